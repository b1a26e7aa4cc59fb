"""Every method on every stress design."""

from benchmarks.report import Report
from benchmarks.stress.designs import DESIGNS, FEWER_DRAWS, SETUPS
from benchmarks.stress.record import report

REPLICATIONS = 100
# The default draws would take many hours.
DRAWS = FEWER_DRAWS | {"favar": FEWER_DRAWS["favar"] | {"draws": 300}}
_HARDEST = ("smooth-rate", "on-impact", "late-effect", "spells", "outliers", "weak-instrument")


def cut(setup: str) -> Report:
    """A few seeded runs. The methods that draw take a second a run, and meet only the hardest designs."""
    if fewer := FEWER_DRAWS.get(setup.removesuffix("-iv")):
        return report([setup], _HARDEST, 5, slack=2, **fewer)
    return report([setup], list(DESIGNS), 6, slack=3)


def whole(setup: str) -> Report:
    return report([setup], list(DESIGNS), REPLICATIONS, slack=2, **DRAWS.get(setup.removesuffix("-iv"), {}))


def run(quick: bool = False) -> list[Report]:
    return [(cut if quick else whole)(setup) for setup in SETUPS]
