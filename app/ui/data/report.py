"""What was understood, on the screen: the sentence, the guesses, questions, notes, tables and previews."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from app.draft.field_names import reworded
from app.draft.files import DataState
from app.ui.controls import action
from app.ui.data.recipes import in_words
from app.ui.parts import attributes, message
from app.ui.tables import scrolling_table
from estimators.errors import counted, listed
from estimators.finding import ranked
from estimators.panel import Panel
from irfatlas.intake.faults import Question
from irfatlas.intake.spec import file_name
from irfatlas.intake.wording import guesses, sentence

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 30
_WAYS = {"mean": "Mean", "sum": "Sum", "last": "Last"}
FORMATS = "CSV, Excel, Stata or Parquet, as you downloaded it"


def heading(state: DataState | None) -> list[Any]:
    if state is None:
        return [html.H2("No data yet"), html.P(f"Upload a panel: {FORMATS}. Or pick one under Examples.")]
    name = file_name(state.data.panel)
    parts: list[Any] = [html.H2(state.sentence or name)]
    if state.main:
        told = [(label, text) for label, text in guesses(state.main) if label not in ("Format", "Header")]
        pairs = [html.Div([html.Dt(label), html.Dd(text)]) for label, text in [("File", name), *told]]
        parts.append(html.Dl(pairs, className="data-guesses"))
    if question := state.question:
        parts.append(_asked(question, state))
    elif state.fault:
        parts.append(message(_reworded(str(state.fault), state)))
    return parts


def _reworded(text: str, state: DataState) -> str:
    return reworded(text, {"columns": [name for file in state.files for name in file.glance.columns]})


def _asked(question: Question, state: DataState) -> html.Div:
    at = state.faulty_file or 0
    answers = [
        action(choice.label, {"action": "data", "file": at, "key": choice.key, "value": choice.value}, kind="")
        for choice in question.choices
    ]
    title = html.H3(f"A question about {file_name(state.files[at].reference)}" if at else "One question first")
    return html.Div(
        [title, html.P(question.question), html.Div(answers, className="row")],
        className="card data-question",
        role="alert",
    )


def notes(state: DataState) -> list[Any]:
    """Cautions stand out, with the other reading beside them; what is routine is small print."""
    weighty = state.prepared.notes if state.prepared else state.assembled.notes if state.assembled else ()
    routine, buttons = [], {}
    for at, file in enumerate(state.files):
        for note in file.dataset.notes if file.dataset else ():
            named = f"{file_name(file.reference)}: {note}"
            if all(named != other.message for other in weighty):
                routine.append(named if at else note.message)
            for key, value in (note.fix or {}).get("data", {}).items():
                buttons[named] = action(
                    "Read it the other way", {"action": "data", "file": at, "key": key, "value": value}
                )
    lines = [
        message(
            [_reworded(note.message, state), buttons.get(note.message)],
            "note" if note.severity == "note" else "warning",
        )
        for note in ranked(weighty)
    ]
    return [*lines, *([html.P(_reworded(" ".join(routine), state), className="help")] if routine else [])]


def tables(state: DataState) -> list[Any]:
    entries = []
    for at, file in enumerate(state.files):
        name = file_name(file.reference)
        about = sentence(file.dataset) if file.dataset else "Not read yet"
        parts: list[Any] = [html.Div([html.Strong(name), html.Small(about, className="help")])]
        if at:
            edit = {"action": "remove_table", "value": file.reference}
            parts.append(action("Remove", edit, aria_label=f"Remove {name}"))
        if at and state.assembled and (series := state.assembled.brought_down[at - 1]):
            lead = html.Small("Brought down to the panel’s periods by:", className="help")
            parts.append(html.Div([lead, *(_ways(*way) for way in series.items())], className="data-ways"))
        entries.append(html.Div(parts, className="data-entry"))
    return entries


def _ways(series: str, chosen: str) -> html.Div:
    buttons = [
        action(
            label,
            {"action": "entry", "key": "aggregate", "name": series, "value": way},
            aria_pressed=str(way == chosen).lower(),
        )
        for way, label in _WAYS.items()
    ]
    return html.Div([html.Span(series), *buttons], className="data-way", role="group", **attributes(aria_label=series))


def _removable(key: str, name: str, about: str) -> html.Div:
    edit = {"action": "variable" if key == "variables" else "entry", "key": key, "name": name}
    told = html.Div([html.Strong(name), html.Small(about, className="help")])
    return html.Div([told, action("Remove", edit, aria_label=f"Remove {name}: {about}")], className="data-entry")


def variables(state: DataState) -> list[Any]:
    return [_removable("variables", name, in_words(variable)) for name, variable in state.variables.items()]


def limits(state: DataState) -> list[Any]:
    spans = state.data.unit_periods.items()
    return [
        *(_removable("keep", column, f"only {listed(values)}") for column, values in state.data.keep.items()),
        *(_removable("unit_periods", unit, f"{s.start or 'the start'} to {s.end or 'the end'}") for unit, s in spans),
    ]


def preview(panel: Panel) -> list[Any]:
    """The first unit's first periods and the last unit's last."""
    names = panel.columns[:_PREVIEW_COLUMNS]
    periods = len(panel.calendar)
    spots = [(0, at) for at in range(min(_PREVIEW_ROWS, periods))]
    spots += [(len(panel.units) - 1, at) for at in range(max(periods - 2, 0), periods)]

    def cell(name: str, unit: int, period: int) -> str:
        value = panel.traits[name].iloc[unit] if name in panel.traits else panel.cube(name)[0, unit, period]
        if isinstance(value, str) or pd.isna(value):
            return value[:200] if isinstance(value, str) else "–"
        return (
            f"{value:,.0f}"
            if 1e8 <= abs(value) < 1e16
            else np.format_float_positional(value, 8, fractional=False, trim="-")
        )

    rows = [
        [
            panel.units[unit],
            panel.calendar.labels[period],
            *panel.categories[:1],
            *(cell(n, unit, period) for n in names),
        ]
        for unit, period in dict.fromkeys(spots)
    ]
    kinds = (
        counted(len(panel.series), "variable"),
        counted(len(panel.national), "national series", "national series") if panel.national else "",
        counted(len(panel.traits.columns), "trait") if len(panel.traits.columns) else "",
    )
    unusable = f" Not usable: {listed(panel.unusable)}, being empty or text that changes." if panel.unusable else ""
    return [
        html.H3("Preview"),
        html.P(f"The first and last rows of {listed(filter(None, kinds))}.{unusable}", className="help"),
        scrolling_table(
            "Preview", ["unit", "time", *["category"] * bool(panel.categories), *names], rows, "data-table"
        ),
    ]
