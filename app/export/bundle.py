"""A zip of the spec and its data files, from which `irfatlas run` repeats an analysis."""

import io
import re
import zipfile
from pathlib import PurePosixPath

from app.intake.spec import Resolve
from app.runs.spec import Spec

SPEC_NAME = "spec.toml"


def safe_name(text: str, fallback: str = "irfatlas") -> str:
    """A file name that any system takes, with no folder in it."""
    return re.sub(r"[^\w.-]+", "-", text).strip("-.")[-100:] or fallback


def file_names(spec: Spec) -> dict[str, str]:
    """A plain, distinct name for each of the spec's files."""
    names: dict[str, str] = {}
    for reference in dict.fromkeys(spec.files()):
        name = safe_name(PurePosixPath(reference.partition(":")[2] or reference).name, "data")
        while name.casefold() in {SPEC_NAME, *(taken.casefold() for taken in names.values())}:
            name = f"other-{name}"
        names[reference] = name
    return names


def portable(spec: Spec) -> Spec:
    """The spec with its files named as if they lay beside it."""
    return spec.with_files(file_names(spec))


def to_bundle(spec: Spec, resolve: Resolve) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(
            SPEC_NAME, f"# Repeat with: irfatlas run {SPEC_NAME} --out results\n{portable(spec).to_toml()}"
        )
        for reference, name in file_names(spec).items():
            archive.write(resolve(reference), name)
    return buffer.getvalue()
