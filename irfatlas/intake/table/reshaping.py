"""An arranged table to a Dataset: every figure parsed and put at its unit and period."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.errors import InputError, counted, listed
from estimators.finding import Code
from estimators.numerics import Array
from estimators.numerics.batches import BATCH_CELLS, batches
from estimators.panel.missing import doubt, suspect_codes, without_codes
from irfatlas.intake.decode.cells import Codes, Column, Mask, folded
from irfatlas.intake.faults import COLUMN_LEFT_OUT, Choice, Question, quoted
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import Decimal, Reading
from irfatlas.intake.table.arrangement import Arrangement
from irfatlas.intake.table.dataset import UNNAMED_VARIABLE, Dataset
from irfatlas.intake.table.keys import Keys, Piece
from irfatlas.intake.table.repeats import without_repeats
from irfatlas.intake.table.roles import crossed, fixed_within
from irfatlas.intake.table.rows import Table
from irfatlas.intake.values.events import adds_up
from irfatlas.intake.values.kinds import are_dates
from irfatlas.intake.values.measures import is_measure, measure_of
from irfatlas.intake.values.numbers import is_missing, read_numbers, settle_decimals
from irfatlas.intake.values.spellings import spell
from irfatlas.intake.values.vocabulary import PLACE, words

BRACKETS = Code("bracketed_numbers", "caution", "A whole column is in brackets, and was read as negative.")
SAME_DAY = Code("same_day_events", "note", "Several events on one day were taken together.")

_MOST_VARIABLES = 5000
_AREAS = PLACE - {"area", "land"} | {"division"}  # whole numbers under such a name are codes


def reshape(found: Arrangement, reading: Reading, limits: ReadLimits) -> Dataset:
    keys = Keys(found)
    if keys.repeats is not None and not (found.timing and found.timing.by_event):
        keys = Keys(found := without_repeats(found, keys.repeats))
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
    for names in blocks.values():  # a spread of its columns shows a block's decimal mark
        columns[names[0]] = Column.joined(
            [table.columns[n] for n in names[:: len(names) * len(table) // BATCH_CELLS + 1]]
        )
    marks, notes = (
        (dict.fromkeys(columns, reading.decimal), [])
        if reading.decimal
        else settle_decimals(columns, reading.separator, _said_of_all(found))
    )
    table.notes.extend(notes)

    content = _Content(found, table, keys, reading)
    for stub, names in blocks.items():
        content.add_block(stub, names, marks[names[0]])
    for name, kind in others.items():
        if name in numeric:
            content.add_numbers(name, marks[name])
        elif kind == "empty":
            content.unusable[name] = "it is empty. Choose another"
        else:
            content.add_text(name)
    if not blocks:
        content.add_columns()
    content.add_attributes()
    if found.timing and not content.series and not content.national:
        why = "".join(f" '{name}' cannot be used: {why}." for name, why in list(content.unusable.items())[:1])
        raise InputError(f"No column holds numbers that change over time.{why or ' Check the unit and time columns.'}")
    understood = reading.reading.replace(
        sheets=(),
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
        tuple({note.message: note for note in table.notes}.values()), titles=table.titles,
        measures={name: measure for name, measure in content.measures.items() if name not in content.unusable},
    )  # fmt: skip


def _said_of_all(found: Arrangement) -> str:
    """What the table says of all its figures, as a column of measuring units does."""
    constant = (found.table.columns[name].sample(20) for name, kind in list(found.kinds.items())[:20] if kind == "text")
    return " ".join(cells[0] for cells in constant if len(set(map(folded, cells))) == 1)


def _one_or_more(names: tuple[str, ...]) -> str | tuple[str, ...] | None:
    return names[0] if len(names) == 1 else names or None


@dataclass
class _Content:
    found: Arrangement
    table: Table
    keys: Keys
    reading: Reading
    series: dict[str, Array] = field(default_factory=dict)
    national: dict[str, Array] = field(default_factory=dict)
    traits: dict[str, object] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)
    varying: dict[str, Array] = field(default_factory=dict)
    measures: dict[str, str] = field(default_factory=dict)
    one_column: bool = False  # of figures, which the other columns and the titles then describe

    def add_block(self, stub: str, names: list[str], decimal: Decimal) -> None:
        own = [at for at, variable in enumerate(self.found.across.values()) if variable == stub]
        if self.found.layout == "periods_in_columns" and (again := pd.Index(self.keys.spots[own]).duplicated()).any():
            raise InputError(f"The column {quoted(names[again.argmax()])} repeats a period. Remove one of the two.")

        def piece(batch: slice) -> Piece:
            cells = Column.joined([self.table.columns[name] for name in names[batch]])
            numbers = read_numbers(cells, decimal, self.reading.missing)
            self._refuse_unread(cells, names[batch], numbers.unread | np.isinf(numbers.values))
            return numbers.values.reshape(-1, len(self.table)).T, own[batch]

        self._add(stub, map(piece, batches(len(names), len(self.table))), alone=not stub)

    def add_numbers(self, name: str, decimal: Decimal) -> None:
        column = self.table.columns[name]
        numbers = read_numbers(column, decimal, self.reading.missing)
        coded = (
            self.found.kinds[name] == "whole" and words(name) and words(name) <= _AREAS and len(column.levels[1]) > 2
        )
        if (coded or (numbers.unread.any() and self.keys.periods > 1)) and self._is_trait(column.levels[0]):
            return self.add_text(name)
        self._refuse_unread(column, [name], numbers.unread)
        if not column.all_stored and _all_bracketed(column):
            self.table.notes.append(BRACKETS(f"Every number in '{name}' is in brackets, and was read as negative."))
        values, one_period = numbers.values, self.found.layout == "long" and self.keys.periods == 1
        if np.isinf(values).any():
            where = self.table.where(int(np.isinf(values).argmax()))
            self._leave_out(name, f"it holds an infinite value in {where}. Correct it or leave the cell empty")
        elif not one_period and self._is_trait(values):
            fixed = self._by_unit(values)
            # 999 may be a code for a place.
            self.traits[name] = self._without_codes(name, fixed) if (fixed < 0).any() else fixed
        elif self.found.places and self.found.layout == "units_in_columns" and not self.found.stacked:
            self.national[name] = np.full(self.keys.periods, np.nan)  # a title with no place
            self.national[name][self.keys.when[:, 0]] = values
        elif dates := self._own_dates(column):
            self._leave_out(name, f"it goes by the dates in '{dates}'. Choose that as the time column")
        elif self.found.across:
            self.unusable[name] = "it has no dates and differs within a unit. Choose another"
        else:
            self.varying[name] = values
        return None

    def _leave_out(self, name: str, why: str) -> None:
        self.unusable[name] = why
        self.table.notes.append(COLUMN_LEFT_OUT(f"'{name}' was left out: {why}."))

    def _own_dates(self, column: Column) -> str | None:
        """A second column of dates that, like this one, stops well before the table does."""
        filled, columns = column.filled, self.table.columns
        if self.found.unit or filled.sum() > 0.9 * len(filled) or not filled[: filled.sum()].all():
            return None
        texts = (name for name, kind in self.found.kinds.items() if kind == "text")
        return next((n for n in texts if np.array_equal(columns[n].filled, filled) and are_dates(columns[n])), None)

    def add_text(self, name: str) -> None:
        codes, labels = self.table.columns[name].levels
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
        varying = {n: v for n, v in self.varying.items() if not self._is_period(n, v)} or self.varying
        if self.found.stacked:
            stack = self.keys.stack[:, 0]
            stack = crossed(stack, self.keys.unit[:, 0]) if self.keys.periods > 2 else stack
            figures = {n: v for n, v in varying.items() if not fixed_within(v, stack)}
            varying = figures or varying
        self.one_column = len(varying) == 1
        for name, values in varying.items():
            generic = words(name) <= {"value", "values", "obs", "data"}
            alone = len(varying) == 1 and bool(self.found.stacked or (generic and self.found.title))
            self._add(name, [(values[:, None], [0])], alone=alone)

    def _is_period(self, name: str, values: Array) -> bool:
        """Whether the column only spells each row's period again, in digits."""
        column, timing = self.table.columns[name], self.found.timing
        if timing is None or not fixed_within(values, self.keys.when[:, 0]):
            return False
        years = sorted(found.year for cell in column.levels[1] if (found := spell(cell)))
        return list(map(str, years)) == [label[:4] for label in timing.calendar.labels]

    def add_attributes(self) -> None:
        """Further rows of a header of units, such as their codes."""
        units = dict(zip(self.found.across, self.found.places, strict=False))
        for cells in self.table.attributes if units else ():
            pairs = {(unit, cells[name]) for name, unit in units.items()}
            own = {cell for _, cell in pairs}
            if len(dict(pairs)) == len(pairs) and len(own) > 1 and "" not in own and not own & {*self.keys.units}:
                label = next(iter(cells.values())).rstrip(":") or "code"
                self.traits.setdefault(label, [dict(pairs)[unit] for unit in self.keys.units])

    def _by_day(self, name: str, values: Array, day: Codes) -> Array:
        """Each event's row with the figure of its whole day: the sum of surprises, or the latest level."""
        grouped, when = pd.DataFrame(values).groupby(day), self.keys.when[:, 0]
        sums, latest = (
            grouped.transform("sum", min_count=1),
            grouped.transform("last" if when[0] < when[-1] else "first"),
        )
        stack = self.keys.stack[:, 0]
        adds = [
            adds_up(f"{name} {label}", values[stack == at].T, by_event=True)
            for at, label in enumerate(self.keys.variables)
        ]
        days = counted(int((np.bincount(day) > 1).sum()), "day has", "days have")
        self.table.notes.append(
            SAME_DAY(f"{days} several events. Surprises were added up; of a level, the last was kept.")
        )
        return np.where(np.array(adds)[stack, None], sums, latest)

    def _is_trait(self, codes: np.ndarray) -> bool:
        return bool(self.found.unit) and fixed_within(codes, self.keys.unit[:, 0])

    def _by_unit(self, values: np.ndarray) -> np.ndarray:
        fixed = np.empty(len(self.keys.units), values.dtype)
        fixed[self.keys.unit[:, 0]] = values
        return fixed

    def _add(self, name: str, pieces: Iterable[Piece], *, alone: bool) -> None:
        keys = self.keys
        if keys.repeats is not None:
            pieces = [(self._by_day(name, values, keys.repeats), columns) for values, columns in pieces]
        for at, (stacked, figures) in enumerate(zip(keys.variables, keys.cubes(pieces), strict=True)):
            label = (stacked or self.found.title or UNNAMED_VARIABLE) if alone else f"{name} {stacked}".strip()
            cube = self._without_codes(label, figures)
            rows = cube.reshape(-1, cube.shape[-1])
            if measure := self._measure(label, name, at, alone=alone or self.one_column):
                self.measures[label] = measure
            if stacked and np.isnan(rows[0, -1]) and np.isnan(rows).all():
                self.unusable[label] = "it is empty. Choose another"
            elif self.found.timing is None:
                self.traits[label] = rows[:, 0]
            elif not keys.units and not keys.categories:
                self.national[label] = rows[0]
            elif not keys.units:
                self.national |= {f"{label} {kind}": row for kind, row in zip(keys.categories, rows, strict=True)}
            elif (common := _common(rows, keys, at)) is not None:
                self.national[label] = common
            else:
                self.series[label] = cube

    def _without_codes(self, name: str, values: Array) -> Array:
        reading, suspects = self.reading, suspect_codes(values, self.reading.not_missing)
        for code in (code for code, sure in suspects.items() if not sure):
            raise Question(
                f"{doubt(name, code)} Which is it here?",
                Choice("A missing value", "missing", [*reading.missing, f"{code:.15g}"]),
                Choice("A real value", "not_missing", [*reading.not_missing, code]),
            )
        if suspects:
            values, note = without_codes(name, values, suspects)
            self.table.notes.append(note)
        return values

    def _measure(self, label: str, name: str, variable: int, *, alone: bool) -> str:
        """From the variable's name, its column's headings, the columns that describe it, or the titles."""
        column = next((own for own, stub in self.found.across.items() if stub == name), name)
        said = [label, self.table.captions.get(column, ""), *(row.get(column, "") for row in self.table.attributes)]
        described = [(own, cells[variable]) for own, cells in self.descriptions.items()] if alone else []
        titles = [
            title
            for title in self.table.titles
            if (alone and not self.found.stacked) or is_measure(title.strip("[]()"))
        ]
        return measure_of([*(("", text) for text in said), *described]) or measure_of(("", title) for title in titles)

    @cached_property
    def descriptions(self) -> dict[str, list[str]]:
        """The columns that say one thing of each variable, and what."""
        stack, described = self.keys.stack[:, 0], {}
        for name, kind in list(self.found.kinds.items())[:40]:
            if kind == "text" or "mult" in words(name):
                codes, labels = self.table.columns[name].levels
                if len(labels) <= len(self.keys.variables) and fixed_within(codes, stack):
                    own = np.zeros(len(self.keys.variables), int)
                    own[stack] = codes
                    described[name] = [labels[code] for code in own]
        return described

    def _refuse_unread(self, cells: Column, names: list[str], unread: Mask) -> None:
        if not unread.any():
            return
        column, row = divmod(int(unread.argmax()), len(self.table))
        odd = cells.take(np.flatnonzero(unread)).text.unique()
        others = f" Nor {'is' if unread.sum() == 2 else 'are'} {counted(int(unread.sum()) - 1, 'more cell')}."
        fault = (
            f"In {self.table.where(row)}, column {quoted(names[column])}, {quoted(odd[0].as_py())} is not a "
            f"number like the others.{others if unread.sum() > 1 else ''}"
        )
        if len(odd) > 10:
            raise InputError(f"{fault} Correct them, or check the decimal mark.")
        label = f"Treat {listed(map(quoted, odd.to_pylist()), 3)} as missing"
        raise Question(
            f"{fault} Correct the file, or is the value missing?",
            Choice(label, "missing", [*self.reading.missing, *odd.to_pylist()]),
        )


def _all_bracketed(column: Column) -> bool:
    """Accountants write losses so, and statisticians standard errors."""
    cells = [cell for cell in column.sample(50) if not is_missing(cell)]
    return bool(cells) and all(cell.startswith("(") for cell in cells)


def _common(rows: Array, keys: Keys, variable: int) -> Array | None:
    """The one series that all rows show, if they do. A missing value agrees only with another."""
    if len(rows) < 2 or (rows[0] - rows[-1] != 0)[~np.isnan(rows[0] + rows[-1])].any():
        return None
    common, given = np.fmax.reduce(rows), keys.present[variable].reshape(rows.shape)
    agrees = ((rows == common) | (np.isnan(rows) & np.isnan(common)) | ~given).all()
    # Units that never share a period agree by default, which is no sign of a national series.
    return common if agrees and (~np.isnan(rows)).sum(axis=0).max() > 1 else None
