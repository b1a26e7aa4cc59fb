"""What a draft stands for: its data, the proposal, the form and the spec. Both views and Run read this alone."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

# Before Python 3.12, functools' holds one lock for all instances, so one user's long read would stall everyone.
from werkzeug.utils import cached_property

from app.draft.field_names import reworded
from app.draft.fields import from_form, named_in, to_form
from app.draft.files import DataState, state_of
from app.draft.values import Draft, table_of
from app.jobs.side_work import Task
from app.storage.memo import Memo
from app.storage.uploads import has_uploads
from app.workspace import Workspace
from estimators.errors import InputError
from estimators.method import Method
from estimators.registry import METHODS, method_from
from irfatlas.advice import names
from irfatlas.advice.catalogue import Catalogue, Description
from irfatlas.advice.proposal import Proposal, propose, with_sample
from irfatlas.advice.question import Question
from irfatlas.advice.traits import with_groupings
from irfatlas.analysis.labels import Label, Naming
from irfatlas.analysis.spec import Spec
from irfatlas.intake.assemble.prepare import Prepared, prepare
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import DataSpec, Resolve, Variable, file_name

Value = TypeVar("Value")

NO_DATA = "There are no data yet. Upload a panel, or pick one under Examples."
NO_SHOCK = "There is no shock yet. Pick one from the list under Model, or upload your own."

_HELD_APART = ("format", "robustness", "unused", "data", "variables", "labels", "map", "model")
_BESIDE_THE_ANALYSIS = {"title", "question", "source", "labels", "robustness", "unused"}
# A spec has cut its sample already.
_WHOLE_SAMPLE = {"sample": "all", "extremes": "in"}
_proposals: Memo[Proposal] = Memo(64)


def draft_of(spec: Spec) -> Draft:
    """The draft that stands for exactly this spec."""
    table, method = spec.to_table(), type(spec.model)
    return Draft(
        data=spec.data,
        variables=spec.variables,
        labels=spec.labels,
        map=spec.map,
        wishes={"method": method.key, **_WHOLE_SAMPLE},
        asked=Question.of(spec.model).model_dump(mode="json"),
        typed={method.key: to_form(table["model"], method)},
        rest={"title": "", "question": ""} | {key: value for key, value in table.items() if key not in _HELD_APART},
    )


@dataclass(frozen=True)
class Analysis:
    """Each part is worked out when first needed. One that the draft does not yet allow raises InputError."""

    draft: Draft
    workspace: Workspace
    owner: str

    def of(self, draft: Draft) -> "Analysis":
        return self if draft == self.draft else replace(self, draft=draft)

    @cached_property
    def state(self) -> DataState:
        if self.draft.data is None:
            raise InputError(NO_DATA)
        return state_of(self.draft.data, self.draft.variables, self.workspace, self.owner)

    @property
    def read(self) -> Prepared:
        """The data as the user has set them up."""
        if self.state.prepared is None:
            raise InputError(str(self.state.fault))
        return self.state.prepared

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue.read(self.workspace.settings.shocks)

    @property
    def proposal(self) -> Proposal:
        if isinstance(self._proposal, InputError):
            raise self._proposal
        return self._proposal

    @cached_property
    def proposed(self) -> Mapping[str, Any]:
        """The proposal's tables. With none, a spec that was opened still says all that it needs."""
        with suppress(InputError):
            return self.proposal.tables
        return {"data": {}, "variables": {}, "labels": {}, "model": {"method": self.draft.wishes.get("method", "lp")}}

    @property
    def method(self) -> type[Method]:
        return METHODS[self.proposed["model"]["method"]]

    @cached_property
    def proposed_form(self) -> dict[str, Any]:
        return to_form(self.proposed["model"], self.method)

    @cached_property
    def form(self) -> dict[str, Any]:
        return self.proposed_form | self.draft.typed.get(self.method.key, {})

    @cached_property
    def model(self) -> Method:
        return method_from(from_form(self.form, self.method))

    @cached_property
    def table(self) -> dict[str, Any]:
        """The spec, but for its [model]."""
        draft, proposed = self.draft, self.proposed
        further = [each["outcome"] for each in proposed.get("outcomes", ())]
        used = drawn_on([*named_in(self.form), *further], self._variables) | draft.variables.keys()
        # Columns that came with the question keep the labels that they came with, or none.
        labelled = (used - drawn_on(named_in(draft.asked), self._variables)) | draft.labels.keys()
        return {
            **proposed,
            **draft.rest,
            "data": DataSpec(**with_sample(table_of(self.state.data), proposed["data"])),
            "variables": {name: made for name, made in self._variables.items() if name in used},
            "labels": {name: label for name, label in self._labels.items() if name in labelled},
            "map": draft.map,
        }

    @cached_property
    def prepared(self) -> Prepared:
        """As the method will meet the data: the proposal's sample and variables, and the groupings that ship."""
        if self.state.fault:
            raise InputError(str(self.state.fault))
        return self.workspace.read(self.owner, self.table["data"], self._variables, _with_groupings)

    @property
    def naming(self) -> Naming:
        return Naming(self._labels, self._variables, file_name(self.state.data.panel))

    @cached_property
    def column_words(self) -> dict[str, str]:
        return self.naming.listed(dict.fromkeys([*self.state.columns, *self._variables]))

    def order_of(self, setting: str) -> list[str]:
        """A VAR's variables as it will order them: a shock from outside goes first, wherever it is listed."""
        is_outside = self.form.get("shock_type") == "outside"
        return sorted(self.form[setting], key=lambda name: not (is_outside and name == self.form["shock"]))

    def columns_of(self, name: str) -> list[str]:
        """What a joined file of this name has added, under the names that its columns have here."""
        data = self.state.data
        joins = [join for join in data.joins if file_name(join.file) != name]
        before = self.of(
            Draft(data=DataSpec(panel=data.panel, join=joins, **dict(data.reading) | {"keep": {}}))
        ).state.columns
        return [column for column in self.state.columns if column not in before]

    def aside(self, step: str, work: Callable[..., Value], *given: Any) -> Value:
        """Call a module's function outside the web process, under the caps on reading. `step` is shown meanwhile."""
        return self.workspace.aside(self.owner, Task(step, partial(work, *given)))

    def reworded(self, text: str) -> str:
        """A message with settings called as the screen calls them."""
        return reworded(text, {"method": self.method.key, "columns": self.state.columns} if self.draft.data else None)

    @cached_property
    def _variables(self) -> dict[str, Variable]:
        return self.draft.variables | {name: Variable(**made) for name, made in self.proposed["variables"].items()}

    @cached_property
    def _labels(self) -> dict[str, Label]:
        return {name: Label(**label) for name, label in self.proposed["labels"].items()} | self.draft.labels

    @cached_property
    def spec(self) -> Spec:
        is_whole = self.draft.typed.get(self.method.key, {}).keys() >= self.form.keys()
        if not (is_whole or self.proposal.has_shock or self.form["shock"]):
            raise InputError(NO_SHOCK)
        return Spec(**{**self.table, "model": self.model})

    @cached_property
    def _proposal(self) -> Proposal | InputError:
        """A refusal is kept too, or work that the user has cancelled would start again."""
        draft = self.draft
        try:
            proposal = self._propose(draft.wishes)
            if (
                draft.shock_file
                and "shock" not in draft.wishes | draft.asked
                and (own := self._shock_of_its_file(proposal))
            ):
                return self._propose(draft.wishes | {"shock": own})
        except InputError as error:
            return error
        return proposal

    def _propose(self, wishes: Mapping[str, str]) -> Proposal:
        if self.state.fault:  # or the side process would read again what was refused or cancelled
            raise InputError(str(self.state.fault))
        draft, data = self.draft, self.state.data
        described = self.catalogue.among(join.file for join in data.joins)
        # Not with the panel, which the side process has from reading it, nor with what this one has worked out.
        work = partial(_proposed, replace(self), described, wishes)
        key = draft.model_dump_json(include={"data", "variables", "asked", "also"}), *wishes.items(), *described
        if is_uploaded := has_uploads(data.files()):
            work = partial(self.workspace.aside, self.owner, Task("Proposing an analysis", work, key))
        return _proposals.get((is_uploaded and self.owner, key), work)

    def _shock_of_its_file(self, proposal: Proposal) -> str | None:
        """The likeliest series of the file that was brought as the shock, where the proposal has taken another."""
        choice = next((each for each in proposal.choices if each.key == "shock"), None)
        brought = self.columns_of(file_name(str(self.draft.shock_file)))
        if choice is None or not drawn_on([choice.value], self.draft.variables).isdisjoint(brought):
            return None
        usable = (name for name in brought if name in choice.options)
        return min(usable, key=lambda name: (names.is_auxiliary(name), names.shock_rank(name)), default=None)


def is_same_analysis(one: Spec, other: Spec) -> bool:
    """Whatever they are called, and whether or not either was checked for robustness."""
    return one.model_dump(exclude=_BESIDE_THE_ANALYSIS) == other.model_dump(exclude=_BESIDE_THE_ANALYSIS)


def drawn_on(columns: Iterable[str], variables: Mapping[str, Variable]) -> set[str]:
    """These columns, and all that they are made from."""
    found = set(columns)
    while more := {source for name in found & variables.keys() for source in variables[name].columns} - found:
        found |= more
    return found


def _with_groupings(
    data: DataSpec, variables: Mapping[str, Variable], resolve: Resolve, limits: ReadLimits
) -> Prepared:
    read = prepare(data, variables, resolve, limits)
    return replace(read, panel=with_groupings(read.panel))


def _proposed(analysis: Analysis, described: list[Description], wishes: Mapping[str, str]) -> Proposal:
    draft, read = analysis.draft, analysis.read
    given = read.panel, file_name(analysis.state.data.panel), draft.variables, described, wishes, read.origins
    return propose(*given, asked=draft.asked, also=draft.also)
