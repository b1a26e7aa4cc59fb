"""LP: one regression for each horizon, on all units at once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from estimators.errors import listed
from estimators.evidence.probe import Probe
from estimators.lp import checks, simulation, tables
from estimators.lp.fit import Fit
from estimators.lp.sample import Layout, lay_out
from estimators.lp.settings import Settings
from estimators.method import Design, Progress, Simulation
from estimators.panel import Panel
from estimators.projection import description
from estimators.result import Result, Sample

_BY_RULE = (
    "clustered by period under a shock that units share (Almuzara and Sancibrián 2024), by unit under a switch, and "
    "otherwise the largest of those by unit, by period and by both (MacKinnon, Nielsen and Webb 2024)"
)
_CHOSEN = {
    "clustered by period": "clustered by period (Almuzara and Sancibrián 2024)",
    "clustered by unit": "clustered by unit",
    "clustered by unit and by period": "the largest of those clustered by unit, by period and by both (MacKinnon, "
    "Nielsen and Webb 2024)",
}
_STATED = {
    "unit": "clustered by unit",
    "period": "clustered by period",
    "both": "clustered by unit and by period (Cameron, Gelbach and Miller 2011)",
    "driscoll_kraay": "Driscoll and Kraay's (1998)",
}
_BIAS = {
    None: "is allowed for in the bands, and taken off the estimates where it is large",
    "bands": "is allowed for in the bands",
    "line": "is taken off the estimates",
}


class LP(Settings):
    """The panel regression that most studies publish, with period effects, instruments and exposures."""

    key: ClassVar[str] = "lp"
    title: ClassVar[str] = "Panel local projections"
    question: ClassVar[str] = (
        "What is the effect of a shock or a reform, and does it depend on exposure, state or sign?"
    )
    citation: ClassVar[str] = (
        "Jordà (2005), Estimation and Inference of Impulse Responses by Local Projections, American Economic Review 95"
    )

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        panel, truth = simulation.simulate(design)
        settings = cls(outcome="outcome", shock=("shock",), exposure="exposure", horizon=simulation.HORIZON, lags=1)
        return Simulation(panel, settings, truth)

    def describe(self, found: Mapping[str, Any] | None = None) -> str:
        found = found or {}
        lags = found.get("kernel_lags", self.kernel_lags)
        held = ["unit effects"] * (not self.clean_controls) + ["period effects"] * self.has_period_effects
        held += ["trends"] * bool(self.trends) + description.regressors(self, self.lags_of_shock)
        varied = self.exposure or self.membership or self.state or "its sign" * self.asymmetry
        sentences = [
            description.opening(self, self.outcome, self.shock),
            f"by panel local projections (Jordà 2005), with {'; '.join(held)}.",
            self.weights and f"Observations are weighted by {self.weights}.",
            varied and f"The shock is interacted with {varied}.",
            self.instruments and f"It is instrumented by {listed(self.instruments, 20)}.",
            self.multiplier and "Outcome and shock are summed over the horizons, which gives a cumulative multiplier.",
            self.clean_controls
            and "Units that switch are set against clean controls (Dube, Girardi, Jordà and Taylor).",
            description.errors(_CHOSEN.get(found.get("errors", ""), _BY_RULE), found)
            if self.cluster == "auto"
            else f"Standard errors are {_STATED[self.cluster]}{f' with up to {lags} lags' if lags else ''}.",
            self.instrumented and description.WEAK_INSTRUMENTS,
        ]
        if self.bias_correction and not self.clean_controls:
            bias = _BIAS.get("line" if self.corrected_line else found.get("bias_corrected"), _BIAS[None])
            sentences += [f"The bias of order 1/T (Herbst and Johannsen 2024) {bias}.", description.OWN_RULES]
        return description.paragraph(self, sentences)

    def _fit(self, panel: Panel, progress: Progress) -> Result:
        return self._result(panel, **self._parts(panel, progress))

    def _parts(self, panel: Panel, progress: Progress) -> dict[str, Any]:
        """Apart from `_fit`, so that the regressors are freed before the units' differences are weighed."""
        progress(0.0, "Taking out the effects")
        layout = lay_out(panel, self)
        fit = Fit.of(panel, layout, lambda done: progress(0.1 + 0.7 * done, "Estimating each horizon"))
        found = tables.diagnostics(fit)
        return {
            "sample": _sample(panel, layout),
            "horizons": self.horizons,
            "curves": list(tables.curves(fit)),
            "shocks": dict.fromkeys(self.shock, 1.0),
            "unit_facts": pd.DataFrame(layout.contrast.facts, index=pd.Index(layout.units, name="unit")),
            "tables": tables.named(fit),
            "diagnostics": found,
            "findings": list(checks.findings(fit, panel, found)),
            "probe": self._probe(fit, found.get("difference_p_value")),
        }

    def _probe(self, fit: Fit, difference: float | None) -> Probe:
        shock, contrast = self.shock[0], fit.layout.contrast
        own = fit.own.get(shock)
        units = own.noise(fit.path) if own else None
        kernel = own.kernel if own and units else None
        parts = fit.path.noise(fit.weights(shock, contrast.values), kernel) if contrast.size else None
        overall = fit.path.noise(fit.weights(shock, np.zeros((1, contrast.size))), kernel)
        if not self.unit_responses:
            return Probe("Each unit's response was not asked for ('unit_responses').", groups=parts)
        if contrast.units is not None:
            units = fit.path.noise(fit.weights(shock, contrast.units))
            return Probe(self.projection, units, parts, overall, directed=difference, fitted_on=(contrast.column,))
        if units is None:
            why = "the shock moves too seldom in each to tell its response from noise"
            return Probe(f"Whether the units differ was not tested: {why}.", groups=parts)
        return Probe(self.projection, units, parts, overall)


def _sample(panel: Panel, layout: Layout) -> Sample:
    """Units and dates that any horizon uses, and the observations on impact."""
    used = np.zeros((len(panel.units), len(panel.calendar)), dtype=bool)
    used[layout.rows] = layout.root > 0
    return replace(Sample.of(panel, used, layout.dropped), observations=int(layout.used(0).sum()))
