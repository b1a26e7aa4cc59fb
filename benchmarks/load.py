"""A class on one server: `python -m benchmarks.load [--users N] [--rounds N] [--workers N] [--bad-files]`.

Chromium goes through the page once while its requests are recorded. Each user then repeats those requests over HTTP,
with runs of their own.
"""

import argparse
import io
import sys
import tempfile
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from app.settings import usable_cores
from benchmarks.classroom.recording import record
from benchmarks.classroom.users import Lesson, Outcome, Student, bad_files, upload_bad_files
from benchmarks.report import Report
from irfatlas.analysis.run import execute
from irfatlas.figures.focus import Focus
from irfatlas.resources import EXAMPLES
from tests.serving import serving

_TARGET_MS = 150
_QUICK_SECONDS, _SMALL_CLASS = 1, 30
_INTERACTIVE = ("open the page", "press Run", "show a result", "explore")
_CHECKS_OF_AN_EXAMPLE = 2


def hold(lesson: Lesson, users: int, rounds: int, files: list[tuple[str, bytes]]) -> list[BaseException]:
    """The faults that made users give up."""
    students = [Student(lesson, number) for number in range(users)]
    with ThreadPoolExecutor(2 * users + 1) as pool:
        others = [pool.submit(upload_bad_files, lesson, files)] if files else []
        visits = {pool.submit(student.attend, rounds): student for student in students}
        try:
            for visit in tqdm(as_completed(visits), "users", users, leave=False, disable=None):
                others.append(pool.submit(visits[visit].linger))
        finally:
            lesson.over.set()
    return [fault for visit in (*visits, *others) if (fault := visit.exception())]


def check(outcome: Outcome) -> tuple[bool, float]:
    """Whether the download equals the same spec run here, with no server; and that run's processor seconds."""
    began = time.process_time()
    run = execute(outcome.spec, lambda reference: EXAMPLES / reference.removeprefix("example:"))
    seconds, expected = time.process_time() - began, Focus.of(run, {}).responses
    found, numbers = pd.read_csv(io.StringIO(outcome.downloaded)), ["horizon", "estimate", "se", "lower", "upper"]
    is_whole = len(found) == len(expected)
    return is_whole and np.allclose(found[numbers], expected[numbers], 1e-8, 1e-12, equal_nan=True), seconds


def runs_of(lesson: Lesson) -> pd.DataFrame:
    """Each run's wait, what its example takes alone and, for the first few of each example, whether it is right."""
    runs = pd.DataFrame(lesson.outcomes, columns=Outcome._fields)
    sample = runs.groupby("example").head(_CHECKS_OF_AN_EXAMPLE).index
    with threadpool_limits(1):
        checks = [check(lesson.outcomes[at]) for at in tqdm(sample, "checking", leave=False, disable=None)]
    runs = runs.join(pd.DataFrame(checks, sample, ["right", "alone"]))
    return runs.assign(alone=runs.groupby("example")["alone"].transform("min"))


def watch_memory(server: psutil.Process, peaks: dict[str, float], done: threading.Event) -> None:
    """Proportional set size, which counts shared pages once."""
    while not done.wait(5):
        with suppress(psutil.Error):
            sizes = {each: each.memory_full_info().pss / 1e6 for each in (server, *server.children(recursive=True))}
            parents = {each.pid: each.ppid() for each in sizes}
            jobs = [
                each.memory_info().rss / 1e6 for each in sizes if parents.get(parents.get(each.ppid())) == server.pid
            ]
            peaks["all"], peaks["job"] = max(peaks["all"], sum(sizes.values())), max([peaks["job"], *jobs])


def processor_seconds(server: psutil.Process) -> np.ndarray:
    """Of the web workers; of all that they started, ended or not; and of the simulated users in this process."""
    seconds = np.array([0, 0, time.process_time()])
    for worker in server.children():
        seconds[:2] += np.reshape(worker.cpu_times()[:4], (2, 2)).sum(axis=1)
        for process in worker.children(recursive=True):
            with suppress(psutil.Error):
                seconds[1] += sum(process.cpu_times()[:4])
    return seconds


