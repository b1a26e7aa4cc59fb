"""PCHVAR's warnings. Each is a sentence that says what to try, or None."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from estimators.errors import listed
from estimators.numerics import Array
from estimators.numerics.checks import warn_few_periods, warn_shared_errors, warn_trending
from estimators.pchvar.conditions import FAR, Conditions
from estimators.pchvar.inference import level_effects_p_value
from estimators.pchvar.model import Model

if TYPE_CHECKING:
    from estimators.pchvar.settings import PCHVAR

_FEW_PERIODS = 30
_FEW_SPANS = 5
# In simulations, a bias of half a standard error takes a 95% band under 90%.
_NOTABLE_BIAS = 0.4
_LARGE_BIAS = 1.5
_NOTABLE_DEPENDENCE = 0.2


def explosive(names: Sequence[str], roots: Array) -> str | None:
    if not (unstable := roots >= 1).any():
        return None
    return (
        f"The VAR is explosive for {listed(np.array(names)[unstable])} (largest eigenvalue {roots.max():.2f}), so "
        "those responses grow without end. Try growth rates in place of levels, or a lower degree."
    )


def unsupported(conditions: Conditions) -> str | None:
    """The curves that are drawn where there are no data."""
    points = {name: point[None] for name, point in conditions.compared.items()}
    if conditions.settings.path:
        points["the path"] = conditions.path
    if not (far := [name for name, rows in points.items() if conditions.distance(rows).max() > FAR]):
        return None
    return (
        f"No observation lies near {listed(far)}, so the response there is the polynomial's guess. "
        "Choose values that the data hold."
    )


def few_periods(model: Model) -> str | None:
    typical = model.regression.typical_periods
    if short := warn_few_periods(typical, _FEW_PERIODS, "Try a longer sample or more frequent data."):
        return short
    if 0 < model.spans < _FEW_SPANS:
        return (
            f"Shocks fade so slowly that {typical} periods cannot show how they end: the later responses are too small "
            "and their bands too narrow. Try growth rates or differences, with cumulative responses."
        )
    return None


def needs_bootstrap(model: Model) -> str | None:
    # An explosive VAR has no spans, and a warning of its own.
    if model.draws is not None or not model.is_short or model.spans <= 0:
        return None
    return (
        f"With {model.regression.typical_periods} periods of these variables, asymptotic bands are too narrow after "
        'the first few horizons. Set inference to "bootstrap".'
    )


def biased(model: Model, ratio: float) -> str | None:
    size = f"The units' own constants and controls bias the responses by about {ratio:.1f} standard errors."
    if model.bias_handling == "ignore" and ratio > _NOTABLE_BIAS:
        return f'{size} The bands leave that out and miss the truth too often. Set bias to "correct" or "widen".'
    if model.bias_handling == "widen" and ratio > _LARGE_BIAS:
        return f'{size} The bands are widened for it. Set bias to "correct" for better estimates and narrower bands.'
    return None


def dependent_units(model: Model) -> str | None:
    if model.covariance != "independent" or (units := len(model.regression.units)) < 2:
        return None
    # The variance of a mean over units grows by (N - 1) times the product of two such correlations.
    correlation = float(model.unit_correlation.max())
    if (units - 1) * correlation**2 < _NOTABLE_DEPENDENCE or correlation < 3 / np.sqrt(model.regression.used.sum()):
        return None
    return warn_shared_errors(f"they are hit by the same shocks (their errors' mean correlation is {correlation:.2f})")


def omitted_levels(model: Model) -> str | None:
    if not level_effects_p_value(model.fit) < 0.05:
        return None
    return (
        "The characteristics seem to move the variables' levels, which this model can only read as a change in the "
        "responses, so the differences between curves may be spurious. Turn level_effects on."
    )


def trending(settings: "PCHVAR", model: Model) -> list[str | None]:
    regression = model.regression
    # What matters is what is left once any unit trends are taken out.
    left = np.where(regression.used[..., None], regression.columns[..., -regression.size :], np.nan)
    return [warn_trending(name, left[..., at]) for at, name in enumerate(settings.endogenous)]


def lag_order(settings: "PCHVAR", lags: int, longest: int) -> str | None:
    if settings.lags != "auto" or lags < longest or longest == 1 == settings.max_lags:
        return None
    if longest < settings.max_lags:
        return f"The data support no more lags than {longest}, and more might fit better. Try a longer sample."
    return f"The criterion chose the most lags on offer, {lags}, and more might fit better. Raise max_lags."


def unmapped(settings: "PCHVAR", units: Sequence[str]) -> str | None:
    if not units:
        return None
    return (
        f"No response of their own is shown for {listed(units)}, whose characteristics are missing in "
        f"{settings.map_date}. Try another map_date, or leave it empty."
    )
