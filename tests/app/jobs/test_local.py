"""The job queue with real job processes, and no web server."""

import io
import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest

from app.jobs.pool import Pool
from app.settings import Settings
from app.storage.disk import Unavailable
from app.workspace import Workspace
from estimators import InputError
from estimators.method import Design
from estimators.registry import METHODS
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import Spec
from irfatlas.export.report import to_report
from irfatlas.figures.focus import Focus
from tests.analyses import finish, hold, is_gone, panel_csv, quick, slow, submit, uploaded
from tests.serving import wait_for

pytestmark = pytest.mark.slow


@pytest.fixture
def started(monkeypatch):
    """For each job that was given a process, whether in the quick lane."""
    lanes, run = [], Pool.run

    def noted(pool, owner, work, *more):
        lanes.append(work.args[-1])
        return run(pool, owner, work, *more)

    monkeypatch.setattr(Pool, "run", noted)
    return lanes


@contextmanager
def working(home, **settings):
    workspace = Workspace(Settings(home=home, **settings))
    workspace.start()
    try:
        yield workspace
    finally:
        workspace.stop(wait=10)


@pytest.fixture
def workspace(tmp_path):
    with working(tmp_path, jobs=1, quick_jobs=0, max_queue=3) as workspace:
        yield workspace


@pytest.mark.parametrize("start", ["fork", "spawn"] if hasattr(os, "fork") else ["spawn"])
def test_a_job_gives_what_a_direct_run_gives(tmp_path, start):
    with working(tmp_path, job_start=start) as workspace:
        table = quick(uploaded(workspace, "ann"))
        run = workspace.open(finish(workspace, submit(workspace, "ann", table)).run)
    direct = execute(Spec(**table), workspace.resolver("ann"))
    pd.testing.assert_frame_equal(run.result.responses, direct.result.responses)
    assert run.geography.units == direct.geography.units


def test_jobs_beyond_the_cores_wait_in_order_and_see_their_place(workspace, started):
    file = uploaded(workspace, "ann")
    first = submit(workspace, "ann", slow(file))
    process = hold(workspace.home.path, first.ticket)
    waiting = [submit(workspace, "ann", quick(file, seed=seed)) for seed in range(3)]
    assert [(status.state, status.place) for status in waiting] == [("waiting", 1), ("waiting", 2), ("waiting", 3)]
    with pytest.raises(Unavailable, match="queue is full"):
        submit(workspace, "ann", quick(file, seed=9))
    assert submit(workspace, "ann", quick(file, seed=1)).place == 2, "joining a job needs no room in the queue"

    workspace.cancel(waiting[0].ticket)
    assert workspace.status(waiting[2].ticket).place == 2
    time.sleep(0.3)
    assert len(started) == 1

    workspace.cancel(first.ticket)
    assert finish(workspace, waiting[2]).state == "done"
    wait_for(lambda: is_gone(process))
    assert workspace.status(first.ticket).state == "cancelled"
    assert [workspace.open(entry.id).spec.model.seed for entry in workspace.runs.history("ann")] == [2, 1]


def test_a_quick_run_passes_long_ones_which_keep_their_turns(tmp_path, started):
    with working(tmp_path, jobs=1, quick_jobs=1) as workspace:
        file = uploaded(workspace, "ann")
        first = submit(workspace, "ann", slow(file))
        process = hold(workspace.home.path, first.ticket)
        endless = submit(workspace, "ann", slow(file, membership_draws=10_000, starts=5000, horizon=20))
        checks = submit(workspace, "ann", {**quick(file), "robustness": True})
        assert finish(workspace, submit(workspace, "bo", quick(uploaded(workspace, "bo")))).state == "done"
        assert [workspace.status(each.ticket).place for each in (first, endless, checks)] == [0, 1, 2]
        assert started == [False, True, True], "a job gets one try in the quick lane, unless it is known to be long"
        process.resume()
        assert finish(workspace, first).state == "done"
        assert wait_for(lambda: workspace.status(endless.ticket).state == "running")


def test_a_job_that_outgrows_the_quick_lane_takes_the_next_free_slot(tmp_path):
    with working(tmp_path, jobs=1, quick_jobs=1) as workspace:
        file, home = uploaded(workspace, "ann"), workspace.home.path
        hold(home, (first := submit(workspace, "ann", slow(file))).ticket)
        endless = submit(workspace, "ann", slow(file, membership_draws=10_000, starts=5000, horizon=20))
        trying = hold(home, endless.ticket)
        third, last = (submit(workspace, "ann", {**slow(file, seed=seed), "robustness": True}) for seed in (1, 2))
        workspace.cancel(first.ticket)
        hold(home, third.ticket)
        trying.resume()
        wait_for(lambda: workspace.status(endless.ticket).state == "waiting")
        time.sleep(0.5)  # for its process to answer
        workspace.cancel(third.ticket)
        wait_for(lambda: workspace.status(endless.ticket).state == "running")
        assert workspace.status(last.ticket).state == "waiting"


