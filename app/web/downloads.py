"""Routes for what a run gives out: its shapes and its downloads, each under the view in the query."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import orjson
import pandas as pd
from flask import Blueprint, Response, abort, request, send_file

from app.jobs.pool import report
from app.jobs.side_work import Task
from app.storage.disk import Unavailable
from app.web.context import opened, owner, workspace
from app.workspace import Workspace
from estimators.errors import InputError
from irfatlas.analysis.run import Run
from irfatlas.export.bundle import as_shown, portable, to_bundle
from irfatlas.export.geojson import to_geojson
from irfatlas.export.latex import to_latex
from irfatlas.export.region_page import to_region_page
from irfatlas.export.report import to_report
from irfatlas.export.scenario import asked_of, scenario_tables
from irfatlas.figures import words
from irfatlas.figures.focus import Focus
from irfatlas.figures.layers import holding_words, shape_files
from irfatlas.figures.scenario_words import ScenarioWords
from irfatlas.figures.tables import stated, unit_table
from irfatlas.file_names import safe_name
from irfatlas.spreadsheets import to_csv, to_excel

_YEAR = 365 * 24 * 3600
_REGION = "region.html"

routes = Blueprint("downloads", __name__)


@dataclass(frozen=True)
class Download:
    label: str
    make: Callable[[Run, Focus], str | bytes] | None  # None for the bundle, which needs the asker's files
    has_units: bool = False  # their responses, so that the file's name says whether they are shrunk


def _responses(focus: Focus) -> pd.DataFrame:
    return stated(focus.responses, focus)


def _units(focus: Focus) -> pd.DataFrame:
    return stated(unit_table(focus, focus.horizon), focus)


def _workbook(run: Run, focus: Focus) -> bytes:
    result = focus.result
    about: Mapping[str, Any] = {
        "Title": run.title,
        "Shown": words.headline(focus),
        "Unit": focus.label[1],
        "Units": holding_words(focus),
        "Sample": words.footnote(focus, run.spec.is_simulated),
        "Data": run.spec.source,
        "Method": run.spec.model.citation,
        "Further sheets": "The method's own tables are as estimated, whatever was chosen on the screen.",
        **{f"Warning {count}": warning for count, warning in enumerate(result.warnings, start=1)},
    }
    others = result.responses[
        (result.responses["shock"] == focus.shock) & (result.responses["variable"] != focus.variable)
    ]
    sheets = {"Responses": _responses(focus), "Units": _units(focus), "Other variables": others}
    sheets |= {f"Scenario {name}": table for name, table in scenario_tables(asked_of(run, focus)).items()}
    sheets["About"] = pd.DataFrame({"item": list(about), "value": list(about.values())})
    taken = {name.casefold() for name in sheets}
    sheets |= {f"{name} table" if name.casefold() in taken else name: table for name, table in result.tables.items()}
    return to_excel({name: table for name, table in sheets.items() if len(table)}, report)


def _scenario(run: Run, focus: Focus) -> bytes:
    """With no path, that of one surprise, as the screen shows it."""
    return _marked(scenario_tables(ScenarioWords.of(run, focus))["effects"])


def _marked(table: pd.DataFrame) -> bytes:
    """Excel reads a CSV as UTF-8 only after a byte-order mark."""
    text = to_csv(table)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


DOWNLOADS = {
    "report.html": Download("Report (HTML, opens offline)", to_report),
    "responses.csv": Download("Responses (CSV)", lambda run, focus: _marked(_responses(focus)), True),
    "units.csv": Download("Units (CSV)", lambda run, focus: _marked(_units(focus)), True),
    "scenario.csv": Download("Scenario (CSV)", _scenario),
    "results.xlsx": Download("All tables (Excel)", _workbook, True),
    "map.geojson": Download(
        "Map with responses (GeoJSON)", lambda run, focus: to_geojson(focus, run.spec.is_simulated), True
    ),
    "table.tex": Download("Table (LaTeX)", lambda run, focus: to_latex(focus, run.spec.is_simulated)),
    "spec.toml": Download("Spec (TOML)", lambda run, focus: portable(as_shown(run, focus)).to_toml()),
    "bundle.zip": Download("Spec and data, to repeat the run (zip)", None),
}


def _content(at: Workspace, asker: str, run_id: str, name: str, view: Mapping[str, Any]) -> bytes:
    """In a side process."""
    run = at.open(run_id, asker)
    focus = Focus.of(run, view)
    if name == _REGION:
        return to_region_page(run, focus, view.get("region", "")).encode()
    make = DOWNLOADS[name].make
    content = make(run, focus) if make else to_bundle(as_shown(run, focus), at.resolver(asker))
    return content.encode() if isinstance(content, str) else content


def _page(content: bytes) -> Response:
    """A document holds its own scripts. It runs in a sandbox, with no cookies and no way to ask a server."""
    policy = (
        "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
        "style-src 'unsafe-inline'; img-src data: blob:; connect-src blob:; frame-ancestors 'self'"
    )
    return Response(content, mimetype="text/html", headers={"Content-Security-Policy": policy})


@routes.get("runs/<run_id>/<name>")
def run_file(run_id: str, name: str) -> Response:
    try:
        run = opened(run_id)
    except InputError as error:
        return Response(str(error), 404, mimetype="text/plain")
    if (shapes := shape_files(run.geography).get(name)) is not None:
        return Response(
            orjson.dumps(shapes), mimetype="application/json", headers={"Cache-Control": f"private, max-age={_YEAR}"}
        )
    if name not in (*DOWNLOADS, _REGION):
        abort(404)
    view = {**request.args.to_dict(), "pin": request.args.getlist("pin")}
    try:
        making = Task(f"Making {name}", partial(_content, workspace(), owner(), run_id, name, view))
        content = workspace().export(owner(), making)
    except InputError as error:
        return Response(str(error), 503 if isinstance(error, Unavailable) else 400, mimetype="text/plain")
    if name == _REGION:
        return _page(content)
    stem = safe_name(run.title.lower()[:60]) + "-simulated" * (
        run.spec.is_simulated and "simulated" not in run.title.lower()[:60]
    )
    if DOWNLOADS[name].has_units and "shrink" in view:
        focus = Focus.of(run, view)
        stem = "-".join(filter(None, [stem, *focus.holding.split(), "relative" * focus.result.relative]))
    return send_file(io.BytesIO(content), as_attachment=True, download_name=f"{stem}-{name}")
