"""FAVAR: one Gibbs sweep at the paper's size beside scipy's sampler of its scales, and scaling in the units."""

from dataclasses import replace

import numpy as np
from scipy import stats

from benchmarks.report import Report
from benchmarks.timing import Work, scaling, side_by_side
from estimators.favar import FAVAR
from estimators.favar.chains import generator, model_of
from estimators.favar.gibbs import sweep
from estimators.favar.model import State
from estimators.favar.sample import Block
from estimators.favar.shrinkage import NormalGamma
from estimators.method import Design

_SWEEPS = 1000


def run() -> list[Report]:
    return [
        _sweep(),
        scaling("FAVAR: Gibbs sampler, 1,000 sweeps and bands", lambda units: _fit(units, "gibbs"), 100),
        scaling("FAVAR: two-step, 400 bootstrap draws and bands", lambda units: _fit(units, "two_step"), 100),
    ]


def _sweep() -> Report:
    simulation, rng = FAVAR.simulate(Design(units=417, periods=183)), generator(0, 1, 0)
    others = {f"other_{at}": values for at, values in enumerate(rng.standard_normal((4, 183)))}
    settings = simulation.settings.replace(lags=2, national=[*others, *simulation.settings.national])
    block = Block.of(settings, replace(simulation.panel, national={**simulation.panel.national, **others}))
    data, priors, _, start = model_of(settings, block, 1)
    state = State.starting_from(start, data, priors)

    def ours() -> None:
        for _ in range(_SWEEPS):
            sweep(state, data, priors, rng)

    def scales() -> None:
        blocks = (
            (NormalGamma(1.0, (0.01, 0.01)), state.coefficients[:, :16], state.coefficient_tightness),
            (priors.loadings, state.loadings[:, 1:], state.loading_tightness),
        )
        for prior, values, tightness in blocks:
            root = np.sqrt(prior.shape * tightness)
            stats.geninvgauss.rvs(
                prior.shape - 0.5, np.abs(values) * root, scale=np.abs(values) / root, random_state=rng
            )

    return side_by_side(
        f"FAVAR: {_SWEEPS:,} whole sweeps, 417 units by 183 periods, 7 national variables",
        ours,
        scales,
        baseline_name="scipy.stats.geninvgauss, the scales alone",
        at_least=800,
        baseline_share=1 / _SWEEPS,
        repeats=5,
    )


def _fit(units: int, estimation: str) -> Work:
    simulation = FAVAR.simulate(Design(units=units))
    settings = simulation.settings.replace(estimation=estimation, draws=400, burn_in=100)
    return lambda: settings.fit(simulation.panel).responses
