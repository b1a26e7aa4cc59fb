"""The one bootstrap of the VAR methods: Kilian's (1998) bootstrap after bootstrap, on samples that a model rebuilds.

The first measures the small-sample bias of the slopes. The second rebuilds samples from the model with as much of it
taken off as leaves the model stable. Unlike Kilian's, its draws lose the whole bias: the data seldom rule out a root
of 1, and bands that do are too narrow at late horizons.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from estimators.numerics import Array
from estimators.numerics.batches import batches
from estimators.numerics.bootstrap import block_indices
from estimators.var.system import Timeline, drive, fit_var, is_stable

Fit = TypeVar("Fit")
Bias = tuple[Array, ...]
"""An array for each block of a model's slopes; empty for no correction."""

PILOTS = 125
_LEAST_LEFT = 0.05


class System(Protocol[Fit]):
    """A model on its data. A Fit holds the estimates on the data, or with a leading axis those on a batch of draws."""

    @property
    def cells(self) -> int:
        """About how many numbers one draw takes."""

    def fit(self, bias: Bias) -> Fit: ...

    def chance(self, draws: int, rng: np.random.Generator) -> Array:
        """All that is random in each draw, (draws, ...). Drawn at once, so that batches never change a seed's draws."""

    def refits(self, bias: Bias, chances: Iterable[Array]) -> Iterator[Fit]:
        """For each batch of chance, the estimates on samples from `fit(bias)`, moved by `recentring`."""

    def errors(self, fit: Fit, refits: Fit) -> Bias:
        """How far the slopes of `refits` lie from those that generated them, with the draws first."""


def refits(system: System[Fit], bias: Bias, draws: int, rng: np.random.Generator) -> Iterator[Fit]:
    """Batches of estimates on samples from the model with `bias` taken off, each corrected too."""
    chance = system.chance(draws, rng)
    return system.refits(bias, (chance[some] for some in batches(draws, system.cells)))


def small_sample_bias(system: System[Fit], pilots: int = PILOTS) -> Bias:
    """The draws are fixed, so that a corrected estimate does not change with the seed."""
    fit = system.fit(())
    errors = (system.errors(fit, batch) for batch in refits(system, (), pilots, np.random.default_rng(0)))
    sums = [[part.sum(axis=0) for part in batch] for batch in errors]
    return tuple(np.sum(part, axis=0) / pilots for part in zip(*sums, strict=True))


def removable_share(slopes: Array, bias: Array) -> Array:
    """Kilian's step 1b: the share of the bias, in tenths, whose removal leaves each VAR stable.

    (..., K, K * L) -> (..., 1, 1).
    """
    batch, shape = slopes.shape[:-2], slopes.shape[-2:]
    slopes, bias = slopes.reshape(-1, *shape), np.broadcast_to(bias, slopes.shape).reshape(-1, *shape)
    shares, pending = np.zeros(len(slopes)), np.arange(len(slopes))
    for share in np.linspace(1, 0.1, 10):
        settled = is_stable(slopes[pending] - share * bias[pending])
        shares[pending[settled]], pending = share, pending[~settled]
        if share == 1 and len(pending):
            pending = pending[is_stable(slopes[pending])]
        if not len(pending):
            break
    return shares.reshape(*batch, 1, 1)


def without_bias(slopes: Array, bias: Bias) -> Array:
    """For a plain VAR's slopes (..., K, K * L)."""
    return slopes - removable_share(slopes, bias[0]) * bias[0] if bias else slopes


def recentring(plain: Array, generating: Array, bias: Array) -> Array:
    """What moves estimates on samples from the `generating` slopes to scatter around `plain` less the whole `bias`."""
    return (plain - bias) - (generating + bias)


def random_signs(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """For the wild bootstrap (Gonçalves and Kilian 2004), which keeps volatile spells and huge periods in place."""
    return 2 * rng.integers(0, 2, shape, dtype=np.int8) - 1


def left_out_scale(timeline: Timeline, regressors: Array) -> Array:
    """HC2: what restores a residual that its own period has pulled the fit towards. (..., n, P) -> (..., n)."""
    leverage = (timeline.basis**2).sum(axis=1) + (np.linalg.qr(timeline.partial(regressors))[0] ** 2).sum(axis=-1)
    return np.maximum(1 - leverage, _LEAST_LEFT) ** -0.5


class VARFit(NamedTuple):
    """slopes: (..., K, K * L). residuals: (..., n, K). periods: (..., n), whose residual each period took."""

    slopes: Array
    residuals: Array
    periods: Array

    @property
    def covariance(self) -> Array:
        """With no correction for degrees of freedom."""
        return self.residuals.mT @ self.residuals / self.residuals.shape[-2]


@dataclass(frozen=True, eq=False)
class PlainVAR:
    """One VAR on `data` (T, K), as a `System`. Controls stay in place, and after a gap a sample starts from the data.

    block: residuals are drawn in moving blocks of this length, which an instrument needs (Jentsch and Lunsford 2019).
    Otherwise each orthogonalised residual keeps its period and takes a random sign.
    """

    data: Array
    timeline: Timeline
    block: int | None = None

    @property
    def cells(self) -> int:
        return 2 * self.data.size * (self.timeline.lags + 1)

    def fit(self, bias: Bias) -> VARFit:
        slopes, residuals = fit_var(self.data, self.timeline)
        return VARFit(without_bias(slopes, bias), residuals, np.arange(len(residuals)))

    def chance(self, draws: int, rng: np.random.Generator) -> Array:
        rows = len(self.timeline.rows)
        if self.block:
            return block_indices(rows, self.block, draws, rng)
        return random_signs((draws, rows, self.data.shape[1]), rng)

    def refits(self, bias: Bias, chances: Iterable[Array]) -> Iterator[VARFit]:
        fit = self.fit(bias)
        shift = recentring(self.fit(()).slopes, fit.slopes, bias[0]) if bias else 0
        for chance in chances:
            slopes, residuals = fit_var(self.samples(fit, chance), self.timeline)
            periods = chance if self.block else np.broadcast_to(fit.periods, chance.shape[:2])
            yield VARFit(slopes + shift, residuals, periods)

    def errors(self, fit: VARFit, refits: VARFit) -> Bias:
        return (refits.slopes - fit.slopes,)

    def samples(self, fit: VARFit, chance: Array) -> Array:
        """(draws, T, K)."""
        if self.block:
            errors = fit.residuals[chance] - block_means(fit.residuals, self.block)
        else:
            shocks, impact = np.linalg.qr(fit.residuals)
            errors = (shocks * self._scale * chance) @ impact
        left = self.timeline.now(self.data) - self.timeline.past(self.data) @ fit.slopes.T
        forcing = np.moveaxis(errors + left - self.timeline.partial(left), 0, -1)
        samples = np.repeat(self.data[None], len(chance), axis=0)
        for periods, rows in self.timeline.spells:
            before = self.data[periods.start - self.timeline.lags : periods.start].reshape(-1, 1)
            samples[:, periods] = np.moveaxis(drive(fit.slopes[None], forcing[rows], before), -1, 0)
        return samples

    @cached_property
    def _scale(self) -> Array:
        return left_out_scale(self.timeline, self.timeline.past(self.data))[:, None]


def block_means(values: Array, block: int) -> Array:
    """The mean over moving-block draws of `values[periods]`, to centre them on.

    Blocks take the first and last periods less often than the rest, so it is not the sample's mean. (T, K) -> (T, K).
    """
    block = min(block, len(values))
    means = np.lib.stride_tricks.sliding_window_view(values, block, axis=0).mean(axis=0).T
    return means[np.arange(len(values)) % block]
