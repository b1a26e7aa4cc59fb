import numpy as np
import pytest
from scipy import signal

from estimators.favar.convergence import diagnose


def chains(persistence=0.0, shape=(30, 4, 1000)):
    return signal.lfilter([1], [1, -persistence], np.random.default_rng(0).standard_normal(shape))


@pytest.mark.parametrize("persistence", [0.0, 0.5, 0.9])
def test_effective_size_is_that_of_an_autoregression(persistence):
    r_hat, effective = diagnose(chains(persistence))
    assert effective.mean() == pytest.approx(4000 * (1 - persistence) / (1 + persistence), rel=0.1)
    assert r_hat.mean() < 1.03


def test_heavy_tails_change_nothing():
    draws = chains(0.5)
    np.testing.assert_allclose(diagnose(np.sinh(5 * draws))[1], diagnose(draws)[1])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda draws: draws + np.array([0, 0, 0, 1.5])[:, None],
        lambda draws: draws * np.array([1, 1, 1, 4])[:, None],
        lambda draws: draws[:, :1] + np.linspace(0, 3, draws.shape[-1]),
    ],
    ids=["one chain elsewhere", "one chain wider", "a lone chain drifts"],
)
def test_r_hat_notices(spoil):
    assert (diagnose(spoil(chains()))[0] > 1.1).all()
