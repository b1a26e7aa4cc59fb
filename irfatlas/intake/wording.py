"""What was understood, in sentences."""

import re
from collections.abc import Sequence

from estimators.errors import counted, listed
from estimators.panel.calendar import Calendar
from irfatlas.intake.assemble.frequency import frequency_words
from irfatlas.intake.decode.delimited import SEPARATORS
from irfatlas.intake.faults import quoted
from irfatlas.intake.spec import DateOrder, Layout
from irfatlas.intake.table.dataset import Dataset, as_names
from irfatlas.intake.values.places import (
    COUNTRIES,
    LARGE_COUNTRY_CODES,
    STATES,
    are_county_codes,
    are_places,
    is_us_place,
)
from irfatlas.intake.values.spellings import plain
from irfatlas.intake.values.vocabulary import words
from irfatlas.streams import ENCODINGS

LAYOUTS: dict[Layout, str] = {
    "long": "A row for each unit and period",
    "periods_in_columns": "Periods in columns",
    "units_in_columns": "Units in columns",
    "national": "National series in columns",
    "traits": "A row for each unit, with no dates",
}
DATE_ORDERS: dict[DateOrder, str] = {
    "day_first": "Day, month, year",
    "month_first": "Month, day, year",
    "year_first": "Year, month, day",
}
_NOUNS = "county metro msa cbsa city municipality district province state country iso firm bank".split()  # noqa: SIM905
_BETTER_KNOWN = {"msa": "metro", "cbsa": "metro", "iso": "country"}


def _count_units(units: Sequence[str], dataset: Dataset) -> str:
    """ "382 metros": by the unit column's name, or failing that by the look of the units."""
    hints = words(dataset.unit_columns[0]) if dataset.unit_columns else frozenset()
    names = [plain(unit) for unit in units[:300]]
    looks = {
        "county": sum(" county" in name for name in names),
        "metro": sum(", " in name and is_us_place(name) for name in names),
        "state": sum(name in STATES for name in names),
        "country": sum(name in COUNTRIES or name in LARGE_COUNTRY_CODES for name in names),
    }
    word = next((word for word in _NOUNS if word in hints), None)
    word = word or next((word for word, count in looks.items() if count > 0.6 * len(names)), None)
    if word == "metro" and hints.isdisjoint(_NOUNS):  # the BEA writes counties like metros: Autauga, AL
        codes = (list(map(str, trait)) for name, trait in dataset.traits.items() if "fips" in words(str(name)))
        word = "county" if any(map(are_county_codes, codes)) else word
    regional = word or hints & {"region", "geo", "nuts", "area"} or (len(units) > 1 and are_places(units))
    noun = _BETTER_KNOWN.get(word, word) if word else "region" if regional else "unit"
    return counted(len(units), noun, re.sub("y$", "ie", noun) + "s")


def sentence(dataset: Dataset, units: Sequence[str] | None = None, calendar: Calendar | None = None) -> str:
    """ "382 metros, monthly, 1975-01 to 2019-10", for the whole file or for the part of it that is used."""
    units = [unit for unit in dataset.units if unit not in dataset.totals] if units is None else units
    calendar = calendar or dataset.calendar
    if calendar is None:
        return f"{counted(len(dataset.traits.columns), 'trait')} of {_count_units(units, dataset)}"
    who = _count_units(units, dataset)
    if not dataset.units:
        who = counted(len(dataset.national), "national series", "national series")
    elif dataset.categories:
        who += f" by {counted(len(dataset.categories), 'category', 'categories')}"
    days = dataset.event_days
    dating = frequency_words(calendar) if days is None else f"dated by event on {counted(int(days.sum()), 'day')}"
    return f"{who}, {dating}, {calendar.labels[0]} to {calendar.labels[-1]}"


def guesses(dataset: Dataset) -> list[tuple[str, str]]:
    """How the file was read, as labelled phrases."""
    reading = dataset.reading
    form = dataset.glance.kind
    if reading.separator and reading.encoding:
        separator = SEPARATORS.get(reading.separator, repr(reading.separator))
        form = f"Text, {separator}-separated, {ENCODINGS.get(reading.encoding, reading.encoding)}"
    found = {
        "Format": form + (", decimal comma" if reading.decimal == "," else ""),
        "Sheets": listed(map(quoted, reading.sheets)),
        "Header": f"{'Line' if reading.separator else 'Row'} {reading.header}" if reading.header else "",
        "Layout": LAYOUTS[reading.layout or "long"],
        "Unit": listed(as_names(reading.unit)),
        "Time": listed(as_names(reading.time)),
        "Dates": DATE_ORDERS[reading.dates] if reading.dates else "",
        "Category": reading.category or "",
        "Variables named by": listed(reading.stacked or ()),
    }
    return [(label, text) for label, text in found.items() if text]
