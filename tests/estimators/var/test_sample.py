"""Excluded periods and outside controls, against pandas' lags on the calendar and statsmodels' regression."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant

from estimators import InputError, Panel
from estimators.panel.calendar import Calendar
from estimators.var.bootstrap import PlainVAR, refits
from estimators.var.sample import balanced_sample, best_block
from estimators.var.system import fit_var

SERIES = dict(zip(("a", "b", "oil"), np.random.default_rng(0).normal(size=(3, 60)), strict=True))
PANEL = Panel(("x", "y"), Calendar("numbered", 1, 60), {}, SERIES | {"twice": 2 * SERIES["oil"]})
CUT = PANEL.without([(20, 24), (27, 30)])


def sampled(panel, shortest=10, **controls):
    observed = ~np.isnan(panel.values("a"))
    return balanced_sample(panel, observed, 2, shortest, **controls)


def data_of(sample):
    return np.column_stack([CUT.common(name)[sample.periods] for name in "ab"])


def regression(data, sample, control_lags):
    frame = pd.DataFrame(data, sample.periods).reindex(range(60))
    oil = [pd.Series(CUT.common("oil")).shift(back) for back in range(control_lags + 1)]
    table = pd.concat([frame, frame.shift(1), frame.shift(2), *oil], axis=1).dropna().to_numpy()
    return OLS(table[:, :2], add_constant(table[:, 2:])).fit()


@pytest.mark.parametrize("control_lags", [0, 3])
def test_no_lag_bridges_a_gap_in_the_estimate_or_in_any_draw(control_lags):
    sample = sampled(CUT, controls=["oil"], control_lags=control_lags)
    data = data_of(sample)
    first = regression(data, sample, control_lags)
    slopes, residuals = fit_var(data, sample.timeline)
    assert_allclose(slopes, first.params[1:5].T, atol=1e-10)
    assert_allclose(residuals, first.resid, atol=1e-10)
    system = PlainVAR(data, sample.timeline, block=1)
    (batch,) = refits(system, (), 2, np.random.default_rng(0))
    for drawn, coefficients, _, periods in zip(system.samples(system.fit(()), batch.periods), *batch, strict=True):
        again = regression(drawn, sample, control_lags)
        assert_allclose(again.model.endog - again.model.exog @ first.params, first.resid[periods], atol=1e-10)
        assert_allclose(coefficients, again.params[1:5].T, atol=1e-10)


def test_an_empty_period_costs_a_few_rows_and_does_not_end_the_block():
    observed = ~np.isnan(CUT.values("a"))
    observed[:, [30, 50]] = False
    dates = balanced_sample(CUT, observed, 2, 10).dates
    assert [int(date) for date in dates] == [*range(1, 20), 25, 26, *range(32, 51), *range(52, 61)]


def test_periods_lost_to_gaps_and_controls_count_against_the_shortest_sample():
    assert len(sampled(CUT, 47).timeline.rows) == 45
    for shortest, controls in (48, []), (47, ["oil"]):
        with pytest.raises(InputError, match="Too few periods"):
            sampled(CUT, shortest, controls=controls)


def test_units_that_start_late_are_given_up_before_the_early_years_are():
    observed = np.arange(288) >= np.repeat([0, 114], [300, 400])[:, None]
    kept, span = best_block(observed, 20)
    assert (kept.sum(), span) == (300, slice(0, 288))


@pytest.mark.parametrize("seed", range(20))
def test_the_best_block_is_the_one_that_brute_force_finds(seed):
    observed = np.random.default_rng(seed).random((5, 12)) < 0.7
    blocks = [(observed[:, a:b].all(axis=1).sum(), b - a) for a in range(12) for b in range(a + 3, 13)]
    kept, span = best_block(observed, 3)
    assert observed[kept, span].all()
    assert kept.sum() * observed[:, span].shape[1] ** 2 == max(
        units * length**2 * (units > 1) for units, length in blocks
    )


def test_collinear_controls_are_named():
    with pytest.raises(InputError, match=r"collinear.*oil and twice"):
        sampled(PANEL, controls=["oil", "twice"])
