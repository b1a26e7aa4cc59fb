"""PCHVAR's diagnostics and findings."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimators.checks.sample import FEW_PERIODS, warn_few_periods, warn_shared_errors, warn_trending
from estimators.checks.short_panels import SHORT_PANEL
from estimators.errors import listed
from estimators.finding import Code, Finding, model_fix
from estimators.method.base import UNITS_LEFT_OUT
from estimators.panel import Panel
from estimators.pchvar.conditions import FAR, Conditions, written
from estimators.pchvar.covariance import omitted_p_value
from estimators.pchvar.inference import Model
from estimators.pchvar.regression import Regression
from estimators.pchvar.settings import MOST_LAGS, Settings
from estimators.var.checks import (
    EXPLOSIVE,
    EXPLOSIVE_UNITS,
    FIRM_LINK_T,
    TOO_FEW_LAGS,
    TWO_WAY_LINK,
    note_left_as_levels,
    runs_away,
    warn_slow_decay,
)
from estimators.var.system import largest_root

NO_CHARACTERISTIC = Code("no_characteristic", "caution", "No characteristic differs between units, so there is no map.")
FAR_FROM_DATA = Code("far_from_data", "caution", "A curve extrapolates beyond the observed characteristics.")
LEVEL_EFFECTS = Code("level_effects", "caution", "An omitted level effect of a characteristic biases the dynamics.")
UNIT_LEVELS = Code("unit_levels", "caution", "The fixed effects do not absorb the units' levels.")
OTHER_DIFFERENCES = Code("other_differences", "caution", "The characteristics leave some heterogeneity unexplained.")
LASTING_SHARED = Code("lasting_shared", "caution", "The common and idiosyncratic components differ in persistence.")

_FEW_PERIODS = 30
# In simulations, a bias of half a standard error takes a 95% band under 90%.
_NOTABLE_BIAS = 0.4
_LARGE_BIAS = 1.5
_NOTABLE_DEPENDENCE = 0.2
_NOTABLE_LEVELS = 0.25
_SHARED_CHANCE = 0.005
_DRIFT_T = 4


def diagnose(
    settings: Settings, model: Model, conditions: Conditions, roots: pd.Series, tables: Mapping[str, pd.DataFrame]
) -> dict[str, Any]:
    """roots: the largest at each unit's own point."""
    found: dict[str, Any] = {
        "lags": model.regression.lags,
        "coefficients": int(model.regression.free.sum()),
        "covariance": model.covariance,
        "inference": "asymptotic" if model.draws is None else "bootstrap",
        "bias": model.bias_handling,
        "bias_in_standard_errors": model.bias_ratio(conditions.points, model.regression.names.index(settings.main)),
        "largest_root": float(roots.max()),
        "correlation_between_units": float(model.unit_correlation.max()),
    }
    if model.regression.varies:
        chance = float(tables["conditioning_tests"]["p_value"].iloc[0])
        found["conditioning_p_value"] = None if np.isnan(chance) else chance
    return found


def findings(
    settings: Settings,
    panel: Panel,
    model: Model,
    pooled: Model,
    conditions: Conditions,
    roots: pd.Series,
    found: Mapping[str, Any],
    longest: int,
) -> list[Finding | None]:
    """longest: the most lags that were compared."""
    varies = model.regression.varies
    return [
        _explosive(model, pooled, conditions, roots, settings.horizon),
        *_trending(settings, model),
        _omitted_levels(model) if varies else None,
        _unit_levels(model) if varies else None,
        _shifting_averages(settings, model),
        _other_differences(settings, model) if varies else None,
        _lasting_shared(settings, panel, model),
        _two_way_link(settings, model),
        _few_periods(settings, model),
        _needs_bootstrap(model),
        _biased(model, found["bias_in_standard_errors"]),
        _dependent_units(model),
        _unsupported(conditions) if varies else None,
        _lag_order(settings, model.regression.lags, longest),
        note_left_as_levels(settings.rates)
        if settings.cumulative is True and settings.shock_type != "outside"
        else None,
        _unmapped(settings, [unit for unit in model.regression.units if unit not in roots.index]),
    ]


def warn_no_characteristic(settings: Settings, panel: Panel) -> Finding:
    cause = "No characteristic enters the model"
    if settings.conditioning and all(map(panel.is_common, settings.conditioning)):
        cause = f"All units have the same {listed(settings.conditioning)}"
    offered = [name for name in panel.traits.select_dtypes("number") if not panel.is_common(name)]
    remedy = f"Choose one that differs between them, such as {listed(map(repr, offered), 3)}."
    return NO_CHARACTERISTIC(
        f"{cause}, so the units get no responses of their own, and there is no map. "
        f"{remedy if offered else 'Add a table with a number for each unit, such as its debt or an industry share.'}"
    )


