"""The US consumer price index that ships, by which amounts in dollars are put in real terms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from estimators.errors import InputError
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.panel.calendar import MONTHS, Calendar
from irfatlas.resources import SHOCKS

US_CPI = "us_cpi"
"""A variable may draw on a column of this name, though no file holds one."""

FILE = SHOCKS / "deflators" / "us_cpi.csv"


def with_us_cpi(panel: Panel) -> Panel:
    if US_CPI in panel.columns:
        return panel
    if np.isnan(values := us_cpi(panel.calendar)).all():
        raise InputError(f"'{US_CPI}' has months, quarters and years since 1947 only. Add a price index of your own.")
    return replace(panel, national={**panel.national, US_CPI: values})


def us_cpi(calendar: Calendar) -> Array:
    """(periods,): the mean of each period's months, NaN unless it has them all."""
    if (months := MONTHS.get(calendar.frequency)) is None:
        return np.full(len(calendar), np.nan)
    within = calendar.ordinals[:, None] * months + np.arange(months)
    return np.asarray(_by_month().reindex(within.ravel()).to_numpy().reshape(within.shape).mean(axis=1))


@cache
def _by_month() -> pd.Series:
    table = pd.read_csv(FILE)
    calendar, at = Calendar.infer(table["month"])
    return table[US_CPI].set_axis(calendar.ordinals[at])
