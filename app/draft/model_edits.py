"""Edits of the shock, the proposal's choices and the settings, and fixes."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

from app.draft import data_edits
from app.draft.analysis import Analysis, draft_of, is_same_analysis
from app.draft.faults import own_fault
from app.draft.fields import Field, fields_of, named_in
from app.draft.values import Change, Draft, Edit
from estimators.errors import InputError
from estimators.registry import METHODS
from irfatlas.advice.proposal import FOLLOWING
from irfatlas.advice.question import Question
from irfatlas.analysis.fixes import fix_words, fixed
from irfatlas.analysis.spec import Spec
from irfatlas.intake.spec import file_name
from irfatlas.intake.table.dataset import as_names

_OF_THE_SHOCK = ("shock", "instruments", "clean_controls")
_OF_THE_DATA = ("source", "simulated")
_PLAIN_PARTS = {"horizon", "lags", "level", "band", "seed", "seasonal"}
_CHOICES_OF = {
    "outcome": ("outcome", "prices", "form"),
    "shock": ("shock", "taken"),
    "instruments": ("taken",),
    "clean_controls": ("taken",),
    "seasonal": ("season",),
}
_GONE = object()


def pick_shock(now: Analysis, edit: Edit) -> Change:
    """It joins the data as an upload would, so that bundles and old runs keep it."""
    shock = now.catalogue.named(edit.value)
    reference = now.workspace.upload(now.owner, shock.path.name, [shock.content()])
    draft = _with_shock_file(now, reference)
    if draft.data and shock.about.aggregate and shock.about.series:
        aggregate = {**draft.data.aggregate, shock.about.series: shock.about.aggregate}
        draft = draft.replace(data=draft.data.replace(aggregate=aggregate))
    return Change(_taking_shock(now, draft), f"Shock: {shock.title}")


def upload_shock(now: Analysis, edit: Edit) -> Change:
    return Change(_taking_shock(now, _with_shock_file(now, edit.value)), f"Shock: {file_name(edit.value)}")


def _with_shock_file(now: Analysis, reference: str) -> Draft:
    """The file that brought the last shock goes, unless a variable or another setting draws on it."""
    draft, old = now.draft, now.draft.shock_file
    if old and old != reference:
        others = named_in(_without(draft.asked, _OF_THE_SHOCK))
        used = others | {column for variable in draft.variables.values() for column in variable.columns}
        if used.isdisjoint(now.columns_of(file_name(old))):
            now = now.of(data_edits.without_table(now, old))
    return data_edits.add_table(now, Edit(action="table", value=reference)).draft.replace(shock_file=reference)


def _taking_shock(before: Analysis, draft: Draft) -> Draft:
    """The shock is now a series of `draft.shock_file`, and nothing that was said of the last one holds."""
    old = {*as_names(before.form["shock"]), *as_names(draft.asked.get("shock"))}
    typed = {
        key: {
            name: value
            for name, value in form.items()
            if name not in _OF_THE_SHOCK and not old & named_in({name: value})
        }
        for key, form in draft.typed.items()
    }
    wishes = _without(draft.wishes, ("shock", *FOLLOWING["shock"], "sample", "extremes"))
    return _untitled(draft.replace(wishes=wishes, asked=_without(draft.asked, _OF_THE_SHOCK), typed=typed))


def wish(now: Analysis, edit: Edit) -> Change:
    """One of the proposal's choices. It takes over from whatever was typed for the settings that it decides."""
    if edit.key == "method":
        if edit.value not in METHODS:
            raise InputError(f"There is no method '{edit.value}'.")
        draft = _shared(now)
        return Change(draft.replace(wishes={**draft.wishes, "method": edit.value}), f"Method: {edit.value.upper()}")
    choice = next((each for each in now.proposal.choices if each.key == edit.key), None)
    if choice is None or edit.value not in choice.options:
        raise InputError("That choice is no longer on offer, since another has changed.")
    wishes = {**_without(now.draft.wishes, FOLLOWING.get(edit.key, ())), edit.key: edit.value}
    decided = (*choice.sets, "endogenous") if edit.key == "shock_type" else choice.sets
    own = _without(now.draft.typed.get(now.method.key, {}), decided)
    draft = now.draft.replace(wishes=wishes, typed={**now.draft.typed, now.method.key: own})
    return Change(_following(now, draft, METHODS), f"{choice.label}: {choice.options[edit.value]}")


