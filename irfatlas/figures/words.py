"""A result on the screen in plain words, with its labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators.result import phrases
from estimators.result.phrases import amount, capitalised, number, p_words
from estimators.result.summary import Summary
from irfatlas.analysis.run import Run
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.focus import Curve, Focus

__all__ = ["amount", "number", "p_words"]

_FAR = 3
_MOST_LISTED = 4


def shock_words(focus: Focus) -> str:
    return phrases.move(focus.size, *focus.shock_label)


def band_words(focus: Focus) -> str:
    return phrases.band(focus.result.settings["level"], focus.result.settings["band"])


def when(focus: Focus, horizon: int) -> str:
    return phrases.moment(horizon, focus.result.sample.period)


def headline(focus: Focus) -> str:
    return (
        f"{capitalised(focus.label[0])} after {shock_words(focus)}{', relative to the whole' * focus.result.relative}"
    )


def footnote(focus: Focus, simulated: bool) -> str:
    sample, errors = focus.result.sample, focus.result.diagnostics.get("errors")
    return (
        f"{'Simulated data. ' * simulated}{focus.result.method.upper()}, {sample.units:,} {focus.places}, "
        f"{sample.start} to {sample.end}; {band_words(focus)}s{f', errors {errors}' if errors else ''}."
        f"{_typical_shock(focus)}"
    )


def description(run: Run) -> str:
    """A paragraph on the method, for a paper."""
    return Canvas.of(run).worded(run.spec.model.describe(run.result.diagnostics))


def _typical_shock(focus: Focus) -> str:
    """Where the move drawn is far from those in the data, a reader needs their size to judge the response."""
    typical = focus.result.diagnostics.get("typical_shock")
    if not typical or focus.shock != focus.result.shock or 1 / _FAR < abs(focus.size) / typical < _FAR:
        return ""
    return f" A typical shock in the sample is {amount(typical, focus.shock_label[1])}."


def sentences(focus: Focus) -> Summary:
    """The answer, the verdict, the contrast and the details, each on its own."""
    names = {(curve.scope, curve.name): _in_a_sentence(focus, curve) for curve in focus.parts}
    spelled = place_names(focus)
    return Summary(
        focus.result,
        focus.variable,
        focus.shock,
        focus.label,
        focus.shock_label,
        focus.places,
        part=lambda *key: names[key],
        unit_name=lambda unit: spelled.get(unit, unit),
        trait_name=focus.canvas.name,
    )


def place_names(focus: Focus) -> dict[str, str]:
    """For the units that go by a code."""
    return focus.canvas.geography.spelled_out if focus.canvas.geography else {}


def _in_a_sentence(focus: Focus, curve: Curve) -> str:
    return focus.legend(curve).replace("Group ", "group ", curve.name.isdigit())


def verdict(focus: Focus) -> str:
    return sentences(focus).verdict()


def summary(focus: Focus) -> str:
    """With the overall response of each other regional variable."""
    if any(curve.scope == "category" for curve in focus.parts):
        return str(sentences(focus))
    regional = [block.variable for block in focus.result.curves if (block.scope, block.shock) == ("unit", focus.shock)]
    others = [
        replace(focus, variable=name) for name in dict.fromkeys(regional) if name not in (focus.variable, focus.shock)
    ]
    return " ".join([str(sentences(focus)), *(sentences(other).answer() for other in others)])


def against_rest(focus: Focus, units: Sequence[str], horizon: int) -> str:
    gap = focus.result.against_rest(units).set_index("horizon").loc[horizon]
    spelled, level = place_names(focus), focus.result.settings["level"]
    chosen = phrases.joined([spelled.get(unit, unit) for unit in units])
    chosen = chosen if len(units) <= _MOST_LISTED else f"the {len(units):,} chosen {focus.places}"
    test = f"{p_words(gap['p_alone'])} over all horizons had they been named beforehand"
    if p_words(gap["p_value"]) != p_words(gap["p_alone"]):
        test += f", and {p_words(gap['p_value'])} allowing for the choice"
    return (
        f"Chosen after seeing the result: {when(focus, horizon)} the {'fitted ' * focus.result.fitted}response is "
        f"{amount(abs(gap['estimate']), focus.label[1])} {'higher' if gap['estimate'] > 0 else 'lower'} in {chosen} "
        f"than in the rest ({100 * level:g}% band of the gap: {phrases.interval(gap['lower'], gap['upper'])}; {test})."
    )


def truth_check(focus: Focus) -> str | None:
    """How a simulation's estimates stand against its truth."""
    if not focus.truth:
        return None
    sentences = []
    kinds = {"The overall and group bands": ("panel", "group", "category", "condition"), "The units' own": ("unit",)}
    for subject, scopes in kinds.items():
        known = [(curve, focus.truth.get((curve.scope, curve.name))) for curve in focus.curves(*scopes)]
        rows = [(curve.estimate, curve.lower, curve.upper, true) for curve, true in known if true is not None]
        if not rows:
            continue
        estimate, lower, upper, true = (np.concatenate(column) for column in zip(*rows, strict=True))
        # A response that is fixed by construction has a band of no width, and tests nothing.
        counted = np.isfinite(true) & (upper - lower > 1e-12)
        if counted.any():
            held = ((lower <= true) & (true <= upper))[counted].mean()
            miss = np.sqrt(np.mean((estimate - true)[counted] ** 2))
            sentences.append(
                f"{subject} hold the truth at {held:.0%} of their points; the typical miss is {number(miss)}."
            )
    return " ".join(filter(None, [*sentences, _verdict_check(focus)])) or None


def _verdict_check(focus: Focus) -> str | None:
    paths = np.array([path for (scope, _), path in focus.truth.items() if scope == "unit"])
    grade = focus.result.verdict.grade
    if grade == "untested" or not focus.is_weighed or not len(paths):
        return None
    spread = np.nan_to_num(paths).std(axis=0).max()
    claims = grade in ("clear", "likely")
    if spread <= 1e-9 * np.nanmax(np.abs(paths)):
        outcome = "a false alarm" if claims else "a false lead" if grade == "hint" else "right"
        return f"In truth all units respond alike, so the verdict is {outcome}."
    outcome = "is right" if claims else "only hints at it" if grade == "hint" else "missed it"
    return f"In truth the units differ, with a standard deviation of up to {number(spread)}, so the verdict {outcome}."
