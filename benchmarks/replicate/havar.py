"""Bias and coverage of HAVAR's bands on simulated data. The paper has no simulation tables to replicate."""

from typing import Any, NamedTuple

import pandas as pd

from benchmarks.monte_carlo import beside_truth, mean_and_error, seeds
from benchmarks.report import Report
from estimators.havar import HAVAR
from estimators.havar.simulation import REGIONAL, simulate_economy
from estimators.method import Design

_LEAST_COVERAGE = 90
_LEAST_WARNED = 90


class Case(NamedTuple):
    name: str
    design: Design
    variables: int = 1
    lags: int = 1
    instrumented: str = "bands"


_SHARED = Design(common_shocks=0.5)
_CASES = (
    Case("40 x 120", Design()),
    Case("40 x 120, common shocks", _SHARED),
    Case("40 x 120, common shocks, instrumented = all", _SHARED, instrumented="all"),
    Case("40 x 120, common shocks, instrumented = none", _SHARED, instrumented="none"),
    Case("40 x 62, common shocks", _SHARED.replace(periods=62)),
    Case("27 x 40, common shocks, 3 variables, 2 lags", _SHARED.replace(units=27, periods=40), variables=3, lags=2),
    Case("150 x 120", Design(units=150)),
)


def _measure(case: Case, replications: int, draws: int) -> list[dict[str, Any]]:
    parts, warned = [], 0
    for seed in seeds(replications, f"havar {case.name}"):
        economy = simulate_economy(case.design.replace(seed=seed), case.variables, case.lags)
        settings = HAVAR(**economy.roles, instrumented=case.instrumented, draws=draws, dispersion_draws=0, seed=seed)
        result = settings.fit(economy.panel)
        found = beside_truth(result, economy.truth(settings.horizon))
        curves = found["scope"].map({"unit": "regions", "panel": "aggregate"})
        found = found.assign(curves=curves.where(found["variable"].isin(REGIONAL), "national"), seed=seed)
        # The impact on slow variables and on the policy rate is fixed by the model.
        parts.append(found.loc[found["se"] > 0, ["curves", "seed", "horizon", "error", "covered"]])
        warned += bool(result.warnings)
    rows = []
    for curves, own in pd.concat(parts).groupby("curves"):
        by_seed = own.groupby("seed")[["error", "covered"]].mean()
        bias, bias_error = mean_and_error(by_seed["error"])
        coverage, coverage_error = mean_and_error(100 * by_seed["covered"])
        rows.append(
            {
                "regions x periods": case.name,
                "curves": curves,
                "bias": round(bias, 3),
                "bias error": round(bias_error, 3),
                "rmse": round(float((own["error"] ** 2).mean() ** 0.5), 3),
                "coverage": coverage,
                "coverage error": round(coverage_error, 1),
                "worst horizon": 100 * own.groupby("horizon")["covered"].mean().min(),
                "warned": 100 * warned / replications,
            }
        )
    return rows


def run(quick: bool) -> list[Report]:
    cases, replications, draws = (_CASES[:2], 12, 100) if quick else (_CASES, 200, 500)
    measured = [(case, row) for case in cases for row in _measure(case, replications, draws)]
    # A short cut is held to the target only as closely as its Monte Carlo error allows.
    misses = [
        f"{case.name}: the bands of the {row['curves']} curves cover {row['coverage']:.1f}%, with no warning."
        for case, row in measured
        if case.instrumented != "none"
        and row["coverage"] + 2 * quick * row["coverage error"] < _LEAST_COVERAGE
        and row["warned"] < _LEAST_WARNED
    ]
    note = (
        f"{replications} replications of {draws} draws. Pointwise 95% bands, horizons 0 to 12. Coverage, its lowest "
        "value at any horizon and the share of runs with a warning are percentages; errors are Monte Carlo errors."
    )
    table = pd.DataFrame([row for _, row in measured])
    return [Report("HAVAR: bias and coverage on simulated data", table, [note], misses)]
