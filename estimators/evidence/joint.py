"""The joint errors of the main response's curves. Every comparison between them is a weighted sum of these."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimators.curves import Normal
from estimators.evidence.probe import Noise
from estimators.numerics import Array
from estimators.numerics.arrays import ratio

_KEPT_CELLS = 1_000_000
_LEAST_COLUMNS = 48
_SAMPLED_CURVES = 32
_LEAST_DOF = 3.0


@dataclass(frozen=True, eq=False)
class Joint:
    """By-period errors. Summed over D, the product of two entries is the covariance of those two estimates.

    overall: (H, D). units, parts: (curves, H, D), of each curve less the overall one. The parts are the groups,
    categories or conditions, and are empty where their errors run over other columns. dof: Student's.
    """

    overall: Array
    units: Array
    parts: Array
    dof: float

    @classmethod
    def of(cls, units: Noise, parts: Noise | None, overall: Noise | None, count: int) -> "Joint":
        """count: of the units. With no overall curve, their mean stands for it.

        A large panel keeps D small by a fixed random projection. That leaves each curve's variances exact, and costs
        sums of curves some degrees of freedom.
        """
        cumulated, dofs = units.cumulated, []
        whole = _mean(overall or units, cumulated)
        horizons, width = whole.shape
        kept = max(_KEPT_CELLS // (count * horizons), _LEAST_COLUMNS)
        rounding, sketch = 1e-10 * np.abs(whole).max(), None
        if kept < width:
            sketch = np.linalg.qr(np.random.default_rng(0).standard_normal((width, kept)))[0].astype(np.float32)

        def compact(errors: Array) -> Array:
            exact = np.sqrt(np.vecdot(errors, errors))
            errors = errors.astype(np.float32)
            errors = errors if sketch is None else np.tensordot(errors, sketch, 1)
            # Curves that are equal by construction differ by rounding errors alone.
            scale = ratio(exact * (exact > rounding), np.sqrt(np.vecdot(errors, errors)))
            errors *= scale.astype(np.float32)[..., None]
            return np.diff(errors, axis=-2, prepend=np.float32(0)) if cumulated else errors

        def distances(noise: Noise | None) -> Array:
            found = [np.empty((0, horizons, min(kept, width)), np.float32)]
            for batch in _batches(noise, cumulated) if noise else ():
                if batch.shape[-1] != width:
                    break
                apart = batch - whole.astype(batch.dtype)
                if noise is units:
                    dofs.append(_effective_dof(apart[:: -(-count // _SAMPLED_CURVES)]))
                found.append(compact(apart))
            return np.concatenate(found)

        errors = compact(whole), distances(units), distances(parts)
        dof = min(units.dof, float(np.median(dofs)))
        return cls(*errors, 1 / (1 / dof + max(1 / kept - 1 / width, 0)))

    def of_units(self, weights: Array) -> Array:
        """(sums, units) -> (sums, H, D): the errors of weighted sums of the units' responses."""
        return (
            np.tensordot(weights.astype(np.float32), self.units, 1) + weights.sum(axis=1)[:, None, None] * self.overall
        )

    def summed(self, weights: Array, distances: Array, cumulated: bool) -> Normal:
        """Weighted sums (sums, units) of the units' `distances` (units, 2, H) from the overall response."""
        estimate = weights @ np.nan_to_num(distances[:, int(cumulated)])
        return self.normal(estimate, np.tensordot(weights.astype(np.float32), self.units, 1), cumulated)

    def normal(self, estimate: Array, errors: Array, cumulated: bool = False) -> Normal:
        """Curves that can be banded, from estimates (curves, H), `cumulated` or not, and by-period errors."""
        errors = errors.astype(float)
        errors = errors.cumsum(axis=1) if cumulated else errors
        return Normal(estimate, errors @ errors.mT, self.dof, cumulated)


def both_forms(values: Array) -> Array:
    """(curves, H, ...) by period -> (curves, 2, H, ...), by period and cumulated."""
    return np.stack([values, values.cumsum(axis=1)], axis=1)


def variances(errors: Array) -> Array:
    """(curves, H, D) by period -> (curves, 2, H)."""
    # A product with a small matrix is several times faster than a sum along the middle axis.
    cumulated = np.tri(errors.shape[1], dtype=errors.dtype) @ errors
    return np.stack([np.vecdot(form, form) for form in (errors, cumulated)], axis=1).astype(float)


def patterns(errors: Array) -> Array:
    """(units, H, D) -> (2, H): in how many independent ways noise can paint the map. 1 under a single factor.

    That is 2 over the variance of the units' mean squared t ratio, when the columns take random signs.
    """
    count = len(errors)
    sample = np.moveaxis(both_forms(errors[:: -(-count // _SAMPLED_CURVES)].astype(float)), 0, 2)
    sample /= np.maximum(np.linalg.norm(sample, axis=-1, keepdims=True), 1e-300)
    squares, others = np.square(sample), ~np.eye(sample.shape[2], dtype=bool)
    shared = np.square(sample @ sample.mT) - squares @ squares.mT
    alike = shared[..., others].mean(axis=-1) / np.maximum(np.diagonal(shared, 0, 2, 3).mean(axis=-1), 1e-300)
    return np.clip(count / (1 + (count - 1) * np.maximum(alike, 0)), 1, count - 1)


def _batches(noise: Noise, cumulated: bool) -> Iterator[Array]:
    """In the form asked for, and zero where unknown."""
    for batch in noise.batches():
        batch = batch if np.isfinite(batch).all() else np.where(np.isfinite(batch), batch, 0)
        if noise.cumulated != cumulated:
            batch = batch.cumsum(axis=1) if cumulated else np.diff(batch, axis=1, prepend=0)
        yield batch


def _mean(noise: Noise, cumulated: bool) -> Array:
    sums, counts = zip(*((batch.sum(axis=0), len(batch)) for batch in _batches(noise, cumulated)), strict=True)
    return np.sum(sums, axis=0) / sum(counts)


def _effective_dof(errors: Array) -> float:
    """Satterthwaite's, for a variance summed over the last axis: few where a few periods carry the estimate."""
    squares = np.square(errors, dtype=float).reshape(-1, errors.shape[-1])
    shares = squares[squares.sum(axis=1) > 0]
    shares /= shares.sum(axis=1, keepdims=True)
    return max(float(np.median(2 / np.vecdot(shares, shares))), _LEAST_DOF) if len(shares) else errors.shape[-1]
