"""Traits that need no table of their own, and the one by which units are compared."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from estimators.errors import InputError
from estimators.method import Method
from estimators.panel import Panel
from estimators.panel.groups import MOST_GROUPS
from irfatlas.advice import names
from irfatlas.advice.behaviour import is_level, is_switch, moves_in_proportion, rows_of
from irfatlas.advice.choice import NONE
from irfatlas.advice.outline import Outline, Series
from irfatlas.advice.question import Question
from irfatlas.geo.groupings import groupings, groupings_of
from irfatlas.geo.matching import recognised
from irfatlas.intake.spec import Variable
from irfatlas.intake.table.dataset import as_names

USUAL, LOG_USUAL = "usual ", "log usual "
"""Before a series' name: each unit's mean of it, and the log of that."""

_MOST_TRIED = 300
_OIL_PRODUCERS = ("energy_state", "energy_province", "oil_exporter")


def with_groupings(panel: Panel) -> Panel:
    """With the shipped groupings that divide its units. One of two groups is also a flag, such as 'Oil exporters'."""
    if len(panel.units) > _MOST_TRIED and not homes_of(panel):
        return panel
    shipped = groupings_of(panel.units, panel.traits)
    for name in list(shipped):
        if flag := flag_of(name):
            shipped[flag] = (shipped[name] == flag).astype(float).where(shipped[name].notna())
    return replace(panel, traits=panel.traits.join(shipped.drop(columns=list(panel.columns), errors="ignore")))


def homes_of(panel: Panel) -> Collection[str]:
    """The kinds of place that its units lie in, such as "us_states". A spread of them tells, and far sooner."""
    traits = panel.traits.iloc[:: -(-len(panel.units) // _MOST_TRIED)]
    matching = recognised(list(traits.index), traits)
    shapes = next(iter(matching.shapes.values()), None)
    return matching.layer.lies_in(shapes[0]).keys() if matching.layer and shapes else ()


def flag_of(grouping: str) -> str | None:
    members = groupings()[grouping].members if grouping in groupings() else {}
    return next(iter(members)) if len(members) == 1 else None


def is_flag(trait: str) -> bool:
    return trait in map(flag_of, groupings())


def with_traits(model: Method, panel: Panel) -> tuple[Method, Panel]:
    """The panel with the traits that the model names and the files lack, and the model with flags for numbers."""
    if model.key == "pchvar" and model.compare_by and not _named(model, "conditioning"):
        options = characteristics(with_groupings(panel), Question.of(model))
        model = model.replace(conditioning=list(options)[:1])
    for key in _keys(model, "numeric"):
        flags = tuple(name if name in panel.columns else flag_of(name) or name for name in _named(model, key))
        if flags != _named(model, key):
            model = model.replace(**{key: flags[0] if isinstance(getattr(model, key), str) else flags})
    # Responses that are fitted from a grouping's flag can be compared by that flag alone.
    if (flag := flag_of(model.compare_by or NONE)) in (*_named(model, "conditioning"), *_named(model, "exposure")):
        model = model.replace(compare_by=flag)
    return model, _with_named(panel, (name for key in _keys(model, "numeric", "trait") for name in _named(model, key)))


def choose_comparison(outline: Outline, panel: Panel, shock: Series) -> None:
    """At most one trait, from the kind of shock alone. panel: of the units that stay in the sample."""
    options = {NONE: "No trait", **_worded(_comparable(panel))}
    if shock.source in panel.series:
        options[shock.source] = f"Usual level of {shock.name}"
    asked = outline.asked["compare_by"] or NONE if "compare_by" in outline.asked else None
    chosen = outline.choices.choose("compare_by", "Compare by", options, *_advised(panel, shock, options), asked)
    outline.question["compare_by"] = chosen or None


def characteristics(panel: Panel, question: Question) -> dict[str, str]:
    """The words for each number on which PCHVAR's responses could depend, the advised one first."""
    traits = [name for name in panel.traits.select_dtypes("number") if panel.traits[name].nunique() > 1]
    stated = question.compare_by or NONE
    numeric = USUAL + stated if stated in panel.series else flag_of(stated) or stated
    first = [numeric] if numeric in traits or stated in panel.series else []
    population = population_of(panel)
    amounts = [name for name in panel.series if _is_size(panel, name)]
    sizes = [LOG_USUAL + name for name in filter(None, [population, *amounts[:1]])]
    outcome = [USUAL + name for name in (question.outcome, *panel.series) if name in panel.series][:1]
    return _worded([*first, *(sizes or outcome), *traits])


