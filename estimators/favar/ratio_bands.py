"""Anderson and Rubin's (1949) bands from draws of a ratio, valid however close to zero its denominator is.

A response b is kept if zero lies among the central draws of numerator - b * denominator. Where every denominator has
one sign, that gives the ratios' own quantiles. Where enough have the other, it keeps every b far enough out.
"""

import numpy as np
import scipy

from estimators.curves import LEVELS, Sampled
from estimators.numerics import Array
from estimators.numerics.bands import BANDS
from estimators.numerics.instruments import allow_for_fitting


def robust_bands(ratios: Array, denominators: Array, instruments: int, level: float, estimate: Array | None) -> Sampled:
    """ratios: (curves, H, D). denominators: (D,), over their estimate. estimate: (curves, H), else the median."""
    levels, order, split = np.array(sorted({*LEVELS, level})), np.argsort(denominators <= 0), (denominators > 0).sum()
    ratios, denominators = ratios.take(order, axis=2), denominators[order]
    centres, se = np.empty((2, len(ratios), 2, ratios.shape[1]))
    edges = np.empty((len(ratios), 2, len(BANDS), len(levels), 2, ratios.shape[1]))
    for form, draws in enumerate((ratios, ratios.cumsum(axis=1))):
        right, wrong = np.sort(draws[..., :split]), np.sort(draws[..., split:])
        centre = np.median(draws, axis=2) if estimate is None else estimate.cumsum(axis=1) if form else estimate
        centres[:, form], se[:, form] = centre, draws.std(axis=2, ddof=1)
        draws -= centre[..., None]
        draws *= denominators
        tails = scipy.special.ndtr(-allow_for_fitting(_critical_values(draws, levels), denominators.var(), instruments))
        mirrored = -right[..., ::-1], -wrong[..., ::-1]
        # The policy variable's impact is fixed whatever the instrument.
        fixed = (se[:, form] <= 1e-9 * np.abs(centre))[:, None]
        for band, at in np.ndindex(tails.shape[:2]):
            found = np.stack([_least(right, wrong, tails[band, at]), -_least(*mirrored, tails[band, at])], axis=1)
            edges[:, form, band, at] = np.where(fixed, centre[:, None], found)
    return Sampled(centres, se, edges, levels)


def _critical_values(errors: Array, levels: Array) -> Array:
    """On the normal scale, in the order of BANDS. errors: (curves, H, D). Returns (bands, levels, curves)."""
    pointwise, bonferroni = (-scipy.special.ndtri((1 - levels[:, None]) / 2 / each) for each in (1, errors.shape[1]))
    spread = np.sqrt(np.vecdot(errors, errors) / errors.shape[2])[..., None]
    largest = (np.abs(errors) / np.where(spread > 1e-9 * spread.max(axis=1, keepdims=True), spread, np.inf)).max(axis=1)
    joint = np.clip(np.quantile(largest, levels, axis=1), pointwise, bonferroni)
    return np.stack(np.broadcast_arrays(pointwise, joint, bonferroni))


def _least(right: Array, wrong: Array, tail: Array) -> Array:
    """The least b at which the share `tail` (curves,) of numerator - b * denominator is negative. Returns (curves, H).

    right, wrong: (curves, H, draws), the sorted ratios with positive and with negative denominators. Far to the left
    the wrong ones count; as b rises, each right one that it passes joins them and each wrong one leaves.
    """
    count, last = wrong.shape[2], right.shape[2] - 1
    place = (tail * (last + count) - count)[:, None, None]
    if (place < 0).all():
        return np.full(right.shape[:2], -np.inf)
    first = np.maximum(place, 0).astype(int)
    reached = np.take_along_axis(right, np.minimum(first + np.arange(count), last), axis=2) < wrong
    passed = (~np.logical_or.accumulate(reached, axis=2)).sum(axis=2, keepdims=True)
    below, above = (np.take_along_axis(right, np.minimum(first + passed + step, last), axis=2) for step in (0, 1))
    return np.where(place < 0, -np.inf, below + (place - first) * (above - below))[..., 0]
