"""FAVAR's curves and its own tables, in the data's units."""

import numpy as np
import pandas as pd

from estimators.curves import Curves
from estimators.favar.convergence import diagnose
from estimators.favar.decomposition import forecast_variances, noise_responses
from estimators.favar.draws import Draws
from estimators.favar.inference import Responses
from estimators.favar.leftover import autoregressions, noise_lags, noise_of
from estimators.favar.sample import Block, levels_of
from estimators.favar.settings import Settings, factor_names
from estimators.method import Progress
from estimators.numerics import Array
from estimators.var.tables import tidy

# Ranking and transforming draws takes about this many copies of them.
_RANKING_COST = 8
_MOST_HORIZONS = 25
_TRACE_POINTS = 250


def curves(settings: Settings, responses: Responses, progress: Progress) -> list[Curves]:
    """The outcome's mean and its units, then the national variables, then the factors."""
    block, count, levels = responses.block, responses.draws.count, levels_of(settings, responses.block)
    outcome = settings.outcome, settings.shock
    states = []
    for name, path in zip([*factor_names(count), *settings.national_variables], responses.of_states(), strict=True):
        kind = "national" if name in settings.national_variables else "factor"
        states.append(Curves("panel", [kind], name, settings.shock, responses.summarise(path[None]), name in levels))
    return [
        Curves("panel", ["mean"], *outcome, responses.summarise(responses.of_mean)),
        Curves("unit", block.listed_units, *outcome, responses.summarise_units(progress)),
        *states[count:],
        *states[:count],
    ]


