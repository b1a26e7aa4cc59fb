"""What the VAR methods have in common: their settings, and what the data decide where those are left open."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from estimators.checks.sample import autocorrelation, check_sample_share, require_seasons
from estimators.errors import InputError, counted, nearest
from estimators.finding import Finding, model_fix, ranked
from estimators.method import Method, Names, Progress, setting
from estimators.method.shared_settings import as_in_paper, seasonal_setting
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.result import Result
from estimators.var.checks import LAGS_ADDED, OUTSIDE_SHOCK, warn_too_few_lags
from estimators.var.lags import MOST_CHOSEN_LAGS, Lags, wanted_lags
from estimators.var.sample import less_seasons

_USUAL_LAGS = 2
# An autocorrelation under this leaves nine tenths of the variance a surprise. Policy rates have 0.8 or more.
_UNPREDICTABLE = 0.3
_LOST = (
    "A VAR needs every variable in a period and in all its lags, and HAVAR and FAVAR the same units throughout. Choose "
    "dates and units with fewer gaps, use fewer lags or variables, or use LP."
)


class VARMethod(Method):
    """A method with several responding variables, of which some are growth rates and some are levels."""

    papers_settings: ClassVar[Mapping[str, Any]]
    """What `published`, which each method declares, stands for."""

    shock_type: Literal["auto", "policy", "outside"] = setting(
        "auto",
        label="Kind of shock",
        help="A policy variable may react within the period; an outside price or surprise is ordered first.",
    )
    seasonal: bool = seasonal_setting(advanced=True)
    cumulative: bool | Names = setting(  # type: ignore[assignment]
        False,
        label="Cumulative",
        help="Sum responses over horizons: true for all but the policy rates, or a list of variables.",
        example='["growth"]',
    )
    # Apart from `lags`, which stays a number that programs can count with.
    _lags_stated: bool = False

    @property
    @abstractmethod
    def variables(self) -> tuple[str, ...]:
        """All that respond."""

    @property
    @abstractmethod
    def rates(self) -> tuple[str, ...]:
        """The policy rate and any that transmits it."""

    def is_level(self, variable: str) -> bool:
        """For `Curves.level`: a rate is a level unless `cumulative` names it."""
        return variable in self.rates and (isinstance(self.cumulative, bool) or variable not in self.cumulative)

    def cumulates(self, variable: str) -> bool:
        if isinstance(self.cumulative, bool):
            return self.cumulative and variable not in self.rates
        return variable in self.cumulative

    @model_validator(mode="after")
    def _check_cumulative(self) -> Self:
        for name in () if isinstance(self.cumulative, bool) else self.cumulative:
            if name not in self.variables:
                raise InputError(
                    f"In 'cumulative', '{name}' is not among the model's variables. {nearest(name, self.variables)}"
                )
        return self

    def model_post_init(self, context: Any, /) -> None:
        self._lags_stated = "lags" in self.model_fields_set

    @model_serializer(mode="wrap")
    def _keep_lags_unstated(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if key != "lags" or self._lags_stated}

    def _fit(self, panel: Panel, progress: Progress) -> Result:
        if self.seasonal:
            require_seasons(panel.calendar.seasons, panel.calendar.frequency)
        model, on_shock = self._as_run()._with_shock_type(panel)
        result, on_lags = model._fit_with_lags(panel, progress)
        columns = [panel.values(result.variable), panel.values(result.shock)]
        found = [on_shock, on_lags, check_sample_share(result.sample.observations, columns, _LOST)]
        return replace(
            result,
            diagnostics={**result.diagnostics, "shock_type": "outside" if model.shock_type == "outside" else "policy"},
            findings=ranked([*result.findings, *found]),
        )

    def _with_shock_type(self, panel: Panel) -> tuple[Self, Finding | None]:
        if self.shock_type != "auto":
            return self, None
        name = self.shocked
        is_open = not self._states_identification and len(panel.units) > 1 and panel.is_common(name)
        if not is_open or abs(autocorrelation(panel.common(name))) > _UNPREDICTABLE:
            return self, None
        return self.replace(shock_type="outside"), OUTSIDE_SHOCK(
            f"Its own past hardly predicts '{name}', so it is taken as exogenous and ordered first. If it reacts to "
            f"the other variables within the {panel.calendar.noun}, set 'shock_type' to policy.",
            model_fix(shock_type="policy"),
        )

    def _fit_with_lags(self, panel: Panel, progress: Progress) -> tuple[Result, Finding | None]:
        # The horizon has no say here: asking for a longer path must not change its start.
        lags = _USUAL_LAGS if self._lags_stated else self._wanted_lags(panel, _USUAL_LAGS, MOST_CHOSEN_LAGS).akaike
        if lags > _USUAL_LAGS:
            # Where the data cannot bear the longer model, the usual one runs and warns of its lags.
            with suppress(InputError, np.linalg.LinAlgError):
                return self.replace(lags=lags)._fit_var(panel, progress), LAGS_ADDED(
                    f"Akaike's criterion asks for {lags} lags in place of the usual {_USUAL_LAGS}. To choose for "
                    "yourself, set 'lags'."
                )
        result = (self if self._lags_stated else self.replace(lags=_USUAL_LAGS))._fit_var(panel, progress)
        lags = result.diagnostics["lags"]
        wanted = self._wanted_lags(panel, lags, min(self.horizon, MOST_CHOSEN_LAGS))
        return result, warn_too_few_lags(*self._driven[:2], lags, wanted)

    def _wanted_lags(self, panel: Panel, fewest: int, most: int) -> Lags:
        outcome, driver, variables = self._driven
        regional, driving = (self.adjusted(panel, panel.values(name)) for name in (outcome, driver))
        return wanted_lags(regional, driving, fewest, most, variables)

    def _as_run(self, found: Mapping[str, Any] | None = None) -> Self:
        """With the paper's settings if they are asked for, and the kind of shock that a run's diagnostics state."""
        model = as_in_paper(self, shock_type="policy", **self.papers_settings)
        return model.replace(shock_type=found["shock_type"]) if found and "shock_type" in found else model

    def _lags_in_words(self, found: Mapping[str, Any] | None) -> str:
        lags = (found or {}).get("lags", self.model_dump().get("lags"))
        return counted(lags, "lag") if isinstance(lags, int) else "lags chosen by an information criterion"

    def adjusted(self, panel: Panel, values: Array) -> Array:
        """`values` (..., T) on the panel's calendar, freed of the seasons if that is asked for."""
        return less_seasons(values, panel.calendar.season) if self.seasonal else values

    @property
    @abstractmethod
    def shocked(self) -> str: ...

    @property
    @abstractmethod
    def _states_identification(self) -> bool:
        """Whether other settings say how the shock is told from the rest."""

    @property
    @abstractmethod
    def _driven(self) -> tuple[str, str, int]:
        """The outcome, the variable that carries the shock to it, and the slopes that a lag adds to an equation."""

    @abstractmethod
    def _fit_var(self, panel: Panel, progress: Progress) -> Result:
        """With `lags` settled, and a `shock_type` of auto standing for policy. Its diagnostics hold the lags."""


def lags_setting(also: str = "", **rest: Any) -> Any:
    return setting(
        _USUAL_LAGS,
        label="Lags",
        help=f"If empty, {_USUAL_LAGS}, or more by Akaike's criterion.{also}",
        unstated=f"{_USUAL_LAGS} or more",
        **rest,
    )


def outside_controls_setting() -> Any:
    """Goes with `control_lags_setting`."""
    return setting(
        (), label="Controls", help="Exogenous national series, such as the oil price.", picks="national", advanced=True
    )
