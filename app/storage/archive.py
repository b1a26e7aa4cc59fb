"""A result and its geography as one zip file of JSON, npz and Parquet. Reading it runs no code."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import orjson
import pandas as pd

from app.storage.migrations import current_geography, current_header, earlier_evidence
from estimators.curves import KINDS, Curves
from estimators.errors import InputError
from estimators.evidence.contrasts import Contrasts
from estimators.evidence.joint import Joint
from estimators.evidence.record import Evidence, UnitEvidence
from estimators.finding import Finding
from estimators.result import Result, Sample
from irfatlas.geo.geography import Geography

FORMAT = 3
DAMAGED = "This run's stored copy is damaged. Run the analysis again, or have it restored from a backup."

_EVIDENCE_PARTS: dict[str, type] = {"gaps": Contrasts, "slopes": Contrasts, "units": UnitEvidence, "joint": Joint}
_SWELLING = 8  # of JSON and Parquet, as Python's objects
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)


def pack(result: Result, geography: Geography | None) -> bytes:
    arrays = {
        f"{at}.{field.name}": np.asarray(getattr(block.values, field.name))
        for at, block in enumerate(result.curves)
        for field in fields(block.values)
    }
    evidence = result.evidence and _split(result.evidence, arrays)
    # Parquet takes a sixth of a millisecond for each column, and these have one for each period.
    grids = {name: table for name, table in result.observed.items() if _is_grid(table)}
    observed = {name: table for name, table in result.observed.items() if name not in grids}
    arrays |= {f"grids.{name}": table.to_numpy() for name, table in grids.items()}
    header = {
        "format": FORMAT,
        "method": result.method,
        "settings": result.settings,
        "sample": asdict(result.sample),
        "horizons": result.horizons,
        "curves": [_describe(block) for block in result.curves],
        "shocks": result.shocks,
        "tables": list(result.tables),
        "observed": list(observed),
        "grids": {name: {"index": table.index, "columns": table.columns} for name, table in grids.items()},
        "diagnostics": result.diagnostics,
        "findings": [asdict(finding) for finding in result.findings],
        "evidence": evidence,
    }
    frames = {"unit_facts": result.unit_facts, "traits": result.traits}
    frames |= {f"tables/{at}": table for at, table in enumerate(result.tables.values())}
    frames |= {f"observed/{at}": table for at, table in enumerate(observed.values())}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("result.json", _json(header), zipfile.ZIP_DEFLATED)
        with archive.open("curves.npz", "w", force_zip64=True) as member:
            np.savez(member, allow_pickle=False, **arrays)
        for name, frame in frames.items():
            archive.writestr(f"{name}.parquet", _parquet(frame))
        if geography is not None:
            archive.writestr(
                "geography.json",
                orjson.dumps(geography.as_json(), option=orjson.OPT_SERIALIZE_NUMPY),
                zipfile.ZIP_DEFLATED,
                compresslevel=1,
            )
    return content.getvalue()


def unpack(content: bytes) -> tuple[Result, Geography | None]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read_result(archive), _read_geography(archive)
    except InputError:
        raise
    except (*_ZIP_FAULTS, KeyError, TypeError) as error:
        raise InputError(DAMAGED) from error


def unpacked_bytes(content: bytes) -> int:
    """About how much memory an intact archive takes once it is open."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return sum(each.file_size * (1 if each.filename == "curves.npz" else _SWELLING) for each in archive.infolist())


def is_intact(content: bytes) -> bool:
    """Whether every member still matches its checksum."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return "result.json" in archive.namelist() and archive.testzip() is None
    except _ZIP_FAULTS:
        return False


def refuse_later_format(found: int, known: int) -> None:
    if found > known:
        raise InputError(f"This run was saved by a later version (format {found}). Upgrade IRF Atlas to open it.")


def _describe(block: Curves) -> dict[str, Any]:
    kind = next(name for name, values in KINDS.items() if type(block.values) is values)
    return {
        "kind": kind,
        "scope": block.scope,
        "names": list(block.names),
        "variable": block.variable,
        "shock": block.shock,
        "level": block.level,
    }


def _split(evidence: Evidence, arrays: dict[str, Any]) -> dict[str, Any]:
    """Move the evidence's arrays to `arrays`, and give the rest."""
    plain = {field.name: getattr(evidence, field.name) for field in fields(evidence)}
    for name in _EVIDENCE_PARTS:
        if (part := plain.pop(name)) is not None:
            arrays |= {f"{name}.{field.name}": np.asarray(getattr(part, field.name)) for field in fields(part)}
    if (bias := plain.pop("search_bias")) is not None:
        arrays["evidence.search_bias"] = bias
    return plain


def _joined(plain: dict[str, Any], stored: dict[str, dict[str, Any]]) -> Evidence:
    parts = {name: kind(**stored[name]) if name in stored else None for name, kind in _EVIDENCE_PARTS.items()}
    return Evidence(**{**plain, "influential": tuple(plain["influential"]), **parts, **stored.get("evidence", {})})


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist())


def _is_grid(frame: pd.DataFrame) -> bool:
    return set(frame.dtypes) in ({np.dtype("float32")}, {np.dtype("float64")})


def _parquet(frame: pd.DataFrame) -> bytes:
    # A Parquet column has one type, so one that mixes numbers and words is kept as text.
    loose = frame.columns[frame.dtypes == np.dtype(object)]
    mixed = [name for name in loose if pd.api.types.infer_dtype(frame[name]) in ("mixed", "mixed-integer")]
    return bytes((frame.astype(dict.fromkeys(mixed, "str")) if mixed else frame).to_parquet())


def _read_result(archive: zipfile.ZipFile) -> Result:
    def frame(name: str) -> pd.DataFrame:
        import pyarrow
        import pyarrow.parquet

        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(archive.read(f"{name}.parquet")))
        return file.read(use_threads=False).to_pandas(use_threads=False)

    header = json.loads(archive.read("result.json"))
    refuse_later_format(header["format"], FORMAT)
    header = current_header(header)
    with np.load(io.BytesIO(archive.read("curves.npz")), allow_pickle=False) as stored:
        values: dict[str, dict[str, Any]] = {}
        for key, array in stored.items():
            at, _, name = key.partition(".")
            values.setdefault(at, {})[name] = array if array.ndim else array.item()
    curves = [
        Curves(
            block["scope"],
            tuple(block["names"]),
            block["variable"],
            block["shock"],
            KINDS[block["kind"]](**values[str(at)]),
            block.get("level", False),
        )
        for at, block in enumerate(header["curves"])
    ]
    result = Result(
        method=header["method"],
        settings=header["settings"],
        sample=Sample(**header["sample"]),
        horizons=tuple(header["horizons"]),
        curves=tuple(curves),
        shocks=header["shocks"],
        unit_facts=frame("unit_facts"),
        traits=frame("traits"),
        tables={name: frame(f"tables/{at}") for at, name in enumerate(header["tables"])},
        observed={name: frame(f"observed/{at}") for at, name in enumerate(header["observed"])}
        | {name: pd.DataFrame(values["grids"][name], **labels) for name, labels in header["grids"].items()},
        diagnostics=header["diagnostics"],
        findings=tuple(Finding(**finding) for finding in header["findings"]),
    )
    if not (plain := header.get("evidence")):
        return result
    evidence = _joined(plain, values) if header["format"] == FORMAT else earlier_evidence(plain, values, result)
    return replace(result, evidence=evidence)


def _read_geography(archive: zipfile.ZipFile) -> Geography | None:
    if "geography.json" not in archive.namelist():
        return None
    return Geography(**current_geography(orjson.loads(archive.read("geography.json"))))
