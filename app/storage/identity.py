"""What makes two analyses the same: their data's content, their spec, and the code that estimates."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import estimators
import irfatlas
from app.storage.memo import Memo
from irfatlas.analysis.spec import Spec
from irfatlas.geo.matching import added_files
from irfatlas.intake.spec import Resolve
from irfatlas.resources import BOUNDARIES

_WORDING = ("title", "question", "source", "simulated", "labels", "scenario")
_digests: Memo[str] = Memo(4096)


def analysis_key(spec: Spec, resolve: Resolve) -> str:
    """A file counts by its content and its name: the name decides how it is read, and can name a variable."""
    paths = {reference: resolve(reference) for reference in spec.files()}
    table = essentials(spec.with_files({ref: f"{file_digest(path)}/{path.name}" for ref, path in paths.items()}))
    added = [f"{file_digest(path)}/{path.name}" for path in added_files()]
    return hashlib.sha256(json.dumps([code_version(), table, added]).encode()).hexdigest()


def essentials(spec: Spec) -> dict[str, Any]:
    """All that the estimate depends on. A result is shared among users, so it is made from nothing else."""
    return {key: value for key, value in spec.to_table().items() if key not in _WORDING}


def file_digest(path: Path, known: str | None = None) -> str:
    """SHA-256, read again only once the file changes. `known` spares the first reading of a file just written."""

    def read() -> str:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    stat = path.stat()
    return _digests.get((path, stat.st_size, stat.st_mtime_ns), lambda: known or read())


@cache
def code_version() -> str:
    """Changes with any code, library or boundary that a result depends on, whatever the release is called."""
    folders = [Path(file).parent for file in (estimators.__file__, irfatlas.__file__, __file__)]
    sources = [path for folder in folders for path in sorted(folder.rglob("*.py"))]
    digests = [file_digest(path) for path in (*sources, *sorted(BOUNDARIES.rglob("*"))) if path.is_file()]
    return hashlib.sha256(" ".join([*map(version, ("numpy", "scipy", "pandas")), *digests]).encode()).hexdigest()
