"""Series moved from their own calendar to the panel's."""

from dataclasses import dataclass

import numpy as np

from estimators.errors import InputError
from estimators.numerics import Array
from estimators.numerics.lags import between_ends
from estimators.panel.calendar import MONTHS, Calendar, Ordinals
from estimators.panel.panel import any_figure
from irfatlas.intake.decode.cells import Mask
from irfatlas.intake.spec import Aggregate, Coarser
from irfatlas.intake.values.events import are_events

_EPOCH = np.datetime64("1970-01-01")


def frequency_words(calendar: Calendar) -> str:
    if calendar.frequency == "numbered":
        return "numbered periods"
    if _is_half_yearly(calendar):
        return "half-yearly"
    if calendar.step != (7 if calendar.frequency == "weekly" else 1):
        return f"every {calendar.noun.removesuffix(' period').replace('-', ' ')}s"
    return "daily on weekdays" if calendar.frequency == "weekdays" else calendar.frequency


def _is_half_yearly(calendar: Calendar) -> bool:
    return (calendar.frequency, calendar.step) == ("quarterly", 2)


def _months(calendar: Calendar) -> int:
    """In one period. 0 for weeks and days."""
    return 6 if _is_half_yearly(calendar) else MONTHS.get(calendar.frequency, 0)


def _days(calendar: Calendar) -> tuple[Ordinals, Ordinals]:
    """The first and last day of each period. A week ends on its date, and a census year is that year alone."""
    ordinals = calendar.ordinals
    if months := _months(calendar):
        starts = (ordinals * MONTHS[calendar.frequency] // months * months - 1970 * 12).astype("datetime64[M]")
        first, after = (
            day.astype("datetime64[D]").astype(np.int64) for day in (starts, starts + np.timedelta64(months, "M"))
        )
        return first, after - 1
    if calendar.frequency == "weekdays":
        ordinals = np.busday_offset(_EPOCH, ordinals).astype(np.int64)
    return ordinals - (6 if calendar.frequency == "weekly" else 0), ordinals


def _locate(days: Ordinals, first: Ordinals, last: Ordinals) -> Ordinals:
    """The period that holds each day, or -1."""
    at = np.minimum(np.searchsorted(last, days), len(last) - 1)
    return np.where((first[at] <= days) & (days <= last[at]), at, -1)


def _held(values: Array) -> Array:
    """Each gap filled with the latest value before it."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[-1])), axis=-1)
    return np.take_along_axis(values, latest, axis=-1)


def covering(calendar: Calendar, frequency: Coarser) -> Calendar:
    """The months, quarters or years that a calendar reaches into."""
    days = _days(calendar)[1][[0, -1]].astype("datetime64[D]")
    first, last = ((days.astype("datetime64[M]").astype(np.int64) + 1970 * 12) // MONTHS[frequency]).tolist()
    return Calendar(frequency, first, last - first + 1)


@dataclass(frozen=True)
class Conversion:
    source: Calendar
    target: Calendar

    def __post_init__(self) -> None:
        if (self.source.frequency == "numbered") != (self.target.frequency == "numbered"):
            raise InputError(
                f"Its periods (such as {self.source.labels[0]}) and the panel's (such as {self.target.labels[0]}) "
                "cannot be matched. Give both as dates."
            )

    @property
    def direction(self) -> int:
        """1 where the source has the higher frequency, -1 where it has the lower, 0 where they agree."""
        ours, theirs = (
            30 * _months(calendar) or (7 if calendar.frequency == "weekly" else 1)
            for calendar in (self.source, self.target)
        )
        return int(np.sign(theirs - ours))

    def apply(self, values: Array, how: Aggregate) -> tuple[Array, int]:
        """(..., source periods) to (..., target periods), and how many values rest on only part of their period."""
        if self.direction <= 0:
            at = _locate(_days(self.target)[1], *_days(self.source))
            return np.where(at >= 0, values[..., at], np.nan), 0
        return self._brought_down(values, how)

    def has_events(self, values: Array) -> bool:
        """Whether this series is dated by event, be it beside daily ones."""
        fine = self.source.frequency in ("daily", "weekdays", "weekly")
        return fine and are_events(_days(self.source)[1][any_figure(values)])

    def summed_events(self, values: Array, listed: Mask) -> tuple[Array, int]:
        """Zero where there was no event, and how many periods have none since a `listed` event lacks its value."""
        seen = any_figure(values)
        periods, spanned = self._periods_of_events(seen)
        sums = np.zeros((*values.shape[:-1], len(self.target) + 1))  # the last takes what falls outside
        np.add.at(sums.T, periods[seen], np.nan_to_num(values[..., seen]).T)
        blank = listed & ~seen & between_ends(seen)
        # A column that is blank at many events is for one kind of them, where a few blanks are values not known.
        unknown = np.isin(np.arange(len(self.target)), periods[blank]) & (blank.sum() < seen.sum() / 8)
        return np.where(spanned & ~unknown, sums[..., :-1], np.nan), int(unknown.sum())

    def held_events(self, values: Array) -> Array:
        """The value of the latest event, at the end of each period."""
        ends = np.searchsorted(_days(self.source)[1], _days(self.target)[1], side="right") - 1
        return np.where(self._periods_of_events(any_figure(values))[1], _held(values)[..., ends], np.nan)

    def _periods_of_events(self, seen: Mask) -> tuple[Ordinals, Mask]:
        """Each source day's period, or -1, and the periods from the first event to the last."""
        days, (first, last) = _days(self.source)[1], _days(self.target)
        if self.target.frequency == "weekdays" or self.target.closed:  # news of a weekend counts on Monday
            first = np.concatenate([first[:1], last[:-1] + 1])
        return _locate(days, first, last), (last >= days[seen][0]) & (first <= days[seen][-1])

    def _brought_down(self, values: Array, how: Aggregate) -> tuple[Array, int]:
        first, last = _days(self.target)
        source_first, source_last = _days(self.source)
        low, high = np.searchsorted(source_last, first), np.searchsorted(source_last, last, side="right")
        known = ~np.isnan(values)
        result = np.full((*values.shape[:-1], len(self.target)), np.nan)
        counts = np.zeros(result.shape, int)
        for at in np.flatnonzero(high > low):
            inside = values[..., low[at] : high[at]]
            counts[..., at] = known[..., low[at] : high[at]].sum(axis=-1)
            result[..., at] = _held(inside)[..., -1] if how == "last" else np.nansum(inside, axis=-1)
        result = np.where(counts > 0, result / (np.maximum(counts, 1) if how == "mean" else 1), np.nan)
        # A series that starts or stops within a period gives a wrong sum or mean for it. Events, which leave most
        # days empty anyway, are taken as they come; holidays allow a few days' slack.
        by_months = self.source.frequency in MONTHS
        begins, ends = known.argmax(axis=-1), known.shape[-1] - 1 - known[..., ::-1].argmax(axis=-1)
        steady = (known.sum(axis=-1) > 0.5 * (ends - begins + 1)) & (
            self.source.step in (1, 7) or _is_half_yearly(self.source)
        )
        slack = 0 if by_months else 6 if self.source.frequency == "weekly" else 4
        cut = last > source_last[ends][..., None] + slack
        if how != "last":
            cut |= first < source_first[begins][..., None] - slack
        result[cut & steady[..., None]] = np.nan
        partial = (counts < high - low) & ~np.isnan(result)
        return result, int(partial.sum()) if by_months and self.source.step == 1 else 0