def report_requests(title: str, lesson: Lesson, notes: list[str], faults: list[BaseException]) -> Report:
    timings = pd.DataFrame(lesson.timings)
    busy = timings[timings["during_jobs"]]
    groups = {**dict(list(busy.groupby("kind"))), "all interactive": busy[busy["kind"].isin(_INTERACTIVE)]}
    rows = [(kind, len(own), *own["milliseconds"].quantile([0.5, 0.95, 1])) for kind, own in groups.items()]
    table = pd.DataFrame(rows, columns=["request, while jobs run", "count", "median ms", "95% ms", "slowest ms"])
    failed, slow = int((~timings["ok"]).sum()), rows[-1][3]
    misses = [f"Not all went through: {fault!r}" for fault in faults] + [f"{failed} requests failed."] * (failed > 0)
    misses += [f"95% of interactive requests take up to {slow:.0f} ms, over {_TARGET_MS}."] * (not slow < _TARGET_MS)
    return Report(title, table, [f"{len(timings):,} requests, {failed} failed.", *notes], misses)


def report_runs(runs: pd.DataFrame, users: int) -> Report:
    quick = runs[runs["alone"] < _QUICK_SECONDS]
    groups = {**dict(list(runs.groupby("example"))), "all under a second": quick, "all others": runs.drop(quick.index)}
    rows = [
        (name, len(own), own["alone"].median(), *own["waited"].astype(float).quantile([0.5, 0.95, 1]))
        for name, own in groups.items()
    ]
    table = pd.DataFrame(rows, columns=["run", "count", "alone s", "median s", "95% s", "longest s"])
    right, wait, long = runs["right"].dropna(), quick["waited"].median(), groups["all others"]
    line = max(users, _SMALL_CLASS) * long["alone"].mean()
    misses = ["Some results are wrong."] * (not right.all())
    if not wait < (target := 2 if users <= _SMALL_CLASS else 10):
        misses.append(f"Runs of under a second take {wait:.1f} s at the median, over {target}.")
    if long["waited"].max() > line:
        misses.append(f"A long run was starved: it took {long['waited'].max():.0f} s.")
    notes = [
        f"{right.sum()} of {len(right)} results that were checked equal a direct run's. A long run counts as starved "
        f"after {line:.0f} s, which one core would take for a long run of every user, and of at least thirty."
    ]
    return Report("From Run to the result", table, notes, misses)


def run(users: int, rounds: int, workers: int, bad: bool) -> list[Report]:
    peaks: dict[str, float] = defaultdict(float)
    files = list(bad_files()) if bad else []
    with tempfile.TemporaryDirectory() as home, serving(Path(home), workers=workers) as server:
        lesson, process = Lesson(server.url, record(server.url)), psutil.Process(server.process.pid)
        threading.Thread(target=watch_memory, args=(process, peaks, lesson.over), daemon=True).start()
        began, before = time.perf_counter(), processor_seconds(process)
        faults = hold(lesson, users, rounds, files)
        seconds, (pages, jobs, simulating) = time.perf_counter() - began, processor_seconds(process) - before
        if "met a fault" in server.log:
            faults.append(RuntimeError(f"The server met a fault:\n{server.log.partition('met a fault')[2][:2000]}"))
        stored = [path.stat().st_size / 1e6 for path in Path(home).glob("runs/*/result.zip")]
    title = f"{users} users, {rounds} runs each, {workers} web workers, {usable_cores()} cores" + ", bad files" * bad
    note = (
        f"The class took {seconds:.0f} s. Processor time: {pages:.0f} s in the web workers, {jobs:.0f} s in jobs and "
        f"downloads, {simulating:.0f} s in the simulated users. Peak memory: {peaks['all']:,.0f} MB in all, "
        f"{peaks['job']:,.0f} MB for the largest job or side process. "
        f"A saved run takes {min(stored):.2f} to {max(stored):.1f} MB."
    )
    return [report_requests(title, lesson, [note], faults), report_runs(runs_of(lesson), users)]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load")
    for name, default in (("users", 30), ("rounds", 3), ("workers", 2)):
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
    parser.add_argument("--bad-files", dest="bad", action="store_true", help="one more user uploads bad files")
    reports = run(**vars(parser.parse_args()))
    print("\n\n".join(report.markdown() for report in reports))
    return int(any(report.misses for report in reports))


if __name__ == "__main__":
    sys.exit(main())
