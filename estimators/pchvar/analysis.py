"""From settings and a panel to a result."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from estimators.curves import Curves, Scope
from estimators.errors import InputError
from estimators.method import Progress
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.pchvar import cautions, tables
from estimators.pchvar.conditions import Conditions
from estimators.pchvar.design import build
from estimators.pchvar.lag_selection import compare_lags
from estimators.pchvar.model import Model
from estimators.result import Result, Sample

if TYPE_CHECKING:
    from estimators.pchvar.settings import PCHVAR

_MOST_BAND_CELLS = 150_000_000


# Responses at explosive points may overflow. They come out as NaN, and those points are marked.
@np.errstate(over="ignore", invalid="ignore")
def analyse(settings: "PCHVAR", panel: Panel, progress: Progress) -> Result:
    progress(0.0, "Comparing lag orders")
    criteria = compare_lags(settings, panel)
    best = int(criteria["lags"].iloc[criteria[settings.lag_criterion].argmin()])
    regression, dropped = build(settings, panel, best if settings.lags == "auto" else settings.lags)
    if len(regression.units) * regression.size * (settings.horizon + 1) ** 2 > _MOST_BAND_CELLS:
        raise InputError(f"Bands for {len(regression.units):,} units do not fit in memory at this horizon. Lower it.")
    conditions = Conditions(settings, regression)
    own = conditions.of_units(panel)
    known = ~np.isnan(own).any(axis=1)
    units, own = np.array(regression.units)[known].tolist(), own[known]

    progress(0.1, "Estimating")
    model = pooled = Model.of(settings, regression, lambda done: progress(0.1 + 0.4 * done, "Bootstrapping"))
    if varies := len(regression.polynomial.powers) > 1:
        step = "Bootstrapping the fixed-effects VAR"
        likewise = settings.replace(inference="asymptotic") if model.draws is None else settings
        pooled = Model.of(likewise, regression.pooled(), lambda done: progress(0.5 + 0.25 * done, step))

    progress(0.75, "Tracing responses")
    names = list(conditions.compared)
    points = np.array(list(conditions.compared.values())).reshape(len(names), len(conditions.names))
    alike = np.ones((1, 1, 1))
    blocks: list[tuple[Scope, list[str], Model, Array]] = [("panel", ["pooled"], pooled, alike)]
    if names:
        blocks.append(("condition", names, model, model.fixed(points)))
    if settings.path:
        blocks.append(("condition", ["path"], model, regression.polynomial.terms(conditions.path)[None]))
    blocks.append(("unit", units, model, model.fixed(own)))
    curves = _curves(settings, blocks)

    progress(0.85, "Tracing the grid")
    horizons = np.arange(settings.horizon + 1)
    shares = [tables.decomposition(settings, pooled, {"name": ["pooled"]}, alike, horizons)]
    if names:
        shares.append(tables.decomposition(settings, model, {"name": names}, model.fixed(points), horizons))
    found = {
        "coefficients": tables.coefficients(settings, model),
        "error_covariance": tables.error_covariance(settings, model),
        "lag_selection": criteria.assign(used=criteria["lags"] == regression.lags),
        "decomposition": pd.concat(shares, ignore_index=True),
    }
    if varies:
        found |= _conditional_tables(settings, model, conditions)

    centre = regression.polynomial.centre[None]
    roots, pooled_root = model.roots(own), pooled.roots(centre)
    bias = model.bias_ratio(model.fixed(points if names else centre), settings.endogenous.index(curves[0].variable))
    if varies:
        every_root = np.concatenate([pooled_root, model.roots(points), roots])
        unstable = cautions.explosive(["the pooled model", *names, *units], every_root)
    else:
        unstable = cautions.explosive(["all units"], pooled_root)
    return settings._result(
        panel,
        sample=Sample.of(panel, regression.used, dropped),
        horizons=horizons.tolist(),
        curves=curves,
        shocks={curves[0].shock: model.experiment.impact(model.parameters.covariance)[model.experiment.shock]},
        unit_facts=pd.DataFrame({**tables.located(conditions, own), "largest_root": roots}, index=units),
        tables=found,
        diagnostics={
            "lags": regression.lags,
            "coefficients": int(regression.free.sum()),
            "covariance": model.covariance,
            "inference": "asymptotic" if model.draws is None else "bootstrap",
            "bias": model.bias_handling,
            "bias_in_standard_errors": bias,
            "largest_root": float(roots.max()),
            "correlation_between_units": float(model.unit_correlation.max()),
            **_conditioning_test(found),
        },
        warnings=[
            unstable,
            *cautions.trending(settings, model),
            cautions.omitted_levels(model) if varies else None,
            cautions.few_periods(model),
            cautions.needs_bootstrap(model),
            cautions.biased(model, bias),
            cautions.dependent_units(model),
            cautions.unsupported(conditions) if varies else None,
            cautions.lag_order(settings, regression.lags, len(criteria)),
            cautions.unmapped(settings, np.array(regression.units)[~known].tolist()),
        ],
    )


def _curves(settings: "PCHVAR", blocks: list[tuple[Scope, list[str], Model, Array]]) -> list[Curves]:
    """Every variable's curves for each block of scope, names, model and scenarios, the outcome's first."""
    shock = settings.shock or settings.endogenous[-1]
    outcome = settings.outcome or next((name for name in settings.endogenous if name != shock), shock)
    curves = [
        Curves(scope, names, variable, shock, values)
        for scope, names, model, scenarios in blocks
        for variable, values in zip(settings.endogenous, model.curves(scenarios), strict=True)
    ]
    return sorted(curves, key=lambda block: (block.variable != outcome, settings.endogenous.index(block.variable)))


def _conditional_tables(settings: "PCHVAR", model: Model, conditions: Conditions) -> dict[str, pd.DataFrame]:
    return {
        "conditioning_tests": tables.conditioning_tests(settings, model),
        "characteristics": tables.characteristics(conditions),
        "observations": tables.observations(conditions),
        **tables.over_grid(settings, model, conditions),
        "grid_decomposition": tables.grid_decomposition(settings, model, conditions),
        "contrasts": tables.contrasts(settings, model, conditions),
        "profiles": tables.profiles(settings, model, conditions),
    }


def _conditioning_test(found: dict[str, pd.DataFrame]) -> dict[str, Any]:
    if "conditioning_tests" not in found:
        return {}
    chance = float(found["conditioning_tests"]["p_value"].iloc[0])
    return {"conditioning_p_value": None if np.isnan(chance) else chance}
