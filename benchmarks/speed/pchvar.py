"""PCHVAR and the VAR bootstrap beside statsmodels, and PCHVAR's growth with the number of units."""

from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import statsmodels.api as sm
from statsmodels.tsa.vector_ar.var_model import ma_rep

from benchmarks.report import Report
from benchmarks.timing import Work, measure, scaling, side_by_side
from estimators.curves import Banded, Sampled
from estimators.method import Design
from estimators.numerics import Array
from estimators.pchvar import PCHVAR
from estimators.pchvar.simulation import simulate_section_8
from estimators.var.bootstrap import PlainVAR, refits
from estimators.var.system import Timeline, drive, propagate


def run() -> list[Report]:
    return [
        _grid(),
        _var_bootstrap(),
        scaling("PCHVAR with asymptotic bands, 200 periods", lambda units: _fit(units, 200), 200),
        scaling("PCHVAR with 200 bootstrap draws, 60 periods", lambda units: _fit(units, 60), 50),
    ]


def _grid() -> Report:
    """Ours has its bands, tests, eigenvalues and decompositions too. The baseline is given the estimates."""
    panel, roles = simulate_section_8()
    settings = PCHVAR(**roles)
    result = settings.fit(panel)
    gamma = result.tables["coefficients"]["estimate"].to_numpy().reshape(3, 3, 3, 3).swapaxes(0, 1)
    ranges = result.tables["characteristics"].itertuples()
    axes = [(np.linspace(each.lowest, each.highest, settings.grid) - each.mean) / each.sd for each in ranges]

    def loop() -> list[Array]:
        return [ma_rep(gamma @ np.array([1, *point]), settings.horizon) for point in product(*axes)]

    # The rate comes last, so its shock moves nothing else on impact and the two must agree.
    ours = result.tables["grid"]["estimate_output"].to_numpy().reshape(settings.horizon + 1, -1)
    np.testing.assert_allclose(np.array(loop())[:, :, 0, 2], ours.T, atol=1e-12)
    whole = measure(lambda: settings.fit(panel).responses)
    # As for GLP, the evidence that every method gets on the units' differences is timed apart.
    with patch("estimators.method.base.weighed", lambda result, *_: result):
        report = side_by_side(
            "PCHVAR, its own run: 20 x 180, 3 variables, 3 lags, a 60 x 60 grid, horizon 48",
            lambda: settings.fit(panel).responses,
            loop,
            baseline_name="statsmodels' ma_rep over the grid",
            at_least=10,
            repeats=5,
        )
    return replace(report, notes=[*report.notes, f"With the evidence on differences it takes {whole.seconds:.3f} s."])


def _var_bootstrap(size: int = 6, lags: int = 2, horizon: int = 24, draws: int = 1000, share: float = 0.2) -> Report:
    rng = np.random.default_rng(0)
    slopes = np.hstack([0.5 * np.eye(size), np.full((size, size), 0.03)])
    data = drive(slopes[None], rng.normal(size=(200, size, 1)))[..., 0]

    def ours() -> Banded:
        batches = refits(PlainVAR(data, Timeline.of(lags, len(data)), block=1), (), draws, rng)
        paths = np.concatenate([propagate(b.slopes, np.linalg.cholesky(b.covariance), horizon) for b in batches])
        return Sampled.from_draws([paths.reshape(draws, horizon + 1, -1).T], 0.95).banded(0.95, "pointwise", False)

    return side_by_side(
        f"VAR bootstrap: {size} variables, 200 periods, {lags} lags, horizon {horizon}, {draws:,} draws",
        ours,
        lambda: sm.tsa.VAR(data).fit(lags).irf_errband_mc(orth=True, repl=int(share * draws), steps=horizon),
        baseline_name="statsmodels' irf_errband_mc",
        at_least=15,
        baseline_share=share,
    )


def _fit(units: int, periods: int) -> Work:
    simulation = PCHVAR.simulate(Design(units=units, periods=periods))
    return lambda: simulation.settings.fit(simulation.panel).responses
