"""Weigh a result's differences: every method's last step."""

from dataclasses import replace

import numpy as np

from estimators.evidence.contrasts import Contrasts
from estimators.evidence.departures import Departures
from estimators.evidence.homogeneity import homogeneity_p_value
from estimators.evidence.influence import Influence
from estimators.evidence.joint import Joint
from estimators.evidence.multiplicity import LEVEL, holm, simes
from estimators.evidence.probe import Probe
from estimators.evidence.record import Evidence
from estimators.evidence.series import Series
from estimators.evidence.traits import Regressors, traits_of, usual
from estimators.evidence.units import own_chances, unit_evidence
from estimators.finding import Code, ranked
from estimators.numerics import Array
from estimators.numerics.arrays import varies
from estimators.numerics.lags import moves_alike
from estimators.panel import Panel
from estimators.result import Result

NOT_TESTED = Code("differences_untested", "note", "This model or sample allows no test of whether the units differ.")

_LEAST_SHRUNK = 4
_MOST_COMPARED = 30
_LEAST_EVENTS = 3.5
_FEW_EVENTS = (
    "Whether the units differ was not tested: each unit's shock moves only once or twice, which cannot tell its own "
    "response from its noise. Compare groups that you name, or a trait."
)
_ONE_UNIT = "There is one unit, so there are no differences between units to test."
_ONE_SERIES = "The outcome moves alike in all units, so there are no differences to test."
_NO_SURPRISE = (
    "Whether the units differ was not tested: the sample has too few periods, or the shock follows wholly from the "
    "controls and its own past."
)


def weighed(result: Result, panel: Panel, probe: Probe) -> Result:
    """The result with its evidence, its homogeneity p-value and the findings that come with them."""
    own, horizons, asked = result.unit_curves, result.horizons, result.settings["compare_by"]
    names = list(own.names) if own else [unit for unit in panel.units if unit not in result.sample.dropped]
    rows, moves = _moving_rows(panel, names, result.variable)
    result = replace(result, traits=traits_of(panel, [result.shock, asked, *probe.fitted_on], probe.fitted_on))
    named = {name: usual(name) if name in panel.series else name for name in (asked, *probe.fitted_on) if name}
    stated, probe = list(named.values()), replace(probe, fitted_on=[named[name] for name in probe.fitted_on])

    if (
        len(rows) > 1
        and result.variable in panel.series
        and all(map(moves_alike, panel.cube(result.variable)[:, rows]))
    ):
        probe = Probe(_ONE_SERIES)

    departures = influence = None
    if isinstance(probe.projection, str):
        untested = probe.projection
    else:
        series = Series.of(panel, probe.projection, rows, _dates(panel, result))
        influence = Influence(series, horizons, result.cumulates(result.variable))
        departures = Departures.of(series, max(horizons)) if len(rows) > 1 else None
        untested = _ONE_UNIT if len(rows) < 2 else _NO_SURPRISE if not departures else ""
    if departures and departures.surprise.events < _LEAST_EVENTS:
        departures, untested = None, _FEW_EVENTS
    general = homogeneity_p_value(departures, horizons) if departures else None

    joint = Joint.of(probe.units, probe.groups, probe.overall, len(names)) if own and probe.units else None
    nothing = Contrasts.none(3, len(horizons)), Contrasts.none(2, len(horizons))
    periods = influence.periods(panel.calendar.labels) if influence else ()
    evidence = Evidence(result.variable, result.shock, general, untested, periods, *nothing, None, joint)
    evidence = replace(evidence, fitted=bool(probe.fitted_on))
    evidence = _with_units(evidence, result, probe, stated, moves, departures)
    evidence = _with_stated_tests(_with_gaps(evidence, result, probe), probe)

    has_overall = result.block("panel") is not None
    found = [
        influence.finding(panel.calendar.labels, panel.calendar.noun) if influence and has_overall else None,
        NOT_TESTED(evidence.untested) if evidence.untested else None,
    ]
    if asked and evidence.question != stated[0] and not evidence.untested:
        why = "that takes a number or 2 to 12 classes, and four or more units with responses of their own"
        found.append(NOT_TESTED(f"The units could not be compared by '{asked}': {why}."))
    return replace(
        result,
        evidence=evidence,
        diagnostics={**result.diagnostics, "homogeneity_p_value": evidence.p_value},
        findings=ranked([*result.findings, *found]),
    )


def _moving_rows(panel: Panel, names: list[str], outcome: str) -> tuple[Array, Array]:
    """The panel's rows of those units whose outcome ever changes, and which of `names` they are.

    A series that never changes, such as a suppressed one, says nothing of the unit's response.
    """
    row_of = {unit: row for row, unit in enumerate(panel.units)}
    rows = np.array([row_of[name] for name in names])
    if outcome not in panel.series:
        return rows, np.ones(len(rows), bool)
    moves = varies(panel.cube(outcome))[:, rows].sum(axis=0) > 0
    return rows[moves], moves


