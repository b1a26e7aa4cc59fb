"""Response curves with enough of their uncertainty to redraw any band without estimating again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from estimators.errors import InputError, listed
from estimators.numerics import Array
from estimators.numerics.bands import BANDS, Band, critical_values, summarise_draws
from estimators.numerics.batches import batches
from estimators.numerics.caching import cached_property
from estimators.numerics.instruments import anderson_rubin

Scope = Literal["panel", "group", "category", "condition", "unit"]
LEVELS = (0.68, 0.9, 0.95, 0.99)


class Banded(NamedTuple):
    """Each is (curves, horizons)."""

    estimate: Array
    se: Array
    lower: Array
    upper: Array

    def scaled(self, factor: float) -> "Banded":
        edges = (self.lower, self.upper) if factor > 0 else (self.upper, self.lower)
        if factor == 0:
            edges = (self.se, self.se)  # No shock has no effect, even where the band is infinite.
        # Adding zero turns -0.0 into 0.0.
        estimate, lower, upper = (values * factor + 0.0 for values in (self.estimate, *edges))
        return Banded(estimate, self.se * abs(factor), lower, upper)


@dataclass(frozen=True, eq=False)
class Normal:
    """Estimates (curves, H) with their covariance across horizons (curves, H, H), NaN where there is no band.

    dof: Student's degrees of freedom, one for all, (curves,) or (curves, H).
    cumulated: the estimates are already running sums.
    family: how many curves a Bonferroni band covers together. bias: (curves, H), what the estimates are thought to
    hold of it; a band then covers the corrected estimate's band as well.
    """

    estimate: Array
    covariance: Array
    dof: Array | float = np.inf
    cumulated: bool = False
    family: int = 1
    bias: Array | float = 0.0

    def banded(self, level: float, band: Band, cumulative: bool) -> Banded:
        estimate, covariance, variance = self.estimate, self.covariance, None
        if cumulative and not self.cumulated:
            estimate = estimate.cumsum(axis=1)
            if band == "simultaneous":
                covariance = covariance.cumsum(axis=1).cumsum(axis=2)
            else:
                # The other bands read only the variances, each of which adds a row and a column to the one before.
                earlier = np.vecdot(covariance, np.tri(estimate.shape[1], k=-1, dtype=covariance.dtype))
                variance = (covariance.diagonal(0, 1, 2) + 2 * earlier).cumsum(axis=1)
        elif self.cumulated and not cumulative:
            estimate = np.diff(estimate, axis=1, prepend=0)
            if band == "simultaneous":
                covariance = np.diff(np.diff(covariance, axis=1, prepend=0), axis=2, prepend=0)
            else:
                variance = covariance.diagonal(0, 1, 2).astype(float)
                variance[:, 1:] += variance[:, :-1] - 2 * covariance.diagonal(1, 1, 2)
        se = np.sqrt(np.maximum(covariance.diagonal(0, 1, 2) if variance is None else variance, 0))
        lower, upper = self._edges(estimate, se, self._critical(covariance, level, band, cumulative), cumulative)
        if isinstance(bias := self.bias, np.ndarray) and bias.ndim:
            if cumulative != self.cumulated:
                bias = np.cumsum(bias, axis=1) if cumulative else np.diff(bias, axis=1, prepend=0)
            lower, upper = lower - np.maximum(bias, 0), upper - np.minimum(bias, 0)
        return Banded(estimate, se, lower, upper)

    @property
    def least_clear(self) -> Array:
        """Of all that lies between each estimate and the corrected one, the nearest to zero, as a band has it."""
        return np.clip(0, *np.sort([self.estimate, self.estimate - self.bias], axis=0))

    def _critical(self, covariance: Array, level: float, band: Band, cumulative: bool) -> Array:
        if (critical := self._simulated.get((level, band, cumulative))) is None:
            dof = np.array(self.dof, ndmin=2, copy=None).T if np.ndim(self.dof) < 2 else np.asarray(self.dof)
            critical = critical_values(covariance, dof, level, band, self.family)
            if band == "simultaneous":
                self._simulated[level, band, cumulative] = critical
        return critical

    @cached_property
    def _simulated(self) -> dict[tuple[float, Band, bool], Array]:
        """Critical values that took a simulation, which another size of shock or a second figure need not repeat."""
        return {}

    def _edges(self, estimate: Array, se: Array, critical: Array, cumulative: bool) -> tuple[Array, Array]:
        margin = critical * se
        return estimate - margin, estimate + margin


@dataclass(frozen=True, eq=False, kw_only=True)
class AndersonRubin(Normal):
    """Instrumented estimates, whose bands stay valid however weak the instruments, and are infinite where they must be.

    Each estimate is a reduced form over a first stage. The first stage's relative error has the variance `noise`
    (curves,), about 1 / F, and the covariance `cross` (curves, H) with the estimates. `noise` is (curves, H) where each
    horizon has a first stage of its own. instruments: their number, less one for each other instrumented shock.
    """

    cross: Array
    noise: Array
    instruments: int = 1

    @classmethod
    def of(
        cls, estimate: Array, joint: Array, dof: Array | float = np.inf, cumulated: bool = False, instruments: int = 1
    ) -> Self:
        """joint: (curves, H + 1, H + 1), the covariance of the estimates and, last, the first stage's relative error.

        In two-stage least squares an estimate's scores are lever * residual, and the last are lever * the first stage's
        residual, with the same lever. From draws, the last is each draw's first stage over the estimated one.
        """
        cross, noise = joint[:, :-1, -1], joint[:, -1, -1]
        return cls(estimate, joint[:, :-1, :-1], dof, cumulated, cross=cross, noise=noise, instruments=instruments)

    def _edges(self, estimate: Array, se: Array, critical: Array, cumulative: bool) -> tuple[Array, Array]:
        cross, noise = self.cross, self.noise.reshape(len(estimate), -1)
        if cumulative != self.cumulated:
            cross = cross.cumsum(axis=1) if cumulative else np.diff(cross, axis=1, prepend=0)
            # A sum or a difference is as fragile as the weakest of the first stages in it.
            noise = np.maximum.accumulate(noise, axis=1)
        return anderson_rubin(estimate, se, cross, noise, critical, self.instruments)


@dataclass(frozen=True, eq=False)
class Sampled:
    """What is kept of bootstrap or posterior draws: their bands at a few levels, by period and cumulated.

    estimate, se: (curves, 2, H). edges: (curves, 2, bands, levels, 2, H). Axis 1 is by period, then cumulated.
    """

    estimate: Array
    se: Array
    edges: Array
    levels: Array

    @classmethod
    def from_draws(cls, drawn: Iterable[Array], level: float, estimate: Array | None = None) -> "Sampled":
        """Summarise by-period draws, given as batches of (curves, H, draws) so that all need never be in memory.

        The estimate (curves, H) defaults to the median. Every draw is cumulated on its own.
        """
        levels = np.array(sorted({*LEVELS, level}))
        parts = []
        for batch in drawn:
            for some in batches(len(batch), batch[0].size):
                draws = np.ascontiguousarray(batch[some])
                forms = summarise_draws(draws, levels), summarise_draws(draws.cumsum(axis=1), levels)
                parts.append([np.stack(pair, axis=1) for pair in zip(*forms, strict=True)])
        median, se, edges = (np.concatenate(part).astype(float) for part in zip(*parts, strict=True))
        centre = median if estimate is None else np.stack([estimate, estimate.cumsum(axis=1)], axis=1)
        return cls(centre, se, edges, levels)

    def banded(self, level: float, band: Band, cumulative: bool) -> Banded:
        found = np.flatnonzero(np.isclose(self.levels, level))
        if not len(found):
            raise InputError(f"This result holds bands at {listed(self.levels)}. Run it again with level = {level}.")
        form = int(cumulative)
        edges = self.edges[:, form, BANDS.index(band), found[0]]
        return Banded(self.estimate[:, form], self.se[:, form], edges[:, 0], edges[:, 1])


KINDS: dict[str, type[Normal | Sampled]] = {"normal": Normal, "anderson_rubin": AndersonRubin, "sampled": Sampled}
"""The name under which each kind of values is stored."""


@dataclass(frozen=True, eq=False)
class Curves:
    """The responses of one variable to one shock, a curve for each name.

    level: the variable is a level, such as an interest rate, so `cumulative = true` does not sum it.
    """

    scope: Scope
    names: Sequence[str]
    variable: str
    shock: str
    values: Normal | Sampled
    level: bool = False
