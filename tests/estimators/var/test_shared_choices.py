"""What all three VAR methods take alike: an outside shock, seasons, gaps, the paper's switch and retired settings."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from app.storage.migrations import current_run
from benchmarks.stress.world import panel_of
from estimators import InputError
from estimators.panel.calendar import Calendar
from estimators.registry import METHODS
from tests.estimators.fixing import assert_fix_works, codes

ROLES = {
    "pchvar": {"endogenous": ["outcome", "slow", "oil"], "conditioning": "trait", "inference": "asymptotic"},
    "havar": {"regional": "outcome", "national": "slow", "shock": "oil", "draws": 40, "dispersion_draws": 0},
    "favar": {"outcome": "outcome", "national": "slow", "shock": "oil", "estimation": "two_step", "draws": 50},
}
EACH = pytest.mark.parametrize("key", ROLES)


def model(key, **changes):
    return METHODS[key](**ROLES[key] | {"lags": 1, "horizon": 3} | changes)


def economy(root=0.0, periods=600):
    """A price from outside moves the outcome by 1 and a national variable by 0.5, both at once."""
    rng = np.random.default_rng(0)
    surprise, shared, slow = rng.normal(size=(3, periods))
    outcome = lfilter([1], [1, -0.5], (surprise + shared)[:, None] + rng.normal(size=(periods, 8)), axis=0)
    national = {"oil": lfilter([1], [1, -root], surprise), "slow": 0.5 * surprise + slow}
    return panel_of({"outcome": outcome}, national, rng.normal(size=8))


def overall(result, variable="outcome"):
    return result.banded(result.blocks(variable, "oil")[0]).estimate[0]


@pytest.mark.parametrize(
    ("key", "root", "stated"), [("havar", 0, "auto"), ("favar", 0, "auto"), *((key, 0.9, "outside") for key in ROLES)]
)
def test_an_outside_shock_moves_everything_at_once(key, root, stated):
    result = model(key, shock_type=stated, lags=2).fit(economy(root))
    assert result.diagnostics["shock_type"] == "outside"
    assert_allclose(overall(result), 0.5 ** np.arange(4), atol=0.2)
    assert_allclose([overall(result, name)[0] for name in ("oil", "slow")], [1, 0.5], atol=0.1)
    assert not {"two_way_link", "faint_link"} & set(codes(result))


def test_pchvar_keeps_the_stated_order_and_says_that_it_decides():
    result = model("pchvar").fit(economy())
    assert overall(result)[0] == 0
    assert "two_way_link" in codes(result)


@pytest.mark.parametrize("key", ["havar", "favar"])
def test_a_persistent_series_is_taken_for_a_policy_rate_and_a_surprise_can_be_too(key):
    assert overall(model(key).fit(economy(0.9)), "slow")[0] == 0
    assert_fix_works(model(key), economy(), "outside_shock")


@EACH
def test_a_seasonal_pattern_changes_nothing(key):
    plain = replace(economy(periods=120), calendar=Calendar("quarterly", 8000, 120))
    pattern = np.tile(np.random.default_rng(1).normal(0, 5, (8, 4)), 30)
    seasonal = replace(plain, series={"outcome": plain.series["outcome"] + pattern})
    assert_allclose(*(overall(model(key, seasonal=True).fit(each)) for each in (plain, seasonal)), atol=1e-5)


@EACH
def test_holidays_cost_only_their_own_lags(key):
    panel = economy()
    panel.series["outcome"][1:, 30::40] = np.nan
    assert model(key).fit(panel).sample.periods >= 600 - 1 - 2 * 15


@EACH
def test_a_small_part_of_the_sample_is_never_used_quietly(key):
    panel = economy()
    panel.series["outcome"][:, 50::3] = np.nan
    assert "sample_lost" in codes(model(key, lags=2).fit(panel.between(end=200)))
    panel.series["outcome"][:, 35::3] = np.nan
    with pytest.raises(InputError, match="can be used"):
        model(key, lags=2).fit(panel)


@pytest.mark.parametrize(
    ("key", "papers"),
    [
        ("pchvar", {"covariance": "independent", "impact": "common", "national_block": False}),
        ("havar", {"rate_lags": 0, "spillovers": "none", "within_period": "rate_first", "bias_correction": False}),
        ("favar", {"bias_correction": False}),
    ],
)
def test_one_switch_gives_the_papers_estimator(key, papers):
    panel = economy(0.9, 100)
    published, stated, default = (model(key, **each).fit(panel).responses for each in ({"published": True}, papers, {}))
    assert published.equals(stated)
    assert not published.equals(default)


@EACH
def test_the_description_follows_the_settings(key):
    assert "Kilian" in model(key, **{"inference": "auto"} if key == "pchvar" else {}).describe()
    assert "Kilian (1998)" not in model(key, published=True).describe().replace("Kilian's", "Kilian")
    assert "first" in model(key, shock_type="outside").describe()


@pytest.mark.parametrize(
    ("key", "as_written", "removed"),
    [
        ("pchvar", {"jackknife": True}, {"jackknife": False}),
        ("pchvar", {"conditioning_test": "permutation"}, {"conditioning_test": "wald"}),
        ("havar", {"instrumented": "none"}, {"instrumented": "bands"}),
        ("havar", {"block_length": None}, {"block_length": 4}),
    ],
)
def test_a_retired_setting_runs_at_its_default_is_refused_otherwise_and_still_opens(key, as_written, removed):
    result = model(key, **as_written).fit(economy(periods=100))
    with pytest.raises(InputError, match="Delete that line"):
        model(key, **removed)
    spec, opened = current_run({"simulation": {}, "model": {"method": key, **ROLES[key], **removed}}, result)
    assert spec.model == METHODS[key](**ROLES[key])
    assert opened.curves is result.curves
    assert "retired_setting" in codes(opened)
