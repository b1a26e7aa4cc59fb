"""A column of dates to the labels that a Calendar reads. Whatever one date leaves open, all of them settle."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from estimators.errors import InputError, counted, listed
from estimators.finding import Code, Finding
from estimators.panel.calendar import Calendar
from irfatlas.intake.faults import Choice, Question, Routine, quoted
from irfatlas.intake.spec import DateOrder
from irfatlas.intake.values.spellings import Spelled, spell

DATES_READ = Routine("dates_read", "note", "How short years, day numbers, half-years or slipping weeks were read.")
PERIODS_LEFT_OUT = Code(
    "periods_left_out", "note", "Years among finer periods, or long before the rest, were left out."
)

# Fixed, so that a file never changes its meaning as the years go by.
_LATEST_SHORT_YEAR = 2039
_MOST_YEAR = 2200
_EXCEL_EPOCH = date(1899, 12, 30)
_SERIAL = re.compile(r"(\d{4,5})(?:[.,]\d+)?")
_PACKED_DAY = re.compile(r"^(1[0-2]|0?[1-9])(0[1-9]|[12]\d|3[01])(\d\d)$")  # 11469 is 14 January 1969
_DECIMAL_YEAR = re.compile(r"(?:1[6-9]|20)\d\d(?:[.,]\d+)?")
_WHOLE = re.compile(r"(-?\d{1,6})(?:[.,]0+)?")
_ORDERS: tuple[DateOrder, ...] = ("month_first", "day_first", "year_first")
_FINENESS = {4: 0, 6: 1, 7: 2, 10: 3}  # by the length of a label

Labels = list[str | None]


@dataclass(frozen=True)
class Periods:
    """A label for each text: None where it is no date, "" where it is left out, as a sum of finer periods is."""

    labels: Labels
    order: DateOrder | None = None
    notes: tuple[Finding, ...] = ()


def read_periods(texts: Sequence[str], order: DateOrder | None = None) -> Periods:
    """Read distinct texts as periods. Raises a Question where day and month cannot be told apart."""
    if _are_packed_days(texts):
        return read_periods([_PACKED_DAY.sub(r"\1/\2/\3", text) for text in texts], "month_first")
    if (counting := _counted_periods(texts)) is not None:
        return counting
    spelled = _settle_parts([spell(text) for text in texts])
    halves = [text for text, found in zip(texts, spelled, strict=True) if found and found.kind == "half"]
    if halves and any(found and found.kind in ("quarter", "month") for found in spelled):
        halves, spelled = [], [Spelled("year_average", f.year) if f and f.kind == "half" else f for f in spelled]
    if any(found and found.kind == "numeric_day" for found in spelled):
        order = order or _settle_order(texts, spelled)
    else:
        order = None
    labels = _labels(spelled, order)
    short = [at for at, found in enumerate(spelled) if found and found.year < 100 and labels[at]]
    notes: list[Finding] = [
        DATES_READ(f"Years have two digits: {quoted(texts[at])} was read as {labels[at]}.") for at in short[:1]
    ]
    for text in halves[:1]:
        notes.append(
            DATES_READ(f"A half-year goes by its first quarter: {quoted(text)} is {labels[texts.index(text)]}.")
        )
    labels = _without_ancient(_one_frequency(labels, texts, notes), texts, notes)
    return Periods(labels, order, tuple(notes))


def are_serials(texts: Sequence[str]) -> bool:
    """Whether these numbers step as Excel's dates of weeks, months, quarters or years do, and codes do not."""
    days = sorted({int(match[1]) for text in texts if (match := _SERIAL.fullmatch(text))})
    if len(days) < 3 or days[0] < 3000 or days[-1] > 73_000:
        return False
    steps = np.diff(days)
    spacings = ((7, 7), (28, 31), (89, 92), (365, 366))
    return any(((steps >= low) & (steps <= high)).mean() >= 0.8 for low, high in spacings)


def are_decimal_years(texts: Sequence[str]) -> bool:
    """Whether the numbers among them are years that step by a month or a quarter, as figures hardly ever do."""
    years = [float(text.replace(",", ".")) for text in texts if _DECIMAL_YEAR.fullmatch(text)]
    steps = np.abs(np.diff(years))
    return len(years) > max(4, len(texts) / 2) and any(np.allclose(steps, 1 / n, atol=0.011) for n in (4, 12))


