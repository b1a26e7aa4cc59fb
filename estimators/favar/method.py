"""The public class, and one fit from start to end."""

from collections.abc import Mapping
from typing import Any, ClassVar

from estimators.errors import counted, listed
from estimators.favar import checks, simulation, tables
from estimators.favar.estimation import estimate
from estimators.favar.inference import Responses, probe
from estimators.favar.sample import Block
from estimators.favar.settings import Settings
from estimators.method import Design, Progress, Simulation
from estimators.panel import Panel
from estimators.result import Result
from estimators.var.sample import lacks_regions_or_shock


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
        return super().lacks(panel) or lacks_regions_or_shock(panel, "FAVAR", 3)

    @classmethod
    def simulate(cls, design: Design) -> Simulation:
        return simulation.simulate(cls, design)

    def describe(self, found: Mapping[str, Any] | None = None) -> str:
        model = self._as_run(found)
        count = (found or {}).get("factors", self.factors)
        factors = "latent factors" if count == "auto" else counted(count, "latent factor")
        if self.factors == "auto":
            by_deviance = self.published and self.estimation == "gibbs"
            factors += f", counted by {'the DIC' if by_deviance else 'the criterion of Onatski (2010)'},"
        shock = {
            "instrument": f"by the external instrument {listed(self.instruments)}",
            "signs": "by sign restrictions",
            "ordering": "by ordering it first" if model.shock_type == "outside" else "recursively",
        }
        sentences = [
            "Responses come from a factor-augmented VAR (Fischer, Huber, Pfarrhofer and Staufer-Steinnocher 2018) in "
            f"{factors} and {listed(self.national_variables, 12)}, with {self._lags_in_words(found)}.",
            f"The shock to {self.shock} is identified {shock[self.scheme]}.",
        ]
        flat = self.estimation == "two_step" or not model.shrinks_lags
        if self.estimation == "two_step":
            sentences.append(
                "The factors are principal components, and bands come from a moving-block bootstrap "
                "(Jentsch and Lunsford 2022)."
            )
        else:
            sentences.append(
                f"The model is estimated by Gibbs sampling, with a {'loose Minnesota' if flat else 'Normal-Gamma'} "
                f"prior on the lags and {'Student t (Geweke 1993)' if model.errors == 'student' else 'normal'} errors; "
                "estimates are posterior medians, and bands posterior quantiles."
            )
            if flat and model.errors == "student":
                sentences.append("The draws are widened to the sandwich variance where that is larger (Müller 2013).")
            if model.noise_persists:
                sentences.append("Each idiosyncratic part follows a partly pooled distributed-lag regression.")
        if flat and model.bias_correction:
            sentences.append("The draws are corrected for small-sample bias as in Kilian (1998).")
        if self.scheme == "instrument" and model.weak_instrument_bands:
            sentences.append("Bands stay valid under a weak instrument (Anderson and Rubin 1949).")
        return " ".join(sentences)

    def _fit_var(self, panel: Panel, progress: Progress) -> Result:
        block = Block.of(self, panel)
        drawing = 0.85 if self.estimation == "gibbs" else 0.4
        for draws in estimate(self, block, lambda share, step: progress(drawing * share, step)):
            responses = Responses.of(self, block, draws)
            convergence = None if draws.point else tables.convergence(self, responses)
            if convergence is None or checks.chains_agree(convergence):
                break
        responses = responses.with_persistence() if self.noise_persists else responses
        curves = tables.curves(self, responses, lambda share, step: progress(drawing + (0.97 - drawing) * share, step))
        own = tables.own_tables(self, responses, convergence)
        diagnostics = checks.diagnose_fit(self, responses, convergence)
        return self._result(
            panel,
            sample=block.sample,
            horizons=range(self.horizon + 1),
            curves=curves,
            shocks={self.shock: self.shock_size},
            unit_facts=tables.unit_facts(responses, own),
            tables=own,
            diagnostics=diagnostics,
            findings=checks.findings(self, responses, diagnostics),
            probe=probe(responses, panel),
        )
