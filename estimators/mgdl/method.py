"""MGDL: a distributed lag for each series, and their means."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from estimators.errors import listed
from estimators.evidence.probe import Probe, Projection
from estimators.method import Design, Progress, Simulation
from estimators.method.shared_settings import as_in_paper
from estimators.mgdl import checks, simulation
from estimators.mgdl.estimation import estimate
from estimators.mgdl.inference import infer, noise
from estimators.mgdl.sample import specify
from estimators.mgdl.settings import Settings
from estimators.mgdl.tables import Report
from estimators.panel import Panel
from estimators.projection import description
from estimators.result import Result, Sample


class MGDL(Settings):
    """Estimates how each series responds to a measured shock, then averages by place and by product."""

    key: ClassVar[str] = "mgdl"
    title: ClassVar[str] = "Mean group distributed lag"
    question: ClassVar[str] = "What is the average response to an observed shock, and which places or products differ?"
    citation: ClassVar[str] = (
        "Choi and Chudik (2023), Mean Group Distributed Lag Estimation of Impulse Response Functions in Large Panels, "
        "Federal Reserve Bank of Dallas, Globalization Institute Working Paper 423"
    )
    takes_categories: ClassVar[bool] = True

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        panel, truth = simulation.simulate_units(design)
        return Simulation(panel, cls(outcome="outcome", shock="shock", horizon=simulation.HORIZON), truth)

    def describe(self, found: Mapping[str, Any] | None = None) -> str:
        model, found = self._in_effect(), found or {}
        persistent = "The outcome" if found else "An outcome whose autocorrelation is 0.8 or more"
        held = ["a constant", *["seasonal dummies"] * self.seasonal, *self.controls]
        held += [f"the outcome at lag {self.horizon + 1}"] * self.augmented
        sentences = [
            description.opening(self, self.outcome, [self.shock]),
            "by the mean group distributed lag method (Choi and Chudik 2023). Each series is regressed on the shock "
            f"and its lags, with {listed(held, 60)}, and the coefficients are averaged over series.",
            self.direct and f"Multipliers come from the cumulated outcome's {self.multiplier.replace('_', ' ')}.",
            found.get("differenced", model.corrects_bias)
            and f"{persistent} enters in changes, and the coefficients are summed.",
            "The means' standard errors come from the spread of the series' estimates, which are taken as independent."
            if model.covariance == "independent"
            else f"{description.errors('clustered by the date of the shock', found)} The means' variances add that "
            "from true differences between series.",
            model.corrects_bias and "Bands allow for the bias of order 1/T (Herbst and Johannsen 2024).",
        ]
        return description.paragraph(self, sentences)

    def _in_effect(self) -> Self:
        return as_in_paper(self, covariance="independent", bias_correction=False)

    def _fit(self, panel: Panel, progress: Progress) -> Result:
        return self._in_effect()._estimate(panel, progress)

    def _estimate(self, panel: Panel, progress: Progress) -> Result:
        model = specify(self, panel)
        found = estimate(self, model, progress)
        estimates = infer(self, found, progress)
        report, diagnostics = Report(self, panel, model, estimates), checks.diagnose(estimates)
        projection = Projection(
            self.outcome, self.shock, controls=self.controls, lags=max(self.control_lags, 1), seasonal=self.seasonal
        )
        return self._result(
            panel,
            sample=Sample.of(panel, model.used & found.present[..., None], report.dropped_units()),
            horizons=range(self.horizon + 1),
            curves=report.curves(),
            shocks={self.shock: 1.0},
            unit_facts=report.unit_facts(),
            tables=report.tables(),
            diagnostics=diagnostics,
            findings=checks.findings(panel, estimates, diagnostics),
            probe=Probe(projection, *noise(found, self.direct)),
        )
