"""The bias of order 1/T in a projection, after Herbst and Johannsen (2024). docs/bands.md has the formulas.

Fitting a unit's constant and controls smears each shock over the dates near it. So the estimate at one horizon loses
known shares of the responses at the others, unless the regressors hold those dates' shocks fixed. Pooling units shrinks
the errors, but not this.
"""

import numpy as np
import scipy

from estimators.checks.short_panels import Memory
from estimators.numerics import Array

_REMAINDER = 3


def hat_diagonals(basis: Array, gaps: int) -> Array:
    """The sums along diagonals 0 to `gaps` - 1 of the hat matrix. basis: (..., P, T), orthonormal -> (..., gaps)."""
    length = scipy.fft.next_fast_len(basis.shape[-1] + gaps, real=True)
    spectrum = scipy.fft.rfft(basis, length)
    return scipy.fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(axis=-2), length)[..., :gaps]


def losses(shares: Array, horizons: Array, last: int, held: float, root: float = 0.0) -> Array:
    """The share of the response at horizons 0 to `last` that the estimate at each of `horizons` loses.

    shares: (..., gaps), by the distance between two horizons. held: how many earlier shocks the regressors hold fixed,
    which keeps later horizons out; lags of the outcome hold them all. root: as in `tail`. Returns (..., H, last + 1).
    """
    gaps = horizons[:, None] - np.arange(last + 1)
    lost = shares[..., np.abs(gaps)] * ((gaps > 0) | (-gaps > held))
    lost[..., -1] += tail(shares * (np.arange(shares.shape[-1]) > held), last - horizons, root)
    return lost


def tail(shares: Array, distances: Array, root: float) -> Array:
    """What is lost of the responses beyond the last horizon, as a share of the last, if they fade at this `root`.

    distances: (H,), of each estimate from the last horizon. Returns (..., H).
    """
    beyond = np.arange(shares.shape[-1]) - distances[:, None]
    return shares @ np.where(beyond > 0, root ** np.maximum(beyond, 0), 0).T


def correction(lost: Array, cumulated: bool = False) -> Array:
    """The map of the estimates that undoes their `losses` (..., H, H). cumulated: they are running sums."""
    undone = np.linalg.inv(np.eye(lost.shape[-1]) - lost)
    return -np.diff(undone.cumsum(axis=-2), axis=-1, append=0) if cumulated else undone


def remainder(memory: Memory) -> float:
    """How far the bias may lie beyond its estimate, as a multiple of it. This rule is the project's own.

    The next term grows with the share of the sample over which the outcome remembers a move. The factor is from
    simulations, so it stretches a band and moves no estimate.
    """
    return _REMAINDER * memory.share


def farthest(first: Array, second: Array) -> Array:
    """Of two estimates of a bias, the one that stretches a band more."""
    return np.where(np.abs(first) >= np.abs(second), first, second)
