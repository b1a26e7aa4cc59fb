"""The Data view, drawn from the draft. Its figures follow in requests of their own."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State
from dash.exceptions import PreventUpdate

from app.draft.analysis import Analysis
from app.draft.data_edits import proposed_name
from app.draft.files import DataState
from app.draft.values import Draft, Session, table_of
from app.ui.controls import Drawing, children
from app.ui.data import controls, figures, matching, recipes, report, sheet
from app.ui.data.layout import frame
from app.ui.parts import escaped, message, options_of, plot_of, theme_of, unescaped
from app.web.context import owner, workspace
from estimators.errors import InputError


def register(app: Dash) -> None:
    later: dict[str, Any] = {"prevent_initial_call": True}
    shown, theme = Input("data-shown", "data"), Input("theme", "data")
    app.callback(
        [Output("data-plot", "children"), Output("data-gaps", "children"), Output("data-gaps-caption", "children")],
        [shown, Input("data-plotted", "value"), Input("data-marked", "value"), theme],
        **later,
    )(plot)
    app.callback(matching.OUTPUTS, [shown, theme], **later)(lambda draft, look: matching.report(_analysis(draft), look))
    app.clientside_callback(ClientsideFunction("data", "fold"), Input("data-stuck", "data"), **later)
    recipe = {part: Input(f"variable-{part}", "value") for part in recipes.CONTROLS}
    app.callback(Output("variable-name", "placeholder"), inputs={"chosen": recipe}, **later)(proposed_name)
    column = Input("keep-column", "value")
    app.callback(Output("keep-values", "options"), column, State("data-shown", "data"), **later)(_keepable)


def drawing(session: Session, analysis: Analysis) -> Drawing:
    draft, state = analysis.draft, analysis.state if analysis.draft.data else None
    drawn = children(view_data=[frame(), matching.frame()], data_heading=report.heading(state))
    drawn["data-corrections"] = {"hidden": state is None}
    drawn["data-cards"] = {"hidden": state is None or (state.main is None and not state.data.keep)}
    drawn["data-figures"] = {"hidden": not (state and state.prepared)}
    drawn |= children(data_preview=report.preview(state.prepared.panel) if state and state.prepared else None)
    if state is not None:
        is_chosen = session.file is not None and session.file < len(state.files)
        drawn |= _contents(state, (session.file if is_chosen else state.faulty_file) or 0)
    drawn |= matching.drawing(analysis)
    return drawn | {"data-shown": {"data": table_of(Draft(data=draft.data, variables=draft.variables, map=draft.map))}}


def _contents(state: DataState, at: int) -> Drawing:
    keepable, units = controls.row_choices(state), state.main.units if state.main else ()
    drawn = children(
        data_notes=report.notes(state),
        data_tables=report.tables(state),
        data_variables=report.variables(state),
        data_limits=report.limits(state),
        data_raw=sheet.raw_sheet(state.files[at], at),
        data_reading=controls.reading_fields(state, at),
        data_sample=controls.sample_fields(state),
        data_units=controls.units_field(state),
    )
    drawn |= recipes.drawing(controls.numeric_columns(state))
    drawn |= {
        "data-stuck": {"data": {"panel": state.data.panel, "stuck": not (state.faulty_file is None or state.question)}},
        "data-keep": {"hidden": not keepable},
        "keep-column": {"options": options_of(list(keepable))},
        "span-unit": {"options": options_of(units)},
    }
    if state.prepared:
        panel = state.prepared.panel
        plotted = next(name for name in (*state.variables, *panel.columns) if name in panel.series or not panel.series)
        drawn["data-plotted"] = {"options": options_of(panel.columns), "value": escaped(plotted)}
        drawn["data-marked"] = {"options": options_of(panel.units)}
    return drawn


def _analysis(draft: dict[str, Any] | None) -> Analysis:
    return Analysis(Draft(**draft or {}), workspace(), owner())


def plot(draft: dict[str, Any] | None, name: str | None, marked: str | None, theme: str | None) -> Any:
    analysis, name, marked = _analysis(draft), name and unescaped(name), marked and unescaped(marked)
    if not (analysis.draft.data and (read := analysis.state.prepared) and name in read.panel.columns):
        raise PreventUpdate
    try:
        return analysis.aside("Drawing the preview", _plots, _analysis(draft), str(name), marked, theme)
    except InputError as error:
        return message(str(error)), None, None


def _plots(analysis: Analysis, name: str, marked: str | None, theme: str | None) -> Any:
    """In a side process, which has the panel from reading it."""
    panel, look = analysis.read.panel, theme_of(theme)
    caption, gaps = figures.gaps(panel, name, look)
    return plot_of(figures.variable_figure(panel, name, marked, look)), plot_of(gaps), caption


def _keepable(column: str | None, draft: dict[str, Any] | None) -> list[dict[str, Any]]:
    analysis = _analysis(draft)
    return options_of(
        controls.row_choices(analysis.state).get(unescaped(column or ""), []) if analysis.draft.data else []
    )
