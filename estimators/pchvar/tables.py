"""PCHVAR's own tables. A conditioning variable's value stands in the column `at_<name>`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from estimators.curves import Banded, Curves, Normal, Sampled, Scope
from estimators.errors import InputError
from estimators.evidence.multiplicity import path_p_values
from estimators.numerics import Array
from estimators.pchvar.conditions import FAR, Conditions
from estimators.pchvar.covariance import clustered_errors, wald_test
from estimators.pchvar.inference import Model
from estimators.pchvar.permutation import Reshuffle
from estimators.pchvar.responses import decompose, finite, respond_over_grid
from estimators.pchvar.sample import regressor_labels
from estimators.pchvar.settings import Settings
from estimators.var.tables import Axis, tidy

_MOST_CELLS = 3_000_000
_MOST_OBSERVATIONS = 5000
_COARSE_GRID = 21
_ALIKE = np.ones((1, 1, 1))


def curves(
    settings: Settings, model: Model, pooled: Model, conditions: Conditions, units: list[str], own: Array
) -> list[Curves]:
    """Every variable's curves, the outcome's first. own: the point of each of the `units`, which may be none."""
    blocks: list[tuple[Scope, list[str], Model, Array]] = [("panel", ["pooled"], pooled, _ALIKE)]
    if conditions.compared:
        blocks.append(("condition", list(conditions.compared), model, model.fixed(conditions.points)))
    if settings.path:
        blocks.append(("condition", ["path"], model, model.regression.polynomial.terms(conditions.path)[None]))
    if units:
        blocks.append(("unit", units, model, model.fixed(own)))
    found = [
        Curves(scope, names, variable, settings.shocked, values, settings.is_level(variable))
        for scope, names, source, scenarios in blocks
        for variable, values in zip(
            model.regression.names, source.curves(scenarios, of_units=scope == "unit"), strict=True
        )
        if variable in settings.endogenous
    ]
    return sorted(found, key=lambda each: (each.variable != settings.main, settings.endogenous.index(each.variable)))


def named(
    settings: Settings, model: Model, pooled: Model, conditions: Conditions, criteria: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    horizons = np.arange(settings.horizon + 1)
    shares = [decomposition(settings, pooled, {"name": ["pooled"]}, _ALIKE, horizons)]
    if names := list(conditions.compared):
        shares.append(decomposition(settings, model, {"name": names}, model.fixed(conditions.points), horizons))
    found = {
        "coefficients": coefficients(settings, model),
        "error_covariance": error_covariance(settings, model),
        "lag_selection": criteria.assign(used=criteria["lags"] == model.regression.lags),
        "decomposition": pd.concat(shares, ignore_index=True),
    }
    if not model.regression.varies:
        return found
    return found | {
        "conditioning_tests": conditioning_tests(settings, model),
        "characteristics": characteristics(conditions),
        "observations": observations(conditions),
        **over_grid(settings, model, conditions),
        "grid_decomposition": grid_decomposition(settings, model, conditions),
        "contrasts": contrasts(settings, model, conditions),
        "profiles": profiles(settings, model, conditions),
    }


def coefficients(settings: Settings, model: Model) -> pd.DataFrame:
    """The rows at lag 0 are the characteristics' part in the shock's impact."""
    regression, terms = model.regression, model.regression.polynomial.labels(settings.conditioning)
    labels = [*regressor_labels(settings, regression), *((settings.shocked, 0, term) for term in terms)]
    variable, lag, term = zip(*labels, strict=True)
    axes = [{"equation": settings.endogenous}, {"variable": variable, "lag": lag, "term": term}]
    estimate, se = model.slopes(model.parameters), np.linalg.norm(model.slopes(model.errors), axis=0)
    free = np.hstack([regression.free, model.tilt.free & regression.polynomial.conditional])
    ratio = estimate / np.where(free, se, np.nan)
    chance = 2 * scipy.special.stdtr(min(model.dof, 1e9), -np.abs(ratio))
    bias = np.pad(model.bias, ((0, 0), (0, len(terms))))
    table = tidy(axes, estimate=estimate, se=se, t_value=ratio, p_value=chance, bias=bias)
    return table[free.ravel()].reset_index(drop=True)


def error_covariance(settings: Settings, model: Model) -> pd.DataFrame:
    """The common matrix with its standard errors, then each unit's own."""
    axes = [{"variable": settings.endogenous}, {"other": settings.endogenous}]
    own = np.swapaxes(model.fit.residuals, 1, 2) @ model.fit.residuals / model.regression.unit_dof[:, None, None]
    covariance = np.concatenate([model.parameters.covariance[None], own])
    se = np.full(covariance.shape, np.nan)
    se[0] = np.linalg.norm(model.errors.covariance, axis=0)
    units = model.regression.units
    whose = {"scope": ["panel", *["unit"] * len(units)], "name": ["common", *units]}
    return tidy([whose, *axes], covariance=covariance, se=se)


