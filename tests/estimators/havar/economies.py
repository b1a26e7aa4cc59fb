"""What HAVAR's tests share."""

from dataclasses import replace

import numpy as np

QUICK = {"draws": 20, "bias_correction": False, "dispersion_draws": 0, "horizon": 8}


def with_growing_weights(panel):
    """Population becomes a series, growing at another rate in each region."""
    growth = np.outer(np.linspace(-1.5, 1.5, len(panel.units)), np.linspace(0, 1, len(panel.calendar)))
    population = panel.values("population") * np.exp(growth)
    return replace(panel, series={**panel.series, "population": population}, traits=panel.traits[[]])


def curve(result, variable, name="aggregate", column="estimate"):
    rows = result.responses
    return rows.loc[(rows["variable"] == variable) & (rows["name"] == name), column].to_numpy()


def regional_curves(result, variable):
    """(units, horizons)."""
    rows = result.responses
    rows = rows[(rows["variable"] == variable) & (rows["scope"] == "unit")]
    return rows["estimate"].to_numpy().reshape(-1, len(result.horizons))
