import json

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from estimators.errors import InputError
from irfatlas.geo import corrections
from irfatlas.geo.geography import Geography
from irfatlas.geo.matching import SHIPPED, shipped_layer
from irfatlas.geo.spec import MapSpec
from tests.irfatlas.geo.placing import areas, matched, placed

STATE_CODES = list(shipped_layer("us_states").names)[:51]


@pytest.mark.parametrize(
    ("units", "title"),
    [
        ("Georgia|Texas|Ohio", "US states"),
        ("Georgia|Armenia|Turkey", "Countries"),
        ("CA|DE|TX|NY", "US states"),
        ("CA|DE|FR|EU", "Countries"),
        ("|".join(str(int(code)) for code in STATE_CODES), "US states"),
        ("250|276|380|724|840", "Countries"),
        ("10180|10420|10500", "US metros"),
        ("1001|1003|48453", "US counties"),
        ("Los Angeles, CA|San Diego, CA|Fresno, CA|Visalia, CA", "US metros"),
        ("Los Angeles, CA|San Diego, CA|Fresno, CA|Tulare, CA", "US counties"),
    ],
)
def test_the_layer_is_recognised(units, title):
    assert placed(units.split("|")).title == title


@pytest.mark.parametrize(
    "units",
    [
        [str(number) for number in range(1, 51)],
        [str(number) for number in range(15, 43)],  # each is a state's FIPS code
        [str(number) for number in range(1, 51) if number not in (3, 9)],
        ["1", "2", "4"],
        ["111", "112", "124", "128", "132", "134", "136", "138", "142", "144", "146", "156"],  # the IMF's own numbers
        "AG AI AR BE BL BS FR GE NW OW ZG ZH",  # some Swiss cantons, of which most have a country's code
        ["AT", "AT1", "AT11", "AT12", "BE", "BE1", "BE10"],
        ["London", "Paris", "Athens", "Rome"],  # all are US micropolitan or metro areas
        ["Jordan", "Smith", "Jones"],
    ],
)
def test_chance_likenesses_make_no_map(units):
    assert placed(units.split() if isinstance(units, str) else units) is None


def test_a_tie_is_left_to_the_user_or_to_a_column_of_codes():
    units = ["CA", "DE", "IN"]
    assert matched(units).why_not == "The units fit US states and Countries equally well. Choose the layer."
    assert matched(units, layer="countries").shapes["IN"] == ("IND",)
    assert matched(units, {"iso3": ["CAN", "DEU", "IND"]}).shapes["IN"] == ("IND",)


def test_a_column_of_codes_stands_in_for_unknown_names_and_says_so():
    matching = matched(["Big Apple", "Windy City"], {"cbsa": [35620.0, 16980.0]})
    assert matching.shapes == {"Big Apple": ("35620",), "Windy City": ("16980",)}
    assert [note.message for note in matching.notes] == ["Units are placed by the column 'cbsa'."]
    assert placed(["Big Apple", "Windy City"], {"cbsa": [35620.0, 16980.0]}, by="unit") is None


def test_a_firm_is_not_put_on_its_state_unless_asked():
    units, traits = ["Acme", "Globex"], {"state": ["Ohio", "Iowa"]}
    assert placed(units, traits) is None
    assert matched(units, traits, by="state").shapes == {"Acme": ("39",), "Globex": ("19",)}


def test_counties_take_their_state_from_a_column():
    matching = matched(["Travis County", "Harris County", "Cook County"], {"st": ["TX", "TX", "IL"]})
    assert list(matching.shapes.values()) == [("48453",), ("48201",), ("17031",)]


def test_codes_fill_gaps_in_names_and_a_contradiction_keeps_a_unit_off():
    units = ["Travis, TX", "Harris, TX", "Cook, IL", "Kings, NY", "Baltimore, MD"]
    matching = matched(units, {"fips": [48453, 48201, 17031, 36061, 24005]})
    assert matching.shapes["Baltimore, MD"] == ("24005",)
    assert matching.unmatched == {"Kings, NY": "Looks like Kings, NY, but 'fips' says New York, NY"}


