"""The evidence on differences between units: false alarms, power, relative bands, chances and shrinking."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.monte_carlo import seeds
from benchmarks.report import Report
from benchmarks.stress.designs import FEWER_DRAWS, Design, is_available, set_up
from benchmarks.stress.pairs import Pairs
from benchmarks.stress.real import Fitted, Placebo
from benchmarks.stress.record import true_paths
from benchmarks.stress.simulated import Economy, LongSwings, OwnShocks, Plain, RareShocks
from benchmarks.stress.world import World
from estimators import InputError, Result

MOST_ALARMS = 8
LEAST_COVERAGE = 90
MOST_OVERSTATED = 5
MOST_EXCESS_ERROR = 1.2

ALIKE: dict[str, Design] = {
    "spells, 60 periods": Economy(unequal=True, spells=True, periods=60),
    "outliers and gaps": Economy(unequal=True, outliers=True, holes=0.03),
    "rare shocks": RareShocks(),
    "own shocks": OwnShocks(units=60),
    "long swings": LongSwings(),
    "long swings, own shocks": LongSwings(own_shocks=True),
    "housing, shifted": Placebo("housing", shifted=True),
    "incomes, shuffled": Placebo("incomes"),
    "real pairs, shifted": Pairs(),
    "real pairs, 60 periods": Pairs(periods=60),
}
APART: dict[str, Design] = {
    "1 ± 0.15": Plain(spread=0.15),
    "1 ± 0.3": Plain(),
    "1 ± 1": Plain(spread=1),
    "three units at 2": Plain(spread=1, few=3),
    **{f"unequal noise, sd {each}": Economy(units=48, unequal=True, spread=each) for each in (0.1, 0.2, 0.4, 1.6)},
    "own shocks, sd 0.3": OwnShocks(units=60, spread=0.3),
    "fitted to US metros": Fitted(),
}


def measure(world: World, result: Result) -> dict[str, float]:
    """What one run claims, and how it stands against the truth. Shares are in percent."""
    own, verdict = result.unit_curves, result.verdict
    found = {
        "likely": 100 * (verdict.grade in ("clear", "likely")),
        "hint": 100 * (verdict.grade in ("clear", "likely", "hint")),
        "gap": 100 * result.gaps["clear"].any(),
        "trait": 100 * result.trait_slopes["clear"].any(),
    }
    if own is None or result.chances is None:
        return found
    truth, at = true_paths(world, result, "unit", own.names), result.horizons.index(verdict.horizon)
    apart = truth - truth.mean(axis=0)
    raw, shrunk, relative = (
        each.banded(own) for each in (result, result.view(shrink=True), result.view(relative=True))
    )
    stated = np.maximum(result.chances[:, at], 1 - result.chances[:, at])
    right = (result.chances[:, at] > 0.5) == (apart[:, at] > 0)
    estimates = {"raw": raw.estimate, "pooled": raw.estimate - relative.estimate, "shrunk": shrunk.estimate}
    return {
        **found,
        "unit": 100 * any(result.units["stands_out"]),
        "relative bands": 100 * ((relative.lower <= apart) & (apart <= relative.upper))[relative.se > 0].mean(),
        "shrunk bands": 100 * ((shrunk.lower <= truth) & (truth <= shrunk.upper))[shrunk.se > 0].mean(),
        "stated": 100 * stated.mean(),
        "right": 100 * right.mean(),
        "given 90%": 100 * (stated >= 0.9).mean(),
        "of those, right": 100 * (right & (stated >= 0.9)).mean(),
        **{name: np.mean(np.square(each - truth)) for name, each in estimates.items()},
    }


def record(setup: str, design: Design, replications: int, **changes: Any) -> pd.Series | None:
    """Means over runs, or None where the design is not for this method or its data are absent."""
    rows = []
    for seed in seeds(replications * is_available(design), setup):
        world = design(seed)
        if (model := set_up(setup, world, seed=seed, **FEWER_DRAWS.get(setup, {}), **changes)) is None:
            return None
        try:
            rows.append(measure(world, model.fit(world.panel)))
        except InputError:
            continue
    if not rows:
        return None
    runs = pd.DataFrame(rows)
    means = runs.mean()
    if "shrunk" in means:
        means["±"] = (runs["stated"] - runs["right"]).sem()
        means["of those, right"] *= 100 / (means["given 90%"] or np.nan)
        means["over raw"] = np.sqrt(means["shrunk"] / means["raw"])
        means["over the better"] = np.sqrt(means["shrunk"] / min(means["raw"], means["pooled"]))
    return means


def _table(
    setups: Sequence[str], designs: Mapping[str, Design], replications: int, columns: list[str], **changes: Any
) -> pd.DataFrame:
    rows = {
        f"{setup}, {name}": found
        for setup in setups
        for name, design in designs.items()
        if (found := record(setup, design, replications, **changes)) is not None
    }
    return pd.DataFrame(rows).T.reindex(columns=columns)


def _beyond(values: pd.Series, limit: float, what: str) -> list[str]:
    return [f"{name}: {what} {abs(value):.3g}." for name, value in values.items() if value > limit]


def alike(
    setups: Sequence[str], replications: int, designs: Mapping[str, Design] = ALIKE, slack: float = 0, **changes: Any
) -> Report:
    """slack: how many Monte Carlo errors a short cut may lie above the target."""
    columns = ["likely", "hint", "gap", "trait", "unit", "given 90%", "relative bands", "shrunk bands", "over raw"]
    table = _table(setups, designs, replications, columns, **changes)
    misses = [
        *_beyond(table["likely"], MOST_ALARMS + slack * 100 * np.sqrt(0.05 * 0.95 / replications), "false alarms"),
        *_beyond(-table["relative bands"], -LEAST_COVERAGE, "relative bands cover"),
        *_beyond(table["over raw"], 1, "the shrunk error over the raw is"),
    ]
    note = f"All units respond alike. Percent of {replications} runs, or of units; the last is a ratio of errors."
    return Report(f"Equal responses {changes or ''}", table.reset_index(names="design"), [note], misses)


def apart(
    setups: Sequence[str], replications: int, designs: Mapping[str, Design] = APART, slack: float = 0, **changes: Any
) -> Report:
    """slack: as in `alike`."""
    columns = ["likely", "unit", "stated", "right", "±", "given 90%", "of those, right", "relative bands"]
    table = _table(setups, designs, replications, [*columns, "shrunk bands", "over the better"], **changes)
    misses = [
        *_beyond(table["stated"] - table["right"] - slack * table["±"], MOST_OVERSTATED, "chances are overstated by"),
        *_beyond(-table["relative bands"], -LEAST_COVERAGE, "relative bands cover"),
        *_beyond(table["over the better"], MOST_EXCESS_ERROR, "the shrunk error over the better of raw and pooled is"),
    ]
    note = f"Units differ. Percent of {replications} runs, or of units; the last is a ratio of errors."
    return Report(f"Unequal responses {changes or ''}", table.reset_index(names="design"), [note], misses)


def _some(designs: Mapping[str, Design], *names: str) -> dict[str, Design]:
    return {name: design for name, design in designs.items() if name.startswith(names)}


def run(quick: bool = False) -> list[Report]:
    if quick:
        few = _some(ALIKE, "spells", "own shocks"), _some(APART, "1 ± 0.3", "three", "unequal noise, sd 0.4")
        return [alike(["glp"], 30, few[0], slack=2), apart(["mgdl"], 10, few[1], slack=2)]
    others = ["glp", "glp-iv", "mgdl", *FEWER_DRAWS]
    hardest = _some(ALIKE, "spells", "real pairs, shifted") | {"long swings": LongSwings()}
    return [
        alike(["lp"], 200),
        alike(["lp"], 100, compare_by="trait"),
        alike(others, 60, hardest),
        apart(["lp"], 40),
        apart(["lp"], 40, _some(APART, "1 ± 0.15", "three", "unequal noise, sd 0.2"), compare_by="trait"),
        apart(others, 20, _some(APART, "1 ± 0.3", "three", "unequal noise, sd 0.4")),
    ]
