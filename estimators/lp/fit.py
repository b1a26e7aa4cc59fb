"""One pass over the horizons, and the curves that it gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from estimators.curves import Scope
from estimators.lp.bias import Leakage, imbalance_parts, imbalances
from estimators.lp.clusters import Errors
from estimators.lp.estimation import regressions
from estimators.lp.inference import Path, Step, coefficients
from estimators.lp.sample import Layout, Term
from estimators.lp.units import OwnResponses
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.panel import Panel

# The estimate is the regression that papers print, until its bias is beyond both of these.
_LARGE_IN_ERRORS = 3.0
_LARGE_IN_PEAKS = 0.1


@dataclass(frozen=True, eq=False)
class Fit:
    """before: the horizons before the shock, if any. own: by shock, where no trait implies the units' responses.

    leakage, correction: the bias of a short panel and the map (H, H) that undoes it, unless it is left alone.
    """

    layout: Layout
    errors: Errors
    path: Path
    before: Path | None
    own: dict[str, OwnResponses]
    leakage: Leakage | None
    correction: Array | None = None

    @classmethod
    def of(cls, panel: Panel, layout: Layout, progress: Callable[[float], None]) -> "Fit":
        model, remaining = layout.model, regressions(layout)
        impact = next(remaining)
        errors, steps = Errors.of(panel, impact), list[Step]()
        wanted = model.shock if model.unit_responses and layout.contrast.units is None else ()
        own = {shock: OwnResponses(layout, errors, shock) for shock in wanted if Term(shock, 0) in layout.terms}
        # Clean controls have no unit effects.
        biased = model.bias_correction and not model.clean_controls
        outcome = panel.values(model.outcome)[layout.rows]
        leakage = Leakage.of(impact, errors, outcome) if biased else None
        by_term = imbalances(impact, outcome) if biased and errors.shared else []
        for regression in chain([impact], remaining):
            parts = imbalance_parts(regression, by_term)
            steps.append(Step.of(regression, errors, parts.sum(axis=1), by_period=bool(own)))
            for units in own.values() if regression.horizon >= 0 else ():
                units.add(regression, parts[units.term])
            progress(len(steps) / len(layout.samples))

        own = {shock: units for shock, units in own.items() if len(units.shown)}

        def path_of(some: list[Step]) -> Path:
            return Path(some, model.cumulated, model.instrumented, np.zeros((len(layout.terms), len(some))))

        after, earlier = steps[: len(model.horizons)], steps[len(model.horizons) :]
        plain = cls(layout, errors, path_of(after), path_of(earlier) if earlier else None, own, leakage)
        return plain._with_bias(leakage) if leakage else plain

    def _with_bias(self, leakage: Leakage) -> "Fit":
        model, steps, plain = self.layout.model, self.path.steps, coefficients(self.path.steps)
        moved = np.sqrt([step.signal[0, 0] / step.observations for step in steps])
        undo = leakage.correction([step.typical_periods for step in steps], moved)
        corrected, beyond = plain @ undo.T, leakage.remainder
        path = replace(self.path, bias=plain - corrected, remainder=beyond)
        # The formula is for a surprise. Under another shock it overstates the bias, which only a band can afford.
        # With no lags it also rests on a guess at the responses beyond the last horizon.
        line = model.corrected_line or (not self.errors.kernel.lags and model.lags > 0 and _has_large_bias(path))
        path = replace(path, corrected=line, noise_map=undo if self.errors.adjusted else None)
        if before := self.before:
            bias = leakage.before(corrected * moved / moved[0] if model.multiplier else corrected)
            before = replace(before, bias=bias, remainder=beyond, corrected=leakage.white)
        return replace(self, path=path, before=before, correction=undo)

    def weights(self, shock: str, factors: Array) -> Array:
        """The sums of coefficients (C, J) that give a shock's responses at these values of the factors (C, M)."""
        terms = self.layout.terms
        values = np.column_stack([np.ones(len(factors)), factors])
        return np.column_stack([values[:, factor] * (name == shock) for name, factor in terms])

    def leading(self, shock: str) -> Iterator[tuple[Scope, list[str], Array]]:
        """The scope, the names and the weights of the pooled curve, then of those that are contrasted."""
        contrast = self.layout.contrast
        if self.layout.has_level(shock):
            yield "panel", ["pooled"], self.weights(shock, np.zeros((1, contrast.size)))
        if contrast.size:
            yield contrast.scope, list(contrast.names), self.weights(shock, contrast.values)

    def gaps(self, shock: str) -> Array:
        """The weights of the differences that are tested."""
        weights = self.weights(shock, self.layout.contrast.values)
        return np.array([weights[first] - weights[second] for first, second in self.layout.contrast.pairs])


def bias_in_errors(path: Path) -> Array:
    """(J, H): each coefficient's bias over its standard error."""
    return ratio(np.abs(path.bias), np.sqrt(path.variances))


def _has_large_bias(path: Path) -> bool:
    peaks = np.abs(coefficients(path.steps)).max(axis=1, keepdims=True)
    return bool(((bias_in_errors(path) > _LARGE_IN_ERRORS) & (np.abs(path.bias) > _LARGE_IN_PEAKS * peaks)).any())