def conditioning_tests(settings: Settings, model: Model) -> pd.DataFrame:
    """Tests that terms in the conditioning variables are zero: all, each variable's and each equation's.

    Permutations allow for the units' other differences, and Wald's test for shocks that hit similar units alike.
    A characteristic must pass both.
    """
    regression, powers = model.regression, model.regression.polynomial.powers
    involved = {"all": regression.polynomial.conditional}
    if len(settings.conditioning) > 1:
        involved |= {f"{name} alone": powers[:, at] > 0 for at, name in enumerate(settings.conditioning)}
    equations = {"all": np.ones(regression.size, bool)}
    if regression.size > 1:
        equations |= {f"{name} alone": np.arange(regression.size) == at for at, name in enumerate(settings.endogenous)}
    fit, reshuffle, rows = model.fit, Reshuffle(model.fit, model.tilt), []
    together = model.covariance == "common_shocks"
    errors = clustered_errors(fit, fit.residuals, model.tilt.influence()) if together else model.errors
    slopes, directions = model.slopes(model.parameters), model.slopes(errors)
    for characteristic, terms in involved.items():
        chances = reshuffle.p_values(terms, np.array(list(equations.values())))
        for (equation, chosen), chance in zip(equations.items(), chances, strict=True):
            if (tested := np.hstack([regression.conditional(terms), model.tilt.free & terms]) & chosen[:, None]).any():
                wald = wald_test(slopes[tested], directions[:, tested], model.dof)
                rows.append((characteristic, equation, int(tested.sum()), *wald, chance, np.fmax(wald[1], chance)))
    columns = ["characteristics", "equations", "coefficients", "wald", "wald_p_value", "permutation_p_value", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def contrasts(settings: Settings, model: Model, conditions: Conditions) -> pd.DataFrame:
    """For each conditioning variable, the responses at its low, middle and high value, and high minus low."""
    rows, points, ends = [], [], []
    for variable, name in enumerate(conditions.names):
        if len(levels := conditions.levels(variable)) < 2:
            continue
        places = {"low": 0, "middle": len(levels) // 2, "high": -1} if len(levels) > 2 else {"low": 0, "high": -1}
        rows += [(name, curve, levels[place]) for curve, place in places.items()]
        points.append(conditions.along(variable, levels[list(places.values())]))
        ends.append((name, "high minus low", levels[-1] - levels[0]))
    low, high = (model.fixed(np.array([along[end] for along in points])) for end in (0, -1))
    axis = dict(zip(("characteristic", "curve", "value"), zip(*rows, *ends, strict=True), strict=True))
    return _banded(settings, axis, model.curves(model.fixed(np.concatenate(points))), model.curves(high, minus=low))


def response_p_value(settings: Settings, model: Model, contrasts: pd.DataFrame) -> float:
    """That the outcome responds alike at every characteristic's high and low value, at every horizon.

    `conditioning_tests` asks more: it rejects where only the units' own persistence differs, under any shock or none.
    """
    gaps = contrasts[(contrasts["curve"] == "high minus low") & (contrasts["variable"] == settings.main)]
    prefix = "cumulative_" * settings.cumulates(settings.main)
    estimate, se = (gaps[prefix + name].to_numpy()[None] for name in ("estimate", "se"))
    return float(path_p_values(estimate, se, model.dof)[0])


def profiles(settings: Settings, model: Model, conditions: Conditions) -> pd.DataFrame:
    """Responses with bands along each conditioning variable's grid, the others held."""
    axes = conditions.axes(_coarse(settings))
    points = np.concatenate([conditions.along(variable, axis) for variable, axis in enumerate(axes)])
    axis = {
        "characteristic": np.repeat(conditions.names, [len(values) for values in axes]),
        "value": np.concatenate(axes),
        "explosive": model.explosive(points),
        "far": conditions.distance(points) > FAR,
    }
    return _banded(settings, axis, model.curves(model.fixed(points)))


def over_grid(settings: Settings, model: Model, conditions: Conditions) -> dict[str, pd.DataFrame]:
    """Responses and the largest eigenvalue at every grid point."""
    points = conditions.grid(settings.grid)
    _require_room(len(points) * model.regression.size * (settings.horizon + 1))
    place, roots, distance = located(conditions, points), model.roots(points), conditions.distance(points)
    paths = finite(respond_over_grid(model.regression, model.parameters, model.experiment, model.fixed(points)[:, 0]))
    # Whole rows at a time: numpy's cumsum would stride through memory, several times slower.
    sums = paths.copy()
    for horizon in range(settings.horizon):
        sums[:, horizon + 1] += sums[:, horizon]
    # A column for each variable keeps the largest table at a fraction of the rows.
    forms = {"estimate": paths, "cumulative": sums}
    columns = {f"{form}_{name}": forms[form][at] for form in forms for at, name in enumerate(settings.endogenous)}
    return {
        "grid": tidy([{"horizon": np.arange(settings.horizon + 1)}, place], **columns),
        "stability": tidy([place], largest_root=roots, explosive=roots >= 1, distance=distance, far=distance > FAR),
    }


def grid_decomposition(settings: Settings, model: Model, conditions: Conditions) -> pd.DataFrame:
    asked, last = settings.decomposition_horizons, settings.horizon
    points = conditions.grid(settings.grid if asked else _coarse(settings))
    horizons = np.unique(asked or (min(1, last), (last + 1) // 2, last))
    _require_room(len(points) * model.regression.size**2 * len(horizons))
    return decomposition(settings, model, located(conditions, points), model.fixed(points), horizons)


def decomposition(settings: Settings, model: Model, axis: Axis, scenarios: Array, horizons: Array) -> pd.DataFrame:
    terms = scenarios[:, 0]
    shares = decompose(model.regression, model.parameters.coefficients, model.every_impact(terms), terms, horizons)
    axes = [axis, {"horizon": horizons}, {"variable": settings.endogenous}, {"shock": settings.endogenous}]
    return tidy(axes, share=shares)


def characteristics(conditions: Conditions) -> pd.DataFrame:
    """What standardises each conditioning variable, its range, and where it is held while another moves."""
    polynomial, observed = conditions.regression.polynomial, conditions.observed
    spans = {"lowest": observed.min(axis=0), "highest": observed.max(axis=0), "held_at": conditions.held}
    return tidy([{"characteristic": conditions.names}], mean=polynomial.centre, sd=polynomial.spread, **spans)


def observations(conditions: Conditions) -> pd.DataFrame:
    """The observed points; of very many, an even spread that keeps the ends of the first variable."""
    points = conditions.distinct[np.lexsort(conditions.distinct.T[::-1])]
    rows = np.linspace(0, len(points) - 1, min(len(points), _MOST_OBSERVATIONS)).round().astype(int)
    return pd.DataFrame(located(conditions, points[rows]))


def located(conditions: Conditions, points: Array) -> dict[str, Array]:
    return {f"at_{name}": values for name, values in zip(conditions.names, points.T, strict=True)}


def _coarse(settings: Settings) -> int:
    """Bands and decompositions cost far more than responses, so several characteristics get a coarser grid for them."""
    return settings.grid if len(settings.conditioning) == 1 else min(settings.grid, _COARSE_GRID)


def _require_room(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise InputError(f"The grid is too fine for this model: {cells:,} values. Lower 'grid' or use fewer horizons.")


def _banded(settings: Settings, axis: Axis, *blocks: Sequence[Normal | Sampled]) -> pd.DataFrame:
    """Estimates and bands, by period and cumulated. A block holds each variable's curves for some of `axis`."""
    columns: dict[str, Array] = {}
    for prefix, cumulative in ("", False), ("cumulative_", True):
        found = [[values.banded(settings.level, settings.band, cumulative) for values in block] for block in blocks]
        whole = np.concatenate([np.array(block).transpose(1, 2, 0, 3) for block in found], axis=1)
        columns |= {prefix + name: part for name, part in zip(Banded._fields, whole, strict=True)}
    return tidy([axis, {"variable": settings.endogenous}, {"horizon": np.arange(settings.horizon + 1)}], **columns)
