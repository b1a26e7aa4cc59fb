"""Columns that a table implies and does not have: its sections' headings, whole county codes, a title's place."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from irfatlas.intake.decode.cells import Column
from irfatlas.intake.faults import Routine, quoted
from irfatlas.intake.table.dataset import UNNAMED_VARIABLE
from irfatlas.intake.table.roles import count, crossed, fixed_within, labelled
from irfatlas.intake.table.rows import Table, filled_counts, note_skipped
from irfatlas.intake.values.kinds import Kind, looks_merged
from irfatlas.intake.values.numbers import is_missing, is_number
from irfatlas.intake.values.places import are_places
from irfatlas.intake.values.spellings import spell
from irfatlas.intake.values.titles import Title, split_titles
from irfatlas.intake.values.vocabulary import PLACE, word_set, words

COLUMN_ADDED = Routine("column_added", "note", "Columns were numbered, or made from headings, split codes or titles.")

SECTION, PERIOD, FIPS = "section", "period", "FIPS"
_MOST_TITLES = 20_000
_CODE_WORDS = word_set("fips fp code codes id no num ansi")
_STATE, _COUNTY = (
    word_set("state st statefp statefips stfips statefip fipstate"),
    word_set("county cty cnty countyfp countyfips countyfip cofips fipscty"),
)


def with_sections(table: Table) -> Table:
    """Where the same rows come again under each of several headings, the headings as a column."""
    columns = list(table.columns.values())
    if len(columns) < 2 or SECTION in table.columns or (columns[0].filled & columns[1].filled).all():
        return table
    # A column that says the same in every row does so beside the headings too.
    varied = replace(table, columns={name: c for name, c in table.columns.items() if not c.equals(c.cell(0)).all()})
    cells = filled_counts(varied, list(varied.columns))
    body = np.flatnonzero(cells > 1)
    rows = np.flatnonzero((cells[:-1] == 1) & (cells[1:] > 1))
    if not 2 <= len(rows) <= min(len(body) / 2, _MOST_TITLES):
        return table
    headings = [varied.row(row) for row in rows.tolist()]
    section = np.searchsorted(rows, body)
    labels = [column.take(body) for column in columns[:4]]
    dates = sum(spell(cell) is not None for cell in labels[0].sample(20)) > len(labels[0].sample(20)) / 2
    if any(is_missing(text) or (spell(text) and dates) or (is_number(text) and not spell(text)) for text in headings):
        return table
    key = labels[0].levels[0]
    for column in labels[1:]:
        codes = column.levels[0]
        if count(codes) > 1 and fixed_within(codes, section):  # it says what the headings say
            return table
        echoes = column.filled.any() and fixed_within(codes[column.filled], key[column.filled])
        key = key if echoes or any(map(is_number, column.sample(20))) else crossed(key, codes)
    if count(crossed(key, section)) < 1.25 * count(key) or (count(key) > 1 and fixed_within(key, section)):
        return table
    table.notes.append(COLUMN_ADDED(f"Headings such as {quoted(headings[0])} became the column '{SECTION}'."))
    added = Column.coded(np.searchsorted(rows, np.arange(len(table)), side="right"), ["", *headings])
    note_skipped(table, (cells == 1) & ~np.isin(np.arange(len(table)), rows))
    return replace(table, columns={SECTION: added, **table.columns}).only(cells > 1)


def named_totals(table: Table, kinds: Mapping[str, Kind]) -> dict[str, Column]:
    """With a column for each level of place, a larger area's own row leaves the smaller ones blank: name it."""
    texts = [name for name, kind in list(kinds.items())[:12] if kind == "text"]
    columns = dict(table.columns)
    for outer, inner in pairwise(texts):
        blank = ~columns[inner].filled
        if not blank.any() or blank.mean() > 0.7 or not columns[outer].filled.all():
            continue
        (areas, names), (codes, labels) = columns[outer].levels, columns[inner].levels
        placed = words(inner) & PLACE or are_places(list(filter(None, labels)))
        in_each = len(np.unique(areas[blank])) == len(names) and blank.sum() > 1
        if placed and in_each and not looks_merged(columns[inner]) and fixed_within(areas[~blank], codes[~blank]):
            totals = [name if "total" in name.lower() else f"{name} (total)" for name in names]
            columns[inner] = Column.coded(np.where(blank, len(labels) + areas, codes), [*labels, *totals])
    return {name: column for name, column in columns.items() if column is not table.columns[name]}


def county_codes(table: Table, kinds: Mapping[str, Kind]) -> dict[str, Column]:
    """A state's two digits and a county's three, put together."""

    def column(names: frozenset[str], most: int) -> str | None:
        named = (name for name, kind in kinds.items() if kind in ("whole", "code") and words(name) & names)
        coded = (name for name in named if words(name) <= names | _CODE_WORDS)
        labels = ((name, table.columns[name].levels[1]) for name in coded)
        return next((name for name, codes in labels if all(_is_code(code, most) for code in codes)), None)

    if table.find(FIPS) or not (state := column(_STATE, 78)) or not (county := column(_COUNTY, 999)):
        return {}
    codes, pairs = labelled(table, (state, county), " ")
    table.notes.append(COLUMN_ADDED(f"The codes in '{state}' and '{county}' were put together as '{FIPS}'."))
    return {
        FIPS: Column.coded(
            codes, ["{:02d}{:03d}".format(*(int(float(code)) for code in pair.split())) for pair in pairs]
        )
    }


def _is_code(text: str, most: int) -> bool:
    return (digits := text.removesuffix(".0")).isdecimal() and int(digits) <= most


def title_parts(table: Table, kinds: Mapping[str, Kind]) -> tuple[str, dict[str, Column]]:
    """A column of series' titles, with the place and the variable from it, where no column names places."""
    texts = {name: table.columns[name].levels for name, kind in list(kinds.items())[:12] if kind == "text"}
    texts = {name: levels for name, levels in texts.items() if len(levels[1]) > 1}
    if any(are_places(labels) and not split_titles(labels[:60]) for _, labels in texts.values()):
        return "", {}
    for name, (codes, labels) in texts.items():
        if len(labels) <= _MOST_TITLES and (split := split_titles(labels)):
            # What has no place, such as the national series, keeps its whole title and so stays apart.
            usual = next(filter(None, split)).variable
            titles = [title or Title(label, usual) for title, label in zip(split, labels, strict=True)]
            table.notes.append(COLUMN_ADDED(f"Places such as {quoted(titles[0].place)} were found inside '{name}'."))
            return name, {
                f"{name} ({part})": Column.coded(codes, [title[at] or UNNAMED_VARIABLE for title in titles])
                for at, part in enumerate(Title._fields)
            }
    return "", {}
