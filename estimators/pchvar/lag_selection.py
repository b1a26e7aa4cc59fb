"""Information criteria for the lag order."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from estimators.errors import InputError
from estimators.panel import Panel
from estimators.pchvar.design import build
from estimators.pchvar.estimation import solve_normal_equations
from estimators.pchvar.regression import Regression

if TYPE_CHECKING:
    from estimators.pchvar.settings import PCHVAR


def compare_lags(settings: "PCHVAR", panel: Panel) -> pd.DataFrame:
    """lags, aic, hq, bic and observations: least squares at each order, on the sample of the longest that fits."""
    longest = settings.max_lags if settings.lags == "auto" else max(settings.max_lags, settings.lags)
    for lags in range(longest, 1, -1):
        try:
            return _criteria(build(settings, panel, lags)[0])
        except InputError:
            continue
    return _criteria(build(settings, panel, 1)[0])


def _criteria(regression: Regression) -> pd.DataFrame:
    size, count = regression.size, int(regression.used.sum())
    columns = regression.columns.reshape(-1, regression.columns.shape[-1])
    moments = columns.T @ columns
    rows = []
    for lags in range(1, regression.lags + 1):
        free = regression.free.copy()
        free[:, regression.dynamic // regression.lags * lags : regression.dynamic] = False
        found = solve_normal_equations(np.eye(size)[None], moments[None, :-size, :-size], moments[-size:, :-size], free)
        mix = np.hstack([-found, np.eye(size)])
        misfit, share = np.linalg.slogdet(mix @ moments @ mix.T / count)[1], free.sum() / count
        penalties = {"aic": 2, "hq": 2 * np.log(np.log(count)), "bic": np.log(count)}
        rows.append({"lags": lags} | {name: misfit + penalty * share for name, penalty in penalties.items()})
    return pd.DataFrame(rows).assign(observations=count)
