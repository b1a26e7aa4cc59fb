"""Jobs on many machines: a Celery task for each, through Redis.

Celery delivers a task again when its process dies. It cannot when Redis has lost the task, and after the death of a
whole worker it waits out the visibility timeout, which must exceed the longest job. So each server sends again any job
that is neither in Redis nor in a process's hands.
"""

import logging
import multiprocessing
import os
import signal
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from typing import Any

import psutil
import redis
from celery import Celery, signals
from celery.worker.request import Request
from kombu.exceptions import OperationalError

from app.jobs import job as jobs
from app.jobs.limits import out_of_memory, out_of_time
from app.jobs.pool import end_with_parent, give_way, ignore_signals, load_libraries
from app.jobs.tickets import Tickets, job_of, waited
from app.settings import MEGABYTE, Settings
from app.storage.disk import Home, new_id

log = logging.getLogger(__name__)

_TASK, _SLOTS, _QUICK_LANE = "irfatlas.estimate", "irfatlas.jobs", "irfatlas.quick"
_LOOK_SECONDS = 1
_HEAD_START_SECONDS = 0.3  # for a free slot, in which a long job need not start twice
_TIMEOUTS: dict[str, Any] = {"socket_timeout": 2, "socket_connect_timeout": 2}
_NO_REDIS = "The server cannot reach Redis, which carries its jobs. This run starts once it is back."
_NO_WORKER = "No worker answers. This run starts once one does: have `irfatlas worker` checked."


def celery_for(settings: Settings) -> Celery:
    assert settings.redis_url is not None
    url = settings.redis_url.get_secret_value()
    celery = Celery("irfatlas", broker=url, set_as_current=False)
    celery.conf.update(
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        worker_prefetch_multiplier=1,
        worker_max_memory_per_child=settings.max_job_mb * 1000 // 4,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_hijack_root_logger=False,
        worker_lost_wait=1,
        broker_transport_options={**_TIMEOUTS, "visibility_timeout": settings.max_job_seconds + 600},
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        # Celery's own default is to trust any certificate.
        broker_use_ssl=url.startswith("rediss:") and {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True},
    )
    return celery


class CeleryJobs:
    """The server's side. `obstacle` says why no job can start, if so."""

    def __init__(self, settings: Settings, home: Home, leaving: threading.Event) -> None:
        self._settings, self._tickets, self._leaving = settings, Tickets(home), leaving
        self._celery = celery_for(settings)
        self._redis: Any = redis.Redis.from_url(self._celery.conf.broker_url, retry=None, **_TIMEOUTS)
        self.obstacle = ""

    def offer(self, ticket: str) -> None:
        job = job_of(ticket)
        if self.obstacle != _NO_REDIS and self._tickets.of(job)[:1] == [ticket]:
            with self._reaching():
                self._send(job, _SLOTS)
                if self._settings.quick_jobs and jobs.may_be_quick(self._tickets.order(ticket)):
                    self._send(job, _QUICK_LANE)

    def checks(self) -> dict[str, bool]:
        checks = {"queue": False, "workers": False}
        with self._reaching():
            checks["queue"] = self._redis.ping()
            checks["workers"] = self._has_workers()
        return checks

    def attend(self) -> None:
        missing: set[str] = set()
        while not self._leaving.wait(_LOOK_SECONDS):
            with self._reaching():
                missing = self._send_again(missing)
                self._revoke_cancelled()
                is_stuck = self._tickets.waiting() and not self._has_workers()
                if self.obstacle == _NO_REDIS:
                    log.info("Redis can be reached again")
                self.obstacle = _NO_WORKER if is_stuck else ""

    def _send_again(self, missing_before: set[str]) -> set[str]:
        """Only what is missing twice running, since a task takes a moment from Redis to its process."""
        queued, missing = b"".join(self._redis.lrange(_SLOTS, 0, -1)), set()
        for job in self._tickets.jobs():
            if job.encode() not in queued and self._tickets.is_unattended(job):
                if job in missing_before:
                    log.info("job %s sent again", job[:8])
                    self._send(job, _SLOTS)
                else:
                    missing.add(job)
        return missing

    def _revoke_cancelled(self) -> None:
        for job, attempt in self._tickets.attempts().items():
            if not self._tickets.of(job) and not self._tickets.is_unattended(job) and attempt.task:
                with self._connection() as connection:
                    self._celery.control.revoke(attempt.task, terminate=True, signal="SIGKILL", connection=connection)

    def _send(self, job: str, queue: str) -> None:
        with self._connection() as connection:
            self._celery.send_task(_TASK, [job], task_id=f"{job}-{new_id()[:8]}", queue=queue, connection=connection)

    def _has_workers(self) -> bool:
        with self._connection() as connection:
            return bool(self._celery.control.ping(timeout=2, limit=1, connection=connection))

    def _connection(self) -> Any:
        """One that fails at once, where Celery's own would hold a request until Redis is back."""
        return self._celery.connection_for_write(transport_options={"max_retries": 0})

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        """An outage stops nothing, and is logged once."""
        try:
            yield
        except (redis.RedisError, OperationalError) as error:
            if self.obstacle != _NO_REDIS:
                reason = "its certificate is not trusted" if "CERTIFICATE" in str(error) else type(error).__name__
                log.error("Redis cannot be reached (%s), so jobs wait", reason)
            self.obstacle = _NO_REDIS


