"""Confidence bands for curves over horizons, from a covariance or from draws."""

from typing import Literal

import numpy as np
import scipy  # loads scipy.special at first use, which keeps it out of start-up

from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.batches import batches

Band = Literal["pointwise", "simultaneous", "bonferroni"]
BANDS: tuple[Band, ...] = ("pointwise", "simultaneous", "bonferroni")

_SUP_T_DRAWS = 4000


def t_quantile(level: float | Array, dof: float | Array = np.inf) -> Array:
    """The two-sided critical value of Student's t, or of the normal where `dof` is infinite."""
    return scipy.special.stdtrit(dof, 0.5 + level / 2)


def critical_values(covariance: Array, dof: Array, level: float, band: Band, family: int = 1) -> Array:
    """The multiple of the standard error for each curve. covariance: (curves, H, H), dof: (curves, 1 or H).

    Simultaneous bands are sup-t (Montiel Olea and Plagborg-Møller 2019). Bonferroni's also spans `family` curves.
    """
    if band == "pointwise":
        return t_quantile(level, dof)
    if band == "bonferroni":
        return t_quantile(1 - (1 - level) / (family * covariance.shape[-1]), dof)
    # The normal sup-t value is carried to Student's t at the same pointwise probability.
    sup_t = np.maximum(_normal_sup_t(covariance, level), t_quantile(level))[:, None]
    return t_quantile(2 * scipy.special.ndtr(sup_t) - 1, dof)


def _normal_sup_t(covariance: Array, level: float) -> Array:
    curves, horizons, _ = covariance.shape
    # Fixed draws: this is a numerical integral, the same for every seed.
    noise = np.random.default_rng(0).standard_normal((horizons, _SUP_T_DRAWS), dtype=np.float32)
    critical = np.empty(curves)
    for some in batches(curves, noise.size):
        block = np.nan_to_num(covariance[some])
        scale = ratio(1, np.sqrt(np.maximum(block.diagonal(0, 1, 2), 0)))
        roots, vectors = np.linalg.eigh(block * scale[:, :, None] * scale[:, None, :])
        # The symmetric root does not depend on the signs that eigh happens to pick.
        root = (vectors * np.sqrt(np.maximum(roots, 0))[:, None, :]) @ np.swapaxes(vectors, 1, 2)
        largest = np.abs(root.astype(np.float32) @ noise).max(axis=1)
        critical[some] = np.quantile(largest, level, axis=1)
    return critical


def summarise_draws(draws: Array, levels: Array) -> tuple[Array, Array, Array]:
    """Median, standard deviation and band edges of draws (curves, H, draws).

    Returns (curves, H), (curves, H) and (curves, bands, levels, 2, H), with bands in the order of BANDS. A simultaneous
    band stretches the 90% band's two sides until it holds the stated share of whole paths, so it keeps any skew.
    """
    ordered = np.sort(draws, axis=-1)
    median = _sorted_quantile(ordered, 0.5)

    def central(level: float) -> Array:
        return np.stack([_sorted_quantile(ordered, 0.5 + side * level / 2) for side in (-1, 1)], axis=1)

    sides = central(0.9) - median[:, None]
    reach = np.divide(1, sides, out=np.zeros_like(sides), where=np.abs(sides) > 1e-12 * np.abs(median[:, None]))
    away = draws - median[..., None]
    stretch = np.maximum(away * reach[:, 0, :, None], away * reach[:, 1, :, None]).max(axis=1)
    factors = np.quantile(stretch, levels, axis=-1, method="weibull").T

    pointwise = np.stack([central(level) for level in levels], axis=1)
    joint = median[:, None, None] + factors[:, :, None, None] * sides[:, None]
    joint[:, :, 0] = np.minimum(joint[:, :, 0], pointwise[:, :, 0])
    joint[:, :, 1] = np.maximum(joint[:, :, 1], pointwise[:, :, 1])
    bonferroni = np.stack([central(1 - (1 - level) / draws.shape[1]) for level in levels], axis=1)
    return median, away.std(axis=-1, ddof=1), np.stack([pointwise, joint, bonferroni], axis=1)


def _sorted_quantile(ordered: Array, probability: float) -> Array:
    """The (draws + 1) p-th draw, with which a band of few draws keeps its level (Davison and Hinkley 1997)."""
    place = min(max(probability * (ordered.shape[-1] + 1) - 1, 0), ordered.shape[-1] - 1)
    below = min(int(place), ordered.shape[-1] - 2)
    return ordered[..., below] + (place - below) * (ordered[..., below + 1] - ordered[..., below])
