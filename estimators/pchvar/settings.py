"""The settings of the panel conditionally homogeneous VAR: the options of Georgiadis (2012), section 8."""

from collections.abc import Mapping, Sequence
from math import prod
from numbers import Real
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, FiniteFloat, model_validator

from estimators.checked import Checked
from estimators.errors import InputError, nearest
from estimators.method import Names, Period, setting
from estimators.method.base import Retired
from estimators.method.shared_settings import (
    Covariance,
    ShockSize,
    control_lags_setting,
    covariance_setting,
    published_setting,
    require_distinct,
    require_move,
)
from estimators.var.settings import VARMethod, lags_setting

MOST_LAGS = 24
Lags = Annotated[int, Field(ge=1, le=MOST_LAGS)]
Identification = Literal["orthogonalised", "generalised", "plain"]
Estimator = Literal["ols", "gls", "unit_gls"]
Values = Annotated[
    tuple[FiniteFloat, ...],
    Field(min_length=1, max_length=1001),
    BeforeValidator(lambda given: (given,) if isinstance(given, Real) else given),
]

_MOST_CURVES = 36


class DegreeRule(Checked):
    """The degree of some coefficients' polynomials (section 7). A key that is left out stands for all."""

    degree: int = Field(ge=0, le=5)
    equation: str | None = None
    variable: str | None = None
    lag: Lags | None = None
    conditioning: str | None = None


class UnitControl(Checked):
    """A regressor with a coefficient of its own in each of `units`, or in every unit."""

    variable: str
    units: Names = ()
    lags: int = Field(0, ge=0, le=24)


