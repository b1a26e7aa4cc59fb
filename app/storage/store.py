"""Saved runs and each owner's history."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

from pydantic import AwareDatetime, BaseModel

from app.settings import MEGABYTE
from app.storage.allowance import is_unused, mark_used
from app.storage.archive import DAMAGED, is_intact, refuse_later_format, unpack, unpacked_bytes
from app.storage.disk import Home, Unavailable, is_id, new_id, writing
from app.storage.memo import Memo
from app.storage.migrations import current_run
from app.storage.stranger_view import shared
from estimators.errors import InputError
from irfatlas.analysis.run import Run

FORMAT = 1
LAB_RUNS_KEPT = 50
_LONGEST_NAME, _MOST_KEPT = 200, 100_000
_OPEN_RUNS, _OPEN_BYTES = 256, 400 * MEGABYTE


@dataclass(frozen=True)
class Entry:
    """A line of history. `created` is in UTC."""

    id: str
    name: str
    method: str
    created: datetime


class Order(BaseModel):
    """An analysis that somebody asked for. `key` identifies its result, and `version` the code that is to make it."""

    owner: str
    key: str
    spec: dict[str, Any]
    version: str = ""

    @property
    def shelf(self) -> str:
        return "lab" if "simulation" in self.spec else "history"


class _Record(BaseModel):
    """run.json. `name` and `view` are empty until the owner keeps some with the run."""

    format: int = FORMAT
    key: str
    name: str = ""
    created: AwareDatetime
    spec: dict[str, Any]
    view: dict[str, Any] = {}

    @classmethod
    def read(cls, folder: Path) -> Self:
        try:
            table = json.loads((folder / "run.json").read_bytes())
            refuse_later_format(table["format"], FORMAT)
            return cls(**table)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(DAMAGED) from error

    @property
    def title(self) -> str:
        model = self.spec["model"]
        method, outcome, shock = (_words(model.get(key)) for key in ("method", "outcome", "shock"))
        subject = f"{outcome} after {shock}" if outcome and shock else outcome or shock
        return self.name or self.spec.get("title") or f"{method.upper()}: {subject}".removesuffix(": ")


class RunStore:
    """runs/<id>/ holds result.zip and run.json. An empty file, history/<owner>/<id>, says whose it is.

    The three are written in that order, so whatever is listed is whole.
    """

    def __init__(self, home: Home) -> None:
        self._home = home
        self._runs: Memo[tuple[Run, int]] = Memo(_OPEN_RUNS, itemgetter(1), _OPEN_BYTES)

    def save(self, order: Order, archive: bytes) -> str:
        """Return the run's id. An owner's repeat of an analysis keeps the id and name it had."""
        with writing(), self._home.lock(order.owner):
            run_id, record = self._earlier(order) or (new_id(), None)
            try:
                self._home.write(self._folder(run_id) / "result.zip", archive)
                self._record(run_id, order, record)
                self._home.write(self._home / order.shelf / order.owner / run_id, b"")
            except Unavailable:
                if record is None:
                    shutil.rmtree(self._folder(run_id), ignore_errors=True)
                raise
            for old in self._entries(order.owner, "lab")[LAB_RUNS_KEPT:] if order.shelf == "lab" else ():
                self._remove(self._home / "lab" / order.owner / old.id)
        return run_id

    def repeat(self, order: Order) -> str | None:
        """The id of the owner's intact run of this analysis, which takes the order's title and labels."""
        with writing(), self._home.lock(order.owner):
            if not (earlier := self._earlier(order)):
                return None
            run_id, record = earlier
            path = self._folder(run_id) / "result.zip"
            if not (path.is_file() and is_intact(path.read_bytes())):
                return None
            if record.spec != order.spec:
                self._record(run_id, order, record)
            return run_id

    def open(self, run_id: str, viewer: str | None = None) -> Run:
        """Whole for its owner. Any other viewer gets only what the spec uses."""
        if not is_id(run_id) or not self._folder(run_id).is_dir():
            raise InputError("No run has this link. It may have been deleted, or the link was cut short.")
        folder = self._folder(run_id)
        mark_used(folder)
        is_own = viewer is not None and self.owns(viewer, run_id)
        record, path = _Record.read(folder), folder / "result.zip"

        def load() -> tuple[Run, int]:
            result, geography = unpack(content := path.read_bytes())
            run = Run(*current_run(record.spec, result), geography, run_id, record.name)
            return run if is_own else shared(run), unpacked_bytes(content)

        try:
            # Another web worker may have renamed or mended the run since it was last opened here.
            stat = path.stat()
            key = run_id, stat.st_ino, stat.st_size, stat.st_mtime_ns, record.name, str(record.spec), is_own
            return self._runs.get(key, load)[0]
        except OSError as error:
            raise InputError(DAMAGED) from error

    def owns(self, owner: str, run_id: str) -> bool:
        """Whether it is in the owner's History, and so theirs to change."""
        return is_id(run_id) and (self._home / "history" / owner / run_id).is_file()

    def history(self, owner: str) -> list[Entry]:
        """Newest first."""
        return self._entries(owner, "history")

    def rename(self, owner: str, run_id: str, name: str) -> None:
        name = " ".join(name.split())
        if not 0 < len(name) <= _LONGEST_NAME:
            raise InputError(f"A run's name needs between 1 and {_LONGEST_NAME} characters.")
        self._change(owner, run_id, name=name)

    def keep_view(self, owner: str, run_id: str, view: dict[str, Any]) -> None:
        """Such as labels and the shock's size. It replaces the last."""
        if len(json.dumps(view)) > _MOST_KEPT:
            raise InputError("These labels are too long to keep with a run. Shorten them.")
        self._change(owner, run_id, view=view)

    def kept_view(self, run_id: str) -> dict[str, Any]:
        with suppress(InputError):
            return _Record.read(self._folder(run_id)).view if is_id(run_id) else {}
        return {}

    def result_keys(self) -> Iterator[str]:
        """Of all saved runs."""
        for folder in (self._home / "runs").glob("*"):
            with suppress(InputError):
                yield _Record.read(folder).key

    def delete(self, owner: str, run_id: str) -> None:
        with writing(), self._home.lock(owner):
            self._remove(self._owned(owner, run_id))

    def folders(self, owner: str) -> list[Path]:
        """Of the runs in the owner's history."""
        return [self._folder(marker.name) for marker in self._markers(owner, "history")]

    def expire(self, seconds: float) -> int:
        """Remove the runs that nobody has opened for so long, and count them."""
        count = 0
        for marker in (each for shelf in ("history", "lab") for each in (self._home / shelf).glob("*/*")):
            with writing(), self._home.lock(marker.parent.name):
                if is_id(marker.name) and is_unused(self._folder(marker.name), seconds):
                    self._remove(marker)
                    count += 1
        return count

    def _folder(self, run_id: str) -> Path:
        return self._home / "runs" / run_id

    def _owned(self, owner: str, run_id: str) -> Path:
        if not self.owns(owner, run_id):
            raise InputError("This run is not in your history, so you cannot change it.")
        return self._home / "history" / owner / run_id

    def _remove(self, marker: Path) -> None:
        # The run goes first: a crash between the two must not leave a live link that its owner cannot see.
        with suppress(FileNotFoundError):
            shutil.rmtree(self._folder(marker.name))
        marker.unlink()

    def _markers(self, owner: str, shelf: str) -> list[Path]:
        return [path for path in (self._home / shelf / owner).glob("*") if is_id(path.name)]

    def _entries(self, owner: str, shelf: str) -> list[Entry]:
        entries = []
        for marker in self._markers(owner, shelf):
            try:
                record = _Record.read(self._folder(marker.name))
                entries.append(Entry(marker.name, record.title, record.spec["model"]["method"], record.created))
            except (InputError, KeyError):
                with suppress(FileNotFoundError):
                    created = datetime.fromtimestamp(marker.stat().st_mtime, UTC)
                    entries.append(Entry(marker.name, "A run that cannot be opened", "", created))
        return sorted(entries, key=lambda entry: entry.created, reverse=True)

    def _earlier(self, order: Order) -> tuple[str, _Record] | None:
        for marker in self._markers(order.owner, order.shelf):
            with suppress(InputError):
                if (record := _Record.read(self._folder(marker.name))).key == order.key:
                    return marker.name, record
        return None

    def _record(self, run_id: str, order: Order, earlier: _Record | None) -> None:
        record = earlier or _Record(key=order.key, created=datetime.now(UTC), spec={})
        self._write(run_id, record.model_copy(update={"spec": order.spec}))

    def _change(self, owner: str, run_id: str, **changes: Any) -> None:
        with writing(), self._home.lock(owner):
            self._owned(owner, run_id)
            self._write(run_id, _Record.read(self._folder(run_id)).model_copy(update=changes))

    def _write(self, run_id: str, record: _Record) -> None:
        self._home.write(self._folder(run_id) / "run.json", record.model_dump_json(indent=1).encode())


def _words(value: object) -> str:
    return ", ".join(value) if isinstance(value, list) else str(value or "")
