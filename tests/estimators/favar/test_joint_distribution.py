"""Geweke's (2004) test: parameters drawn with their data stay so distributed under a correct posterior sampler.

Each replication starts from a fresh draw of the prior, so replications are independent and the z scores exact.
"""

from dataclasses import replace

import numpy as np
import pytest

from estimators.favar import gibbs, rotation, shrinkage
from estimators.favar.model import Priors
from estimators.favar.shrinkage import NormalGamma
from tests.estimators.favar.prior import draw_joint

pytestmark = pytest.mark.slow

PRIORS = Priors(NormalGamma(0.4, (8.0, 0.2)), NormalGamma(0.4, (3.0, 1.0), by_row=True), 7, 4.0, (3.0, 2.0), False)
PAPERS = replace(PRIORS, loadings=NormalGamma(1.0, (3.0, 1.0)))
DEFAULT = replace(PRIORS, coefficients=np.full((3, 6), 0.05), heavy_tails=True)
# With about 20 statistics, a correct sampler passes this 999 times in 1,000.
LIMIT = 4.0


def statistics(state, data):
    """Functions of the parameters alone, and of the parameters with the data."""
    terms, timeline = data.terms(state.factors), data.timeline
    right = np.hstack([timeline.past(terms[:, :-1]), timeline.now(data.exogenous)])
    errors = (timeline.now(terms[:, :-1]) - right @ state.coefficients.T) * np.sqrt(state.weights)[:, None]
    misfit = (data.regional - state.loadings.T @ terms.T) ** 2 * state.units.weights / state.noise[:, None]
    lagged, free = state.coefficients[:, :-2], state.loadings[:, data.factors :]
    positive = [
        np.abs(lagged),
        np.abs(state.coefficients[:, -1]),
        np.abs(free[0]),
        np.abs(free[-1]),
        np.diag(state.precision),
        state.weights,
        state.units.weights,
        state.noise[0],
        state.noise[-1],
        np.abs(state.factors[0]),
        np.abs(state.factors[-1]),
        state.coefficient_variances,
        state.coefficient_tightness,
        state.loading_variances,
        state.loading_tightness[0],
        lagged**2 / state.coefficient_variances,
        free**2 / state.loading_variances,
        state.loading_variances * state.loading_tightness,
    ]
    fits = [misfit[0].mean(), misfit[-1].mean(), (errors @ state.precision * errors).mean()]
    # A factor that ignored the observed variables would be out of step with their errors.
    fits.append(np.log((errors @ state.precision)[:, -1].var() / state.precision[-1, -1]))
    return [*(np.log(values).mean() for values in positive), *fits, np.tanh(state.precision[0, -1])]


def largest_z(priors, replications, step=gibbs.sweep, steps=2, factors=2):
    rng, changes = np.random.default_rng(0), []
    for _ in range(replications):
        state, data = draw_joint(priors, rng, units=5, periods=10, factors=factors, nationals=1, lags=2, gap=5)
        before = statistics(state, data)
        for _ in range(steps):
            step(state, data, priors, rng)
        changes.append(np.subtract(statistics(state, data), before))
    changes = np.array(changes)
    moved = changes[:, changes.std(axis=0) > 1e-9]
    return np.abs(moved.mean(axis=0) / moved.std(axis=0) * np.sqrt(replications)).max()


@pytest.mark.parametrize(("priors", "factors"), [(DEFAULT, 2), (PAPERS, 1)])
def test_a_sweep_keeps_the_joint_distribution(priors, factors):
    assert largest_z(priors, 1000, factors=factors) < LIMIT


@pytest.mark.parametrize("priors", [DEFAULT, PAPERS])
@pytest.mark.parametrize("move", [rotation.rescale_factors, rotation.shear_factors])
def test_a_rotation_keeps_it_on_its_own(priors, move):
    assert largest_z(priors, 1000, move) < LIMIT


def printed_tightness(right):
    """Step A.2 as printed, with the hyperparameters of the other prior."""
    return lambda self, *rest: right(replace(self, tightness=PRIORS.loadings.tightness), *rest)


def blind_to_national_equations(right):
    """The factors' draw without the equations of the observed variables."""

    def broken(data, state):
        precision = np.diag([0, 0, 1e-9])
        precision[:2, :2] = np.linalg.inv(np.linalg.inv(state.precision)[:2, :2])
        return right(data, replace(state, precision=precision))

    return broken


def halved_instrument_effect(right):
    def broken(products, *rest):
        coefficients = right(products, *rest)
        coefficients[:, -2:] *= 0.5
        return coefficients

    return broken


BREAKS = [
    (NormalGamma, "draw_tightness", printed_tightness),
    (gibbs, "FactorPath", blind_to_national_equations),
    (gibbs, "draw_coefficients", halved_instrument_effect),
    (shrinkage, "draw_gig", lambda right: lambda power, *rest: right(power + 0.5, *rest)),
    (gibbs, "draw_precision", lambda right: lambda squares, periods, *rest: right(squares, periods + 2, *rest)),
    (gibbs, "draw_noise", lambda right: lambda squares, periods, *rest: right(squares, periods - 2, *rest)),
    (gibbs, "draw_loadings", lambda right: lambda gram, moments, noise, *rest: right(gram, moments, 2 * noise, *rest)),
]


@pytest.mark.parametrize(("owner", "name", "spoil"), BREAKS, ids=[name for _, name, _ in BREAKS])
def test_it_fails_when_one_conditional_is_broken(monkeypatch, owner, name, spoil):
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    # The blind factor draw is the subtlest break: 200 replications miss it for about one seed in five.
    assert largest_z(PRIORS, 600 if name == "FactorPath" else 200) > LIMIT


def test_it_fails_when_the_weights_count_one_error_too_many(monkeypatch):
    right = gibbs.draw_weights
    monkeypatch.setattr(gibbs, "draw_weights", lambda squares, size, rng: right(squares, size + 1, rng))
    assert largest_z(DEFAULT, 200) > LIMIT


def test_it_fails_when_the_shear_leaves_the_var_as_it_was(monkeypatch):
    monkeypatch.setattr(rotation, "_turned", lambda state, *_: (state.coefficients, state.precision))
    assert largest_z(PRIORS, 300, rotation.shear_factors) > LIMIT


def test_it_fails_when_the_rescaling_move_has_the_wrong_jacobian(monkeypatch):
    right = rotation._draw_stretch
    monkeypatch.setattr(rotation, "_draw_stretch", lambda power, *rest: right(power + 5, *rest))
    assert largest_z(PRIORS, 300, rotation.rescale_factors) > LIMIT
