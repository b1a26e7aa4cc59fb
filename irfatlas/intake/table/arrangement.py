"""How a table is laid out: which columns hold its periods, units, variables and figures."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from estimators.errors import InputError, listed, nearest
from estimators.finding import Code
from estimators.numerics import Array
from irfatlas.intake.decode.cells import Column, Mask, folded
from irfatlas.intake.faults import LABELS_TIDIED, Choice, Question, no_time, quoted
from irfatlas.intake.spec import Layout, Reading
from irfatlas.intake.table.dataset import as_names
from irfatlas.intake.table.derived import PERIOD, county_codes, named_totals, title_parts, with_sections
from irfatlas.intake.table.header import is_unnamed
from irfatlas.intake.table.headings import placed_columns
from irfatlas.intake.table.roles import Rank, Roles, count, labelled, names_units
from irfatlas.intake.table.rows import (
    ROWS_SKIPPED,
    Table,
    note_skipped,
    notes_among_figures,
    notes_among_traits,
    remainders,
)
from irfatlas.intake.table.timing import (
    Timing,
    by_month,
    dated_columns,
    holds_periods,
    seasonal_columns,
    single_period,
    time_columns,
    time_in_both,
    time_in_header,
    time_in_rows,
    with_periods_apart,
)
from irfatlas.intake.values import vocabulary
from irfatlas.intake.values.dates import PERIODS_LEFT_OUT
from irfatlas.intake.values.events import adds_up, are_periodic
from irfatlas.intake.values.kinds import Kind, are_dates, filled_down, kind_of, looks_merged
from irfatlas.intake.values.numbers import is_missing, read_numbers
from irfatlas.intake.values.places import are_places, is_place_name
from irfatlas.intake.values.titles import Title, split_titles
from irfatlas.intake.values.vocabulary import words

UNDATED_COLUMN = Code("undated_column", "caution", "A column's name holds a year, but is no period.")
_FEWEST_NUMBERED = 12


@dataclass(frozen=True)
class Arrangement:
    """`across` gives each column whose name is a period or a unit, with its variable ("" if the file names none).

    `places` gives each of them its unit, where the header names the units.
    """

    table: Table
    layout: Layout
    timing: Timing | None = None
    time: tuple[str, ...] = ()
    across: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, Kind] = field(default_factory=dict)  # of the columns that are neither time nor across
    unit: tuple[str, ...] = ()
    category: str | None = None
    stacked: tuple[str, ...] = ()
    title: str | None = None
    places: tuple[str, ...] = ()

    def only(self, keep: Mask) -> "Arrangement":
        timing = self.timing
        if timing and len(timing.positions) > 1:
            days = None if timing.days is None else timing.days[keep]
            timing = replace(timing, positions=timing.positions[keep], days=days)
        return replace(self, table=self.table.only(keep), timing=timing)


def arrange(table: Table, reading: Reading) -> Arrangement:
    if reading.time == PERIOD and not table.find(PERIOD):
        table = with_periods_apart(table)
    found = _without_row_numbers(_find_time(_kept_rows(with_sections(table), reading), reading))
    rest = [name for name in found.table.columns if name not in found.time and name not in found.across]
    if found.across or found.timing is None:
        found = _without_notes(found, rest)
    kinds = {name: kind_of(name, found.table.columns[name], reading.missing) for name in rest}
    if (unlisted := remainders(found.table, kinds)) is not None:
        found = found.only(~unlisted)
    found = _find_roles(_with_derived(replace(found, kinds=kinds), reading), reading)
    if found.layout == "traits" and found.stacked and not reading.layout:  # variables in rows, dated in some other way
        if time := single_period(table):
            return arrange(table, reading.replace(time=time))
        if not table.find(PERIOD) and any(holds_periods(found.table.columns[name]) for name in found.stacked):
            return arrange(table, reading.replace(time=PERIOD))
        if dated_columns(table, fewest=1):
            return arrange(table, reading.replace(layout="periods_in_columns"))
    return found


def _without_row_numbers(found: Arrangement) -> Arrangement:
    """A first column that only counts the dated rows is no series, whatever it is called."""
    (name, column), *others = found.table.columns.items()
    if found.layout != "long" or found.timing is None or len(found.timing.calendar) < 2 or name in found.time:
        return found
    if len(column) < _FEWEST_NUMBERED or kind_of(name, column) not in ("whole", "code"):
        return found
    steps = np.diff(np.sort(read_numbers(column, ".").values))
    if not (steps >= 1).all() or np.median(steps) > 1:
        return found
    found.table.notes.append(ROWS_SKIPPED(f"Skipped the column {quoted(name)}, which only numbers the rows."))
    return replace(found, table=replace(found.table, columns=dict(others)))


def _with_derived(found: Arrangement, reading: Reading) -> Arrangement:
    table = replace(found.table, columns=found.table.columns | named_totals(found.table, found.kinds))
    codes = county_codes(table, found.kinds)
    named = all(table.find(name) for name in as_names(reading.unit)) and reading.unit
    whole, titles = ("", {}) if named or _is_event_list(found) else title_parts(table, found.kinds)
    # The whole code goes first, and so beats a county's own part that happens to be unique.
    kinds: dict[str, Kind] = {**dict.fromkeys(codes, "code"), **found.kinds, **dict.fromkeys(titles, "text")}
    kinds.pop(whole, None)
    return replace(found, table=replace(table, columns={**table.columns, **codes, **titles}), kinds=kinds)


def _is_event_list(found: Arrangement) -> bool:
    """Whether most rows have a moment of their own, at no steady step. Labels then describe events, and no units."""
    if found.timing is None or found.timing.days is None:
        return False
    clocks = [name for name, kind in found.kinds.items() if kind == "text" and _are_clocks(found.table.columns[name])]
    moments = labelled(found.table, [*found.time, *clocks[:1]], " ", needed=False)[0]
    return count(moments) > 0.6 * len(moments)


def _are_clocks(column: Column) -> bool:
    return all(re.match(r"\d\d?:\d\d", cell) or is_missing(cell) for cell in column.sample(30))


def _kept_rows(table: Table, reading: Reading) -> Table:
    for given, wanted in reading.keep.items():
        if (name := table.find(given)) is None:  # it may be a trait from another table
            continue
        codes, labels = table.columns[name].levels
        known = [folded(label) for label in labels]
        for value in wanted:
            if folded(value) not in known:
                raise InputError(f"No row has {quoted(value)} in '{name}'. {nearest(value, labels[:2000])}")
        if wanted:
            table = table.only(np.isin(known, [folded(value) for value in wanted])[codes])
    return table


def _find_time(table: Table, reading: Reading) -> Arrangement:
    if reading.layout == "traits":
        return Arrangement(table, "traits")
    time = tuple(map(table.named, as_names(reading.time)))
    dated, seasons = dated_columns(table, fewest=1 if reading.layout else 2), seasonal_columns(table)
    if reading.layout == "periods_in_columns" or not (reading.layout or (time and not seasons)):
        if seasons and len(year := time or time_columns(table)) == 1:
            table, timing = time_in_both(table, year[0], list(seasons.values()))
            if sums := [name for name in table.columns if words(name) & {"annual", "total", "half", "average", "avg"}]:
                table.notes.append(PERIODS_LEFT_OUT(f"Left out the summaries of each year: {listed(sums)}."))
                table = replace(table, columns={name: c for name, c in table.columns.items() if name not in sums})
            return Arrangement(table, "periods_in_columns", timing, year, dict.fromkeys(seasons, ""))
        if dated and (reading.layout or not _dated_rows(table, dated)):
            return _periods_across(table, dated, reading)
        if reading.layout:
            raise InputError(f"No column is named for a period: they are {listed(table.columns)}. Check the layout.")
    if not (time := time or time_columns(table) or _named_for_time(table)):
        if reading.layout:
            raise no_time(tuple(table.columns))
        return Arrangement(table, "traits")
    if len(time) > 1:
        _refuse_mixed_frequencies(table, reading)
    table, timing = time_in_rows(table, time, reading.dates)
    return Arrangement(table, "long", timing, time)


def _refuse_mixed_frequencies(table: Table, reading: Reading) -> None:
    """Period 3 is March in a monthly row and the third quarter in a quarterly one."""
    for name, column in table.columns.items():
        if words(name) in ({"frequency"}, {"freq"}) and 1 < len(kinds := list(filter(None, column.levels[1]))) <= 6:
            raise Question(
                f"The rows are of several frequencies, by '{name}'. Which do you want?",
                *(Choice(kind, "keep", {**reading.keep, name: [kind]}) for kind in kinds),
            )


def _dated_rows(table: Table, dated: dict[str, tuple[str, str]]) -> bool:
    """Whether the rows have periods of their own, so that names like 2001 or pop2010 are no time axis."""
    rest = replace(table, columns={name: column for name, column in table.columns.items() if name not in dated})
    return any(words(name) <= vocabulary.TIME for name in time_columns(rest, named_only=True))


def _named_for_time(table: Table) -> tuple[str, ...]:
    """A column that is plainly meant as the time, so that its fault is reported and not passed over."""
    for name, column in table.columns.items():
        plainly = len(name) > 1 and not re.search(r"\d{4}", name) and words(name) and words(name) <= vocabulary.TIME
        if plainly and (len(set(column.sample())) > 1 or name == "time"):
            return (name,)
    return ()


def _periods_across(table: Table, dated: dict[str, tuple[str, str]], reading: Reading) -> Arrangement:
    names = list(table.columns)
    between = names[names.index(next(iter(dated))) : names.index(list(dated)[-1])]
    flags = []
    for name in names:
        if name in dated:
            continue
        numeric = kind_of(name, table.columns[name]) in ("number", "whole")
        if name in between and numeric and not any(stub for stub, _ in dated.values()):
            raise InputError(f"The column {quoted(name)} stands among the periods but is not a date. Correct its name.")
        if numeric and (re.search if name in between else re.match)(r"(?:19|20)\d\d(?!\d)", name):
            table.notes.append(
                UNDATED_COLUMN(f"The column {quoted(name)} was not read as a period. If it is one, correct its name.")
            )
        if is_unnamed(name) and not numeric and names.index(name) > names.index(next(iter(dated))):
            flags.append(name)
    timing, kept = time_in_header(table, [period for _, period in dated.values()], reading.dates)
    across = {name: stub for (name, (stub, _)), keep in zip(dated.items(), kept, strict=True) if keep}
    dropped = {*flags, *dated} - set(across)
    table = replace(table, columns={name: column for name, column in table.columns.items() if name not in dropped})
    return Arrangement(table, "periods_in_columns", timing, (), across)


def _without_notes(found: Arrangement, labels: list[str]) -> Arrangement:
    table = found.table
    notes = notes_among_figures(table, labels, list(found.across)) if found.across else notes_among_traits(table)
    if notes.all():
        raise InputError("No row holds a number. Check the separator and the header's line.")
    note_skipped(table, notes)
    return found.only(~notes)


def _find_roles(found: Arrangement, reading: Reading) -> Arrangement:
    table = found.table
    category = reading.category and table.named(reading.category)
    if not category and reading.stacked is None and table.known.category:
        category = table.find(table.known.category)
    unit = tuple(map(table.named, as_names(reading.unit)))
    stacked = None if reading.stacked is None else tuple(map(table.named, reading.stacked))
    given = [*unit, *(stacked or ()), *([category] if category else [])]
    if len({*given, *found.time, *found.across}) < len(given) + len(found.time) + len(found.across):
        raise InputError("The unit, the time and the category must be different columns. Choose one for each.")
    rows_dated = found.timing is not None and len(found.timing.positions) == len(table)
    when = found.timing.positions[:, 0] if found.timing and rows_dated else np.zeros(len(table), np.int32)
    roles = _with_merged_cells(Roles(table, found.kinds, when))
    table = roles.table
    events = _is_event_list(found) and not any(roles.ranks[name] >= Rank.PLACE_NAMES for name in roles.places)
    if found.layout == "periods_in_columns" and not unit:
        found = _with_places_above(found, roles)
    if reading.layout in ("national", "units_in_columns") or found.places:
        unit = ()
    elif not unit and not events:
        unit = roles.unit(given)
        by_event = found.timing is not None and found.timing.days is not None
        if by_event and not reading.layout and len(unit) == 1 and roles.names_series(unit[0]):
            unit = ()
    taken = [*unit, *([category] if category else [])]
    if stacked is None:
        stacked = roles.stacked(taken) if (found.timing or unit) and not events else ()
    if found.timing and found.layout == "long":
        timing = by_month(found.timing, [roles.codes(name) for name in (*taken, *stacked)])
        found = replace(found, timing=timing.as_events() if timing.days is not None and _is_fine(timing) else timing)
    found = replace(found, table=table, unit=unit, category=category, stacked=stacked, title=roles.title(taken))
    if unit or found.layout == "periods_in_columns":
        return found
    if found.layout == "traits":
        first = next(iter(table.columns))
        if found.kinds[first] == "number":
            raise no_time(tuple(table.columns))
        return replace(found, unit=(first,))
    if reading.layout == "long":
        raise InputError("No column that names the units was found. Choose the unit column, or another layout.")
    return _without_unit_column(found, reading)


def _with_merged_cells(roles: Roles) -> Roles:
    """Fill down the labels that stand once over their rows, if the rows cannot be told apart without them."""
    table = roles.table
    merged = [name for name in roles.labels[:4] if looks_merged(table.columns[name])]
    if not merged or count(roles.key([name for name in roles.labels if name not in merged])) == len(table):
        return roles
    table.notes.append(
        LABELS_TIDIED(f"Empty cells in {listed(map(quoted, merged))} were taken to repeat the cell above.")
    )
    columns = {name: filled_down(column) if name in merged else column for name, column in table.columns.items()}
    return Roles(replace(table, columns=columns), roles.kinds, roles.when)


def _is_fine(timing: Timing) -> bool:
    return timing.calendar.frequency in ("daily", "weekdays", "weekly")


def _with_places_above(found: Arrangement, roles: Roles) -> Arrangement:
    """Headings over the periods may be the units, and the rows then their variables."""
    headings = list(dict.fromkeys(found.across.values()))
    if not all(headings) or not (are_places(headings) or all(map(is_place_name, headings))):
        return found
    if any(roles.ranks[name] > Rank.PLACE_CODES for name in roles.places) or Rank.ENTITY in roles.ranks.values():
        return found if len(headings) > 1 else replace(found, across=dict.fromkeys(found.across, ""))
    return replace(found, places=tuple(found.across.values()), across=dict.fromkeys(found.across, ""))


def _without_unit_column(found: Arrangement, reading: Reading) -> Arrangement:
    """Dates down the side: the other columns are either units or national series."""
    assert found.timing is not None
    taken, days = (*found.stacked, found.category), found.timing.days
    names = [name for name, kind in found.kinds.items() if kind != "text" and name not in taken]
    filled = [name for name in names if found.kinds[name] != "empty"]
    figures = {name: _some_figures(found.table.columns[name]) for name in filled[:: max(len(filled) // 30, 1)]}
    surprises = sum(adds_up(*column, by_event=True) for column in figures.items()) > len(figures) / 2
    by_event = days is not None and (found.timing.by_event or surprises or not are_periodic(np.unique(days)))
    titles = None
    if reading.layout != "national" and not by_event:
        titles = placed_columns([[row[name] for name in filled] for row in found.table.attributes]) or split_titles(
            filled
        )
    layout = reading.layout
    if layout is None and found.table.known.units and len(filled) > 1 and not found.stacked:
        # "gdp_US" and "gdp_DE" are national series, unless the panel is mostly of such places.
        known, placed = found.table.known, [title.place for title in titles or () if title]
        enough = known.units if placed else min(len(filled), known.units)
        layout = "units_in_columns" if known.named(placed or filled) >= enough / 2 else "national"
    elif layout is None and by_event:  # DE2Y is a bond, though it is written like a region's code
        named = len(filled) > 1 and are_places([name if name.isalpha() or " " in name else "" for name in filled])
        layout = "units_in_columns" if named else "national"
    elif layout is None:
        typical = [values[len(values) // 2] for values in figures.values() if len(values)]
        layout = "units_in_columns" if titles or names_units(filled, typical, surprises=surprises) else "national"
    if layout == "national":
        return replace(found, layout=layout, timing=found.timing.as_events() if by_event else found.timing)
    if unnamed := [name for name in names if is_unnamed(name) and found.table.header]:
        raise InputError(f"The header gives no unit's name for {unnamed[0]}. Name the column or remove it.")
    split = {name: title for name, title in zip(filled, titles or (), strict=False) if title} or {
        name: Title(name, "") for name in names
    }
    kinds = {name: kind for name, kind in found.kinds.items() if name not in split}
    across, places = {name: title.variable for name, title in split.items()}, tuple(t.place for t in split.values())
    return replace(found, layout=layout, across=across, places=places, kinds=kinds)


def _some_figures(column: Column) -> Array:
    """A run from the middle, read with either decimal mark."""
    rows = np.flatnonzero(column.filled)
    some = column.take(rows[max(len(rows) // 2 - 50, 0) :][:100])
    values = np.fmin(*(read_numbers(some, mark).values for mark in (".", ",")))
    return values[np.isfinite(values)]


def has_dates(table: Table) -> bool:
    named = any(map(vocabulary.names_time, list(table.columns)[:12]))
    return bool(named or dated_columns(table) or are_dates(next(iter(table.columns.values()))))


def row_labels(table: Table, found: Arrangement, most: int = 300) -> dict[str, list[str]]:
    """The values of the columns that rows could be kept by."""
    names = [name for name, kind in found.kinds.items() if kind in ("text", "code") and name not in found.unit]
    names = [name for name in names if name in table.columns]
    labels = {name: [label for label in table.columns[name].levels[1] if label] for name in names[:40]}
    return {name: sorted(values) for name, values in labels.items() if 1 < len(values) <= most}
