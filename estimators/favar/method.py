"""The public class, and one fit from start to end."""

from typing import ClassVar

from estimators.favar import checks, simulation, tables
from estimators.favar.estimation import estimate
from estimators.favar.inference import Responses, probe
from estimators.favar.sample import Block, missing_lags
from estimators.favar.settings import Settings
from estimators.method import Design, Progress, Simulation
from estimators.panel import Panel
from estimators.result import Result


class FAVAR(Settings):
    """Finds the few swings that regions share, and follows a policy shock through them to every region."""

    key: ClassVar[str] = "favar"
    title: ClassVar[str] = "Factor-augmented VAR"
    question: ClassVar[str] = "How does each of many regions that move together respond to a national shock?"
    citation: ClassVar[str] = (
        "Fischer, M. M., Huber, F., Pfarrhofer, M. and Staufer-Steinnocher, P. (2018). The dynamic impact of monetary "
        "policy on regional housing prices in the US: Evidence based on factor-augmented vector autoregressions."
    )

    @classmethod
    def lacks(cls, panel: Panel) -> str | None:
        if lack := super().lacks(panel):
            return lack
        if len(panel.units) < 3:
            return f"FAVAR needs at least 3 units to find what they share, and these data have {len(panel.units)}."
        if not panel.national and not any(panel.is_common(name) for name in panel.series):
            return "FAVAR needs a national series, such as an interest rate. Add a table that holds one."
        return None

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        return simulation.simulate(cls, design)

    def _missing_lags(self, panel: Panel, reach: int) -> int:
        return missing_lags(self, Block.of(self, panel), reach)

    def _fit_var(self, panel: Panel, progress: Progress) -> Result:
        block = Block.of(self, panel)
        drawing = 0.85 if self.estimation == "gibbs" else 0.4
        draws = estimate(self, block, lambda share, step: progress(drawing * share, step))
        responses = Responses.of(self, block, draws)
        curves = tables.curves(self, responses, lambda share, step: progress(drawing + (0.97 - drawing) * share, step))
        own = tables.own_tables(self, responses)
        diagnostics = checks.diagnose_fit(self, responses, own.get("convergence"))
        return self._result(
            panel,
            sample=block.sample,
            horizons=range(self.horizon + 1),
            curves=curves,
            shocks={self.shock: self.shock_size},
            unit_facts=tables.unit_facts(responses, own),
            tables=own,
            diagnostics=diagnostics,
            findings=checks.findings(self, panel, responses, diagnostics),
            probe=probe(responses, panel),
        )
