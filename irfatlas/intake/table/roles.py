"""Which columns name the units, and which name variables that are stacked in rows."""

import functools
import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.errors import InputError
from irfatlas.intake.decode.cells import Codes
from irfatlas.intake.faults import quoted
from irfatlas.intake.table.rows import Table
from irfatlas.intake.values import vocabulary
from irfatlas.intake.values.kinds import Kind
from irfatlas.intake.values.numbers import is_number
from irfatlas.intake.values.places import are_places
from irfatlas.intake.values.vocabulary import word_set, words

_PAIRED, _MOST_WINDOWS = 5, 4
_SECOND_PLACE = word_set("partner counterpart citizen citizenship birth")


def crossed(first: Codes, second: Codes) -> Codes:
    """A code, counted from 0, for each pair that occurs."""
    width = count(second)
    pairs, size = first.astype(np.int64) * width + second, count(first) * width
    if size > 4 * len(pairs) + 1000:
        return np.asarray(pd.factorize(pairs)[0])
    seen = np.zeros(size, bool)
    seen[pairs] = True
    return np.asarray((np.cumsum(seen, dtype=np.int32) - 1)[pairs])


def count(codes: Codes) -> int:
    return int(codes.max()) + 1


def fixed_within(codes: np.ndarray, key: Codes) -> bool:
    """Whether all rows with the same key have the same value. A missing value agrees only with another."""
    if len(codes) > 2000 and not fixed_within(codes[:2000], key[:2000]):
        return False
    one = np.zeros(count(key), codes.dtype)
    one[key] = codes
    return np.array_equal(one[key], codes, equal_nan=codes.dtype.kind == "f")


class Rank(IntEnum):
    """How much a column of labels looks like the units', by its name and its values."""

    VARIABLE = -1
    BREAKDOWN = 0
    NO_HINT = 1
    ENTITY = 2
    PLACE_CODES = 3
    CALLED_PLACE = 4
    PLACE_NAMES = 5
    CALLED_AND_PLACES = 6


class _Score(NamedTuple):
    """Of one whole reading: these columns as the unit, and whatever else tells rows apart as variables."""

    recurring: bool  # the units come again in other periods
    told_apart: float  # the share of rows with a key of their own
    crossed: bool  # the units share their variables, which are no smaller places inside them