def ancient_years(texts: Sequence[str]) -> list[str]:
    """Numbers such as 1 and 1000 that rise to a longer run of modern years."""
    numbers = [text for text in texts if _WHOLE.fullmatch(text) and text.lstrip("-").isdigit()]
    early = [text for text in numbers if int(text) < 1200]
    rising = all(int(low) < int(high) < _MOST_YEAR for low, high in pairwise(numbers))
    return early if rising and len(numbers) - len(early) > max(len(early), 3) else []


def _are_packed_days(texts: Sequence[str]) -> bool:
    """Some must have six digits, which Excel's day numbers never do, and few may be months like 200107."""
    packed = len(texts) > 4 and all(map(_PACKED_DAY.fullmatch, texts)) and any(len(text) == 6 for text in texts)
    return packed and sum(spell(text) is not None for text in texts) < len(texts) / 2


def _counted_periods(texts: Sequence[str]) -> Periods | None:
    """Excel's day numbers, or periods numbered 1, 2, 3."""
    numbers = [text for text in texts if _SERIAL.fullmatch(text) or _WHOLE.fullmatch(text)]
    dated = sum(spell(text) is not None for text in numbers)
    if len(numbers) <= len(texts) / 2 or (dated > 0.8 * len(numbers) and not are_serials(numbers)):
        return None
    days = [int(match[1]) if (match := _SERIAL.fullmatch(text)) else None for text in texts]
    known = [day for day in days if day is not None]
    if are_serials(numbers) or (len(known) == len(numbers) and min(known) >= 10_000 and max(known) <= 73_000):
        labels = _labels([spell(text) if day is None else None for text, day in zip(texts, days, strict=True)], None)
        labels = [str(_EXCEL_EPOCH + timedelta(day)) if day else label for day, label in zip(days, labels, strict=True)]
        first = next(at for at, day in enumerate(days) if day)
        notes: list[Finding] = [
            DATES_READ(f"Dates are Excel's day numbers: {texts[first]} was read as {labels[first]}.")
        ]
        return Periods(_one_frequency(labels, texts, notes), notes=tuple(notes))
    whole = [str(int(match[1])) if (match := _WHOLE.fullmatch(text)) else None for text in texts]
    # Numbered periods start low. Numbers that start high are dates, some of them mistyped.
    lowest = min((int(label) for label in whole if label), default=1000)
    return Periods(whole) if lowest < 1000 and dated <= len(numbers) / 2 else None


def _settle_parts(spelled: list[Spelled | None]) -> list[Spelled | None]:
    """Whether 2001-02, 2001:3 and 2001.25 are months, quarters or fiscal years."""
    parts = [found for found in spelled if found and found.kind == "year_and_part"]
    fractions = [found for found in spelled if found and found.kind == "fraction"]
    if fractions:
        return _settle_fractions(spelled, fractions)
    if not parts:
        return spelled
    if len(parts) > 1 and all(found.part in (found.year + 1, (found.year + 1) % 100) for found in parts):
        return [Spelled("year", f.year) if f and f.kind == "year_and_part" else f for f in spelled]
    as_iso = all(len(found.raw) == 3 and found.raw[0] != ":" for found in parts)
    quarters = not as_iso and max(f.part for f in parts) == 4 and len({found.year for found in parts}) > 1
    return [
        found if not found or found.kind != "year_and_part"
        else Spelled("quarter" if quarters else "month", found.year, found.part) if 1 <= found.part <= 12
        else None
        for found in spelled
    ]  # fmt: skip