def _explosive(model: Model, pooled: Model, conditions: Conditions, own: pd.Series, horizon: int) -> Finding | None:
    roots = main = pd.Series(pooled.central_root, ["the pooled model" if model.regression.varies else "all units"])
    if model.regression.varies:
        main = pd.concat([main, pd.Series(model.roots(conditions.points), list(conditions.compared))])
        roots = pd.concat([main, own])
    if (exploding := roots[[runs_away(root, horizon) for root in roots]]).empty:
        return None
    remedy = "Try growth rates in place of levels, or a lower degree."
    if model.regression.varies and set(exploding.index) <= set(_far(conditions)):
        remedy = "Choose values that the data hold."
    return (EXPLOSIVE if runs_away(main.max(), horizon) else EXPLOSIVE_UNITS)(
        f"The VAR is explosive for {listed(exploding.index)} (largest eigenvalue {roots.max():.3g}), so "
        f"those responses grow without end. {remedy}"
    )


def _far(conditions: Conditions) -> list[str]:
    points = {name: point[None] for name, point in conditions.compared.items()}
    if conditions.settings.path:
        points["the path"] = conditions.path
    return [name for name, rows in points.items() if conditions.distance(rows).max() > FAR]


def _unsupported(conditions: Conditions) -> Finding | None:
    if not (far := _far(conditions)):
        return None
    ends = (written([values.min(), values.max()]) for values in conditions.observed.T)
    held = [f"'{name}' runs from {low} to {high}" for name, (low, high) in zip(conditions.names, ends, strict=True)]
    # A lone characteristic's default values are observations.
    keys = dict.fromkeys("path" if name == "the path" else "at" for name in far)
    return FAR_FROM_DATA(
        f"No observation lies near {listed(far)}, so the response there is an extrapolation. "
        f"Choose values that the data hold: {listed(held)}.",
        model_fix(**keys) if len(conditions.names) == 1 else None,
    )


def _few_periods(settings: Settings, model: Model) -> Finding | None:
    regression, typical = model.regression, model.regression.typical_periods
    outcome = np.where(
        regression.used, regression.columns[..., regression.names.index(settings.main) - regression.size], np.nan
    )
    root = float(largest_root(regression.central(model.corrected.coefficients)))
    short = warn_few_periods(typical, _FEW_PERIODS, "Try a longer sample or more frequent data.")
    return short or warn_slow_decay(root, typical, settings.horizon, settings.main, outcome)


def _needs_bootstrap(model: Model) -> Finding | None:
    # An explosive VAR has no spans, and a finding of its own.
    if model.draws is not None or not model.is_short or model.spans <= 0:
        return None
    return FEW_PERIODS(
        f"With {model.regression.typical_periods} periods of these variables, asymptotic bands are too narrow after "
        'the first few horizons. Set inference to "bootstrap".',
        model_fix(inference="bootstrap"),
    )


def _biased(model: Model, ratio: float) -> Finding | None:
    if model.bias_handling == "ignore" and ratio > _NOTABLE_BIAS:
        advice = 'The bands leave that out and miss the truth too often. Set bias to "correct" or "widen".'
    elif model.bias_handling == "widen" and ratio > _LARGE_BIAS:
        advice = 'The bands are widened for it. Set bias to "correct" for better estimates and narrower bands.'
    else:
        return None
    return SHORT_PANEL(
        f"The fixed effects and unit controls bias the responses by about {ratio:.1f} standard errors. {advice}",
        model_fix(bias="correct"),
    )


def _dependent_units(model: Model) -> Finding | None:
    if model.covariance != "independent" or (units := len(model.regression.units)) < 2:
        return None
    # The variance of a mean over units grows by (N - 1) times the product of two such correlations.
    correlation = float(model.unit_correlation.max())
    if (units - 1) * correlation**2 < _NOTABLE_DEPENDENCE or correlation < 3 / np.sqrt(model.regression.used.sum()):
        return None
    return warn_shared_errors(f"they are hit by the same shocks (their errors' mean correlation is {correlation:.2f})")


def _omitted_levels(model: Model) -> Finding | None:
    if not omitted_p_value(model.fit, model.regression.terms[..., 1:], slice(None)) < 0.05:
        return None
    return LEVEL_EFFECTS(
        "The characteristics seem to move the variables' levels, which this model can only read as a change in the "
        "responses, so the differences between curves may be spurious. Turn level_effects on.",
        model_fix(level_effects=True),
    )


