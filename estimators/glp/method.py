"""GLP: local projections whose responses are shared within groups of units."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from estimators.errors import listed
from estimators.evidence.probe import Probe
from estimators.glp import checks, tables
from estimators.glp.estimation import estimate
from estimators.glp.inference import Inference
from estimators.glp.membership import Firmness
from estimators.glp.sample import lay_out
from estimators.glp.settings import Settings
from estimators.glp.simulation import national_shock_design
from estimators.method import Design, Progress, Simulation
from estimators.method.shared_settings import as_in_paper
from estimators.panel import Panel
from estimators.projection import description
from estimators.result import Result

_WEIGHTS = {
    "horizon": "A group's response is two-stage least squares on its members; the search discounts noisy horizons.",
    "2sls": "A group's response is two-stage least squares on its members.",
    "unit": "Each unit's moments are weighted by the inverse of their own variance.",
    "common": "All units' moments are weighted by the inverse of their mean variance.",
}


class GLP(Settings):
    """Sorts regions into groups that respond alike, or takes your own groups, and estimates each one's response."""

    key: ClassVar[str] = "glp"
    title: ClassVar[str] = "Group local projections"
    question: ClassVar[str] = "Which regions respond alike to a shock, and how does each group respond?"
    citation: ClassVar[str] = "Huang (2023), Group Local Projections"

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        panel, truth = national_shock_design(design)
        return Simulation(panel, cls(outcome="outcome", shock=("shock",), horizon=6, lags=1, groups=2), truth)

    def describe(self, found: Mapping[str, Any] | None = None) -> str:
        model, found = self._in_effect(), found or {}
        held = ["a constant", *description.regressors(self, self.lags)]
        chosen = f"Huang's criterion chooses {found.get('groups', 'their number')}"
        count = chosen if self.groups == "auto" else f"there are {self.groups}"
        sentences = [
            description.opening(self, self.outcome, self.shock, self.first_horizon),
            "by group local projections (Huang 2023).",
            f"Each unit has its own coefficients on {'; '.join(held)}.",
            self.time_effects and "Period effects are taken out.",
            self.instruments and f"The shock is instrumented by {listed(self.instruments, 20)}.",
            f"Groups are given by {self.membership}."
            if self.membership
            else f"Groups are found by weighted k-means, and {count}.",
            _WEIGHTS[model.weighting],
            "Standard errors treat units as independent, with Newey and West's (1987) weights over time."
            if model.covariance == "independent"
            else description.errors("clustered by period, which allows for common shocks", found),
            self.instrumented and model.weak_instrument_bands and description.WEAK_INSTRUMENTS,
        ]
        if model.corrects_bias:
            sentences += [
                "Estimates are corrected for the bias of order 1/T (Herbst and Johannsen 2024).",
                description.OWN_RULES,
                not self.membership and "Groups' bands also allow for their selection, by Stein's (1981) lemma.",
            ]
        return description.paragraph(self, sentences)

    def _in_effect(self) -> Self:
        return as_in_paper(
            self, weighting="common", covariance="independent", bias_correction=False, weak_instrument_bands=False
        )

    def _fit(self, panel: Panel, progress: Progress) -> Result:
        model = self._in_effect()
        return model._result(panel, **model._parts(panel, progress))

    def _parts(self, panel: Panel, progress: Progress) -> dict[str, Any]:
        """Apart from `_fit`, so that the units' fits are freed before their differences are weighed."""
        regressions = lay_out(self, panel)
        found = estimate(self, panel, regressions, progress)
        progress(0.7, "Computing the bands")
        inference = Inference.of(self, found)
        firmness = Firmness.of(self, found, inference, lambda done: progress(0.75 + done / 4, "Resampling the groups"))
        facts = tables.unit_facts(found, inference, firmness)
        diagnostics = checks.diagnose(found, inference, facts)
        return {
            "sample": regressions.sample(panel, found.fits.rows, found.dropped),
            "horizons": self.horizons,
            "curves": tables.curves(self, found, inference, firmness),
            "shocks": dict.fromkeys(self.shock, 1.0),
            "unit_facts": facts,
            "tables": tables.named(self, panel, found, inference, firmness),
            "diagnostics": diagnostics,
            "findings": checks.findings(self, panel, found, inference, diagnostics),
            "probe": Probe(self.projection, *inference.noise(found.fits), searched=self.membership is None),
        }