def set_setting(now: Analysis, edit: Edit) -> Change:
    """The value is kept as typed, so that a refusal loses nothing."""
    field = _field(now, edit.key)
    draft = _typing(now, field.name, field.shown(None) if edit.value is None else edit.value)
    return Change(_shared(now.of(draft)), f"Changed “{field.label}”")


def move_up(now: Analysis, edit: Edit) -> Change:
    """One of a VAR's variables changes places with the one before it."""
    order = now.order_of(_field(now, edit.key).name)
    if edit.name not in order[1:]:
        return Change(now.draft, "")
    at = order.index(edit.name)
    order[at - 1 : at + 1] = order[at], order[at - 1]
    if order[at] == now.form["shock"]:  # It now reacts to what has passed it, as a policy does.
        now = now.of(_typing(now, "shock_type", "policy").replace(wishes={**now.draft.wishes, "shock_type": "policy"}))
    return Change(_shared(now.of(_typing(now, edit.key, order))), "Changed the order of the variables")


def _typing(now: Analysis, setting: str, value: Any) -> Draft:
    key, typed = now.method.key, now.draft.typed
    return now.draft.replace(typed={**typed, key: {**typed.get(key, {}), setting: value}})


def set_further_outcomes(now: Analysis, edit: Edit) -> Change:
    draft = now.draft.replace(also=edit.value or (), rest=_without(now.draft.rest, ["outcomes"]))
    return Change(_untitled(draft), "Changed the other outcomes")


def set_all_methods(now: Analysis, edit: Edit) -> Change:
    rest = _without(now.draft.rest, ["all_methods"]) | ({"all_methods": True} if edit.value else {})
    return Change(now.draft.replace(rest=rest), "All six methods" if edit.value else "One method")


def propose_afresh(now: Analysis, _: Edit) -> Change:
    """The data, the shock's file and the method stay."""
    rest = {key: value for key, value in now.draft.rest.items() if key in _OF_THE_DATA}
    draft = now.draft.replace(wishes={"method": now.method.key}, asked={}, also=(), typed={}, rest=rest)
    return Change(draft, "Proposed afresh")


def apply_fix(now: Analysis, edit: Edit) -> Change:
    """name: the run that has the finding; none for the draft's own. A draft that has moved on from it is left alone."""
    before = now.workspace.open(edit.name, now.owner).spec.replace(robustness=False) if edit.name else now.spec
    after, words = fixed(before, edit.value), fix_words(before, edit.value)
    with suppress(InputError):
        if is_same_analysis(now.spec, before):
            return Change(_written_out(now, after), f"Fixed. {words}", after, before)
    return Change(now.draft, f"Fixed the earlier result; your set-up is kept. {words}", after, before)


def without_lost_columns(before: Analysis, after: Analysis) -> Draft:
    """Settings let go of columns that an edit has taken away."""
    draft = after.draft
    if not (before.draft.data and draft.data and (draft.asked or draft.typed or draft.also)) or after.state.fault:
        return draft
    lost = {*before.state.columns, *before.draft.variables} - {*after.state.columns, *draft.variables}
    asked = {part: _less(value, lost, part == "shock") for part, value in draft.asked.items()}
    asked = {part: value for part, value in asked.items() if value is not _GONE}
    draft = draft.replace(also=[name for name in draft.also if name not in lost])
    lost |= before.proposed["variables"].keys() - {*after.of(draft.replace(asked=asked)).proposed["variables"]}
    lost -= draft.variables.keys()

    def left(key: str, form: dict[str, Any]) -> dict[str, Any]:
        picking = {each.name: each for each in fields_of(METHODS[key]) if each.picks or each.kind == "some"}
        kept = {name: _less(form[name], lost, each.required) for name, each in picking.items() if name in form}
        return {name: value for name, value in (form | kept).items() if value is not _GONE}

    changed = draft.replace(asked=asked, typed={key: left(key, form) for key, form in draft.typed.items()})
    return _untitled(changed) if {"outcome", "shock"} & (draft.asked.keys() - asked.keys()) else changed


