"""A simulated monthly housing panel. The metros' titles and regions are real; every number is made up.

A policy shock moves the policy rate, the policy rate moves the mortgage rate, and the mortgage rate moves each metro's
house prices and employment by an amount that depends on its planted group.
"""

import numpy as np
import pandas as pd

from data.states import read_states
from data.tables import GEOSNAP, read_csv, write_example

MONTHS = pd.period_range("2000-01", "2019-12", freq="M", name="month")
BURN_IN = 120

# sensitivity: the fall in monthly house inflation for one point on the mortgage rate. The last group is all the rest.
GROUPS = pd.DataFrame(
    [
        ("Strong", 0.50, 0.55, 1.0, "AZ CA CT DC FL HI MA MD NH NJ NV OR RI WA"),
        ("Moderate", 0.28, 0.45, 2.0, "AK CO DE GA ID IL ME MI MN MT NC NM NY PA SC UT VA VT"),
        ("Weak", 0.06, 0.35, 3.4, ""),
    ],
    columns=["planted_group", "sensitivity", "persistence", "supply_elasticity", "states"],
)
SHARE_UNLIKE_THEIR_STATE = 0.12


def build() -> None:
    # NumPy promises that this generator's stream never changes, and makes no such promise for default_rng.
    rng = np.random.RandomState(1)
    metros = _plant_groups(_read_metros(), rng)
    national = _simulate_nation(rng)
    house_inflation, employment_growth = _simulate_metros(metros, national, rng)

    rows = pd.MultiIndex.from_product([metros["metro"], MONTHS])
    series = {"house_inflation": house_inflation, "employment_growth": employment_growth}
    panel = pd.DataFrame({name: values[BURN_IN:].T.ravel() for name, values in series.items()}, index=rows)
    write_example("simulated_metros.csv.gz", (panel.round(2) + 0.0).reset_index())
    write_example("simulated_national.csv", (national.iloc[BURN_IN:].round(3) + 0.0).set_index(MONTHS).reset_index())
    traits = ["metro", "census_region", "planted_group", "population", "supply_elasticity"]
    write_example("simulated_metro_traits.csv", metros[traits])


def _read_metros() -> pd.DataFrame:
    """metro, its counties, its first state and that state's Census region. Puerto Rico has none, and is left out."""
    counties = read_csv(GEOSNAP, "geosnap/io/msa_definitions.csv")
    titles = counties.loc[counties["Metropolitan/Micropolitan Statistical Area"].str.startswith("Metro"), "CBSA Title"]
    metros = titles.value_counts().sort_index().rename_axis("metro").reset_index(name="counties")
    metros["state"] = metros["metro"].str.extract(r", ([A-Z]{2})")
    return metros.join(read_states()["census_region"], on="state", how="inner").reset_index(drop=True)


def _plant_groups(metros: pd.DataFrame, rng: np.random.RandomState) -> pd.DataFrame:
    count = len(metros)
    by_state = {state: group for group, states in enumerate(GROUPS["states"]) for state in states.split()}
    group = metros["state"].map(by_state).fillna(len(GROUPS) - 1).to_numpy(dtype=int)
    neighbour = np.where(group == 1, rng.choice([0, 2], count), 1)
    group = np.where(rng.uniform(size=count) < SHARE_UNLIKE_THEIR_STATE, neighbour, group)
    planted = GROUPS.iloc[group].reset_index(drop=True)
    return metros.assign(
        planted_group=planted["planted_group"],
        sensitivity=planted["sensitivity"] + rng.normal(0, 0.015, count),
        persistence=planted["persistence"],
        supply_elasticity=(planted["supply_elasticity"] * rng.lognormal(0, 0.25, count)).round(2),
        population=(140_000 * metros["counties"] * rng.lognormal(0, 0.5, count)).round(-3).astype(int),
    )


def _simulate_nation(rng: np.random.RandomState) -> pd.DataFrame:
    """Output and prices react to rates with a month's delay, so ordering them first identifies the shock too."""
    length = BURN_IN + len(MONTHS)
    surprise, other_policy, demand, costs, spread_news = rng.normal(size=(5, length)) * np.array(
        [[0.15], [0.06], [0.30], [0.12], [0.04]]
    )
    output, inflation, policy, mortgage = np.zeros((4, length))
    for t in range(1, length):
        output[t] = 0.4 * output[t - 1] - 0.15 * mortgage[t - 1] + demand[t]
        inflation[t] = 0.5 * inflation[t - 1] + 0.05 * output[t - 1] - 0.03 * mortgage[t - 1] + costs[t]
        policy[t] = 0.92 * policy[t - 1] + 0.06 * output[t] + 0.15 * inflation[t] + surprise[t] + other_policy[t]
        mortgage[t] = 0.7 * mortgage[t - 1] + 0.5 * policy[t] - 0.3 * policy[t - 1] + spread_news[t]
    return pd.DataFrame(
        {
            "output_growth": 0.18 + output,
            "inflation": 0.17 + inflation,
            "policy_rate": 3.0 + policy,
            "mortgage_rate": 5.5 + mortgage,
            "policy_surprise": surprise,
        }
    )


def _simulate_metros(
    metros: pd.DataFrame, national: pd.DataFrame, rng: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """House inflation and employment growth, each (months, metros), in percent a month."""
    shape = (len(national), len(metros))
    mortgage = national["mortgage_rate"].to_numpy() - 5.5
    sensitivity, persistence = metros["sensitivity"].to_numpy(), metros["persistence"].to_numpy()
    housing_news = rng.normal(0, 0.06, (shape[0], 1)) * (0.5 + 2 * sensitivity) + rng.normal(0, 0.15, shape)
    job_news = rng.normal(0, 0.04, (shape[0], 1)) + rng.normal(0, 0.15, shape)
    houses, jobs = np.zeros((2, *shape))
    for t in range(1, shape[0]):
        houses[t] = persistence * houses[t - 1] + 0.05 * jobs[t - 1] - sensitivity * mortgage[t] + housing_news[t]
        jobs[t] = 0.3 * jobs[t - 1] + 0.08 * houses[t - 1] - 0.04 * mortgage[t] + job_news[t]
    return houses + rng.normal(0.28, 0.04, shape[1]), jobs + rng.normal(0.09, 0.03, shape[1])
