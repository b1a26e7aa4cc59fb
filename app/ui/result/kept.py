"""The labels and the shock's size, which an owner types once and a run then keeps."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from app.web.context import owner, workspace
from estimators.errors import InputError
from irfatlas.analysis.run import Run
from irfatlas.figures.focus import Focus


def with_kept(run: Run, view: Mapping[str, Any]) -> dict[str, Any]:
    """What the view does not say is as the run keeps it."""
    given = {key: value for key, value in view.items() if value is not None}
    if not (kept := workspace().runs.kept_view(run.id)):
        return given
    return {
        key: kept[place] for key, place in _places(Focus.of(run, given | {"size": None})).items() if place in kept
    } | given


def keep(run: Run, focus: Focus) -> None:
    """Another viewer's changes stay in that viewer's link."""
    if not workspace().runs.owns(owner(), run.id):
        return
    before = workspace().runs.kept_view(run.id)
    typed = {place: str(focus.view.get(key) or "").strip() for key, place in _places(focus).items()}
    if math.isclose(focus.size, run.natural_size(focus.shock), rel_tol=1e-5):
        typed[_places(focus)["size"]] = ""
    if (after := {place: text for place, text in (before | typed).items() if text}) != before:
        with suppress(InputError):  # a full disk must not stop the view, which the link still holds
            workspace().runs.keep_view(owner(), run.id, after)


def _places(focus: Focus) -> dict[str, str]:
    """Each belongs to one shock, or to one variable in one form."""
    outcome = f"{'summed' if focus.cumulated else 'by period'} {focus.variable}"
    subjects = dict.fromkeys(("name", "unit"), outcome) | dict.fromkeys(
        ("size", "shock_name", "shock_unit"), focus.shock
    )
    return {key: f"{key}: {subject}" for key, subject in subjects.items()}
