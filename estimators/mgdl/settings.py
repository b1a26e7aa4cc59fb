"""MGDL's settings."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from estimators.errors import InputError
from estimators.method import Design, Method, Names, Progress, Simulation, setting
from estimators.mgdl import simulation
from estimators.mgdl.cautions import warnings_of
from estimators.mgdl.mean_group import estimate_mean_group
from estimators.mgdl.reporting import Report
from estimators.mgdl.specification import specify
from estimators.panel import Panel
from estimators.result import Result, Sample
from estimators.shared_settings import (
    Covariance,
    control_lags_setting,
    covariance_setting,
    require_distinct,
    seasonal_setting,
)


class MGDL(Method):
    """Estimates how each series responds to a measured shock, then averages by place and by product."""

    key: ClassVar[str] = "mgdl"
    title: ClassVar[str] = "Mean group distributed lag"
    question: ClassVar[str] = "What is the average response to an observed shock, and which places or products differ?"
    citation: ClassVar[str] = (
        "Choi and Chudik (2023), Mean Group Distributed Lag Estimation of Impulse Response Functions in Large Panels, "
        "Federal Reserve Bank of Dallas, Globalization Institute Working Paper 423"
    )

    outcome: str = setting(
        label="Outcome", help="What responds. A growth rate suits better than a level.", picks="series", role="outcome"
    )
    shock: str = setting(
        label="Shock",
        help="An observed surprise: its past should not predict it.",
        picks="numeric",
        role="shock",
    )
    controls: Names = setting(
        (),
        label="Controls",
        help="Held fixed in every regression. Choose only variables that the shock does not move.",
        picks="numeric",
        role="controls",
    )
    control_lags: int = control_lags_setting()
    seasonal: bool = seasonal_setting(advanced=False)
    augmented: bool = setting(
        False,
        label="Augmented",
        help="Add the outcome from one period before the shock's last lag. Needed if the outcome trends or wanders.",
        advanced=True,
    )
    multiplier: Literal["summed", "levels", "long_difference"] = setting(
        "summed",
        label="Cumulative multipliers",
        help="Sum the responses, or regress the cumulated outcome's level or its long difference. Summing does best.",
        advanced=True,
    )
    covariance: Covariance = covariance_setting("always counts them")

    @model_validator(mode="after")
    def _one_role_each(self) -> Self:
        require_distinct([self.outcome, self.shock, *self.controls])
        return self

    @classmethod
    def lacks(cls, panel: Panel) -> str | None:
        if not panel.series:
            return "MGDL needs an outcome that differs between units and over time. Add such a column."
        return None

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        panel, truth = simulation.simulate_units(design)
        return Simulation(panel, cls(outcome="outcome", shock="shock", horizon=simulation.HORIZON), truth)

    def _fit(self, panel: Panel, progress: Progress) -> Result:
        model = specify(self, panel)
        estimates = estimate_mean_group(model, progress)
        if self.covariance == "independent" and estimates.present.any(axis=0).sum() < 2:
            raise InputError(
                "The covariance 'independent' comes from differences between units, and only one unit is left. "
                "Choose 'common_shocks', or keep more units."
            )
        report = Report(self, panel, model, estimates)
        return self._result(
            panel,
            sample=Sample.of(panel, model.used & estimates.present[..., None], report.dropped_units()),
            horizons=range(self.horizon + 1),
            curves=report.curves(),
            shocks={self.shock: 1.0},
            unit_facts=report.unit_facts(),
            tables=report.tables(),
            diagnostics=report.diagnostics,
            warnings=warnings_of(report),
        )
