"""Data from the FAVAR's own model, with known responses. The paper has no simulation, so this design is ours."""

import numpy as np
import pandas as pd

from estimators.favar.settings import Settings
from estimators.method import Design, Simulation
from estimators.numerics import Array
from estimators.numerics.simulation import BURN_IN, mixed, numbered, truth_table
from estimators.panel import Panel
from estimators.panel.calendar import Calendar
from estimators.var.system import drive, propagate

# The states are the factor, output growth, inflation and the policy rate. The last shock is the policy's.
_NATIONAL = ("output", "inflation", "rate")
_LAGS = np.array([[0.7, 0.1, 0.0, -0.2], [0.1, 0.5, 0.0, -0.2], [0.0, 0.15, 0.5, 0.0], [0.0, 0.1, 0.15, 0.7]])
_IMPACT = np.array([[0.8, 0.0, 0.0, -0.5], [0.2, 0.9, 0.0, -0.4], [0.0, 0.2, 0.9, -0.3], [0.1, 0.2, 0.1, 1.0]])
_INSTRUMENT_NOISE = 0.7
_HORIZON = 12


def simulate(method: type[Settings], design: Design, recursive: bool = False) -> Simulation:
    """One factor, three national variables and an instrument that carries two thirds of the shock's variance.

    Loadings on the factor spread around 1, and a third of the units also load on output. Common shocks in
    the errors are a second factor, which the settings leave out. recursive: only the rate moves on impact, and the
    settings identify the shock by ordering.
    """
    rng = np.random.default_rng(design.seed)
    impact = np.tril(_IMPACT) if recursive else _IMPACT
    states, instrument = _national_economy(impact, design.periods, rng)
    loadings = np.zeros((design.units, len(_LAGS)))
    loadings[:, 0] = 1 + design.separation * rng.uniform(-0.7, 0.7, design.units)
    loadings[2::3, 1] = design.separation * rng.uniform(-0.5, 0.5, len(loadings[2::3]))
    shared, own = rng.standard_normal(design.periods), rng.standard_normal((design.units, design.periods))
    noise = mixed(shared, own, design.common_shocks)

    units = numbered("Region", design.units)
    panel = Panel(
        units,
        Calendar("numbered", 1, design.periods),
        series={"growth": loadings @ states.T + design.noise * noise},
        national={**dict(zip(_NATIONAL, states.T[1:], strict=True)), "surprise": instrument},
    )
    settings = method(
        outcome="growth",
        shock="rate",
        national=_NATIONAL,
        instruments=() if recursive else ("surprise",),
        identification="ordering" if recursive else "auto",
        lags=1,
        horizon=_HORIZON,
        draws=1000,
        burn_in=300,
        seed=design.seed,
    )
    return Simulation(panel, settings, _truth(units, loadings, impact))


def _national_economy(impact: Array, periods: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The states (T, N) and the instrument (T,)."""
    shocks = rng.standard_normal((BURN_IN + periods, len(_LAGS)))
    states = drive(_LAGS[None], (shocks @ impact.T)[..., None])[-periods:, :, 0]
    return states, shocks[-periods:, -1] + _INSTRUMENT_NOISE * rng.standard_normal(periods)


def _truth(units: tuple[str, ...], loadings: Array, impact: Array) -> pd.DataFrame:
    paths = propagate(_LAGS, impact[:, -1:], _HORIZON)[..., 0].T
    regional = loadings @ paths
    keys = [
        ("panel", "mean", "growth"),
        *(("unit", unit, "growth") for unit in units),
        *(("panel", "national", name) for name in _NATIONAL),
    ]
    return truth_table(keys, "rate", np.vstack([regional.mean(axis=0), regional, paths[1:]]))
