"""A class on one server: `python -m benchmarks.load [--users N] [--rounds N] [--workers N]`.

Chromium goes through the page once while its requests are recorded. Each user then repeats those requests over HTTP,
with runs of their own.
"""

import argparse
import io
import random
import shutil
import sys
import tempfile
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
import requests
from playwright.sync_api import Page, Request, expect, sync_playwright
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from app.figures.focus import Focus
from app.resources import EXAMPLES
from app.runs.examples import OPENING, example, example_names
from app.runs.run import execute
from app.runs.spec import Spec
from app.settings import usable_cores
from benchmarks.report import Report
from tests.browser.screen import choose
from tests.serving import serving
from tests.visitor import Visitor

_TARGET_MS = 500
_ARRIVAL_SECONDS = 20
_THINKING_SECONDS = (1, 3)
_INTERACTIVE = ("open the page", "press Run", "show a result", "explore")
_RUN = "@run@"


class Recorded(NamedTuple):
    path: str
    body: str | None


Action = list[Recorded]


class Timing(NamedTuple):
    kind: str
    milliseconds: float
    ok: bool
    during_jobs: bool


@dataclass
class Lesson:
    """The recorded actions, and what the users have measured."""

    opening: Action
    examples: dict[str, list[Action]]
    timings: list[Timing] = field(default_factory=list)
    results: list[tuple[Spec, str, float]] = field(default_factory=list)
    waiting: set[int] = field(default_factory=set)


def record(url: str) -> Lesson:
    """For each example: showing its result, then each step of exploring it."""
    seen: list[Request] = []

    def taken(page: Page, run_id: str = _RUN) -> Action:
        count = -1
        while count != len(seen):
            count = len(seen)
            page.wait_for_timeout(1500)
        made = [(each.url.removeprefix(url), each.post_data) for each in seen if each.url.startswith(url)]
        seen.clear()
        # Users submit and follow their own jobs.
        kept = [
            (path, body)
            for path, body in made
            if '"run-attempt"' not in (body or "") and '"run-ticket"' not in (body or "")
        ]
        return [Recorded(path.replace(run_id, _RUN), body and body.replace(run_id, _RUN)) for path, body in kept]

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("request", lambda request: seen.append(request))
        page.goto(url)
        explorer = page.locator("#explorer[data-run]")
        explorer.wait_for(timeout=120_000)
        lesson = Lesson(taken(page), {})
        for name in sorted(example_names(), key=lambda name: name == OPENING):
            before = explorer.get_attribute("data-run") or ""
            page.click("#nav-gallery")
            page.click(f"[data-example={name}]")
            expect(explorer).not_to_have_attribute("data-run", before, timeout=600_000)
            run_id = explorer.get_attribute("data-run") or ""
            actions = lesson.examples[name] = [taken(page, run_id)]
            for control, choice in (("see-level", "99%"), ("see-band", "Simultaneous")):
                choose(page, f"#{control}", choice)
                actions.append(taken(page, run_id))
            page.fill("#see-size", "2")
            actions.append(taken(page, run_id))
            page.click("#nav-history")
            actions.append(taken(page, run_id))
    return lesson


class _TimedSession(requests.Session):
    def __init__(self, lesson: Lesson) -> None:
        super().__init__()
        self.lesson, self.kind = lesson, "open the page"

    def send(self, request: requests.PreparedRequest, **options: object) -> requests.Response:
        busy, began, ok = bool(self.lesson.waiting), time.perf_counter(), False
        try:
            response = super().send(request, **options)
            ok = response.ok
            return response
        finally:
            self.lesson.timings.append(Timing(self.kind, 1000 * (time.perf_counter() - began), ok, busy))


def attend(url: str, lesson: Lesson, user: int, rounds: int) -> None:
    chance, session = random.Random(user), _TimedSession(lesson)
    session.trust_env = False

    def repeat(kind: str, action: Action, run_id: str = "") -> None:
        for path, body in action:
            session.kind = "fetch a script" if path.partition("?")[0].endswith((".js", ".css", ".svg")) else kind
            data = body and body.replace(_RUN, run_id).encode()
            with suppress(requests.RequestException):  # counted as failed
                session.request(
                    "POST" if body else "GET",
                    url + path.replace(_RUN, run_id),
                    data=data,
                    headers={"Content-Type": "application/json"},
                    timeout=120,
                )
        time.sleep(chance.uniform(*_THINKING_SECONDS))

    time.sleep(chance.uniform(0, _ARRIVAL_SECONDS))
    visitor = Visitor(url, session)
    repeat("open the page", lesson.opening)
    for turn in range(rounds):
        name = example_names()[(user + turn) % len(example_names())]
        model = example(name).model
        spec = example(name).replace(model=model.replace(horizon=model.horizon + user % 4, seed=100 * user + turn + 2))
        session.kind, began = "press Run", time.perf_counter()
        status = visitor.submit(spec.to_table())
        session.kind = "ask for progress"
        lesson.waiting.add(user)
        status = visitor.finish(status)
        lesson.waiting.discard(user)
        waited = time.perf_counter() - began
        if status["state"] != "done":
            raise RuntimeError(f"{name} ended as {status}")
        for step, action in enumerate(lesson.examples[name]):
            repeat("explore" if step else "show a result", action, status["run"])
        session.kind = "download"
        lesson.results.append((spec, visitor.request("GET", f"runs/{status['run']}/responses.csv").text, waited))


