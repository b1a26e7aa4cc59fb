"""GLP beside linearmodels, its growth with the number of units, and its cost for every US postcode."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS

from benchmarks.report import Report
from benchmarks.timing import Cost, Work, scaling, side_by_side, whole_process, without_evidence
from estimators import Panel
from estimators.glp import GLP
from estimators.glp.sample import lay_out
from estimators.glp.simulation import paper_design
from estimators.numerics import Array
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.intake.assemble.prepare import prepare

HOUSING = Path(__file__).resolve().parents[3] / "shared" / "cases" / "glp_housing.toml"
BASELINE_UNITS = 8
POSTCODES, MONTHS = 31_000, 300
MOST = Cost(seconds=71, megabytes=2000)


def housing_sized(units: int, periods: int = 208) -> tuple[GLP, Panel]:
    """Simulated data and a model with the housing panel's dimensions: 24 horizons, 30 regressors."""
    panel = paper_design(2, groups=3, units=units, periods=periods, shared_instrument=True, shared_errors=0.5).panel
    controls = {f"control_{at}": series for at, series in enumerate(np.random.default_rng(1).normal(size=(4, periods)))}
    model = GLP(
        outcome="outcome",
        shock=("shock",),
        instruments=("instrument",),
        controls=tuple(controls),
        lags=4,
        first_horizon=1,
        horizon=24,
        cumulative=True,
    )
    national = {**panel.national, **controls, "shock": panel.series["shock"].mean(axis=0)}
    return model, replace(panel, series={"outcome": panel.series["outcome"]}, national=national)


def unit_regressions(model: GLP, panel: Panel, rows: Array) -> Work:
    """The baseline, on arrays that are made beforehand."""
    regressions = lay_out(model, panel)
    exogenous, shocks = (regressions.stack(columns, rows).mT for columns in (regressions.exogenous, regressions.shocks))
    outcomes, split = regressions.left_sides(regressions.stack(regressions.leads, rows)).mT, regressions.controls

    def work() -> list[float]:
        return [
            IV2SLS(lead, exogenous[unit, used, :split], shocks[unit, used], exogenous[unit, used, split:])
            .fit(cov_type="kernel", kernel="bartlett", bandwidth=regressions.window)
            .std_errors.iloc[-1]
            for unit, used in enumerate(regressions.used[rows])
            for lead in outcomes[unit, used].T
        ]

    return work


def at_scale(units: int = POSTCODES) -> Report:
    cost = whole_process(partial(housing_sized, units, MONTHS))
    return Report(
        f"GLP on {units:,} simulated units and {MONTHS} periods, with the housing panel's model",
        pd.DataFrame([("measured", *cost), ("limit", *MOST)], columns=["", "seconds", "peak MB"]),
        ["One run with every default, the evidence on differences included. Memory is that of its whole process."],
        [
            f"{own:.0f} {name}, over {most}."
            for name, own, most in zip(Cost._fields, cost, MOST, strict=True)
            if own > most
        ],
    )


def housing() -> tuple[GLP, Panel]:
    if not HOUSING.exists():
        return housing_sized(382)
    spec = read_spec(HOUSING)
    assert spec.data is not None
    assert isinstance(spec.model, GLP)
    return spec.model, prepare(spec.data, spec.variables, beside(HOUSING)).panel


def run() -> list[Report]:
    model, panel = housing()

    def simulated(units: int) -> Work:
        settings, data = housing_sized(units)
        return lambda: settings.fit(data).responses

    subject = "the housing panel" if HOUSING.exists() else "simulated data of the housing panel's size"
    return [
        side_by_side(
            f"GLP on {subject}: 1 to 8 groups, 50 starts, bands, no evidence on differences",
            without_evidence(lambda: model.fit(panel).responses),
            unit_regressions(model, panel, np.arange(BASELINE_UNITS)),
            baseline_name="linearmodels IV2SLS, the unit regressions alone",
            baseline_share=BASELINE_UNITS / len(panel.units),
            at_least=200,
            most_megabytes=500,
        ),
        scaling("GLP with ten times the units, on simulated data of the housing panel's shape", simulated, 382),
        at_scale(),
    ]
