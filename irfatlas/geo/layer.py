"""Layer: a set of shapes, and the names and codes that each answers to."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from estimators.finding import Finding
from irfatlas.geo.geography import Json

Box = Sequence[float]  # west, south, east, north; east passes 180 across the antimeridian

_SHORT_FORMS = {"saint": "st", "sainte": "ste", "fort": "ft", "mount": "mt", "&": "and", "the": ""}
_UNACCENTED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe"})  # noqa: RUF001
_WORD = re.compile(r"[^\W_]+|&")


class Hit(NamedTuple):
    shape: str
    exact: bool = True  # a loose hit gives way to an exact one on the same shape


class Outline(NamedTuple):
    geometry: Json  # a MultiPolygon
    box: Box  # of the main parts, without far-off islands
    centre: Sequence[float]
    area: float


class Drawing(NamedTuple):
    outlines: Mapping[str, Outline]  # by unit
    backdrop: Mapping[str, Json]  # geometries, by any id
    layout: Json
    notes: Sequence[Finding] = ()
    insets: Mapping[str, Json] = {}  # by unit: the geometry to draw, where it is not the true one


class Layer(ABC):
    title: str
    credit: str = ""
    for_the_rest = "Match them under Data, or in [map.matches]."  # what to do about units that fit no shape
    is_added = False  # from an administrator's folder
    crowded_codes = False  # most small numbers are codes here, so that a chance match is likely
    choice: Mapping[str, str | int] = {}  # the keys of [map] that pick this layer
    names: Mapping[str, str]  # a shape's id -> the name to show

    @property
    def label(self) -> str:
        """What tells this layer from the others on offer."""
        return self.title

    @abstractmethod
    def find(self, label: str) -> Hit | None:
        """The one shape that the label names, if there is no doubt."""

    def find_all(self, labels: Sequence[str]) -> list[Hit | None]:
        return [self.find(label) for label in labels]

    def is_named_by(self, labels: Sequence[str]) -> bool | None:
        """Whether the labels are of this layer, where their form settles that, however many have a shape."""
        return None

    def admits(self, name: str, shape: str) -> bool:
        """Whether a unit whose name fits no shape may take this one on the strength of a code."""
        return True

    def identity(self, shape: str) -> Hashable:
        """Equal for the same piece of land, in two layers too."""
        return self.title, shape

    def lies_in(self, shape: str) -> Mapping[str, str]:
        """The codes by which groupings know this shape or the place around it, by the kind of place."""
        return {}

    @abstractmethod
    def draw(self, shapes: Mapping[str, Sequence[str]]) -> Drawing:
        """Outlines and a view for units, each given as the ids of its shapes."""


class Index:
    """Finds a shape by any of its names. A name that two shapes share finds neither."""

    def __init__(self, entries: Iterable[tuple[str, str]]) -> None:
        self._shapes: dict[str, str | None] = {}
        for name, shape in entries:
            if key := plain(name):
                self._shapes[key] = shape if self._shapes.get(key, shape) == shape else None

    def get(self, name: str) -> str | None:
        return self._shapes.get(plain(name))


def plain(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(plain_words(name))


def plain_words(name: str) -> list[str]:
    if not name.isascii():
        letters = unicodedata.normalize("NFKD", name.casefold().translate(_UNACCENTED))
        name = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [_SHORT_FORMS.get(word, word) for word in _WORD.findall(name.casefold())]


def digits(label: str) -> str | None:
    """The digits of a label that is a whole number, as spreadsheets and statistical offices write one."""
    found = re.fullmatch(r"""[\s"']*([0-9]{1,18})(?:\.0)?[\s"']*""", label)
    return found[1] if found else None


def text_of(value: object) -> str:
    """A cell as a label: empty if it is missing, and 10180 for 10180.0."""
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else str(value)
    return "" if value is None else str(value).strip()
