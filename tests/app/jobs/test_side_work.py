"""Reading and exporting in side processes, under their caps."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import psutil
import pytest

from app.jobs.side_work import Task
from app.settings import Settings
from app.storage.disk import Unavailable
from app.web import downloads
from app.web.server import create_server
from app.workspace import Workspace
from estimators import InputError
from irfatlas.intake.assemble.prepare import prepare
from irfatlas.intake.faults import Question, Unreadable
from irfatlas.intake.spec import DataSpec
from tests.analyses import STATES, is_gone, uploaded
from tests.serving import wait_for

pytestmark = pytest.mark.slow

WHERE = Task("Asking", os.getpid)
ENDLESS = Task("Reading endless.xlsx", partial(time.sleep, 600), subject="endless")


@pytest.fixture
def workspace(tmp_path):
    return Workspace(Settings(home=tmp_path))


def test_an_upload_is_read_outside_the_web_process_and_forgotten_with_its_file(workspace, monkeypatch):
    monkeypatch.setattr("irfatlas.intake.assemble.prepare.read_file", lambda *_: pytest.fail("read in the web process"))
    data = DataSpec(panel=uploaded(workspace, "ann"))
    assert workspace.read("ann", data, {}, prepare).panel.units == STATES
    with pytest.raises(InputError, match="not uploaded from this browser"):
        workspace.read("bo", data, {}, prepare)
    workspace.uploads.delete("ann", data.panel)
    with pytest.raises(InputError, match="has been deleted"):
        workspace.read("ann", data, {}, prepare)


def test_a_question_about_a_file_comes_back_with_its_choices(workspace):
    rows = "".join(f"{unit},0{day}/0{month}/2001,{day}\n" for unit in "AB" for day, month in ((1, 2), (3, 4), (7, 5)))
    data = DataSpec(panel=workspace.upload("ann", "dates.csv", [f"unit,date,x\n{rows}".encode()]))
    with pytest.raises(Unreadable) as caught:
        workspace.read("ann", data, {}, prepare)
    assert isinstance(caught.value.cause, Question)
    assert len(caught.value.cause.choices) == 2
    assert str(caught.value).startswith("dates.csv: ")


def test_one_owners_endless_file_holds_up_nobody_shows_progress_and_can_be_cancelled(tmp_path, workspace):
    process, other_web_worker = psutil.Process(workspace.aside("ann", WHERE)), Workspace(Settings(home=tmp_path))
    with ThreadPoolExecutor(14) as pool:
        asked = [pool.submit(workspace.aside, "ann", ENDLESS) for _ in range(14)]
        assert wait_for(lambda: other_web_worker.activities.of("ann")).step == "Reading endless.xlsx"
        assert workspace.aside("bo", WHERE) not in (process.pid, os.getpid())
        assert workspace.activities.of("bo") is None
        wait_for(lambda: any(each.done() for each in asked))
        other_web_worker.activities.cancel("ann")
    endings = {str(each.exception()).partition(". ")[0] for each in asked}
    assert endings == {"Reading endless.xlsx was cancelled.", "The server is still busy with your earlier files"}
    wait_for(lambda: is_gone(process))
    assert workspace.activities.of("ann") is None


def test_a_file_over_the_time_is_stopped_once(tmp_path, caplog):
    workspace = Workspace(Settings(home=tmp_path, max_read_seconds=1))
    for _ in range(2):
        with pytest.raises(Unavailable, match=r"endless.xlsx ran out of time after 1 s.*IRFATLAS_MAX_READ_SECONDS"):
            workspace.aside("ann", ENDLESS)
    assert caplog.text.count("ran out of time") == 1
    assert "endless" not in caplog.text


def test_a_file_over_the_memory_is_stopped(tmp_path):
    workspace = Workspace(Settings(home=tmp_path, max_job_mb=300))
    with pytest.raises(Unavailable, match=r"out of memory at 300 MB.*IRFATLAS_MAX_JOB_MB"):
        workspace.aside("ann", Task("Reading", partial(np.ones, 10**8)))


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_reader_that_dies_or_fails_costs_one_answer(workspace):
    with pytest.raises(Unavailable, match="Reading broke off"):
        workspace.aside("ann", Task("Reading", partial(signal.raise_signal, signal.SIGKILL)))
    with pytest.raises(Unavailable, match="met a fault") as caught:
        workspace.aside("ann", Task("Reading", partial(int, "salaries")))
    assert "salaries" not in str(caught.value)
    idle = psutil.Process(workspace.aside("ann", WHERE))
    idle.kill()
    wait_for(lambda: not idle.is_running())
    assert workspace.aside("ann", WHERE) != idle.pid


def test_downloads_are_made_outside_the_web_process(tmp_path, monkeypatch):
    server = create_server(Settings(home=tmp_path))
    server.register_blueprint(downloads.routes, url_prefix="/")
    run_id = server.extensions["workspace"].opening_run()
    monkeypatch.setattr(downloads, "Focus", None)
    answers = [server.test_client().get(f"/runs/{run_id}/responses.csv?level={level}") for level in (0.68, 0.95)]
    assert [answer.status_code for answer in answers] == [200, 200]
    assert answers[0].text != answers[1].text
