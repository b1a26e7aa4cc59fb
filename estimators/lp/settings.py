"""The settings of panel local projections."""

from typing import Literal, Self

from pydantic import model_validator

from estimators.errors import InputError, listed
from estimators.method import Method, setting
from estimators.projection.settings import ProjectionSettings

Cluster = Literal["auto", "unit", "period", "both", "driscoll_kraay"]


class Settings(Method, ProjectionSettings):
    exposure: str | None = setting(
        None,
        label="Exposure",
        help="A trait, or a series at its last value before the shock, on which the response may depend.",
        picks="numeric",
    )
    shock_lags: int | None = setting(
        None, label="Lags of the shock", help="Empty means as many as the other lags.", advanced=True, ge=0, le=60
    )
    time_effects_by: str | None = setting(
        None,
        label="Period effects within",
        help="A trait: units are compared only with those that share its value.",
        picks="trait",
        advanced=True,
    )
    trends: Literal["unit"] | str | None = setting(
        None,
        label="Trends",
        help="'unit' gives each unit a linear trend; a trait gives one to each of its values.",
        picks="trait",
        advanced=True,
    )
    weights: str | None = setting(
        None, label="Weights", help="Analytic weights, such as population.", picks="numeric", advanced=True
    )
    common_sample: bool = setting(
        False,
        label="One sample for all horizons",
        help="Keep only the dates that every horizon can use.",
        advanced=True,
    )

    state: str | None = setting(
        None,
        label="State",
        help="A series, such as a recession flag, whose last value picks one of two responses.",
        picks="numeric",
        advanced=True,
    )
    state_threshold: float | None = setting(
        None,
        label="State threshold",
        help="Where the high state begins. Empty means the median; a flag or a probability needs none.",
        advanced=True,
    )
    asymmetry: bool = setting(
        False, label="Rises against falls", help="Give rises and falls of the shock a response each.", advanced=True
    )

    pre_horizons: int = setting(
        0,
        label="Horizons before the shock",
        help="A check for pre-trends.",
        advanced=True,
        ge=0,
        le=200,
    )
    multiplier: bool = setting(
        False,
        label="Cumulative multiplier",
        help="The summed response of the outcome over the summed response of the shock.",
        advanced=True,
    )
    clean_controls: bool = setting(
        False,
        label="Clean controls",
        help="Compare units that switch from 0 to 1 only with those that have not.",
        advanced=True,
    )
    settles_after: int | None = setting(
        None,
        label="Clean again after",
        help="Periods after its last switch from which a unit counts as clean again. Empty means never.",
        advanced=True,
        ge=0,
        le=1000,
    )

    cluster: Cluster = setting(
        "auto",
        label="Errors clustered by",
        help="Auto suits the shock and allows for few clusters. The others are textbook formulas.",
        advanced=True,
    )
    kernel_lags: int | None = setting(
        None,
        label="Driscoll–Kraay lags",
        help="Empty means one more than each horizon, and at least 4 (T / 100)^(2/9).",
        advanced=True,
        ge=0,
        le=1000,
    )
    bias_correction: bool = setting(
        True,
        label="Bias correction",
        help="Bands allow for the bias of short panels, and a large one is taken off the estimate.",
        advanced=True,
    )
    corrected_line: bool = setting(
        False, label="Always correct the estimate", help="Take that bias off, however small.", advanced=True
    )
    unit_responses: bool = setting(
        True, label="Each unit's response", help="Needed for the map and for the test of differences.", advanced=True
    )

    @model_validator(mode="after")
    def _check_contrast(self) -> Self:
        chosen = [key for key in ("exposure", "membership", "state", "asymmetry") if getattr(self, key)]
        if len(chosen) > 1:
            raise InputError(
                f"The response can depend on one thing at a time, and {listed(map(repr, chosen))} are set. Keep one. "
                "To hold another fixed, make its product with the shock ('times') and add that to the controls."
            )
        if self.state_threshold is not None and self.state is None:
            raise InputError("A threshold needs a series to cut. Choose one under 'State' ('state').")
        if self.asymmetry and self.multiplier:
            raise InputError(
                "A shock that is summed over horizons has no one sign, so a multiplier cannot set rises against falls. "
                "Turn off 'multiplier' or 'asymmetry'."
            )
        return self

    @model_validator(mode="after")
    def _check_switch(self) -> Self:
        if self.settles_after is not None and not self.clean_controls:
            raise InputError("'settles_after' says which controls are clean. Turn on 'clean_controls', or clear it.")
        if not self.clean_controls:
            return self
        if len(self.shock) > 1:
            raise InputError("Clean controls follow one switch. Keep one shock, and move the others to the controls.")
        if unfit := [key for key in ("instruments", "multiplier", "asymmetry", "shock_lags") if getattr(self, key)]:
            raise InputError(
                f"Clean controls compare a unit that switches on once with units that stay put, which leaves no room "
                f"for {listed(map(repr, unfit))}. Clear that, or turn off 'clean_controls'."
            )
        return self

    @model_validator(mode="after")
    def _check_errors(self) -> Self:
        if self.kernel_lags is not None and self.cluster != "driscoll_kraay":
            raise InputError("'kernel_lags' belong to Driscoll–Kraay errors. Choose them under 'cluster', or clear it.")
        if self.corrected_line and not self.bias_correction:
            raise InputError(
                "The estimate cannot be corrected with 'bias_correction' off. Turn it on, or 'corrected_line' off."
            )
        return self

    @property
    def horizons(self) -> range:
        return range(self.horizon + 1)

    @property
    def horizons_before(self) -> range:
        """A change since the period before the shock is zero in that period, which leaves nothing to estimate there."""
        if self.pre_horizons and (self.cumulative or self.multiplier or self.clean_controls):
            return range(-max(self.pre_horizons, 2), -1)
        return range(-self.pre_horizons, 0)

    @property
    def has_period_effects(self) -> bool:
        return self.time_effects or self.time_effects_by is not None or self.clean_controls

    @property
    def lags_of_shock(self) -> int:
        return 0 if self.clean_controls else self.lags if self.shock_lags is None else self.shock_lags

    @property
    def instrumented(self) -> bool:
        """A multiplier's summed shock is instrumented by the shock itself, where nothing else is given."""
        return self.multiplier or any(shock not in self.surprises for shock in self.shock)

    @property
    def cumulated(self) -> bool:
        """Whether the estimates are running sums of by-period responses. A multiplier is a ratio of two."""
        return bool(self.cumulative) and not self.multiplier
