"""From a projection's scores to its covariance and degrees of freedom. docs/bands.md has the formulas and sources.

An estimate is a weighted sum of the outcome. Its weights are the *lever*, and a score is a lever times a residual,
summed over a cluster. Periods or clusters are the last axis throughout.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from estimators.errors import InputError, counted
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.batches import batches

_MOST_LEVERAGE = 0.9
# From here on, the capped factor no longer makes up for how far the fit shrinks a residual.
_EXACT_FIT = 1 - (1 - _MOST_LEVERAGE) ** 2
_SIGNIFICANT = 1.96
_LEAST_CORRELATION = 0.1
_FEWEST_SPARE = 2
_BLOCK = 48


@dataclass(frozen=True)
class Kernel:
    """Bartlett weights 1 - l / (lags + 1). With no lags, each period is a cluster.

    periods: the sample's. Residuals sum to zero, which takes the share lags / periods off the variance; the textbook
    formula, with infinite periods, leaves that out.
    """

    lags: int = 0
    periods: float = np.inf

    @classmethod
    def for_shock(cls, lever: Array) -> Self:
        """No lags under a surprise (Montiel Olea and Plagborg-Møller 2021; Almuzara and Sancibrián 2024).

        Where the shock is serially correlated, 1.3 sqrt(T) (Lazarus, Lewis, Stock and Watson 2018), and twice that
        where the correlation outlasts the first lag. lever: (rows, T), zero where unused.
        """
        periods = int(np.count_nonzero(lever.any(axis=0)))
        usual = int(1.3 * np.sqrt(periods))
        lags = 2 * usual if _is_predicted(lever, 2, usual) else usual if _is_predicted(lever, 1, 1) else 0
        return cls(lags).within(periods)

    def within(self, periods: int) -> Self:
        """For a sample of so many periods, of which the lags take at most a fifth."""
        return type(self)(min(self.lags, periods // 5), max(periods, 1))

    def spread(self, scores: Array) -> Array:
        """Series whose plain products are the scores' covariance. (..., T) -> (..., T + lags)."""
        if not self.lags:
            return scores
        # The Bartlett kernel is a moving sum convolved with itself.
        width = self.lags + 1
        running = np.pad(scores, [(0, 0)] * (scores.ndim - 1) + [(width, self.lags)]).cumsum(axis=-1, dtype=float)
        return (running[..., width:] - running[..., :-width]) / np.sqrt(width * (1 - self.lags / self.periods))

    def smooth(self, scores: Array) -> Array:
        """Series whose products with the scores are their covariance. (..., T) -> (..., T)."""
        return bartlett_smooth(scores, self.lags) / (1 - self.lags / self.periods) if self.lags else scores

    def covariance(self, scores: Array) -> Array:
        """(..., K, T) -> (..., K, K). Scores that are summed over units give Driscoll and Kraay's (1998)."""
        return scores @ self.smooth(scores).mT

    def dof(self, masses: Array, mix: Array | None = None) -> Array:
        """Satterthwaite's effective number of clusters, less one (Carter, Schnepel and Steigerwald 2017).

        masses: (..., T), each cluster's sum of squared levers; returns (...,). With `mix` (C, M), they are (M, T), and
        the result (C,) is that of `mix @ masses`, which is never formed.
        """
        total, smooth = masses.sum(axis=-1), bartlett_smooth(masses, self.lags, power=2) if self.lags else masses
        if mix is None:
            squares = np.vecdot(masses, smooth)
        else:
            total, squares = mix @ total, np.vecdot(mix @ (masses @ smooth.T), mix)
        return np.maximum(ratio(total**2, squares, masses.shape[-1]) - 1, 1)


