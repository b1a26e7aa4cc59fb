"""Real servers, Redis and workers, each killed, paused or restarted in mid-run. Every job gives its result, once."""

import os
import re
import signal
import subprocess
import sys
import time
import zlib
from contextlib import ExitStack, suppress
from itertools import islice

import pandas as pd
import psutil
import pytest
import requests
from kombu.exceptions import OperationalError

from app.jobs.distributed import celery_for
from app.settings import Settings
from app.workspace import Workspace
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import Spec
from tests import services
from tests.analyses import hold, is_gone, panel_csv, quick, slow
from tests.serving import IRFATLAS, ROOT, free_port, serving, wait_for
from tests.visitor import Visitor

pytestmark = [
    pytest.mark.server,
    pytest.mark.skipif(sys.platform != "linux", reason="kills and limits Linux processes"),
]

ONE_AT_A_TIME = {"IRFATLAS_JOBS": 1, "IRFATLAS_QUICK_JOBS": 0}


def arrive(server):
    visitor = Visitor(server.url)
    return visitor, visitor.upload("panel.csv", panel_csv())


def assert_right_once(home, visitor, status, table):
    """The job's run equals a direct one, and is its owner's only run of that analysis."""
    ending = visitor.finish(status, seconds=180)
    assert ending["state"] == "done", ending
    workspace, [marker] = Workspace(Settings(home=home)), home.glob(f"history/*/{ending['run']}")
    run, direct = workspace.open(ending["run"]), execute(Spec(**table), workspace.resolver(marker.parent.name))
    pd.testing.assert_frame_equal(run.result.responses, direct.result.responses)
    assert [workspace.open(each.name).spec for each in marker.parent.iterdir()].count(run.spec) == 1


def assert_fails_clearly(visitor, status, words):
    failure = visitor.finish(status, seconds=120)
    assert (failure["state"], failure["retry"]) == ("failed", True)
    assert words in failure["message"]


def test_on_one_machine_jobs_outlive_a_web_worker_a_pause_and_the_whole_server(tmp_path):
    port = free_port()
    with serving(tmp_path, ONE_AT_A_TIME, workers=2, port=port) as server:
        visitor, file = arrive(server)
        status = visitor.submit(table := slow(file))
        job = hold(tmp_path, status["ticket"])
        (web_worker := job.parent().parent()).kill()
        wait_for(lambda: is_gone(web_worker))
        job.resume()
        visitor.session.close()
        assert_right_once(tmp_path, visitor, status, table)
        assert is_gone(job)

        status = visitor.submit(table := slow(file, seed=1))
        hold(tmp_path, status["ticket"])
        with server.paused():
            time.sleep(1)
        assert_right_once(tmp_path, visitor, status, table)
        assert server.log.count(f"job {status['ticket'][:8]} started") == 1

        running, waiting = visitor.submit(slow(file, seed=2)), visitor.submit(quick(file))
        hold(tmp_path, running["ticket"])
        assert not re.search("|".join(["panel", "growth", "Alabama", *visitor.session.cookies.values()]), server.log)

    with serving(tmp_path, ONE_AT_A_TIME, port=port) as server:
        assert_right_once(tmp_path, visitor, running, slow(file, seed=2))
        assert_right_once(tmp_path, visitor, waiting, quick(file))
        assert "Did you mean" in visitor.run(quick(file, outcome="growht"))["message"]
        assert "grow" not in server.log

        # The system now refuses the web worker's larger writes, as it would on a disk with 5 kB left.
        for worker in psutil.Process(server.process.pid).children():
            worker.rlimit(psutil.RLIMIT_FSIZE, (5000, 5000))
        refusal = visitor.session.post(f"{server.url}upload", files={"file": ("more.csv", panel_csv(1))})
        assert refusal.status_code == 507
        assert "disk is full" in refusal.json()["error"]


def signal_all(service, number):
    """As systemd and a terminal do. The service must have been started in a session of its own."""
    assert os.getpgid(service.process.pid) == service.process.pid
    os.killpg(service.process.pid, number)


