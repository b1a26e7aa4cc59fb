import subprocess
import sys

import pytest
import shapely
from pyproj import Geod

from irfatlas.geo.matching import SHIPPED, shipped_layer
from irfatlas.geo.shipped import read_outlines
from tests.irfatlas.geo.placing import areas, placed

NAMED = {
    "us_states": {
        "48": ["Texas", " TEXAS ", "tx", "48", "48.0", ' "48000"', "US-TX", "0400000US48", "Texas *"],
        "06": ["6", "06", "6000"],
        "11": ["District of Columbia", "D.C.", "Washington, DC"],
        "53": ["Washington"],
        None: ["United States", "00000", "3", "48001", "New England", "Virgina", ""],
    },
    "us_counties": {
        "01001": ["01001", "1001", "0500000US01001", "Autauga, AL", ".Autauga County, Alabama", "AUTAUGA COUNTY AL"],
        "24005": ["Baltimore County, MD"],
        "24510": ["Baltimore city, Maryland", "Baltimore (Independent City), MD"],
        "22071": ["Orleans Parish, LA"],
        "35013": ["Doña Ana County, NM", "Dona Ana, New Mexico"],
        "29189": ["Saint Louis County, MO"],
        "51095": ["James City County, VA", "James City, VA"],
        "32510": ["Carson City, NV"],
        "54037": ["Jefferson West Virginia"],
        "46102": ["46113", "Shannon County, SD"],
        None: ["Baltimore, MD", "Richmond, VA", "Washington County", "Autauga, GA", "09111"],
        "09110": ["9110", "Capitol Planning Region, Connecticut"],
        "09003": ["Hartford County, CT"],
        "02063": ["Chugach Census Area, AK"],
    },
    "us_metros": {
        "35620": ["35620", "New York, NY", "New York-Northern New Jersey-Long Island, NY-NJ-PA Metro Area"],
        "14460": ["Boston, MA", "Boston-Cambridge-Quincy, MA-NH (Metropolitan Statistical Area) *"],
        "14454": ["14454", "Boston, MA  (MSAD)", "Boston, MA Metro Division"],
        "31080": ["31100", "Los Angeles-Long Beach-Santa Ana, CA"],
        "31084": ["Los Angeles-Long Beach-Glendale, CA"],
        "42200": ["Santa Barbara-Santa Maria-Goleta, CA"],
        "39100": ["Kiryas Joel-Poughkeepsie-Newburgh, NY"],
        "39150": ["Prescott, AZ", "39140"],
        "31140": ["Louisville, KY", "Louisville-Jefferson County, KY-IN"],
        "38860": ["Portland, ME"],
        "38900": ["Portland OR", "Portland-Vancouver-Beaverton, OR-WA MSA"],
        "10100": ["Aberdeen, SD Micro Area"],
        None: ["Portland", "Portland, TX", "Mesa, AZ", "Raleigh-Durham-Chapel Hill, NC", "Denver-Aurora, CO CSA"],
    },
    "countries": {
        "FRA": ["France", "FR", "fra", "250"],
        "AUS": ["36", "036"],
        "NAM": ["NA"],
        "GRC": ["EL", "GR"],
        "GBR": ["UK", "GB"],
        "CIV": ["Cote d’Ivoire", "Ivory Coast"],
        "COD": ["Congo, Dem. Rep.", "Congo, Dem. Rep. of the", "Congo, Democratic Republic of the"],
        "ARM": ["Armenia, Rep. of", "Armenia, Republic of"],
        "ABW": ["Aruba, Kingdom of the Netherlands"],
        "HKG": ["Hong Kong Special Administrative Region, People's Republic of China"],
        "TWN": ["Taiwan Province of China"],
        "XKX": ["Kosovo, Rep. of", "UVK"],
        "COG": ["Congo, Rep.", "Congo"],
        "KOR": ["Korea, Rep."],
        "PRK": ["Korea, Dem. People's Rep."],
        "TUR": ["Türkiye", "Turkiye", "Turkey"],
        "NER": ["Niger"],
        None: [
            "Euro area",
            "World",
            "Czechoslovakia",
            "Virgin Islands",
            "Nigerya",
            "0",
            "Yemen, People's Dem. Rep. of",
        ],
    },
}


@pytest.mark.parametrize("name", SHIPPED)
def test_labels_find_their_shape_and_doubtful_ones_none(name):
    wanted = {label: shape for shape, labels in NAMED[name].items() for label in labels}
    found = {label: (hit := shipped_layer(name).find(label)) and hit.shape for label in wanted}
    assert found == wanted


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shown_name_finds_its_own_shape(name):
    layer = shipped_layer(name)
    lost = [shown for shape, shown in layer.names.items() if not (hit := layer.find(shown)) or hit.shape != shape]
    assert lost == []
    assert layer.names.keys() == read_outlines(name).keys()


def test_a_short_title_is_a_division_beside_its_sisters():
    hits = shipped_layer("us_metros").find_all(["Dallas, TX", "Fort Worth, TX", "Chicago, IL"])
    assert [hit.shape for hit in hits] == ["19124", "23104", "16980"]


@pytest.mark.parametrize("name", [*SHIPPED, "countries_coarse"])
def test_shapes_are_valid_and_clockwise_on_the_globe(name):
    globe = Geod(a=1, b=1)
    for code, outline in read_outlines(name).items():
        area = shapely.geometry.shape(outline.geometry)
        assert area.is_valid, code
        assert not area.is_empty, code
        assert all(globe.polygon_area_perimeter(*part.exterior.xy)[0] < 0 for part in area.geoms), code


@pytest.mark.parametrize(
    ("name", "code", "longitude", "latitude"),
    [
        ("us_states", "08", -104.99, 39.74),  # Denver
        ("us_counties", "48453", -97.74, 30.27),  # Austin
        ("us_metros", "19100", -97.33, 32.76),  # Fort Worth
        ("countries", "FRA", 2.35, 48.86),
        ("countries", "SOM", 44.06, 9.56),  # Hargeisa
        ("countries_coarse", "RUS", 183.0, 67.0),  # Chukotka, past the antimeridian
    ],
)
def test_shapes_lie_where_they_should(name, code, longitude, latitude):
    assert shapely.contains_xy(shapely.geometry.shape(read_outlines(name)[code].geometry), longitude, latitude)


def test_a_shipped_layer_needs_no_geometry_library():
    script = (
        "import sys, pandas; from irfatlas.geo.place import MapSpec, placement;"
        "assert placement(['Ohio', 'Iowa'], pandas.DataFrame(), MapSpec(), str)[0].title == 'US states';"
        "print(sorted({'geopandas', 'shapely', 'pyproj'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_a_unit_in_several_parts_is_marked_on_its_largest():
    geography = placed(["West Coast", "Hawaii", "Michigan"], matches={"West Coast": ["CA", "OR", "WA", "AK"]})
    centres = geography.drawn_centres
    assert all(shapely.contains_xy(area, *centres[unit]) for unit, area in areas(geography).items())
    assert centres["West Coast"][1] > 33
