"""Which labels are places, to tell units from variables and totals from their parts. The maps know most of them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from irfatlas.geo import gazetteer
from irfatlas.geo.shipped import read_names
from irfatlas.intake.values.spellings import plain
from irfatlas.intake.values.vocabulary import word_set


def _names(text: str) -> frozenset[str]:
    return frozenset(name.strip() for name in text.split(","))


_STATES = [row for fips, row in read_names()["us_states"].items() if fips < "60"]  # without the territories
STATE_CODES = frozenset({"pr", *(row["postal"].lower() for row in _STATES)})
STATES = frozenset(row["name"].lower() for row in _STATES)
UNITED_STATES = _names("united states, united states of america, us, usa, u.s., u.s.a., u.s")
GROUPS_OF_STATES = _names(
    "new england, mideast, great lakes, plains, southeast, southwest, rocky mountain, far west, northeast, midwest, "
    "south, west, middle atlantic, east north central, west north central, south atlantic, east south central, "
    "west south central, mountain, pacific"
)
# Georgia, Luxembourg, Mexico and Niger are left out: each also names a state or province.
COUNTRIES = _names(
    "afghanistan, albania, algeria, angola, argentina, armenia, australia, austria, azerbaijan, bahamas, bahrain, "
    "bangladesh, barbados, belarus, belgium, belize, benin, bhutan, bolivia, bosnia and herzegovina, botswana, brazil, "
    "brunei, bulgaria, burkina faso, burundi, cambodia, cameroon, canada, chad, chile, china, colombia, congo, "
    "costa rica, cote d'ivoire, croatia, cuba, cyprus, czech republic, czechia, denmark, dominican republic, ecuador, "
    "egypt, el salvador, eritrea, estonia, eswatini, ethiopia, fiji, finland, france, gabon, gambia, germany, ghana, "
    "greece, guatemala, guinea, guyana, haiti, honduras, hungary, iceland, india, indonesia, iran, iraq, ireland, "
    "israel, italy, jamaica, japan, jordan, kazakhstan, kenya, korea, kosovo, kuwait, kyrgyzstan, laos, latvia, "
    "lebanon, lesotho, liberia, libya, lithuania, madagascar, malawi, malaysia, maldives, mali, malta, mauritania, "
    "mauritius, moldova, mongolia, montenegro, morocco, mozambique, myanmar, namibia, nepal, netherlands, new zealand, "
    "nicaragua, nigeria, north macedonia, norway, oman, pakistan, panama, papua new guinea, paraguay, peru, "
    "philippines, poland, portugal, qatar, romania, russia, rwanda, saudi arabia, senegal, serbia, sierra leone, "
    "singapore, slovakia, slovenia, somalia, south africa, south korea, spain, sri lanka, sudan, suriname, sweden, "
    "switzerland, syria, taiwan, tajikistan, tanzania, thailand, togo, trinidad and tobago, tunisia, turkey, turkiye, "
    "turkmenistan, uganda, ukraine, united arab emirates, united kingdom, united states, uruguay, uzbekistan, "
    "venezuela, vietnam, yemen, zambia, zimbabwe, deutschland, osterreich, schweiz, suisse, italia, espana, brasil, "
    "nederland, belgique, belgie, polska, sverige, norge, danmark, suomi, allemagne, espagne, frankreich, italien, "
    "alemania, francia, germania, spagna"
)
# No map has these, but price and housing statistics go by them.
_CITIES = _names(
    "sydney, melbourne, brisbane, adelaide, perth, hobart, darwin, canberra, auckland, wellington, christchurch, "
    "toronto, montreal, vancouver, calgary, edmonton, ottawa, winnipeg, halifax, regina, saskatoon, atlanta, "
    "baltimore, boston, charlotte, chicago, cleveland, dallas, denver, detroit, houston, las vegas, los angeles, "
    "miami, minneapolis, philadelphia, phoenix, pittsburgh, portland, san diego, san francisco, seattle, st. louis, "
    "tampa, london, manchester, birmingham, leeds, glasgow, edinburgh, dublin, paris, lyon, marseille, berlin, "
    "munich, munchen, cologne, koln, frankfurt, stuttgart, dusseldorf, leipzig, dresden, amsterdam, rotterdam, "
    "hamburg, brussels, vienna, zurich, geneva, madrid, barcelona, lisbon, rome, milan, stockholm, oslo, copenhagen, "
    "helsinki, warsaw, prague, budapest, athens, istanbul, moscow, tokyo, osaka, nagoya, yokohama, seoul, busan, "
    "beijing, shanghai, guangzhou, shenzhen, hong kong, mumbai, delhi, chennai, kolkata, bengaluru, bangkok, jakarta, "
    "sao paulo, rio de janeiro, belo horizonte, porto alegre, recife, salvador, fortaleza, curitiba, belem, "
    "buenos aires, bogota, medellin, cali, lima, santiago, mexico city, guadalajara, monterrey, johannesburg, cape town"
)
LARGE_COUNTRY_CODES = word_set(
    "usa deu fra gbr ita esp jpn chn ind bra can aus mex kor nld bel aut che swe nor dnk fin pol prt grc irl zaf arg"
)
NUTS_COUNTRIES = word_set(
    "at be bg cy cz de dk ee el gr es fi fr hr hu ie it lt lu lv mt nl pl pt ro se si sk uk is li no ch me mk al rs tr"
)
WORLD_BANK_GROUPS = word_set(
    "afe afw arb ceb css eap ear eas eca ecs emu euu fcs hic hpc ibd ibt ida idb idx inx lac lcn ldc lic lmc lmy lte "
    "mea mic mna nac oed oss pre pss pst sas ssa ssf sst tea tec tla tmn tsa tss umc wld"
)
_STUDIED_LABELS = 200
_CODE_BEFORE = re.compile(r"^[A-Z\d_]+: ?(?=\w)")
_NO_REGION = re.compile(r"[A-Z]{2}(?:Z{1,3}|X{1,3})")
_NO_REGION_NAME = re.compile(r"extra[- ]?regio\b|not regionali[sz]ed", re.IGNORECASE)


def is_no_region(unit: str) -> bool:
    """Whether a unit among the totals is what statistics cannot place, such as output at sea, and so no sum."""
    return bool(_NO_REGION.fullmatch(unit) or _NO_REGION_NAME.search(unit))


def is_us_place(name: str) -> bool:
    text = plain(name).removesuffix("*").strip()
    ending = re.search(r", ?([a-z]{2})(?:-[a-z]{2})*(?: \(.*\)| msa)?$", text)
    return text in STATES or text in STATE_CODES or bool(ending and ending[1] in STATE_CODES) or " county" in text


def are_county_codes(codes: Sequence[str]) -> bool:
    """Counties' FIPS codes are mostly odd, where metros' codes, which agencies put in the same column, are even."""
    below_states = [code for code in codes if code.isdecimal() and 4 <= len(code) <= 5 and not code.endswith("000")]
    return sum(int(code) % 2 for code in below_states) > len(below_states) / 2


def is_place(name: str) -> bool:
    text = plain(name)
    if len(text) <= 4 and not name.isupper():
        return text in COUNTRIES or text in STATES
    nuts = re.fullmatch(r"[a-z]{2}(?:[a-z]?\d[\da-z]{0,2})?", text) is not None and text[:2] in NUTS_COUNTRIES
    return nuts or text in COUNTRIES or text in LARGE_COUNTRY_CODES or text in _CITIES or is_us_place(name)


def is_place_name(name: str) -> bool:
    """Whether these few words are a place's name or code, and nothing besides."""
    if len(name) <= 3 and name.isupper():
        return name.isalpha() and (is_place(name) or name in ("US", "EA", "EU", "JP", "CN"))
    text = plain(name)
    return text in STATES or text in COUNTRIES or text in _CITIES or gazetteer.is_region_or_country(name)


def are_places(labels: Sequence[str]) -> bool:
    """Whether most of them are, by name or by a code in letters."""
    studied = labels[:: max(len(labels) // _STUDIED_LABELS, 1)]
    return _are_places(tuple(label for label in studied if not label.lower().startswith("total")))


@lru_cache(maxsize=256)
def _are_places(labels: tuple[str, ...]) -> bool:
    worded = [_CODE_BEFORE.sub("", label) for label in labels if any(map(str.isalpha, label))]
    known = set(filter(is_place, worded))
    if len(known) <= len(labels) / 2 < len(worded):
        known |= gazetteer.places_among(worded)
    return len(known) > len(labels) / 2


def is_city(name: str) -> bool:
    return plain(name.partition(",")[0]) in _CITIES