@pytest.mark.parametrize("codes", [[1, 6, 36, 48, 37, 51000, 17], ["01", "06", "36", "48", "037", "51000", "17"]])
@pytest.mark.parametrize("by_name", [True, False])
def test_a_city_never_takes_the_state_whose_code_it_has(codes, by_name):
    names = ["Alabama", "California", "New York", "Texas", "Los Angeles County", "New York city", "Chicago"]
    names, codes = [*names, "Ohio", "Iowa", "Utah", "Maine", "Penn."], [*codes, 39, 19, 49, 23, 42]
    matching = matched(names, {"fips": codes}) if by_name else matched(map(str, codes), {"area": names})
    assert sorted(shapes[0] for shapes in matching.shapes.values()) == [
        "01",
        "06",
        "19",
        "23",
        "36",
        "39",
        "42",
        "48",
        "49",
    ]


def test_a_state_keeps_its_shape_beside_a_city_with_a_longer_code():
    assert list(matched(["01", "06", "36", "48", "51", "51000"]).unmatched) == ["51000"]


def test_two_units_never_share_a_shape():
    assert matched(["Texas", "TX", "Ohio", "Iowa"]).shapes.keys() == {"Ohio", "Iowa"}
    exact_wins = matched(["Akron, OH", "Dayton, OH", "Dayton-Kettering, OH"])
    assert list(exact_wins.unmatched) == ["Dayton, OH"]
    by_hand_wins = matched(["Lone Star", "Texas", "Ohio"], matches={"Lone Star": "TX"})
    assert by_hand_wins.unmatched == {"Texas": "Would share Texas with Lone Star"}


def test_a_unit_of_several_shapes_has_no_inner_border():
    parts = areas(placed(["Texas", "Oklahoma"]))
    geography = placed(["South", "Ohio", "Iowa"], matches={"South": ["TX", 40], "Iowa": []})
    south = areas(geography)["South"]
    assert south.area == pytest.approx(parts["Texas"].area + parts["Oklahoma"].area, rel=1e-4)
    assert south.contains(shapely.LineString([(-98, 32), (-98, 36)]))
    assert geography.unmatched == ("Iowa",)


def test_members_come_from_a_column_and_give_way_to_matches():
    traits = {"states": ["TX; LA", "CA;OR;", None]}
    matching = matched(["Gulf", "West", "Other"], traits, members="states", matches={"West": "WA"})
    assert matching.shapes == {"Gulf": ("48", "22"), "West": ("53",)}
    assert list(matching.unmatched) == ["Other"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"matches": {"Ohio": "Texsa"}}, "'Ohio' is matched to 'Texsa'.*Did you mean 'Texas'"),
        ({"matches": {"Ohio": "TX", "Iowa": ["TX", "OK"]}}, "Texas is given to both 'Ohio' and 'Iowa'"),
        ({"by": "fip"}, "Did you mean 'fips'"),
        ({"layer": "countries"}, "no unit, such as Ohio and Iowa, fits a shape of Countries"),
        ({"layer": "states"}, "'us_states'"),
        ({"layr": "auto"}, "Did you mean 'layer'"),
        ({"key": "name"}, "Name it in 'boundaries'"),
        ({"layer": "us_states", "boundaries": "x.zip"}, "Keep one"),
        ({"by": "fips", "members": "fips"}, "Keep one"),
        ({"matches": {"Ohio": "Atlantis", "Iowa": "Lemuria"}}, "No map can be made"),
        ({"by": "fips"}, "No map can be made"),  # two small numbers could be anything
        ({"boundaries": "absent.zip"}, "'absent.zip' was not found"),
    ],
)
def test_faults_in_the_spec_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        placed(["Ohio", "Iowa"], {"fips": [39, 19]}, **keys)


def test_the_map_can_be_switched_off():
    assert placed(["Ohio", "Iowa"], layer="none") is None


def test_spec_and_geography_survive_json():
    spec = MapSpec(boundaries="a.zip", matches={"a": "x", "b": []}).with_files({"a.zip": "b.zip"})
    assert spec.files() == ["b.zip"]
    assert MapSpec(**json.loads(spec.model_dump_json())) == spec
    geography = placed(["Ohio", "Guam", "Atlantis"])
    assert Geography(**json.loads(json.dumps(geography.as_json()))) == geography


