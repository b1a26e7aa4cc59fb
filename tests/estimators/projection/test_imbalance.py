"""LP's and GLP's bands allow for what a shared shock's other moves put into the estimate."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks.stress.designs import set_up
from benchmarks.stress.record import measure
from benchmarks.stress.simulated import Lasting, OwnShocks
from estimators.projection.imbalance import Imbalance, allowance

SETUPS = {"lp": {}, "glp": {"groups": 1}}


def without_imbalance(monkeypatch):
    monkeypatch.setattr(Imbalance, "of", lambda *arrays: None)


def test_the_imbalance_is_what_holding_the_neighbouring_moves_fixed_changes():
    rng = np.random.default_rng(0)
    shock = pd.Series(rng.standard_normal(90))
    outcome = shock.ewm(alpha=0.1, adjust=False).mean().to_numpy() + 0.05 * rng.standard_normal((5, 90))
    used, horizon = np.ones((5, 90), dtype=bool), 4
    imbalance = Imbalance.of(np.tile(shock / (5 * shock @ shock), (5, 1)), outcome, used)
    used[:, -horizon:] = False
    ahead = np.roll(outcome, -horizon, axis=1)

    moves = pd.concat([shock.shift(back, fill_value=0) for back in range(-horizon, 16)], axis=1, keys=range(-4, 16))
    plain, held = (
        sm.OLS(ahead.mean(axis=0)[:-horizon], sm.add_constant(regressors)[:-horizon]).fit().params[0]
        for regressors in (moves[[0]], moves)
    )
    assert imbalance.of_units(ahead, imbalance.contrast(used, horizon)).sum() == pytest.approx(plain - held, rel=1e-9)


def test_only_a_curve_that_the_imbalance_shrinks_is_stretched():
    estimate, imbalance = np.array([[1.0, 2], [-1, -2], [1, 2]]), np.array([[-0.1, -0.5], [0.1, 0.5], [0.1, 0.5]])
    found = allowance(np.zeros((3, 2)), imbalance, estimate, cumulated=True)
    assert found.tolist() == [[-0.1, -0.5], [0.1, 0.5], [0, 0]]


@pytest.mark.slow
@pytest.mark.parametrize("setup", SETUPS)
def test_bands_hold_a_lasting_effect_that_they_would_miss_and_the_line_stays(setup, monkeypatch):
    worlds = [Lasting(units=8)(seed) for seed in range(40)]

    def run():
        results = [set_up(setup, world, **SETUPS[setup]).fit(world.panel) for world in worlds]
        return results[0].responses, pd.DataFrame(map(measure, worlds, results)).mean()

    responses, stretched = run()
    without_imbalance(monkeypatch)
    plain_responses, plain = run()
    assert responses[["estimate", "se"]].equals(plain_responses[["estimate", "se"]])
    assert plain["panel"] < 90 <= stretched["panel"]
    assert stretched["unit"] > plain["unit"]
    assert stretched["width"] < 1.25 * plain["width"]


@pytest.mark.parametrize("setup", SETUPS)
def test_the_stretch_follows_the_outcomes_scale_and_not_a_units_constant(setup):
    world = Lasting(units=8)(2)
    model, outcome = set_up(setup, world, **SETUPS[setup]), world.panel.values("outcome")
    moved = replace(world.panel, series={"outcome": 1e4 * outcome + 1e5 * np.arange(8)[:, None]})
    edges = [model.fit(panel).responses[["lower", "upper"]] for panel in (world.panel, moved)]
    np.testing.assert_allclose(edges[1], 1e4 * edges[0], rtol=1e-4, atol=1e-1)


@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize(
    ("world", "changes"), [(OwnShocks(units=40)(0), {}), (Lasting(units=8)(2), {"bias_correction": False})]
)
def test_there_is_none_under_own_shocks_or_without_bias_correction(setup, world, changes, monkeypatch):
    model = set_up(setup, world, **SETUPS[setup], **changes)
    responses = model.fit(world.panel).responses
    without_imbalance(monkeypatch)
    assert responses.equals(model.fit(world.panel).responses)
