"""The structural HAVAR (equation 3 under assumptions 1 to 3), solved block by block at a cost linear in regions.

N regions, K regional variables, L lags. The M macro variables stand in the paper's order: slow national variables,
the K aggregates, the policy rate, then the transmitting rate unless the policy rate transmits itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.havar.settings import Spillovers
from estimators.numerics import Array
from estimators.var.system import Timeline


@dataclass(frozen=True)
class Layout:
    """The counts that say where each variable stands. rates: 2, or 1 where the policy rate transmits itself.

    rate_lags: how many lags of the transmitting rate the regions feel. same_period: they feel its current value too.
    instrumented: that value's instrument is its forecast from the macro lags. outside: the shock reacts to nothing
    within the period, and the slow variables may react to it.
    """

    slow: int
    regional: int
    rates: int
    lags: int
    spillovers: Spillovers = "none"
    rate_lags: int = 0
    same_period: bool = True
    instrumented: bool = False
    outside: bool = False

    @property
    def macro(self) -> int:
        return self.slow + self.regional + self.rates

    @property
    def aggregates(self) -> slice:
        return slice(self.slow, self.slow + self.regional)

    @property
    def policy(self) -> int:
        return self.slow + self.regional

    @property
    def national(self) -> list[int]:
        return [*range(self.slow), *range(self.policy, self.macro)]

    @property
    def order(self) -> list[int]:
        """The macro variables, each before those that react to it within the period."""
        return sorted(range(self.macro), key=lambda at: not (self.outside and at == self.policy))

    @property
    def own_lags(self) -> int:
        return self.regional * self.lags

    @property
    def regional_lags(self) -> int:
        """How many of a region's regressors are lags of regional variables: its own, then any complement's."""
        return self.own_lags * (2 if self.spillovers == "complement" else 1)

    @property
    def felt(self) -> list[int]:
        """The places, among the M * L macro lags, of those that the regions feel."""
        others = range(self.macro - 1)
        spilling = {"aggregate": others[self.aggregates], "national": others}.get(self.spillovers, ())
        places = [back * self.macro + at for back in range(self.lags) for at in spilling]
        return places + [(back + 1) * self.macro - 1 for back in range(self.rate_lags)]

    @property
    def regional_regressors(self) -> int:
        return self.regional_lags + len(self.felt) + 1


class Paths(NamedTuple):
    """regional: (..., T, K, N). macro: (..., T, M)."""

    regional: Array
    macro: Array

    def periods(self, span: slice) -> "Paths":
        return Paths(self.regional[..., span, :, :], self.macro[..., span, :])


@dataclass(frozen=True, eq=False)
class Model:
    """Slopes, with at most one leading axis for bootstrap draws. Constants belong to the shocks that drive it.

    regional: (..., N, K, P), on the region's own lags, any complement's, the macro lags that it feels, and the rate.
    current: (..., M, M), triangular in `Layout.order`, and lagged: (..., M, M * L). Their rows for the aggregates are
    zero, since an aggregate has no equation of its own.
    """

    layout: Layout
    regional: Array
    current: Array
    lagged: Array

    @property
    def own(self) -> Array:
        return self.regional[..., : self.layout.own_lags]

    @property
    def sensitivity(self) -> Array:
        """Each region's move within the period when the transmitting rate rises by one. (..., N, K)."""
        return self.regional[..., -1]


def complement(layout: Layout, paths: Paths, shares: Array) -> Array:
    """The weighted mean of all other regions (footnote 23), (..., T, K, N). shares: (..., T or 1, N)."""
    own = shares[..., None, :]
    return (paths.macro[..., layout.aggregates, None] - own * paths.regional) / (1 - own)


