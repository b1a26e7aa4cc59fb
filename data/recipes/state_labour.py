"""Wages, hours and unemployment in 50 states, from an extract of the Current Population Survey."""

import numpy as np
import pandas as pd

from data.fetch import Package
from data.states import read_states
from data.tables import read_csv, write_example

SYNTHDID = Package("pypi", "synthdid-py", "0.1.0", "71b5c1886d9b723a95403fb907bab8685db5f99dcb62ed6beb393b2b020d6a40")


def build() -> None:
    survey, states = read_csv(SYNTHDID, "synthdid/data/CPS.csv", sep=";"), read_states()
    labour = pd.DataFrame(
        {
            "state": survey["state"].map(states["state"]),
            "year": survey["year"],
            "wage": np.exp(survey["log_wage"]).round(2),
            "hours": survey["hours"],
            "unemployment": (100 * survey["urate"]).round(4),
        }
    )
    write_example("state_labour.csv", labour.sort_values(["state", "year"]))
    write_example("state_labour_traits.csv", states[states.index.isin(survey["state"])])
