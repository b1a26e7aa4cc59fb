"""Uploads, saved runs and the cache."""

import io
import json
import shutil
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.settings import Settings
from app.storage import disk
from app.storage.archive import is_intact, pack, unpack, unpacked_bytes
from app.storage.cache import ResultCache
from app.storage.disk import Home, Unavailable
from app.storage.memo import Memo
from app.storage.store import Order, RunStore
from app.workspace import Workspace
from estimators import InputError
from estimators.method import Design
from estimators.registry import METHODS
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import Spec
from irfatlas.file_names import storable_name
from irfatlas.intake.assemble.prepare import prepare
from tests.analyses import panel_csv, quick, submit, uploaded


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "panel.csv"
    path.write_bytes(panel_csv())
    return execute(Spec(**quick("panel.csv")), lambda reference: path)


@pytest.fixture(scope="module")
def archive(run):
    return pack(run.result, run.geography)


@pytest.fixture
def workspace(tmp_path):
    return Workspace(Settings(home=tmp_path))


@pytest.fixture
def store(tmp_path):
    return RunStore(Home(tmp_path))


def order(run, key="first", owner="ann"):
    return Order(owner=owner, key=key, spec=run.spec.to_table())


@pytest.mark.parametrize("method", METHODS)
def test_every_method_comes_back_as_it_was_stored(method):
    simulation = METHODS[method].simulate(Design(units=12, periods=80))
    result = simulation.settings.fit(simulation.panel)
    restored, geography = unpack(pack(result, None))
    assert geography is None
    for view in ({}, {"level": 0.68, "band": "bonferroni", "cumulative": True}):
        pd.testing.assert_frame_equal(restored.view(**view).responses, result.view(**view).responses, check_exact=True)
    pd.testing.assert_frame_equal(restored.units, result.units)
    assert list(restored.tables) == list(result.tables)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(restored.tables[name], table, check_column_type=False)
    for part in ("settings", "sample", "shocks", "warnings", "horizons"):
        assert getattr(restored, part) == getattr(result, part)
    assert json.dumps(restored.diagnostics) == json.dumps(result.diagnostics)


def test_the_archive_holds_only_open_formats(run, archive):
    members = zipfile.ZipFile(io.BytesIO(archive))
    assert {name.rpartition(".")[2] for name in members.namelist()} == {"json", "npz", "parquet"}
    assert np.load(members.open("curves.npz"), allow_pickle=False)["0.estimate"].ndim == 2
    assert unpack(archive)[1].shapes == json.loads(json.dumps(run.geography.shapes))


def test_a_column_of_numbers_and_words_is_stored_as_text(run):
    result = replace(run.result, tables={"a/../b": pd.DataFrame({"value": [1, "many", None]})})
    assert unpack(pack(result, None))[0].tables["a/../b"]["value"].fillna("gap").tolist() == ["1", "many", "gap"]


@given(st.floats(0, 1, exclude_max=True), st.booleans())
def test_damage_anywhere_is_refused_or_harmless(run, archive, where, cut):
    at = int(where * len(archive))
    damaged = archive[:at] + (b"" if cut else bytes([archive[at] ^ 0xFF]) + archive[at + 1 :])
    try:
        result, _ = unpack(damaged)
    except InputError:
        assert not is_intact(damaged)
    else:
        pd.testing.assert_frame_equal(result.responses, run.result.responses)


def test_only_its_owner_lists_renames_or_deletes_a_run(store, run, archive, tmp_path):
    run_id = store.save(order(run), archive)
    other_worker = RunStore(Home(tmp_path))
    assert other_worker.open(run_id) is other_worker.open(run_id)
    assert store.history("bo") == []
    for change in (lambda: store.rename("bo", run_id, "Mine"), lambda: store.delete("bo", run_id)):
        with pytest.raises(InputError, match="not in your history"):
            change()
    assert store.history("ann")[0].name == other_worker.open(run_id).title == "GLP: growth after shock"

    store.rename("ann", run_id, " <b>Draft</b>\n2 ")
    assert store.save(order(run), archive) == run_id
    assert other_worker.open(run_id).name == "<b>Draft</b> 2"
    with pytest.raises(InputError, match="name needs"):
        store.rename("ann", run_id, " ")

    store.delete("ann", run_id)
    assert store.save(order(run), archive) != run_id, "a deleted run's link must stay dead"
    with pytest.raises(InputError, match="No run has this link"):
        other_worker.open(run_id)


@pytest.mark.parametrize("run_id", ["", "..", "../runs", "0" * 32, None, ["x"]])
def test_a_wrong_link_is_explained(store, run_id):
    with pytest.raises(InputError, match="No run has this link"):
        store.open(run_id)


@pytest.mark.parametrize("file", ["result.zip", "run.json"])
def test_a_damaged_run_says_so_and_harms_no_other(store, run, archive, tmp_path, file):
    sound, damaged = (store.save(order(run, key), archive) for key in ("a", "b"))
    store.open(damaged)
    path = tmp_path / "runs" / damaged / file
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="damaged"):
        store.open(damaged)
    assert store.repeat(order(run, "b")) is None
    assert store.open(sound).id == sound
    assert {entry.id for entry in store.history("ann")} == {sound, damaged}
    store.delete("ann", damaged)
    assert len(store.history("ann")) == 1


def test_lab_runs_do_not_pile_up(store, archive, monkeypatch):
    monkeypatch.setattr("app.storage.store.LAB_RUNS_KEPT", 1)
    spec = {"simulation": {}, "model": {"method": "glp", "outcome": "growth", "shock": "shock"}}
    first, second = (store.save(Order(owner="ann", key=key, spec=spec), archive) for key in "ab")
    assert store.open(second).id == second
    with pytest.raises(InputError, match="No run has this link"):
        store.open(first)


