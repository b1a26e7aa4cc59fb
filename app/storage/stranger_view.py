"""A run as it is shown to anyone but its owner: without the uploaded columns that its analysis never named."""

import re
from dataclasses import replace

from app.storage.uploads import has_uploads
from estimators.evidence.traits import usual
from estimators.finding import Finding
from irfatlas.analysis.run import Run
from irfatlas.intake.spec import file_name

_QUOTED = re.compile(r"(?<!\w)'(.+?)'(?!\w)")
_NUMBER = re.compile(r"[-−+]?[\d., ]+")


def shared(run: Run) -> Run:
    """Examples and simulations are public, and stay whole."""
    if not has_uploads(run.spec.files()):
        return run
    result, named = run.result, _named_columns(run)
    hidden = set(result.traits) - named - set(map(usual, named))
    files = [file_name(reference) for reference in run.spec.files()]

    def told(finding: Finding) -> Finding | None:
        quoted = set(_QUOTED.findall(finding.message))
        # A note on how a file was read may quote any of its columns, and their cells.
        is_reading = any(name in finding.message for name in files)
        private = quoted - named - {*result.traits.index, *files} if is_reading else quoted & hidden
        if not private:
            return finding
        if is_reading and not quoted & named:
            return None
        names = {text for text in private if not _NUMBER.fullmatch(text)}
        message = _QUOTED.sub(lambda at: "…" if at[1] in names else at[0], finding.message)
        return replace(finding, message=message, fix=None if names else finding.fix)

    tables = {
        name: table[~table["trait"].isin(hidden)].reset_index(drop=True) if "trait" in table else table
        for name, table in result.tables.items()
    }
    observed = dict(result.observed)
    if "levels" in observed and observed["levels"]["sized_by"].iloc[0] not in {*named, ""}:
        observed["levels"] = observed["levels"].assign(size=1.0, sized_by="")  # Weighted means would give sizes away.
    return replace(
        run,
        result=replace(
            result,
            traits=result.traits.drop(columns=list(hidden)),
            tables={name: table for name, table in tables.items() if len(table) or "trait" not in table},
            observed=observed,
            findings=tuple(filter(None, map(told, result.findings))),
        ),
        geography=run.geography and replace(run.geography, notes=tuple(filter(None, map(told, run.geography.notes)))),
    )


def _named_columns(run: Run) -> set[str]:
    """Those that the model, the map and the scenario pick, and all that such a column is made from."""
    spec = run.spec
    picked: list[object] = [spec.map.by, spec.map.members, spec.scenario and spec.scenario.areas]
    picked += [each.outcome for each in spec.outcomes]
    for name, field in type(spec.model).model_fields.items():
        if isinstance(extra := field.json_schema_extra, dict) and extra.get("picks") not in (None, "unit", "period"):
            for value in (getattr(spec.model, name), run.result.settings.get(name)):  # as asked, and as it was run
                picked += value if isinstance(value, tuple | list) else [value]
    named: set[str] = set()
    while picked:
        if isinstance(column := picked.pop(), str) and column not in named:
            named.add(column)
            picked += spec.variables[column].columns if column in spec.variables else ()
    return named
