"""HAVAR's settings."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from estimators.errors import InputError
from estimators.method import Names, Period, setting
from estimators.method.base import Retired
from estimators.method.shared_settings import (
    ShockSize,
    control_lags_setting,
    published_setting,
    require_distinct,
    require_move,
    shock_size_setting,
)
from estimators.var.settings import VARMethod, lags_setting, outside_controls_setting


def _as_texts(values: Any) -> Any:
    """A trait's values may be numbers, such as codes."""
    listing = values if isinstance(values, list | tuple) else [values]
    return tuple(f"{value:.15g}" if isinstance(value, int | float) else value for value in listing)


Spillovers = Literal["none", "aggregate", "complement", "national"]
Values = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class Settings(VARMethod):
    papers_settings: ClassVar[Mapping[str, Any]] = {
        "rate_lags": 0,
        "spillovers": "none",
        "within_period": "rate_first",
        "centred": False,
        "bias_correction": False,
    }
    retired: ClassVar[Sequence[Retired]] = (
        Retired("instrumented", lambda value: value == "bands", 'Delete that line, or set it to "all".'),
        Retired("block_length", lambda value: value is not None, "Delete that line: residuals take random signs."),
    )

    regional: Names = setting(
        label="Regional variables",
        help="Slowest first. They are averaged, so use rates, logs or values per head.",
        picks="series",
        role="outcome",
        min_length=1,
    )
    shock: str = setting(
        label="Shock", help="A national policy rate, price or surprise.", picks="national", role="shock"
    )
    transmission: str | None = setting(
        None, label="Transmitting rate", help="The rate that moves the regions, if not the shock.", picks="national"
    )
    national: Names = setting(
        (), label="Slow national variables", help="They react to policy only with a lag.", picks="national"
    )
    weights: str | None = setting(None, label="Weights", help="Each region's size; equal if empty.", picks="numeric")
    lags: int = lags_setting(ge=1, le=36)
    published: bool = published_setting("the current rate alone in the regions, no bias correction")
    booming: Names = setting(
        (), label="Booming regions", help="Adds a scenario in which these boom before the shock.", picks="unit"
    )
    booming_trait: str | None = setting(
        None,
        label="Booming by trait",
        help="Regions also boom by this trait's values or range; with neither, if above its median or flagged 1.",
        picks="trait",
        advanced=True,
    )
    booming_values: Values = setting((), label="Booming trait's values", help="Those that mark a boom.", advanced=True)
    booming_above: float | None = setting(None, label="Booming trait above", help="Its lower bound.", advanced=True)
    booming_below: float | None = setting(None, label="Booming trait below", help="Its upper bound.", advanced=True)
    boom_percentile: float = setting(
        75.0,
        label="Size of the boom",
        help="Booming regions start at this percentile of shocks, the rest at 100 less it.",
        advanced=True,
        ge=0,
        le=100,
    )
    starting_variable: str | None = setting(
        None,
        label="Starting variable",
        help="The regional variable that the experiments displace; the first if empty.",
        picks="series",
        advanced=True,
    )
    dispersion_draws: int = setting(
        1000, label="Dispersion draws", help="Sets of starting conditions; 0 for none.", advanced=True, ge=0, le=20_000
    )
    shock_size: ShockSize = shock_size_setting(advanced=True)
    weights_date: Period | None = setting(
        None, label="Weights as of", help="Mean shares if empty.", picks="period", advanced=True
    )
    controls: Names = outside_controls_setting()
    control_lags: int = control_lags_setting()
    rate_lags: int | None = setting(
        None,
        label="Lags of the rate",
        help="In the regions' equations. If empty, as many as 'lags', or none if instrumented.",
        advanced=True,
        ge=0,
    )
    spillovers: Literal["auto", Spillovers] = setting(
        "auto",
        label="Spillovers",
        help="Lags in each region's equations: of the aggregate, the other regions' mean, or all national variables.",
        advanced=True,
    )
    within_period: Literal["auto", "rate_first", "regions_first"] = setting(
        "auto",
        label="Who moves first",
        help="The order within a period. Auto is rate_first, with bands that allow for simultaneity.",
        advanced=True,
    )
    instrumented: Literal["none", "all"] = setting(
        "none",
        label="Instrument the rate",
        help="By the national lags, which the regions must then exclude.",
        advanced=True,
    )
    centred: bool = setting(
        True, label="Aggregate around means", help="So that changing weights do not move the aggregate.", advanced=True
    )
    draws: int = setting(500, label="Draws", help="Bootstrap samples.", advanced=True, ge=20, le=20_000)
    bias_correction: bool = setting(
        True, label="Bias correction", help="Kilian's, of the estimates and the bands.", advanced=True
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct([*self.variables, *self.controls])
        if self.felt_lags > self.lags:
            raise InputError(f"'rate_lags' is {self.rate_lags}, more than 'lags'. Set it to {self.lags} or less.")
        if self.within_period == "regions_first" and self.instrumented != "none":
            raise InputError("With the regions first there is nothing to instrument. Set 'instrumented' to none.")
        if self.within_period == "regions_first" and not self.felt_lags:
            raise InputError("With the regions first, the rate reaches them only through its lags. Raise 'rate_lags'.")
        if self.shock_type == "outside" and (self.within_period == "regions_first" or self.instrumented != "none"):
            raise InputError(
                "An outside shock reacts to nothing within the period. Clear 'within_period' and 'instrumented', or "
                "set 'shock_type' to policy."
            )
        require_move(self.shock_size)
        if self.starting_variable not in (None, *self.regional):
            raise InputError(
                f"The starting variable '{self.starting_variable}' is not among the regional variables. "
                "Add it to them, or choose one of them."
            )
        bounded = self.booming_above is not None or self.booming_below is not None
        if self.booming_trait is None and (self.booming_values or bounded):
            raise InputError("Values or a range for booming regions need a trait. Set 'booming_trait', or clear them.")
        if self.weights_date is not None and self.weights is None:
            raise InputError("A date for the weights needs weights. Set 'weights', or clear 'weights_date'.")
        return self

    @property
    def rates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([self.shock, self.transmission or self.shock]))

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.national, *self.regional, *self.rates)

    @property
    def shocked(self) -> str:
        return self.shock

    @property
    def _states_identification(self) -> bool:
        return self.within_period != "auto" or self.instrumented != "none"

    @property
    def _driven(self) -> tuple[str, str, int]:
        return self.regional[0], self.rates[-1], max(len(self.variables), 2 * len(self.regional) + 1)

    @property
    def felt_lags(self) -> int:
        """An instrumented rate needs its lags as instruments."""
        return self.lags * (self.instrumented == "none") if self.rate_lags is None else self.rate_lags

    @property
    def displaced(self) -> int:
        return self.regional.index(self.starting_variable or self.regional[0])
