"""The Gibbs sampler's chains, run for ever longer."""

from collections.abc import Callable, Iterator

import numpy as np

from estimators.errors import InputError
from estimators.favar.corrections import Posterior, unbiased, widened, with_regional_factors
from estimators.favar.draws import Draws
from estimators.favar.factor_path import FactorPath
from estimators.favar.gibbs import sweep
from estimators.favar.model import Observed, Parameters, Priors, State, Weighted
from estimators.favar.sample import Block
from estimators.favar.settings import Settings
from estimators.favar.shrinkage import NormalGamma
from estimators.favar.weights import usual_size
from estimators.method import Progress
from estimators.numerics import Array
from estimators.var.system import Timeline, fit_var

# Neighbouring sweeps are much alike, so longer chains are thinned evenly to this many draws in all.
MOST_KEPT = 4000
# One sweep factorises a matrix with a row for each of the VAR's coefficients.
_MOST_COEFFICIENTS = 3000
_SWEEPS_PER_REPORT = 20
# The Minnesota prior's standard deviation at the first lag. Ten times what forecasters use: it must not bias responses.
_LAG_SPREAD = 2.0


def sample_posterior(settings: Settings, block: Block, count: int, progress: Progress) -> Iterator[Draws]:
    """The draws of each of the settings' rounds. A round goes on from the last, whose sweeps join the burn-in."""
    size = count + block.national.shape[1]
    if size * size * settings.lags > _MOST_COEFFICIENTS:
        raise InputError(
            f"This VAR has {size * size * settings.lags:,} coefficients, and the sampler takes {_MOST_COEFFICIENTS:,}. "
            "Use fewer lags, factors or national variables, or two-step estimation."
        )
    data, priors, order, start = model_of(settings, block, count)
    streams = [generator(settings.seed, count, chain) for chain in range(settings.chains)]
    # Each chain starts from its own disturbed copy of the anchors' principal-component fit.
    chains = [
        (State.starting_from(start + 0.3 * rng.standard_normal(start.shape), data, priors), rng) for rng in streams
    ]
    made = 0
    for turn, draws in enumerate(settings.rounds):
        thinning = -(-draws * settings.chains // MOST_KEPT)
        kept = range((made or settings.burn_in) + thinning, (made or settings.burn_in) + draws + 1, thinning)
        sweeps, made = range(made + 1, kept[-1] + 1), kept[-1]

        def report(chain: int, done: int, turn: int = turn, sweeps: range = sweeps) -> None:
            # Most runs end with the first round, so it fills most of the bar.
            share = (chain + sweeps.index(done) / len(sweeps)) / settings.chains
            progress(1 - (1 - 0.7 * share) * 0.3**turn, f"Chain {chain + 1} of {settings.chains}: sweep {done:,}")

        yield _run(settings, block, (data, priors, order), chains, sweeps, kept, report)


def generator(seed: int, factors: int, chain: int) -> np.random.Generator:
    """A chain's own stream, from numpy's quickest generator."""
    return np.random.Generator(np.random.SFC64([seed, factors, chain]))


def model_of(settings: Settings, block: Block, count: int) -> tuple[Observed, Priors, Array, Array]:
    """The data and the priors, the units' order with the anchors first, and the anchors' fit (T, S) to start from."""
    anchors = block.components.anchors(count, [block.units.index(unit) for unit in settings.anchors])
    order = np.concatenate([anchors, np.delete(np.arange(len(block.units)), anchors)])
    components, weights = block.components.leading(count)
    start, heavy_tails = components @ weights[anchors].T, block.heavy_tails
    # The data are centred on means that count every period alike, so unequal weights need a constant.
    exogenous = np.hstack([block.instruments, block.controls, np.ones((len(start), int(heavy_tails)))])
    states, timeline = block.states(start), block.timeline
    data = Observed(block.regional[order], block.national, block.controls, exogenous, count, timeline)
    by_column = settings.loading_prior == "by_column"
    # Sparse loadings stick at zero for many sweeps, but under one shrinkage for all they keep the factor on its anchor.
    loading_shape = settings.loading_shape or (1.0 if by_column else 0.1)
    priors = Priors(
        coefficients=NormalGamma(settings.coefficient_shape, settings.coefficient_shrinkage)
        if settings.shrinks_lags
        else minnesota_variances(states, timeline),
        loadings=NormalGamma(loading_shape, settings.loading_shrinkage, by_column),
        covariance_dof=count + block.national.shape[1] + settings.covariance_dof,
        covariance_scale=settings.covariance_scale,
        noise=settings.noise_prior,
        heavy_tails=heavy_tails,
    )
    return data, priors, order, start


def minnesota_variances(states: Array, timeline: Timeline) -> Array:
    """Prior variances of the lags, in proportion to the two variables' forecast errors. (T, N) -> (N, N * Q).

    A smooth rate has small errors, so what reacts to its changes needs large coefficients that nearly cancel.
    """
    errors = usual_size(fit_var(states.T[:, :, None], timeline)[1][..., 0].T)
    return (_LAG_SPREAD * errors[:, None] / np.outer(np.arange(1, timeline.lags + 1), errors).ravel()) ** 2


def _run(
    settings: Settings,
    block: Block,
    model: tuple[Observed, Priors, Array],
    chains: list[tuple[State, np.random.Generator]],
    sweeps: range,
    recorded: range,
    report: Callable[[int, int], None],
) -> Draws:
    """Take each chain through these `sweeps`."""
    data, priors, order = model
    (units, periods), count, size = block.regional.shape, data.factors, data.factors + block.national.shape[1]
    slopes, instruments, kept = size * settings.lags, block.instruments.shape[1], len(chains) * len(recorded)
    coefficients = np.empty((kept, size, slopes + data.exogenous.shape[1]))
    precision, deviance = np.empty((kept, size, size)), np.empty(kept)
    loadings = np.empty((kept, size + block.controls.shape[1], units), dtype=np.float32)
    noise, weights, unit_weights = np.zeros(units), np.zeros(len(block.timeline.rows)), np.zeros(periods)
    factors = np.empty((kept, periods, count), dtype=np.float32)

    at, back = 0, np.argsort(order)
    for chain, (state, rng) in enumerate(chains):
        for done in sweeps:
            if done % _SWEEPS_PER_REPORT == 0:
                report(chain, done)
            path = sweep(state, data, priors, rng)
            if done in recorded:
                coefficients[at], precision[at], deviance[at] = state.coefficients, state.precision, path.deviance()
                loadings[at], factors[at] = state.loadings[:, back], state.factors
                noise += state.noise / kept
                weights += state.weights
                unit_weights += state.units.weights
                at += 1

    covariance, mean_loadings = np.linalg.inv(precision), loadings.mean(axis=0, dtype=float)[:, order]
    mean_precision, weighted = np.linalg.inv(covariance.mean(axis=0)), Weighted.of(data, unit_weights / kept)
    mean = Parameters(coefficients.mean(axis=0), mean_precision, weights / kept, mean_loadings, noise, weighted)
    unexplained = noise
    if priors.heavy_tails:
        # Here `noise` is only the variance in a period of weight 1.
        unexplained = (data.regional.T - data.terms(factors.mean(axis=0, dtype=float)) @ mean_loadings).var(axis=0)
    drawn = _corrected(settings, Posterior(coefficients, covariance, loadings, factors), data, noise[back])
    return Draws(
        lags=drawn.coefficients[:, :, :slopes],
        covariance=drawn.covariance,
        effects=drawn.coefficients[:, :, slopes : slopes + instruments],
        moments=block.instruments.T @ block.instruments,
        loadings=drawn.loadings[:, :size].T,
        factors=np.moveaxis(drawn.factors, 0, -1),
        factor_scale=1 / drawn.factors.mean(axis=0, dtype=float).std(axis=0),
        explained=np.maximum(1 - unexplained[back], 0),
        anchors=tuple(block.units[row] for row in order[:count]),
        deviance=deviance.reshape(len(chains), -1),
        sweeps=np.array(recorded),
        dic=2 * float(deviance.mean()) - FactorPath(data, mean).deviance(),
    )


def _corrected(settings: Settings, drawn: Posterior, data: Observed, noise: Array) -> Posterior:
    if settings.noise_persists:
        drawn = with_regional_factors(drawn, data, noise)
    # Both of these hold for a flat prior only.
    if not settings.shrinks_lags and settings.errors == "student":
        drawn = widened(drawn, data)
    if not settings.shrinks_lags and settings.bias_correction:
        drawn = unbiased(drawn, data)
    return drawn
