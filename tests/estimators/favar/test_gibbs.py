"""The compiled steps against the textbook's matrix formulas, and when and where they are compiled."""

import subprocess
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core.event import install_recorder

from estimators.favar.compiled import compiled
from estimators.favar.gibbs import draw_coefficients, draw_loadings
from estimators.favar.model import EXOGENOUS_VARIANCE, State


def normal_draw(precision, linear, normals):
    return np.linalg.solve(precision, linear) + np.linalg.solve(np.linalg.cholesky(precision).T, normals)


@pytest.mark.parametrize(("size", "units"), [(1, 1), (3, 64), (8, 150)])
def test_each_units_loadings_are_its_own_regressions_draw(size, units):
    rng = np.random.default_rng(0)
    states, moments = rng.normal(size=(30, size)), rng.normal(size=(size, units))
    gram, noise, variances = states.T @ states, rng.uniform(0.1, 2, units), rng.lognormal(0, 3, (size, units))
    normals = np.random.default_rng(1).standard_normal((size, units))
    expected = [
        normal_draw(gram / noise[at] + np.diag(1 / variances[:, at]), moments[:, at] / noise[at], normals[:, at])
        for at in range(units)
    ]
    drawn = draw_loadings(gram, moments, noise, variances, np.random.default_rng(1))
    np.testing.assert_allclose(drawn.T, expected, atol=1e-12)


@pytest.mark.parametrize("instruments", [0, 2])
def test_the_coefficients_are_one_draw_of_the_stacked_regression(instruments):
    rng = np.random.default_rng(0)
    system, variances = rng.normal(size=(30, 9 + instruments)), rng.lognormal(0, 3, (3, 6))
    products, precision = system.T @ system, np.cov(rng.normal(size=(3, 10)))
    prior = np.hstack([variances, np.full((3, instruments), EXOGENOUS_VARIANCE)])
    expected = normal_draw(
        np.kron(precision, products[3:, 3:]) + np.diag(1 / prior.ravel()),
        (precision @ products[:3, 3:]).ravel(),
        np.random.default_rng(1).standard_normal(prior.size),
    )
    state = SimpleNamespace(coefficients=np.empty(prior.shape), coefficient_variances=variances)
    drawn = draw_coefficients(products, precision, State.prior_variances(state), np.random.default_rng(1))
    np.testing.assert_allclose(drawn.ravel(), expected, atol=1e-12)


def doubled(value):
    return 2 * value


@pytest.mark.parametrize("damage", [None, b"", b"not a pickle"])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_loop_is_compiled_once_and_again_only_if_its_cache_is_damaged(monkeypatch, tmp_path, suffix, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert compiled(doubled)(2) == 4
    (file,) = tmp_path.rglob(f"*.{suffix}")
    if damage is not None:
        file.write_bytes(damage)
    for compiles in damage is not None, False:
        with install_recorder("numba:compile") as recorded:
            assert compiled(doubled)(2) == 4
        assert bool(recorded.buffer) == compiles


def test_a_loop_runs_where_no_folder_is_writable(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr("os.makedirs", refuse)
    assert compiled(doubled)(2) == 4


@pytest.mark.slow
def test_only_the_gibbs_sampler_imports_numba():
    script = (
        "import sys, app.ui.dashboard, irfatlas.figures.exhibits.favar; from estimators import FAVAR; "
        "from estimators.method import Design; simulation = FAVAR.simulate(Design(units=8)); "
        "simulation.settings.replace(estimation='two_step', draws=100).fit(simulation.panel); "
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
