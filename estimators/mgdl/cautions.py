"""MGDL's warnings. Each is a sentence that says what to try, or None."""

import numpy as np

from estimators.errors import listed
from estimators.mgdl.reporting import Report
from estimators.numerics.checks import warn_few_periods, warn_serial_shock, warn_shared_errors, warn_trending

_PERIODS_PER_COEFFICIENT = 4
_FEWEST_SHOCKS = 4
_FEWEST_UNITS = 20


def warnings_of(report: Report) -> list[str | None]:
    settings, model = report.settings, report.model
    in_sample = np.s_[..., model.span.start - settings.horizon : model.span.stop]
    outcome = report.panel.cube(settings.outcome)[in_sample]
    # The lagged outcome of the augmented form takes up a unit root, but only if it is not cumulated again.
    allows_trend = settings.augmented and settings.multiplier == "summed"
    remedy = "Use its unpredictable part, or its change if it is a level."
    return [
        None if allows_trend else warn_trending(settings.outcome, outcome),
        warn_serial_shock(settings.shock, model.terms[0].values[in_sample], remedy),
        _short_sample(report),
        _few_shocks(report),
        _narrow_bands(report),
        *_direct_regression(report),
        _series_left_out(report),
    ]


def _short_sample(report: Report) -> str | None:
    periods, coefficients = (report.diagnostics[name] for name in ("median_periods", "coefficients_per_series"))
    wanted = _PERIODS_PER_COEFFICIENT * coefficients
    return warn_few_periods(int(periods), wanted, "Try a shorter horizon or a longer sample.")


def _few_shocks(report: Report) -> str | None:
    if (count := report.diagnostics["effective_shocks"]) >= _FEWEST_SHOCKS:
        return None
    return (
        f"A few large moves in '{report.settings.shock}' decide the result: in effect it rests on {count:.1f} shocks. "
        "Whatever else happened at those dates is counted as response. Try other dates or a longer sample."
    )


def _narrow_bands(report: Report) -> str | None:
    if report.settings.covariance != "independent":
        return None
    ratio, present = report.diagnostics["common_shocks_se_ratio"], report.estimates.present
    if ratio is not None and ratio > 1.2:
        return warn_shared_errors(
            f"with the error that they share the mean's last standard error is {ratio:.1f} times as large"
        )
    counts = present.any(axis=0).sum(), present.any(axis=1).sum()
    if any(1 < count < _FEWEST_UNITS for count in counts):
        return (
            "The paper's bands are too narrow with so few units or categories. Try the covariance 'common_shocks', "
            "which allows for that."
        )
    return None


def _direct_regression(report: Report) -> list[str]:
    settings = report.settings
    if settings.multiplier == "summed":
        return []
    warnings = [
        "Direct regressions estimate cumulative multipliers with more bias and noise than summing the responses does "
        "(Choi and Chudik 2023, Tables 2 and 3). Try the multipliers 'summed'."
    ]
    if settings.multiplier == "levels":
        observed = ~np.isnan(report.panel.cube(settings.outcome))
        runs = observed[..., 0] + (observed[..., 1:] & ~observed[..., :-1]).sum(axis=-1)
        if broken := np.flatnonzero((runs > 1).any(axis=0)).tolist():
            warnings.append(
                "A level cannot be cumulated across a gap, so only the longest unbroken run was used for "
                f"{listed(report.panel.units[unit] for unit in broken)}. The other multipliers use every period."
            )
    return warnings


def _series_left_out(report: Report) -> str | None:
    present, panel = report.estimates.present, report.panel
    rows, columns = np.nonzero(~present & present.any(axis=0))
    if not len(rows):
        return None
    names = (f"{panel.categories[row]} in {panel.units[column]}" for row, column in zip(rows, columns, strict=True))
    return (
        f"Some series could not be estimated: {listed(names, 3)}. The table of series left out says why. "
        "Category means and location effects are fitted together to the rest."
    )
