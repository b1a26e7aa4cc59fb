"""One job, as a process of the pool or of a Celery worker carries it out: estimate, and save a run for each ticket.

There are two lanes. The slots take every job, in the order they came. While they are full, the quick lane tries those
that may be short. Whichever comes to a job first runs it.
"""

import logging
import os
import time

from app.jobs.limits import boundary_limits, read_limits
from app.jobs.pool import LONG_WORK, lower_priority
from app.jobs.tickets import Attempt, Status, Tickets
from app.settings import MEGABYTE, Settings
from app.storage.archive import pack
from app.storage.cache import ResultCache
from app.storage.disk import Home, Unavailable
from app.storage.identity import code_version, essentials
from app.storage.store import Order, RunStore
from app.storage.uploads import Uploads, find
from estimators.errors import InputError
from estimators.method import Progress
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import Spec

log = logging.getLogger(__name__)

ADVICE = "Try fewer units, draws or horizons"

_QUICK_SECONDS = 2.0  # of processor time, which a busy machine does not stretch
_QUICK_LANE_LIMIT = 30  # on the clock, for a job that reports no progress
_REPORT_SECONDS = 0.2


class _Outgrown(BaseException):
    """Too long for the quick lane. Not an Exception, which an estimator might take for a failed draw."""


def may_be_quick(order: Order | None) -> bool:
    """Not a sampler's chains, nor many fits in one job."""
    if order is None:
        return False
    return not (order.spec.get("robustness") or order.spec.get("all_methods") or "burn_in" in order.spec["model"])


def time_limit(settings: Settings, quick: bool) -> int:
    return min(_QUICK_LANE_LIMIT, settings.max_job_seconds) if quick else settings.max_job_seconds


def estimate(order: Order, settings: Settings, progress: Progress | None = None) -> bytes:
    """The order's result, packed."""
    resolve = Uploads(Home(settings.home)).resolver(order.owner)
    spec = Spec(**essentials(Spec(**order.spec)))
    run = execute(spec, resolve, progress, read_limits(settings), boundary_limits(settings))
    return pack(run.result, run.geography)


def carry_out(settings: Settings, job: str, quick: bool, task: str = "") -> None:
    """Does nothing if the job has ended or another process has it, so a job may be handed out any number of times."""
    tickets = Tickets(Home(settings.home))
    # Others take the lock for a moment, to see whether it is free.
    with tickets.holding(job, seconds=0.1) as is_mine:
        if not is_mine:
            return
        deaths = tickets.note_death(job)
        try:
            while waiting := tickets.of(job):
                attempt = Attempt(ticket=waiting[0], pid=os.getpid(), task=task, deaths=deaths)
                _Job(settings, tickets, job, attempt, quick).serve()
        except _Outgrown:
            log.info("job %s left the quick lane", job[:8])
        tickets.put_back(job)


class _Job:
    def __init__(self, settings: Settings, tickets: Tickets, job: str, attempt: Attempt, quick: bool) -> None:
        self._settings, self._tickets, self._id, self._attempt, self._quick = settings, tickets, job, attempt, quick
        self._home = Home(settings.home)
        self._cache = ResultCache(self._home / "cache", settings.cache_mb * MEGABYTE)
        self._began, self._reported = time.process_time(), 0.0

    def serve(self) -> None:
        """Estimate from the first ticket's files, and settle every ticket, also those that came meanwhile."""
        tickets, first, began = self._tickets, self._attempt.ticket, time.monotonic()
        if (order := tickets.order(first)) is None:
            tickets.settle(first, tickets.lost())
            return
        tickets.report(self._attempt)
        log.info("job %s started in process %d", self._id[:8], os.getpid())
        outcome = self._outcome(order)
        self._attempt.task = ""
        tickets.report(self._attempt)
        state = "done" if isinstance(outcome, bytes) else "failed"
        log.info("job %s %s after %.1f s", self._id[:8], state, time.monotonic() - began)
        if isinstance(outcome, Status):
            # The others have their own copies of the files, and their own version of the server.
            is_own_fault = order.version != code_version() or not self._has_files(order)
            for ticket in [first] if is_own_fault else tickets.of(self._id):
                tickets.settle(ticket, outcome)
        elif waiting := tickets.of(self._id):
            if not self._home.is_low():
                self._cache.keep(order.key, outcome)
            for ticket in waiting:
                tickets.settle(ticket, self._save(ticket, outcome))

    def _outcome(self, order: Order) -> bytes | Status:
        if order.version != code_version():
            return Status.failed("The server was being upgraded: this run reached a worker of another version.")
        if not may_be_quick(order):
            lower_priority(LONG_WORK)
        try:
            return self._cache.fetch(order.key) or estimate(order, self._settings, self._report)
        except InputError as error:
            return Status.failed(str(error), retry=isinstance(error, Unavailable))
        except MemoryError:
            return Status.failed(f"The estimation ran out of memory. {ADVICE}.")
        except Exception:
            log.exception("job %s met a fault", name := self._id[:8])
            return Status.failed(f"The estimation met a fault in IRF Atlas. The server's log has it as job {name}.")

    def _report(self, share: float, step: str) -> None:
        if time.monotonic() - self._reported < _REPORT_SECONDS:
            return
        self._reported = time.monotonic()
        if time.process_time() - self._began > _QUICK_SECONDS and share < 1:
            if self._quick:
                raise _Outgrown
            lower_priority(LONG_WORK)
        self._attempt.share, self._attempt.step = float(share), step
        self._tickets.report(self._attempt)

    def _has_files(self, order: Order) -> bool:
        resolve = Uploads(self._home).resolver(order.owner)
        return all(find(resolve, reference) for reference in Spec(**order.spec).files())

    def _save(self, ticket: str, archive: bytes) -> Status:
        if (order := self._tickets.order(ticket)) is None:
            return self._tickets.lost()
        try:
            run_id = RunStore(self._home).save(order, archive)
        except Unavailable as error:
            log.error("job %s could not be saved: %s", self._id[:8], error)
            return Status.failed(str(error))
        log.info("run %s saved from job %s", run_id, self._id[:8])
        return Status(state="done", run=run_id)
