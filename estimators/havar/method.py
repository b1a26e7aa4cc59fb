"""HAVAR: regional near-VARs joined to a national block by exact aggregation."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from estimators.errors import listed
from estimators.evidence.probe import Probe, Projection
from estimators.havar import checks, experiments, simulation, tables
from estimators.havar.bootstrap import corrected
from estimators.havar.conventional import conventional_var
from estimators.havar.diagnostics import diagnose, rival_model
from estimators.havar.estimation import Estimate
from estimators.havar.inference import response_draws
from estimators.havar.measures import mean_lag
from estimators.havar.model import policy_responses
from estimators.havar.sample import Block, balanced_block
from estimators.havar.settings import Settings
from estimators.method import Design, Progress, Simulation
from estimators.panel import Panel
from estimators.result import Result
from estimators.var.sample import lacks_regions_or_shock
from estimators.var.system import largest_root


class HAVAR(Settings):
    """Gives each region a small model of its own and adds them up, so that policy reacts to the total."""

    key: ClassVar[str] = "havar"
    title: ClassVar[str] = "Heterogeneous-agent VAR"
    question: ClassVar[str] = (
        "How does a move in the policy rate reach each region, and add up to the national response?"
    )
    citation: ClassVar[str] = (
        "Fratantoni and Schuh (2001), Monetary Policy, Housing, and Heterogeneous Regional Markets"
    )

    @classmethod
    def lacks(cls, panel: Panel) -> str | None:
        return super().lacks(panel) or lacks_regions_or_shock(panel, "HAVAR", 2)

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        economy = simulation.simulate_economy(design)
        settings = cls(**economy.roles, seed=design.seed)
        return Simulation(economy.panel, settings, economy.truth(settings.horizon))

    def describe(self, found: Mapping[str, Any] | None = None) -> str:
        model = self._as_run(found)
        order = f"Within a period, {self.rates[-1]} moves the regions and may react to their aggregate."
        if model.shock_type == "outside":
            order = f"The shock to {self.shock} is taken as predetermined, and is ordered first."
        elif model.within_period == "regions_first":
            order = f"The regions react to {self.rates[-1]} only with a lag."
        elif model.instrumented == "all":
            order += " It is instrumented by the lags of the national variables."
        elif model.within_period == "auto":
            order += " The bands also hold for the instrumented or the recursive model where the data do not reject it."
        if model.spillovers != "none":
            order += " With many regions, own lags are estimated given the aggregate's innovation (Pesaran 2006)."
        correction = " Estimates and bands are corrected for small-sample bias as in Kilian (1998)."
        lags, weighted = self._lags_in_words(found), f", weighted by {self.weights}," if self.weights else ""
        return (
            f"Responses come from a heterogeneous-agent VAR (Fratantoni and Schuh 2001) with {lags}: each region "
            f"has a near-VAR in {listed(self.regional)}, and the regions' mean{weighted} enters the national "
            f"equations. {order} Bands are percentiles of {self.draws:,} draws of a recursive wild bootstrap "
            "(Gonçalves and Kilian 2004), in which all regions share a period's sign."
            f"{correction * model.bias_correction}"
        )

    # An explosive model may overflow. Its estimate is refused below, and its draws are capped.
    @np.errstate(over="ignore", invalid="ignore")
    def _fit_var(self, panel: Panel, progress: Progress) -> Result:
        progress(0.0, "Estimating the regions")
        block = balanced_block(panel, self)
        booming = experiments.booming_regions(panel, block.units, self)
        checks.require_instruments(block, self)
        for_bands, for_conventional, for_dispersion = np.random.default_rng(self.seed).spawn(3)
        rival = rival_model(block, self)
        progress(0.05, "Measuring the small-sample bias")
        systems = [corrected(each, self.bias_correction) for each in (block, rival) if each]
        fit = systems[0][0].fit(systems[0][1])
        roots = largest_root(fit.model.own)
        found = diagnose(fit.model, systems[0][0], self, roots, rival)
        responses = policy_responses(fit.model, block.response_shares, self.horizon, self.shock_size)
        checks.require_bounded(responses, found["explosive_regions"])
        effect = responses.macro[:, block.layout.aggregates]

        boom = None if booming is None else experiments.boom(fit, booming, self)
        draws = response_draws(systems, self, boom, for_bands, lambda share, step: progress(0.25 + 0.5 * share, step))
        progress(0.75, "Drawing the bands")
        conventional = conventional_var(block, self, for_conventional)
        found["conventional_root"] = conventional.root
        curves = tables.curves(self, block, responses, draws, conventional, found["bands_either_order"])

        facts = {
            "mean_lag": mean_lag(responses.regional[:, 0]),
            "rate_sensitivity": fit.model.sensitivity[:, 0],
            "largest_root": roots,
            "weight": block.response_shares,
        }
        shown = tables.regional_tables(block, self, responses)
        shown |= tables.aggregation_tables(fit.model, block, self, responses.macro, conventional.responses)
        if found["time_varying_weights"]:
            shown["weights_by_date"] = tables.weights_table(fit.model, block, self)
        if self.dispersion_draws:
            progress(0.9, "Drawing regional starting conditions")
            shown |= experiments.dispersion_tables(fit, block, self, effect, for_dispersion)
        if booming is not None and boom is not None:
            facts |= {"booming": booming.astype(float), "scenario_start": boom[self.displaced]}
            shown["scenario"] = experiments.scenario_table(fit.model, block, self, boom, effect, draws)
        of_regions, of_aggregate = draws.noise(block.layout.slow)
        return self._result(
            panel,
            sample=block.sample,
            horizons=range(self.horizon + 1),
            curves=curves,
            shocks={self.shock: self.shock_size},
            unit_facts=pd.DataFrame(facts, index=pd.Index(block.units, name="unit")),
            tables=shown,
            diagnostics=found,
            findings=checks.findings(fit, block, self, found),
            probe=Probe(self._projection(panel, block, fit), units=of_regions, overall=of_aggregate),
        )

    def _projection(self, panel: Panel, block: Block, fit: Estimate) -> Projection:
        surprise = np.full(len(panel.calendar), np.nan)
        explained = np.isin(panel.calendar.labels, np.take(block.periods, block.timeline.rows))
        surprise[explained] = fit.shocks.macro[:, block.layout.policy]
        earlier = () if block.layout.outside else self.national
        others = [name for name in self.variables if name not in (*earlier, self.regional[0], self.shock)]
        controls = (*earlier, *self.controls)
        return Projection(
            self.regional[0], self.shock, (), controls, others, self.lags, self.seasonal, surprise=surprise
        )
