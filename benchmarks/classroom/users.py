"""Simulated users: students who repeat the recorded requests, and one who uploads bad files."""

import gzip
import io
import random
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import requests
import urllib3
import xlsxwriter

from benchmarks.classroom.recording import RUN, Action, Script
from irfatlas.analysis.examples import example, example_names
from irfatlas.analysis.spec import Spec
from tests.visitor import Visitor

ARRIVAL_SECONDS = 20
_THINKING_SECONDS = (1, 3)
_LINGERING_SECONDS = (10, 30)
_MOST_BAD_FILES = 200


class Timing(NamedTuple):
    kind: str
    milliseconds: float
    ok: bool
    during_jobs: bool


class Outcome(NamedTuple):
    """waited: seconds from Run to the result."""

    example: str
    spec: Spec
    downloaded: str
    waited: float


@dataclass
class Lesson:
    """What the users have measured. It is `over` once all have had their runs."""

    url: str
    script: Script
    timings: list[Timing] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    waiting: set[int] = field(default_factory=set)
    over: threading.Event = field(default_factory=threading.Event)


class _TimedSession(requests.Session):
    def __init__(self, lesson: Lesson) -> None:
        super().__init__()
        self.lesson, self.kind = lesson, "open the page"
        self.trust_env = False
        home = requests.Request("GET", lesson.url).prepare()
        self._pool = self.get_adapter(lesson.url).get_connection_with_tls_context(home, verify=True)

    def send(self, request: requests.PreparedRequest, **options: object) -> requests.Response:
        with self._timed() as codes:
            codes.append((response := super().send(request, **options)).status_code)
        return response

    def repeat(self, path: str, body: bytes | None) -> None:
        """On the session's connection, without the rest of requests, which costs as much as the server's answer."""
        headers = {"Content-Type": "application/json", "Cookie": "; ".join(map("=".join, self.cookies.items()))}
        with suppress(urllib3.exceptions.HTTPError), self._timed() as codes:  # counted as failed
            options = {"retries": False, "timeout": 120}
            codes.append(self._pool.urlopen("POST" if body else "GET", f"/{path}", body, headers, **options).status)

    @contextmanager
    def _timed(self) -> Iterator[list[int]]:
        busy, began, codes = bool(self.lesson.waiting), time.perf_counter(), []
        try:
            yield codes
        finally:
            ok = bool(codes) and codes[0] < 400
            self.lesson.timings.append(Timing(self.kind, 1000 * (time.perf_counter() - began), ok, busy))


class Student:
    def __init__(self, lesson: Lesson, number: int) -> None:
        self._lesson, self._number = lesson, number
        self._chance, self._session = random.Random(number), _TimedSession(lesson)
        self._shown: tuple[list[Action], str] | None = None

    def attend(self, rounds: int) -> None:
        time.sleep(self._chance.uniform(0, ARRIVAL_SECONDS))
        visitor = Visitor(self._lesson.url, self._session)
        self._repeat("open the page", self._lesson.script.opening)
        for turn in range(rounds):
            self._run(visitor, turn)

    def linger(self) -> None:
        """Go on exploring the last result, at a reader's pace, so that everyone is there to the end."""
        while self._shown and not self._lesson.over.wait(self._chance.uniform(*_LINGERING_SECONDS)):
            self._repeat("explore", self._chance.choice(self._shown[0]), self._shown[1])

    def _run(self, visitor: Visitor, turn: int) -> None:
        lesson, user = self._lesson, self._number
        name = example_names()[(user + turn) % len(example_names())]
        model = example(name).model
        spec = example(name).replace(model=model.replace(horizon=model.horizon + user % 4, seed=100 * user + turn + 2))
        self._session.kind, began = "press Run", time.perf_counter()
        status = visitor.submit(spec.to_table())
        self._session.kind = "ask for progress"
        lesson.waiting.add(user)
        status = visitor.finish(status)
        lesson.waiting.discard(user)
        waited = time.perf_counter() - began
        if status["state"] != "done":
            raise RuntimeError(f"{name} ended as {status}")
        showing, *exploring = lesson.script.examples[name]
        self._shown = exploring, status["run"]
        self._repeat("show a result", showing, status["run"])
        for action in exploring:
            self._repeat("explore", action, status["run"])
        self._session.kind = "download"
        downloaded = visitor.request("GET", f"runs/{status['run']}/responses.csv").text
        lesson.outcomes.append(Outcome(name, spec, downloaded, waited))

    def _repeat(self, kind: str, action: Action, run_id: str = "") -> None:
        for path, body in action:
            is_script = path.partition("?")[0].endswith((".js", ".css", ".svg"))
            self._session.kind = "fetch a script" if is_script else kind
            self._session.repeat(path.replace(RUN, run_id), body and body.replace(RUN, run_id).encode())
        time.sleep(self._chance.uniform(*_THINKING_SECONDS))


def upload_bad_files(lesson: Lesson, files: list[tuple[str, bytes]]) -> None:
    """One after another, each under a new name so that the server has to read it."""
    visitor = Visitor(lesson.url, session := _TimedSession(lesson))
    for count in range(_MOST_BAD_FILES):
        name, content = files[count % len(files)]
        session.kind = "upload a bad file"
        reference = visitor.upload(f"{count}-{name}", content)
        session.kind = "read a bad file"
        visitor.preview(reference)
        if lesson.over.wait(1):
            return


def bad_files() -> Iterator[tuple[str, bytes]]:
    with xlsxwriter.Workbook(workbook := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("state", "year", "x"), *(("Ohio", 2000 + step, step) for step in range(9))]):
            sheet.write_row(row, 0, cells)
        sheet.write(1_048_575, 60, "stray")
    yield "stray-cell.xlsx", workbook.getvalue()
    yield "cut-short.xlsx", workbook.getvalue()[:-300]
    yield "bomb.csv.gz", gzip.compress(b"0," * 5_000_000) * 110
    yield "noise.csv", random.Random(0).randbytes(5_000_000)
    yield "one-line.csv", b"a," * 2_000_000