def test_a_shared_job_outlives_the_first_owners_upload(workspace):
    before = submit(workspace, "cy", slow(uploaded(workspace, "cy", seed=1)))
    hold(workspace.home.path, before.ticket)
    files = {owner: uploaded(workspace, owner) for owner in ("ann", "bo")}
    ann, bo = (submit(workspace, owner, quick(file)) for owner, file in files.items())
    workspace.uploads.delete("ann", files["ann"])
    workspace.cancel(before.ticket)
    assert finish(workspace, bo).state == "done"
    assert "has been deleted" in finish(workspace, ann).message


def test_no_word_of_one_user_reaches_another_through_a_shared_result(workspace):
    rising = pd.read_csv(io.BytesIO(panel_csv()))
    rising["shock"] = rising.groupby("state")["shock"].cumsum() + rising["year"]  # which findings speak of
    runs = {}
    for owner in ("ann", "bo"):
        table = quick(workspace.upload(owner, "panel.csv", [rising.to_csv(index=False).encode()]))
        table["labels"] = {"shock": {"name": f"confidential plan of {owner}"}}
        runs[owner] = workspace.open(finish(workspace, submit(workspace, owner, table)).run)
    assert any("'shock'" in warning for warning in runs["bo"].result.warnings), runs["bo"].result.warnings
    assert "confidential" not in str(runs["bo"].result.findings).lower()
    report = to_report(runs["bo"], Focus.of(runs["bo"], {}))
    assert set(re.findall(r"confidential plan of (\w+)", report.lower())) == {"bo"}


def test_identical_requests_share_a_job_that_outlives_a_cancel(workspace, started):
    tables = {owner: {**slow(uploaded(workspace, owner)), "title": owner} for owner in ("ann", "bo", "cy")}
    ann = submit(workspace, "ann", tables["ann"])
    process = hold(workspace.home.path, ann.ticket)
    bo, cy = (submit(workspace, owner, tables[owner]) for owner in ("bo", "cy"))
    workspace.cancel(ann.ticket)
    time.sleep(0.6)
    process.resume()
    runs = [workspace.open(finish(workspace, status).run) for status in (bo, cy)]
    assert len(started) == 1
    assert [run.spec.title for run in runs] == ["bo", "cy"]
    assert runs[0].id != runs[1].id
    assert workspace.runs.history("ann") == []


def test_web_workers_that_submit_at_once_share_one_job_and_one_history_entry(tmp_path, workspace, started):
    table = slow(uploaded(workspace, "ann"))
    with working(tmp_path, jobs=1, quick_jobs=0) as other, ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(lambda each: submit(each, "ann", table), [workspace, other] * 4))
        runs = {finish(other, status).run for status in statuses}
    assert len(started) == 1
    assert runs == {entry.id for entry in workspace.runs.history("ann")}
    assert len(runs) == 1


def test_progress_is_real_and_the_job_yields_to_pages(workspace):
    status = submit(workspace, "ann", slow(uploaded(workspace, "ann"), membership_draws=10_000))
    process = hold(workspace.home.path, status.ticket)
    process.resume()
    shares = set()

    def advanced():
        shares.add(workspace.status(status.ticket).share)
        return len(shares - {0}) > 1

    wait_for(advanced)
    assert max(shares) <= 1
    assert process.nice() >= 5
    workspace.cancel(status.ticket)


def test_a_job_that_is_killed_twice_fails_with_the_cause_which_is_not_cached(workspace):
    table = slow(uploaded(workspace, "ann"))
    status = submit(workspace, "ann", table)
    (first := hold(workspace.home.path, status.ticket)).kill()
    hold(workspace.home.path, status.ticket, after=first).kill()
    failure = finish(workspace, status)
    assert (failure.state, failure.retry) == ("failed", True)
    assert "killed twice (Killed" in failure.message
    status = submit(workspace, "ann", table)
    hold(workspace.home.path, status.ticket).kill()
    assert finish(workspace, status).state == "done", "one death costs nothing"


@pytest.mark.parametrize(("limit", "words"), [("max_job_seconds", "out of time"), ("max_job_mb", "out of memory")])
def test_a_job_over_its_limit_is_ended(tmp_path, limit, words):
    with working(tmp_path, **{limit: 1}) as workspace:
        table = slow(uploaded(workspace, "ann"))
        status = submit(workspace, "ann", table)
        if limit == "max_job_seconds":
            hold(workspace.home.path, status.ticket)  # or a fast machine finishes within the second
        failure = finish(workspace, status)
    assert (failure.state, failure.retry) == ("failed", True)
    assert words in failure.message
    assert f"IRFATLAS_{limit.upper()}" in failure.message


def test_a_fault_in_the_input_is_explained(workspace):
    failure = finish(workspace, submit(workspace, "ann", quick(uploaded(workspace, "ann"), outcome="growht")))
    assert (failure.state, failure.retry) == ("failed", False)
    assert "Did you mean 'growth'" in failure.message


