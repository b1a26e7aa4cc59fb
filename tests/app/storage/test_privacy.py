"""What one user's run shows to another, and what is left of it once it is deleted."""

import io
import os
import zipfile

import pandas as pd
import pytest

from app.settings import Settings
from app.storage.archive import pack
from app.storage.cache import ResultCache
from app.storage.disk import Home
from app.storage.identity import analysis_key
from app.storage.store import Order, RunStore
from app.web import downloads
from app.web.context import owner
from app.web.server import create_server
from app.workspace import Workspace
from estimators import InputError
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import Spec
from tests.analyses import STATES, panel_csv, quick, submit, uploaded


def saved(workspace, who, table):
    """As a job leaves it: in the cache and in the owner's History."""
    spec, resolve = Spec(**table), workspace.resolver(who)
    run, key = execute(spec, resolve), analysis_key(spec, resolve)
    archive = pack(run.result, run.geography)
    ResultCache(workspace.home / "cache", 10**9).keep(key, archive)
    return RunStore(Home(workspace.home.path)).save(Order(owner=who, key=key, spec=spec.to_table()), archive)


def with_secrets():
    frame = pd.read_csv(io.BytesIO(panel_csv()))
    place = frame["state"].map(STATES.index)
    frame["secret_pay"] = 7654321 + 1000 * (place % 2) + place
    frame["secret_rating"] = (place % 2).map({0: "secretly sound", 1: "secretly failing"})
    frame["secret_losses"] = [f"({row + 1})" for row in frame.index]  # which gets a note on how it was read
    frame["population"] = 8642097 + place  # which a scenario weighs by, unasked
    frame["secret_fines"] = (frame["growth"].abs() + 1).mask(frame.index % 97 == 0, -999)  # likewise
    frame["miners"] = 5 + place * 7 % 12
    return frame.to_csv(index=False).encode()


def text_of(content):
    if zipfile.is_zipfile(io.BytesIO(content)):
        members = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(map(members.read, members.namelist()))
    return content.decode(errors="replace")


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        {"method": "glp", "outcome": "growth", "groups": 2},
        {"method": "lp", "outcome": "growth", "weights": "jobs"},
        {"method": "pchvar", "endogenous": ["shock", "growth"], "conditioning": ["jobs"]},
    ],
    ids=lambda model: model["method"],
)
def test_a_stranger_gets_no_column_that_the_analysis_never_named(tmp_path, model):
    server = create_server(Settings(home=tmp_path))
    server.register_blueprint(downloads.routes, url_prefix="/")
    server.add_url_rule("/", "page", owner)
    workspace, ann, bo = server.extensions["workspace"], server.test_client(), server.test_client()
    who = ann.get("/").text
    table = quick(workspace.upload(who, "panel.csv", [with_secrets()]))
    table["model"] = {"shock": "shock", "horizon": 3, "lags": 1, **model}
    table["variables"] = {"jobs": {"from": "miners", "times": 2}}
    table["scenario"] = {"episode": "2000 to 2003"}
    run_id = saved(workspace, who, table)

    def downloaded(client):
        return "".join(text_of(client.get(f"/runs/{run_id}/{name}").data) for name in downloads.DOWNLOADS)

    assert "secret" in downloaded(ann).lower()
    theirs = downloaded(bo).lower()
    assert [
        word for word in ("secret_", "secretly", "secret pay", "7654321", "8642097", "8,642,097") if word in theirs
    ] == []

    own, seen = (workspace.open(run_id, each).result for each in (who, "bo"))
    assert set(seen.observed["levels"]["size"]) == {1} or model["method"] == "lp", "weighted means give sizes away"
    assert "secret_losses" in str(own.findings)
    assert {"secret_pay", "secret_rating", "miners"} <= set(own.traits)
    assert ("miners" in seen.traits) == (model["method"] != "glp"), "what a named variable is made from counts as named"
    tables = (seen.traits, seen.units, seen.trait_slopes, seen.gaps, *seen.tables.values())
    assert "secret" not in "".join([seen.summary(), str(seen.diagnostics), *(each.to_csv() for each in tables)])
    pd.testing.assert_frame_equal(seen.responses, own.responses)


def test_an_example_keeps_its_traits_for_everyone(tmp_path):
    workspace = Workspace(Settings(home=tmp_path))
    run_id = workspace.opening_run()
    whole = RunStore(workspace.home).open(run_id, "server").result.traits
    assert list(workspace.open(run_id).result.traits) == list(whole) != []


@pytest.mark.parametrize("how", ["deleted", "expired"])
def test_the_last_run_of_an_analysis_takes_its_cached_result_along(tmp_path, how):
    workspace = Workspace(Settings(home=tmp_path, expire_days=1))
    runs = {who: saved(workspace, who, quick(uploaded(workspace, who))) for who in ("ann", "bo")}
    for who, left in (("ann", 1), ("bo", 0)):
        if how == "deleted":
            workspace.delete(who, runs[who])
        else:
            os.utime(tmp_path / "runs" / runs[who], (0, 0))
            workspace.tidy()
        assert len(list((tmp_path / "cache").iterdir())) == left


def test_an_owner_keeps_a_view_with_a_run(tmp_path):
    workspace = Workspace(Settings(home=tmp_path))
    table, view = quick(uploaded(workspace, "ann")), {"size": -10, "name": "output"}
    run_id = saved(workspace, "ann", table)
    with pytest.raises(InputError, match="not in your history"):
        workspace.runs.keep_view("bo", run_id, {"size": 2})
    workspace.runs.keep_view("ann", run_id, view)
    assert submit(workspace, "ann", {**table, "labels": {"shock": {"name": "Brent"}}}).run == run_id
    assert (workspace.open(run_id).spec.labels["shock"].name, workspace.runs.kept_view(run_id)) == ("Brent", view)
    theirs = submit(workspace, "bo", quick(uploaded(workspace, "bo"))).run
    assert (workspace.open(theirs).spec.labels, workspace.runs.kept_view(theirs)) == ({}, {})
