"""From a panel to the regression: which observations enter, which regressors, and whether they can be told apart."""

from dataclasses import replace

import numpy as np

from estimators.checks.sample import require_independent
from estimators.errors import InputError, nearest
from estimators.numerics import Array
from estimators.numerics.lags import lag, lagged, mean_of, moves_alike
from estimators.panel import Panel
from estimators.pchvar.polynomial import Polynomial, free_terms
from estimators.pchvar.regression import Regression
from estimators.pchvar.settings import Settings
from estimators.var.sample import varying

_MOST_COEFFICIENTS = 2500
_MOST_CELLS = 200_000_000
_MOST_BAND_CELLS = 150_000_000


def with_national_block(settings: Settings, panel: Panel) -> tuple[Settings, Panel]:
    """Under a national shock, each of the units' variables gets its mean over units as a variable before it.

    A unit's own lags mostly show how its own surprises fade, and what all units share may fade quite otherwise.
    """
    if not (national := _national(settings, panel)):
        return settings, panel
    means, order = {}, []
    for name in settings.endogenous:
        if name not in national:
            # From each unit's own level, so that the mean does not jump when one enters or leaves.
            means[mean := f"{name} (mean of units)"] = mean_of(_from_means(panel.values(name)))
            order.append(mean)
        order.append(name)
    wider = settings.model_copy(update={"endogenous": tuple(order), "outcome": settings.main})
    return wider, replace(panel, national={**panel.national, **means})


def _national(settings: Settings, panel: Panel) -> list[str]:
    """The variables of the national block; none where there is no such block."""
    if not settings.national_block or settings.cross_averages or not moves_alike(panel.values(settings.shocked)):
        return []
    national = [name for name in settings.endogenous if moves_alike(panel.values(name))]
    return national if len(national) < len(settings.endogenous) else []


def _from_means(values: Array) -> Array:
    """(N, T, ...), less each unit's mean."""
    return values - mean_of(values, axis=1, keepdims=True)


def build(settings: Settings, panel: Panel, lags: int) -> tuple[Regression, dict[str, str]]:
    """The regression on every complete observation, and why each other unit was left out."""
    national = np.isin(settings.endogenous, _national(settings, panel))
    powers, free_lags = free_terms(settings, lags, national)
    size, spread = len(settings.endogenous), range(settings.control_lags + 1)
    free = np.hstack([free_lags.reshape(size, -1), np.ones((size, len(settings.controls) * len(spread)), bool)])
    _require_room(free, panel)

    data = _columns(panel, settings.endogenous, [0])
    data = _from_means(data) if settings.centred else data
    conditions = _columns(panel, settings.conditioning, [int(settings.conditioning_timing == "lagged")])
    controls = _columns(panel, settings.controls, spread)
    own = _own_terms(settings, panel, data, lags)
    gaps = np.isnan(data).any(axis=-1)
    complete = lagged(gaps.astype(float), range(lags + 1)).sum(axis=-1) == 0
    used = complete & ~np.isnan(np.concatenate([conditions, controls, own], axis=-1)).any(axis=-1)

    # A unit's own covariance matrix needs more observations than variables.
    needed = (np.nan_to_num(own) != 0).any(axis=1).sum(axis=1) + (size + 2 if settings.estimator == "unit_gls" else 1)
    kept = used.sum(axis=1) >= needed
    dropped = {panel.units[row]: _why_dropped(settings, panel, row) for row in np.flatnonzero(~kept).tolist()}
    if not kept.any():
        raise InputError(
            f"No unit can be used: {panel.units[0]}, for one, has {dropped[panel.units[0]]}. "
            "Use fewer lags or controls, other columns or a longer sample."
        )
    if kept.sum() * size * (settings.horizon + 1) ** 2 > _MOST_BAND_CELLS:
        raise InputError(f"Bands for {kept.sum():,} units do not fit in memory at this horizon. Lower it.")
    used = used[kept]
    conditions, controls, own = (np.where(used[..., None], part[kept], 0) for part in (conditions, controls, own))
    regression = Regression(
        units=tuple(unit for unit in panel.units if unit not in dropped),
        names=settings.endogenous,
        national=national,
        lags=lags,
        data=np.nan_to_num(data[kept]),
        used=used,
        conditions=conditions,
        controls=controls,
        own_basis=_orthonormal(own) * used[..., None],
        polynomial=_standardised(settings, powers, conditions[used]),
        free=free,
    )
    if settings.level_effects:
        regression = _with_level_effects(regression, settings.conditioning)
    _require_estimable(settings, regression)
    return regression, dropped


def regressor_labels(settings: Settings, regression: Regression) -> list[tuple[str, int, str]]:
    """Each regressor's variable, lag and polynomial term."""
    terms = regression.polynomial.labels(settings.conditioning)
    backs = range(1, regression.lags + 1)
    dynamic = [(name, back, term) for back in backs for name in settings.endogenous for term in terms]
    controls = [(name, back, "1") for name in settings.controls for back in range(settings.control_lags + 1)]
    return dynamic + controls + [("constant", 0, term) for term in regression.level_terms]


def _with_level_effects(regression: Regression, names: tuple[str, ...]) -> Regression:
    """Add the polynomial's terms as controls, but for those that the units' own constants already hold."""
    terms = regression.terms
    adds = np.abs(regression.concentrate(terms.copy())).max(axis=(0, 1)) > 1e-9
    return replace(
        regression,
        controls=np.concatenate([regression.controls, terms[..., adds]], axis=-1),
        free=np.pad(regression.free, ((0, 0), (0, int(adds.sum()))), constant_values=True),
        level_terms=tuple(np.array(regression.polynomial.labels(names))[adds].tolist()),
    )


