from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import InputError
from estimators.panel.calendar import Calendar
from tests.estimators.fixing import codes, fit_fixed
from tests.estimators.mgdl.literal import MODEL, block, small_panel, with_gaps


def with_national(panel, **columns):
    return replace(panel, national={**panel.national, **columns})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outcome": "outcom"}, "Did you mean 'outcome'"),
        ({"outcome": "rate"}, "same for all units"),
        ({"shock": "flat"}, "shock 'flat' is constant"),
        ({"controls": ["flat"]}, "control 'flat' is constant"),
        ({"controls": ["rate", "double"]}, "collinear.*rate and double"),
        ({"controls": ["rate", "local", "double"]}, "collinear.*rate and double"),
        ({"controls": ["outcome"]}, "chosen twice"),
        ({"horizon": 30}, "Too few periods.*shorter horizon"),
        ({"horizon": 200, "multiplier": "levels"}, "Too few periods"),
    ],
)
def test_faults_are_named(changes, message):
    panel = small_panel()
    panel = with_national(panel, flat=np.full(60, 0.1), double=2 * panel.national["rate"] + 1)
    with pytest.raises(InputError, match=message):
        MODEL.replace(**changes).fit(panel)


def test_annual_data_have_no_seasons():
    with pytest.raises(InputError, match="monthly or quarterly"):
        MODEL.replace(seasonal=True).fit(replace(small_panel(), calendar=Calendar("annual", 1950, 60)))


def test_categories_with_no_unit_in_common_are_refused():
    with pytest.raises(InputError, match="no unit in common"):
        MODEL.fit(with_gaps(small_panel(categories=2), np.s_[0, :2], np.s_[1, 2:]))


@pytest.mark.parametrize("categories", [1, 3])
def test_one_unit_has_only_the_default_bands(categories):
    panel = small_panel(categories).select(["Unit 1"])
    result = MODEL.fit(panel)
    assert_allclose(block(result, "panel").covariance, block(result, "unit").covariance)
    assert "location_effects" not in result.tables
    with pytest.raises(InputError, match="only one unit"):
        MODEL.replace(covariance="independent").fit(panel)


def test_units_that_cannot_be_estimated_are_left_out_with_the_reason():
    panel, model = with_gaps(small_panel(categories=1), np.s_[1, 10:]), MODEL.replace(shock="local_shock")
    panel.series["local_shock"][3] = 0.1
    result = model.fit(panel)
    assert result.sample.dropped == {"Unit 2": "too few periods", "Unit 4": "a constant shock or collinear regressors"}
    assert result.units["unit"].tolist() == ["Unit 1", "Unit 3", "Unit 5"]
    assert_allclose(
        block(result, "panel").estimate, block(model.fit(panel.select(result.units["unit"])), "panel").estimate
    )


@pytest.mark.parametrize("covariance", ["common_shocks", "independent"])
def test_an_empty_category_changes_nothing_else(covariance):
    panel, model = small_panel(categories=2), MODEL.replace(covariance=covariance)
    result = model.fit(with_gaps(panel, np.s_[0]))
    alone = model.fit(replace(panel, categories=(), series={"outcome": panel.series["outcome"][1]}))
    assert result.tables["multipliers"]["category"].tolist() == ["Product 2"]
    assert any("Product 1 in Unit 1" in text for text in result.warnings)
    for scope in ("panel", "unit"):
        assert_allclose(*(block(each, scope).banded(0.95, "pointwise", True) for each in (result, alone)))


def test_a_control_that_never_moves_in_one_unit_is_absent_there():
    panel = small_panel(categories=1)
    panel.series["local"][0] = 0.7
    controlled, plain = (MODEL.replace(controls=names).fit(panel) for names in (["local"], []))
    assert_allclose(block(controlled, "unit").estimate[0], block(plain, "unit").estimate[0])


def test_sound_data_raise_no_warning():
    assert MODEL.fit(small_panel(periods=120)).warnings == ()


@pytest.mark.parametrize(
    ("design", "changes", "code", "has_fix"),
    [
        ({"shock_persistence": 0.7}, {}, "serial_shock", False),
        ({}, {"horizon": 14}, "few_periods", False),
        ({}, {"multiplier": "long_difference"}, "direct_multipliers", True),
        ({"units": 30}, {"covariance": "independent"}, "shared_errors", True),
        (
            {"categories": 1},
            {"covariance": "independent", "outcome": "varied", "cumulative": True},
            "few_observations",
            True,
        ),
        ({}, {"shock": "event"}, "few_observations", False),
        ({}, {"outcome": "level", "published": True}, "persistent_outcome", True),
        ({}, {"outcome": "level", "cumulative": True, "published": True}, "persistent_outcome", True),
    ],
)
def test_findings_and_their_fixes(design, changes, code, has_fix):
    panel, model = with_national(small_panel(**design), event=np.eye(60)[30]), MODEL.replace(**changes)
    panel.series["level"] = panel.series["local"].cumsum(axis=-1)
    panel.series["varied"] = panel.series["local"] + np.arange(len(panel.units))[:, None] * panel.national["shock"]
    fix = codes(model.fit(panel))[code].fix
    assert (fix is not None) == has_fix
    assert not fix or code not in codes(fit_fixed(model, panel, fix))


@pytest.mark.parametrize("changes", [{}, {"augmented": True}, {"multiplier": "long_difference"}])
def test_no_lag_bridges_an_excluded_period(changes):
    panel, model = small_panel(), MODEL.replace(**changes)
    whole, cut = model.fit(panel), model.fit(panel.without([("1997Q1", "1997Q1")]))
    assert whole.sample.periods - cut.sample.periods == 1 + model.horizon + model.augmented


@pytest.mark.parametrize("shock", ["shock", "local_shock"])
@pytest.mark.parametrize("column", ["outcome", "shock", "local_shock", "rate"])
def test_a_constant_added_to_one_unit_changes_nothing(column, shock):
    panel = small_panel(categories=1, shock_persistence=0.4)
    model, moved = MODEL.replace(shock=shock, controls="rate", augmented=True), panel.values(column).copy()
    moved[2] += 1e4
    national = {name: values for name, values in panel.national.items() if name != column}
    found = model.fit(replace(panel, series={**panel.series, column: moved}, national=national))
    pd.testing.assert_frame_equal(found.responses, model.fit(panel).responses, rtol=1e-6)


def test_a_constant_series_is_no_result_where_the_others_are_too_short():
    panel = small_panel(1, units=3)
    outcome = np.where(np.arange(60) % 9 == 0, panel.series["outcome"], np.nan)
    outcome[0] = 1.0
    with pytest.raises(InputError, match="constant over the sample"):
        MODEL.fit(replace(panel, series={"outcome": outcome}))
