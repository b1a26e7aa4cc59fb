"""A placebo from any of seven real panels and any of eight real shocks, so that no one pair decides the result."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.stress.real import EXAMPLES, SHARED
from benchmarks.stress.world import World, placebo_world

_LEAST_APART = 24


def _wide(table: pd.DataFrame, unit: str, dates: pd.Series, value: str, frequency: str) -> pd.DataFrame:
    """Periods, as their ordinals, by units."""
    dated = table.assign(period=pd.PeriodIndex(dates.astype(str), freq=frequency).asi8)
    return dated.pivot(index="period", columns=unit, values=value).astype(float)


def _months(year: pd.Series, month: pd.Series) -> pd.Series:
    return year.astype(int).astype(str) + "-" + month.astype(int).astype(str).str.zfill(2)


@cache
def _panels() -> list[pd.DataFrame]:
    """Growth in house prices from three sources, jobs, fuel prices, incomes and countries' output."""
    freddie, zillow = (pd.read_csv(SHARED / name) for name in ("data/metro_prices.csv", "studies/zillow_2018.csv.gz"))
    fhfa = pd.read_csv(SHARED / "files/HPI_AT_metro.csv", na_values="-").query("year >= 1985")
    jobs = pd.read_excel(SHARED / "files/ststdsadata.xlsx", header=None, skiprows=8, engine="calamine")
    jobs = jobs.dropna(subset=[3]).assign(area=jobs[1], employed=pd.to_numeric(jobs[7], errors="coerce"))
    fuels = pd.read_csv(EXAMPLES / "fuel_prices.csv").assign(market=lambda rows: rows["district"] + rows["fuel"])
    incomes = pd.read_csv(EXAMPLES / "state_income.csv")
    countries = pd.read_csv(SHARED / "studies/climate.csv").query("year > 1900")
    levels = [
        _wide(freddie, "metro", freddie["month"], "hpi", "M"),
        _wide(zillow, "metro", zillow["month"], "zhvi", "M"),
        _wide(fhfa, "MSA", fhfa["year"].astype(str) + "Q" + fhfa["q"].astype(str), "hpi", "Q"),
        _wide(jobs, "area", _months(jobs[2], jobs[3]), "employed", "M"),
        _wide(fuels, "market", fuels["month"], "price", "M"),
        _wide(incomes, "state", incomes["year"], "real_income", "Y"),
    ]
    growth = [100 * np.log(each).diff() for each in levels]
    growth.append(_wide(countries, "country", countries["year"], "growth", "Y"))
    return [each.dropna(how="all").dropna(axis=1) for each in growth]


@cache
def _shocks() -> list[pd.Series]:
    """Four monetary surprises, oil supply news, and the plain changes of three rates, which are no surprises."""
    national = pd.read_csv(SHARED / "data/national.csv", index_col="month")
    fed = pd.read_csv(SHARED / "files/shocks_fed_jk_m.csv")
    oil = pd.read_excel(SHARED / "files/oilSupplyNewsShocks_2024M12.xlsx", "Monthly", engine="calamine")
    series = [
        *(national[name] for name in ("ff4_surprise", "mar_surprise", "romer_shock")),
        fed["MP_pm"].set_axis(_months(fed["year"], fed["month"])),
        oil["Oil supply news shock"].set_axis(oil["Date"].str.replace("M", "-")),
        *(national[name].diff() for name in ("fed_funds", "one_year_rate", "mortgage_rate")),
    ]
    return [each.set_axis(pd.PeriodIndex(each.index, freq="M").asi8).dropna() for each in series]


@dataclass(frozen=True)
class Pairs:
    """Each run draws a panel, a window of it, a shock and a shift. A smaller panel is used whole."""

    units: int = 48
    periods: int = 240
    needs_shared = True

    def __call__(self, seed: int) -> World:
        rng = np.random.default_rng(seed)
        growth, shock = (each[rng.integers(len(each))] for each in (_panels(), _shocks()))
        periods = min(self.periods, len(growth), len(shock))
        while True:
            window = growth.iloc[rng.integers(len(growth) - periods + 1) :][:periods]
            moved = shock.iloc[(np.arange(periods) + rng.integers(len(shock))) % len(shock)]
            # Near its true dates a shock has true effects.
            if np.abs(moved.index - window.index).min() > _LEAST_APART:
                break
        outcome = window.sample(min(self.units, window.shape[1]), axis=1, random_state=rng).to_numpy()
        return placebo_world(outcome, (moved - moved.mean()).to_numpy(), rng)
