"""Principal components of the regions, the number of factors they suggest, and the units that stand for them."""

from collections.abc import Sequence

import numpy as np

from estimators.numerics import Array

# Onatski's criterion fits a line to this many eigenvalues beyond the candidates.
EDGE = 5


class Components:
    """The principal components of `regional` (R, T), whose rows have mean zero.

    shares: (min(R, T),), each component's share of the variance, the largest first.
    """

    def __init__(self, regional: Array) -> None:
        units, periods = regional.shape
        roots, vectors = np.linalg.eigh(regional.T @ regional if periods <= units else regional @ regional.T)
        self.shares = np.maximum(roots[::-1], 0) / roots.sum()
        self.rank = int((self.shares > 1e-10).sum())
        self._regional, self._vectors = regional, vectors[:, ::-1]

    def leading(self, count: int) -> tuple[Array, Array]:
        """Uncorrelated factors (T, S) of variance 1, and loadings (R, S) that are positive on average."""
        periods = self._regional.shape[1]
        factors = self._vectors[:, :count]
        if len(factors) != periods:
            factors = self._regional.T @ factors
        factors = factors / np.sqrt((factors**2).mean(axis=0))
        loadings = self._regional @ factors / periods
        signs = np.where(loadings.sum(axis=0) < 0, -1, 1)
        return factors * signs, loadings * signs

    def anchors(self, count: int, given: Sequence[int] = ()) -> list[int]:
        """A unit for each factor: after those given, the one with the most common variance that the others lack."""
        remaining, chosen = self.leading(count)[1], list(given[:count])
        for at in range(count):
            if at == len(chosen):
                strength = (remaining**2).sum(axis=1)
                strength[chosen] = -1
                chosen.append(int(strength.argmax()))
            direction = remaining[chosen[at]]
            remaining = remaining - np.outer(remaining @ direction, direction) / max(direction @ direction, 1e-300)
        return chosen


def onatski(eigenvalues: Array, most: int) -> tuple[int, float]:
    """Onatski's (2010) edge distribution estimate of the number of factors, and the gap that sets a factor apart.

    eigenvalues: at least `most` + EDGE of them, the largest first. The estimate may be 0.
    """
    gaps, count = -np.diff(eigenvalues[: most + 1]), most
    # The iteration nearly always settles in a few rounds, but it can cycle.
    for _ in range(20):
        ranks = np.arange(count, count + EDGE)
        threshold = 2 * abs(float(np.polyfit(ranks ** (2 / 3), eigenvalues[ranks], 1)[0]))
        previous, count = count, int(np.flatnonzero(gaps >= threshold).max(initial=-1)) + 1
        if count == previous:
            break
    return count, threshold
