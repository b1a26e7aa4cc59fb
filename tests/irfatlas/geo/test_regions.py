import pytest
import shapely

from estimators.errors import InputError
from irfatlas.geo import corrections
from irfatlas.geo.regions import all_regions
from irfatlas.geo.shipped import read_outlines
from irfatlas.geo.spec import MapSpec
from irfatlas.resources import BOUNDARIES
from tests.irfatlas.geo.placing import areas, matched, placed

# As statistical offices write them: each unit, then the ISO 3166-2 code that it must get.
WRITTEN = {
    "Germany": "Baden-Wuerttemberg=BW|Freistaat Bayern=BY|11 Berlin=BE|Lower Saxony=NI|Sachsen=SN|Sachsen-Anhalt=ST",
    "Canada": "Québec=QC|Nouvelle-Écosse=NS|Northwest Territories 5=NT|Nunavut 5=NU|B.C.=BC|CA-ON=ON",
    "Japan": "北海道=01|東京都=13|京都府=26|Osaka-fu=27|Hyōgo Prefecture=28|Okinawa-ken=47|青森=02",
    "China": "北京市=BJ|广西=GX|内蒙古自治区=NM|Shanxi=SX|Shaanxi=SN|Tibet=XZ",
    "Spain": "01 Andalucía=AN|Asturias, Principado de=AS|Balears, Illes=IB|Comunitat Valenciana=VC|Rioja, La=RI"
    "|Madrid, Comunidad de=MD|Navarra, Comunidad Foral de=NC|Castilla - La Mancha=CM|Catalunya=CT|Ceuta=CE",
    "Spain ": "Alicante/Alacant=A|Araba/Álava=VI|Coruña, A=C|Madrid=M|Valencia/València=V|Palmas, Las=GC",
    "France": "Île-de-France=IDF|Brittany=BRE|Provence-Alpes-Côte d'Azur=PAC|Corse=20R|Grand Est=GES",
    "France ": "Ain=01|Paris=75C|Côte-d'Or=21|Haute-Loire=43|Loire=42|FR-2A=2A|Seine-Saint-Denis=93|FR-13=13",
    "France  ": "Normandy=NOR|Corsica=20R|New Aquitaine=NAQ|Occitania=OCC",
    "Spain  ": "Catalonia=CT|Valencia=VC|Navarre=NC|Ciudad de Ceuta=CE",
    "Austria": "Burgenland <1>=1|Kärnten <2>=2|Tirol <7>=7|Wien <9>=9",
    "Italy": "Lombardia=25|Valle d'Aosta / Vallée d'Aoste=23|Trentino Alto Adige / Südtirol=32|Puglia=75|Sicilia=82",
    "Poland": "DOLNOŚLĄSKIE=02|ŁÓDZKIE=10|Mazowieckie=14|Slaskie=24|województwo lubuskie=08|Lubelskie=06",
    "Mexico": "Ciudad de México=CMX|México=MEX|Coahuila de Zaragoza=COA|Baja California=BCN|Baja California Sur=BCS",
    "Brazil": "São Paulo=SP|Pará=PA|Paraná=PR|Paraíba=PB|Mato Grosso=MT|Mato Grosso do Sul=MS|Distrito Federal=DF",
    "Switzerland": "Bern / Berne=BE|Genève=GE|Graubünden / Grigioni / Grischun=GR|St. Gallen=SG|Ticino=TI",
    "Russia": "Москва=MOW|Московская область=MOS|Республика Татарстан=TA|Алтайский край=ALT|Республика Алтай=AL",
    "the Netherlands": "Groningen (PV)=GR|Fryslân (PV)=FR|Noord-Holland (PV)=NH|Limburg (PV)=LI",
    "the United Kingdom": "England=ENG|Wales=WLS|Scotland=SCT|Northern Ireland=NIR",
    "Norway": "Viken=30|Oslo=03|Innlandet=34|Vestland=46|Rogaland=11",
    "Australia": "New South Wales=NSW|Victoria=VIC|Queensland=QLD|Australian Capital Territory=ACT",
}


@pytest.mark.parametrize("country", WRITTEN)
def test_the_country_and_the_level_follow_from_the_names(country):
    wanted = dict(pair.split("=") for pair in WRITTEN[country].split("|"))
    matching = matched(wanted)
    assert matching.layer.title == f"Regions of {country.strip()}"
    assert {unit: shapes[0][3:] for unit, shapes in matching.shapes.items()} == wanted