def _settle_fractions(spelled: list[Spelled | None], fractions: list[Spelled]) -> list[Spelled | None]:
    shares = {float(f"0.{found.raw}") for found in fractions}
    digits = {found.raw for found in fractions}

    def read(found: Spelled) -> Spelled | None:
        share = float(f"0.{found.raw or 0}")
        if shares <= {0.25, 0.5, 0.75}:
            return Spelled("quarter", found.year, round(share * 4) + 1)
        if digits <= set("1234"):
            return Spelled("quarter", found.year, found.part) if found.part else found
        if max(shares) <= 0.12 and max(map(len, digits)) == 2:  # 2001.07, and 2001.1 for October
            return Spelled("month", found.year, round(share * 100)) if found.part else found
        if digits <= {str(month) for month in range(1, 13)} and "10" in digits:
            return Spelled("month", found.year, found.part) if found.part else found
        if all(abs(share * 12 - round(share * 12)) < 0.06 for share in shares):
            years, month = divmod(round(share * 12), 12)  # 1990.9999999 is January 1991
            return Spelled("month", found.year + years, month + 1)
        if all(abs(share * 12 % 1 - 0.5) < 0.06 for share in shares):  # the middle of each month or quarter
            return Spelled("month", found.year, int(share * 12) + 1)
        return None

    return [read(found) if found and found.kind in ("fraction", "year") else found for found in spelled]


def _settle_order(texts: Sequence[str], spelled: list[Spelled | None]) -> DateOrder:
    numeric = [found for found in spelled if found and found.kind == "numeric_day"]
    padded = all(found.year < 100 and len(found.raw) == 2 for found in numeric)
    readings = {order: _labels(spelled, order) for order in _ORDERS[: 3 if padded else 2]}
    fewest = min(labels.count(None) for labels in readings.values())
    readings = {order: labels for order, labels in readings.items() if labels.count(None) == fewest}
    calendars = {order: _calendar(labels) for order, labels in readings.items()}
    best = max(fullness for fullness, _ in calendars.values())
    # A reading that leaves the calendar mostly empty is ruled out only by one that fills it.
    fitting = [order for order, (fullness, _) in calendars.items() if best < 0.5 or fullness > best / 2]
    if len(fitting) > 1 and best < 0.5 and "year_first" in fitting and calendars["year_first"][0] < best:
        fitting.remove("year_first")
    if len({calendars[order][1] for order in fitting}) == 1:
        return fitting[0]
    at = next(at for at in range(len(texts)) if len({readings[order][at] for order in fitting} - {None}) > 1)
    days = {order: date.fromisoformat(label) for order in fitting if (label := readings[order][at])}
    raise Question(
        f"The dates fit more than one order of day and month. Which day is {quoted(texts[at])}?",
        *(Choice(f"{day.day} {day:%B %Y}", "dates", order) for order, day in days.items()),
    )


def _calendar(labels: Labels) -> tuple[float, tuple[str, ...]]:
    """The share of its calendar that a reading fills, and the periods it gives."""
    days = [label for label in labels if label and len(label) == 10]
    try:
        calendar, positions = Calendar.infer(pd.Series(days))
    except InputError:
        return 0.0, ()
    return len(set(days)) / len(calendar), tuple(calendar.labels[at] for at in positions)


def _labels(spelled: list[Spelled | None], order: DateOrder | None) -> Labels:
    def ordered(found: Spelled) -> Spelled:
        if found.kind != "numeric_day":
            return found
        if order == "year_first":
            return Spelled("day", found.part, found.day, found.year)
        month, day = (found.day, found.part) if order == "day_first" else (found.part, found.day)
        return Spelled("day", found.year, month, day)

    dates = [found and ordered(found) for found in spelled]
    centuries = _full_years({found.year for found in dates if found and found.year < 100})
    return [_label(found, centuries.get(found.year, found.year)) if found else None for found in dates]


def _full_years(short: set[int]) -> dict[int, int]:
    """Two-digit years as the shortest run of years that holds them all."""
    if not short:
        return {}
    ring = sorted(short)
    last = max(pairwise([*ring, ring[0] + 100]), key=lambda pair: pair[1] - pair[0])[0]
    # A run that starts in the past may end in forecasts.
    end = 2000 + last if 2000 + last <= _LATEST_SHORT_YEAR or (ring[0] <= 15 and last <= 60) else 1900 + last
    return {year: end - (last - year) % 100 for year in short}