def as_in_a_terminal():
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def test_a_closed_terminal_or_a_stop_ends_every_process_and_no_job_in_a_folder_with_clashing_names(tmp_path):
    for name in ("app.py", "estimators.py"):
        (tmp_path / name).write_text("raise SystemExit('the user\\'s own file was imported')")
    home, env, status = tmp_path / "home", {**ONE_AT_A_TIME, "PYTHONPATH": ROOT}, None
    options = {"port": free_port(), "command": (sys.executable, "-m", "irfatlas"), "cwd": tmp_path}
    for number in (signal.SIGHUP, signal.SIGTERM):
        with serving(home, env, start_new_session=True, preexec_fn=as_in_a_terminal, **options) as server:
            if status is None:
                visitor, file = arrive(server)
                status = visitor.submit(table := slow(file))
            job, everything = hold(home, status["ticket"]), server.processes
            signal_all(server, number)
            assert server.process.wait(30) == 0
            wait_for(lambda processes=(job, *everything): all(map(is_gone, processes)), seconds=30)
            assert "lost its process" not in server.log

    with serving(home, {**env, "IRFATLAS_JOB_START": "spawn"}, **options) as server:
        assert_right_once(home, visitor, status, table)
        assert "lost its process" not in server.log


class Deployment:
    """Redis, a server and a worker as in compose.yaml. Each part is started again by its name."""

    def __init__(self, stack, home, **env):
        self.stack, self.home, self.ports = stack, home, (free_port(), free_port())
        self.start("redis")
        self.env = {"IRFATLAS_HOME": home, "IRFATLAS_REDIS_URL": self.redis.url, **ONE_AT_A_TIME, **env}
        self.start("server")
        self.start("worker")
        self.visitor, self.file = arrive(self.server)

    def start(self, part):
        service = {
            "redis": lambda: services.redis(self.ports[0]),
            "server": lambda: serving(self.home, self.env, port=self.ports[1]),
            "worker": lambda: services.worker(self.env, start_new_session=True),
        }[part]()
        setattr(self, part, self.stack.enter_context(service))

    def hold(self, table):
        status = self.visitor.submit(table)
        return status, hold(self.home, status["ticket"])

    def code(self, path):
        return requests.get(self.server.url + path, timeout=60).status_code


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    with ExitStack() as stack:
        yield Deployment(stack, tmp_path_factory.mktemp("home"))


@pytest.mark.parametrize("fate", ["paused", "killed"])
@pytest.mark.parametrize("part", ["redis", "server", "worker"])
def test_on_celery_a_running_and_a_waiting_job_outlive_each_part(deployed, part, fate):
    visitor, seed = deployed.visitor, zlib.crc32(f"{part} {fate}".encode())
    tables = slow(deployed.file, seed=seed), quick(deployed.file, seed=seed)
    running, job = deployed.hold(tables[0])
    waiting = visitor.submit(tables[1])
    assert waiting["place"] == 1
    if fate == "paused":
        with getattr(deployed, part).paused():
            time.sleep(10 if part == "worker" else 4)  # past every timeout that concerns it
    else:
        getattr(deployed, part).kill()
        deployed.start(part)
        visitor.session.close()
    with suppress(psutil.NoSuchProcess):
        job.resume()
    for status, table in zip((running, waiting), tables, strict=True):
        assert_right_once(deployed.home, visitor, status, table)
        assert deployed.worker.log.count(f"saved from job {status['ticket'][:8]}") == 1


def test_on_celery_a_job_is_shared_cancelled_and_failed_at_its_second_death(deployed):
    ann, (bo, file) = deployed.visitor, arrive(deployed.server)
    first, job = deployed.hold(slow(file))
    joined = bo.submit(slow(file))
    ann.cancel(first)
    time.sleep(1.5)
    assert (joined["state"], is_gone(job)) == ("running", False)
    bo.cancel(joined)
    wait_for(lambda: is_gone(job), seconds=30)

    status = ann.submit(slow(file))
    (job := hold(deployed.home, status["ticket"], after=job)).kill()
    hold(deployed.home, status["ticket"], after=job).kill()
    assert_fails_clearly(ann, status, "killed twice")

    status, job = deployed.hold(slow(file))
    job.kill()
    assert_right_once(deployed.home, ann, status, slow(file))
    assert bo.submit(slow(file))["state"] == "done", "from the cache"


