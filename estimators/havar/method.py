"""HAVAR: regional near-VARs joined to a national block by exact aggregation."""

from typing import ClassVar

import numpy as np
import pandas as pd

from estimators.curves import Curves
from estimators.errors import InputError, listed
from estimators.havar import experiments, simulation, tables
from estimators.havar.bands import LARGEST_RESPONSE, Draws, response_draws, sampled
from estimators.havar.bootstrap import Bootstrap, model_draws
from estimators.havar.cautions import warnings_of
from estimators.havar.conventional import conventional_responses
from estimators.havar.data import Block, balanced_block
from estimators.havar.diagnostics import diagnose
from estimators.havar.estimation import estimate
from estimators.havar.measures import mean_lag
from estimators.havar.model import Model, Paths, policy_responses
from estimators.havar.settings import Settings
from estimators.method import Design, Progress, Simulation
from estimators.numerics import Array
from estimators.numerics.var import largest_root
from estimators.panel import Panel
from estimators.result import Result

AGGREGATE, CONVENTIONAL = "aggregate", "conventional VAR"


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
        if lack := super().lacks(panel):
            return lack
        if len(panel.units) < 2:
            return "HAVAR adds up regions, and these data have only one. Use data with two regions or more."
        if not panel.national and not any(panel.is_common(name) for name in panel.series):
            return "HAVAR needs a national policy rate, the same for all regions. Add a table that holds one by period."
        return None

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        economy = simulation.simulate_economy(design)
        settings = cls(**economy.roles, seed=design.seed)
        return Simulation(economy.panel, settings, economy.truth(settings.horizon))

    # An explosive model may overflow. Its estimate is refused below, and its draws are capped.
    @np.errstate(over="ignore", invalid="ignore")
    def _fit(self, panel: Panel, progress: Progress) -> Result:
        progress(0.0, "Estimating the regions")
        block = balanced_block(panel, self)
        booming = experiments.booming_regions(panel, block.units, self)
        fit = estimate(block.layout, block.data, block.shares, self.instrumented == "all")
        roots = largest_root(fit.model.own)
        found = diagnose(fit, block, self, roots)
        responses = policy_responses(fit.model, block.response_shares, self.horizon, self.shock_size)
        _require_bounded(responses, found["explosive_regions"])
        effect = responses.macro[:, block.layout.aggregates]

        for_bands, for_conventional, for_dispersion = np.random.default_rng(self.seed).spawn(3)
        boom = None if booming is None else experiments.boom(fit, booming, self)
        bootstrap = Bootstrap(block.data, block.shares, block.layout, found["bands_instrumented"], self.block_length)
        models = model_draws(
            bootstrap, self.draws, self.bias_correction, for_bands, lambda share, step: progress(0.75 * share, step)
        )
        draws = response_draws(models, block, self, boom)
        progress(0.75, "Drawing the bands")
        conventional, conventional_draws, found["conventional_root"] = conventional_responses(
            block, self, for_conventional
        )
        curves = self._curves(block, responses, draws, conventional, conventional_draws)

        facts = {
            "mean_lag": mean_lag(responses.regional[:, 0]),
            "rate_sensitivity": fit.model.sensitivity[:, 0],
            "largest_root": roots,
            "weight": block.response_shares,
        }
        shown = tables.regional_tables(block, self, responses)
        shown["aggregation"] = tables.aggregation_table(
            block, self, {"HAVAR": responses.macro, CONVENTIONAL: conventional}
        )
        if found["time_varying_weights"]:
            shown["weights_by_date"] = tables.weights_table(fit.model, block, self)
        if self.dispersion_draws:
            progress(0.9, "Drawing regional starting conditions")
            shown |= experiments.dispersion_tables(fit, block, self, effect, for_dispersion)
        if booming is not None and boom is not None:
            facts |= {"booming": booming.astype(float), "scenario_start": boom[self.regional.index(self.displaced)]}
            shown["scenario"] = self._scenario(fit.model, block, boom, effect, draws.scenario)
        return self._result(
            panel,
            sample=block.sample,
            horizons=range(self.horizon + 1),
            curves=curves,
            shocks={self.shock: self.shock_size},
            unit_facts=pd.DataFrame(facts, index=pd.Index(block.units, name="unit")),
            tables=shown,
            diagnostics=found,
            warnings=warnings_of(fit, block, self, found),
        )

    def _curves(
        self, block: Block, responses: Paths, draws: Draws, conventional: Array, conventional_draws: Array
    ) -> list[Curves]:
        both, both_draws = (
            np.stack([responses.macro, conventional], -1),
            np.stack([draws.macro, conventional_draws], -1),
        )

        def macro(name: str) -> Curves:
            at = block.names.index(name)
            values = sampled(both[:, at], both_draws[:, :, at], self.level)
            return Curves("panel", (AGGREGATE, CONVENTIONAL), name, self.shock, values)

        curves = []
        for at, name in enumerate(self.regional):
            values = sampled(responses.regional[:, at], draws.regional[:, :, at], self.level)
            curves += [macro(name), Curves("unit", block.units, name, self.shock, values)]
        return curves + [macro(name) for name in (*self.national, *self.rates)]

    def _scenario(self, model: Model, block: Block, boom: Array, effect: Array, draws: Array) -> pd.DataFrame:
        start = experiments.aggregate_start(model, block, boom, self.horizon)
        total = sampled(start + experiments.from_start(effect), draws, self.level)
        return experiments.scenario_table(start, effect, total.banded(self.level, self.band, self.cumulative), self)


def _require_bounded(responses: Paths, explosive: list[str]) -> None:
    if not all((np.abs(part) < LARGEST_RESPONSE).all() for part in responses):
        where = f", above all in {listed(explosive)}" if explosive else ""
        raise InputError(
            f"The estimated model is so explosive that its responses overflow{where}. "
            "Use growth rates in place of levels, or a shorter horizon."
        )
