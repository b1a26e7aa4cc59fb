"""A regular run of periods, so that a lag is always a step in time and never a step in rows."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.errors import InputError

Frequency = Literal["annual", "quarterly", "monthly", "weekly", "weekdays", "daily", "numbered"]
Ordinals = NDArray[np.int64]

MONTHS = {"annual": 12, "quarterly": 3, "monthly": 1}
_NOUNS = {"annual": "year", "quarterly": "quarter", "monthly": "month", "weekdays": "weekday", "daily": "day"}
_SPELLINGS = {
    "number": re.compile(r"(-?\d{1,9})(?:\.0+)?"),
    "quarter": re.compile(r"(\d{4})Q([1-4])"),
    "month": re.compile(r"(\d{4})-(0[1-9]|1[0-2])"),
    "day": re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T][\d:.+Z-]+)?"),
}
_EPOCH = np.datetime64("1970-01-01")
_MOST_PERIODS = 100_000
_LONGEST_HOLIDAY = 9


@dataclass(frozen=True)
class Calendar:
    """`length` periods from the ordinal `first`, `step` ordinals apart.

    Ordinals count years, quarters or months from year 0, and days or weekdays from 1970. A week is a step of 7 days.
    `closed` are the ordinals of days that do not count, as a market's holidays do not.
    """

    frequency: Frequency
    first: int
    length: int
    step: int = 1
    closed: tuple[int, ...] = ()

    @classmethod
    def infer(cls, times: pd.Series) -> tuple["Calendar", Ordinals]:
        """The coarsest calendar that holds every time, and each time's position on it.

        Takes whole numbers, timestamps, pandas periods, or text as `2007`, `2007Q4`, `2007-12` or `2007-12-31`.
        """
        codes, distinct = pd.factorize(times)
        if len(codes) == 0 or (codes < 0).any():
            raise InputError(f"The time column '{times.name}' has empty cells. Fill them in or remove those rows.")
        # A pandas week is written with both of its ends.
        texts = [str(time).split("/")[-1] if isinstance(time, pd.Period) else str(time).strip() for time in distinct]
        frequency, ordinals = _read(texts)
        first = int(ordinals.min())
        # Two times say nothing about spacing: the distance between them may be a gap.
        spaced = len(np.unique(ordinals)) > 2 or frequency == "weekly"
        step = int(np.gcd.reduce(ordinals - first)) if spaced else 1
        calendar = cls(frequency, first, (int(ordinals.max()) - first) // step + 1, step)
        if calendar.length > _MOST_PERIODS:
            raise InputError(
                f"The time column '{times.name}' spans {calendar.length:,} periods. "
                "Check it for a mistyped date, or choose another column."
            )
        return calendar, ((ordinals - first) // step)[codes]

    def __len__(self) -> int:
        return self.length

    @property
    def ordinals(self) -> Ordinals:
        every = self.first + self.step * np.arange(self.length + len(self.closed), dtype=np.int64)
        return every[~np.isin(every, self.closed)] if self.closed else every

    @cached_property
    def labels(self) -> tuple[str, ...]:
        ordinals = self.ordinals
        match self.frequency:
            case "quarterly":
                return tuple(f"{ordinal // 4}Q{ordinal % 4 + 1}" for ordinal in ordinals.tolist())
            case "monthly":
                return tuple(f"{ordinal // 12}-{ordinal % 12 + 1:02d}" for ordinal in ordinals.tolist())
            case "weekdays":
                return tuple(np.busday_offset(_EPOCH, ordinals).astype(str).tolist())
            case "weekly" | "daily":
                return tuple(ordinals.astype("datetime64[D]").astype(str).tolist())
        return tuple(map(str, ordinals.tolist()))

    @property
    def noun(self) -> str:
        """What one period is called: "month", or "5-year period"."""
        if self.frequency == "weekly":
            return "week" if self.step == 7 else f"{self.step // 7}-week period"
        noun = _NOUNS.get(self.frequency, "period")
        return noun if self.step == 1 or noun == "period" else f"{self.step}-{noun} period"

    @property
    def seasons(self) -> int:
        """Periods in a year, or 1 where a year holds no whole number of them."""
        count = 12 // MONTHS.get(self.frequency, 12)
        return count // self.step if count % self.step == 0 else 1

    @property
    def season(self) -> Ordinals:
        """Each period's place in its year, from 0."""
        return (self.ordinals // self.step) % self.seasons

    def span(self, start: str | int | None = None, end: str | int | None = None) -> slice:
        """The periods from `start` to `end`, both included. A year stands for all of its months."""
        ordinals = self.ordinals
        low = 0 if start is None else int(np.searchsorted(ordinals, self._bounds(start)[0]))
        high = self.length if end is None else int(np.searchsorted(ordinals, self._bounds(end)[1], side="right"))
        if low >= high:
            raise InputError(
                f"No period lies between {start or 'the start'} and {end or 'the end'}: the data run from "
                f"{self.labels[0]} to {self.labels[-1]}. Choose dates within them, the earlier one first."
            )
        return slice(low, high)

    def position(self, period: str | int) -> int:
        """Where one period stands; the last of them if `period` covers several."""
        return int(self.span(period, period).stop) - 1

    def cut(self, span: slice) -> "Calendar":
        low, high, _ = span.indices(self.length)
        first, last = self.ordinals[[low, high - 1]].tolist()
        return replace(self, first=first, length=high - low, closed=tuple(d for d in self.closed if first < d < last))

    def trading_days(self, seen: NDArray[np.bool_]) -> tuple["Calendar", Ordinals]:
        """Without weekends and holidays, and the positions that stay. `seen`: the days on which any unit has a value.

        A longer stretch is still a gap, and so is a missing day where the data run through all seven days of the week.
        """
        days = np.flatnonzero(seen)
        has_weekend = self.frequency == "weekdays" or (self.frequency == "daily" and len(set(days % 7)) < 7)
        if not has_weekend or self.step > 1 or len(days) < 10 or np.median(np.diff(days)) > 1:
            return self, np.arange(self.length)
        after = np.searchsorted(days, np.arange(self.length))
        stretch = np.diff(days, prepend=-_LONGEST_HOLIDAY - 2, append=self.length + _LONGEST_HOLIDAY + 1)[after] - 1
        shut = ~seen & (stretch <= _LONGEST_HOLIDAY)
        closed = tuple(sorted([*self.closed, *self.ordinals[shut].tolist()]))
        return replace(self, length=int((~shut).sum()), closed=closed), np.flatnonzero(~shut)

    def _bounds(self, period: str | int) -> tuple[int, int]:
        text = str(period).strip()
        spelling = _spelling(text)
        if spelling == "number" and self.frequency in ("annual", "numbered"):
            return int(float(text)), int(float(text))
        if spelling is None or self.frequency == "numbered" or not re.match(r"[1-9]\d{3}(\D|$)", text):
            raise InputError(f"'{text}' is not a period of this panel. Write it like {self.labels[0]}.")
        if spelling == "day":
            days = _days([text, text])
        else:
            covered = pd.Period(text.split(".")[0])
            days = _days([str(covered.asfreq("D", how)) for how in ("start", "end")])
        if self.frequency in MONTHS:
            low, high = _months(days) // MONTHS[self.frequency]
        elif self.frequency == "weekdays":
            low, high = np.busday_count(_EPOCH, days + np.array([0, 1], "timedelta64[D]")) - np.array([0, 1])
        else:
            low, high = days.astype(np.int64)
        return int(low), int(high)


def _spelling(text: str) -> str | None:
    return next((name for name, pattern in _SPELLINGS.items() if pattern.fullmatch(text)), None)


def _days(texts: list[str]) -> NDArray[np.datetime64]:
    try:
        return np.array([text[:10] for text in texts], dtype="datetime64[D]")
    except ValueError as error:
        raise InputError(f"A date does not exist ({error}). Correct it.") from None


def _months(days: NDArray[np.datetime64]) -> Ordinals:
    return days.astype("datetime64[M]").astype(np.int64) + 1970 * 12


def _read(texts: list[str]) -> tuple[Frequency, Ordinals]:
    spelling = _spelling(texts[0])
    for text in texts:
        if spelling is None or not _SPELLINGS[spelling].fullmatch(text):
            raise InputError(
                f"The time '{text}' cannot be placed on the calendar. "
                "Write every period in one way, like 2007, 2007Q4, 2007-12 or 2007-12-31."
            )
    if spelling == "number":
        numbers = np.array([int(float(text)) for text in texts], dtype=np.int64)
        return ("annual" if numbers.min() >= 1000 and numbers.max() <= 2999 else "numbered"), numbers
    if spelling == "quarter":
        return "quarterly", np.array([int(text[:4]) * 4 + int(text[5]) - 1 for text in texts], dtype=np.int64)
    if spelling == "month":
        return _coarsen(np.array([int(text[:4]) * 12 + int(text[5:]) - 1 for text in texts], dtype=np.int64))
    return _read_days(_days(texts))


def _read_days(days: NDArray[np.datetime64]) -> tuple[Frequency, Ordinals]:
    ordinals, months = days.astype(np.int64), _months(days)
    if len(np.unique(months)) == len(np.unique(ordinals)):
        return _coarsen(months)
    if np.gcd.reduce(ordinals - ordinals.min()) % 7 == 0:
        return "weekly", ordinals
    if np.is_busday(days).all():
        return "weekdays", np.busday_count(_EPOCH, days).astype(np.int64)
    return "daily", ordinals


def _coarsen(months: Ordinals) -> tuple[Frequency, Ordinals]:
    spacing = int(np.gcd.reduce(months - months.min()))
    if spacing and spacing % 12 == 0:
        return "annual", months // 12
    if spacing and spacing % 3 == 0:
        return "quarterly", months // 3
    return "monthly", months
