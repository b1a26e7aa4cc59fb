"""A run: a spec carried out."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.errors import InputError, listed
from estimators.finding import Code, Finding, ranked
from estimators.method import Design, Method, Progress
from estimators.panel import Panel
from estimators.registry import METHODS
from estimators.result import Result
from irfatlas.advice.checks import Checks
from irfatlas.advice.question import Question
from irfatlas.advice.robustness import try_neighbours
from irfatlas.advice.side_by_side import side_by_side
from irfatlas.advice.traits import with_traits
from irfatlas.analysis.labels import Label
from irfatlas.analysis.spec import Spec
from irfatlas.geo.geography import Geography
from irfatlas.geo.limits import BoundaryLimits
from irfatlas.geo.place import honeycomb, placement
from irfatlas.intake.assemble.prepare import Prepared, prepare
from irfatlas.intake.assemble.transforms import event_notes
from irfatlas.intake.limits import ReadLimits
from irfatlas.intake.spec import Resolve
from irfatlas.scenarios.observed import with_observed

SETTINGS_UNUSED = Code("settings_unused", "caution", "The spec holds settings of another method, which were not used.")

_READING_SHARE = 0.05
_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class Run:
    """Everything needed to show a result, without its data. `id` and `name` are set once it is stored."""

    spec: Spec
    result: Result
    geography: Geography | None
    id: str = ""
    name: str = ""

    @property
    def title(self) -> str:
        result, naming = self.result, self.spec.naming
        outcome = naming.describe(result.variable, result.cumulates(result.variable))[0]
        title = self.name or self.spec.title or f"{result.method.upper()}: {outcome} after {naming.name(result.shock)}"
        return f"{title} (simulated data)" if self.spec.is_simulated and "simulated" not in title.lower() else title

    def natural_size(self, shock: str) -> float:
        """The move that responses are shown for, such as 10% on oil. A size in [labels] or [model] stands."""
        estimated = self.result.shocks[shock]
        is_open = estimated == 1 or self.spec.labels.get(shock, Label()).size
        return (is_open and self.spec.naming.size(shock)) or estimated


def execute(
    spec: Spec,
    resolve: Resolve,
    progress: Progress | None = None,
    limits: ReadLimits | None = None,
    boundary_limits: BoundaryLimits | None = None,
) -> Run:
    """Read the data, place the units and estimate. The result owes nothing to the spec's title or labels."""
    report = progress or (lambda share, step: None)
    fits = np.cumsum([1, len(spec.outcomes) + (len(METHODS) - 1) * spec.all_methods, _NEIGHBOURS * spec.robustness])
    estimated, compared, _ = _READING_SHARE + (1 - _READING_SHARE) * fits / fits[-1]
    estimating = _within(report, _READING_SHARE, estimated)

    if spec.simulation is not None:
        simulated = _fit_simulated(spec.model, spec.simulation, estimating)
        return Run(spec, simulated, honeycomb(list(simulated.traits.index)))
    assert spec.data is not None
    report(0.0, "Reading the data")
    prepared = prepare(spec.data, spec.variables, resolve, limits or ReadLimits())
    model, panel = with_traits(spec.model, prepared.panel)
    # Before the estimation, so that a faulty map file is refused at once.
    geography, map_notes = placement(panel.units, prepared.panel.traits, spec.map, resolve, boundary_limits)
    gaps, checks = _gaps(spec, panel), Checks(model, spec.variables, panel)
    try:
        result = with_observed(model.fit(panel, estimating), panel, spec.variables)
    except InputError as error:
        raise InputError(" ".join(map(str, [error, *gaps]))) from error
    result = replace(result, findings=[*result.findings, *checks.caveats()])
    if typical := checks.typical_shock(result.sample.start, result.sample.end):
        result = replace(result, diagnostics={**result.diagnostics, "typical_shock": typical})
    if spec.all_methods or spec.outcomes:
        beside = side_by_side(
            model, panel, result, _outcomes(spec), spec.all_methods, _within(report, estimated, compared)
        )
        result = replace(result, tables={**result.tables, **beside})
    if spec.robustness:
        checked = try_neighbours(model, panel, result, _within(report, compared, 1.0))
        result = replace(result, tables={**result.tables, **checked})
    notes = (_unused(spec), *gaps, *prepared.notes, *map_notes)
    return Run(spec, replace(result, findings=ranked([*result.findings, *notes])), geography)


def findings_before(spec: Spec, prepared: Prepared) -> tuple[Finding, ...]:
    """What needs no estimate. Notes on how the files were read are left to the Data view."""
    found = Checks(spec.model, spec.variables, prepared.panel).before_run()
    of_data = (*_gaps(spec, prepared.panel), *prepared.notes)
    return ranked([*found, _unused(spec), *(note for note in of_data if note.fix or note.severity != "note")])


def _within(progress: Progress, start: float, end: float) -> Progress:
    return lambda share, step: progress(float(start + (end - start) * share), step)


def _gaps(spec: Spec, panel: Panel) -> list[Finding]:
    """In the series that stand for surprises: the instruments, or with none the shocks themselves."""
    question = Question.of(spec.model)
    return event_notes(panel, question.instruments or question.shock, spec.variables)


def _outcomes(spec: Spec) -> dict[str, bool]:
    question = Question.of(spec.model)
    further = (each for each in spec.outcomes if each.outcome != question.outcome)
    return {each.outcome: question.cumulative if each.cumulative is None else each.cumulative for each in further}


def _unused(spec: Spec) -> Finding | None:
    message = f"{spec.model.key.upper()} has no {listed(map(repr, spec.unused))}, so the run is without that."
    return SETTINGS_UNUSED(message) if spec.unused else None


def _fit_simulated(model: Method, design: Design, progress: Progress) -> Result:
    simulation = model.simulate(design)
    result = with_observed(model.fit(simulation.panel, progress), simulation.panel, {})
    # The truth holds only for the shock that the simulation chose.
    defining = ("shock", "shock_size", "first_horizon")
    if any(getattr(model, name, None) != getattr(simulation.settings, name, None) for name in defining):
        return result
    return replace(result, tables={**result.tables, "truth": simulation.truth})
