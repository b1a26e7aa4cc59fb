"""Simulated data and settings that provoke each fix that the product can offer."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from benchmarks.replicate.favar import NOISY_FACTOR
from benchmarks.replicate.lp import Study
from benchmarks.stress.designs import FEWER_DRAWS, set_up
from benchmarks.stress.simulated import Economy, OwnShocks
from estimators import FAVAR, GLP, HAVAR, MGDL, Design
from estimators.havar.simulation import simulate_economy
from tests import housing
from tests.estimators.havar.economies import QUICK
from tests.estimators.pchvar import panels

WANDERING, LATE, SHORT = Economy(units=12, memory=1.0), Economy(units=12, delay=3), OwnShocks(units=60, periods=60)
NOISE = np.random.default_rng(7).normal(size=(16, 120))


def stress(setup, design, **changes):
    world = design(0)
    return set_up(setup, world, **{**FEWER_DRAWS.get(setup, {}), **changes}), world.panel


def study(*design, **more):
    model, panel, _ = Study(*design, **more)(0)
    return model, panel


def simulated(method, design=None, outcome=None, **changes):
    """outcome: gives a new outcome from the old one and the national series."""
    made = method.simulate(design or Design(units=16))
    name, panel = made.settings.outcome, made.panel
    if outcome:
        panel = replace(panel, series={**panel.series, name: outcome(panel.series[name], panel.national)})
    return made.settings.replace(**changes), panel


def favar(design=None, outcome=None, **changes):
    return simulated(FAVAR, design, outcome, **FEWER_DRAWS["favar"] | changes)


def two_step(outcome=None, **changes):
    return favar(outcome=outcome, estimation="two_step", draws=50, **changes)


def havar(design, feedback=0.0, **changes):
    economy = simulate_economy(design, feedback=feedback)
    return HAVAR(**economy.roles | QUICK | changes), economy.panel


def pchvar(frame, **changes):
    return panels.model(draws=50, **changes), panels.read(frame)


def level(outcome, national):
    return outcome.cumsum(axis=1)


def with_outlier(outcome, national):
    return outcome + 20 * (np.arange(len(outcome)) == 0)[:, None] * national["shock"]


def with_late_response(size):
    """A large one is a factor of its own."""
    return lambda outcome, national: outcome + size * NOISE[:, :1] * np.roll(national["rate"], 1)


GAPPY, LONG = panels.small_frame(), panels.small_frame(periods=120, gaps=False)

# A finding's code, and a function with the arguments from which it makes a model and a panel.
ESTIMATES = [
    *(("trending", stress, (setup, WANDERING), {"cumulative": True}) for setup in ("lp", "glp", "mgdl")),
    *(("trending", stress, (setup, WANDERING), {}) for setup in FEWER_DRAWS),
    *(("too_few_lags", stress, (setup, LATE), {"lags": 2}) for setup in FEWER_DRAWS),
    *(("shared_errors", stress, (setup, LATE), {"published": True}) for setup in ("glp", "mgdl")),
    *(("serial_shock", stress, (setup, LATE), {"shock": "rate", "lags": 0}) for setup in ("lp", "glp")),
    ("shared_errors", stress, ("lp", Economy(units=4)), {"cluster": "unit"}),
    ("short_panel_bias", stress, ("lp", SHORT), {}),
    ("short_panel_bias", study, ("own", 100, 50, {"trends": "unit"}), {"memory": 0.98}),
    ("few_observations", study, ("own", 8, 60, {"cluster": "unit"}), {}),
    ("treated_controls", study, ("switch", 30, 30, {"time_effects": True, "shock_lags": 1}), {}),
    ("idle_controls", study, ("own", 20, 40, {"time_effects": True, "controls": ["slump"]}), {}),
    ("short_panel_bias", stress, ("glp", SHORT), {"published": True}),
    ("persistent_outcome", simulated, (GLP,), {"outcome": level, "lags": 0}),
    ("few_observations", simulated, (GLP,), {"outcome": with_outlier}),
    ("groups_overlap", simulated, (GLP,), {"outcome": lambda outcome, national: NOISE}),
    ("direct_multipliers", simulated, (MGDL,), {"multiplier": "levels"}),
    ("few_observations", simulated, (MGDL, Design(units=8, separation=2, noise=0.2)), {"published": True}),
    ("persistent_outcome", simulated, (MGDL,), {"outcome": level, "published": True}),
    ("persistent_outcome", simulated, (MGDL,), {"outcome": level, "published": True, "cumulative": True}),
    ("far_from_data", pchvar, (GAPPY,), {"at": {"z": [55, 90]}, "path": {"z": [55, 90]}}),
    ("few_periods", pchvar, (GAPPY,), {"inference": "asymptotic"}),
    ("short_panel_bias", pchvar, (GAPPY,), {"deterministic": "unit_trends", "conditioning": [], "outcome": "c"}),
    ("level_effects", pchvar, (LONG.assign(a=LONG["a"] + 2 * LONG["z"] - 100),), {}),
    ("unit_levels", pchvar, (GAPPY.assign(a=GAPPY["a"] + 100 * (GAPPY["unit"] == "u2")),), {}),
    ("unit_levels", pchvar, (GAPPY,), {"conditioning": [], "cross_averages": True}),
    ("lasting_shared", pchvar, (LONG.assign(a=LONG["a"] + 3 * np.sin(LONG["year"] / 5)),), {"conditioning": []}),
    ("units_left_out", pchvar, (GAPPY,), {"map_date": 1952}),
    ("two_way_link", stress, ("pchvar", Economy(at_once=True)), {"endogenous": ["outcome", "rate"]}),
    (
        "too_few_lags",
        pchvar,
        (LONG.assign(a=lfilter([1], [1, 0, -0.5], LONG["v"])),),
        {"lags": "auto", "max_lags": 2, "endogenous": ["a"]},
    ),
    ("two_way_link", havar, (Design(units=10, periods=400, common_shocks=0.8), 2), {}),
    ("two_way_link", stress, ("havar", Economy(at_once=True)), {"national": [], "lags": 2}),
    ("faint_link", stress, ("havar", Economy()), {"national": [], "lags": 2}),
    ("outside_shock", stress, ("havar", Economy(units=12)), {"shock": "surprise"}),
    ("unused_setting", havar, (Design(units=8),), {"weights_date": 1}),
    ("not_converged", favar, (), {"draws": 50, "burn_in": 0}),
    ("factors_not_converged", favar, (), {"draws": 50, "chains": 16, "burn_in": 40}),
    ("loose_anchor", favar, (Design(units=1200, periods=60),), {"burn_in": 250, "loading_prior": "single"}),
    ("prior_dominates", stress, ("favar", NOISY_FACTOR), {"lag_prior": "normal_gamma", "noise": "white"}),
    ("persistent_noise", favar, (), {"outcome": lambda outcome, _: outcome + NOISE.cumsum(axis=1), "noise": "white"}),
    *(("omitted_factor", favar, (), {"outcome": with_late_response(size), "noise": "white"}) for size in (0.35, 1)),
    ("omitted_factor", favar, (Design(common_shocks=0.5),), {}),
    ("omitted_factor", two_step, (), {"factors": "auto", "max_factors": 1}),
    ("unused_setting", two_step, (), {"sign_periods": 3}),
    ("unused_setting", two_step, (), {"anchors": "Region 01"}),
    ("unused_setting", two_step, (), {"same_sign": "output"}),
    ("unused_setting", two_step, (), {"identification": "ordering"}),
]


def house_prices(season=0.0, collapse=False):
    """The rows of a file."""
    prices, rate, surprise = housing.simulate(season=season)
    if collapse:
        prices.iloc[:, 200:202] *= 0.6
        surprise.iloc[200] = 1.5
    return housing.panel_of(prices, rate=rate, shock=surprise).to_frame()


PRICES = house_prices()
YEARLY = PRICES.groupby(["unit", PRICES["time"].astype(str).str[:4]]).mean(numeric_only=True).reset_index()
IN_THOUSANDS = PRICES[["unit", "time"]].assign(
    price=(PRICES["price"].round(-2) / 1000).map("{:.3f}".format), shock=(100 * PRICES["shock"]).astype(int)
)

# A finding's code, the rows of a file, and the changes to an LP of their growth.
ANALYSES = [
    ("predictable_shock", PRICES, {"shock": "rate", "lags": 0}),
    ("season", house_prices(season=2), {}),
    ("extreme_periods", house_prices(collapse=True), {}),
    ("dominant_periods", house_prices(collapse=True), {}),
    ("shock_gaps", PRICES.assign(shock=PRICES["shock"].mask(PRICES["time"].astype(str).str.endswith("-06"))), {}),
    ("doubtful_point", IN_THOUSANDS, {}),
    ("raw_amount", YEARLY.assign(price=YEARLY["price"] * (1 + YEARLY.index // 20)), {"outcome": "price", "lags": 1}),
    (
        "yearly_change_summed",
        PRICES.assign(change=100 * PRICES.groupby("unit")["price"].pct_change(12)),
        {"outcome": "change", "cumulative": True},
    ),
]
