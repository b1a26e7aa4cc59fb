"""The stress designs by name, and how a user would set each method up on one."""

from collections.abc import Callable
from typing import Any

from benchmarks.stress.held_out import HELD_OUT
from benchmarks.stress.pairs import Pairs
from benchmarks.stress.real import SHARED, Fitted, Placebo
from benchmarks.stress.simulated import Economy, Lasting, LongSwings, OwnShocks
from benchmarks.stress.world import World
from estimators.method import Method
from estimators.registry import METHODS

Design = Callable[[int], World]

DESIGNS: dict[str, Design] = {
    "fitted": Fitted(),
    "twelve-lags": Fitted(stated_lags=12),
    "placebo": Placebo("housing"),
    "placebo-shifted": Placebo("housing", shifted=True),
    "placebo-annual": Placebo("incomes"),
    "placebo-pairs": Pairs(),
    "smooth-rate": Economy(units=20, periods=240, spread=0.3),
    "unequal": Economy(unequal=True),
    "short": Economy(units=100, periods=60, unequal=True),
    "own-shocks": OwnShocks(),
    "own-impacts": OwnShocks(units=100, periods=80, spread=0.3),
    "on-impact": Economy(spread=0.3, at_once=True),
    "late-effect": Economy(spread=0.3, delay=3),
    "spells": Economy(spells=True),
    "outliers": Economy(outliers=True),
    "levels": Economy(memory=0.95),
    "lasting": Lasting(),
    "long-swings": LongSwings(),
    "weak-instrument": Economy(confounding=1.5, strength=0.25),
    **HELD_OUT,
}
SETUPS = ("glp", "glp-iv", "mgdl", "lp", "lp-iv", "pchvar", "havar", "favar", "favar-iv")
FEWER_DRAWS: dict[str, dict[str, Any]] = {
    "pchvar": {"draws": 100},
    "havar": {"draws": 100},
    "favar": {"draws": 200, "burn_in": 80, "chains": 1},
}


def is_available(design: Design) -> bool:
    return SHARED.is_dir() or not getattr(design, "needs_shared", False)


def set_up(setup: str, world: World, **changes: Any) -> Method | None:
    """The method with its defaults and only the roles filled in, or None where the design is not for it."""
    key, instrumented = setup.removesuffix("-iv"), setup.endswith("-iv")
    if (world.confounded and not instrumented) or (world.own_shocks and (instrumented or key in ("havar", "favar"))):
        return None
    if world.lags and "lags" not in METHODS[key].model_fields:
        return None
    shock: dict[str, Any] = {"shock": "rate", "instruments": ["instrument"]} if instrumented else {"shock": "surprise"}
    match key:
        case "pchvar" if world.own_shocks:
            roles = {"endogenous": ["surprise", "outcome"], "shock": "surprise", "conditioning": ["trait"]}
        case "pchvar":
            order = ["rate", "outcome"] if world.at_once else ["outcome", "rate"]
            roles = {"endogenous": ["activity", "inflation", *order], "shock": "rate", "conditioning": ["trait"]}
            roles |= {"outcome": "outcome"}
        case "havar":
            roles = {"regional": ["outcome"], "national": ["activity", "inflation"], "shock": "rate"}
        case "favar":
            roles = {"outcome": "outcome", "national": ["activity", "inflation"], **shock, "shock": "rate"}
            roles |= {"factor_order": "last"} if world.at_once and not instrumented else {}
        case _:
            roles = {"outcome": "outcome", **shock}
    roles |= {"lags": world.lags} if world.lags else {}
    roles |= {"horizon": world.truth.shape[1] - 1, "cumulative": not world.in_levels}
    return METHODS[key](**{**roles, **changes})
