"""What a scenario adds to the report, the workbook and the output folder."""

import pandas as pd

from irfatlas.analysis.run import Run
from irfatlas.figures.charts import Item
from irfatlas.figures.focus import Focus
from irfatlas.figures.scenario import effect_chart, effect_map, history_chart, path_chart
from irfatlas.figures.scenario_words import ScenarioWords
from irfatlas.scenarios.spec import scenario_in


def asked_of(run: Run, focus: Focus) -> ScenarioWords | None:
    """None where neither the spec nor the view has a scenario."""
    return ScenarioWords.of(run, focus) if scenario_in(focus.view, run.spec.scenario) else None


def scenario_tables(said: ScenarioWords | None) -> dict[str, pd.DataFrame]:
    """effects, with amounts in single jobs or dollars; the path; and history, if a span was asked for."""
    if said is None:
        return {}
    scenario, effects = said.scenario, said.scenario.table
    if scenario.has_amounts and "amount" in effects:
        (size, noun), amounts = said.counted_in, ["amount", "amount_lower", "amount_upper"]
        effects = effects.assign(**{name: effects[name] * size for name in amounts}, amount_unit=noun)
    path = {"surprise": pd.Series(scenario.surprises)}
    if "series" in scenario.result.observed:
        path["series"] = pd.Series(scenario.series_path)
    tables = {
        "effects": effects.assign(response_unit=said.label[1], level=scenario.result.settings["level"]),
        "path": pd.DataFrame(path).fillna({"surprise": 0}).rename_axis("horizon").reset_index(),
    }
    return tables | ({"history": scenario.history} if scenario.asked.history else {})


def scenario_sentences(said: ScenarioWords | None) -> list[str]:
    """The answer for the region in view and for all together, then any warnings."""
    if said is None:
        return []
    return [*map(said.answer, _regions(said)), said.answer(), *said.scenario.warnings]


def scenario_items(said: ScenarioWords | None) -> list[Item]:
    if said is None:
        return []
    scenario, regions = said.scenario, _regions(said)
    items = [Item("Its effect", said.basis(), effect_chart(said, regions))]
    if len(scenario.at(said.horizon, "area")):
        items += [
            Item("The path", figure=path_chart(said)),
            Item("On the map", figure=effect_map(said, in_amounts=said.focus.view.get("amounts") == "yes")),
            Item("Totals", table=said.table("area")),
            Item("Regions", table=said.table("unit")),
        ]
    if scenario.asked.history:
        items += [Item(f"What the shock did in {unit}", figure=history_chart(said, unit)) for unit in regions]
        last = scenario.history["period"].iloc[-1]
        items.append(Item("What the shock did", table=scenario.history[scenario.history["period"] == last]))
    return items


def _regions(said: ScenarioWords) -> list[str]:
    asked = said.focus.view.get("region")
    return [str(asked)] if asked in said.focus.units.index else said.focus.pinned
