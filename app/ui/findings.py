"""Findings on the screen, each with the button for its fix. assets/draft.js sends a press as an edit."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from dash import html

from app.draft.field_names import reworded
from app.ui.parts import attributes
from estimators.finding import Finding, ranked
from irfatlas.analysis.fixes import fix_words
from irfatlas.analysis.spec import Spec

_MARKS = {"serious": "Serious", "caution": "Caution", "note": "Note"}


def finding_list(findings: Iterable[Finding], spec: Spec, run_id: str | None = None, in_sight: int = 1) -> list[Any]:
    """Most serious first. All serious ones show, a caution that has a fix, and more up to `in_sight` lines in all.

    run_id: the run whose spec a fix changes. With none it changes the form's.
    """
    ordered = _ordered(findings)
    weighty = [finding.severity for finding in ordered if finding.severity != "note"]
    mendable = any(finding.fix for finding in ordered if finding.severity == "caution")
    count = max(weighty.count("serious") + mendable, min(in_sight, len(weighty)))
    lines = [_line(finding, spec, run_id) for finding in ordered]
    if not (rest := [finding.severity for finding in ordered[count:]]):
        return lines
    summary = html.Summary(_counted(rest) + " more" * bool(count))
    return [*lines[:count], html.Details([summary, *lines[count:]], className="more-findings")]


def folded_findings(findings: Iterable[Finding], spec: Spec, run_id: str) -> list[Any]:
    """For a result: what must stop it being quoted stands open, and all the rest takes one line."""
    ordered = _ordered(findings)
    lines = [_line(finding, spec, run_id) for finding in ordered]
    count = sum(finding.severity == "serious" for finding in ordered)
    if not (rest := ordered[count:]):
        return lines
    counts = html.Strong(_counted([finding.severity for finding in rest]))
    summary = html.Summary([counts, html.Span(f": {_worded(rest[0], spec)}")], className=rest[0].severity)
    return [*lines[:count], html.Details([summary, *lines[count:]], className="folded-findings")]


def _ordered(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return ranked(sorted(findings, key=lambda finding: not finding.fix))


def _counted(kinds: Sequence[str]) -> str:
    return " and ".join(f"{kinds.count(kind)} {kind}{'s' * (kinds.count(kind) > 1)}" for kind in dict.fromkeys(kinds))


def _worded(finding: Finding, spec: Spec) -> str:
    return reworded(spec.naming.reword(finding.message), spec.to_table()["model"])


def _line(finding: Finding, spec: Spec, run_id: str | None) -> html.Div:
    mark = html.Strong(f"{_MARKS[finding.severity]}: ")
    parts: list[Any] = [html.Span([mark, _worded(finding, spec)])]
    if finding.fix and spec.data is not None:
        words = fix_words(spec, finding.fix)
        request = json.dumps({"run": run_id, "fix": finding.fix})
        marks = attributes(data_fix=request, aria_label=f"Fix and run again. {words}")
        parts.append(html.Button("Fix", className="button", type="button", title=f"{words}. Runs again.", **marks))
    return html.Div(parts, className=f"message finding {finding.severity}", **attributes(data_code=finding.code))