def test_on_celery_a_run_waits_and_says_why_while_redis_or_all_workers_are_away(deployed):
    visitor, file = deployed.visitor, deployed.file
    in_hand, job = deployed.hold(slow(file, seed=1))
    signal_all(deployed.worker, signal.SIGTERM)
    job.resume()
    assert_right_once(deployed.home, visitor, in_hand, slow(file, seed=1))
    assert deployed.worker.process.wait(60) == 0

    outages = deployed.server.log.count("Redis cannot be reached")
    deployed.redis.kill()
    status = visitor.submit(quick(file, seed=2))
    assert any("cannot reach Redis" in each["message"] for each in islice(visitor.follow(status), 60))
    assert [deployed.code(path) for path in ("", "healthz", "readyz")] == [200, 200, 503]
    assert "irfatlas_ready 0" in visitor.request("GET", "metrics").text
    deployed.start("redis")
    assert any("No worker" in each["message"] for each in islice(visitor.follow(status), 60))
    assert deployed.server.log.count("Redis cannot be reached") == outages + 1
    deployed.start("worker")
    assert_right_once(deployed.home, visitor, status, quick(file, seed=2))
    assert deployed.code("readyz") == 200


def test_on_celery_quick_runs_pass_and_limits_hold(tmp_path):
    with ExitStack() as stack:
        deployed = Deployment(stack, tmp_path, IRFATLAS_QUICK_JOBS=1, IRFATLAS_MAX_JOB_SECONDS=15)
        visitor, file = deployed.visitor, deployed.file
        wait_for(lambda: "quick lane ready" in deployed.worker.log)
        stuck, job = deployed.hold({**slow(file), "robustness": True})
        assert_right_once(tmp_path, visitor, visitor.submit(quick(file)), quick(file))
        assert_fails_clearly(visitor, stuck, "IRFATLAS_MAX_JOB_SECONDS")
        assert deployed.worker.log.index("saved from job") < deployed.worker.log.index("out of time")
        wait_for(lambda: is_gone(job), seconds=30)

        for lane in psutil.Process(deployed.worker.process.pid).children():
            lane.kill()
        wait_for(lambda: all(deployed.worker.log.count(f"{name} ready") == 2 for name in ("worker", "quick lane")))
        deployed.hold({**slow(file, seed=1), "robustness": True})[1].resume()
        assert_right_once(tmp_path, visitor, visitor.submit(quick(file, seed=1)), quick(file, seed=1))

        everything = deployed.worker.processes
        deployed.worker.process.kill()
        wait_for(lambda: all(map(is_gone, everything)), seconds=30)
        deployed.env["IRFATLAS_MAX_JOB_MB"] = 1
        deployed.start("worker")
        assert_fails_clearly(visitor, visitor.submit(slow(file)), "IRFATLAS_MAX_JOB_MB")


def test_redis_over_tls_must_show_a_trusted_certificate_for_its_name(tmp_path):
    certificate, key, port = tmp_path / "redis.crt", tmp_path / "redis.key", free_port()
    make = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [services.program("openssl"), *make.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    files = ["--tls-cert-file", certificate, "--tls-key-file", key]

    def connect(host, query=""):
        celery = celery_for(Settings(home=tmp_path, redis_url=f"rediss://{host}:{port}/0{query}"))
        with celery.connection_for_write() as connection:
            return connection.ensure_connection(max_retries=0).connected

    with services.redis(None, "--tls-port", port, "--tls-auth-clients", "no", *files):
        assert connect("127.0.0.1", f"?ssl_ca_certs={certificate}")
        for refused in (("127.0.0.1",), ("localhost", f"?ssl_ca_certs={certificate}")):
            with pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
                connect(*refused)


def test_waitress_and_spawn_as_on_windows(tmp_path):
    without_gunicorn = "from app.web import listener; listener._gunicorn = listener._waitress; "
    command = (*IRFATLAS[:-1], without_gunicorn + IRFATLAS[-1])
    with serving(tmp_path, {"IRFATLAS_JOB_START": "spawn", "IRFATLAS_MAX_UPLOAD_MB": 1}, command=command) as server:
        visitor, file = arrive(server)
        assert visitor.request("GET", "healthz").headers["Server"] == "waitress"
        assert_right_once(tmp_path, visitor, visitor.submit(quick(file)), quick(file))
        assert "12 " in visitor.preview(file)
        refusal = visitor.session.post(f"{server.url}upload", files={"file": ("big.csv", b"0" * 2_000_000)})
        assert "limit of 1 MB" in refusal.json()["error"]
