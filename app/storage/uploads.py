"""Uploaded files, kept as they came, and the only way from a browser's reference to a path."""

import hashlib
import logging
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from app.storage.allowance import is_unused, mark_used
from app.storage.disk import Home, is_id, writing
from app.storage.identity import file_digest
from estimators.errors import InputError
from irfatlas.file_names import storable_name
from irfatlas.intake.spec import Resolve
from irfatlas.resources import EXAMPLES

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Upload:
    """`created` is in UTC."""

    reference: str
    name: str
    size: int
    created: datetime


class Uploads:
    """uploads/<owner>/<start of the content's SHA-256>/<name>"""

    def __init__(self, home: Home) -> None:
        self._home = home

    def add(
        self, owner: str, name: str, blocks: Iterable[bytes], check_room: Callable[[int], None] | None = None
    ) -> str:
        """Store a file and return its reference. `check_room` sees the size of a new one, and raises to refuse it."""
        name, digest = storable_name(name), hashlib.sha256()
        with self._home.draft() as file:
            for block in blocks:
                digest.update(block)
                file.write(block)
            if not file.tell():
                raise InputError(f"'{name}' is empty. Choose a file with data in it.")
            upload_id = digest.hexdigest()[:32]
            path = self.folder(owner) / upload_id / name
            with self._home.lock(owner):
                if check_room and not path.exists():
                    check_room(file.tell())
                self._home.publish(file, path)
                file_digest(path, known=digest.hexdigest())
        return f"upload:{upload_id}/{name}"

    def held(self, owner: str) -> list[Upload]:
        """Newest first."""
        uploads = []
        for path in self.folder(owner).glob("*/*"):
            with suppress(FileNotFoundError):
                status = path.stat()
                created = datetime.fromtimestamp(status.st_mtime, UTC)
                uploads.append(Upload(f"upload:{path.parent.name}/{path.name}", path.name, status.st_size, created))
        return sorted(uploads, key=lambda upload: upload.created, reverse=True)

    def delete(self, owner: str, reference: str) -> None:
        """Runs made from it stay, and open as before."""
        with writing(), self._home.lock(owner):
            path = self._path(owner, reference.removeprefix("upload:"))
            path.unlink()
            with suppress(OSError):  # The same content may be there under another name.
                path.parent.rmdir()
        log.info("an upload was deleted")

    def expire(self, seconds: float) -> int:
        """Remove the uploads unused for so long, and count them."""
        count = 0
        for folder in (self._home / "uploads").glob("*/*"):
            with writing(), self._home.lock(folder.parent.name):
                if is_id(folder.name) and is_unused(folder, seconds):
                    shutil.rmtree(folder)
                    count += 1
        return count

    def folder(self, owner: str) -> Path:
        return self._home / "uploads" / owner

    def resolver(self, owner: str) -> Resolve:
        def resolve(reference: str) -> Path:
            kind, _, rest = reference.partition(":")
            if kind == "upload":
                return self._find(owner, rest)
            if kind == "example" and rest in (path.name for path in EXAMPLES.iterdir() if path.is_file()):
                return EXAMPLES / rest
            name = storable_name(reference)
            raise InputError(f"A spec in the browser cannot read files on the server. Upload '{name}'.")

        return resolve

    def _find(self, owner: str, address: str) -> Path:
        path = self._path(owner, address)
        if not file_digest(path).startswith(path.parent.name):
            raise InputError(f"The stored copy of '{path.name}' is damaged. Upload it again.")
        mark_used(path.parent)
        return path

    def _path(self, owner: str, address: str) -> Path:
        upload_id, _, name = address.partition("/")
        path = self.folder(owner) / upload_id / name
        if not (is_id(upload_id) and name == storable_name(name) and path.is_file()):
            raise InputError(
                f"'{storable_name(name)}' was not uploaded from this browser, or has been deleted. "
                "Upload it to use it here."
            )
        return path


def has_uploads(references: Iterable[str]) -> bool:
    return any(reference.startswith("upload:") for reference in references)


def find(resolve: Resolve, reference: str) -> Path | None:
    try:
        return resolve(reference)
    except InputError:
        return None
