"""An arranged table to a Dataset: every figure parsed and put at its unit and period."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from app.intake.arrangement import Arrangement
from app.intake.cells import Codes, Column, Mask, folded
from app.intake.dataset import Dataset
from app.intake.faults import Choice, Question, counted, quoted
from app.intake.limits import ReadLimits
from app.intake.numbers import is_missing, read_numbers, settle_decimals
from app.intake.roles import crossed, fixed_within, labelled, variable_name
from app.intake.spec import Decimal, Reading
from app.intake.vocabulary import words
from estimators.errors import InputError, listed
from estimators.numerics import Array

UNNAMED_VARIABLE = "value"
_MOST_VARIABLES = 5000


def reshape(found: Arrangement, reading: Reading, separator: str | None, limits: ReadLimits) -> Dataset:
    keys = _Keys(found)
    table = found.table
    others = {
        name: kind for name, kind in found.kinds.items() if name not in (*found.unit, *found.stacked, found.category)
    }
    numeric = [name for name, kind in others.items() if kind in ("number", "whole")]
    blocks = {
        stub: [n for n, own in found.across.items() if own == stub] for stub in dict.fromkeys(found.across.values())
    }
    if len(keys.variables) * (len(blocks) or len(numeric)) > _MOST_VARIABLES:
        raise InputError(f"The table would give over {_MOST_VARIABLES:,} variables. Keep only the rows you need.")
    if found.timing:
        limits.check_cells(
            keys.size * max(len(blocks) or len(numeric), 1), "With every unit in every period, the table"
        )
    columns = {name: table.columns[name] for name in numeric}
    columns |= {names[0]: Column.joined([table.columns[name] for name in names]) for names in blocks.values()}
    marks, notes = (
        (dict.fromkeys(columns, reading.decimal), []) if reading.decimal else settle_decimals(columns, separator)
    )
    table.notes.extend(notes)

    content = _Content(found, keys, reading)
    for stub, names in blocks.items():
        content.add_block(stub, names, columns.pop(names[0]), marks[names[0]])
    for name, kind in others.items():
        if name in numeric:
            content.add_numbers(name, marks[name])
        elif kind == "empty":
            content.unusable[name] = "it is empty. Choose another"
        else:
            content.add_text(name)
    if not blocks:
        content.add_columns()
    if found.timing and not content.series and not content.national:
        why = "".join(f" '{name}' cannot be used: {why}." for name, why in list(content.unusable.items())[:1])
        raise InputError(f"No column holds numbers that change over time.{why or ' Check the unit and time columns.'}")
    understood = Reading(
        header=table.header,
        decimal="," if "," in marks.values() else ".",
        dates=found.timing.order if found.timing else None,
        layout=found.layout,
        unit=_one_or_more(found.unit),
        time=_one_or_more(found.time),
        category=found.category,
        stacked=found.stacked,
        keep={name: values for name, values in reading.keep.items() if table.find(name)},
    )
    traits = pd.DataFrame(content.traits, index=pd.Index(keys.units, name="unit"))
    calendar = found.timing.calendar if found.timing else None
    return Dataset(
        understood, keys.units, calendar, keys.categories, content.series, content.national, traits, content.unusable,
        tuple(table.notes),
    )  # fmt: skip


def _one_or_more(names: tuple[str, ...]) -> str | tuple[str, ...] | None:
    return names[0] if len(names) == 1 else names or None


def _sorted(codes: Codes, labels: Sequence[str]) -> tuple[Codes, tuple[str, ...]]:
    places = {label: at for at, label in enumerate(sorted(set(labels)))}
    if list(places) == labels:
        return codes, tuple(places)
    return np.array([places[label] for label in labels], np.int32)[codes], tuple(places)


class _Keys:
    """Each cell's variable, category, unit and period, as arrays that broadcast to (rows, columns across)."""

    def __init__(self, found: Arrangement) -> None:
        self.found, table = found, found.table
        self.when = found.timing.positions if found.timing else np.zeros((1, 1), np.int32)
        across = found.layout == "units_in_columns"
        keys = [
            labelled(table, found.stacked, " ", needed=False),
            labelled(table, [found.category] if found.category else [], ""),
            labelled(table, found.unit, ", "),
        ]
        (stack, variables), category, unit = (self._one_spelling(keys, at) for at in range(len(keys)))
        shortened = [variable_name(name) for name in variables]
        self.stack, self.variables = stack[:, None], shortened if len(set(shortened)) == len(shortened) else variables
        category_at, categories = _sorted(*category)
        self.category, self.categories = category_at[:, None], categories if found.category else ()
        unit_at, units = _sorted(np.arange(len(found.across)), list(found.across)) if across else _sorted(*unit)
        self.unit, self.units = unit_at[None, :] if across else unit_at[:, None], units if across or found.unit else ()
        periods = len(found.timing.calendar) if found.timing else 1
        self.shape = (len(self.variables), len(categories), max(len(self.units), 1), periods)
        self.size = int(np.prod(self.shape, dtype=object))
        self._refuse_repeats()

    def _one_spelling(self, keys: list[tuple[Codes, list[str]]], which: int) -> tuple[Codes, list[str]]:
        """TEXAS and Texas are one, unless they have rows for the same period."""
        codes, labels = keys[which]
        alike, distinct = pd.factorize(np.array([folded(label) for label in labels], object))
        if len(distinct) == len(labels):
            return codes, labels
        rest = self.when[:, 0] if len(self.when) == len(codes) else np.zeros_like(codes)
        for other, _ in (*keys[:which], *keys[which + 1 :]):
            rest = crossed(rest, other)
        if crossed(rest, alike[codes]).max() < crossed(rest, codes).max():
            return codes, labels
        commonest = {alike[at]: labels[at] for at in np.argsort(np.bincount(codes), kind="stable")}
        odd = next(at for at, label in enumerate(labels) if label != commonest[alike[at]])
        self.found.table.notes.append(
            f"Names that differ only in capitals, closing marks or leading zeros were taken as one, such as "
            f"{quoted(labels[odd])} and {quoted(commonest[alike[odd]])}."
        )
        return alike[codes], [commonest[group] for group in range(len(distinct))]

    def _refuse_repeats(self) -> None:
        found, table = self.found, self.found.table
        if self.size <= 4 * self.places.size + 1000 and np.count_nonzero(self.present) == self.places.size:
            return
        key = crossed(self.stack[:, 0], self.category[:, 0])
        for codes in (self.unit, self.when):
            if len(codes) == len(table):
                key = crossed(key, codes[:, 0])
        if (repeats := len(table) - int(key.max()) - 1) == 0:
            return
        later = int(pd.Index(key).duplicated().argmax())
        earlier = int((key == key[later]).argmax())
        names = (*found.unit, *found.time, *found.stacked, *([found.category] if found.category else []))
        example = ", ".join(f"{name} {quoted(table.columns[name].cell(later))}" for name in names)
        raise InputError(
            f"The data have duplicate rows ({repeats:,} in all): {table.where(later)} repeats {table.where(earlier)}"
            f"{f', with {example}' if example else ''}. Remove the repeats, or name the column that tells them apart "
            "as the unit or the category."
        )

    @cached_property
    def places(self) -> Codes:
        """Each cell's position in an array of `shape`, laid flat."""
        _, categories, units, periods = self.shape
        places = np.multiply(self.unit, periods, dtype=np.int32 if self.size < 2**31 else np.int64) + self.when
        if self.shape[0] * categories > 1:
            places = places + (self.stack.astype(np.intp) * categories + self.category) * units * periods
        return places

    @cached_property
    def in_order(self) -> bool:
        """Whether the rows are those of a balanced, sorted panel, and so need no moving."""
        places = self.places[:, 0]
        return self.places.shape == (self.size, 1) and bool((places[1:] > places[:-1]).all())

    @cached_property
    def present(self) -> Mask:
        if self.in_order:
            return np.ones(self.shape, bool)
        present = np.zeros(self.size, bool)
        present[self.places] = True
        return present.reshape(self.shape)

    def cubes(self, values: Array, columns: list[int] | slice) -> Array:
        """(rows, columns) to (variables, categories, units, periods)."""
        if self.in_order:
            return values.reshape(self.shape)
        cubes = np.full(self.size, np.nan)
        cubes[self.places[:, columns]] = values
        return cubes.reshape(self.shape)