def run(model: Model, shares: Array, shocks: Paths, periods: int, start: Paths | None = None) -> Paths:
    """The L periods of `start` (zeros by default) and the `periods` that follow. Shocks are zero once they run out.

    shares: (..., 1, N) if fixed, or (..., L + periods, N). Within a period the rate moves the regions and their
    aggregate moves the rates. Summing the regions' equations first leaves M unknowns, from which each region follows.
    """
    layout, lags = model.layout, model.layout.lags
    regions, size, macro, own_lags = shares.shape[-1], layout.regional, layout.macro, layout.own_lags
    batch = np.broadcast_shapes(model.current.shape[:-2], shares.shape[:-2], shocks.macro.shape[:-2])
    slopes = np.ascontiguousarray(model.regional.swapaxes(-3, -2).mT)
    own, spilling = slopes[..., :own_lags, :], slopes[..., own_lags : layout.regional_lags, :]
    feeling = slopes[..., layout.regional_lags : -1, :]
    sensitivity, felt = slopes[..., -1, :], macro + np.array(layout.felt, dtype=int)

    # Time runs backwards through the buffers, so the last L periods are one slice in the order of the slopes.
    regional, national = np.zeros((*batch, lags + periods, size, regions)), np.zeros((*batch, lags + periods, macro))
    paths = Paths(regional, national).periods(slice(None, None, -1))
    for given, first in ((start, 0), (shocks, lags)):
        if given is not None:
            into = paths.periods(slice(first, first + given.macro.shape[-2]))
            into.regional[...], into.macro[...] = given
    regional_rows, national_rows = regional.reshape(*batch, -1, regions), national.reshape(*batch, -1, 1)
    # With few regions a step is mostly numpy's overhead, so whatever can be is settled before the loop.
    time_first = len(batch), *range(len(batch)), -2, -1
    by_period, macros = regional.transpose(time_first), national[..., None].transpose(time_first)
    # One model alone needs no broadcasting, which doubles the cost of a small product.
    times, rates = (np.matmul, macros[..., -1:, :]) if batch else (np.dot, national[:, -1])
    aggregates = macros[..., layout.aggregates, :]
    calm = periods - shocks.macro.shape[-2]  # Steps below this one have no shock to add to.
    felt, is_felt, spills = felt[None, None], len(felt) > 0, layout.spillovers == "complement"
    newest_first = shares[..., ::-1, :]
    solvers = _period_solvers(model, newest_first)
    columns, varying = newest_first[..., None], shares.shape[-2] > 1
    weights, solver = columns[..., 0, :, :], solvers[..., 0, :, :]

    for at in range(periods - 1, -1, -1):
        if varying:
            weights, solver = columns[..., at, :, :], solvers[..., at, :, :]
        now, first = by_period[at], at * macro
        own_past = regional_rows[..., (at + 1) * size : (at + 1 + lags) * size, :]
        if at < calm:
            np.einsum("...kjn,...jn->...kn", own, own_past, out=now)
        else:
            now += np.einsum("...kjn,...jn->...kn", own, own_past)
        if spills:
            past = slice(at + 1, at + 1 + lags)
            outside = complement(
                layout, Paths(regional, national).periods(past), newest_first[..., past, :] if varying else shares
            )
            now += np.einsum("...kjn,...jn->...kn", spilling, outside.reshape(*batch, own_lags, -1))
        known = national_rows[..., first : first + (lags + 1) * macro, :]
        if is_felt:
            now += (known[..., 0].take(felt, -1) @ feeling)[..., 0, :]
        times(now, weights, out=aggregates[at])
        macros[at] = times(solver, known)
        now += sensitivity * rates[at]
    return paths


def simultaneous(model: Model, shares: Array) -> Array:
    """Equation 4's matrix on the current macro variables. (..., T, N) -> (..., T, M, M)."""
    layout = model.layout
    mean_sensitivity = shares @ model.sensitivity
    matrix = np.empty((*mean_sensitivity.shape[:-1], layout.macro, layout.macro))
    matrix[...] = np.eye(layout.macro) - model.current[..., None, :, :]
    matrix[..., layout.aggregates, -1] = -mean_sensitivity
    return matrix


