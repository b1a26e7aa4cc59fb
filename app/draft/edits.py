"""The one function that edits a draft, and keeps the way back."""

from collections.abc import Callable
from typing import NamedTuple

from app.bundles import open_upload
from app.draft import data_edits, map_edits, model_edits
from app.draft.analysis import Analysis, draft_of
from app.draft.fields import fields_of
from app.draft.values import Change, Edit, Session, Step, Waiting
from irfatlas.analysis.examples import example
from irfatlas.analysis.spec import Spec

MOST_STEPS = 50


class Edited(NamedTuple):
    """`analysis` is of the session's draft. `run` is to be estimated now."""

    session: Session
    analysis: Analysis
    run: Spec | None = None


def edited(session: Session, edit: Edit, now: Analysis) -> Edited:
    """now: the analysis of the session's draft. An edit that is refused raises InputError, and changes nothing."""
    match edit.action:
        case "run":
            return Edited(session, now, now.spec)
        case "look":
            return Edited(session.replace(**{"full_form" if edit.key == "full_form" else "file": edit.value}), now)
        case "undo" if not session.steps:
            return Edited(session, now)
        case "undo":
            *earlier, step = session.steps
            rerun = Spec(**step.rerun) if step.rerun else None
            return Edited(session.replace(draft=step.draft, steps=earlier), now.of(step.draft), rerun)
        case "carry":
            return _recorded(session, edit, now, _carried(session, now))
        case "open_file":
            return _open_file(session, edit, now)
        case "open_run" if edit.key == "if_empty" and session.draft.data:
            return Edited(session, now)
        case "open_run" | "open_example":
            return _recorded(session, edit, now, _opened(now, edit))
    change = _CHANGES[edit.action](now, edit)
    if edit.action not in ("panel", "fix"):
        change = change._replace(draft=model_edits.without_lost_columns(now, now.of(change.draft)))
    return _recorded(session, edit, now, change)


def earlier_set_up(session: Session) -> Step | None:
    """Straight after an upload that started afresh: what had been set up for the upload before it."""
    if not session.steps or (step := session.steps[-1]).field != "panel" or step.draft.data is None:
        return None
    data = session.draft.data
    is_own = data is not None and step.draft.data.panel.startswith("upload:")
    return step if data and is_own and data_edits.on_panel(step.draft, data.panel) != session.draft else None


def _recorded(session: Session, edit: Edit, now: Analysis, change: Change) -> Edited:
    steps, field = session.steps, _field_of(edit, now)
    is_typing = edit.action == "setting" and field and steps and steps[-1].field == field
    if (change.draft != session.draft or change.rerun) and session.draft.data and not is_typing:
        step = Step(
            draft=session.draft, words=change.words, field=field, rerun=change.rerun and change.rerun.to_table()
        )
        steps = (*steps, step)[-MOST_STEPS:]
    session = session.replace(draft=change.draft, steps=steps)
    if edit.action in ("panel", "table", "remove_table", "shock_upload", "shock_pick"):
        session = session.replace(file=None, full_form=session.full_form and edit.action != "panel")
    return Edited(session, now.of(change.draft), change.run)


def _field_of(edit: Edit, now: Analysis) -> str | None:
    """The keystrokes in one box make one step."""
    if edit.action == "setting" and any(each.name == edit.key and each.is_typed for each in fields_of(now.method)):
        return f"{now.method.key}.{edit.key}"
    return "panel" if edit.action == "panel" else None


def _carried(session: Session, now: Analysis) -> Change:
    step = earlier_set_up(session)
    draft = data_edits.on_panel(step.draft, now.state.data.panel) if step else now.draft
    return Change(draft, "Took over the earlier set-up")


def _opened(now: Analysis, edit: Edit) -> Change:
    if edit.action == "open_example":
        return Change(draft_of(spec := example(edit.value)), "Opened an example", spec)
    run = now.workspace.open(edit.value, now.owner)
    return Change(draft_of(run.spec) if run.spec.data else now.draft, "Opened a run")


def _open_file(session: Session, edit: Edit, now: Analysis) -> Edited:
    loaded = now.draft.data.files() if now.draft.data else ()
    waiting = session.waiting.spec if session.waiting else None
    opening = open_upload(now.workspace, now.owner, edit.value, waiting, loaded)
    spec = opening.spec
    if opening.missing:
        return Edited(session.replace(waiting=Waiting(spec=spec.to_table(), files=opening.missing)), now)
    change = Change(draft_of(spec) if spec.data else now.draft, "Opened a spec", spec)
    return _recorded(session.replace(waiting=None), edit, now, change)


_CHANGES: dict[str, Callable[[Analysis, Edit], Change]] = {
    "panel": data_edits.upload_panel,
    "afresh": data_edits.start_afresh,
    "table": data_edits.add_table,
    "remove_table": data_edits.remove_table,
    "data": data_edits.set_key,
    "point": data_edits.point,
    "entry": data_edits.set_entry,
    "forget": data_edits.forget_corrections,
    "variable": data_edits.set_variable,
    "map": map_edits.choose,
    "boundaries": map_edits.upload_boundaries,
    "match": map_edits.match_unit,
    "shock_pick": model_edits.pick_shock,
    "shock_upload": model_edits.upload_shock,
    "wish": model_edits.wish,
    "setting": model_edits.set_setting,
    "move": model_edits.move_up,
    "also": model_edits.set_further_outcomes,
    "all_methods": model_edits.set_all_methods,
    "reset": model_edits.propose_afresh,
    "fix": model_edits.apply_fix,
}
