"""Europe's NUTS areas and the United Kingdom's ITL areas, as far as they equal regions or countries that ship."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache

from estimators.errors import listed
from irfatlas.geo import view
from irfatlas.geo.countries import Countries
from irfatlas.geo.layer import Drawing, Hit, Layer
from irfatlas.geo.shipped import backdrop, read_regions, unit_outlines
from irfatlas.resources import BOUNDARIES

DOWNLOAD = (
    "Download Eurostat's NUTS boundaries (GISCO, such as NUTS_RG_20M_2021_4326.geojson), or for ITL codes the ONS's "
    "(Open Geography Portal), of the same year as the codes, and upload them as your own boundaries."
)
_COUNTRIES = (
    "AL AT BE BG CH CY CZ DE DK EE EL ES FI FR HR HU IE IS IT LI LT LU LV ME MK MT NL NO PL PT RO RS SE SI SK TR UK"
)
_CODE = re.compile(rf"(?:{_COUNTRIES.replace(' ', '|')}|TL)[0-9A-Z]{{1,3}}")


def are_nuts(labels: Sequence[str]) -> bool:
    """Three letters alone, such as DEU and EST, are more often countries, unless the first two hardly vary."""
    codes = [label for label in labels if _CODE.fullmatch(label)]
    is_telling = any(not code.isalpha() for code in codes) or len(codes) > 2 * len({code[:2] for code in codes})
    return is_telling and len(codes) > 0.75 * len(labels)


@cache
def _members() -> dict[str, dict[str, str]]:
    """For each code, its shapes and the file of each."""
    tables = tomllib.loads((BOUNDARIES / "nuts.toml").read_text(encoding="utf-8"))
    areas: dict[str, dict[str, str]] = {}
    for file, table in tables.items():
        for code, parts in table.items():
            shapes = {f"{file[:2]}-{part}": f"regions/{file}" for part in parts.split()}
            for length in range(3, len(code) + 1):
                areas.setdefault(code[:length], {}).update(shapes)
    return areas


class Nuts(Layer):
    title = "NUTS regions"
    credit = "Boundaries: Natural Earth"
    for_the_rest = DOWNLOAD

    def __init__(self) -> None:
        countries = Countries()
        nations = {code: hit.shape for code in _COUNTRIES.split() if (hit := countries.find(code))}
        self._parts = {**_members(), **{code: {shape: "countries"} for code, shape in nations.items()}}
        known = {**countries.names}
        for country in {file[-4:-2] for parts in _members().values() for file in parts.values()}:
            for level in read_regions()[country]["levels"]:
                known |= level["names"]
        self.names = {code: listed([known[shape] for shape in parts], 3) for code, parts in self._parts.items()}

    def find(self, label: str) -> Hit | None:
        """An area that is not divided passes its code on with a zero: Berlin is DE3, DE30 and DE300."""
        code = re.sub("^TL", "UK", label).rstrip("0")
        return Hit(code) if code in self.names else None

    def is_named_by(self, labels: Sequence[str]) -> bool | None:
        return are_nuts(labels)

    def lies_in(self, shape: str) -> Mapping[str, str]:
        return {"countries": next(iter(self._parts[shape[:2]]))}

    def draw(self, shapes: Mapping[str, Sequence[str]]) -> Drawing:
        parts = {unit: {k: v for code in codes for k, v in self._parts[code].items()} for unit, codes in shapes.items()}
        files = sorted({file for own in parts.values() for file in own.values()})
        outlines = unit_outlines(files, {unit: list(own) for unit, own in parts.items()})
        box, notes = view.focus({unit: outline.box for unit, outline in outlines.items()})
        return Drawing(outlines, backdrop(["countries"], {}, box), view.fitted(box), notes)
