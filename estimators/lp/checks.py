"""What a reader of a local projection must know."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from estimators.checks.instruments import warn_weak_instrument
from estimators.checks.sample import (
    FEW_OBSERVATIONS,
    SERIAL_SHOCK,
    check_sample_share,
    warn_few_periods,
    warn_shared_errors,
    warn_trending,
)
from estimators.checks.short_panels import CORRECTED, SHORT_PANEL, warn_long_memory
from estimators.errors import counted, listed
from estimators.finding import Code, Finding, model_fix
from estimators.lp.clusters import FEW_CLUSTERS
from estimators.lp.fit import Fit, bias_in_errors
from estimators.lp.switches import is_switch
from estimators.panel import Panel

PRE_TREND = Code("pre_trend", "caution", "The outcome moves before the shock does.")
NO_PRE_TREND = Code("no_pre_trend", "note", "A test finds no pre-trend.")
RELATIVE = Code("relative_only", "note", "Period effects absorb the shock, so responses are relative.")
TREATED_CONTROLS = Code("treated_controls", "note", "Units that switched earlier serve as controls for later ones.")
SWITCH_READ = Code("switch_read", "note", "How a switch was read: as a status, or as the dates of changes.")
IDLE_CONTROLS = Code("idle_controls", "note", "Some controls are redundant.")
FEW_OWN_MOVES = Code("few_own_moves", "note", "Some units' shocks move too seldom for a response or a band.")

_FEWEST_PERIODS = 30
_FEWEST_DOF = 4


def findings(fit: Fit, panel: Panel, found: Mapping[str, Any]) -> Iterator[Finding | None]:
    model = fit.layout.model
    if "first_stage_f" in found:
        yield warn_weak_instrument(found["first_stage_f"], model.surprises)
    if fit.errors.shared and fit.errors.cluster == "unit":
        yield warn_shared_errors(f"one series drives {listed(model.surprises)} in all of them", "cluster", "auto")
    yield from (_few_clusters(fit), *_bias(fit, panel), _serial_shock(fit), _trending(fit, panel))
    if fit.errors.shared:
        remedy = "Under a shared shock more units do not help: use a longer sample, or a shorter horizon."
        yield warn_few_periods(fit.path.steps[-1].periods, _FEWEST_PERIODS, remedy)
    if "pre_trend_p_value" in found:
        yield _pre_trend(fit, found["pre_trend_p_value"])
    yield from (_relative(fit), _switch(fit), _idle_controls(fit), _few_own_moves(fit), _sample_lost(fit, panel))


def _sample_lost(fit: Fit, panel: Panel) -> Finding | None:
    model = fit.layout.model
    if model.clean_controls:
        return None
    columns = [panel.values(name) for name in (model.outcome, *model.shock, *model.instruments)]
    cause = "The rest lack a lag, a lead or another variable. Use fewer lags or controls, or fill the gaps."
    return check_sample_share(fit.path.steps[0].observations, columns, cause)


def _few_clusters(fit: Fit) -> Finding | None:
    weights = np.concatenate(
        [np.eye(len(fit.layout.terms))[:1], *(each for *_, each in fit.leading(fit.layout.model.shock[0]))]
    )
    dof = np.median([step.variance.effective_dof(weights).min() for step in fit.path.steps])
    kinds = " or ".join(f"{way}s" for way in fit.errors.ways)
    if any(step.variance.borrowed for step in fit.path.steps):
        return FEW_OBSERVATIONS(
            f"A response rests on one of the {kinds} alone, whose own error cannot be measured. The bands assume that "
            "it is like the others'."
        )
    if dof >= (_FEWEST_DOF if fit.errors.adjusted else FEW_CLUSTERS):
        return None
    few = f"A response rests in effect on {dof + 1:.0f} {kinds} or fewer, where nearly all of the shock's movement is."
    if fit.errors.adjusted:
        return FEW_OBSERVATIONS(
            f"{few} The bands are widened for that and are still rough. More data or a coarser split would help."
        )
    return FEW_OBSERVATIONS(
        f"{few} The textbook errors are too small with so few. Set 'cluster' to auto, which allows for that.",
        model_fix(cluster=None, kernel_lags=None),
    )


def _bias(fit: Fit, panel: Panel) -> Iterator[Finding | None]:
    if not fit.leakage or fit.layout.relative:
        return
    path, model = fit.path, fit.layout.model
    sizes = bias_in_errors(path)
    term, horizon = np.unravel_index(sizes.argmax(), sizes.shape)
    measured = (
        f"Unit effects bias a short panel, here by up to {path.bias[term, horizon]:.2g} at horizon {horizon}, or "
        f"{sizes.max():.1f} standard errors."
    )
    if path.corrected:
        yield CORRECTED(
            f"{measured} That is taken off the estimate. Turn off 'bias_correction' for the plain regression."
        )
    outcome, given, se = panel.values(model.outcome), model.model_dump(mode="json"), np.sqrt(path.variances)
    if left := warn_long_memory(fit.leakage.memory, path.remainder * path.bias, se, outcome, given):
        yield left
    elif sizes.max() > 1 and not path.corrected:
        yield SHORT_PANEL(
            f"{measured} The bands are extended on one side to allow for it, and the estimate is left as it is. "
            "Turn on 'corrected_line' to take it off.",
            model_fix(corrected_line=True),
        )


def _serial_shock(fit: Fit) -> Finding | None:
    model = fit.layout.model
    if not fit.errors.kernel.lags or not model.horizon or model.multiplier or model.clean_controls:
        return None
    own_lags = not model.instrumented and not model.lags_of_shock
    remedy = (
        "Add lags of the shock ('shock_lags')." if own_lags else "Try more lags, or its surprise if you use it raw."
    )
    return SERIAL_SHOCK(
        f"What is left of {listed(model.surprises)} beside the controls is serially correlated, so part of it is no "
        f"surprise and the response mixes in that of the moves around it. {remedy}",
        model_fix(shock_lags=max(model.lags, 2)) if own_lags else None,
    )


def _trending(fit: Fit, panel: Panel) -> Finding | None:
    """Lags make a projection in levels valid (Montiel Olea and Plagborg-Møller 2021), but not a sum of levels."""
    model = fit.layout.model
    if not (model.cumulative or model.multiplier) and (model.lags or model.clean_controls):
        return None
    return warn_trending(model.outcome, panel.values(model.outcome), model.model_dump(mode="json"))


def _pre_trend(fit: Fit, p_value: float) -> Finding:
    model = fit.layout.model
    span = f"in the {-model.horizons_before.start} periods before '{model.shock[0]}' moves"
    tested = f"p {'< 0.001' if p_value < 0.001 else f'= {p_value:.2g}'}"
    if p_value > 0.05:
        return NO_PRE_TREND(f"No sign of a pre-trend: '{model.outcome}' shows no clear move {span} ({tested}).")
    return PRE_TREND(
        f"Pre-trend: '{model.outcome}' already moves {span} ({tested}), so the shock may be foreseen or may answer "
        f"the outcome. The response is causal only if the controls and the outcome's lags account for that."
    )


def _relative(fit: Fit) -> Finding | None:
    layout = fit.layout
    if not (lost := [shock for shock in layout.model.shock if not layout.has_level(shock)]):
        return None
    within = f" with the same '{layout.model.time_effects_by}'" if layout.model.time_effects_by else ""
    shows = f", and shows only how the response changes with '{layout.contrast.column}'" * (not layout.relative)
    return RELATIVE(
        f"Period effects absorb {listed(lost)}, so there is no overall response. Each curve is relative to the average "
        f"unit{within}{shows}."
    )


def _switch(fit: Fit) -> Finding | None:
    layout, model = fit.layout, fit.layout.model
    shock = model.shock[0]
    if switch := layout.sides.switch:
        reading = "marking the dates of switches" if switch.marks_changes else "a status that is 1 while it is on"
        first, last = (int((layout.surprises[shock][layout.used(at)] == 1).sum()) for at in (0, model.horizon))
        later = f", and {last:,} at horizon {model.horizon}" * (last != first)
        ended = model.settles_after is None and (switch.changes < 0).any()
        ends = " Some end again, and the path includes that." * bool(ended)
        return SWITCH_READ(
            f"'{shock}' is read as {reading}. The sample has {first:,} clean switches on impact{later}.{ends}"
        )
    if len(model.shock) > 1 or model.instrumented or model.asymmetry or fit.errors.shared or not model.horizon:
        return None
    if not (model.has_period_effects and is_switch(layout.surprises[shock])):
        return None
    return TREATED_CONTROLS(
        f"'{shock}' is a switch, and units that switched earlier are among the controls. If its effect grows or "
        "differs between them, that biases the path. 'clean_controls' compares only with units that have not switched.",
        model_fix(clean_controls=True, shock_lags=None),
    )


def _idle_controls(fit: Fit) -> Finding | None:
    layout, model = fit.layout, fit.layout.model
    spare = fit.path.steps[0].collinear
    useful = {column.name for at, column in enumerate(layout.columns) if at not in spare}
    if not (idle := [name for name in (*model.controls, *model.lagged_controls) if name not in useful]):
        return None
    kept = {key: [name for name in getattr(model, key) if name not in idle] for key in ("controls", "lagged_controls")}
    return IDLE_CONTROLS(
        f"The effects and the other regressors already hold {listed(idle)} fixed, so it adds nothing as a control.",
        model_fix(**kept),
    )


def _few_own_moves(fit: Fit) -> Finding | None:
    if not (own := fit.own.get(shock := fit.layout.model.shock[0])):
        return None
    none, bare = len(fit.layout.units) - len(own.shown), int((~own.banded[own.shown]).sum())
    sentences = []
    if none:
        sentences.append(
            f"In {counted(none, 'unit')}, '{shock}' moves too seldom, or the effects absorb it: such units count in "
            "the pooled estimate, and have no response of their own."
        )
    if bare:
        sentences.append(f"In {counted(bare, 'unit')} '{shock}' moves only once or twice, too seldom for a band.")
    return FEW_OWN_MOVES(" ".join(sentences)) if sentences else None