class Roles:
    """Guesses from the label columns of a table whose rows fall in the periods `when`."""

    def __init__(self, table: Table, kinds: Mapping[str, Kind], when: Codes) -> None:
        self.table, self.kinds, self.when = table, kinds, crossed(when, np.zeros(1, np.int32))
        self._keys: dict[tuple[str, ...], Codes] = {(): self.when}
        self._stacks: dict[tuple[str, ...], tuple[str, ...]] = {}
        keyed = vocabulary.PLACE | vocabulary.ENTITY | vocabulary.VARIABLE | vocabulary.BREAKDOWN
        self.labels = [
            name
            for name, kind in kinds.items()
            if kind in ("text", "code") or (kind == "whole" and words(name) and words(name) <= keyed | {"no", "num"})
            if not words(name) & vocabulary.REMARK or table.columns[name].filled.all()
        ][:40]
        self.ranks = {name: self._rank(name) for name in self.labels}
        self.places = [name for name, rank in self.ranks.items() if rank >= Rank.PLACE_CODES]

    def codes(self, name: str) -> Codes:
        return self.table.columns[name].levels[0]

    def texts(self, name: str) -> list[str]:
        return self.table.columns[name].levels[1]

    def key(self, names: Sequence[str]) -> Codes:
        """A code for each combination of the period and these columns."""
        if tuple(names) not in self._keys:
            self._keys[tuple(names)] = crossed(self.key(names[:-1]), self.codes(names[-1]))
        return self._keys[tuple(names)]

    def unit(self, taken: Sequence[str]) -> tuple[str, ...]:
        """The column that names the units; two where names repeat, as counties' do between states; or none."""
        free = [name for name, rank in self.ranks.items() if name not in taken and rank > Rank.VARIABLE]
        lone = [name for name in free if name in self.places and (len(self.texts(name)) == 1 or self._is_known(name))]
        dated = count(self.when) > 1
        if count(self.key(taken)) == len(self.table):
            return tuple(sorted(lone, key=self._readability)[-1:])
        # A label that changes in every row, such as a row's own number, tells rows apart without naming a unit.
        varied = [name for name in free if 1 < len(self.texts(name)) < len(self.table) + (not dated)]
        varied = [name for name in varied if self.table.columns[name].filled.mean() > 0.9] or varied
        places = [name for name in varied if name in self.places]
        figures = [name for name, kind in self.kinds.items() if kind != "text" and name not in self.labels]
        if dated and not places and len(figures) > 1 and are_places(figures):
            return ()
        if not varied:
            return self._numbered(taken) or tuple(lone[:1])
        best = self._best(self._candidates(varied), taken)
        units = functools.reduce(crossed, map(self.codes, best))
        alike = [name for name in varied if len(self.texts(name)) == count(units)]
        if not (twins := [name for name in alike if fixed_within(self.codes(name), units)]):
            return best
        chosen = max(twins, key=self._readability)
        return self._spelled_out(chosen, places) or (chosen,)

    def _candidates(self, names: Sequence[str]) -> list[tuple[str, ...]]:
        """Single columns and pairs, those most like places first."""
        likeliest = sorted(names, key=lambda name: (-self.ranks[name], self.kinds[name] != "text"))[:_PAIRED]
        likeliest.sort(key=lambda name: (-len(self.texts(name)), self.ranks[name]))
        pairs = [
            (inner, outer)
            for inner, outer in combinations(likeliest, 2)
            if {inner, outer} & {*self.places} and min(self.ranks[inner], self.ranks[outer]) > Rank.BREAKDOWN
        ]

        def likelihood(unit: tuple[str, ...]) -> tuple[int, int, int, int]:
            ranks = [self.ranks[name] for name in unit]
            return min(ranks), -len(unit), max(ranks), len(self.texts(unit[0]))

        return sorted([*((name,) for name in names), *pairs], key=likelihood, reverse=True)

    def _best(self, candidates: list[tuple[str, ...]], taken: Sequence[str]) -> tuple[str, ...]:
        scores = {}
        for unit in candidates:
            scores[unit] = self._score(unit, taken)
            if scores[unit] == (True, 1, True):
                break
        return max(scores, key=scores.__getitem__)

    def _score(self, unit: tuple[str, ...], taken: Sequence[str]) -> _Score:
        units = functools.reduce(crossed, map(self.codes, unit))
        stacked = self.stacked([*taken, *unit])
        return _Score(
            count(self.when) == 1 or count(units) <= 0.9 * len(units),
            count(self.key([*taken, *unit, *stacked])) / len(units),
            all(self._crosses(name, units, unit[0]) for name in stacked),
        )

    def _crosses(self, name: str, units: Codes, unit: str) -> bool:
        if self._is_breakdown(name) or name not in self.ranks:
            return True
        if min(self.ranks[name], self.ranks[unit]) >= Rank.CALLED_PLACE:
            return False
        units_each = count(crossed(units, self.codes(name))) / len(self.texts(name))
        return units_each - 1 >= (0.7 if name in self.places else 0.15) * (count(units) - 1)

    def _spelled_out(self, number: str, places: Sequence[str]) -> tuple[str, ...]:
        """A name with its state, in place of numbers that tell a reader nothing: a publisher's own, or split codes."""
        if self.kinds[number] == "text" or (words(number) & vocabulary.CODE != {"id"} and number in self.table.sources):
            return ()
        worded = [name for name in places if self.kinds[name] == "text" and "" not in self.texts(name)]
        worded = sorted((name for name in worded if self._within(number, name)), key=lambda n: len(self.texts(n)))
        if number not in self.table.sources:
            worded.sort(key=lambda name: "county" in words(name))
        for area in worded[:-1]:
            pairs, names = labelled(self.table, (worded[-1], area), "\t")
            # A state that is its own only county has two numbers.
            others = np.array([len(set(name.split("\t"))) > 1 for name in names])[pairs]
            if others.any() and fixed_within(self.codes(number)[others], pairs[others]):
                return worded[-1], area
        return ()

    def names_series(self, name: str) -> bool:
        """Whether, beside the days of events, it may name parts or kinds of them, as statement and conference do."""
        if name not in self.places and self.table.known.is_stranger_to(self.texts(name)):
            return True
        return self.ranks.get(name, Rank.ENTITY) <= Rank.NO_HINT and len(self.texts(name)) <= _MOST_WINDOWS

    def _is_breakdown(self, name: str) -> bool:
        return self.ranks.get(name, Rank.NO_HINT) <= Rank.BREAKDOWN

    def _within(self, inner: str, outer: str) -> bool:
        return inner == outer or fixed_within(self.codes(outer), self.codes(inner))

    def _numbered(self, taken: Sequence[str]) -> tuple[str, ...]:
        """Units that go by plain numbers, under a name that says nothing."""
        if count(self.key([*taken, *(name for name in self.labels if self.ranks[name] == Rank.VARIABLE)])) == len(
            self.table
        ):
            return ()
        whole = [name for name, kind in self.kinds.items() if kind == "whole" and name not in taken][:3]
        keys = {name: count(self.key([*taken, name])) for name in whole}
        repeating = [name for name in whole if count(self.when) == 1 or len(self.texts(name)) <= len(self.table) / 2]
        return tuple(name for name in repeating if keys[name] >= 0.98 * len(self.table))[:1]

    def _rank(self, name: str) -> Rank:
        hints, texts = words(name), self.texts(name)
        if len(texts) <= 6 and all(words(text) and words(text) <= vocabulary.CLASSES for text in texts):
            return Rank.BREAKDOWN
        called = hints & vocabulary.PLACE and not hints & {"type", "level", "size"}
        if self._is_known(name):
            return Rank.CALLED_AND_PLACES
        if self.kinds[name] == "text" and are_places(texts):
            if hints & _SECOND_PLACE or not (called or sum(not text.isupper() or " " in text for text in texts[:50])):
                return Rank.PLACE_CODES
            return Rank.CALLED_AND_PLACES if called else Rank.PLACE_NAMES
        if called:
            return Rank.BREAKDOWN if hints & _SECOND_PLACE else Rank.CALLED_PLACE
        # A variable's attribute, in Destatis's flat files, is a value of any dimension.
        if hints & vocabulary.VARIABLE and not hints <= {"series", "id", "code"} and "attribute" not in hints:
            return Rank.VARIABLE
        if hints & (vocabulary.REMARK | {"type", "level", "size", "table"}) or (
            hints & {"unit", "units"} and self._has_places()
        ):
            return Rank.VARIABLE
        if hints & vocabulary.BREAKDOWN:
            return Rank.BREAKDOWN
        return Rank.ENTITY if hints & vocabulary.ENTITY else Rank.NO_HINT

    def _is_known(self, name: str) -> bool:
        """Whether it names the units of the panel that this table is joined to."""
        texts = self.texts(name)
        return self.kinds[name] == "text" and self.table.known.named(texts) >= max(0.8 * len(texts), 2)

    def _has_places(self) -> bool:
        """Beside a column of places, `unit` is the unit of measure."""
        places = [name for name in self.labels if words(name) & vocabulary.PLACE]
        units = [name for name in self.labels if words(name) & {"unit", "units"}]
        return any(not fixed_within(self.codes(place), self.codes(units[0])) for place in places)

    def _readability(self, name: str) -> tuple[bool, bool, bool, int, bool]:
        # Countries' names differ from source to source, and their three-letter codes do not.
        texts = self.texts(name)[:200]
        three_letters = all(re.fullmatch(r"[A-Z]{3}", text) for text in texts) and name in self.places
        worded = self.kinds[name] == "text"
        return (
            three_letters,
            worded,
            sum(map(len, texts)) > 3 * len(texts) and not any(map(_is_coded, texts)),
            min(self.ranks[name], Rank.PLACE_CODES),
            not all(map(str.isupper, texts)),
        )

    def stacked(self, taken: Sequence[str]) -> tuple[str, ...]:
        """The columns that tell apart the rows that one unit has for one period."""
        if tuple(taken) not in self._stacks:
            self._stacks[tuple(taken)] = self._stacked(taken) if count(self.key(taken)) < len(self.table) else ()
        return self._stacks[tuple(taken)]

    def _stacked(self, taken: Sequence[str]) -> tuple[str, ...]:
        units: np.ndarray = np.zeros(len(self.table), np.int32)
        for name in taken:
            units = crossed(units, self.codes(name))
        free = [name for name in self.labels if name not in taken and len(self.texts(name)) > 1]
        units_each = {name: count(crossed(units, self.codes(name))) / len(self.texts(name)) for name in free}
        # What stands in one unit alone, as a series' number or a town does, is no variable of all.
        shared = [name for name in free if units_each[name] > 1 or count(units) == 1]
        widely = [name for name in shared if units_each[name] > max(units_each.values()) / 2]
        for names in (widely, shared, [*shared, *self._numbered_classes(taken, units)]):
            chosen = self._telling_apart(taken, names, lone=count(units) == 1)
            if count(self.key([*taken, *chosen])) == len(self.table):
                return chosen
        return self._telling_apart(taken, shared, lone=count(units) == 1)

    def _numbered_classes(self, taken: Sequence[str], units: Codes) -> list[str]:
        """Whole numbers that stand among the labels, and of which every unit has each."""
        names = list(self.table.columns)
        last = max((names.index(name) for name in (*self.labels, *taken) if name in self.table.sources), default=0)
        whole = [
            name for name in names[:last] if self.kinds.get(name) == "whole" and name not in (*self.labels, *taken)
        ]
        return [n for n in whole if taken and count(crossed(units, self.codes(n))) == count(units) * len(self.texts(n))]

    def _telling_apart(self, taken: Sequence[str], shared: Sequence[str], *, lone: bool) -> tuple[str, ...]:
        chosen: list[str] = []
        key = self.key(taken)
        while (distinct := count(key)) < len(self.table):
            free = [name for name in shared if name not in chosen]
            gains = {name: count(crossed(key, self.codes(name))) - distinct for name in free}
            # A label that parts only a few rows would hide true duplicates.
            useful = {
                name: gain
                for name, gain in gains.items()
                if gain and (gain >= 0.1 * distinct or self._is_breakdown(name))
                if len(self.texts(name)) <= max(len(self.table) / 2, 2) or lone
            }
            if not useful:
                break
            most = max(useful.values())
            near = [name for name, gain in useful.items() if gain >= 0.8 * most]
            best = max(near, key=lambda n: (self.kinds[n] == "text", useful[n], -len(self.texts(n)), self._wordy(n)))
            chosen.append(best)
            key = crossed(key, self.codes(best))
        return tuple(name for name in self.kinds if name in chosen)

    def _wordy(self, name: str) -> tuple[bool, bool, bool]:
        hints = words(name)
        return bool(hints & vocabulary.VARIABLE), not hints & vocabulary.CODE, not _is_coded(self.texts(name)[0])

    def title(self, taken: Sequence[str]) -> str | None:
        """The name of the only variable, where a column repeats it in every row."""
        named = [
            name
            for name in self.labels
            if name not in taken and words(name) & vocabulary.VARIABLE and self.kinds[name] == "text"
            if len(self.texts(name)) == 1
        ]
        return variable_name(self.texts(max(named, key=self._wordy))[0]) if named else None