def _dates(panel: Panel, result: Result) -> Array:
    labels, places = panel.calendar.labels, np.arange(len(panel.calendar))
    return (places >= labels.index(result.sample.start)) & (places <= labels.index(result.sample.end))


def _with_units(
    evidence: Evidence, result: Result, probe: Probe, stated: list[str], moves: Array, departures: Departures | None
) -> Evidence:
    """Each unit's posterior, and the slopes on the traits."""
    own, joint = result.unit_curves, evidence.joint
    if own is None or joint is None or not joint.units.any():
        return evidence
    distances = result.distances(own)
    known = moves & np.isfinite(distances[:, 0]).all(axis=1)
    if known.sum() < _LEAST_SHRUNK:
        return evidence
    traits, weights = result.traits.reindex(own.names), known.astype(float)
    if departures:
        weights[moves] *= departures.information
    lean = Regressors.of(traits.filter(items=stated), weights, stated)
    units = unit_evidence(np.where(known[:, None, None], distances, np.nan), joint, lean, evidence.fitted)
    if evidence.fitted and departures and len(lean.labels):
        chance, lean = np.full(distances.shape, np.nan), Regressors(lean.labels, lean.centred[:, moves], weights[moves])
        chance[moves] = own_chances(departures, result.horizons, lean, result.shocks[result.shock])
        units = replace(units, chance=chance)
    # Fitted responses follow any other trait only as far as it follows those that they were fitted from.
    regressors = Regressors.of(traits.filter(items=probe.fitted_on or traits.columns), weights, stated)
    if not len(regressors.labels):
        return replace(evidence, units=units)
    summed = probe.units and probe.units.summed if evidence.fitted else None
    cumulated, sums = result.cumulates(result.variable), regressors.slope_weights
    slopes = Contrasts.of(regressors.labels, summed(sums) if summed else joint.summed(sums, distances, cumulated))
    slopes = regressors.tested(slopes, distances, stated)
    if probe.directed is not None and len(probe.fitted_on) == 1 and len(sums) <= 2:
        slopes = replace(slopes, p_alone=np.full(len(sums), probe.directed), p_value=np.full(len(sums), probe.directed))
    question = next((name for name in stated if name in slopes.labels[:, 0]), "")
    return replace(evidence, units=units, slopes=slopes, question=question)


def _with_gaps(evidence: Evidence, result: Result, probe: Probe) -> Evidence:
    """Between each two groups, categories or conditions."""
    parts, own = result.part_curves, result.unit_curves
    if parts is None or probe.groups is None or not 2 <= len(parts.names) <= _MOST_COMPARED:
        return evidence
    names, cumulated = np.array(parts.names), result.cumulates(result.variable)
    first, second = np.triu_indices(len(names), 1)
    labels = np.column_stack([np.full(len(first), parts.scope), names[first], names[second]])
    sums = np.eye(len(names))[first] - np.eye(len(names))[second]
    if probe.groups.summed:
        values = probe.groups.summed(sums)
    else:
        values = Joint.of(probe.groups, None, None, len(names)).summed(sums, result.distances(parts), cumulated)
    gaps = Contrasts.of(labels, values)
    if not probe.searched:
        # Curves at points on a line have gaps that are all one slope, which is one test however many pairs there are.
        is_one = np.allclose(gaps.p_alone, gaps.p_alone[0], rtol=1e-3, atol=0)
        return replace(evidence, gaps=gaps if is_one else replace(gaps, p_value=holm(gaps.p_alone)))
    if not (own and evidence.units):
        return evidence
    # A search puts units with like errors together. Their posteriors are free of that.
    members = result.unit_facts["group"].reindex(own.names).astype(str).to_numpy() == names[:, None]
    errors = np.nan_to_num(result.distances(own) - evidence.units.mean)
    bias = np.tensordot(members / members.sum(axis=1, keepdims=True), errors, 1)
    corrected = Contrasts.of(labels, replace(values, bias=sums @ bias[:, int(cumulated)]))
    # Groups cannot differ unless their units do.
    p_value = np.maximum(corrected.p_value, evidence.p_value or 1)
    return replace(evidence, gaps=replace(gaps, bias=np.tensordot(sums, bias, 1), p_value=p_value), search_bias=bias)


def _with_stated_tests(evidence: Evidence, probe: Probe) -> Evidence:
    """A question that was named beforehand sees what a test in all directions misses, so they share the level."""
    tests = [evidence.p_value, probe.directed]
    if probe.directed is None and evidence.question:
        tests.append(evidence.slopes.p_value[evidence.slopes.labels[:, 0] == evidence.question].min())
    elif probe.directed is None and not probe.searched and "group" in evidence.gaps.labels[:, 0]:
        tests.append(evidence.gaps.p_value.min())
    if not (made := [p_value for p_value in tests if p_value is not None]):
        return evidence
    p_value, units = simes(made), evidence.units
    if units and p_value > LEVEL:
        units = replace(units, stands_out=0 * units.stands_out)
    return replace(evidence, p_value=p_value, untested="", units=units)