@pytest.mark.parametrize(
    ("units", "unit", "longitude", "latitude"),
    [
        ("Bayern|Hessen|Berlin", "Bayern", 11.58, 48.14),
        ("Alsace|Picardie|Limousin|Centre|Bretagne", "Limousin", 1.26, 45.83),  # a région until 2015
        ("Moscow|Moscow Oblast|Tver", "Moscow", 37.62, 55.75),
        ("Baranya|Somogy|Tolna", "Baranya", 18.23, 46.07),  # Pécs, a city with county rights
        ("London|Wales|North East|East of England|Yorkshire and The Humber", "East of England", 1.3, 52.63),
        ("Sardegna|Sicilia|Lazio", "Sardegna", 9.3, 40.9),  # in a province that is abolished
        ("Bogotá, D.C.|Cundinamarca|Antioquia", "Bogotá, D.C.", -74.1, 4.62),
        ("DE-BY|DE-BW|AT-9|AT-7|CH-ZH", "AT-9", 16.37, 48.21),
    ],
)
def test_regions_lie_where_they_should(units, unit, longitude, latitude):
    assert shapely.contains_xy(areas(placed(units.split("|")))[unit], longitude, latitude)


@pytest.mark.parametrize(
    ("codes", "country"),
    [
        ("AG AI AR BE BL BS FR GE GL GR JU LU NE NW OW SG SH SO SZ TG TI UR VD VS ZG ZH", "CH"),
        ("BW BY BE BB HB HH HE MV NI NW RP SL SN ST SH TH", "DE"),
        (" ".join(f"{number:02}" for number in range(1, 96) if number != 20) + " 2A 2B", "FR"),
    ],
)
def test_codes_without_their_country_count_as_a_whole_set(codes, country):
    matching = matched(codes.split())
    assert (matching.layer.country, matching.unmatched) == (country, {})


@pytest.mark.parametrize(
    "units",
    [
        "North|South|East|West",
        "Central|Eastern|Northern|Western",
        "Berlin|Hamburg|München|Köln|Frankfurt",
        # NUTS codes
        "A|B|C|D|E|F|G|H",
    ],
)
def test_likenesses_by_chance_make_no_map(units):
    assert placed(units.split("|")) is None


def test_the_country_itself_takes_no_regions_shape():
    assert list(matched(["Denmark", "Midtjylland", "Syddanmark", "Nordjylland"]).unmatched) == ["Denmark"]


def test_a_chosen_country_takes_numbers_and_matches_by_hand():
    assert matched(["1", "13"], country="Japan").shapes == {"1": ("JP-01",), "13": ("JP-13",)}
    assert matched(["Madrid"], country="ES", level=2).shapes == {"Madrid": ("ES-M",)}
    matching = matched(["Bayern", "Hessen", "Berlin", "Sachsn"])
    assert corrections.suggestions(matching, ["Sachsn"]) == {"Sachsn": "Sachsen"}
    spec = corrections.with_match(MapSpec(), matching.layer, "Sachsn", ["Sachsen"])
    assert spec == MapSpec(country="DE", level=1, matches={"Sachsn": "Sachsen"})
    assert matched(["Nord"], matches={"Nord": ["Hamburg", "Bremen"]}).shapes == {"Nord": ("DE-HH", "DE-HB")}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"country": "Germny"}, "Did you mean 'Germany'"),
        ({"country": "FR", "level": 4}, "1 has 18 regions; 2 has 27 regions; 3 has 101"),
        ({"level": 1}, "Name it in 'country'"),
        ({"country": "DE", "layer": "countries"}, "Keep one"),
        ({"country": "FR"}, "No map can be made"),
    ],
)
def test_faults_in_the_choice_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        placed(["Bayern", "Hessen"], **keys)


def test_the_frame_cuts_no_island():
    geography = placed(["Nunavut", "Ontario", "Alberta"])
    assert geography.layout["lataxis"]["range"][1] > areas(geography)["Nunavut"].bounds[3] > 83


def test_overseas_regions_are_drawn_beside_the_mainland():
    geography = placed(["Bretagne", "Corse", "Normandie", "Occitanie", "La Réunion", "Guyane"])
    west, east = geography.layout["lonaxis"]["range"]
    drawn = areas(geography)
    assert -10 < west < drawn["Guyane"].bounds[0] < drawn["Guyane"].bounds[2] < drawn["Bretagne"].bounds[0] < east < 11
    assert not drawn["Guyane"].intersects(drawn["La Réunion"])
    assert shapely.geometry.shape(geography.true_geometries["La Réunion"]).centroid.x == pytest.approx(55.5, abs=0.2)
    assert [note.code for note in geography.notes] == ["map_view"]


def test_every_shown_name_finds_its_own_shape():
    for layer in all_regions():
        assert {name: layer.find(name).shape for name in layer.names.values()} == {
            name: shape for shape, name in layer.names.items()
        }
        outlines = read_outlines(layer.file)
        assert outlines.keys() == layer.names.keys()
        assert all(outline.geometry["coordinates"] for outline in outlines.values())


def test_the_regions_add_less_than_six_megabytes():
    assert sum(path.stat().st_size for path in BOUNDARIES.glob("regions*/*")) < 5e6