def _is_coded(text: str) -> bool:
    return " " not in text and any(letter.isdigit() for letter in text)


def variable_name(text: str) -> str:
    """Without footnote marks such as 1/."""
    return re.sub(r"(?: \d{1,2}/)+$", "", text)


def labelled(table: Table, names: Sequence[str], joiner: str, *, needed: bool = True) -> tuple[Codes, list[str]]:
    """Each row's label from one or more columns, in order of first appearance."""
    codes: Codes = np.zeros(len(table), np.int32)
    labels = [""]
    for name in names:
        own_codes, own = table.columns[name].levels
        if needed and "" in own:
            row = int((own_codes == own.index("")).argmax())
            raise InputError(
                f"In {table.where(row)} ({quoted(table.row(row))}), '{name}' is empty. Fill it in or remove the row."
            )
        if all(re.fullmatch(r"\d+\.0", label) for label in own):
            own = [label.removesuffix(".0") for label in own]
        if labels == [""]:
            codes, labels = own_codes, own
            continue
        codes, pairs = pd.factorize(codes.astype(np.int64) * len(own) + own_codes)
        labels = [joiner.join(filter(None, (labels[pair // len(own)], own[pair % len(own)]))) for pair in pairs]
    return codes, labels


def names_units(names: Sequence[str], typical: Sequence[float], *, surprises: bool) -> bool:
    """Whether columns beside the dates are one variable for many units, and not several national series."""
    if len(names) < 2:
        return False
    if sum(map(is_number, names)) > len(names) / 2 or are_places(names):
        return True
    # A few series around zero, under abbreviations of several kinds, are surprises.
    stems = {re.sub(r"[\d_]", "", name) for name in names}
    if surprises and len(stems) > 1 and sum(not name.replace(" ", "").isalpha() for name in names) > len(names) / 2:
        return False
    if sum(bool(words(name) & vocabulary.MEASURED) for name in names) >= max(len(names) // 30, 1) and (
        not frozenset.intersection(*map(words, names)) & vocabulary.MEASURED
    ):
        return False
    # Codes of one series for many places share a start or an end, as CAUR and TXUR do.
    if all(re.fullmatch(r"[A-Z][A-Z\d_]+", name) for name in names) and max(map(len, names)) > 5:
        shared = max(len({name[part] for name in names}) == 1 for part in (slice(2), slice(-2, None)))
        if not shared and any(re.search(r"\d", name) for name in names) and len(set(map(len, names))) > 1:
            return False
    sizes = np.abs([size for size in typical if size and np.isfinite(size)])
    alike = len(sizes) > 0 and np.quantile(sizes, 0.9) <= 1000 * np.quantile(sizes, 0.1)
    return bool(alike) and (len(names) > 2 or all(name.istitle() and not _is_coded(name) for name in names))