def _unit_levels(model: Model) -> Finding | None:
    """A level times a characteristic that moves is no constant, so the unit's constant cannot absorb it."""
    regression = model.regression
    levels = (regression.data * regression.used[..., None]).sum(axis=1) / regression.used.sum(axis=1)[:, None]
    moves = (regression.concentrate(regression.terms.copy()) ** 2).sum(axis=1)[:, 1:]
    whole = np.diagonal(model.fit.grams.sum(axis=0))[: regression.dynamic // regression.lags]
    shares = ((levels - levels.mean(axis=0)) ** 2).T @ moves / whole.reshape(regression.size, -1)[:, 1:]
    if shares.max() < _NOTABLE_LEVELS:
        return None
    return UNIT_LEVELS(
        f"The units' levels of '{regression.names[shares.max(axis=1).argmax()]}' lie far apart, and with a "
        "time-varying characteristic the fixed effects do not absorb them. Turn 'centred' on.",
        model_fix(centred=True),
    )


def _shifting_averages(settings: Settings, model: Model) -> Finding | None:
    used = model.regression.used
    if not settings.cross_averages or settings.centred or used[:, used.any(axis=0)].all():
        return None
    return UNIT_LEVELS(
        "Units enter and leave the sample, so the cross-sectional averages jump by those units' levels. "
        "Turn 'centred' on.",
        model_fix(centred=True),
    )


def _other_differences(settings: Settings, model: Model) -> Finding | None:
    if not model.unexplained[:, model.regression.names.index(settings.main)].any():
        return None
    bands = "The units' bands allow for that" if model.covariance == "common_shocks" else "Its band leaves that out"
    return OTHER_DIFFERENCES(
        f"The responses of '{settings.main}' differ between units in ways that no characteristic here explains, so a "
        f"unit's curve is that of a typical unit like it. {bands}. LP and HAVAR estimate each unit's own."
    )


def _lasting_shared(settings: Settings, panel: Panel, model: Model) -> Finding | None:
    """Whether the outcome's last mean over units predicts it, beyond each unit's own lags."""
    regression, main = model.regression, model.regression.names.index(settings.main)
    if regression.national.any() or settings.cross_averages or len(regression.units) < 3:
        return None
    own, count = regression.plain_lags[..., main], np.maximum(regression.used.sum(axis=0), 1)
    means = own.sum(axis=0) / count / own.std() * regression.used
    if not omitted_p_value(model.fit, means[..., None], [main]) < _SHARED_CHANCE:
        return None
    return LASTING_SHARED(
        f"The common component of '{settings.main}' is more or less persistent than the idiosyncratic one. One VAR "
        "averages the two, which biases responses to a unit's own shock. Turn 'cross_averages' on.",
        None if any(map(panel.is_common, settings.endogenous)) else model_fix(cross_averages=True),
    )


def _two_way_link(settings: Settings, model: Model) -> Finding | None:
    """Whether the order decides: the outcome may not react at once, and yet its surprises go with the shock's."""
    main, shock = (model.regression.names.index(name) for name in (settings.main, settings.shocked))
    if settings.identification != "orthogonalised" or main >= shock:
        return None
    by_period = model.fit.residuals[..., [main, shock]].prod(axis=-1).sum(axis=0)
    if abs(by_period.sum()) < FIRM_LINK_T * np.linalg.norm(by_period):
        return None
    order = [name for name in settings.endogenous if name != settings.shocked]
    order.insert(order.index(settings.main), settings.shocked)
    return TWO_WAY_LINK(
        f"The innovations in '{settings.main}' and '{settings.shocked}' are correlated. This ordering reads that as "
        "the shock's reaction, so the responses are biased if it has an effect on impact. Compare with it first.",
        model_fix(endogenous=order, shock=settings.shocked, outcome=settings.main),
    )


def _trending(settings: Settings, model: Model) -> Iterator[Finding | None]:
    regression, used = model.regression, model.regression.used[..., None]
    # What matters is what is left once any unit trends are taken out. The fix goes by the variable's level.
    level = (regression.data * used).sum(axis=(0, 1)) / used.sum()
    left = np.where(used, regression.columns[..., -regression.size :] + level, np.nan)
    for at, name in enumerate(regression.names):
        # A policy rate wanders, and belongs in a VAR as it is.
        if name in settings.endogenous and (name not in settings.rates or _drifts(regression, at)):
            yield warn_trending(name, left[..., at], settings.model_dump(mode="json"))


def _drifts(regression: Regression, variable: int) -> bool:
    changes = np.diff(regression.data[..., variable])[regression.used[:, 1:]]
    return bool(abs(changes.mean()) * np.sqrt(regression.typical_periods) > _DRIFT_T * changes.std())


def _lag_order(settings: Settings, lags: int, longest: int) -> Finding | None:
    if settings.lags != "auto" or lags < longest or longest == 1 == settings.max_lags:
        return None
    if longest < settings.max_lags:
        return TOO_FEW_LAGS(
            f"The data support no more lags than {longest}, and more might fit better. Try a longer sample."
        )
    return TOO_FEW_LAGS(
        f"The criterion chose the most lags on offer, {lags}, and more might fit better. Raise max_lags.",
        model_fix(max_lags=min(2 * lags, MOST_LAGS)) if lags < MOST_LAGS else None,
    )


def _unmapped(settings: Settings, units: list[str]) -> Finding | None:
    if not units:
        return None
    return UNITS_LEFT_OUT(
        f"No response of their own is shown for {listed(units)}, whose characteristics are missing in "
        f"{settings.map_date}. Try another map_date, or leave it empty.",
        model_fix(map_date=None),
    )