class Settings(VARMethod):
    papers_settings: ClassVar[Mapping[str, Any]] = {
        "covariance": "independent",
        "impact": "common",
        "national_block": False,
    }
    retired: ClassVar[Sequence[Retired]] = (
        Retired("jackknife", lambda value: value is False, "Delete that line, or set published = true."),
        Retired("conditioning_test", lambda value: value == "wald", "Delete that line: a table holds Wald's test."),
    )

    endogenous: Names = setting(
        label="Variables",
        help="In recursive order: a shock reaches those before it only with a lag.",
        picks="numeric",
        min_length=1,
        max_length=12,
    )
    conditioning: Names = setting(
        (),
        label="Characteristics",
        help="What the responses depend on, fixed or time-varying.",
        picks="numeric",
        max_length=4,
    )
    shock: str | None = setting(None, label="Shock", help="The last variable if empty.", picks="numeric", role="shock")
    outcome: str | None = setting(
        None,
        label="Outcome",
        help="Shown first; if empty, the first variable that is not the shock.",
        picks="numeric",
        role="outcome",
        advanced=True,
    )
    shock_size: ShockSize | Literal["sd"] = setting(
        1.0, label="Shock size", help='The move on impact, or "sd" for a standard deviation.'
    )
    lags: Lags | Literal["auto"] = lags_setting(' With "auto", the lag criterion chooses.')
    published: bool = published_setting("a common impact, no national block, independent errors")
    degree: int = setting(
        1, label="Degree", help="Of the polynomial in each characteristic.", advanced=True, ge=0, le=5
    )
    degrees: tuple[DegreeRule, ...] = setting(
        (),
        label="Exceptions to the degree",
        help="Other degrees by equation, variable, lag or characteristic. Later rules win.",
        advanced=True,
        example='[{ equation = "rate", degree = 0 }, { variable = "growth", lag = 1, degree = 2 }]',
    )
    polynomial: Literal["additive", "tensor"] = setting(
        "additive", label="Polynomial", help="Tensor lets several characteristics interact.", advanced=True
    )
    conditioning_timing: Literal["current", "lagged"] = setting(
        "current",
        label="Timing of the characteristics",
        help="Use lagged if they may react within the period.",
        advanced=True,
    )
    level_effects: bool = setting(
        False,
        label="Characteristics shift levels",
        help="Let time-varying ones enter as regressors too.",
        advanced=True,
    )
    centred: bool = setting(
        False,
        label="Measure from units' means",
        help="Demean by unit, for time-varying characteristics.",
        advanced=True,
    )
    identification: Identification = setting(
        "orthogonalised",
        label="Identification",
        help="What moves on impact: the variables after the shock, all correlated ones, or it alone.",
        advanced=True,
    )
    impact: Literal["conditional", "common"] = setting(
        "conditional", label="Impact", help="Whether it depends on the characteristics too.", advanced=True
    )
    at: dict[str, Values] = setting(
        {},
        label="Values to compare",
        help="Where to draw responses; if empty, at the 10th, 50th and 90th percentiles.",
        advanced=True,
        example="{ debt = [0.3, 0.6, 0.9] }",
    )
    path: dict[str, Values] = setting(
        {},
        label="Path of the characteristics",
        help="Their values at horizons 0, 1, 2 and so on; the last is kept.",
        advanced=True,
        example="{ debt = [0.6, 0.7, 0.8, 0.9] }",
    )
    map_date: Period | None = setting(
        None,
        label="Date for the map",
        help="Map the responses at this date's characteristics; if empty, at their means.",
        picks="period",
        advanced=True,
    )
    grid: int = setting(21, label="Grid points", help="For each characteristic.", advanced=True, ge=2, le=100)
    decomposition_horizons: tuple[Annotated[int, Field(ge=0)], ...] = setting(
        (), label="Decomposition horizons", help="If empty, 1, half-way and the last.", advanced=True
    )
    deterministic: Literal["fixed_effects", "unit_trends", "none"] = setting(
        "fixed_effects", label="Constants and trends", help="Each unit's deterministic terms.", advanced=True
    )
    controls: Names = setting(
        (),
        label="Controls",
        help="Exogenous, with common coefficients.",
        picks="numeric",
        role="controls",
        advanced=True,
    )
    control_lags: int = control_lags_setting()
    unit_controls: tuple[UnitControl, ...] = setting(
        (),
        label="Controls for single units",
        help="Exogenous, with a coefficient for each unit named, or for all.",
        advanced=True,
        example='[{ variable = "exchange_rate", units = ["CAN", "GBR"], lags = 1 }]',
    )
    cross_averages: bool = setting(
        False,
        label="Cross-sectional averages",
        help="Control for them, which leaves only units' own shocks.",
        advanced=True,
    )
    national_block: bool = setting(
        True, label="National block", help="Under a national shock, add the variables' means over units.", advanced=True
    )
    estimator: Estimator = setting(
        "ols", label="Estimator", help="GLS weights the equations, and unit_gls the units too.", advanced=True
    )
    covariance: Covariance = covariance_setting("counts them unless there is only one unit")
    bias: Literal["auto", "widen", "correct", "ignore"] = setting(
        "auto",
        label="Short-panel bias",
        help="Widen the bands by the fixed-effects bias, correct it, or ignore it. Auto widens clustered bands.",
        advanced=True,
    )
    inference: Literal["auto", "asymptotic", "bootstrap"] = setting(
        "auto", label="Bands from", help="Auto bootstraps short or persistent samples.", advanced=True
    )
    draws: int = setting(500, label="Draws", help="Bootstrap samples.", advanced=True, ge=50, le=20_000)
    max_lags: Lags = setting(4, label="Most lags", help="The longest order compared.", advanced=True)
    lag_criterion: Literal["bic", "hq", "aic"] = setting(
        "bic", label="Lag criterion", help="For automatic lags.", advanced=True
    )

    @property
    def shocked(self) -> str:
        return self.shock or self.endogenous[-1]

    @property
    def main(self) -> str:
        return self.outcome or next((name for name in self.endogenous if name != self.shocked), self.shocked)

    @property
    def variables(self) -> tuple[str, ...]:
        return self.endogenous

    @property
    def rates(self) -> tuple[str, ...]:
        """The shocked variable is taken for the policy rate, unless it is the outcome too."""
        return () if self.shocked == self.main else (self.shocked,)

    @property
    def _states_identification(self) -> bool:
        """The order of `endogenous` is always the user's."""
        return True

    @property
    def _driven(self) -> tuple[str, str, int]:
        return self.main, self.shocked, len(self.endogenous) + 1

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        roles = [*self.endogenous, *self.conditioning], [*self.endogenous, *self.controls]
        for names in roles:
            require_distinct(names)
        for term in self.unit_controls:
            if term.variable in roles[1]:
                raise InputError(f"'{term.variable}' is in unit_controls and has another role too. Remove one.")
        _require_among(self.shock, "The shock", self.endogenous, "variables ('endogenous')")
        _require_among(self.outcome, "The outcome", self.endogenous, "variables ('endogenous')")
        for rule in self.degrees:
            for name in (rule.equation, rule.variable):
                _require_among(name, "In 'degrees',", self.endogenous, "variables ('endogenous')")
        for key, named in ("at", self.at), ("path", self.path), ("degrees", [r.conditioning for r in self.degrees]):
            for name in named:
                _require_among(name, f"In '{key}',", self.conditioning, "characteristics ('conditioning')")
        return self

    @model_validator(mode="after")
    def _check_numbers(self) -> Self:
        require_move(self.shock_size)
        longest = self.max_lags if self.lags == "auto" else self.lags
        if any(rule.lag is not None and rule.lag > longest for rule in self.degrees):
            raise InputError(f"A rule in 'degrees' is for a lag beyond the last, {longest}. Remove it or add lags.")
        if (curves := prod(map(len, self.at.values()))) > _MOST_CURVES:
            raise InputError(f"'at' asks for {curves} curves. Keep to {_MOST_CURVES}; the grid holds many more.")
        if max(self.decomposition_horizons, default=0) > self.horizon:
            raise InputError(f"'decomposition_horizons' goes past the horizon, {self.horizon}. Lower it.")
        return self


def _require_among(name: str | None, subject: str, known: tuple[str, ...], what: str) -> None:
    if name is not None and name not in known:
        raise InputError(f"{subject} '{name}' is not among the {what}. Add it there. {nearest(name, known)}")