def test_a_known_result_needs_no_job_even_after_a_restart_or_with_other_labels(tmp_path, workspace, started):
    table = quick(uploaded(workspace, "ann"))
    run_id = finish(workspace, submit(workspace, "ann", table)).run
    restarted = Workspace(Settings(home=tmp_path))
    relabelled = {**table, "title": "Again", "labels": {"growth": {"name": "output growth"}}}
    assert submit(restarted, "ann", relabelled).run == run_id
    assert [(entry.id, entry.name, entry.method) for entry in workspace.runs.history("ann")] == [
        (run_id, "Again", "glp")
    ]
    assert workspace.open(run_id).spec.labels["growth"].name == "output growth"
    assert submit(restarted, "bo", quick(uploaded(restarted, "bo"))).run not in ("", run_id)
    assert len(started) == 1


def test_other_data_settings_or_code_are_estimated_again(workspace, monkeypatch):
    file = uploaded(workspace, "ann")
    assert finish(workspace, submit(workspace, "ann", quick(file))).state == "done"
    workspace.stop(wait=10)
    assert not submit(workspace, "ann", quick(uploaded(workspace, "ann", seed=1))).run
    assert not submit(workspace, "ann", quick(file, lags=2)).run
    monkeypatch.setattr("app.storage.identity.code_version", lambda: "later")
    assert not submit(workspace, "ann", quick(file)).run


def test_a_job_of_another_version_is_not_run(workspace, monkeypatch):
    monkeypatch.setattr("app.workspace.code_version", lambda: "earlier")
    failure = finish(workspace, submit(workspace, "ann", quick(uploaded(workspace, "ann"))))
    assert failure.retry
    assert "another version" in failure.message


def test_lab_runs_open_but_stay_out_of_history(workspace):
    settings = METHODS["glp"].simulate(Design()).settings
    status = finish(workspace, submit(workspace, "ann", {"simulation": {"seed": 1}, "model": settings}))
    assert "truth" in workspace.open(status.run).result.tables
    assert workspace.runs.history("ann") == []


@pytest.mark.skipif(sys.platform != "linux", reason="limits a Linux process")
def test_a_disk_that_fills_during_a_job_is_named(workspace):
    status = submit(workspace, "ann", slow(uploaded(workspace, "ann")))
    process = hold(workspace.home.path, status.ticket)
    process.rlimit(psutil.RLIMIT_FSIZE, (5000, 5000))  # as on a disk with 5 kB left
    process.resume()
    failure = finish(workspace, status)
    assert failure.retry
    assert "disk is full" in failure.message
    assert workspace.runs.history("ann") == []


def test_a_damaged_ticket_costs_only_a_retry(tmp_path):
    idle = Workspace(Settings(home=tmp_path))
    table = quick(uploaded(idle, "ann"))
    damaged, sound = (submit(idle, "ann", table) for _ in range(2))
    (tmp_path / "jobs/open" / damaged.ticket).write_text('{"owner": "a')
    with working(tmp_path) as workspace:
        assert finish(workspace, damaged).retry
        assert finish(workspace, sound).state == "done"
        assert workspace.status("../../format.json").state == "failed"


@pytest.mark.parametrize(
    ("model", "limit"),
    [
        ({"horizon": 25}, "HORIZON"),
        ({"membership_draws": 1001}, "DRAWS"),
        ({"starts": 1001}, "DRAWS"),
    ],
)
def test_too_much_work_is_refused_before_it_queues(tmp_path, model, limit):
    workspace = Workspace(Settings(home=tmp_path, max_horizon=24, max_draws=1000))
    file = uploaded(workspace, "ann")
    with pytest.raises(InputError, match=f"IRFATLAS_MAX_{limit}"):
        submit(workspace, "ann", quick(file, **model))
    assert submit(workspace, "ann", quick(file, **{name: value - 1 for name, value in model.items()})).place == 1


def test_chains_multiply_the_draws_and_simulations_count_their_cells(tmp_path):
    workspace = Workspace(Settings(home=tmp_path, max_draws=5000, max_cells=5000))
    design = Design()
    model = METHODS["favar"].simulate(design).settings.replace(draws=1000, burn_in=500, chains=4)
    with pytest.raises(InputError, match="all chains, with burn-in, is 6,000"):
        submit(workspace, "ann", {"simulation": design, "model": model})
    with pytest.raises(InputError, match="IRFATLAS_MAX_CELLS"):
        submit(workspace, "ann", {"simulation": {"units": 100}, "model": model.replace(chains=2)})


def test_limits_on_files_reach_the_job(tmp_path):
    with working(tmp_path, max_cells=100) as workspace:
        failure = finish(workspace, submit(workspace, "ann", quick(uploaded(workspace, "ann"))))
        assert "limit of 100" in failure.message
        assert workspace.open(workspace.opening_run()).geography is not None
