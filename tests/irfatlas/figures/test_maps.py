import numpy as np
import pandas as pd
import pytest

from estimators import LP
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.exhibit import Exhibit
from irfatlas.figures.focus import Focus
from irfatlas.figures.layers import holding_words, in_doubt, response_map, standing_out_at
from irfatlas.figures.maps import unit_map
from irfatlas.figures.multiples import horizon_maps
from irfatlas.figures.shading import Shading
from irfatlas.figures.theme import LIGHT
from irfatlas.figures.tiles import tile_map
from irfatlas.geo.shipped import read_names
from irfatlas.geo.tiles import tiles_of
from tests.analyses import STATES
from tests.irfatlas.figures.made import changed, made_run, studied, write_study
from tests.irfatlas.geo.placing import placed


@pytest.mark.parametrize(
    ("values", "colours", "low", "high"),
    [
        ([2, 2.5, 3], LIGHT.rising, 2, 3),
        ([-3, -2.5, -2], LIGHT.falling[::-1], -3, -2),
        ([-0.1, 2, 3], LIGHT.rising, -0.1, 3),
        ([-2, 2, 3], LIGHT.diverging, -3, 3),
        ([2, 2, np.nan], LIGHT.rising, 0, 2),
        ([0, 0], LIGHT.diverging, -1, 1),
    ],
)
def test_responses_of_one_sign_get_a_scale_of_their_own_range(values, colours, low, high):
    shading = Shading.of_numbers(values, "", LIGHT)
    assert (shading.colours, shading.low, shading.high) == (colours, low, high)


def test_an_outlier_does_not_wash_out_a_one_signed_map():
    assert Shading.of_numbers([*np.linspace(1, 2, 200), 100], "", LIGHT).high < 2.5


def test_a_map_takes_the_scale_of_its_own_horizon():
    figure = response_map(Focus.of(made_run(mean=(1, 100, 2))), 0)
    drawn, scale = figure["data"][-1], figure["layout"]["coloraxis"]
    assert dict(zip(drawn["locations"], drawn["z"], strict=True)) == {"Ohio": 1, "Iowa": 2, "Utah": 3, "Maine": 4}
    assert (scale["cmin"], scale["cmax"]) == (1, 4)


@pytest.mark.slow
def test_the_map_opens_where_regions_differ_and_its_marks_turn_with_the_shock(tmp_path):
    run = studied(tmp_path, np.array([3 if state == "Texas" else 1 for state in STATES]))
    for size, side, end in ((1, "above", pd.Series.idxmax), (-1, "below", pd.Series.idxmin)):
        focus = Focus.shown(run, {"size": size})
        assert (focus.horizon, end(focus.at(0))) == (0, "Texas")
        assert standing_out_at(focus, 0)["Texas"] == side
        assert "Texas" not in in_doubt(focus, 0)


@pytest.mark.slow
def test_responses_that_are_fitted_from_a_trait_are_called_so(tmp_path):
    path = write_study(tmp_path, np.linspace(0, 2, len(STATES)))
    spec = read_spec(path)
    model = LP(outcome="growth", shock="shock", horizon=2, lags=1, exposure="reach")
    focus = Focus.shown(execute(spec.replace(model=model), beside(path)))
    for each, kind in ((focus, ", fitted and shrunk"), (focus.raw, ", fitted")):
        assert response_map(each, 0)["layout"]["coloraxis"]["colorbar"]["title"]["text"].endswith(kind)
    assert "fitted from their traits" in holding_words(focus)


def test_small_maps_span_the_horizons_on_one_scale_without_overlap():
    figure = horizon_maps(Focus.of(made_run(mean=range(1, 26))))
    headings = [note["text"] for note in figure["layout"]["annotations"]]
    assert headings == ["On impact", *(f"After {count} months" for count in range(4, 25, 4))]
    maps = [trace for trace in figure["data"] if trace.get("coloraxis") == "coloraxis"]
    assert [trace["z"][trace["locations"].index("Ohio")] for trace in maps] == list(range(1, 26, 4))
    corners = {tuple(figure["layout"][trace["geo"]]["domain"][side][0] for side in "xy") for trace in maps}
    assert len(corners) == len(maps)


@pytest.mark.parametrize("horizons", range(2, 40))
def test_small_maps_never_outgrow_their_grid(horizons):
    headings = horizon_maps(Focus.of(made_run(mean=range(horizons))))["layout"]["annotations"]
    assert min(horizons, 5) <= len(headings) <= 8


def test_every_state_and_territory_has_a_tile_of_its_own():
    names = {row["name"]: row["postal"] for row in read_names()["us_states"].values()}
    tiles = tiles_of(placed(names))
    assert {tile.unit: tile.postal for tile in tiles} == names
    assert len({(tile.column, tile.row) for tile in tiles}) == 56


def test_tiles_are_only_for_single_states():
    assert tiles_of(placed(["France", "Spain", "Germany"])) == []
    assert tiles_of(placed(["Ohio", "Iowa", "Gulf"], matches={"Gulf": ["TX", "LA"]})) == []


def test_a_tile_holds_its_states_response():
    empty, coloured = tile_map(Focus.of(made_run()), 1)["data"]
    assert sorted(coloured["text"]) == ["IA<br>6.0", "ME<br>12", "OH<br>3.0", "UT<br>9.0"]
    assert len(empty["text"]) == 47


def test_a_unit_with_no_value_is_drawn_as_land():
    *_, land, units = Canvas.of(made_run()).map(pd.Series({"Ohio": 1.0, "Iowa": np.nan, "Utah": 2.0}), "")["data"]
    assert (land["locations"], units["locations"]) == (["Iowa", "Maine"], ["Utah", "Ohio"])


def test_of_very_many_units_with_no_map_an_even_sample_is_ranked():
    values = pd.Series(np.arange(30_000.0)).rename(str)
    figure = unit_map(values, Shading.of_numbers(values, "", LIGHT), None, LIGHT)
    assert figure["data"][-1]["x"] == list(range(25, 30_000, 50))
    assert figure["layout"]["yaxis"]["title"]["text"] == "600 of 30,000 units, evenly ranked"


def test_a_methods_table_names_variables_by_their_labels_and_units_as_they_are():
    run = made_run(units=("a", "New_York", "c", "d"), labels={"wage_growth": {"name": "pay"}})
    table = pd.DataFrame({"measure": ["wage_growth: peak", "New_York", None], "mean_lag": [1.0, 2.0, 3.0]})
    shown = Exhibit("", "", "own").shown_table(Canvas.of(changed(run, tables={"own": table})))
    assert shown.to_dict("list")["Measure"][:2] == ["pay: peak", "New_York"]
