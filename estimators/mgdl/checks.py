"""MGDL's diagnostics and findings."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from estimators.checks.sample import (
    FEW_OBSERVATIONS,
    PERSISTENT,
    UNITS_LEFT_OUT,
    check_sample_share,
    in_changes,
    warn_error_ratio,
    warn_few_moves,
    warn_few_periods,
    warn_serial_shock,
    warn_trending,
)
from estimators.checks.short_panels import CORRECTED, warn_long_memory
from estimators.errors import listed
from estimators.finding import Code, Finding, model_fix
from estimators.mgdl.inference import Estimates
from estimators.mgdl.sample import Model
from estimators.mgdl.settings import Settings
from estimators.numerics import Array
from estimators.panel import Panel

DIRECT_MULTIPLIERS = Code("direct_multipliers", "caution", "Direct regressions give multipliers more bias and noise.")
BROKEN_LEVELS = Code("broken_levels", "note", "A level cannot cross a gap, so a series gave only its longest run.")

_PERIODS_PER_COEFFICIENT = 4
_PERIODS_PER_HORIZON = 20
_FEWEST_SHOCKS = 4
_FEWEST_UNITS = 20
_MOST_ERROR_RATIO = 1.2
_LONGEST_MEMORY = 0.2  # of the sample


def diagnose(estimates: Estimates) -> dict[str, Any]:
    settings, model, present = estimates.settings, estimates.model, estimates.present
    robust, published = (
        estimates.take(averages.overall, np.arange(1)).banded(0.95, "pointwise", settings.cumulative).se[0, -1]
        for averages in (estimates.common_shocks, estimates.independent)
    )
    return {
        "categories": int(present.any(axis=1).sum()),
        "series": int(present.sum()),
        "coefficients_per_series": len(model.names) + 1,
        "median_periods": float(np.median(estimates.periods[present])),
        "effective_shocks": float(np.median(estimates.effective_shocks[present])),
        "covariance": "independent" if settings.covariance == "independent" else "common_shocks",
        "differenced": model.differenced,
        "kernel_lags": estimates.kernel_lags,
        "common_shocks_se_ratio": float(robust / published) if published > 0 else None,
    }


def findings(panel: Panel, estimates: Estimates, measured: Mapping[str, Any]) -> list[Finding | None]:
    settings, model = estimates.settings, estimates.model
    in_sample = np.s_[..., model.span.start - settings.horizon : model.span.stop]
    outcome = panel.cube(settings.outcome)[in_sample]
    # The lagged outcome of the augmented form takes up a unit root, but only if it is not cumulated again.
    allows_trend = (settings.augmented and settings.multiplier == "summed") or (
        model.differenced and not settings.cumulative
    )
    wanted = _PERIODS_PER_COEFFICIENT * measured["coefficients_per_series"]
    remedy = "Use its unpredictable part, or its change if it is a level."
    return [
        None if allows_trend else warn_trending(settings.outcome, outcome, settings.model_dump(mode="json")),
        warn_serial_shock(settings.shock, model.terms[0].values[in_sample], remedy),
        warn_few_periods(model.memory.periods, wanted, "Try a shorter horizon or a longer sample."),
        _short_panel(estimates, outcome),
        _differenced(settings, model),
        warn_few_moves(settings.shock, measured["effective_shocks"], _FEWEST_SHOCKS),
        _narrow_bands(estimates, measured["common_shocks_se_ratio"]),
        *_direct_regression(settings, panel),
        _series_left_out(estimates.present, panel),
        check_sample_share(
            int(estimates.periods.sum()),
            [panel.cube(settings.outcome), model.terms[0].values],
            "MGDL needs every lag of the shock up to the horizon. Use a shorter horizon, fill the gaps, or choose LP.",
        ),
    ]


def _short_panel(estimates: Estimates, outcome: Array) -> Finding | None:
    settings, memory, overall = estimates.settings, estimates.model.memory, estimates.overall
    given = settings.model_dump(mode="json")
    if settings.corrects_bias:
        bias = np.cumsum(overall.bias) if settings.cumulative else overall.bias
        return warn_long_memory(memory, bias, overall.banded(0.95, "pointwise", settings.cumulative).se, outcome, given)
    # The augmented form leaves a bias of the order of the horizon over the periods.
    mended = settings.augmented and (settings.cumulative or memory.periods > _PERIODS_PER_HORIZON * settings.horizon)
    if mended or not memory.is_long or memory.share < _LONGEST_MEMORY:
        return None
    advice = "Turn 'augmented' on" if settings.cumulative else "Try its change, with cumulative responses"
    return PERSISTENT(
        f"{memory.describe(settings.outcome)} The bands may miss the truth. {advice}.",
        model_fix(augmented=True) if settings.cumulative else in_changes(settings.outcome, outcome, given),
    )


def _differenced(settings: Settings, model: Model) -> Finding | None:
    if not model.differenced:
        return None
    return CORRECTED(
        f"'{settings.outcome}' is persistent (autocorrelation {model.memory.autocorrelation:.2f}), so the regressions "
        "explain its change and their coefficients are summed. The responses are still those of the outcome itself."
    )


def _narrow_bands(estimates: Estimates, ratio: float | None) -> Finding | None:
    if estimates.settings.covariance != "independent":
        return None
    if shared := warn_error_ratio(ratio, _MOST_ERROR_RATIO):
        return shared
    counts = (estimates.present.any(axis=axis).sum() for axis in (0, 1))
    if any(1 < count < _FEWEST_UNITS for count in counts):
        return FEW_OBSERVATIONS(
            "The paper's bands are too narrow with so few units or categories. Try the covariance 'common_shocks', "
            "which allows for that.",
            model_fix(covariance="common_shocks"),
        )
    return None


def _direct_regression(settings: Settings, panel: Panel) -> Iterator[Finding]:
    if settings.multiplier == "summed":
        return
    yield DIRECT_MULTIPLIERS(
        "Direct regressions estimate cumulative multipliers with more bias and noise than summing the responses does "
        "(Choi and Chudik 2023, Tables 2 and 3). Try the multipliers 'summed'.",
        model_fix(multiplier="summed"),
    )
    if settings.multiplier == "levels":
        observed = ~np.isnan(panel.cube(settings.outcome))
        runs = observed[..., 0] + (observed[..., 1:] & ~observed[..., :-1]).sum(axis=-1)
        if broken := np.flatnonzero((runs > 1).any(axis=0)).tolist():
            yield BROKEN_LEVELS(
                "A level cannot be cumulated across a gap, so only the longest unbroken run was used for "
                f"{listed(panel.units[unit] for unit in broken)}. The other multipliers use every period."
            )


def _series_left_out(present: Array, panel: Panel) -> Finding | None:
    rows, columns = np.nonzero(~present & present.any(axis=0))
    if not len(rows):
        return None
    names = (f"{panel.categories[row]} in {panel.units[column]}" for row, column in zip(rows, columns, strict=True))
    return UNITS_LEFT_OUT(
        f"Some series could not be estimated: {listed(names, 3)}. The table of series left out says why. "
        "Category means and location effects are fitted together to the rest."
    )
