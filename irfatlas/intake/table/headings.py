"""The columns' names, from a header of one row or of many."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from irfatlas.intake.values.numbers import is_missing, is_number
from irfatlas.intake.values.places import are_places, is_place_name
from irfatlas.intake.values.spellings import part_of_year, spell
from irfatlas.intake.values.titles import Title
from irfatlas.intake.values.vocabulary import ENTITY, PLACE, TIME, words

Row = list[str]
Rows = Callable[[int], Row]

_MOST_TIERS = 4


@dataclass(frozen=True)
class Headings:
    """`start`: the first row under them. `tiers`: by column, the heading and the period that make its name.

    `rows`: all of a header of several, over dates that run down the side.
    """

    names: Row
    start: int
    tiers: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    rows: Sequence[Row] = ()


def are_distinct(row: Sequence[str]) -> bool:
    names = [name for name in row if name]
    return len(set(names)) == len(names)


def spread(row: Row, first: int = 0) -> Row:
    """From `first` on, with each merged cell written over all of its columns."""
    cells = [""] * first + row[first:]
    for at in range(1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def _under(upper: Row, lower: Row, joiner: str = " ") -> Row:
    return [joiner.join(filter(None, (high, low))) if low else "" for high, low in zip(upper, lower, strict=True)]


def tiered(tiers: list[Row]) -> Row:
    """From rows of merged cells, of which none names every column."""
    names, path = [], [""] * len(tiers)
    for cells in zip(*tiers, strict=True):
        # A column keeps its left neighbour's headings down to its own first cell.
        own = next((tier for tier, cell in enumerate(cells) if cell), 0)
        path = [*path[:own], *cells[own:]]
        parts = list(filter(None, path))
        names.append(parts[-1] if parts and words(parts[-1]) & TIME else " ".join(parts))
    return names


def told_apart(rows: Rows, at: int, block: Sequence[int], *, labelled: bool) -> Row:
    """The names in row `at`. Where they repeat, with what the other rows of the header's `block` add.

    `labelled`: each of those says at its side which property of the series it holds.
    """
    names = rows(at)
    tiers = [] if labelled else [rows(other) for other in block]
    wrapped = [" ".join(filter(None, cells)) for cells in zip(*tiers, strict=True)]
    # New over York is one name, where a dash under Ohio is a row of measuring units.
    broken = [whole for whole, name in zip(wrapped[1:], names[1:], strict=False) if whole != name]
    if broken and all(whole[-1].isalpha() and is_place_name(whole) for whole in broken) and are_distinct(wrapped):
        return wrapped
    if are_distinct(names):
        return names
    if len(set(above := rows(at - 1)) - {""}) > 1 and are_distinct(two := _under(spread(above), names)):
        return two
    if not labelled:
        return wrapped if are_distinct(wrapped) else tiered(tiers)
    return _with_properties(names, [spread(rows(other), 1) for other in block if other != at], " ; ")


def placed_columns(rows: Sequence[Row]) -> list[Title] | None:
    """Each column's place and variable, where one row of the header repeats places and others tell those apart."""
    tiers = [spread(row) for row in rows]
    for places in tiers:
        if all(places) and 1 < len(set(places)) < len(places) and are_places(list(dict.fromkeys(places))):
            joined = _with_properties(places, [row for row in tiers if row is not places], "\t")
            titles = [Title(place, " ".join(rest)) for *rest, place in (name.split("\t") for name in joined)]
            crossed = len({title.variable for title in titles}) < len(titles)
            return titles if crossed and are_distinct(joined) else None
    return None


def _with_properties(names: Row, properties: list[Row], joiner: str) -> Row:
    # The coarsest go first, so that a series' number is the last resort.
    for row in sorted(properties, key=lambda row: len(set(row))):
        joined = _under(row, names, joiner)
        described = not any(is_number(cell) or spell(cell) for cell in row)
        names = joined if described and len(set(joined)) > len(set(names)) else names
    return names


def over_periods(rows: Rows, at: int) -> Headings:
    """Row `at` lists periods. Rows around it may add their quarters or months, and variables or places."""
    periods, start = rows(at), at + 1
    numbered = [place for place, name in enumerate(periods) if spell(name) or is_number(name)]
    first, last = numbered[0], numbered[-1]
    corner, headings = periods[:first], [""] * len(periods)
    while start <= at + _MOST_TIERS:
        below = rows(start)
        beneath = [name for name in below[first:] if name]
        if not any(below[first : last + 1]) or any(is_number(name) or is_missing(name) for name in beneath):
            break
        if all(map(part_of_year, beneath)):
            periods = _under(spread(periods, first), below)
        elif len(set(beneath)) > 1 and not any(headings):
            periods = [high if low else "" for high, low in zip(spread(periods, first), below, strict=True)]
            headings = below
        elif len(list(filter(None, below))) > 1 and start == at + 1:  # a row of measuring units
            start += 1
            break
        else:
            break
        corner, start = [low or high for high, low in zip(corner, below, strict=False)], start + 1
    below = rows(start)
    if not any(below[first:]) and all(words(name) <= TIME for name in corner) and any(map(_names_rows, below[:first])):
        corner, start = below[:first], start + 1
    for above in map(rows, range(at - 1, at - 1 - _MOST_TIERS, -1)):
        dated = [pair for pair in zip(headings[first:], periods[first:], strict=True) if pair[1]]
        over = list(dict.fromkeys(filter(None, above[first:])))
        placed = len(over) == 1 and any(words(cell) & PLACE for cell in above[:first]) and is_place_name(over[0])
        if over and all(map(part_of_year, over)):
            periods = [
                f"{period} {part}" if period else "" for period, part in zip(periods, spread(above), strict=True)
            ]
        elif placed or (len(over) > 1 and len(set(dated)) < len(dated)):
            headings = [f"{high} {low}".strip() for high, low in zip(spread(above, first), headings, strict=True)]
    # A margin of error beside each period is of that period.
    figures = next(filter(any, map(rows, range(start, start + _MOST_TIERS))), rows(start))
    written = Counter(periods)
    for place in range(first + 1, len(periods)):
        name = periods[place]
        if name and not spell(name) and not is_number(name) and is_number(figures[place]) and written[name] > 1:
            headings[place], periods[place] = name, periods[place - 1]
    names = _under(headings, periods)
    pairs = list(zip(names, headings, periods, strict=True))[first:]
    tiers = {name: (heading, period) for name, heading, period in pairs if spell(period) or is_number(period)}
    return Headings([*corner, *names[first:]], start, tiers if any(headings[first:]) else {})


def _names_rows(cell: str) -> bool:
    return bool(words(cell) & (PLACE | ENTITY))
