"""Replications with a progress bar, their Monte Carlo errors, and the coverage of a method's bands."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from estimators.method import Design, Method
from estimators.result import Result


def seeds(replications: int, label: str) -> Iterable[int]:
    """0, 1, 2, ..., with a progress bar on a terminal."""
    return tqdm(range(replications), desc=label, leave=False, disable=None)


def replicate(measure: Callable[[int], Mapping[str, float]], replications: int, label: str) -> pd.DataFrame:
    """A row of measures for each seed."""
    return pd.DataFrame([measure(seed) for seed in seeds(replications, label)])


def mean_and_error(values: ArrayLike) -> tuple[float, float]:
    """The mean over replications, and its Monte Carlo standard error."""
    sample = np.asarray(values, dtype=float)
    return float(sample.mean()), float(sample.std(ddof=1) / np.sqrt(len(sample)))


def rmse_and_error(squared_errors: ArrayLike) -> tuple[float, float]:
    """From each replication's mean squared error: the RMSE, and its Monte Carlo error by the delta method."""
    mean, error = mean_and_error(squared_errors)
    return mean**0.5, error / (2 * mean**0.5)


def beside_truth(result: Result, truth: pd.DataFrame) -> pd.DataFrame:
    """By-period responses that have a true `value`, with their `error` and whether the band `covered` it."""
    keys = ["scope", "name", "variable", "shock", "horizon"]
    joined = result.view(cumulative=False).responses.merge(truth, on=keys)
    covered = (joined["lower"] <= joined["value"]) & (joined["value"] <= joined["upper"])
    return joined.assign(error=joined["estimate"] - joined["value"], covered=covered)


def bias_and_coverage(method: type[Method], design: Design, replications: int, **changes: object) -> pd.DataFrame:
    """A row for each scope, on the method's own simulation: bias, RMSE and coverage (%), with Monte Carlo errors.

    `changes` alter the simulation's settings. Responses that the model fixes, with a band of no width, are left out.
    """
    parts = []
    for seed in seeds(replications, f"{method.key} coverage"):
        simulation = method.simulate(design.replace(seed=seed))
        found = beside_truth(simulation.settings.replace(**changes).fit(simulation.panel), simulation.truth)
        found = found[found["upper"] > found["lower"]].assign(square=found["error"] ** 2)
        parts.append(found.groupby("scope", sort=False)[["error", "square", "covered"]].mean())
    rows = [
        (scope, *mean_and_error(own["error"]), rmse_and_error(own["square"])[0], *mean_and_error(100 * own["covered"]))
        for scope, own in pd.concat(parts).groupby("scope", sort=False)
    ]
    return pd.DataFrame(rows, columns=["scope", "bias", "bias error", "rmse", "coverage", "coverage error"])
