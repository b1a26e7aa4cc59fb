"""PCHVAR: one VAR for all units, with coefficients that are polynomials in their characteristics."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from estimators.errors import listed
from estimators.evidence.probe import Probe, Projection
from estimators.method import Design, Progress, Simulation
from estimators.panel import Panel
from estimators.pchvar import checks, simulation, tables
from estimators.pchvar.conditions import Conditions
from estimators.pchvar.inference import Model
from estimators.pchvar.lag_selection import chosen_lags, compare_lags
from estimators.pchvar.regression import Regression
from estimators.pchvar.sample import build, with_national_block
from estimators.pchvar.settings import Settings
from estimators.result import Result, Sample


class PCHVAR(Settings):
    """Fits one model to all regions, in which responses change smoothly with their characteristics."""

    key: ClassVar[str] = "pchvar"
    title: ClassVar[str] = "Panel conditionally homogeneous VAR"
    question: ClassVar[str] = "How does the response depend on a characteristic, such as debt or income?"
    citation: ClassVar[str] = (
        "Georgiadis, G. (2012). The Panel Conditionally Homogenous Vectorautoregressive Model. MPRA Paper 37755."
    )

    @classmethod
    def lacks(cls, panel: Panel) -> str | None:
        if not panel.series:
            return "PCHVAR needs a variable that differs between units and changes over time. Add one to the data."
        return super().lacks(panel)

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        return simulation.simulate(cls, design)

    def describe(self, found: Mapping[str, Any] | None = None) -> str:
        model = self._as_run(found)
        shock = {
            "orthogonalised": "ordered first"
            if model.shock_type == "outside"
            else f"identified recursively, in the order {listed(self.endogenous, 12)}",
            "generalised": "a generalised impulse (Pesaran and Shin 1998)",
            "plain": "a move in its own equation's error",
        }
        lags, traits = self._lags_in_words(found), listed(self.conditioning)
        varying = f", whose coefficients are polynomials of degree {self.degree} in {traits}" * bool(self.conditioning)
        sentences = [
            f"Responses come from a panel conditionally homogeneous VAR (Georgiadis 2012) with {lags}{varying}.",
            f"The shock to {self.shocked} is {shock[self.identification]}.",
        ]
        if self.conditioning and model.impact == "conditional":
            sentences.append("Its impact depends on the characteristics too, as in Towbin and Weber (2013).")
        if (found or {}).get("covariance", model.covariance) == "independent":
            return " ".join([*sentences, "Bands treat the units' errors as independent."])
        drawn = "Kilian's (1998) bootstrap after bootstrap, with a sign for each period (Gonçalves and Kilian 2004)"
        formula = "the delta method, clustered by period, and allow for the fixed-effects bias"
        either = f"{drawn}; in long or very large panels they may come from {formula}"
        source = {"asymptotic": formula, "bootstrap": drawn, "auto": either}[
            (found or {}).get("inference", self.inference)
        ]
        return (
            f"{' '.join(sentences)} Bands come from {source}. They include the variance from a jackknife over units "
            "(MacKinnon, Nielsen and Webb 2023), and a unit's band the heterogeneity left unexplained."
        )

    # Responses at explosive points may overflow. They come out as NaN, and those points are marked.
    @np.errstate(over="ignore", invalid="ignore")
    def _fit_var(self, panel: Panel, progress: Progress) -> Result:
        if not self.conditioning and self.compare_by in panel.traits.select_dtypes("number"):
            return self.replace(conditioning=self.compare_by)._fit_var(panel, progress)
        if self.shock_type == "outside" and self.endogenous[0] != self.shocked:
            order = sorted(self.endogenous, key=lambda name: name != self.shocked)
            return self.replace(endogenous=order, shock=self.shocked)._fit_var(panel, progress)
        progress(0.0, "Comparing lag orders")
        settings, wider = with_national_block(self, panel)
        criteria = compare_lags(settings, wider)
        regression, dropped = build(settings, wider, chosen_lags(self, criteria))
        conditions = Conditions(self, regression)
        units, own = conditions.of_units(panel)

        progress(0.1, "Estimating")
        model = Model.of(settings, regression, lambda done: progress(0.1 + 0.4 * done, "Bootstrapping"))
        pooled = model.pooled(settings, lambda done: progress(0.5 + 0.25 * done, "Bootstrapping the fixed-effects VAR"))

        progress(0.75, "Tracing responses")
        # Units that the model cannot tell apart would make a map of one colour.
        is_mapped = len(panel.units) == 1 or (regression.varies and not all(map(panel.is_common, self.conditioning)))
        curves = tables.curves(self, model, pooled, conditions, units if is_mapped else [], own)
        facts = pd.DataFrame({**tables.located(conditions, own), "largest_root": model.roots(own)}, index=units)
        progress(0.85, "Tracing the grid")
        shown = tables.named(settings, model, pooled, conditions, criteria)
        found = checks.diagnose(self, model, conditions, facts["largest_root"], shown)
        main = regression.names.index(self.main)
        return self._result(
            panel,
            sample=Sample.of(panel, regression.used, dropped),
            horizons=range(self.horizon + 1),
            curves=curves,
            shocks={self.shocked: model.experiment.common_impact(model.parameters.covariance)[model.experiment.shock]},
            unit_facts=facts,
            tables=shown,
            diagnostics=found,
            findings=[
                None if is_mapped else checks.warn_no_characteristic(self, panel),
                *checks.findings(self, panel, model, pooled, conditions, facts["largest_root"], found, len(criteria)),
            ],
            probe=Probe(
                self._projection(regression) if is_mapped else "This model gives all units the same response.",
                units=model.noise(model.fixed(own), main, of_units=True) if is_mapped else None,
                groups=model.noise(model.fixed(conditions.points), main) if conditions.compared else None,
                overall=model.overall_noise(pooled, main),
                directed=tables.response_p_value(self, model, shown["contrasts"])
                if "contrasts" in shown and is_mapped
                else None,
                fitted_on=self.conditioning,
            ),
        )

    def _projection(self, regression: Regression) -> Projection | str:
        if self.main == self.shocked:
            return "The outcome is the shocked variable itself, so no surprise stands apart from it to test with."
        earlier = self.endogenous[: self.endogenous.index(self.shocked) * (self.identification == "orthogonalised")]
        return Projection(
            self.main,
            self.shocked,
            controls=(*earlier, *self.controls),
            lagged_controls=[name for name in self.endogenous if name not in (*earlier, self.main, self.shocked)],
            lags=regression.lags,
            seasonal=self.seasonal,
            period_effects=self.cross_averages,
        )
