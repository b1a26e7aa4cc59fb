"""LP with two-way effects beside a loop of pyfixest fastlp-py and localproj, and its memory."""

import importlib
import importlib.util
import json
import os
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.report import Report
from benchmarks.timing import Work, measure, scaling, whole_process, without_evidence
from estimators import LP, Panel
from estimators.errors import listed
from estimators.numerics.simulation import autoregress, numbered
from estimators.panel.calendar import Calendar
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.intake.assemble.prepare import prepare

DEMOCRACY = Path(__file__).resolve().parents[3] / "shared" / "cases" / "lp_democracy_path.toml"
_FASTER = 10
_MOST_MEGABYTES = 1000


def simulated(units: int, periods: int = 300, horizon: int = 24) -> tuple[LP, Panel]:
    """Each unit has its own shock and its own start, and one outcome in 200 is missing."""
    rng = np.random.default_rng(0)
    shock, errors = rng.standard_normal((2, periods, units))
    outcome = autoregress(shock + errors + rng.standard_normal((periods, 1)), 0.5).T.copy()
    outcome[
        (rng.random(outcome.shape) < 0.005) | (np.arange(periods) < rng.integers(periods // 10, size=(units, 1)))
    ] = np.nan
    panel = Panel(
        numbered("Unit", units), Calendar("numbered", 1, periods), {"outcome": outcome, "shock": shock.T.copy()}
    )
    return LP(outcome="outcome", shock=("shock",), lags=4, horizon=horizon, cumulative=True, time_effects=True), panel


def pyfixest_loop(model: LP, panel: Panel, horizons: range) -> Work:
    """The baseline: estimates and errors clustered by unit, on lags and sums that are made beforehand."""
    import pyfixest  # here, so that it takes none of the memory that LP is measured by

    frame = panel.to_frame()
    outcome, shock = (frame.groupby("unit")[name] for name in (model.outcome, model.shock[0]))
    right = {f"shock_{back}": shock.shift(back) for back in range(model.lags + 1)}
    right |= {f"outcome_{back}": outcome.shift(back) for back in range(1, model.lags + 1)}
    data = pd.DataFrame({key: pd.factorize(frame[key])[0] for key in ("unit", "time")} | right)
    tables = [data.assign(left=sum(outcome.shift(-ahead) for ahead in range(last + 1))).dropna() for last in horizons]
    formula = f"left ~ {' + '.join(right)} | unit + time"
    options = {"vcov": {"CRV1": "unit"}, "fixef_rm": "none", "copy_data": False, "store_data": False, "lean": True}

    def work() -> list[tuple[float, float]]:
        fits = (pyfixest.feols(formula, table, **options) for table in tables)
        return [(fit.coef()["shock_0"], fit.se()["shock_0"]) for fit in fits]

    return work


def like_pyfixest(model: LP) -> LP:
    return model.replace(cluster="unit", bias_correction=False, unit_responses=False)


def _fastlp(python: str, model: LP, panel: Panel, repeats: int) -> tuple[float, list[float]]:
    """Its seconds and its estimates."""
    outcome, shock = panel.values(model.outcome), panel.values(model.shock[0])
    unit, time = cells = np.nonzero(~np.isnan(outcome + shock))
    with TemporaryDirectory() as folder:
        np.savez(table := Path(folder, "table.npz"), unit=unit, time=time, outcome=outcome[cells], shock=shock[cells])
        command = [python, "-I", Path(__file__).with_name("_fastlp.py"), table, model.lags, model.horizon, repeats]
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
        found = json.loads(subprocess.check_output(list(map(str, command)), env=os.environ | threads))
    return found["seconds"], found["estimates"]


def _localproj(model: LP, panel: Panel, horizons: range) -> Callable[[], pd.DataFrame]:
    """It makes its own lags and leads, as LP does. It takes long differences of a level, which bridge gaps."""
    frame, estimate = panel.to_frame(), importlib.import_module("localproj").lp
    frame = frame.assign(**{key: pd.factorize(frame[key], sort=key == "time")[0] for key in ("unit", "time")})
    outcome, shock, past = model.outcome, model.shock[0], f"1:{model.lags}"
    frame["level"] = frame.groupby("unit")[outcome].cumsum()
    formula = f"level ~ {shock} + l({shock}, {past}) + l({outcome}, {past}) | unit + time"
    options = {"outcome": "cumulative", "vcov": {"CRV1": "unit"}, "time": "time", "groupby": "unit"}
    return lambda: estimate(formula, frame, shock=shock, horizons=horizons, **options).tidy()


def _at_long_horizons() -> Report:
    cost = whole_process(partial(simulated, 3000, 360, 120))
    table = pd.DataFrame([cost], columns=["seconds", "peak MB"])
    misses = [f"{cost.megabytes:.0f} MB, over {_MOST_MEGABYTES}."] * (cost.megabytes > _MOST_MEGABYTES)
    notes = ["One run. Memory is that of its whole process."]
    return Report("LP's defaults on 3,000 simulated units × 360 periods, to horizon 120", table, notes, misses)


def _beside_peers(subject: str, model: LP, panel: Panel, horizons: range, repeats: int) -> Report:
    """pyfixest fits only `horizons`, and its time is scaled up to all."""
    plain, share = like_pyfixest(model), len(horizons) / len(model.horizons)
    loop = measure(pyfixest_loop(model, panel, horizons), repeats)
    ours = {
        "LP, the same regressions": measure(lambda: plain.fit(panel).responses, repeats),
        "with each unit's response and the bias": measure(
            without_evidence(lambda: model.fit(panel).responses), repeats
        ),
        "with the evidence too: every default": measure(lambda: model.fit(panel).responses, repeats),
    }
    baseline = loop.seconds / share
    rows = [(name, *cost, baseline / cost.seconds) for name, cost in ours.items()]
    misses = [
        f"{name}: {ratio:.1f} times faster in {size:.0f} MB, where the target is {_FASTER} in {_MOST_MEGABYTES}."
        for name, _, size, ratio in rows
        if ratio < _FASTER or size > _MOST_MEGABYTES
    ]
    rows.append(("pyfixest, a regression for each horizon", baseline, loop.megabytes, 1.0))
    notes = [f"Processor time, best of {repeats} or more runs; peak memory is what Python and numpy allocate."]
    if share < 1:
        notes.append(f"pyfixest and localproj fitted horizons {listed(horizons)}; their time is scaled up.")
    if importlib.util.find_spec("localproj"):
        cost = measure(_localproj(model, panel, horizons), repeats)
        rows.append(("localproj", cost.seconds / share, cost.megabytes, loop.seconds / cost.seconds))
    else:
        notes.append("To time localproj too, install it from PyPI.")
    if python := os.environ.get("FASTLP_PYTHON"):
        seconds, estimates = _fastlp(python, model, panel, repeats)
        rows.append(("fastlp-py", seconds, np.nan, baseline / seconds))
        gap = np.abs(plain.fit(panel).responses["estimate"] - estimates).max()
        notes.append(f"fastlp-py's estimates differ from LP's by at most {gap:.0e}.")
    else:
        notes.append("To time fastlp-py too, set FASTLP_PYTHON to an interpreter that has it.")
    table = pd.DataFrame(rows, columns=["program", "seconds", "peak MB", "times faster"])
    return Report(f"LP with two-way effects on {subject}", table, notes, misses)


def run() -> list[Report]:
    if DEMOCRACY.exists():
        spec = read_spec(DEMOCRACY)
        assert spec.data is not None
        assert isinstance(spec.model, LP)
        small = "the democracy path", spec.model, prepare(spec.data, spec.variables, beside(DEMOCRACY)).panel
    else:
        small = "simulated data of the democracy panel's size", *simulated(175, 51, 20)

    def sized(units: int) -> Work:
        model, panel = simulated(units)
        return lambda: model.fit(panel).responses

    return [
        _beside_peers(*small, range(21), 3),
        _beside_peers("1,000 simulated units × 240 periods, to horizon 24", *simulated(1000, 240), range(0, 25, 12), 2),
        _at_long_horizons(),
        scaling("LP with ten times the units, on simulated data", sized, 310, repeats=1),
    ]
