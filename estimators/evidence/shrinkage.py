"""How much of each unit's distance from the overall response is real: a posterior, as in small-area estimation."""

from dataclasses import dataclass

import numpy as np
import scipy

from estimators.curves import Banded
from estimators.evidence.multiplicity import LEVEL
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.batches import batches

_POWER = 0.8
_TAILS = 4
_RATIOS = np.geomspace(3e-3, 3e4, 32)
"""The ratios of true spread to noise, in variances, over which the posterior is summed."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of the true distances. Each is (units, 2, H). share: how much of its estimated distance a unit keeps."""

    mean: Array
    variance: Array
    share: Array

    @classmethod
    def of(cls, distance: Array, variance: Array, patterns: Array, dof: float, fitted: bool = False) -> "Posterior":
        """distance, variance: (units, 2, H). patterns: (2, H), how many independent units these are worth.

        The real share of the spread has a flat prior. True distances are Student's t, so that a few far units keep
        theirs, and their variance grows as the root of the noise's: small regions differ more, and are noisier still.
        fitted: the distances lie on a line, and must stay on one.
        """
        known = np.isfinite(distance) & np.isfinite(variance) & (variance > 0)
        # The variances are estimates, so the noise is Student's t, whose variance is larger.
        noise = np.where(known, variance / (1 - 2 / max(dof, 3)), 1)
        squares = np.where(known, np.square(distance) / noise, 0)
        counts = np.maximum(known.sum(axis=0), 1)
        precision = np.ones(known.shape) if fitted else np.exp((np.log(noise).sum(axis=0) / counts - np.log(noise)) / 2)
        squares, precision = (each.reshape(len(known), -1).T for each in (squares, precision * known))
        weights = (patterns / counts).ravel()
        found = [
            _shares(squares[part], precision[part], weights[part], fitted)
            for part in batches(len(weights), len(known) * len(_RATIOS))
        ]
        share, doubt = np.concatenate(found, axis=1).mT.reshape(2, *known.shape)
        share = np.where(known, share, 1)
        return cls(share * distance, np.where(known, share * noise + doubt * np.square(distance), variance), share)

    def leaning_on(self, line: "Posterior") -> "Posterior":
        """These being the distances from a line in a trait (Fay and Herriot 1979), the whole distances."""
        return Posterior(self.mean + line.mean, self.variance + line.variance, self.share)

    @property
    def chance(self) -> Array:
        """That the true distance is above zero."""
        return scipy.special.ndtr(self.mean * ratio(1, np.sqrt(self.variance)))


def _shares(squares: Array, precision: Array, weights: Array, fitted: bool) -> Array:
    """(K, units) twice and (K,) -> (2, K, units): the posterior mean and variance of the share that a unit keeps."""
    noise = 1 / (1 + precision[..., None].astype(np.float32) * _RATIOS.astype(np.float32))
    halves = squares[..., None].astype(np.float32) / 2
    likelihood = np.sqrt(noise) * np.exp(halves * (noise[..., -1:] - noise))
    # Row g: the distribution of one unit's own ratio, where that of all is the g-th.
    apart = _RATIOS / _RATIOS[:, None]
    own = np.eye(len(_RATIOS)) if fitted else (np.exp(-1 / apart) / apart) ** (_TAILS / 2)
    own = np.where(own > 1e-20, own / own.sum(axis=1, keepdims=True), 0).astype(np.float32)
    marginal = likelihood @ own.T + np.float32(1e-30)
    logs = weights[:, None] * np.log(marginal).sum(axis=1, dtype=float) + np.log(_RATIOS / np.square(1 + _RATIOS))
    posterior = likelihood * ((scipy.special.softmax(logs, axis=1)[:, None].astype(np.float32) / marginal) @ own)
    lost = np.vecdot(posterior, noise)
    return np.maximum([1 - lost, np.vecdot(posterior, np.square(noise)) - np.square(lost)], 0, dtype=float)


def detectable(noise: Array, patterns: Array) -> Array:
    """The true standard deviation between units that a test at one horizon finds four times in five. Each is (H,)."""
    critical = scipy.special.chdtri(patterns, LEVEL)
    return np.sqrt(noise * scipy.special.chndtrinc(critical, patterns, 1 - _POWER) / patterns)


def shrunk(raw: Banded, overall: Banded, mean: Array, share: Array, excess: Array, critical: float) -> Banded:
    """raw: (units, H). overall: (1, H). mean, share: the posterior's. excess: its variance beyond `share` of the noise.

    A known share would give a variance that lies as far between the overall response's and the unit's own.
    """

    def blended(own: Array, common: Array, multiple: float) -> Array:
        # A band may be infinite, and then must not be multiplied by zero.
        parts = (
            np.where(weight > 0, np.square(part), 0) * weight for part, weight in ((own, share), (common, 1 - share))
        )
        return np.sqrt(sum(parts, multiple**2 * excess))

    estimate = overall.estimate + mean
    below = blended(raw.estimate - raw.lower, overall.estimate - overall.lower, critical)
    above = blended(raw.upper - raw.estimate, overall.upper - overall.estimate, critical)
    return Banded(estimate, blended(raw.se, overall.se, 1.0), estimate - below, estimate + above)
