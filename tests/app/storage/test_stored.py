"""stored/format-N is a folder of data as a release wrote it. Every later version must open it, so never edit one.

After a change of format, `python -m tests.app.storage.test_stored stored/format-N` makes the next,
from simulated data.
"""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from app.settings import Settings
from app.storage import archive, disk, migrations, store
from app.workspace import Workspace
from estimators.curves import Normal, Sampled
from estimators.finding import Finding
from estimators.method import Design
from estimators.registry import METHODS
from irfatlas.analysis.spec import Spec
from irfatlas.export.report import to_report
from irfatlas.figures.focus import Focus
from irfatlas.intake.assemble.prepare import prepare
from tests.analyses import STATES, finish, quick, uploaded

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("kept", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_an_earlier_release_s_runs_open_and_export(kept, tmp_path):
    workspace = Workspace(Settings(home=shutil.copytree(kept, tmp_path / "home")))
    expected = pd.read_csv(kept / "responses.csv.gz", dtype={"name": "str", "run": "str"})
    runs = {run_id: workspace.open(run_id) for run_id in expected["run"].unique()}
    for run_id, run in runs.items():
        responses = expected[expected["run"] == run_id].drop(columns="run").reset_index(drop=True)
        pd.testing.assert_frame_equal(run.result.responses, responses, check_dtype=False, rtol=1e-8)
        assert "simulated" in to_report(run, Focus.of(run, {})).lower()
    assert {run.spec.model.key for run in runs.values()} >= {"glp", "mgdl", "pchvar", "havar", "favar"}
    assert {type(block.values) for run in runs.values() for block in run.result.curves} == {Normal, Sampled}

    (entry,) = workspace.runs.history("ann")
    assert (entry.name, entry.method) == ("Twelve states", "glp")
    run = runs[entry.id]
    assert set(run.geography.units) == set(workspace.read("ann", run.spec.data, {}, prepare).panel.units) == set(STATES)


def test_format_2_keeps_its_tests_gaps_and_slopes():
    """The figures are those that the release showed for this run."""
    result, _ = archive.unpack((STORED / "format-2/runs/974c008ffbf75e16c1de5e64737a12b4/result.zip").read_bytes())
    gap, slope = (table.loc[0, ["lower", "upper", "p_value"]].tolist() for table in (result.gaps, result.trait_slopes))
    assert result.verdict.p_value == pytest.approx(0.00045034, rel=1e-4)
    assert gap == pytest.approx([-0.562958, -0.216362, 0.00028027], rel=1e-4)
    assert slope == pytest.approx([0.161529, 1.054258, 0.0485079], rel=1e-4)
    assert result.units["chance_above"].between(0, 1).all()
    assert result.view(shrink=True).units["last"].std() < result.units["last"].std()


def test_format_1_s_notes_on_a_map_become_findings():
    [note] = migrations.current_geography({"notes": ["Alaska is an inset."]})["notes"]
    assert (Finding(**note).code, note["message"]) == ("stored_map_note", "Alaska is an inset.")


def test_the_present_format_is_kept():
    assert (STORED / f"format-{max(disk.FORMAT, store.FORMAT, archive.FORMAT)}").is_dir()


def make(folder):
    workspace = Workspace(Settings(home=folder))
    workspace.start()
    specs = [Spec(**quick(uploaded(workspace, "ann")), simulated=True)]
    design = Design(units=6, periods=80)
    specs += [
        Spec(simulation=design, model=method.simulate(design).settings.replace(horizon=2))
        for key, method in METHODS.items()
        if key != "glp"
    ]
    runs = [workspace.open(finish(workspace, workspace.submit("ann", spec)).run) for spec in specs]
    workspace.runs.rename("ann", runs[0].id, "Twelve states")
    workspace.stop()
    pd.concat(run.result.responses.assign(run=run.id) for run in runs).to_csv(folder / "responses.csv.gz", index=False)
    for passing in ("cache", "jobs", "locks", "partial", "history/server", f"runs/{workspace.opening_run()}"):
        shutil.rmtree(folder / passing)


if __name__ == "__main__":
    make(Path(__file__).parent / sys.argv[1])
