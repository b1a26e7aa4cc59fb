"""Writing to the folder of stored data so that a crash leaves the old content or the new, never half of either."""

import errno
import json
import logging
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock

from estimators.errors import InputError

log = logging.getLogger(__name__)

FORMAT = 1
DISK_FULL = "The server's disk is full, so this could not be saved. Delete some uploads or runs, or have room made."
DAY = 24 * 3600

_RESERVE_BYTES = 10**9
_FILE_SYSTEM_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FOLDERS = ("uploads", "runs", "history", "lab", "jobs", "locks", "partial")
_USUAL_FOLDERS = (*_FOLDERS, "cache", "numba", "lost+found")


class Unavailable(InputError):
    """Nothing is wrong with the request: the server cannot serve it now, and trying again may work."""


def new_id() -> str:
    """128 random bits, in letters that mean the same on a disk that ignores case."""
    return secrets.token_hex(16)


def is_id(text: object) -> bool:
    return isinstance(text, str) and len(text) == 32 and not text.strip("0123456789abcdef")


def _explain_disk_fault(error: OSError) -> str:
    if error.errno in _FILE_SYSTEM_FULL:
        return DISK_FULL
    return f"The server cannot write to its folder of stored data: {error.strerror}. Have IRFATLAS_HOME checked."


@contextmanager
def writing() -> Iterator[None]:
    """Turn the disk's faults into plain words."""
    try:
        yield
    except OSError as error:
        raise Unavailable(_explain_disk_fault(error)) from error


class Home:
    """The folder of stored data, IRFATLAS_HOME."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._partial = path / "partial"
        with writing():
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name in ("partial", "locks", "jobs"):
                (path / name).mkdir(mode=0o700, exist_ok=True)
        self._check_format()

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    def lock(self, name: str) -> FileLock:
        """Held across threads and processes, and released by the system when its holder dies."""
        return FileLock(self.path / "locks" / name, poll_interval=0.005)

    @contextmanager
    def passing(self) -> Iterator[Path]:
        """A name for a file that is removed afterwards."""
        path = self._partial / new_id()
        try:
            yield path
        finally:
            with suppress(OSError):
                path.unlink()

    @contextmanager
    def draft(self) -> Iterator[BinaryIO]:
        """A file to fill and then `publish`. It is removed otherwise."""
        with self.passing() as path, writing(), path.open("wb") as file:
            yield file

    def publish(self, draft: BinaryIO, path: Path, durable: bool = True) -> None:
        """durable: wait until it would outlive a power cut."""
        draft.flush()
        if durable:
            os.fsync(draft.fileno())
        draft.close()
        path.parent.mkdir(parents=True, exist_ok=True)
        _replace(Path(draft.name), path)
        if durable and os.name == "posix":
            folder = os.open(path.parent, os.O_RDONLY)
            with suppress(OSError):  # Some network file systems cannot flush a folder.
                os.fsync(folder)
            os.close(folder)

    def write(self, path: Path, content: bytes, durable: bool = True) -> None:
        with self.draft() as file:
            file.write(content)
            self.publish(file, path, durable)

    def make_private(self) -> None:
        """Close stored data to other accounts. A folder that also serves others, such as /srv, stays open itself."""
        if os.name != "posix":
            return
        with writing():
            for name in _FOLDERS:
                (self.path / name).mkdir(mode=0o700, exist_ok=True)
            others = [each for each in self.path.glob("[!.]*") if each.is_dir() and each.name not in _USUAL_FOLDERS]
            is_shared = others or self.path.stat().st_mode & stat.S_ISVTX
        for path in (*(self.path / name for name in (*_FOLDERS, "cache", "secret")), *[self.path] * (not is_shared)):
            try:
                if (mode := stat.S_IMODE(path.stat().st_mode)) & 0o077:
                    path.chmod(mode & ~0o077)
            except FileNotFoundError:
                pass
            except OSError as error:
                log.warning("Other accounts may be able to read %s: %s.", path, error.strerror)

    def is_full(self) -> bool:
        return shutil.disk_usage(self.path).free < 2**16

    def is_low(self, more: int = 0) -> bool:
        """Whether `more` bytes would reach into the room that is kept for saving runs."""
        usage = shutil.disk_usage(self.path)
        return usage.free - more < min(_RESERVE_BYTES, usage.total // 10)

    def secret(self) -> bytes:
        """The key that every web worker signs with, made on first use."""
        path = self.path / "secret"
        with writing(), self.lock("secret"):
            if not path.is_file() or len(path.read_bytes()) < 64:
                self.write(path, secrets.token_hex(32).encode())
            return path.read_bytes()

    def sweep(self) -> None:
        """Remove what crashes left behind, once it is too old to belong to a live process."""
        for folder, age in ((self._partial, DAY), (self.path / "jobs", 7 * DAY)):
            for path in folder.rglob("*"):
                with suppress(OSError):
                    if time.time() - path.stat().st_mtime > age:
                        path.unlink()

    def _check_format(self) -> None:
        path = self.path / "format.json"
        try:
            found = int(json.loads(path.read_bytes())["format"])
        except (OSError, ValueError, KeyError, TypeError):
            self.write(path, json.dumps({"format": FORMAT}).encode())
            return
        if found > FORMAT:
            raise InputError(f"'{self.path}' holds data of a later version (format {found}). Upgrade IRF Atlas.")


def _replace(source: Path, target: Path) -> None:
    # Windows refuses while another process is reading the target.
    for _ in range(100 if os.name == "nt" else 0):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.02)
    source.replace(target)