def _columns(panel: Panel, names: tuple[str, ...], lags: range | list[int]) -> Array:
    empty = np.empty((len(panel.units), len(panel.calendar), 0))
    return np.concatenate([empty, *(lagged(panel.values(name), lags) for name in names)], axis=-1)


def _own_terms(settings: Settings, panel: Panel, data: Array, lags: int) -> Array:
    """What has a coefficient for each unit, (N, T, Q). A column is zero in the units that do without it."""
    length, calendar = len(panel.calendar), panel.calendar
    shared = [np.ones((length, int(settings.deterministic != "none")))]
    if settings.seasonal:
        shared = [np.eye(calendar.seasons)[calendar.season]]
    if settings.deterministic == "unit_trends":
        shared.append(np.linspace(-1, 1, length)[:, None])
    if settings.cross_averages:
        shared.extend(lag(_averages(settings, panel, data).T, back).T for back in range(lags + 1))
    parts = [np.broadcast_to(part, (len(panel.units), *part.shape)) for part in shared]

    # Entries for one variable share their columns, so naming units one by one costs no more than naming them together.
    reach: dict[str, Array] = {}
    for term in settings.unit_controls:
        if unknown := [unit for unit in term.units if unit not in panel.units]:
            raise InputError(f"In unit_controls, '{unknown[0]}' is not a unit. {nearest(unknown[0], panel.units)}")
        rows = np.isin(panel.units, term.units or panel.units)
        reach.setdefault(term.variable, np.full(len(panel.units), -1))[rows] = term.lags
    for name, last in reach.items():
        backs = range(last.max() + 1)
        parts.append(np.where(np.array(backs) <= last[:, None, None], lagged(panel.values(name), backs), 0))
    return np.concatenate(parts, axis=-1)


def _averages(settings: Settings, panel: Panel, data: Array) -> Array:
    """Each variable's mean over the units that have it (Pesaran 2006), (T, K); NaN where fewer than two do."""
    if len(panel.units) < 3:
        raise InputError("Cross-sectional averages need at least three units. Turn 'cross_averages' off.")
    if national := [name for name in settings.endogenous if panel.is_common(name)]:
        raise InputError(
            f"'{national[0]}' is the same in all units, so its average leaves nothing of it. Turn 'cross_averages' off."
        )
    count = (~np.isnan(data)).sum(axis=0)
    return np.nansum(data, axis=0) / np.where(count > 1, count, np.nan)


def _orthonormal(columns: Array) -> Array:
    """A basis of each unit's columns, padded with zeros where they are fewer than they look. (N, T, Q) -> the same."""
    if not columns.shape[-1]:
        return columns
    lengths = np.linalg.norm(columns, axis=1, keepdims=True)
    basis, sizes, _ = np.linalg.svd(columns / np.where(lengths > 0, lengths, 1), full_matrices=False)
    return basis * (sizes > 1e-9)[:, None, :]


def _standardised(settings: Settings, powers: Array, observed: Array) -> Polynomial:
    """observed: (observations, C)."""
    for name, values, degree in zip(settings.conditioning, observed.T, powers.max(axis=0), strict=True):
        if (distinct := len(np.unique(values))) <= degree:
            raise InputError(
                f"The characteristic '{name}' takes {distinct} {'value' if distinct == 1 else 'values'} in the sample, "
                f"too few for degree {degree}. Lower the degree, or choose a column that varies more."
            )
    return Polynomial(powers, observed.mean(axis=0), np.where(np.ptp(observed, axis=0) > 0, observed.std(axis=0), 1))


def _why_dropped(settings: Settings, panel: Panel, row: int) -> str:
    own = [term.variable for term in settings.unit_controls if panel.units[row] in (term.units or panel.units)]
    for name in (*settings.endogenous, *settings.conditioning, *settings.controls, *own):
        if np.isnan(panel.values(name)[row]).all():
            return f"no values of '{name}'"
    return "too few complete periods"


def _require_room(free: Array, panel: Panel) -> None:
    if free.size > _MOST_COEFFICIENTS or free.shape[1] * len(panel.units) * len(panel.calendar) > _MOST_CELLS:
        raise InputError(
            f"This model has {free.size:,} coefficients, too many to estimate on these data. "
            "Use fewer variables or lags, a lower degree or the additive polynomial."
        )


def _require_estimable(settings: Settings, regression: Regression) -> None:
    width, size, used = regression.free.shape[1], regression.size, regression.used
    if regression.unit_dof.sum() <= width + size or regression.periods < 4:
        raise InputError(
            f"Too few periods: {used.sum()} complete observations over {regression.periods} periods cannot support "
            f"{width} coefficients in each equation. Use fewer lags, a lower degree or a longer sample."
        )
    varying(settings.endogenous, np.where(used, np.moveaxis(regression.data, -1, 0), np.nan))
    labels = regressor_labels(settings, regression)
    names = [*(name if term == "1" else f"{name} × {term}" for name, _, term in labels), *settings.endogenous]
    columns = regression.columns.reshape(-1, width + size)
    gram = columns.T @ columns
    left = np.diagonal(gram)
    variables, controls = (np.einsum("itp,itp->p", part, part) for part in (regression.data, regression.controls))
    lags = np.tile(np.repeat(variables, len(regression.polynomial.powers)), regression.lags)
    if len(absorbed := np.flatnonzero(left <= 1e-20 * np.concatenate([lags, controls, variables]))):
        raise InputError(
            f"Nothing is left of '{names[absorbed[0]]}' once each unit's constant, trend and own controls are taken "
            "out. Remove it, or use fewer of those."
        )
    # The cross-products clear most models at once; the exact check is for those near the edge.
    if np.linalg.eigvalsh(gram / np.sqrt(np.outer(left, left)))[0] < 1e-10:
        require_independent(columns, names)