def size_trait(outcome: str, variables: Mapping[str, Any]) -> str:
    """The characteristic for a spec that names none: how large the outcome's source is. variables: as in a spec."""
    recipe = variables.get(outcome)
    made = Variable(**recipe) if isinstance(recipe, Mapping) else recipe
    if not isinstance(made, Variable):
        return USUAL + outcome
    return (LOG_USUAL if made.transform == "log_change" else USUAL) + made.source


def population_of(panel: Panel) -> str | None:
    numbers = [*panel.series, *panel.traits.select_dtypes("number")]
    return next((name for name in numbers if names.is_population(name) and _is_size(panel, name)), None)


def _advised(panel: Panel, shock: Series, options: Iterable[str]) -> tuple[str, str]:
    beforehand = "It is named before any response is seen, so it is tested alone."
    rows = rows_of(panel, shock.source)
    if shock.source in panel.series and is_level(shock.source, rows) and not is_switch(rows):
        return shock.source, f"The same move may matter more where the level is high already. {beforehand}"
    for trait in options:
        if trait in panel.traits and trait not in groupings() and names.is_exposure(trait, shock.name):
            return trait, f"Its name marks it as exposure to such a shock. {beforehand}"
    for trait in _OIL_PRODUCERS if names.is_oil(shock.name) else ():
        if trait in options:
            return trait, f"Producers should gain from dearer oil, and the rest lose. {beforehand}"
    return NONE, "No trait is the usual one for this shock. One that you name now is tested alone."


def _comparable(panel: Panel) -> list[str]:
    counts, numbers = panel.traits.nunique(), panel.traits.select_dtypes("number")
    few = min(MOST_GROUPS, len(panel.units) // 2)
    varying = (name for name, count in counts.items() if count > 1 and (name in numbers or count <= few))
    return [name for name in varying if not is_flag(name)]


def _worded(traits: Iterable[str]) -> dict[str, str]:
    titles = {name: grouping.title for name, grouping in groupings().items()}
    return names.headings({name: (titles.get(name) or trait_name(name), "") for name in traits})


def trait_name(trait: str, file: str = "") -> str:
    prefix = next((prefix for prefix in (LOG_USUAL, USUAL) if trait.startswith(prefix)), "")
    name = names.plain_name(trait.removeprefix(prefix), file)
    return f"usual level of {name}{' (log)' * (prefix == LOG_USUAL)}" if prefix else name


def _is_size(panel: Panel, name: str) -> bool:
    return bool((_means(panel, name) > 0).all()) and moves_in_proportion(name, rows_of(panel, name))


def _means(panel: Panel, name: str) -> pd.Series:
    return pd.DataFrame(np.hstack(list(panel.cube(name))), index=panel.traits.index).mean(axis=1)


def _keys(model: Method, *picks: str) -> list[str]:
    extras = {key: field.json_schema_extra for key, field in type(model).model_fields.items()}
    return [key for key, extra in extras.items() if isinstance(extra, dict) and extra.get("picks") in picks]


def _named(model: Method, key: str) -> tuple[str, ...]:
    return as_names(getattr(model, key, None))


def _with_named(panel: Panel, named: Iterable[str]) -> Panel:
    wanted, traits = [name for name in named if name not in panel.columns], panel.traits.copy()
    known = with_groupings(panel).traits if wanted else traits
    for name in wanted:
        source = name.removeprefix(LOG_USUAL).removeprefix(USUAL)
        if name in known:
            traits[name] = known[name]
        elif name in groupings() or is_flag(name):
            raise InputError(
                f"'{name}' does not divide the sample: its units are all in one of those groups, or in none. "
                "Choose another trait, or keep more units."
            )
        elif source in panel.columns:
            means = _means(panel, source)
            traits[name] = np.log(means.where(means > 0)) if name.startswith(LOG_USUAL) else means
    return replace(panel, traits=traits)
