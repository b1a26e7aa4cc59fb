"""The VAR methods add lags for an effect that comes late, or say so where the lags are stated."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter

from app.draft.fields import from_form, to_form
from benchmarks.stress.designs import set_up
from benchmarks.stress.simulated import Economy, OwnShocks
from estimators import Design
from estimators.var.lags import wanted_lags
from estimators.var.system import Timeline
from irfatlas.analysis.spec import Spec, parse_spec
from tests.estimators.fixing import codes, fit_fixed

QUICK = {
    "pchvar": {"inference": "asymptotic"},
    "havar": {"draws": 50},
    "favar": {"estimation": "two_step", "draws": 50},
}
LATE = Economy(spread=0.3, delay=3)(0)


def series(seed, effect=0.0, periods=200, turbulent=False):
    """An outcome that follows the change of a smooth rate two periods before, which takes a third lag of the rate."""
    rng = np.random.default_rng(seed)
    scale = np.exp(lfilter([0.3], [1, -0.9], rng.normal(size=periods))) if turbulent else 1
    surprise, errors = scale * rng.normal(size=(2, periods))
    rate = lfilter([1], [1, -1.3, 0.35], surprise)
    return np.column_stack([lfilter([0, 0, effect, -effect], [1, -0.5], rate) + errors, rate])


def is_late(states, reach=12):
    return wanted_lags(*states.T[:, None], 2, reach, 2).schwarz > 2


@pytest.mark.parametrize("setup", QUICK)
def test_unstated_lags_reach_the_late_effect_and_say_so(setup):
    model = set_up(setup, LATE, **QUICK[setup])
    chosen = model.fit(LATE.panel)
    assert chosen.settings["lags"] >= 4
    assert f"{chosen.settings['lags']} lags" in codes(chosen)["lags_added"].message
    assert "too_few_lags" not in codes(chosen)
    stated = type(model)(**chosen.settings).fit(LATE.panel)
    assert stated.responses.equals(chosen.responses)
    assert "lags_added" not in codes(stated)


def test_unstated_lags_stay_few_where_the_effect_is_prompt():
    panels = (Economy(spread=0.3)(seed).panel for seed in range(50))
    assert (
        np.median([wanted_lags(each.values("outcome"), each.values("rate"), 2, 12, 3).akaike for each in panels]) <= 3
    )


@pytest.mark.parametrize("setup", QUICK)
def test_the_horizon_does_not_change_the_lags_that_are_chosen(setup):
    model = set_up(setup, LATE, **QUICK[setup])
    assert model.replace(horizon=2).fit(LATE.panel).settings["lags"] == model.fit(LATE.panel).settings["lags"]


def test_where_the_longer_model_is_refused_the_usual_one_runs_and_warns(monkeypatch):
    monkeypatch.setattr("estimators.favar.chains._MOST_COEFFICIENTS", 4 * 4 * 2)
    result = set_up("favar", LATE, draws=100, burn_in=20, chains=1).fit(LATE.panel)
    assert result.settings["lags"] == 2
    assert "too_few_lags" in codes(result)


@pytest.mark.parametrize("setup", QUICK)
@pytest.mark.parametrize("stated", [{}, {"lags": 2}])
def test_a_spec_and_the_form_keep_unstated_lags_apart_from_two(setup, stated):
    model = set_up(setup, LATE, **stated)
    assert model.lags == 2
    assert (model == model.replace(lags=2)) == bool(stated)
    spec = Spec(simulation=Design(), model=model)
    assert parse_spec(spec.to_toml()).model == model
    form = to_form(spec.to_table()["model"], type(model))
    assert form["lags"] == ("2" if stated else "")
    assert spec.replace(model=from_form(form, type(model))).model == model


@pytest.mark.parametrize("setup", QUICK)
def test_the_fix_for_too_few_lags_reaches_the_late_effect(setup):
    world = LATE
    model = set_up(setup, world, lags=2, **QUICK[setup])
    short = model.fit(world.panel)
    long = fit_fixed(model, world.panel, codes(short)["too_few_lags"].fix)
    assert long.settings["lags"] >= 4
    assert "too_few_lags" not in codes(long)

    def miss(result):
        curves = result.responses.query("scope == 'unit' and variable == 'outcome'")
        return np.abs(curves.groupby("horizon")["estimate"].mean() - world.truth.mean(axis=0).cumsum()).mean()

    assert miss(long) < miss(short)


def test_the_choices_are_those_of_statsmodels_criteria():
    for seed in range(20):
        states = series(seed, effect=0.2)
        centred = np.column_stack([Timeline.of(6, 200).past(states), states[6:, 0]])
        centred -= centred.mean(axis=0)
        leverage = sm.OLS(centred[:, -1], centred[:, :-1]).fit().get_influence().hat_matrix_diag
        weights = np.minimum(1, 2 * leverage.mean() / leverage) ** 2
        fits = {lags: sm.WLS(centred[:, -1], centred[:, : 2 * lags], weights).fit() for lags in range(2, 7)}
        assert wanted_lags(*states.T[:, None], 2, 6, 2).akaike == min(fits, key=lambda lags: fits[lags].aic)

        def schwarz(lags, fits=fits):
            further = np.eye(2 * lags)[4:]
            robust = sm.OLS(fits[lags].model.wendog, fits[lags].model.wexog).fit(cov_type="HC3")
            return 2 * lags * np.log(194) - (robust.wald_test(further, scalar=True).statistic if lags > 2 else 0)

        assert wanted_lags(*states.T[:, None], 2, 6, 2).schwarz == min(fits, key=schwarz)


def test_a_late_effect_that_cancels_in_the_mean_gets_its_lags():
    panel = Economy(spread=-2, few=0.5, delay=3)(0).panel
    assert wanted_lags(panel.values("outcome"), panel.values("rate"), 2, 12, 2).schwarz >= 5


@pytest.mark.parametrize("periods", [60, 200])
@pytest.mark.parametrize("turbulent", [False, True])
def test_enough_lags_are_seldom_called_too_few(periods, turbulent):
    # k needless lags pass Schwarz's penalty with the chance that chi-squared(2k) exceeds 2k log(periods).
    further, usable = np.arange(1, 11), periods - 12
    chance = stats.chi2.sf(2 * further * np.log(usable), 2 * further).sum()
    assert sum(is_late(series(seed, 0, periods, turbulent)) for seed in range(300)) <= stats.binom.isf(
        0.01, 300, chance
    )


def test_two_huge_periods_are_not_taken_for_a_late_effect():
    panels = (Economy(outliers=True)(seed).panel for seed in range(100))
    samples = (np.column_stack([each.values("outcome").mean(axis=0), each.common("rate")]) for each in panels)
    assert np.mean([is_late(states, reach=8) for states in samples]) <= 0.08


def test_lags_beyond_the_horizon_are_not_asked_for():
    assert is_late(series(0, effect=1))
    assert not is_late(series(0, effect=1), reach=2)


def test_a_short_panels_bias_is_not_taken_for_a_late_effect():
    world = OwnShocks(units=1000, periods=40)(0)
    assert not {"too_few_lags", "lags_added"} & set(codes(set_up("pchvar", world, **QUICK["pchvar"]).fit(world.panel)))