def own_tables(settings: Settings, responses: Responses, agreement: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    block, draws = responses.block, responses.draws
    own = {"loadings": _loadings(settings, block, draws), "factors": _factors(settings, block, draws)}
    own |= {"variance_shares": _variance_shares(settings, responses), "history": _history(responses)}
    own["mean_history"] = _mean_history(settings, responses)
    if len(draws.criterion):
        own["criterion"] = draws.criterion
    if agreement is not None:
        own |= {"convergence": agreement, "trace": _trace(responses)}
    return own


def unit_facts(responses: Responses, own: dict[str, pd.DataFrame]) -> pd.DataFrame:
    block, draws = responses.block, responses.draws
    loadings = own["loadings"]["estimate"].to_numpy().reshape(len(block.units), -1)
    facts = {f"loading_{at + 1}": loadings[:, at] for at in range(draws.count)}
    outcome, part = (
        own["history"][column].to_numpy().reshape(len(loadings), -1) for column in ("outcome", "from_shock")
    )
    outcome = outcome - outcome.mean(axis=1, keepdims=True)
    facts |= {
        "variance_explained": draws.explained[block.listed],
        "variance_share": own["variance_shares"]["estimate"].to_numpy().reshape(len(loadings), -1)[:, -1],
        "history_share": np.vecdot(outcome, part) / np.vecdot(outcome, outcome),
    }
    return pd.DataFrame(facts, index=block.listed_units)


def _loadings(settings: Settings, block: Block, draws: Draws) -> pd.DataFrame:
    """unit, on, estimate, lower, upper: the outcome's move for a move of 1 in a factor or a national variable."""
    width, rows = draws.loadings.shape[1], block.listed
    names = [*factor_names(draws.count), *settings.national_variables][:width]
    scale = block.regional_scale[rows, None] / np.concatenate([draws.factor_scale, block.national_scale])[:width]
    parts = [
        _summary(draws.loadings[some], settings.level, draws.point) for some in block.batches(draws.loadings[0].size)
    ]
    summary = np.concatenate(parts, axis=1)
    if settings.noise_persists:
        summary[1:] = summary[0] + (summary[1:] - summary[0]) * _widening(block, draws)[rows]
    return tidy([{"unit": block.listed_units}, {"on": names}], **_columns(summary * scale))


def _widening(block: Block, draws: Draws) -> Array:
    """How far white noise understates a loading's error where noise and state are both autoregressions. (R, N)."""
    states = block.states(draws.mean_factors).T
    noise, states = (autoregressions(part, block.timeline, 1)[0] for part in (noise_of(block, draws), states))
    joint = np.clip(noise @ states.T, 0, 0.98)
    return np.sqrt((1 + joint) / (1 - joint))


def _factors(settings: Settings, block: Block, draws: Draws) -> pd.DataFrame:
    """time, factor, estimate, lower, upper, and the outcome's mean over units. Principal components get no band."""
    if draws.point:
        summary = np.stack([draws.factors[..., 0], *np.full((2, *draws.factors.shape[:2]), np.nan)])
    else:
        summary = _summary(draws.factors, settings.level, point=False)
    axes = {"time": block.dates}, {"factor": factor_names(draws.count)}
    mean = block.outcome.mean(axis=0).repeat(draws.count)
    return tidy(axes, **_columns(summary * draws.factor_scale), regional_mean=mean)


def _variance_shares(settings: Settings, responses: Responses) -> pd.DataFrame:
    """unit, horizon, estimate, lower, upper: the shock's share of the outcome's forecast-error variance."""
    block, few, cumulative = responses.block, responses.few, settings.cumulates(settings.outcome)
    horizons = np.union1d(
        np.arange(0, settings.horizon, -(-(settings.horizon + 1) // _MOST_HORIZONS)), [settings.horizon]
    )
    if persistence := responses.persistence:
        slopes, variances = persistence.slopes.mean(axis=0, dtype=float), persistence.variances
    else:
        slopes, errors = autoregressions(noise_of(block, few.draws), block.timeline, noise_lags(block, few.draws.count))
        variances = errors.var(axis=1)
    noise = forecast_variances(noise_responses(slopes, variances, settings.horizon), cumulative)[:, horizons, None]
    impulses, parts = responses.decomposition.impulses(settings.horizon), []
    for rows in block.batches(few.paths[0].size):
        each = (forecast_variances(few.of_units(rows, paths), cumulative)[:, horizons] for paths in impulses)
        shares = np.minimum(next(each) / (sum(each) + noise[rows] * block.regional_scale[rows, None, None] ** 2), 1)
        parts.append([few.centre(shares), *_summary(shares, settings.level, few.point)[1:]])
    return tidy([{"unit": block.listed_units}, {"horizon": horizons}], **_columns(np.concatenate(parts, axis=1)))


def _history(responses: Responses) -> pd.DataFrame:
    """unit, time, outcome, from_shock: the outcome, and how much of it the shocks up to that period made."""
    block, few, rows = responses.block, responses.few, responses.block.timeline.rows
    spells, batches = responses.decomposition.history(), block.batches(len(rows) * len(few.strength))
    parts = [np.hstack([few.centre(few.of_units(some, states)) for states in spells]) for some in batches]
    axes = {"unit": block.listed_units}, {"time": np.take(block.dates, rows)}
    return tidy(axes, outcome=block.outcome[np.ix_(block.listed, rows)], from_shock=np.concatenate(parts))


def _mean_history(settings: Settings, responses: Responses) -> pd.DataFrame:
    """time, shock, outcome, from_shock, lower, upper: the same for the units' mean, with the shock and a band."""
    block, few, rows = responses.block, responses.few, responses.block.timeline.rows
    part = np.concatenate([few.averaged(states)[0] for states in responses.decomposition.history()])
    _, lower, upper = _summary(part, settings.level, few.point)
    columns = {"shock": responses.shocks, "outcome": block.outcome.mean(axis=0)[rows], "from_shock": few.centre(part)}
    return tidy([{"time": np.take(block.dates, rows)}], **columns, lower=lower, upper=upper)


def convergence(settings: Settings, responses: Responses) -> pd.DataFrame:
    """quantity, name, r_hat, effective_draws. Responses are judged by their sum over the horizons."""
    draws, block = responses.draws, responses.block
    assert draws.deviance is not None
    chains = len(draws.deviance)
    # Sign restrictions may drop draws, and the chains must be of one length.
    chain_of = np.repeat(np.arange(chains), draws.deviance.shape[1])[responses.identified]
    places = [np.flatnonzero(chain_of == chain) for chain in range(chains)]
    places = [own for own in places if len(own) >= 8] or [np.arange(len(chain_of))]
    by_chain = np.array([own[: min(map(len, places))] for own in places])
    parts = []

    def add(quantity: str, names: list[str], values: Array) -> None:
        moving = np.ptp(values, axis=(1, 2)) > 1e-9 * np.abs(values).max(axis=(1, 2))
        if moving.any():
            r_hat, effective = diagnose(values[moving])
            columns = {"name": np.array(names)[moving], "r_hat": r_hat, "effective_draws": effective}
            parts.append(pd.DataFrame({"quantity": quantity, **columns}))

    factors, sums = factor_names(draws.count), responses.paths.sum(axis=1, keepdims=True)
    add("deviance", ["model"], draws.deviance[None])
    loadings = draws.loadings[:, : draws.count].mean(axis=0, dtype=float)
    add("mean loading", factors, loadings.reshape(draws.count, chains, -1))
    add("response", ["mean"], responses.of_mean.sum(axis=1)[:, by_chain])
    add("response", list(settings.national_variables), sums[draws.count :, 0][:, by_chain])
    add("factor response", factors, sums[: draws.count, 0][:, by_chain])
    for some in block.batches(_RANKING_COST * draws.deviance.size):
        add("unit response", [block.units[row] for row in some], responses.of_units(some, sums)[:, 0][:, by_chain])
    return pd.concat(parts, ignore_index=True)


def _trace(responses: Responses) -> pd.DataFrame:
    """chain, sweep, deviance, mean_response (summed over the horizons), at evenly spaced sweeps after the burn-in."""
    deviance, sweeps = responses.draws.deviance, responses.draws.sweeps
    assert deviance is not None
    assert sweeps is not None
    chains, length = deviance.shape
    response = np.full(deviance.size, np.nan)
    response[responses.identified] = responses.of_mean[0].sum(axis=0)
    shown = np.arange(0, length, -(-length // _TRACE_POINTS))
    axes = {"chain": range(1, chains + 1)}, {"sweep": sweeps[shown]}
    return tidy(axes, deviance=deviance[:, shown], mean_response=response.reshape(chains, length)[:, shown])


def _summary(values: Array, level: float, point: bool) -> Array:
    """The estimate, or else the posterior mean, and the band. (..., D) -> (3, ...)."""
    values = np.ascontiguousarray(values)
    centre = values[..., 0] if point else values.mean(axis=-1, dtype=float)
    edges = np.quantile(np.sort(values[..., int(point) :]), [(1 - level) / 2, (1 + level) / 2], axis=-1)
    return np.stack([centre, *edges]).astype(float)


def _columns(summary: Array) -> dict[str, Array]:
    return dict(zip(("estimate", "lower", "upper"), summary, strict=True))
