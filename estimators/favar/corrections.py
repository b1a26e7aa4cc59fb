"""What is done to the posterior's draws so that their bands hold where the model is only roughly right.

Sizes are named in model.py, and D counts the draws.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from estimators.favar.model import Observed
from estimators.favar.rotation import turned_coefficients
from estimators.favar.weights import DOFS, log_likelihoods
from estimators.numerics import Array
from estimators.var.bootstrap import PlainVAR, small_sample_bias, without_bias

_SCORED_DRAWS = 20
# Student's t has no curvature far out, so its Hessian is kept above this share of weighted least squares'.
_LEAST_CURVATURE = 0.25


@dataclass(frozen=True, eq=False)
class Posterior:
    """coefficients: (D, N, N * Q + X). covariance: (D, N, N). loadings: (D, M, R). factors: (D, T, S)."""

    coefficients: Array
    covariance: Array
    loadings: Array
    factors: Array


def with_regional_factors(drawn: Posterior, data: Observed, noise: Array) -> Posterior:
    """The same model, with each factor taking in what the units' loadings on national variables have in its direction.

    Only the anchor tells a factor from that factor plus some of the policy rate, and persistent noise in the anchor
    follows a persistent rate by chance. Afterwards the factors are weighted means of the units, whatever the anchor.
    noise: (R,), the units' error variances. The loadings are changed in place, to save their memory.
    """
    count, size, lags = data.factors, drawn.covariance.shape[1], data.timeline.lags
    own = drawn.loadings[:, :count]
    products = ((own / noise.astype(own.dtype)) @ drawn.loadings[:, :size].mT).astype(float)
    shift = np.linalg.solve(products[..., :count], products[..., count:])
    for at in range(size - count):
        drawn.loadings[:, count + at] -= np.vecmat(shift[..., at].astype(own.dtype), own)
    turn = np.tile(np.eye(size), (len(shift), 1, 1))
    turn[:, :count, count:] = shift
    coefficients = turned_coefficients(drawn.coefficients, turn, lags)
    factors = drawn.factors + (data.national @ shift.mT).astype(drawn.factors.dtype)
    return Posterior(coefficients, turn @ drawn.covariance @ turn.mT, drawn.loadings, factors)


def widened(drawn: Posterior, data: Observed) -> Posterior:
    """Stretch the VAR's draws wherever the sandwich variance is larger than the posterior's (Müller 2013; Shaby 2014).

    Each state is regressed on the lags and on the states before it. Those equations are independent of each other,
    and hold the impacts too. The prior on the lags must be nearly flat.
    """
    size, width = drawn.coefficients.shape[1:]
    root = np.linalg.cholesky(drawn.covariance)
    spread = root.diagonal(0, 1, 2)[:, None]
    unmix = np.linalg.inv(root / spread)
    slopes = np.concatenate([unmix @ drawn.coefficients, -unmix], axis=2)

    some = slice(None, None, -(-len(slopes) // _SCORED_DRAWS))
    systems = np.stack([np.roll(data.system(path), -size, axis=1) for path in drawn.factors[some]])
    errors = -systems @ slopes[some].mT / spread[some]
    squares = (errors**2).sum(axis=2)
    dof = DOFS[log_likelihoods(squares.ravel(), size).argmax()]
    weights = (dof + size) / (dof + squares)
    for at in range(size):
        stretch = _stretch(systems[..., : width + at], errors[..., at], weights, dof + size)
        own = slopes[:, at, : width + at]
        own += (own - own.mean(axis=0)) @ stretch.T

    mix = np.linalg.inv(-slopes[..., width:])
    root = mix * spread
    return replace(drawn, coefficients=mix @ slopes[..., :width], covariance=root @ root.mT)


def _stretch(regressors: Array, errors: Array, weights: Array, tail: float) -> Array:
    """What to add to a draw for each unit of its distance from the mean. (draws, n, P), (draws, n) twice -> (P, P)."""

    def gram(scale: Array) -> Array:
        return ((regressors * scale[..., None]).mT @ regressors).sum(axis=0)

    meat = gram((weights * errors) ** 2)
    plain = gram(weights)
    plain += 1e-10 * np.trace(plain) * np.eye(len(plain))
    curvatures, axes = scipy.linalg.eigh(gram(weights - 2 * (weights * errors) ** 2 / tail), plain)
    hessian = (plain @ axes * np.maximum(curvatures, _LEAST_CURVATURE)) @ (plain @ axes).T
    ratios, axes = scipy.linalg.eigh(meat, hessian)
    return (axes * (np.sqrt(np.maximum(ratios, 1)) - 1)) @ axes.T @ hessian


def unbiased(drawn: Posterior, data: Observed) -> Posterior:
    """Take from the lags the bias that least squares has on the mean factors, as far as each draw stays stable."""
    lags, rest = np.split(drawn.coefficients, [drawn.covariance.shape[1] * data.timeline.lags], axis=2)
    system = PlainVAR(np.hstack([drawn.factors.mean(axis=0, dtype=float), data.national]), data.timeline)
    return replace(drawn, coefficients=np.concatenate([without_bias(lags, small_sample_bias(system)), rest], axis=2))
