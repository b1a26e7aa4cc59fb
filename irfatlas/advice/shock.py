"""What the outcome responds to, and how a series that can be predicted is made into a surprise."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.checks.instruments import WEAK_F
from estimators.numerics import Array
from estimators.numerics.lags import between_ends
from estimators.panel import Panel
from irfatlas.advice import names
from irfatlas.advice.behaviour import (
    instrument_strength,
    is_level,
    is_switch,
    moves_in_proportion,
    persistence,
    rows_of,
    varies,
)
from irfatlas.advice.catalogue import FEWEST_PERIODS, Description
from irfatlas.advice.choice import NONE
from irfatlas.advice.outcome import unit_of
from irfatlas.advice.outline import Outline, Series
from irfatlas.intake.assemble.transforms import transformed
from irfatlas.intake.assemble.us_prices import US_CPI
from irfatlas.intake.table.dataset import as_names

_FIRST_STAGE_LAGS = 4
_MOSTLY_LISTED = 0.9
_BY = "by:"


def choose_shock(outline: Outline, outcome: Series, described: Sequence[Description]) -> Series | None:
    """described: what the list of shocks says of the joined files."""
    panel, observed = outline.panel, ~np.isnan(outcome.rows).all(axis=0)

    def in_sample(column: str) -> Array:
        return np.where(observed, rows_of(panel, column), np.nan)

    others = (each for each in (*panel.national, *panel.series) if each not in (outcome.source, US_CPI))
    columns = [each for each in others if varies(in_sample(each))]
    outline.question["shock"] = ()
    if not columns:
        return None
    known = {about.series: about for about in described if about.series in columns}
    # Whoever adds a file to a panel most likely brings the shock in it.
    brought = {each for each in outline.origins.joined if not names.is_auxiliary(each)}
    likely = [
        each
        for each in columns
        if each in (*panel.national, *brought)
        or names.is_shock(each)
        or names.is_weather(each)
        or is_switch(in_sample(each))
    ]

    def rank(column: str) -> tuple[object, ...]:
        covered = int((~np.isnan(in_sample(column))).any(axis=0).sum())
        picked = -list(known).index(column) if column in known else 1
        is_surprise = _holds_surprises(panel, column, in_sample(column))
        by_name = not (names.is_shock(column) or column in brought), not is_surprise, names.shock_rank(column)
        fuller = column not in panel.national, -(covered // FEWEST_PERIODS)
        return covered < FEWEST_PERIODS, picked, column not in outline.made, *by_name, *fuller

    options = outline.headings(columns) | {each: about.title for each, about in known.items() if each and about.title}
    best = min(likely, key=rank, default=NONE)
    if best == NONE:
        options = {NONE: "None yet", **options}
    asked = next((each for each in as_names(outline.asked.get("shock"))[:1] if each in columns), None)
    reason = _why(outline, best, known.get(best), len(likely), in_sample(best) if best else None)
    if (column := outline.choices.choose("shock", "Shock", options, best, reason, asked)) == NONE:
        return None
    about, rows = known.get(column, Description()), in_sample(column)
    name = about.name or names.shock_name(outline.name(column), _holds_surprises(panel, column, rows))
    unit = about.unit or unit_of(panel, column)
    if column not in outline.made:
        outline.label(column, name=name, unit=unit)
    return _take(outline, Series(column, column, name, rows), unit, is_asked=column == asked)


def surprise_recipe(column: str, rows: Array) -> dict[str, Any]:
    """Its own past predicts a price's percent change, and a rate's level."""
    in_percent = np.nanmin(rows) > 0 and not names.is_log(column) and moves_in_proportion(column, rows)
    return {"from": column, **({"transform": "log_change"} if in_percent else {}), "surprise": True}


def _holds_surprises(panel: Panel, column: str, rows: Array) -> bool:
    could = names.is_shock(column) or (column in panel.national and not (names.is_change(column) or is_switch(rows)))
    return could and not is_level(column, rows)


def _why(outline: Outline, column: str, about: Description | None, rivals: int, rows: Array | None) -> str:
    check, is_national = " Check that it is what you mean.", column in outline.panel.national
    if rows is None:
        return "No series is national or named as a shock. Pick one from the list, or a column here."
    if about:
        return about.identifies or "You picked it from the list."
    if column in outline.made:
        return "You made it."
    if rivals == 1 and is_national:
        return "The only series that is the same for all units."
    if names.is_shock(column):
        return "Its name marks it as a shock." + check * (rivals > 1)
    if _holds_surprises(outline.panel, column, rows):
        return "It moves about zero, and its past hardly predicts it, as with a surprise." + check
    if names.is_weather(column):
        return "The weather does not answer to the economy." + check
    if not is_national:
        return ("It switches on and off, as a policy does." if is_switch(rows) else "You added its file.") + check
    kind = "the usual one to ask about" if names.is_usual_cause(column) else "the first that could be one"
    return f"None is named as a shock, and this is {kind}.{check}"


def _take(outline: Outline, shock: Series, unit: str, *, is_asked: bool) -> Series:
    """Enter it in the question: as it is, as a surprise, as a switch, or with an instrument."""
    panel, column, given = outline.panel, shock.column, outline.asked if is_asked else {}
    is_own = column not in panel.national
    surprises = (each for each in panel.national if _holds_surprises(panel, each, rows_of(panel, each)))
    instruments = [] if panel.categories or is_own else [each for each in surprises if each != column]
    options = {"plain": "As it is", "surprise": "Its surprise", "filled": "With gaps as zero"}
    if (is_own and is_switch(shock.rows) and not panel.categories) or given.get("clean_controls"):
        options["switch"] = "A switch, against clean controls"
    stated = [each for each in as_names(given.get("instruments")) if each in panel.columns]
    options |= {_BY + each: f"Instrumented by {outline.name(each)}" for each in (*instruments, *stated[:1])}
    asked = _BY + stated[0] if stated else "switch" if given.get("clean_controls") else "plain" if is_asked else None
    # The rate's own change looks like a surprise too, so only a series that is called one is advised.
    advice = _advised(panel, shock, list(filter(names.is_shock, instruments)), may_switch="switch" in options)
    taken = outline.choices.choose("taken", "Taken as", options, *advice, asked)
    parts: dict[str, Any] = {"instruments": (), "clean_controls": taken == "switch", "time_effects": is_own}
    if taken.startswith(_BY):
        parts["instruments"] = (taken.removeprefix(_BY),)
        shock = replace(shock, rows=shock.rows + 0 * rows_of(panel, taken.removeprefix(_BY))[:1])
    elif taken == "switch" and column not in outline.made:
        outline.label(column, name=f"{shock.name} (from 0 to 1)")
    elif taken == "filled":
        made = outline.make(shock.name, "filled", {"from": column, "transform": "gaps_as_zero"})
        outline.label(made, name=shock.name, unit=unit)
        filled = transformed(shock.rows, "gaps_as_zero", panel.calendar, slice(None))
        shock = replace(shock, column=made, rows=filled)
    elif taken == "surprise":
        recipe = surprise_recipe(column, rows_of(panel, column))
        made = outline.make(shock.name, "surprise", recipe)
        outline.label(made, name=shock.name, unit="%" if "transform" in recipe else unit)
        rows = np.diff(np.log(shock.rows) if "transform" in recipe else shock.rows, prepend=np.nan)
        shock = replace(shock, column=made, rows=rows)
    parts["shock"] = (shock.column,)
    outline.question |= {part: given.get(part, value) if taken == asked else value for part, value in parts.items()}
    return shock


def _advised(panel: Panel, shock: Series, instruments: Sequence[str], *, may_switch: bool) -> tuple[str, str]:
    if not is_level(shock.column, shock.rows):
        spanned = (between_ends(~np.isnan(shock.rows)) & ~panel.is_excluded).sum()
        is_listed = names.is_shock(shock.column) and shock.column in panel.national
        if is_listed and (~np.isnan(shock.rows)).sum() < _MOSTLY_LISTED * spanned:
            return "filled", "It is listed only for some periods, so the others are taken to have had no shock."
        return "plain", "Its past hardly predicts it. Whether it is a cause depends on how it was made."
    if may_switch:
        return (
            "switch",
            "Units that switch are set against those that have not: a cause only if they would have kept in step.",
        )
    predicted = f"It is a level (autocorrelation {min(persistence(shock.rows), 0.99):.2f})"
    strength = {
        each: instrument_strength(shock.rows[0], panel.national[each], _FIRST_STAGE_LAGS) for each in instruments
    }
    if strength and strength[best := max(strength, key=strength.__getitem__)] >= 2 * WEAK_F:
        return _BY + best, (
            f"{predicted}, and {best} moves it strongly (F = {strength[best]:.0f}). "
            "That gives a cause only if nothing else links the instrument to the outcome."
        )
    caveat = " That shows what followed, not what it caused." * (not names.is_weather(shock.column))
    return "surprise", f"{predicted}, so only what its past did not predict is used.{caveat}"