def _label(found: Spelled, year: int) -> str | None:
    try:
        match found.kind:
            case "year":
                return str(year)
            case "half":
                return f"{year}Q{2 * found.part - 1}"
            case "quarter":
                return f"{year}Q{found.part}"
            case "month":
                return f"{date(year, found.part, 1):%Y-%m}"
            case "week":
                return str(date.fromisocalendar(year, found.part, 1))
            case "year_average":
                return ""
        return str(date(year, found.part, found.day))
    except (ValueError, OverflowError):
        return None


def _one_frequency(labels: Labels, texts: Sequence[str], notes: list[Finding]) -> Labels:
    """Bring mixed spellings to one, and blank the years or quarters that stand among finer periods."""
    lengths = Counter(len(label) for label in labels if label)
    days = sorted({label for label in labels if label and len(label) == 10})
    if days and len(lengths) > 1 and len({day[:7] for day in days}) == len(days):
        spelled_as = max((length for length in lengths if length != 10), key=_FINENESS.__getitem__)
        coarse = {day: {4: day[:4], 6: f"{day[:4]}Q{(int(day[5:7]) + 2) // 3}", 7: day[:7]} for day in days}
        length = next(n for n in (spelled_as, 6, 7) if len({forms[n] for forms in coarse.values()}) == len(days))
        labels = [coarse[label][length] if label in coarse else label for label in labels]
        lengths = Counter(len(label) for label in labels if label)
    elif len(days) > 8:
        labels = _on_one_weekday(labels, days, notes)
    if len(lengths) > 1:
        usual = max(lengths, key=lambda length: (lengths[length], _FINENESS[length]))
        years = {label[:4] for label in labels if label and len(label) == usual}
        coarser = [label for label in labels if label and _FINENESS[len(label)] < _FINENESS[usual]]
        # One stray year is a slip to be corrected; a year's summary comes with every year.
        summaries = len(coarser) >= max(len(years) - 2, 2)
        labels = [
            label if not label or len(label) == usual else "" if summaries and label in coarser else None
            for label in labels
        ]
    if left := [text for text, label in zip(texts, labels, strict=True) if label == ""]:
        notes.append(
            PERIODS_LEFT_OUT(
                f"Left out {counted(len(left), 'longer period')} among the others, such as {quoted(left[0])}."
            )
        )
    return labels


def _without_ancient(labels: Labels, texts: Sequence[str], notes: list[Finding]) -> Labels:
    """Blank the few years that stand far before a run of modern ones, as estimates for the years 1 and 1500 do."""
    years = {
        at: int(label or match[1])
        for at, (label, text) in enumerate(zip(labels, texts, strict=True))
        if (match := _WHOLE.fullmatch(text)) and (label is None or label.isdigit()) and int(match[1]) < _MOST_YEAR
    }
    distinct = np.unique(list(years.values()))
    if len(distinct) < 4 or any(label and not label.isdigit() for label in labels):
        return labels
    steps = np.diff(distinct)
    far = np.flatnonzero((distinct[:-1] < 1200) | ((distinct[:-1] < 1800) & (steps >= max(50, 5 * np.median(steps)))))
    if not len(far) or far[-1] >= len(distinct) / 2:
        return labels
    ancient = distinct[: far[-1] + 1]
    notes.append(
        PERIODS_LEFT_OUT(
            f"Left out {counted(len(ancient), 'year')} long before the rest: {listed(map(str, ancient), 6)}."
        )
    )
    return ["" if at in years and years[at] <= ancient[-1] else label for at, label in enumerate(labels)]


def _on_one_weekday(labels: Labels, days: list[str], notes: list[Finding]) -> Labels:
    """Weekly figures slip by a day or two around holidays, which would make them look daily."""
    ordinals = np.array([date.fromisoformat(day).toordinal() for day in days])
    shifts = (np.bincount(ordinals % 7).argmax() - ordinals + 3) % 7 - 3
    if not shifts.any() or np.median(np.diff(ordinals)) != 7 or len(set(ordinals + shifts)) < len(days):
        return labels
    moved = {day: str(date.fromordinal(ordinal)) for day, ordinal in zip(days, ordinals + shifts, strict=True)}
    notes.append(
        DATES_READ(f"Moved {counted(int(np.count_nonzero(shifts)), 'weekly date')} to the usual day of the week.")
    )
    return [moved.get(label, label) if label else label for label in labels]