def test_later_formats_ask_for_an_upgrade(store, run, archive, tmp_path):
    path = tmp_path / "runs" / store.save(order(run), archive) / "run.json"
    path.write_text('{"format": 2}')
    with pytest.raises(InputError, match="later version"):
        store.open(path.parent.name)
    shutil.copy(path, tmp_path / "format.json")
    with pytest.raises(InputError, match="later version"):
        Home(tmp_path)


@pytest.mark.parametrize("writes_before", range(3))
def test_a_disk_that_fills_at_any_write_lists_nothing_half_made(
    store, run, archive, tmp_path, monkeypatch, writes_before
):
    earlier = store.save(order(run), archive)
    allowed, replace_file = iter(range(writes_before)), disk._replace

    def filling(source, target):
        if next(allowed, None) is None:
            raise OSError(28, "No space left on device")
        replace_file(source, target)

    monkeypatch.setattr(disk, "_replace", filling)
    with pytest.raises(Unavailable, match="disk is full"):
        store.save(order(run, "second"), archive)
    assert [store.open(entry.id).id for entry in store.history("ann")] == [earlier]
    assert [path.name for path in (tmp_path / "runs").iterdir()] == [earlier]
    assert not list((tmp_path / "partial").iterdir())


def test_the_cache_drops_what_was_used_longest_ago_and_misses_on_damage(tmp_path, archive):
    cache = ResultCache(tmp_path, int(2.5 * len(archive)))
    for key in "ab":
        cache.keep(key, archive)
    assert cache.fetch("a") == archive
    cache.keep("c", archive)
    assert [key for key in "abc" if cache.has(key)] == ["a", "c"]
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:-50])
    assert cache.fetch("a") is None


def test_a_saved_run_needs_no_cache(tmp_path):
    workspace = Workspace(Settings(home=tmp_path, cache_mb=0))
    run_id = workspace.opening_run()
    assert not list((tmp_path / "cache").iterdir())
    assert Workspace(Settings(home=tmp_path)).opening_run() == run_id
    (tmp_path / "runs" / run_id / "result.zip").write_bytes(b"")
    assert workspace.open(workspace.opening_run()).id == run_id, "the opening run mends itself"


def test_uploads_belong_to_their_owner(workspace):
    spec = Spec(**quick(uploaded(workspace, "ann")))
    assert workspace.read("ann", spec.data, {}, prepare) is workspace.read("ann", spec.data, {}, prepare)
    with pytest.raises(InputError, match="not uploaded from this browser"):
        workspace.read("bo", spec.data, {}, prepare)
    with pytest.raises(InputError, match="not uploaded from this browser"):
        workspace.submit("bo", spec)


def test_a_spec_from_a_browser_cannot_name_a_file_on_the_server(workspace, tmp_path):
    (tmp_path / "private.csv").write_bytes(panel_csv())
    mine = uploaded(workspace, "ann").removesuffix("panel.csv")
    for reference in (
        str(tmp_path / "private.csv"),
        "private.csv",
        f"example:{tmp_path}/private.csv",
        "example:../SOURCES.md",
        "example:",
        "upload:../../private.csv",
        f"{mine}../../../private.csv",
        f"{mine}{tmp_path}/private.csv",
        f"{mine}a\0b",
    ):
        with pytest.raises(InputError, match="Upload"):
            submit(workspace, "ann", quick(reference))
        with pytest.raises(InputError, match="Upload"):
            submit(workspace, "ann", {**quick(f"{mine}panel.csv"), "map": {"boundaries": reference}})


def test_a_damaged_upload_is_named_and_mended_by_uploading_again(workspace):
    reference = uploaded(workspace, "ann")
    workspace.resolver("ann")(reference).write_text("state,year\n")
    with pytest.raises(InputError, match=r"'panel\.csv' is damaged"):
        workspace.resolver("ann")(reference)
    assert workspace.resolver("ann")(uploaded(workspace, "ann")).read_bytes() == panel_csv()


@given(st.text(st.characters() | st.sampled_from("./\\ "), max_size=400))
def test_any_name_becomes_one_safe_part_of_a_path(name):
    safe = storable_name(name)
    assert safe == storable_name(safe)
    assert 0 < len(safe.encode()) < 200
    assert not safe.startswith(".")
    assert not set(safe) & set("/\\\0:")


def test_ordinary_names_are_kept():
    names = ["Löhne 2020 (final).csv.gz", "C:\\data\\x.csv", "nul.csv", "é" * 300 + ".csv.gz"]
    assert list(map(storable_name, names)) == [names[0], "x.csv", "_nul.csv", "é" * 75 + ".csv.gz"]


def test_a_memo_computes_once_for_all_threads_and_forgets_failures():
    memo, calls, together = Memo(1), [], threading.Barrier(4)

    def ask(_):
        together.wait()
        return memo.get("a", lambda: calls.append(threading.Event().wait(0.1)) or len(calls))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == [1] * 4
    with pytest.raises(ZeroDivisionError):
        memo.get("b", lambda: 1 / 0)
    assert (memo.get("b", lambda: 2), memo.get("a", lambda: 3)) == (2, 3)


def test_open_runs_are_kept_in_memory_only_up_to_a_size(tmp_path, run, archive, monkeypatch):
    monkeypatch.setattr("app.storage.store._OPEN_BYTES", 3.5 * unpacked_bytes(archive))
    store = RunStore(Home(tmp_path))
    ids = [store.save(order(run, key), archive) for key in "abcd"]
    opened = [store.open(run_id).result for run_id in ids]
    assert store.open(ids[1]).result is opened[1]
    assert store.open(ids[0]).result is not opened[0]
