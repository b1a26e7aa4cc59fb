"""Work out which layer a panel's units belong to, and which column says so."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from estimators.errors import InputError, nearest
from irfatlas.geo.layer import Hit, Layer, digits, text_of
from irfatlas.geo.united_states import state_code

UNIT = "unit"
_CODE_COLUMN = re.compile(r"fips|cbsa|geo|nuts|code|(?<![a-z])(iso|msa)", re.IGNORECASE)
_CODE_THEN_NAME = re.compile(r"(?P<code>[A-Z0-9_]{2,9})\s*[-–:|]\s*(?P<name>.*[a-z].*)")
_NAME_THEN_CODE = re.compile(r"(?P<name>.*[a-z].*?)\s*[(\[](?P<code>[A-Z0-9_-]{2,9})[)\]]")
_TOTALS = {"US", "EU", "EA", "0", "00", "000", "00000"}  # no evidence against a layer that lacks them


@dataclass(frozen=True)
class Labels:
    """A text for each unit to look up: its name, its name with its state, or a trait."""

    column: str
    texts: tuple[str, ...]
    is_name: bool = False


@dataclass(frozen=True)
class Attempt:
    layer: Layer
    labels: Labels
    hits: Sequence[Hit | None]

    @property
    def count(self) -> int:
        return len({hit.shape for hit in self.hits if hit})

    def agreement(self, other: "Attempt") -> list[bool]:
        """For each unit that both place, whether they place it on the same land."""
        return [
            self.layer.identity(mine.shape) == other.layer.identity(theirs.shape)
            for mine, theirs in zip(self.hits, other.hits, strict=True)
            if mine and theirs
        ]

    def is_convincing(self) -> bool:
        """Short codes fit by chance: two thirds of the Swiss cantons have the code of some country."""
        if (settled := self.layer.is_named_by(self.labels.texts)) is not None:
            return settled and self.count > 0
        pairs = [pair for pair in zip(self.labels.texts, self.hits, strict=True) if pair[1] or pair[0] not in _TOTALS]
        if not self.count or self.count < len(pairs) / 2:
            return False
        found = [text for text, hit in pairs if hit]
        if all(map(digits, found)):
            numbers = [int(number) for text, _ in pairs if (number := digits(text))]
            if max(numbers) < 1000 and (len(numbers) < 5 or max(numbers) - min(numbers) < len(numbers)):
                return False  # units that are merely counted off
            if max(numbers) < 100 and self.layer.crowded_codes:
                return len(found) == len(numbers) >= 10
            return len(found) >= (0.9 if max(numbers) < 1000 else 0.75) * len(numbers)
        if all(len(text) <= 2 for text in found):
            return len(found) >= 0.9 * sum(len(text) <= 2 for text, _ in pairs)
        return True


def attempts(layers: Sequence[Layer], labels: Sequence[Labels]) -> list[Attempt]:
    return [Attempt(layer, one, layer.find_all(one.texts)) for one in labels for layer in layers]


def best(tried: Sequence[Attempt]) -> list[Attempt]:
    """The attempt that places most units, or all of them where equally good ones disagree."""
    most = max((attempt.count for attempt in tried), default=0)
    leaders = [attempt for attempt in tried if attempt.count == most > 0]
    return leaders[:1] if all(all(one.agreement(other)) for one, other in combinations(leaders, 2)) else leaders


def convincing(tried: Sequence[Attempt]) -> list[Attempt]:
    """Names come first. Traits decide where the names fit no layer, or two."""
    sound = [attempt for attempt in tried if attempt.is_convincing()]
    by_name = best([attempt for attempt in sound if attempt.labels.is_name])
    by_trait = [attempt for attempt in sound if not attempt.labels.is_name]
    if not by_name:
        return best(by_trait)
    backed = [one for one in by_name if any(other.layer is one.layer for other in by_trait)]
    return backed if len(backed) == 1 else by_name


def candidate_labels(units: tuple[str, ...], traits: pd.DataFrame, by: str | None) -> Iterator[Labels]:
    """A city's state is a trait too, but not its shape: so only columns that are named as codes stand in for a name."""
    if by not in (None, UNIT):
        yield Labels(str(by), trait_texts(traits, str(by), units))
        return
    yield Labels(UNIT, units, is_name=True)
    yield from _halves(units)
    if len(units) > 2 and len({unit[2:] for unit in units}) == 1 and re.fullmatch(r"[A-Z]{4,}", units[0]):
        yield Labels(UNIT, tuple(unit[:2] for unit in units), is_name=True)  # FRED's CAUR and TXUR
    unnamed = all(re.search(r"[0-9]", unit) for unit in units)
    for column in () if by else traits.columns:
        texts = trait_texts(traits, column, units)
        distinct = set(texts) - {""}
        is_text = not pd.api.types.is_numeric_dtype(traits[column])
        if (is_text or "state" in column.lower()) and distinct and all(map(_state, distinct)):
            joined = tuple(f"{unit}, {_state(text)}" for unit, text in zip(units, texts, strict=True))
            yield Labels(column, joined, is_name=True)
        if len(distinct) > 0.9 * len(units) and (_CODE_COLUMN.search(column) or (unnamed and is_text)):
            yield Labels(column, texts)


def _halves(units: Sequence[str]) -> Iterator[Labels]:
    """Of names with a code beside them: "AUT: Austria", "Austria (AUT)", and a city after its state, "CO-Denver"."""
    found = [_CODE_THEN_NAME.fullmatch(unit) or _NAME_THEN_CODE.fullmatch(unit) for unit in units]
    if sum(map(bool, found)) < 0.75 * len(units):
        return
    codes, names = (tuple(one[part] if one else "" for one in found) for part in ("code", "name"))
    yield Labels(UNIT, names, is_name=True)
    if all(code.isalpha() and _state(code) for code in filter(None, codes)):
        yield Labels(UNIT, tuple(map("{}, {}".format, names, codes)), is_name=True)
    else:
        yield Labels(UNIT, codes, is_name=True)


def trait_texts(traits: pd.DataFrame, column: str, units: Sequence[str]) -> tuple[str, ...]:
    if column not in traits.columns:
        raise InputError(
            f"[map] names the column '{column}', but the data have no such column with one value for each unit. "
            + nearest(column, map(str, traits.columns))
        )
    return tuple("" if pd.isna(value) else text_of(value) for value in traits[column].reindex(list(units)).tolist())


def _state(text: str) -> str | None:
    return state_code(text.zfill(2))