def bartlett_smooth(values: Array, lags: int, power: int = 1) -> Array:
    """Sum each period's neighbours with weights (1 - distance / (lags + 1))^power. (..., T) -> (..., T).

    `scores @ bartlett_smooth(scores).mT` is their long-run covariance, and the faster way to it for many series.
    """
    length, kernel = values.shape[-1], _kernel(lags, power)
    rows = values.reshape(-1, length)
    smooth = np.empty(rows.shape)
    # Products with a band of the kernel beat running sums, which take one period at a time.
    for low in range(0, length, _BLOCK):
        start, high = max(low - lags, 0), min(low + _BLOCK, length)
        stop = min(high + lags, length)
        band = kernel[start - low + lags : stop - low + lags, : high - low]
        np.matmul(rows[:, start:stop], band, out=smooth[:, low:high])
    return smooth.reshape(values.shape)


@lru_cache(maxsize=8)
def _kernel(lags: int, power: int) -> Array:
    """The weights of a block of periods, and of `lags` on either side, on that block."""
    distance = np.abs(np.arange(-lags, _BLOCK + lags)[:, None] - np.arange(_BLOCK))
    return np.maximum(1 - distance / (lags + 1), 0) ** power


def jackknife(leverage: Array, masses: Array, power: float = 1.0) -> Array:
    """What turns a cluster's score into the change from leaving it out: HC3 and CR3 (MacKinnon and White 1985).

    masses: as in `Kernel.dof`. power: a half gives HC2. A cluster that is fitted all but exactly, such as the date of a
    single event, keeps no trace of its error. Its factor is zero, and the others stand in for it as if its error were
    like theirs, so it is their masses that give the degrees of freedom.
    """
    most = leverage.max()
    factors = 1 / (1 - (leverage if most <= _MOST_LEVERAGE else np.minimum(leverage, _MOST_LEVERAGE)))
    factors = factors if power == 1 else factors**power
    if most <= _EXACT_FIT:
        return factors
    exact = leverage > _EXACT_FIT
    total, left = masses.sum(axis=-1, keepdims=True), np.vecdot(masses, ~exact)[..., None]
    can_stand_in = left > 1e-12 * total
    return np.where(can_stand_in, factors * ~exact * np.sqrt(ratio(total, left)), factors)


def require_clusters(count: int, spent: float, kind: str, horizon: int) -> None:
    """Refuse errors from clusters that the fit all but uses up. spent: the coefficients that all clusters share."""
    if count - spent < _FEWEST_SPARE:
        advice = "a longer sample, a shorter horizon or fewer lags" if kind == "period" else "more units"
        raise InputError(
            f"At horizon {horizon} the sample has only {counted(count, kind)}, too few to measure the "
            f"errors: this model needs {np.ceil(spent) + _FEWEST_SPARE:.0f} or more. Use {advice}."
        )


def shared_loadings(lever: Array) -> tuple[Array, bool]:
    """The units' loadings (N,) on the first principal component of `lever` (N, T), of length 1, and whether it holds
    most of the squares, as under a national shock or a shift-share.
    """
    series = lever[np.vecdot(lever, lever).argmax()]
    for _ in range(4):
        series = lever @ series @ lever
        series /= np.linalg.norm(series)
    loadings = lever @ series
    return loadings / np.linalg.norm(loadings), bool(loadings @ loadings > np.vdot(lever, lever) / 2)


def _is_predicted(lever: Array, first: int, last: int) -> bool:
    """Whether the sum of its values `first` to `last` periods back predicts it, by a one-sided robust t test.

    A negative correlation only makes errors clustered by period cautious, and a slight one hardly changes them.
    """
    length = lever.shape[1]
    products = np.zeros(length)
    for rows in batches(len(lever), length):
        running = np.pad(lever[rows], ((0, 0), (last + 1, 0))).cumsum(axis=1)
        products += np.einsum("nt,nt->t", lever[rows], running[:, last + 1 - first :][:, :length] - running[:, :length])
    return products.sum() > max(_SIGNIFICANT * np.linalg.norm(products), _LEAST_CORRELATION * np.vdot(lever, lever))
