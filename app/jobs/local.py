"""Jobs on one machine. One web worker at a time hands them to its pool, and another takes over if it dies."""

import logging
import threading
from contextlib import suppress
from functools import partial

from filelock import Timeout

from app.jobs import job as jobs
from app.jobs.limits import out_of_memory, out_of_time
from app.jobs.pool import Died, Pool, warm_up
from app.jobs.tickets import Tickets
from app.settings import Settings
from app.storage.disk import Home, Unavailable, writing

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1  # Other web workers cannot wake this one.
_FIRST_PAGE_SECONDS = 3


class _Unwanted(Exception):
    """Everyone has cancelled, or the server is stopping."""


class LocalJobs:
    obstacle = ""

    def __init__(self, settings: Settings, home: Home, pool: Pool, leaving: threading.Event) -> None:
        self._settings, self._home, self._pool, self._leaving = settings, home, pool, leaving
        self._tickets, self._woken = Tickets(home), threading.Event()
        self._slots: dict[str, threading.Thread] = {}
        self._quick_lane: dict[str, threading.Thread] = {}
        self._considered: set[str] = set()  # for the quick lane, which gives a job one try

    def offer(self, ticket: str) -> None:
        self._woken.set()

    def checks(self) -> dict[str, bool]:
        return {"queue": True, "workers": not self._leaving.is_set()}

    def attend(self) -> None:
        lock = self._home.lock("jobs")
        while not lock.is_locked:
            with writing(), suppress(Timeout):
                lock.acquire(blocking=False)
            if not lock.is_locked and self._leaving.wait(0.2):
                return
        # The fork server's imports would compete with the first page. A job ends the wait.
        warming = threading.Timer(_FIRST_PAGE_SECONDS, warm_up, [self._settings])
        warming.daemon = True
        warming.start()
        try:
            while not self._leaving.is_set():
                self._woken.clear()
                self._hand_out()
                self._woken.wait(_LOOK_SECONDS)
        finally:
            warming.cancel()
            for thread in [*self._slots.values(), *self._quick_lane.values()]:
                thread.join()
            lock.release()

    def _hand_out(self) -> None:
        asked = self._tickets.jobs()
        self._considered &= asked.keys()
        for job, (first, *_) in asked.items():
            if job in self._slots or job in self._quick_lane:
                continue
            if len(self._slots) < self._settings.jobs:
                self._start(job, first, self._slots)
            elif len(self._quick_lane) < self._settings.quick_jobs and job not in self._considered:
                self._considered.add(job)
                if jobs.may_be_quick(self._tickets.order(first)):
                    self._start(job, first, self._quick_lane)

    def _start(self, job: str, ticket: str, lane: dict[str, threading.Thread]) -> None:
        if self._tickets.is_unattended(job):
            lane[job] = thread = threading.Thread(target=self._run, args=(job, ticket, lane), daemon=True)
            thread.start()

    def _run(self, job: str, ticket: str, lane: dict[str, threading.Thread]) -> None:
        try:
            if self._tickets.of(job):
                order = self._tickets.order(ticket)
                self._see_through(job, order.owner if order else "", lane is self._quick_lane)
        except Unavailable as error:
            self._tickets.fail(job, str(error))
        except Exception:
            log.exception("job %s could not be run", job[:8])
            self._tickets.fail(job, "The server could not start the estimation. It may be short of memory.")
        finally:
            del lane[job]
            self._woken.set()

    def _see_through(self, job: str, owner: str, quick: bool) -> None:
        tickets, settings = self._tickets, self._settings
        has_ended = False

        def watch(_: object) -> None:
            # Twice running, since a job that has just settled its last ticket needs a moment to answer.
            nonlocal has_ended
            had_ended, has_ended = has_ended, not tickets.of(job)
            if self._leaving.is_set() or (had_ended and has_ended):
                raise _Unwanted

        try:
            work = partial(jobs.carry_out, settings, job, quick)
            self._pool.run(owner, work, jobs.time_limit(settings, quick), watch)
            return
        except Died as death:
            # A signal to the whole server can end the process a moment before it is heard here.
            if not self._leaving.wait(0.25):
                tickets.is_unattended(job, str(death))
                return
        except TimeoutError:
            if not quick:
                tickets.fail(job, f"The estimation {out_of_time(settings, 'max_job_seconds', jobs.ADVICE)}")
        except MemoryError:
            tickets.fail(job, f"The estimation {out_of_memory(settings, jobs.ADVICE)}")
        except _Unwanted:
            log.info("job %s stopped", job[:8])
        with tickets.holding(job, seconds=1):  # Until the process is gone.
            tickets.put_back(job)
