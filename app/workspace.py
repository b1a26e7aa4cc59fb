"""Everything a server keeps and runs, behind one door."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from importlib import import_module
from operator import itemgetter
from typing import TYPE_CHECKING, Any, TypeVar

from app.jobs.activity import Activities
from app.jobs.job import estimate
from app.jobs.limits import boundary_limits, check_limits, read_limits
from app.jobs.local import LocalJobs
from app.jobs.pool import Pool, is_pooled
from app.jobs.side_work import Caps, SideWork, Task
from app.jobs.tickets import Status, Tickets, job_of
from app.settings import MEGABYTE, Settings
from app.storage.allowance import check_quota, stored_bytes
from app.storage.cache import ResultCache
from app.storage.disk import DAY, Home, Unavailable, writing
from app.storage.identity import analysis_key, code_version
from app.storage.memo import Memo
from app.storage.store import Order, RunStore
from app.storage.uploads import Uploads, find, has_uploads
from estimators.errors import InputError, listed
from irfatlas.analysis.examples import OPENING, example
from irfatlas.analysis.run import Run
from irfatlas.analysis.spec import Spec
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import DataSpec, Resolve, Variable, file_name

if TYPE_CHECKING:
    from app.jobs.distributed import CeleryJobs

log = logging.getLogger(__name__)

Value = TypeVar("Value")
Reader = Callable[[DataSpec, Mapping[str, Variable], Resolve, ReadLimits], Value]

_SERVER_ITSELF = "server"
_READING = Caps("max_read_seconds", "Keep only the rows, columns or regions you need")
_EXPORTING = Caps("max_job_seconds", "Take the CSV files instead")
_READINGS_KEPT, _READ_BYTES_KEPT = 128, 400 * MEGABYTE


class Workspace:
    """An `owner` is an opaque id that is safe in a path: see app.web.context."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.read_limits = read_limits(settings)
        self.boundary_limits = boundary_limits(settings)
        self.home = Home(settings.home)
        self.home.make_private()
        self.uploads, self.runs = Uploads(self.home), RunStore(self.home)
        with writing():
            self._cache = ResultCache(self.home / "cache", settings.cache_mb * MEGABYTE)
        self.tickets, self._pool, self._leaving = Tickets(self.home), Pool(settings), threading.Event()
        self.jobs = _jobs(settings, self.home, self._pool, self._leaving)
        self.activities = Activities(self.home)
        self._readers = SideWork(settings, self._pool, self.home, _READING)
        self._exporters = SideWork(settings, self._pool, self.home, _EXPORTING)
        self._read: Memo[tuple[Any, int]] = Memo(_READINGS_KEPT, itemgetter(1), _READ_BYTES_KEPT)
        self._opening: Memo[str] = Memo(1)
        self._started: Memo[threading.Thread] = Memo(1)
        self._attending: threading.Thread | None = None
        code_version()  # Now, while the files on disk are the code in memory.

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self.settings,)

    def start(self) -> None:
        """Estimate the opening example and take up jobs, in the background. Call it in each process, after any fork."""
        self._attending = self._started.get(os.getpid(), lambda: _in_background(self._attend))

    def stop(self, wait: float = 0) -> None:
        """Take up no more jobs, and put those in hand back in the queue. `wait`: seconds to allow for that."""
        self._leaving.set()
        if wait and self._attending:
            self._attending.join(wait)
            self._pool.close()

    def upload(self, owner: str, name: str, blocks: Iterable[bytes]) -> str:
        def check_room(size: int) -> None:
            self.check_disk(0)  # The file is on it by now.
            self._check_room(owner, size)

        return self.uploads.add(owner, name, blocks, check_room)

    def check_disk(self, upload_bytes: int) -> None:
        if self.home.is_low(upload_bytes):
            raise Unavailable(
                "The server's disk is nearly full, and what is left is kept for saving runs. Files that you have "
                "uploaded still work. Delete some uploads or runs under History, or have room made."
            )

    def used_bytes(self, owner: str) -> int:
        return stored_bytes([self.uploads.folder(owner), *self.runs.folders(owner)])

    def resolver(self, owner: str) -> Resolve:
        return self.uploads.resolver(owner)

    def aside(self, owner: str, task: Task[Value]) -> Value:
        """Do work that opens a user's files, outside this process."""
        return self._readers.run(owner, task)[0]

    def export(self, owner: str, task: Task[Value]) -> Value:
        """Likewise, with turns of their own: a large download must not hold up anyone's reading."""
        return self._exporters.run(owner, task)[0]

    def read(self, owner: str, data: DataSpec, variables: Mapping[str, Variable], reader: Reader[Value]) -> Value:
        """What `reader` makes of the data, remembered and shared. Uploads are read outside this process."""
        resolve = self.resolver(owner)
        asked = data.model_dump_json(), tuple((name, each.model_dump_json()) for name, each in variables.items())
        # With the files that are still there, so that neither a table nor a refusal outlives a deleted upload.
        subject = asked, tuple(find(resolve, reference) for reference in data.files())
        work = partial(_read, reader, data, variables, self, owner)
        is_uploaded = has_uploads(data.files())

        def compute() -> tuple[Any, int]:
            if not is_uploaded:
                return work(), 0
            return self._readers.run(owner, Task(f"Reading {listed(map(file_name, data.files()))}", work, subject))

        key = is_uploaded and owner, reader, subject
        value: Value = work() if is_pooled() else self._read.get(key, compute)[0]
        return value

    def submit(self, owner: str, spec: Spec) -> Status:
        """Done at once if the result is known; otherwise a ticket to follow with `status`."""
        order, run_id = self._look_up(owner, spec)
        if run_id:
            return Status(state="done", run=run_id)
        job, waiting = job_of(order.key), self.tickets.waiting()
        is_shared = bool(self.tickets.of(job))
        if not is_shared and len(waiting) >= (most := self.settings.max_queue):
            raise Unavailable(
                f"The queue is full: this server lets {most} analyses wait (IRFATLAS_MAX_QUEUE). Try again in a minute."
            )
        ticket = self.tickets.add(order)
        log.info("job %s %s", job[:8], "shared" if is_shared else "queued")
        self.jobs.offer(ticket)
        return self.status(ticket)

    def known(self, owner: str, spec: Spec) -> str | None:
        """The owner's run of this analysis, if it needs no job."""
        return self._look_up(owner, spec)[1]

    def status(self, ticket: str) -> Status:
        status = self.tickets.status(ticket)
        status.message = self.jobs.obstacle if status.state == "waiting" else status.message
        return status

    def next_status(self, ticket: str) -> Status:
        """Once the job ends, or else after a while: half a second, and longer far back in the queue."""
        step = min(max(self.status(ticket).place, 1), 8) / 32
        for _ in range(16):
            if not self.tickets.is_open(ticket) or self._leaving.wait(step):
                break
        return self.status(ticket)

    def cancel(self, ticket: str) -> None:
        """Give up one ticket. The job stops only when nobody else waits for it."""
        self.tickets.settle(ticket, Status(state="cancelled"))

    def open(self, run_id: str | None, viewer: str | None = None) -> Run:
        """With no id, the opening example. Any viewer but its owner gets only what the spec uses."""
        return self.runs.open(run_id or self.opening_run(), viewer)

    def owners(self) -> set[str]:
        folders = (path for name in ("history", "uploads") for path in (self.home / name).glob("*"))
        return {folder.name for folder in folders} - {_SERVER_ITSELF}

    def delete(self, owner: str, run_id: str) -> None:
        self.runs.delete(owner, run_id)
        self._cache.keep_only(self.runs.result_keys())
        log.info("run %s deleted", run_id)

    def opening_run(self) -> str:
        run_id = self._opening.get(OPENING, self._estimate_opening)
        try:
            self.open(run_id)
        except InputError:
            self._opening = Memo(1)
            return self._opening.get(OPENING, self._estimate_opening)
        return run_id

    def _estimate_opening(self) -> str:
        """In this process, since the first page must not wait behind the queue or for a worker."""
        order = self._order(_SERVER_ITSELF, example(OPENING))
        with writing(), self.home.lock("opening"):
            if run_id := self._recall(order):
                return run_id
            # The limits are for users' files, and low ones must not blank the first page.
            archive = estimate(order, Settings.model_construct(home=self.settings.home))
            self._cache.keep(order.key, archive)
            return self.runs.save(order, archive)

    def _order(self, owner: str, spec: Spec) -> Order:
        key = analysis_key(spec, self.resolver(owner))
        return Order(owner=owner, key=key, spec=spec.to_table(), version=code_version())

    def _look_up(self, owner: str, spec: Spec) -> tuple[Order, str | None]:
        check_limits(spec, self.settings)
        order = self._order(owner, spec)
        if run_id := self._recall(order):
            log.info("run %s answered with no job", run_id)
        return order, run_id

    def _recall(self, order: Order) -> str | None:
        if run_id := self.runs.repeat(order):
            return run_id
        if order.shelf == "history" and order.owner != _SERVER_ITSELF:  # From here on, a new run is saved.
            self._check_room(order.owner, 0)
        archive = self._cache.fetch(order.key)
        return None if archive is None else self.runs.save(order, archive)

    def _check_room(self, owner: str, more: int) -> None:
        check_quota(self.used_bytes(owner), more, self.settings.max_owner_mb)

    def _attend(self) -> None:
        try:
            self.opening_run()
        except Unavailable as error:
            log.error("%s", error)
        except Exception:
            log.exception("the opening example could not be estimated")
        import_module("scipy.special")  # The first bands need it, and the browser is still loading its scripts.
        _in_background(partial(self._repeat, self.tidy, 3600))
        self._repeat(self.jobs.attend, 1)

    def _repeat(self, work: Callable[[], None], pause: float) -> None:
        while not self._leaving.is_set():
            try:
                work()
            except Exception:
                log.exception("%s met a fault", work.__name__)
            self._leaving.wait(pause)

    def tidy(self) -> None:
        """Remove what crashes left behind and, if IRFATLAS_EXPIRE_DAYS asks for it, what has long been unused."""
        self.home.sweep()
        if days := self.settings.expire_days:
            uploads, runs = self.uploads.expire(days * DAY), self.runs.expire(days * DAY)
            if uploads or runs:
                log.info("%d uploads and %d runs expired", uploads, runs)
        self._cache.keep_only(self.runs.result_keys())


def _read(reader: Reader[Value], data: DataSpec, variables: Mapping[str, Variable], at: Workspace, owner: str) -> Value:
    return reader(data, variables, at.resolver(owner), at.read_limits)


@cache
def _reopened(settings: Settings) -> Workspace:
    """In a side process."""
    return Workspace(settings)


def _in_background(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread


def _jobs(settings: Settings, home: Home, pool: Pool, leaving: threading.Event) -> "LocalJobs | CeleryJobs":
    if settings.redis_url is None or is_pooled():
        return LocalJobs(settings, home, pool, leaving)
    from app.jobs.distributed import CeleryJobs

    return CeleryJobs(settings, home, leaving)