def test_puerto_rico_is_an_inset_only_beside_the_mainland():
    national, alone = placed(["Texas", "Puerto Rico"]), placed(["Puerto Rico"], layer="us_states")
    assert national.layout["projection"]["type"] == "albers usa"
    assert areas(national)["Puerto Rico"].centroid.y == pytest.approx(27, abs=0.2)
    assert national.shapes["features"][1]["properties"]["centre"] == pytest.approx([-66.45, 18.22], abs=0.1)
    assert national.true_geometries["Puerto Rico"] == alone.shapes["features"][0]["geometry"]
    assert "Puerto Rico" in national.notes[0].message
    assert areas(alone)["Puerto Rico"].centroid.y == pytest.approx(18.22, abs=0.1)


def test_the_view_fits_main_lands_and_crosses_the_antimeridian():
    west, east = placed(["France", "Spain", "Germany"]).layout["lonaxis"]["range"]
    assert -12 < west < -9  # no French Guiana, no Canary Islands
    assert 15 < east < 17
    west, east = placed(["Fiji", "Samoa", "New Zealand"]).layout["lonaxis"]["range"]
    assert 160 < west < 180 < east < 195


def test_a_near_name_is_offered_but_not_taken():
    matching = matched(["Ohio", "Iowa", "Utah", "Pensylvania", "TZ"])
    assert corrections.suggestions(matching, list(matching.unmatched)) == {"Pensylvania": "Pennsylvania"}
    spec = corrections.with_match(MapSpec(), matching.layer, "Pensylvania", ["Pennsylvania"])
    assert spec == MapSpec(layer="us_states", matches={"Pensylvania": "Pennsylvania"})
    assert corrections.with_fitting_matches(spec, [matching.layer]) == spec
    assert corrections.with_fitting_matches(spec, [shipped_layer("countries")]).matches == {}


LABELS = st.text(max_size=12) | st.sampled_from(["Texas", "TX", "Ohio", "48", "Akron, OH", "Akron OH", "France", "CA"])


@given(st.lists(LABELS, min_size=1, max_size=8, unique=True), st.sampled_from(["auto", *SHIPPED]))
def test_any_units_are_matched_or_listed_once_whatever_their_order(units, layer):
    matching = matched(units, layer=layer)
    assert sorted([*matching.shapes, *matching.unmatched]) == sorted(units)
    assert len(set(matching.shapes.values())) == len(matching.shapes)
    assert matched(units[::-1], layer=layer).shapes == matching.shapes


def test_units_with_no_shape_are_named_in_a_note_unless_left_off_by_choice():
    notes = placed(["Ohio", "Iowa", "Utah", "Pensylvania", "Rest"], matches={"Rest": []}).notes
    assert [(note.code, "Pensylvania" in note.message, "Rest" in note.message) for note in notes] == [
        ("map_unmatched", True, False)
    ]


@pytest.mark.parametrize(
    ("units", "shapes"),
    [
        (["AUT: Austria", "BEL: Belgium", "KOR: Korea"], ["AUT", "BEL", "KOR"]),
        (["Österreich [AUT]", "Holland [NLD]", "Hellas [GRC]"], ["AUT", "NLD", "GRC"]),
        (["CO-Denver", "GA-Atlanta", "MA-Boston", "WA-Seattle"], ["19740", "12060", "14460", "42660"]),
        (["TX: Texas", "NY: New York", "WA: Washington", "OH: Ohio"], ["48", "36", "53", "39"]),
    ],
)
def test_a_code_beside_each_name(units, shapes):
    assert [found for (found,) in matched(units).shapes.values()] == shapes


def test_one_series_for_each_state_is_placed_by_the_start_of_its_code():
    names = {one["id"]: one["properties"]["name"] for one in placed(["CAUR", "TXUR", "NYUR"]).shapes["features"]}
    assert names == {"CAUR": "California", "TXUR": "Texas", "NYUR": "New York"}
    assert placed(["AAUR", "BBUR", "QQUR"]) is None
