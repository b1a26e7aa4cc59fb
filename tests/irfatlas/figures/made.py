"""Small runs whose numbers the tests choose."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.curves import AndersonRubin, Curves, Normal
from estimators.result import Result, Sample
from irfatlas.analysis.run import Run, execute
from irfatlas.analysis.spec import Spec, beside, read_spec
from irfatlas.geo.place import placement
from irfatlas.geo.spec import MapSpec
from tests import analyses

STATES = ("Ohio", "Iowa", "Utah", "Maine")
SPEC = """
[data]
panel = "panel.csv"
[model]
outcome = "growth"
shock = "shock"
horizon = 3
lags = 1
"""


def block(scope, names, paths, se, variable, shock):
    paths = np.array(paths, dtype=float)
    covariance = np.broadcast_to(se**2 * np.eye(paths.shape[1]), (*paths.shape, paths.shape[1]))
    return Curves(scope, names, variable, shock, Normal(paths, covariance))


def made_run(
    mean=(1, 3, 2),
    *,
    se=0.1,
    groups=None,
    units=STATES,
    spread=(1, 2, 3, 4),
    size=1.0,
    period="month",
    variable="y",
    shock="x",
    **spec,
):
    """Unit paths are `spread` times the mean. groups: a path for each name; units join them in turn."""
    spec = Spec(**{"data": {"panel": "p.csv"}, "model": {"method": "glp", "outcome": variable, "shock": shock}, **spec})
    curves = [
        block("panel", ["mean"], [mean], se, variable, shock),
        block("unit", units, np.outer(spread, mean), se, variable, shock),
    ]
    facts = pd.DataFrame(index=list(units))
    if groups:
        curves.append(block("group", list(groups), list(groups.values()), se, variable, shock))
        facts["group"] = np.resize(list(groups), len(units))
    traits = pd.DataFrame({"size": np.arange(len(units), dtype=float)}, index=list(units))
    sample = Sample(len(units), 50, 200, "2000-01", "2004-02", "monthly", period, {})
    result = Result(
        "glp", spec.model.model_dump(mode="json"), sample, tuple(range(len(mean))), curves, {shock: size}, facts, traits
    )
    return Run(spec, result, placement(units, traits, MapSpec(), None).geography)


def changed(run, **changes):
    return replace(run, result=replace(run.result, **changes))


def weakly_instrumented(run):
    """Every band becomes infinite, as it does with a first stage that cannot be told from zero."""

    def weak(values):
        count = len(values.estimate)
        return AndersonRubin(values.estimate, values.covariance, cross=0 * values.estimate, noise=np.full(count, 9.0))

    return changed(run, curves=[replace(each, values=weak(each.values)) for each in run.result.curves])


def write_study(folder, effects, units=analyses.STATES, extra="", weak=False):
    """A simulated panel whose units respond on impact by `effects`, and its spec. `reach` is a trait that tells.

    weak: the shock has an instrument that barely moves it.
    """
    rng, count = np.random.default_rng(0), len(units)
    lever, shock = rng.normal(size=(2, 120))
    lever += (0.02 - lever @ shock / (shock @ shock)) * shock
    growth = np.outer(effects, shock) + rng.normal(size=(count, len(shock)))
    frame = pd.MultiIndex.from_product([units, range(1900, 2020)], names=["state", "year"]).to_frame(index=False)
    frame = frame.assign(growth=growth.ravel(), shock=np.tile(shock, count), lever=np.tile(lever, count))
    traits = {"people": 1e6 * rng.uniform(1, 9, count), "reach": effects + 0.1 * rng.normal(size=count)}
    frame.assign(**{name: values.repeat(len(shock)) for name, values in traits.items()}).to_csv(
        folder / "panel.csv", index=False
    )
    method = 'method = "lp"\ninstruments = ["lever"]\n' if weak else 'method = "glp"\ngroups = 2\n'
    (folder / "spec.toml").write_text(SPEC + method + extra)
    return folder / "spec.toml"


def studied(folder, effects, **options):
    path = write_study(folder, effects, **options)
    return execute(read_spec(path), beside(path))
