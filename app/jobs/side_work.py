"""Work that a request waits for, done by the pool under caps on memory and time: reading files, and exports."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from app.jobs import transfer
from app.jobs.activity import Activities, Activity
from app.jobs.limits import out_of_memory, out_of_time
from app.jobs.pool import Died, Pool
from app.settings import Settings
from app.storage.disk import Home, Unavailable, new_id
from estimators.errors import InputError

log = logging.getLogger(__name__)

Value = TypeVar("Value")

_PROCESSES = 3
_MOST_WAITING = 12  # of one owner's requests, each of which holds a web thread
_SHOW_SECONDS = 0.5
# A page asks for one file in many callbacks, and each would otherwise take it to the cap again.
_REFUSED_SECONDS, _CANCELLED_SECONDS = 60, 3


@dataclass(frozen=True)
class Task(Generic[Value]):
    """`step` is shown meanwhile and starts any refusal. Tasks of one `subject` pass or fail a cap together."""

    step: str
    work: Callable[[], Value]
    subject: Hashable = None


@dataclass(frozen=True)
class Caps:
    """`seconds`: the setting that holds the time allowed. `advice`: what a user can do about either cap."""

    seconds: str
    advice: str


class _Stopped(Exception):
    def __init__(self, words: str, for_seconds: float) -> None:
        self.words, self.until = words, time.monotonic() + for_seconds


class SideWork:
    """A few tasks at once in each web worker. An owner has one at a time, so nobody's files hold up the others'."""

    def __init__(self, settings: Settings, pool: Pool, home: Home, caps: Caps) -> None:
        self._settings, self._pool, self._home, self._caps = settings, pool, home, caps
        self._activities = Activities(home)
        self._changed = threading.Condition()
        self._served: set[str] = set()
        self._waiting: Counter[str] = Counter()
        self._stopped: dict[Hashable, _Stopped] = {}

    def run(self, owner: str, task: Task[Value]) -> tuple[Value, int]:
        """What the work returns, and about how many bytes that takes. Its InputError is raised here."""
        asked = time.time()
        with self._turn(owner, Activity(step=f"{task.step}: waiting for others' files", began=asked)):
            earlier = self._stopped.get((owner, task.subject))
            if earlier and earlier.until > time.monotonic():
                raise Unavailable(f"{task.step} {earlier.words}")
            try:
                value, size = self._ask(owner, task, asked)
            except _Stopped as stop:
                log.warning("a side process %s", stop.words.partition(". ")[0])
                self._remember(owner, task, stop)
                raise Unavailable(f"{task.step} {stop.words}") from None
        if isinstance(value, InputError):
            raise value
        return value, size

    @contextmanager
    def _turn(self, owner: str, meanwhile: Activity) -> Iterator[None]:
        with self._changed:
            if self._waiting[owner] >= _MOST_WAITING:
                raise Unavailable("The server is still busy with your earlier files. Wait for it, or cancel that.")
            self._waiting[owner] += 1
            while owner in self._served or len(self._served) >= _PROCESSES:
                if not self._changed.wait(_SHOW_SECONDS) and owner not in self._served:
                    self._activities.show(owner, meanwhile.model_copy(update={"seen": time.time()}))
            self._waiting -= Counter([owner])
            self._served.add(owner)
        try:
            yield
        finally:
            self._activities.clear(owner)
            with self._changed:
                self._served.remove(owner)
                self._changed.notify_all()

    def _ask(self, owner: str, task: Task[Any], asked: float) -> tuple[Any, int]:
        settings, caps, shown = self._settings, self._caps, time.monotonic()

        def watch(progress: tuple[float, str] | None) -> None:
            nonlocal shown
            if time.monotonic() - shown > _SHOW_SECONDS:
                shown = time.monotonic()
                if self._activities.is_cancelled(owner, since=asked):
                    raise _Stopped("was cancelled.", _CANCELLED_SECONDS)
                share, step = progress or (None, task.step)
                self._activities.show(owner, Activity(step=step, share=share, began=asked))

        try:
            with self._home.passing() as spill:
                work = partial(_answer, task.work, spill)
                return transfer.unpacked(self._pool.run(owner, work, getattr(settings, caps.seconds), watch), spill)
        except TimeoutError:
            raise _Stopped(out_of_time(settings, caps.seconds, caps.advice), _REFUSED_SECONDS) from None
        except MemoryError:
            raise _Stopped(out_of_memory(settings, caps.advice), _REFUSED_SECONDS) from None
        except (Died, OSError):
            words = f"broke off, as happens when memory runs out or a file is damaged. {caps.advice}."
            raise _Stopped(words, _CANCELLED_SECONDS) from None

    def _remember(self, owner: str, task: Task[Any], stop: _Stopped) -> None:
        if task.subject is not None:
            with self._changed:
                current = {key: each for key, each in self._stopped.items() if each.until > time.monotonic()}
                self._stopped = {**current, (owner, task.subject): stop}


def _answer(work: Callable[[], Any], spill: Path) -> bytes | None:
    try:
        return transfer.packed(work(), spill)
    except InputError as error:
        refusal = error
    except MemoryError:
        refusal = Unavailable("The server ran out of memory. Keep only what you need, or try again later.")
    except Exception:
        log.exception("task %s met a fault", name := new_id()[:8])
        refusal = Unavailable(f"This met a fault in IRF Atlas. The server's log has it as task {name}.")
    return transfer.packed(refusal, spill)