def _period_solvers(model: Model, shares: Array) -> Array:
    """Maps from a period's shocks and the macro lags to its macro values. (..., T, N) -> (..., T, M, M * (1 + L))."""
    inverse = np.linalg.inv(simultaneous(model, shares))
    return np.concatenate([inverse, inverse @ model.lagged[..., None, :, :]], axis=-1)


def policy_responses(model: Model, shares: Array, horizon: int, size: float) -> Paths:
    """Horizons 0 to `horizon` after a policy shock that moves the policy rate by `size` on impact. shares: (..., N)."""
    layout, fixed = model.layout, shares[..., None, :]
    own_effect = np.linalg.inv(simultaneous(model, fixed))[..., layout.policy, layout.policy]
    shock = np.zeros((*own_effect.shape, layout.macro))
    shock[..., layout.policy] = size / own_effect
    paths = run(model, fixed, Paths(np.zeros((1, 1, 1)), shock), horizon + 1).periods(slice(layout.lags, None))
    # These hold by construction; rounding would give them a sign and a band.
    paths.macro[..., 0, layout.policy] = size
    if not layout.outside:
        paths.macro[..., 0, : layout.slow] = 0
    return paths


def starting_paths(model: Model, shares: Array, displacement: Array, horizon: int) -> Paths:
    """Horizons -1 to `horizon` with no policy shock, after the regions are displaced by (..., K, N) at horizon -1."""
    calm = np.zeros((*displacement.shape[:-2], 1, model.layout.macro))
    paths = run(model, shares[..., None, :], Paths(displacement[..., None, :, :], calm), horizon + 2)
    return paths.periods(slice(model.layout.lags, None))


def aggregate(regional: Array, shares: Array) -> Array:
    """The size-weighted aggregator under equation 3. (..., T, K, N) and (1, N) or (T, N) -> (..., T, K)."""
    return np.einsum("...tkn,tn->...tk", regional, shares)


def regional_series(layout: Layout, data: Paths, shares: Array) -> Array:
    """Each region's K series, and any complement's, (..., N, 1 or 2, K, T). Time runs fastest, so lags copy quickly."""
    sources = [data.regional, *([complement(layout, data, shares)] if layout.spillovers == "complement" else [])]
    series = np.empty((*data.macro.shape[:-2], shares.shape[-1], len(sources), layout.regional, data.macro.shape[-2]))
    return np.stack([np.swapaxes(source, -1, -3) for source in sources], axis=-3, out=series)


def regional_rows(series: Array, timeline: Timeline) -> Array:
    """What differs between regions, (..., N, R + K, n): their R lags of `regional_series`, then their outcomes."""
    sources = np.moveaxis(series, -3, 0)
    lags = [source[..., timeline.at(back)] for source in sources for back in range(1, timeline.lags + 1)]
    return np.concatenate([*lags, sources[0][..., timeline.at()]], axis=-2)


def shared_regressors(layout: Layout, macro: Array, timeline: Timeline) -> Array:
    """The macro lags that every region feels, then the current rate. (..., T, M) -> (..., n, S)."""
    return np.concatenate([timeline.past(macro)[..., layout.felt], timeline.now(macro)[..., -1:]], axis=-1)


def regional_design(layout: Layout, data: Paths, shares: Array, timeline: Timeline) -> tuple[Array, Array]:
    """Outcomes (N, n, K) and regressors (N, n, P) of the n rows, in the order of `Model.regional`."""
    rows = regional_rows(regional_series(layout, data, shares), timeline)
    lags, outcomes = np.split(rows.mT, [layout.regional_lags], axis=-1)
    shared = shared_regressors(layout, data.macro, timeline)
    return outcomes, np.concatenate([lags, np.broadcast_to(shared, (len(lags), *shared.shape))], axis=-1)
