"""Read, run and plot without the dashboard."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from plotly import graph_objects

from estimators import InputError, Panel, Result
from estimators.errors import listed, nearest
from estimators.registry import METHODS
from irfatlas.advice.traits import with_groupings
from irfatlas.analysis.run import Run, execute
from irfatlas.analysis.spec import Spec, beside, read_spec
from irfatlas.export.pictures import chart_picture, map_picture
from irfatlas.export.scenario import asked_of, scenario_sentences, scenario_tables
from irfatlas.figures import side_by_side, words
from irfatlas.figures.focus import Focus, variables_of
from irfatlas.geo.place import placement
from irfatlas.geo.spec import MapSpec
from irfatlas.intake.assemble.prepare import prepare
from irfatlas.intake.spec import DataSpec, Variable
from irfatlas.resources import EXAMPLES
from irfatlas.scenarios.spec import ScenarioSpec

Table: TypeAlias = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class _Labelled(Result):
    """A result that remembers its spec's labels and map, through any `view`."""

    origin: Run | None = None

    def _sentences(self) -> str:
        done = _run_of(self)
        focus = _focus(done, None)
        lines = words.summary(focus), side_by_side.summary(done), *scenario_sentences(asked_of(done, focus))
        return "Simulated data. " * done.spec.is_simulated + "\n".join(filter(None, lines))


def read(
    panel: Table,
    *,
    join: Table | Mapping[str, Any] | Sequence[Table | Mapping[str, Any]] = (),
    variables: Mapping[str, Mapping[str, Any]] | None = None,
    groupings: bool = False,
    **keys: Any,
) -> Panel:
    """Any file that the dashboard reads, or a data frame. Takes the keys of a spec's [data], and its [variables].

    groupings: add those that ship, such as `energy_state`, as traits.
    What was done with the data comes back among the findings of every result.
    """
    frames: dict[str, pd.DataFrame] = {}

    def reference(table: Table) -> str:
        if isinstance(table, pd.DataFrame):
            frames[name := f"data frame {len(frames) + 1}"] = table
            return name
        if not isinstance(table, str | PathLike):
            raise InputError(f"A table is a file's path or a data frame, not a {type(table).__name__}.")
        return fspath(table)

    main = reference(panel)
    joins = [
        {**each, "file": reference(each.get("file"))} if isinstance(each, Mapping) else reference(each)
        for each in (join if isinstance(join, list | tuple) else [join])
    ]
    made = {name: Variable(**recipe) for name, recipe in (variables or {}).items()}
    data = DataSpec(panel=main, join=joins, **keys)
    prepared = prepare(data, made, lambda name: frames[name] if name in frames else _file(name))
    return replace(with_groupings(prepared.panel) if groupings else prepared.panel, notes=tuple(prepared.notes))


def example(name: str) -> Path:
    """The path of a spec or a table that ships, such as "glp_tax.toml", wherever the package is installed."""
    if name not in (names := [path.name for path in EXAMPLES.iterdir()]):
        raise InputError(f"No file of the examples is called '{name}'. {nearest(name, names)}")
    return EXAMPLES / name


def run(spec: str | PathLike[str]) -> Result:
    """Carry out a spec. Its labels and map go with the result to `summary`, `plot` and `plot_map`."""
    done = execute(read_spec(Path(spec)), beside(Path(spec)))
    return _Labelled(**{field.name: getattr(done.result, field.name) for field in fields(Result)}, origin=done)


def scenario(result: Result, **keys: Any) -> dict[str, pd.DataFrame]:
    """The tables of a scenario on a result of `run`. Takes the keys of [scenario], and by default the spec's own."""
    if not isinstance(result, _Labelled):
        raise InputError("A path of the series needs the result of irfatlas.run. For surprises, use result.scenario.")
    done = _run_of(result)
    asked = ScenarioSpec(**keys) if keys else done.spec.scenario or ScenarioSpec()
    done = replace(done, spec=done.spec.replace(scenario=asked))
    return scenario_tables(asked_of(done, _focus(done, None)))


def plot(result: Result, *, variable: str | None = None, units: Iterable[str] | str = ()) -> graph_objects.Figure:
    """The overall and group responses with their bands, and those of any `units`."""
    done = _run_of(result)
    focus, pinned = _focus(done, variable), [units] if isinstance(units, str) else list(units)
    if unknown := [unit for unit in pinned if unit not in focus.units.index]:
        raise InputError(f"This result has no unit '{unknown[0]}'. {nearest(unknown[0], focus.units.index)}")
    return graph_objects.Figure(chart_picture(focus, done.spec.is_simulated, pinned))


def plot_map(
    result: Result, horizon: int | None = None, *, variable: str | None = None, shrink: bool = True
) -> graph_objects.Figure:
    """Each unit's response on a map, or ranked where the units are no known places. By default at the key horizon."""
    if horizon is not None and horizon not in result.horizons:
        raise InputError(f"This result has horizons {result.horizons[0]} to {result.horizons[-1]}, and no {horizon}.")
    done = _run_of(result, placed=True)
    focus = _focus(done, variable, shrink="yes" if shrink else "no")
    if focus.units.empty:
        raise InputError(f"'{focus.variable}' has no response for each unit, so there is no map of it. Use plot.")
    return graph_objects.Figure(map_picture(focus, done.spec.is_simulated, focus.settle_horizon(horizon)))


def _file(name: str) -> Path:
    if not (path := Path(name).expanduser()).is_file():
        raise InputError(f"The file '{name}' does not exist. Paths are relative to '{Path.cwd()}'.")
    return path


def _run_of(result: Result, placed: bool = False) -> Run:
    if isinstance(result, _Labelled) and result.origin:
        return replace(result.origin, result=result)
    # With no spec there are no labels, and a blank one words the columns by their names.
    spec = Spec.model_construct(model=METHODS[result.method].model_construct())
    geography = placement(tuple(result.traits.index), result.traits, MapSpec(), _file).geography if placed else None
    return Run(spec, result, geography)


def _focus(done: Run, variable: str | None, **view: str) -> Focus:
    known = variables_of(done.result, done.result.shock)
    if variable is not None and variable not in known:
        raise InputError(f"This result has no variable '{variable}'. It has {listed(known)}.")
    shown = {"relative": done.result.relative, "shrink": done.result.shrunk}
    return Focus.of(done, {"variable": variable, **{key: "yes" if on else "no" for key, on in shown.items()}, **view})
