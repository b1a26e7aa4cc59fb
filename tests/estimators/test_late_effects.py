"""The VAR methods say when an effect comes later than their lags go back."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from scipy.stats import chi2

from benchmarks.stress.designs import set_up
from benchmarks.stress.simulated import Economy, OwnShocks
from estimators.numerics.var import Timeline
from estimators.numerics.var_lags import further_lags, warn_late_effect
from tests.estimators.fixing import codes, fit_fixed

QUICK = {
    "pchvar": {"inference": "asymptotic"},
    "havar": {"draws": 50},
    "favar": {"estimation": "two_step", "draws": 50},
}


def series(seed, effect=0.0, periods=200, turbulent=False):
    """An outcome that follows the change of a smooth rate two periods before, which takes a third lag of the rate."""
    rng = np.random.default_rng(seed)
    scale = np.exp(lfilter([0.3], [1, -0.9], rng.normal(size=periods))) if turbulent else 1
    surprise, errors = scale * rng.normal(size=(2, periods))
    rate = lfilter([1], [1, -1.3, 0.35], surprise)
    return np.column_stack([lfilter([0, 0, effect, -effect], [1, -0.5], rate) + errors, rate])


def finding(states, horizon=12):
    return warn_late_effect(("y", "r"), *states.T, states, Timeline.of(2, len(states)), horizon)


@pytest.mark.parametrize("setup", QUICK)
def test_the_fix_for_too_few_lags_reaches_the_late_effect(setup):
    world = Economy(spread=0.3, delay=3)(0)
    model = set_up(setup, world, **QUICK[setup])
    short = model.fit(world.panel)
    long = fit_fixed(model, world.panel, codes(short)["too_few_lags"].fix)
    assert long.settings["lags"] >= 4
    assert "too_few_lags" not in codes(long)

    def miss(result):
        curves = result.responses.query("scope == 'unit' and variable == 'outcome'")
        return np.abs(curves.groupby("horizon")["estimate"].mean() - world.truth.mean(axis=0).cumsum()).mean()

    assert miss(long) < miss(short)


def test_one_further_lag_is_the_robust_score_test_of_the_textbook():
    for seed in range(40):
        states = series(seed, effect=0.1)
        third = np.append(states[0, 1], states[:-3, 1])
        known = sm.add_constant(np.hstack([states[1:-1], states[:-2]]))
        leverage = sm.OLS(third, known).fit().get_influence().hat_matrix_diag
        weights = np.minimum(1, 3 * leverage.mean() / leverage) ** 2
        scores = sm.WLS(states[2:, 0], known, weights).fit().wresid * sm.WLS(third, known, weights).fit().wresid
        statistic = len(scores) - sm.OLS(np.ones(len(scores)), scores).fit().ssr
        assert (finding(states, horizon=3) is not None) == (chi2.sf(statistic, 1) < 0.05)


@pytest.mark.parametrize("periods", [60, 200])
@pytest.mark.parametrize("turbulent", [False, True])
def test_enough_lags_are_seldom_called_too_few(periods, turbulent):
    assert np.mean([finding(series(seed, 0, periods, turbulent)) is not None for seed in range(300)]) <= 0.08


def test_two_huge_periods_are_not_taken_for_a_late_effect():
    panels = (Economy(outliers=True)(seed).panel for seed in range(100))
    samples = (np.column_stack([each.values("outcome").mean(axis=0), each.common("rate")]) for each in panels)
    assert np.mean([finding(states, horizon=8) is not None for states in samples]) <= 0.08


def test_lags_beyond_the_horizon_are_not_asked_for():
    assert finding(series(0, effect=1)) is not None
    assert finding(series(0, effect=1), horizon=2) is None


def test_a_short_panels_bias_is_not_taken_for_a_late_effect():
    world = OwnShocks(units=1000, periods=40)(0)
    assert "too_few_lags" not in codes(set_up("pchvar", world, **QUICK["pchvar"]).fit(world.panel))


def test_no_further_lag_crosses_a_gap():
    shock = np.arange(40.0)
    used = (shock >= 1) & ~np.isin(shock, [20, 21])
    further = further_lags(shock, used, 1, 3, 2)
    assert further[[0, 1, 3, 19, 21, 22, 23, 24]].tolist() == [
        [0, 0], [0, 0], [1, 0], [17, 16], [0, 0], [21, 21], [21, 21], [22, 21]
    ]  # fmt: skip
