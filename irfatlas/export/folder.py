"""The output folder of `irfatlas run`."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from irfatlas.analysis.run import Run
from irfatlas.export.geojson import has_map, to_geojson
from irfatlas.export.outputs import write_outputs
from irfatlas.export.report import to_report
from irfatlas.export.scenario import asked_of, scenario_sentences, scenario_tables
from irfatlas.figures import words
from irfatlas.figures.focus import Focus
from irfatlas.figures.scenario_words import ScenarioWords
from irfatlas.figures.tables import unit_table
from irfatlas.spreadsheets import to_csv

FORMAT = 1
ALWAYS_WRITTEN = ("responses.csv", "units.csv", "report.html")


def _summary_of(run: Run, shown: Focus, scenario: ScenarioWords | None) -> dict[str, Any]:
    result = run.result
    return {
        "format": FORMAT,
        "method": result.method,
        "simulated": run.spec.is_simulated,
        "summary": words.summary(shown),
        "verdict": result.verdict.grade,
        "scenario": scenario_sentences(scenario),
        "description": words.description(run),
        "settings": dict(result.settings),
        "shocks": dict(result.shocks),
        "sample": asdict(result.sample),
        "diagnostics": dict(result.diagnostics),
        "findings": [asdict(finding) for finding in result.findings],
        "warnings": list(result.warnings),
        "versions": {
            "python": python_version(),
            **{name: version(name) for name in ("irfatlas", "numpy", "scipy", "pandas")},
        },
        "seed": result.settings["seed"],
    }


def write_folder(
    run: Run, folder: Path, inputs: Collection[Path] = (), pictures: Mapping[str, bytes] | None = None
) -> None:
    """inputs: the files that the run read, which stay as they are whatever their names."""
    result, shown = run.result, Focus.shown(run)
    # The tables answer the shock that was estimated, whatever size the sentences find more natural.
    focus, shrunk = Focus.of(run), Focus.of(run, {"shrink": "yes"})
    scenario = asked_of(run, shown)
    differences = {
        "spread": result.spread,
        "gaps": result.gaps,
        "trait_slopes": result.trait_slopes,
        "shrunk_responses": shrunk.responses[(shrunk.responses["scope"] == "unit") & shrunk.result.shrunk],
    }
    if result.can_relate:
        differences["relative_responses"] = Focus.of(run, {"relative": "yes"}).responses
    tables = {
        "responses": result.responses,
        "units": unit_table(focus, focus.horizon),
        **{f"tables/{name}": table for name, table in result.tables.items()},
        **{f"differences/{name}": table for name, table in differences.items()},
        **{f"scenario/{name}": table for name, table in scenario_tables(scenario).items()},
    }
    files = {f"{name}.csv": to_csv(table).encode() for name, table in tables.items()}
    files["report.html"] = to_report(run, shown).encode()
    if has_map(focus):
        files["map.geojson"] = to_geojson(focus, run.spec.is_simulated)
    write_outputs(folder, {**files, **(pictures or {})}, _summary_of(run, shown, scenario), inputs)
