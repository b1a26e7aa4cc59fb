"""The regions of one country at one level: Länder, provinces, prefectures, départements."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from estimators.errors import InputError, nearest
from irfatlas.geo import view
from irfatlas.geo.countries import three_letter_code
from irfatlas.geo.layer import Drawing, Hit, Layer, digits, plain, plain_words
from irfatlas.geo.shipped import backdrop, read_regions, unit_outlines

_ISO_CODE = re.compile(r"([A-Z]{2})[-_]([A-Z0-9]{1,3})")
_CREDIT = "Boundaries: Natural Earth"
# Words for the kind of region, and the particles that join them to its name.
_KINDS = frozenset(
    """
    province provincia provincie prov region regione regiao regionen state estado land bundesland freistaat
    prefecture department departement departamento county co governorate district distrito canton kanton cantone
    comunidad comunitat community autonoma autonomous autonome autonomo foral principado principality
    oblast obl kraj krai kray republic respublika voivodeship wojewodztwo woj megye varmegye judetul zupanija
    apskritis maakond maakunta lan fylke gewest ken fu sheng shi si provinsi tinh changwat emirate division
    municipality metropolitan special zizhiqu gwangyeoksi teukbyeolsi do wilayah persekutuan
    freie hansestadt kep kepulauan dki г город
    of und de del di du des la le el las los les
    """.split()  # noqa: SIM905, RUF001
)
_KINDS_IN_EAST_ASIA = re.compile(
    r"(?<=..)((壮族|回族|维吾尔)?自治区|특별자치[시도]|특별시|광역시|[省市県府都縣도])$",
)
_LEADING_CODE = re.compile(r"^(?:[A-Z]{0,3}-?[0-9][0-9A-Z]*|[A-Z]{2}-[A-Z]{1,3})\s*[-–:.]?\s+")
_FOOTNOTE = re.compile(r"(?:\s*\([^()]*\)|\s*\[[^\[\]]*\]|\s*<[^<>]*>|[\s,]+[0-9]{1,2}[)/]?|[*¹²³]+)+$")
_DIRECTIONS = re.compile(
    r"(?:(?:north|south|east|west)(?:ern)?|mid(?:dle)?|cent(?:er|re|ro|ral|rale)|nord|norte|sud|sur|sul|est|este|ouest"
    r"|oeste|ovest|nor|isole|mezzogiorno|upper|lower|far|capital|coast|littoral|lakes?|plateaux?|islands?)*"
)


class Regions(Layer):
    """Levels count from 1, the largest regions."""

    credit = _CREDIT

    def __init__(self, country: str, level: int) -> None:
        row = read_regions()[country]
        self.country, self.file = country, f"regions/{country}-{level}"
        self._country_name, self._mainland = row["name"], row["mainland"]
        self._table: Mapping[str, Any] = row["levels"][level - 1]
        self.title = f"Regions of {row['name']}"
        self.choice = {"country": country, "level": level}
        self.names = self._table["names"]

    @property
    def label(self) -> str:
        return f"{self._country_name.removeprefix('the ')}: {len(self.names)} regions"

    def find(self, label: str) -> Hit | None:
        if shape := self.by_full_code(label) or self._table["codes"].get(_bare_code(label)):
            return Hit(shape)
        spellings, cores = _keys(label)
        for kind, keys in (("exact", spellings), ("loose", spellings), ("loose", cores)):
            known = self._table[kind]
            if found := {known[key] for key in keys if key in known}:
                if keys[0] in known:
                    found = {known[keys[0]]}
                shape = found.pop()  # None for a name that two regions share
                return Hit(shape, kind == "exact") if shape and not found else None
        return None

    def by_full_code(self, label: str) -> str | None:
        """The hyphen is needed: FR10 is the NUTS code of Île-de-France, not the département Aube."""
        code = _ISO_CODE.fullmatch(label.strip().upper())
        if not code or code[1] != self.country:
            return None
        shape: str | None = self._table["codes"].get(_bare_code(code[2]))
        return shape

    def is_fitting(self, labels: Sequence[str], hits: Sequence[Hit | None]) -> bool:
        """Whether the labels tell of this country by themselves. Among 4,600 regions, a few fit by chance."""
        found = {label: hit.shape for label, hit in zip(labels, hits, strict=True) if hit}
        share, covered = len(found) / len(labels), len(set(found.values())) / len(self.names)
        bare = [label for label in found if _bare_code(label) in self._table["codes"]]
        if len(bare) > len(found) / 2:
            is_counting = all(digits(label) or len(label) == 1 for label in bare)
            return share >= 0.9 and covered >= 0.6 and len(found) >= 6 and not is_counting
        telling = sum(map(is_distinctive, found))
        return telling >= max(2, len(found) / 4) and (share > 2 / 3 or (share >= 0.5 and covered >= 0.5))

    def lies_in(self, shape: str) -> Mapping[str, str]:
        return {self.country: shape}

    def draw(self, shapes: Mapping[str, Sequence[str]]) -> Drawing:
        outlines = unit_outlines([self.file], shapes)
        box, moved = view.with_insets(self._mainland, outlines)
        box = view.uncut(box, (outline.geometry for unit, outline in outlines.items() if unit not in moved))
        notes = [view.inset_note(moved)] if moved else []
        return Drawing(outlines, backdrop([self.file], shapes, box), view.fitted(box), notes, moved)


class SeveralCountries(Layer):
    """Regions that carry their country in an ISO 3166-2 code, as DE-BY and AT-9 do."""

    title = "Regions of several countries"
    credit = _CREDIT

    def __init__(self, parts: Sequence[Regions]) -> None:
        self._parts = parts
        self.names = {shape: f"{name} ({part.country})" for part in parts for shape, name in part.names.items()}
        self._shown = {name: shape for shape, name in self.names.items()}

    def find(self, label: str) -> Hit | None:
        found = self._shown.get(label) or next(filter(None, (part.by_full_code(label) for part in self._parts)), None)
        return Hit(found) if found else None

    def lies_in(self, shape: str) -> Mapping[str, str]:
        return {"countries": three_letter_code(shape[:2])}

    def draw(self, shapes: Mapping[str, Sequence[str]]) -> Drawing:
        files = [part.file for part in self._parts]
        outlines = unit_outlines(files, shapes)
        box, notes = view.focus({unit: outline.box for unit, outline in outlines.items()})
        return Drawing(outlines, backdrop(files, shapes), view.fitted(box), notes)


@cache
def all_regions() -> list[Regions]:
    return [Regions(code, at + 1) for code, row in read_regions().items() for at in range(len(row["levels"]))]


def regions_of(country: str, level: int | None) -> list[Regions]:
    """country: its two-letter code."""
    layers = [layer for layer in all_regions() if layer.country == country]
    if not layers:
        codes = {row["name"]: code for code, row in read_regions().items()}
        raise InputError(f"No regions ship for the country '{country}'. {nearest(country, codes)}")
    if level is not None and level > len(layers):
        have = "; ".join(f"{at + 1} has {len(layer.names)} regions" for at, layer in enumerate(layers))
        raise InputError(f"There is no level {level} for '{country}'. Level {have}.")
    return layers[level - 1 : level] if level else layers


def shortlist(layers: Sequence[Regions], columns: Sequence[Sequence[str]], *, chosen: bool) -> list[Layer]:
    """Of each country the level that fits a column of labels best, if it fits well or the country was chosen."""
    best: dict[str, tuple[tuple[int, int], Regions]] = {}
    coded = {
        code[1] for labels in columns for label in labels[:5000] if (code := _ISO_CODE.fullmatch(label.strip().upper()))
    }
    for labels in filter(None, columns):
        for layer in layers:
            if not chosen and layer.country not in coded and len(labels) > 2 * len(layer.names):
                continue
            hits = layer.find_all(labels)
            # Where two levels place as many, the one with fewer regions to spare is meant.
            score = len({hit.shape for hit in hits if hit}), -len(layer.names)
            is_coded = layer.country in coded and any(map(layer.by_full_code, labels))
            # The United States have layers of their own.
            fits = chosen or is_coded or (layer.country != "US" and score[0] and layer.is_fitting(labels, hits))
            if fits and (layer.country not in best or score > best[layer.country][0]):
                best[layer.country] = score, layer
    found = [layer for _, layer in best.values()]
    parts = [layer for layer in found if any(layer.by_full_code(label) for labels in columns for label in labels)]
    alone: list[Layer] = [layer for layer in found if chosen or layer.country != "US"]
    return [*alone, SeveralCountries(parts)] if len(parts) > 1 else alone


def core(name: str) -> str:
    """A name without its kind, in any order of words: "Madrid, Comunidad de" is "Madrid"."""
    words = plain_words(_KINDS_IN_EAST_ASIA.sub("", name))
    return "".join(sorted(word for word in words if word not in _KINDS))


def is_distinctive(label: str) -> bool:
    """Many countries have a North and a Central region, and so do many firms' sales forces."""
    return not _DIRECTIONS.fullmatch(core(label))


@lru_cache(maxsize=2048)
def _keys(label: str) -> tuple[list[str], list[str]]:
    """Of the label as it is; without a code before it or a footnote after it; and of each half of a bilingual name."""
    bare = _FOOTNOTE.sub("", _LEADING_CODE.sub("", label.strip(" .")[:120]))
    texts = list(filter(plain, dict.fromkeys((label, bare, *re.split(r"\s*/\s*|\s+[-–]\s+", bare)))))
    return list(map(plain, texts)), list(map(core, texts))


@lru_cache(maxsize=2048)
def _bare_code(label: str) -> str:
    """The part after the country. Letters count as a code only in capitals: Ain and Var are names."""
    return str(int(number)) if (number := digits(label)) else label.strip()