def is_right(spec: Spec, downloaded: str) -> bool:
    """Against the same spec run here, with no server."""
    expected = Focus.of(execute(spec, lambda reference: EXAMPLES / reference.removeprefix("example:")), {}).responses
    found, numbers = pd.read_csv(io.StringIO(downloaded)), ["horizon", "estimate", "se", "lower", "upper"]
    return len(found) == len(expected) and np.allclose(found[numbers], expected[numbers], 1e-8, 1e-12, equal_nan=True)


def watch_memory(server: psutil.Process, peaks: dict[str, float], done: threading.Event) -> None:
    """Proportional set size, which counts shared pages once."""
    while not done.wait(1):
        with suppress(psutil.Error):
            sizes = {each: each.memory_full_info().pss / 1e6 for each in (server, *server.children(recursive=True))}
            jobs = [each.memory_info().rss / 1e6 for each in sizes if each.parents()[2:3] == [server]]
            peaks["all"], peaks["job"] = max(peaks["all"], sum(sizes.values())), max([peaks["job"], *jobs])


def run(users: int, rounds: int, workers: int) -> Report:
    peaks: dict[str, float] = defaultdict(float)
    done = threading.Event()
    with tempfile.TemporaryDirectory() as home, serving(Path(home), workers=workers) as server:
        lesson = record(server.url)
        threading.Thread(
            target=watch_memory, args=(psutil.Process(server.process.pid), peaks, done), daemon=True
        ).start()
        began = time.perf_counter()
        with ThreadPoolExecutor(users) as pool:
            visits = [pool.submit(attend, server.url, lesson, user, rounds) for user in range(users)]
            faults = [
                fault for visit in tqdm(visits, "users", leave=False, disable=None) if (fault := visit.exception())
            ]
        seconds = time.perf_counter() - began
        done.set()
        stored = [path.stat().st_size / 1e6 for path in Path(home).glob("runs/*/result.zip")]
    with threadpool_limits(1):
        right = sum(
            is_right(spec, text) for spec, text, _ in tqdm(lesson.results, "checking", leave=False, disable=None)
        )

    timings = pd.DataFrame(lesson.timings)
    busy = timings[timings["during_jobs"]]
    groups = {**dict(list(busy.groupby("kind"))), "all interactive": busy[busy["kind"].isin(_INTERACTIVE)]}
    rows = [(kind, len(own), *own["milliseconds"].quantile([0.5, 0.95, 1])) for kind, own in groups.items()]
    table = pd.DataFrame(rows, columns=["request, while jobs run", "count", "median ms", "95% ms", "slowest ms"])
    waits, failed, slow = [wait for *_, wait in lesson.results] or [np.nan], int((~timings["ok"]).sum()), rows[-1][3]
    notes = [
        f"{len(timings):,} requests in {seconds:.0f} s, {failed} failed. {right} of {users * rounds} results equal a "
        f"direct run's. From Run to result: median {np.median(waits):.1f} s, longest {max(waits):.1f} s.",
        f"Peak memory: {peaks['all']:,.0f} MB in all, {peaks['job']:,.0f} MB for the largest job. "
        f"A saved run takes {min(stored):.2f} to {max(stored):.1f} MB.",
    ]
    misses = [f"A user gave up: {fault!r}" for fault in faults]
    misses += [f"{failed} requests failed."] * (failed > 0) + ["Some results are wrong."] * (right < users * rounds)
    misses += [f"95% of interactive requests take up to {slow:.0f} ms, over {_TARGET_MS}."] * (not slow < _TARGET_MS)
    return Report(
        f"{users} users, {rounds} runs each, {workers} web workers, {usable_cores()} cores", table, notes, misses
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load")
    for name, default in (("users", 30), ("rounds", 3), ("workers", 2)):
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
    report = run(**vars(parser.parse_args()))
    print(report.markdown())
    return int(bool(report.misses))


if __name__ == "__main__":
    sys.exit(main())