def work(settings: Settings) -> None:
    """Keep a Celery worker for each lane, since one has a single number of processes, until told to stop."""
    load_libraries()
    lanes: dict[bool, BaseProcess] = {}
    stopping: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: stopping.append(number))
    while not stopping:
        for quick in (False, True) if settings.quick_jobs else (False,):
            if quick not in lanes or not lanes[quick].is_alive():
                lanes[quick] = multiprocessing.get_context("fork").Process(target=_consume, args=(settings, quick))
                lanes[quick].start()
        time.sleep(_LOOK_SECONDS)
    for lane in lanes.values():
        lane.terminate()  # It finishes the jobs in hand.
    for lane in lanes.values():
        lane.join()


def _consume(settings: Settings, quick: bool) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # until Celery takes it over
    celery, tickets = celery_for(settings), Tickets(Home(settings.home))

    class Watched(Request):
        """In the worker's main process, which ends the task's at its time limit."""

        def on_timeout(self, soft: bool, timeout: float) -> None:
            if not quick:
                tickets.fail(self.args[0], f"The estimation {out_of_time(settings, 'max_job_seconds', jobs.ADVICE)}")
            tickets.put_back(self.args[0])
            super().on_timeout(soft, timeout)

    @celery.task(name=_TASK, bind=True, Request=Watched, time_limit=jobs.time_limit(settings, quick))
    def estimate(task: Any, job: str) -> None:
        if waiting := tickets.of(job):
            time.sleep(max(_HEAD_START_SECONDS - waited(waiting[0]), 0) * quick)
            with _within_memory(settings, tickets, job):
                jobs.carry_out(settings, job, quick, task.request.id)

    def begin(**_: Any) -> None:
        ignore_signals("SIGTERM")  # Its worker finishes the jobs in hand.
        give_way()

    end_with_parent()
    signals.worker_process_init.connect(begin, weak=False)
    signals.worker_ready.connect(lambda **_: log.info("%s ready", "quick lane" if quick else "worker"), weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    celery.Worker(
        hostname=f"irfatlas-{new_id()[:8]}@%h",
        queues=[_QUICK_LANE if quick else _SLOTS],
        concurrency=settings.quick_jobs if quick else settings.jobs,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


@contextmanager
def _within_memory(settings: Settings, tickets: Tickets, job: str) -> Iterator[None]:
    """Celery looks at a process's memory only between tasks."""
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(0.1):
            if psutil.Process().memory_info().rss > settings.max_job_mb * MEGABYTE:
                tickets.fail(job, f"The estimation {out_of_memory(settings, jobs.ADVICE)}")
                os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
