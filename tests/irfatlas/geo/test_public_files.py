"""Public files, read as they come, and put on the map with no [map] table."""

import pandas as pd
import pytest
import shapely

from irfatlas.geo.place import placement
from irfatlas.geo.spec import MapSpec
from irfatlas.intake.assemble.prepare import prepare
from irfatlas.intake.spec import DataSpec
from tests.irfatlas.geo.boundary_files import write_geojson
from tests.irfatlas.geo.placing import areas, matched, placed


def panel_of(shared, name):
    return prepare(DataSpec(panel=name), {}, lambda reference: shared / "files" / reference).panel


@pytest.mark.parametrize(
    ("name", "title", "fewest"),
    [
        ("MSAs_SA.xls", "US metros", 382),
        ("Metro_zhvi_month.csv", "US metros", 892),  # of 894: the file has garbled two names
        ("HPI_AT_metro.csv", "US metros", 404),
        ("SAGDP1__ALL_AREAS_1997_2023.csv", "US states", 51),
        ("wdi_gdp.zip", "Countries", 210),
        ("JSTdatasetR4.dta", "Countries", 17),
        ("12411-0010.csv", "Regions of Germany", 16),
        ("17100009.csv", "Regions of Canada", 13),
        ("ststdsadata.xlsx", "US states", 51),
    ],
)
def test_units_land_on_the_map(shared, name, title, fewest):
    panel = panel_of(shared, name)
    geography = placement(panel.units, panel.traits, MapSpec(), shared.joinpath).geography
    assert geography.title == title
    assert len(geography.units) >= fewest


@pytest.mark.parametrize(
    ("file", "name", "code"), [("data/metro_traits.csv", "metro", "cbsa"), ("files/HPI_AT_metro.csv", "MSA", "geocode")]
)
def test_titles_alone_find_the_codes_that_the_publisher_gives(shared, file, name, code):
    table = pd.read_csv(shared / file, usecols=[name, code], dtype=str).drop_duplicates()
    assert matched(table[name]).shapes == {
        title: (number,) for title, number in zip(table[name], table[code], strict=True)
    }


def test_nuts_regions_are_drawn_in_part_until_boundaries_are_given(shared, tmp_path):
    panel = panel_of(shared, "nama_10r_2gdp.tsv")
    in_part = placement(panel.units, panel.traits, MapSpec(), shared.joinpath).geography
    assert {"AT11", "FR21", "SE33"} <= set(in_part.units)
    assert {"DE11", "UKC1"} <= set(in_part.unmatched)
    cells = [shapely.box(at % 25, 40 + at // 25, at % 25 + 1, 41 + at // 25) for at in range(len(panel.units))]
    file = write_geojson(tmp_path / "nuts", cells, CNTR_CODE=[unit[:2] for unit in panel.units], NUTS_ID=panel.units)
    assert placed(panel.units, boundaries=file).unmatched == ()


def test_english_districts_come_from_topojson(shared):
    geography = placed(["E06000001", "E08000025"], boundaries=shared / "files" / "topo_lad.json")
    assert shapely.contains_xy(areas(geography)["E08000025"], -1.9, 52.48)  # Birmingham
