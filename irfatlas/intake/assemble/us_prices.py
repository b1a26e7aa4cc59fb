"""The US consumer price index that ships, by which amounts in dollars are put in real terms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from estimators.errors import InputError
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.panel.calendar import MONTHS, Calendar
from irfatlas.intake.assemble.frequency import Conversion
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
    """(periods,): the mean of each period's months, NaN where the index does not cover it."""
    if calendar.frequency not in MONTHS:
        return np.full(len(calendar), np.nan)
    months, prices = _by_month()
    return Conversion(months, calendar).apply(prices, "mean")[0]


@cache
def _by_month() -> tuple[Calendar, Array]:
    table = pd.read_csv(FILE)
    months, at = Calendar.infer(table["month"])
    return months, table[US_CPI].set_axis(at).reindex(range(len(months))).to_numpy()
