"""Refusals and findings that several methods share. A check that finds nothing gives None."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from estimators.errors import InputError, listed
from estimators.finding import Code, Finding, Fix, model_fix
from estimators.numerics import Array
from estimators.numerics.arrays import varies
from estimators.numerics.lags import centred_where

TRENDING = Code("trending", "serious", "A variable trends or wanders, which can give spurious responses.")
SERIAL_SHOCK = Code("serial_shock", "caution", "The shock follows from its own past, so part of it is no surprise.")
FEW_PERIODS = Code("few_periods", "caution", "The sample is shorter than those on which the method's bands held.")
FEW_OBSERVATIONS = Code(
    "few_observations", "caution", "A response rests on a few units, periods or moves of the shock."
)
PERSISTENT = Code("persistent_outcome", "caution", "Shocks fade too slowly for the sample to show how they end.")
SAMPLE_LOST = Code("sample_lost", "caution", "The method can use under half of the observations.")
SHARED_ERRORS = Code("shared_errors", "serious", "The bands treat units as independent, and they are not.")
UNITS_LEFT_OUT = Code("units_left_out", "note", "Some units or series are empty, repeated or cannot be estimated.")

NEVER_CHANGES = "its outcome never changes"

# The settings whose series enter as they move. An exposure, a state or a weight stays a level.
_SERIES_ROLES = {
    *("outcome", "shock", "instruments", "controls", "lagged_controls", "cumulative", "endogenous", "regional"),
    *("national", "transmission", "starting_variable", "same_sign", "opposite_sign", "degrees"),
}


def require_variation(name: str, values: Array, role: str) -> None:
    """Refuse a variable that never moves over time. values: (..., T), NaN where unused."""
    rows = values.reshape(-1, values.shape[-1])
    # The first row nearly always settles it.
    if rows.size and varies(rows[0]):
        return
    if np.isnan(rows).all():
        raise InputError(f"The {role} '{name}' has no values in the sample. Choose another column or other dates.")
    if not varies(rows).any():
        raise InputError(
            f"The {role} '{name}' is constant over the sample, so nothing can be learnt from it. "
            "Choose a column that varies over time, or other dates."
        )


def never_changes(values: Array) -> Array:
    """Series with three or more values, all equal but for rounding. (..., T), NaN where unused -> (...) of bool."""
    flat = np.asarray(~varies(values))
    flat[flat] = (~np.isnan(values[flat])).sum(axis=-1) > 2
    return flat


def require_independent(regressors: Array, names: Sequence[str]) -> None:
    """Refuse collinear regressors and name those involved. regressors: (observations, P), a name for each column."""
    lengths = np.linalg.norm(regressors, axis=0)
    triangle = np.linalg.qr(regressors / np.where(lengths > 0, lengths, 1), mode="r")
    _, sizes, directions = np.linalg.svd(triangle)
    if len(sizes) < len(names) or sizes[-1] < 1e-7 * sizes[0]:
        involved = dict.fromkeys(name for name, part in zip(names, directions[-1], strict=True) if abs(part) > 1e-3)
        raise InputError(
            f"These regressors are collinear, so their effects cannot be told apart: {listed(involved)}. "
            "Remove one of them, or use fewer lags."
        )


def require_seasons(seasons: int, frequency: str) -> None:
    if seasons == 1:
        raise InputError(
            f"Seasonal dummies need monthly or quarterly data, and these are {frequency}. Turn 'seasonal' off."
        )


def autocorrelation(values: Array) -> float:
    """The median over rows of the first-order autocorrelation. values: (..., T), NaN where missing."""
    rows = values.reshape(-1, values.shape[-1])
    # A spread of rows settles a median as well as all of them would.
    rows = rows[np.argsort(np.nansum(np.abs(rows), axis=1), kind="stable")[:: max(1, len(rows) // 200)]]
    now, before = rows[:, 1:], rows[:, :-1]
    both = ~np.isnan(now + before)
    now, before = centred_where(now, both), centred_where(before, both)
    scale = np.sqrt(np.vecdot(now, now) * np.vecdot(before, before))
    return float(np.median(np.vecdot(now, before)[scale > 0] / scale[scale > 0])) if scale.any() else 0.0


def warn_trending(name: str, values: Array, settings: Mapping[str, Any] | None = None) -> Finding | None:
    """settings: the method's, as JSON, in which the fix puts the variable's change in its place."""
    if (persistence := autocorrelation(values)) < 0.98:
        return None
    return TRENDING(
        f"'{name}' trends or wanders (autocorrelation {persistence:.2f}), which can give spurious responses and "
        "bands that are too narrow. Try its log change or difference, with cumulative responses.",
        in_changes(name, values, settings) if settings else None,
    )


def in_changes(name: str, values: Array, settings: Mapping[str, Any]) -> Fix:
    # Rates, shares and logs keep within a few tens; prices, counts and indices do not, and move in proportion.
    proportional = np.nanmin(values) > 0 and np.nanmedian(values) > 30
    changed = f"{name}_growth" if proportional else f"{name}_change"

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: item if key == "conditioning" else renamed(item) for key, item in value.items()}
        return list(map(renamed, value)) if isinstance(value, list) else changed if value == name else value

    model = {key: new for key, old in settings.items() if key in _SERIES_ROLES and (new := renamed(old)) != old}
    summed = settings["cumulative"]
    model["cumulative"] = (
        list(dict.fromkeys([*model.get("cumulative", summed), changed])) if isinstance(summed, list) else True
    )
    variable = {"from": name, "transform": "log_change" if proportional else "difference"}
    return {"variables": {changed: variable}, "model": model}


def warn_serial_shock(name: str, values: Array, remedy: str, fix: Fix | None = None) -> Finding | None:
    """values: (..., T), NaN outside the sample."""
    periods = max(int((~np.isnan(values)).sum(axis=-1).max()), 1)
    if abs(persistence := autocorrelation(values)) < max(0.2, 2.58 / np.sqrt(periods)):
        return None
    return SERIAL_SHOCK(
        f"'{name}' is serially correlated (autocorrelation {persistence:.2f}), so part of it is no surprise "
        f"and the response mixes in that of the moves around it. {remedy}",
        fix,
    )


def warn_few_periods(periods: int, wanted: int, remedy: str) -> Finding | None:
    """periods: a typical unit's. wanted: the fewest at which the method's bands held in simulations."""
    if periods >= wanted:
        return None
    return FEW_PERIODS(
        f"Few periods: a typical unit has {periods}, and this model wants {wanted} or more. Responses may be biased "
        f"and bands too narrow. {remedy}"
    )


def check_sample_share(kept: int, columns: Sequence[Array], cause: str) -> Finding | None:
    """Warn where a method keeps under half of the cells that have all these `columns`, and refuse under a tenth.

    columns: the outcome, the shock and any instrument, which broadcast to (..., T). cause: sentences on why cells are
    lost, and what to do.
    """
    available = int(np.count_nonzero(reduce(np.logical_and, (~np.isnan(values) for values in columns))))
    if 2 * kept >= available:
        return None
    lost = f"Only {kept:,} of {available:,} observations ({kept / available:.0%}) can be used. {cause}"
    if 10 * kept < available:
        raise InputError(lost)
    return SAMPLE_LOST(lost)


def warn_few_moves(name: str, count: float, fewest: float) -> Finding | None:
    """count: how many equal moves of the shock a typical response rests on."""
    if count >= fewest:
        return None
    return FEW_OBSERVATIONS(
        f"A few large moves in {name} decide the result: in effect it rests on {count:.1f} shocks. "
        "Whatever else happened at those dates is counted as response. Check for outliers, or try a longer sample."
    )


def warn_shared_errors(evidence: str, setting: str = "covariance", value: str = "common_shocks") -> Finding:
    """For bands that take units as independent where `evidence`, a clause, shows that they are not."""
    return SHARED_ERRORS(
        f"These bands treat units as independent, but {evidence}, so the bands are too narrow. "
        f"Set {setting} to '{value}'.",
        model_fix(**{setting: value}),
    )


def warn_error_ratio(ratio: float | None, most: float) -> Finding | None:
    """ratio: of the overall response's last standard error with common shocks to that without."""
    if ratio is None or ratio <= most:
        return None
    return warn_shared_errors(f"the error that they share makes the last standard error {ratio:.1f} times as large")
