"""Every method on every stress design."""

from benchmarks.report import Report
from benchmarks.stress.designs import DESIGNS, FEWER_DRAWS, SETUPS
from benchmarks.stress.record import report

REPLICATIONS = {"mgdl": 500, "pchvar": 50, "havar": 50, "favar": 50}
# FAVAR's default chains would take an hour and a half.
_SHORTER = {"favar": {"chains": 1, "draws": 600, "burn_in": 200}}
# Too near the target for the usual number of runs to tell.
_CLOSE_CALLS, _LONGER = {"favar-iv": ("fitted", "twelve-lags")}, 200
_HARDEST = ("smooth-rate", "on-impact", "late-effect", "spells", "outliers", "weak-instrument")


def cut(setup: str) -> Report:
    """A few seeded runs. The methods that draw take a second a run, and meet only the hardest designs."""
    if fewer := FEWER_DRAWS.get(setup.removesuffix("-iv")):
        return report([setup], _HARDEST, 5, slack=2, **fewer)
    return report([setup], list(DESIGNS), 6, slack=3)


def whole(setup: str) -> list[Report]:
    key, close = setup.removesuffix("-iv"), _CLOSE_CALLS.get(setup, ())
    parts = ([name for name in DESIGNS if name not in close], REPLICATIONS.get(key, 100)), (close, _LONGER)
    return [report([setup], names, runs, **_SHORTER.get(key, {})) for names, runs in parts if names]


def run(quick: bool = False) -> list[Report]:
    if quick:
        return [cut(setup) for setup in SETUPS]
    return [part for setup in SETUPS for part in whole(setup)]
