"""The processes that do a server's heavy work: reading files, making downloads and, with no Redis, estimating.

Pebble starts them, carries work and answers, holds the time limit and tells of a death. Each has a Pebble pool to
itself. So one is started only when needed, an owner gets back the one that remembers their files, and a process that
is killed while it answers can block no other's answer.
"""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from importlib import import_module
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

import psutil
from pebble import ProcessExpired, ProcessPool
from threadpoolctl import threadpool_limits

from app.logs import start_logging
from app.settings import MEGABYTE, Settings
from app.storage.archive import pack, unpack
from app.storage.identity import code_version
from estimators.errors import InputError
from irfatlas.analysis.examples import OPENING, example
from irfatlas.analysis.run import execute
from irfatlas.intake.spec import file_name
from irfatlas.resources import EXAMPLES

Value = TypeVar("Value")
Watch = Callable[[tuple[float, str] | None], None]
"""Called while work runs, with its latest share and step. What it raises ends the work."""

# Niceness. Pages come first, then what a user sits waiting for, then long estimations.
SHORT_WORK, LONG_WORK = 5, 19

_WATCH_SECONDS = 0.1
_preloaded = ["app.jobs.preload"]
_to_parent: Connection | None = None


class Died(Exception):
    """The process ended in mid-work. Its text is the cause, where that is known."""


class Pool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._lock = threading.Lock()
        self._idle: list[_Process] = []

    def run(self, owner: str, work: Callable[[], Value], seconds: float, watch: Watch) -> Value:
        """Raises TimeoutError or MemoryError at a limit, or Died. Callers bound how many run at once."""
        process = self._take(owner)
        try:
            value = process.run(work, seconds, watch)
        except BaseException:
            process.end()
            raise
        if process.is_reusable():
            process.owner = owner
            with self._lock:
                self._idle.append(process)
        else:
            process.end()
        return value

    def close(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def _take(self, owner: str) -> "_Process":
        with self._lock:
            while self._idle:
                process = self._idle.pop(next((at for at, each in enumerate(self._idle) if each.owner == owner), 0))
                if process.is_reusable():
                    return process
                process.end()
        return _Process(self._settings)


class _Process:
    def __init__(self, settings: Settings) -> None:
        warm_up(settings)
        context: Any = multiprocessing.get_context("forkserver" if settings.job_start == "fork" else "spawn")
        self._news, far_end = context.Pipe(duplex=False)
        self._pebble = ProcessPool(1, initializer=_begin, initargs=[far_end], context=context)
        self._most_bytes = settings.max_job_mb * MEGABYTE
        self._system: psutil.Process | None = None
        self._niceness, self.owner = 0, ""

    def run(self, work: Callable[[], Value], seconds: float, watch: Watch) -> Value:
        progress = None
        try:
            future = self._pebble.schedule(work, timeout=seconds)
            while True:
                is_done = wait([future], _WATCH_SECONDS).done
                while self._news.poll():
                    match self._news.recv():
                        case int(pid), niceness:
                            with suppress(psutil.Error):  # Pebble tells of its death.
                                self._system, self._niceness = psutil.Process(pid), niceness
                        case news:
                            progress = news
                if is_done:
                    return future.result()
                with suppress(psutil.Error):
                    if self._system and self._system.memory_info().rss > self._most_bytes:
                        raise MemoryError
                watch(progress)
        except ProcessExpired as error:
            raise Died(signal.strsignal(-error.exitcode) or "" if error.exitcode < 0 else "") from None
        except BrokenExecutor:
            raise Died from None

    def is_reusable(self) -> bool:
        """What it remembers must leave room for the next work, and a priority once lowered cannot be raised."""
        with suppress(psutil.Error):
            if self._system and self._pebble.active and self._system.nice() == self._niceness:
                return 0 < self._system.memory_info().rss < self._most_bytes / 4
        return False

    def end(self) -> None:
        self._pebble.stop()
        with suppress(psutil.Error):
            if self._system:
                self._system.kill()
        threading.Thread(target=self._pebble.join, daemon=True).start()


def is_pooled() -> bool:
    """Whether this is one of a pool's processes."""
    return _to_parent is not None


def report(share: float, step: str) -> None:
    """Progress of the work in hand."""
    if _to_parent is not None:
        _to_parent.send((float(share), step))


def preload(module: str) -> None:
    """Have new processes start with this module loaded."""
    if module not in _preloaded:
        _preloaded.append(module)


def load_libraries() -> None:
    """In a process that is about to fork others."""
    for module in ("app.workspace", "scipy.linalg", "shapely"):
        import_module(module)
    # A first run loads modules and tables for twice as long as it estimates.
    with suppress(InputError), threadpool_limits(1):
        run = execute(example(OPENING), lambda reference: EXAMPLES / file_name(reference))
        unpack(pack(run.result, run.geography))
    code_version()
    gc.freeze()  # They then share these pages of memory instead of copying them at their first collection.


def warm_up(settings: Settings) -> None:
    """A threaded process cannot fork safely, so a quiet one, the fork server, does it on request."""
    # New interpreters would otherwise import an app.py in the working folder in place of this package.
    os.environ["PYTHONSAFEPATH"] = "1"
    if settings.job_start == "fork":
        forkserver.set_forkserver_preload(_preloaded)
        forkserver.ensure_running()


def ignore_signals(*names: str) -> None:
    """A terminal and systemd signal every process of the server. The parent decides what becomes of this one's work."""
    for name in names:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)


def lower_priority(niceness: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process()
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None) or max(process.nice(), niceness))


def give_way() -> None:
    """To the web workers: keep to one core at low priority, and be the one that Linux ends when memory runs out."""
    threadpool_limits(1)
    lower_priority(SHORT_WORK)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _begin(to_parent: Connection) -> None:
    global _to_parent
    _to_parent = to_parent
    ignore_signals("SIGHUP")
    end_with_parent()
    start_logging()
    give_way()
    to_parent.send((os.getpid(), psutil.Process().nice()))
