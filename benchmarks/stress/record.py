"""A method's record on a stress design: coverage, widths, findings and false alarms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.monte_carlo import seeds
from benchmarks.report import Report
from benchmarks.stress.designs import DESIGNS, Design, is_available, set_up
from benchmarks.stress.world import World
from estimators import InputError, Result
from estimators.havar.tables import CONVENTIONAL

LEAST_COVERAGE = 90
SCOPES = ("panel", "group", "unit")
_FINDINGS_SHOWN = 4


def fits(setup: str, design: Design, replications: int, **changes: Any) -> Iterator[tuple[World, Result | InputError]]:
    for seed in seeds(replications, setup):
        world = design(seed)
        if (model := set_up(setup, world, seed=seed, **changes)) is None:
            return
        try:
            yield world, model.fit(world.panel)
        except InputError as refusal:
            yield world, refusal


def true_paths(world: World, result: Result, scope: str, names: Sequence[str]) -> np.ndarray:
    """(curves, H) under the result's view. A group's truth is the mean of its members', and the panel's that of all."""
    truth = pd.DataFrame(world.truth, index=world.panel.units) * result.shocks[result.shock]
    truth = truth.cumsum(axis=1) if result.cumulates(result.variable) else truth
    truth = truth.loc[result.units["unit"], list(result.horizons)]
    if scope == "group":
        return truth.groupby(result.units["group"].astype(str).to_numpy()).mean().loc[list(names)].to_numpy()
    return truth.loc[list(names)].to_numpy() if scope == "unit" else truth.mean().to_numpy()[None]


def measure(world: World, result: Result) -> dict[str, float]:
    """Coverage (%) of the main variable's curves by scope, and the median width of the panel's band."""
    found: dict[str, float] = {}
    for block in result.blocks(result.variable, result.shock):
        if block.scope in SCOPES and block.scope not in found:
            band, truth = result.banded(block), true_paths(world, result, block.scope, block.names)
            # A response that the model fixes has no band. HAVAR's conventional VAR is another model, shown to compare.
            drawn = (band.upper > band.lower) & (np.array(block.names) != CONVENTIONAL)[:, None]
            found[block.scope] = 100 * ((band.lower <= truth) & (truth <= band.upper))[drawn].mean()
            if block.scope == "panel":
                found["width"] = np.median((band.upper - band.lower)[drawn])
                found["error"] = np.abs(band.estimate - truth)[drawn].mean()
    return found


def _panel_hits(world: World, result: Result) -> pd.Series:
    """By horizon, whether the overall band holds the truth; NaN where there is none."""
    blocks = [block for block in result.blocks(result.variable, result.shock) if block.scope == "panel"]
    if not blocks:
        return pd.Series(dtype=float)
    (_, _, lower, upper), truth = result.banded(blocks[0]), true_paths(world, result, "panel", ())
    return pd.Series(np.where(upper > lower, (lower <= truth) & (truth <= upper), np.nan)[0])


def outcome_of(world: World, result: Result | InputError) -> dict[str, Any] | None:
    """What the table needs of one run; None for a refusal."""
    if isinstance(result, InputError):
        return None
    row: dict[str, Any] = {**measure(world, result), "hits": _panel_hits(world, result)}
    for label, key in (("differ", "homogeneity_p_value"), ("trait", "conditioning_p_value")):
        if world.alike and (p_value := result.diagnostics.get(key)) is not None:
            row[label] = 100.0 * (p_value <= 0.05)
    return row | {"codes": {each.code for each in result.findings if each.severity != "note"}}


def record(setup: str, name: str, replications: int, **changes: Any) -> dict[str, Any] | None:
    """One row of the table, or None where the design is not for this method or its data are absent."""
    if not is_available(DESIGNS[name]):
        return None
    return summary(setup, name, [outcome_of(*fit) for fit in fits(setup, DESIGNS[name], replications, **changes)])


def summary(setup: str, name: str, outcomes: Sequence[dict[str, Any] | None]) -> dict[str, Any] | None:
    rows, refused = [row for row in outcomes if row], outcomes.count(None)
    codes = Counter(code for row in rows for code in row["codes"])
    if not rows:
        return {"method": setup, "design": name, "refused": refused} if refused else None
    runs = pd.DataFrame(rows).reindex(columns=[*SCOPES, "width", "error", "differ", "trait"])
    worst = runs[list(SCOPES)].mean().idxmin()
    # Ties go by name: the order of a set of strings changes from one process to the next.
    shares = {code: 100 * codes[code] / len(runs) for code in sorted(codes, key=lambda code: (-codes[code], code))}
    return {
        "method": setup,
        "design": name,
        **runs[list(SCOPES)].mean(),
        "±": runs[worst].std() / np.sqrt(len(runs)),
        "worst horizon": 100 * pd.DataFrame([row["hits"] for row in rows]).mean().min(),
        **runs[["width", "error"]].median(),
        **runs[["differ", "trait"]].mean(),
        "causes": shares,
        "findings": ", ".join(f"{code} {share:.0f}" for code, share in list(shares.items())[:_FINDINGS_SHOWN]),
        "refused": refused,
    }


def report(setups: Sequence[str], names: Sequence[str], replications: int, slack: float = 0, **changes: Any) -> Report:
    """slack: how many Monte Carlo errors a short cut may fall below the target."""
    rows = [row for setup in setups for name in names if (row := record(setup, name, replications, **changes))]
    table = pd.DataFrame(rows).reindex(columns=None if rows else ["method"])
    misses = [
        f"{row['method']} on {row['design']}: {scope} bands cover {row[scope]:.1f}%."
        for row in rows
        for scope in SCOPES
        if row.get(scope, np.nan) + slack * row.get("±", 0) < LEAST_COVERAGE
    ]
    # Taken together, a few runs of each design show a shortfall that none shows alone.
    if plain := [row for row in rows if "panel" in row]:
        mean, error = np.nanmean([row["panel"] for row in plain]), np.hypot.reduce([row["±"] for row in plain])
        if mean + slack * error / len(plain) < LEAST_COVERAGE:
            misses.append(f"Over all designs, the panel's bands cover {mean:.1f}%.")
    misses += [f"{row['method']} refused {row['design']} {row['refused']} times." for row in rows if row["refused"]]
    note = (
        f"{replications} replications. panel, group, unit: coverage (%) of pointwise 95% bands, and ± the Monte Carlo "
        "error of the lowest. worst horizon: the panel's. width, error: the median width of the panel's band and "
        "mean error of its line. differ, "
        "trait: true nulls rejected at 5%. findings: the commonest cautions and serious ones, in % of runs."
    )
    shown = table.drop(columns=["causes", "refused"], errors="ignore")
    return Report("Stress designs", shown, [note], misses)