def _less(value: Any, lost: Collection[str], needs_all: bool) -> Any:
    if isinstance(value, str):
        return _GONE if value in lost else value
    if not isinstance(value, list):
        return value
    kept = [name for name in value if name not in lost]
    return _GONE if needs_all and kept != value else kept


def _shared(now: Analysis) -> Draft:
    """What the form now says of the question goes for every method."""
    try:
        proposal, model = now.proposal, now.model
    except InputError:
        return _plain_parts_shared(now)
    before = proposal.question.model_dump(mode="json")
    said = Question.of(model, proposal.question).model_dump(mode="json")
    if not (changed := {part: value for part, value in said.items() if value != before[part]}):
        return now.draft
    if named_in(changed) & now.proposed["variables"].keys():  # which the proposal would stop making
        return _written_out(now, now.spec)
    return _following(now, _asking(now.draft, changed), METHODS.keys() - {model.key})


def _plain_parts_shared(now: Analysis) -> Draft:
    """While the form or the data have a fault, a horizon or the like that is sound in itself still counts."""
    draft, key = now.draft, now.method.key
    plain = [each for each in fields_of(now.method) if each.name in _PLAIN_PARTS & draft.typed.get(key, {}).keys()]
    sound = [each for each in plain if not own_fault(each, now.form, now.method)]
    parsed = {each.name: each.parsed(now.form[each.name]) for each in sound}
    said = {part: value for part, value in parsed.items() if value is not None}
    typed = {other: form if other == key else _without(form, said) for other, form in draft.typed.items()}
    return _asking(draft.replace(typed=typed), said)


def _asking(draft: Draft, parts: dict[str, Any]) -> Draft:
    return draft.replace(asked=draft.asked | parts, wishes=_without(draft.wishes, choices_of(parts)))


def choices_of(parts: Iterable[str]) -> list[str]:
    """The proposal's choices that decide these parts of the question."""
    return [key for part in parts for key in _CHOICES_OF.get(part, (part,))]


def _following(before: Analysis, draft: Draft, methods: Iterable[str]) -> Draft:
    """Where the question has changed, these methods' forms give up what they held of the old one."""
    try:
        old, new = before.proposal.question, before.of(draft).proposal.question
    except InputError:
        return draft
    typed = dict(draft.typed)
    for key in typed.keys() & {*methods}:
        was, now = old.settings(key), new.settings(key)
        typed[key] = _without(typed[key], [name for name in {*was, *now} if was.get(name) != now.get(name)])
    draft = draft.replace(typed=typed)
    return draft if (old.outcome, old.shock) == (new.outcome, new.shock) else _untitled(draft)


def _written_out(now: Analysis, spec: Spec) -> Draft:
    """The draft of that spec, with what was set for the other methods."""
    exact = draft_of(spec)
    wishes = _without(now.draft.wishes, choices_of(exact.asked)) | exact.wishes
    draft = exact.replace(shock_file=now.draft.shock_file, wishes=wishes, typed=now.draft.typed | exact.typed)
    return _following(now, draft, METHODS.keys() - {spec.model.key}).replace(rest=exact.rest)


def _untitled(draft: Draft) -> Draft:
    """The words that came with a spec were true of its own question."""
    return draft.replace(rest=_without(draft.rest, ("title", "question")))


def _field(now: Analysis, name: str) -> Field:
    if field := next((each for each in fields_of(now.method) if each.name == name), None):
        return field
    raise InputError(f"{now.method.key.upper()} has no such setting.")


def _without(table: dict[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
