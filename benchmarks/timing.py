"""Timings side by side, with peak memory. Times are processor seconds, which a busy machine changes least."""

import gc
import multiprocessing
import resource
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple
from unittest.mock import patch

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.report import Report
from estimators import Panel
from estimators.method import Method

Work = Callable[[], object]

_MOST_GROWTH = 12
_METHOD = (
    "Processor time, best of {repeats} runs, or of more if those take under 2 s; "
    "peak memory is what Python and numpy allocate, traced in a further run."
)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(work: Work, repeats: int = 3, least_seconds: float = 2.0) -> Cost:
    return _in_turns([work], repeats, least_seconds)[0]


def _in_turns(works: list[Work], repeats: int, least_seconds: float = 2.0) -> list[Cost]:
    """The works alternate, so that a slow spell of the machine falls on all of them."""
    peaks = [_peak_megabytes(work) for work in works]  # These runs also warm the caches.
    turns = [[_best_seconds(work, least_seconds / repeats) for work in works] for _ in range(repeats)]
    return [Cost(min(times), peak) for times, peak in zip(zip(*turns, strict=True), peaks, strict=True)]


def _peak_megabytes(work: Work) -> float:
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _best_seconds(work: Work, least_seconds: float) -> float:
    times: list[float] = []
    # Short work is repeated for longer, or one slow moment of the machine would hold all of its runs.
    while not times or sum(times) < least_seconds:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def whole_process(simulate: Callable[[], tuple[Method, Panel]]) -> Cost:
    """One fit in a process of its own, all of whose memory counts."""
    # A spawned process would report its parent's peak as its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_fit_alone, simulate).result()


def _fit_alone(simulate: Callable[[], tuple[Method, Panel]]) -> Cost:
    model, panel = simulate()
    start = time.process_time()
    with threadpool_limits(1):
        assert len(model.fit(panel).responses)
    return Cost(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6)


def without_evidence(work: Work) -> Work:
    """The same fits with no weighing of the units' differences, which no baseline does."""

    def unweighed() -> object:
        with patch("estimators.method.base.weighed", lambda result, *_: result):
            return work()

    return unweighed


def side_by_side(
    title: str,
    ours: Work,
    baseline: Work,
    *,
    baseline_name: str,
    at_least: float,
    baseline_share: float = 1.0,
    most_megabytes: float | None = None,
    repeats: int = 3,
) -> Report:
    """`ours` should be `at_least` times as fast. A slow baseline may do `baseline_share` of the work and be scaled."""
    own, other = _in_turns([ours, baseline], repeats)
    scaled = other.seconds / baseline_share
    ratio = scaled / own.seconds
    table = pd.DataFrame(
        [("IRF Atlas", *own, ratio, f"{at_least:g}"), (baseline_name, scaled, other.megabytes, None, None)],
        columns=["program", "seconds", "peak MB", "times faster", "target"],
    )
    notes, misses = [_METHOD.format(repeats=repeats)], []
    if baseline_share != 1:
        notes.append(f"The baseline did {baseline_share:.1%} of the work; its time is scaled up, its memory is not.")
    if ratio < at_least:
        misses.append(f"{ratio:.1f} times faster, where the target is {at_least:g}.")
    if most_megabytes is not None and own.megabytes > most_megabytes:
        misses.append(f"{own.megabytes:.0f} MB, where the limit is {most_megabytes:g}.")
    return Report(title, table, notes, misses)


def scaling(title: str, prepare: Callable[[int], Work], units: int, repeats: int = 5) -> Report:
    """Ten times the units should take at most twelve times the time and memory. `prepare(units)` is not timed."""
    small, large = _in_turns([prepare(units), prepare(10 * units)], repeats)
    growth = Cost(large.seconds / small.seconds, large.megabytes / small.megabytes)
    rows = [(f"{units:,}", *small), (f"{10 * units:,}", *large), ("ratio", *growth)]
    misses = [
        f"Ten times the units take {factor:.1f} times the {what}, where the limit is {_MOST_GROWTH}."
        for what, factor in zip(("time", "memory"), growth, strict=True)
        if factor > _MOST_GROWTH
    ]
    table = pd.DataFrame(rows, columns=["units", "seconds", "peak MB"])
    return Report(title, table, [_METHOD.format(repeats=repeats)], misses)
