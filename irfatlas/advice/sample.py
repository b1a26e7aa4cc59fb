"""The sample, and the lags and horizon that it can bear."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from estimators.errors import counted, listed
from estimators.method import Method
from estimators.var.settings import VARMethod
from irfatlas.advice.behaviour import complete_windows, extreme_spans
from irfatlas.advice.choice import Choices
from irfatlas.advice.outline import Outline, Series

_ENOUGH_OF_THE_SAMPLE = 0.5
_THIN = 0.3
_WINDOW_SHARE = 10
# Lags and horizon, where the sample is long enough for them.
_USUAL = {"annual": (2, 5), "quarterly": (4, 12), "monthly": (12, 24), "weekly": (8, 26)}
_OTHERWISE = (4, 12)
_PERIODS_PER_LAG = 20
_PERIODS_PER_HORIZON = 6
_STEPS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 18, 20, 24, 26, 36, 48)


def choose_sample(outline: Outline, outcome: Series, shock: Series) -> tuple[Series, int]:
    """The outcome within the sample, and how many periods a typical unit has there.

    Units observed over different years would differ for that reason alone, so it is balanced enough.
    """
    calendar = outline.panel.calendar
    rows = np.where(np.isnan(shock.rows).all(axis=0), np.nan, outcome.rows)
    known = ~np.asarray(np.isnan(rows).reshape(-1, len(outline.panel.units), len(calendar)).all(axis=0))
    present = known.sum(axis=0)
    seen = np.flatnonzero(present)
    if not len(seen):
        return outcome, 0
    first, last = np.flatnonzero(present >= _THIN * present.max())[[0, -1]]
    # Gaps cost the periods around them too, through lags and horizons.
    usable = complete_windows(known[:, first : last + 1], max((last - first) // _WINDOW_SHARE, 1))
    short = (usable < _ENOUGH_OF_THE_SAMPLE * np.quantile(usable, 0.75)) & known.any(axis=1)
    ends = {key: calendar.labels[at] for key, at, edge in (("start", first, 0), ("end", last, -1)) if at != seen[edge]}

    def extent(units: int, low: int, high: int) -> str:
        return f"{counted(units, 'unit')}, {calendar.labels[low]} to {calendar.labels[high]}"

    whole = int(known.any(axis=1).sum())
    options = {"balanced": extent(whole - int(short.sum()), first, last)}
    if short.any() or ends:
        options["all"] = extent(whole, seen[0], seen[-1])
    reason = _why(ends, int(short.sum()), len(outline.data.get("leave_out", ())))
    advised = "balanced"
    if "all" not in options:
        reason += " Narrow it under Data."
    elif shock.source not in outline.panel.national:
        advised, reason = "all", "Units are compared within each period, so short ones only weigh less."
    if outline.choices.choose("sample", "Sample", options, advised, reason) == "balanced":
        outline.data |= ends
        if short.any():
            lacking = [outline.panel.units[at] for at in np.flatnonzero(short)]
            outline.data["leave_out"] = [*outline.data.get("leave_out", ()), *lacking]
        known[short] = known[:, :first] = known[:, last + 1 :] = False
    rows[~np.tile(known, (len(rows) // len(known), 1))] = np.nan
    _leave_out_extremes(outline, rows, shock)
    return replace(outcome, rows=rows), int(np.median(known.sum(axis=1)[known.any(axis=1)]))


def choose_lengths(outline: Outline, method: type[Method], periods: int) -> dict[str, None]:
    """Enter lags and horizon in the question. Returns the parts that are left to this method."""
    calendar, choices = outline.panel.calendar, outline.choices
    lags, horizon = _USUAL.get(calendar.frequency, _OTHERWISE)

    def advice(usual: int, affordable: int, why: str) -> tuple[dict[str, str], str, str]:
        advised = max(step for step in _STEPS if step <= max(min(usual, affordable), 1))
        reason = f"Usual for {calendar.frequency} data: it {why}."
        if advised < usual:
            reason = f"Fewer than the usual {usual}, since the sample is short."
        return {str(step): counted(step, calendar.noun) for step in _STEPS if step <= 2 * usual}, str(advised), reason

    asked = {part: str(count) for part in ("lags", "horizon") if (count := outline.asked.get(part)) is not None}
    reach = advice(horizon, periods // _PERIODS_PER_HORIZON, "gives most effects time to arrive")
    outline.question["horizon"] = int(choices.choose("horizon", "Horizon", *reach, asked.get("horizon")))
    options, usual, reason = advice(lags, periods // _PERIODS_PER_LAG, "holds fixed what was already under way")
    advised = usual
    if issubclass(method, VARMethod):
        options, advised = {"auto": "Chosen from the data", **options}, "auto"
        reason = "Akaike's criterion takes two, or more where the past matters for longer."
    shown = choices if "lags" in method.model_fields else Choices(choices.wishes)
    chosen = shown.choose("lags", "Lags", options, advised, reason, asked.get("lags"))
    outline.question["lags"] = int(asked.get("lags", usual) if chosen == "auto" else chosen)
    return {"lags": None} if chosen == "auto" else {}


def span_words(spans: Iterable[tuple[str, str]]) -> str:
    return listed((start if start == end else f"{start} to {end}" for start, end in spans), 3)


def _why(ends: dict[str, str], short: int, without_log: int) -> str:
    cuts = [
        *["periods that few units have"] * bool(ends),
        *[f"{counted(short, 'unit')} with under half of the periods"] * bool(short),
        *[f"{without_log:,} with a value that has no log"] * bool(without_log),
    ]
    return f"Where outcome and shock overlap{f', without {listed(cuts)}' if cuts else ''}."


def _leave_out_extremes(outline: Outline, outcome: np.ndarray, shock: Series) -> None:
    if not (spans := extreme_spans(outcome, shock.rows, outline.panel.calendar)):
        return
    options = {"out": f"Without {span_words(spans)}", "in": "Kept in"}
    reason = "The typical unit moved over ten times as much as usual, which would outweigh all other periods."
    if outline.choices.choose("extremes", "Extremes", options, "out", reason) == "out":
        outline.data["exclude"] = [list(span) for span in spans]