@dataclass
class _Content:
    found: Arrangement
    keys: _Keys
    reading: Reading
    series: dict[str, Array] = field(default_factory=dict)
    national: dict[str, Array] = field(default_factory=dict)
    traits: dict[str, object] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)
    varying: dict[str, Array] = field(default_factory=dict)

    def add_block(self, stub: str, names: list[str], cells: Column, decimal: Decimal) -> None:
        numbers = read_numbers(cells, decimal, self.reading.missing)
        self._refuse_unread(cells, names, numbers.unread | np.isinf(numbers.values))
        own = [at for at, variable in enumerate(self.found.across.values()) if variable == stub]
        if self.found.layout == "periods_in_columns" and (again := pd.Index(self.keys.when[0, own]).duplicated()).any():
            raise InputError(f"The column {quoted(names[again.argmax()])} repeats a period. Remove one of the two.")
        columns = slice(None) if len(own) == len(self.found.across) else own
        self._add(stub, numbers.values.reshape(len(names), -1).T, columns, alone=not stub)

    def add_numbers(self, name: str, decimal: Decimal) -> None:
        column = self.found.table.columns[name]
        numbers = read_numbers(column, decimal, self.reading.missing)
        if numbers.unread.any() and self.keys.shape[3] > 1 and self._is_trait(column.levels[0]):
            return self.add_text(name)
        self._refuse_unread(column, [name], numbers.unread)
        values, one_period = numbers.values, self.found.layout == "long" and self.keys.shape[3] == 1
        if np.isinf(values).any():
            where = self.found.table.where(int(np.isinf(values).argmax()))
            self.unusable[name] = f"it holds an infinite value in {where}. Correct it or leave the cell empty"
            self.found.table.notes.append(f"'{name}' was left out: {self.unusable[name]}.")
        elif not one_period and self._is_trait(values):
            self.traits[name] = self._by_unit(values)
        elif self.found.across:
            self.unusable[name] = "it has no dates and differs within a unit. Choose another"
        else:
            self.varying[name] = values
        return None

    def add_text(self, name: str) -> None:
        codes, labels = self.found.table.columns[name].levels
        if self._is_trait(codes):
            if len(labels) > 1 or not (self.found.across or self.found.stacked or self.found.title):
                # Among two-letter codes, NA is Namibia.
                coded = all(len(label) <= 2 for label in labels)
                texts = [None if is_missing(t) and not (t.isalpha() and (coded or len(t) == 1)) else t for t in labels]
                self.traits[name] = [texts[code] for code in self._by_unit(codes)]
        else:
            self.unusable[name] = "it holds text that changes within a unit. Replace the text with numbers"

    def add_columns(self) -> None:
        """The numeric columns of a long table. Beside stacked variables, some only describe the variable."""
        varying = self.varying
        if self.found.stacked:
            stack = (
                crossed(self.keys.stack[:, 0], self.keys.unit[:, 0])
                if self.keys.shape[3] > 2
                else self.keys.stack[:, 0]
            )
            figures = {n: v for n, v in varying.items() if not fixed_within(v, stack)}
            varying = figures or varying
        for name, values in varying.items():
            generic = words(name) <= {"value", "values", "obs", "data"}
            alone = len(varying) == 1 and bool(self.found.stacked or (generic and self.found.title))
            self._add(name, values[:, None], slice(None), alone=alone)

    def _is_trait(self, codes: np.ndarray) -> bool:
        return bool(self.found.unit) and fixed_within(codes, self.keys.unit[:, 0])

    def _by_unit(self, values: np.ndarray) -> np.ndarray:
        fixed = np.empty(len(self.keys.units), values.dtype)
        fixed[self.keys.unit[:, 0]] = values
        return fixed

    def _add(self, name: str, values: Array, columns: list[int] | slice, *, alone: bool) -> None:
        keys = self.keys
        for stacked, cube, given in zip(keys.variables, keys.cubes(values, columns), keys.present, strict=True):
            label = (stacked or self.found.title or UNNAMED_VARIABLE) if alone else f"{name} {stacked}".strip()
            rows = cube.reshape(-1, cube.shape[-1])
            if not keys.units and not keys.categories:
                self.national[label] = rows[0]
            elif not keys.units:
                self.national |= {f"{label} {kind}": row for kind, row in zip(keys.categories, rows, strict=True)}
            elif (common := _common(rows, given.reshape(rows.shape))) is not None:
                self.national[label] = common
            else:
                self.series[label] = cube

    def _refuse_unread(self, cells: Column, names: list[str], unread: Mask) -> None:
        if not unread.any():
            return
        table = self.found.table
        column, row = divmod(int(unread.argmax()), len(table))
        odd = cells.take(np.flatnonzero(unread)).text.unique()
        others = f" Nor {'is' if unread.sum() == 2 else 'are'} {counted(int(unread.sum()) - 1, 'more cell')}."
        fault = (
            f"In {table.where(row)}, column {quoted(names[column])}, {quoted(odd[0].as_py())} is not a number like "
            f"the others.{others if unread.sum() > 1 else ''}"
        )
        if len(odd) > 10:
            raise InputError(f"{fault} Correct them, or check the decimal mark.")
        label = f"Treat {listed(map(quoted, odd.to_pylist()), 3)} as missing"
        raise Question(
            f"{fault} Correct the file, or is the value missing?",
            Choice(label, "missing", [*self.reading.missing, *odd.to_pylist()]),
        )


def _common(rows: Array, given: Mask) -> Array | None:
    """The one series that all rows show, if they do. A missing value agrees only with another."""
    if len(rows) < 2 or (rows[0] - rows[-1] != 0)[~np.isnan(rows[0] + rows[-1])].any():
        return None
    common = np.fmax.reduce(rows)
    agrees = ((rows == common) | (np.isnan(rows) & np.isnan(common)) | ~given).all()
    # Units that never share a period agree by default, which is no sign of a national series.
    return common if agrees and (~np.isnan(rows)).sum(axis=0).max() > 1 else None
