"""The report: a page for whoever decides, then the method. The evidence and the tables are folded away."""

from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version

from estimators.errors import InputError, listed
from estimators.registry import METHODS
from irfatlas.analysis.fixes import setting_words
from irfatlas.analysis.run import Run
from irfatlas.export.bundle import as_shown, portable
from irfatlas.export.document import render
from irfatlas.export.scenario import asked_of, scenario_items, scenario_sentences
from irfatlas.figures import robustness, side_by_side, words
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Item
from irfatlas.figures.exhibit import exhibits_of
from irfatlas.figures.focus import Focus, variables_of
from irfatlas.figures.gaps import gap_figure, gap_sentence, gap_table
from irfatlas.figures.layers import holding_words, spelled
from irfatlas.figures.placebo import has_placebos, placebo_figure, placebo_sentence
from irfatlas.figures.responses import pinned_gap, response_chart
from irfatlas.figures.tables import unit_table
from irfatlas.figures.traits import slope_table

_MOST_NAMED = 10


def to_report(run: Run, focus: Focus) -> str:
    """As the screen shows the focus's view: its map, horizon, pins and chart."""
    focus = focus.as_mapped
    result, horizon, model = focus.result, focus.horizon, run.spec.model
    units = unit_table(focus, horizon).sort_values("estimate", ascending=False).rename(columns=spelled)
    shown, scenario = replace(run, spec=as_shown(run, focus)), asked_of(run, focus)
    sized = Focus.of(run, {"size": focus.size if focus.shock == result.shock else None}).canvas
    sections = {
        "Scenario": scenario_items(scenario),
        "Do they differ?": _differences(focus, horizon),
        robustness.TITLE: _robustness(sized),
        "Other variables": _other_variables(run, focus),
        f"Details, as estimated for {words.shock_words(Focus.of(run))}": _exhibits(Canvas.of(run)),
        "Responses": [Item("", table=focus.responses.query("scope != 'unit'").drop(columns=["variable", "shock"]))],
        "Units": [Item("", holding_words(focus), table=units)] * bool(len(units)),
    }
    settings = model.model_dump(mode="json", exclude_defaults=True)
    settings |= {key: result.settings[key] for key in ("lags", "horizon") if key in result.settings}
    return render(
        "report.html",
        run,
        focus,
        method=METHODS[result.method],
        description=words.description(run),
        question=_question(run, focus),
        said=words.sentences(focus),
        headline=words.headline(focus),
        holding=holding_words(focus),
        chart=response_chart(focus, focus.pinned, focus.view.get("chart")),
        scenario=scenario_sentences(scenario),
        beside=side_by_side.sections(shown),
        holds=robustness.sentence(sized) if robustness.is_checked(sized) else "",
        settings=setting_words(type(model), settings, run.spec.naming),
        left_out=listed(run.spec.data.leave_out, _MOST_NAMED) if run.spec.data else "",
        sections={title: items for title, items in sections.items() if items},
        spec=portable(shown.spec).to_toml(),
        version=version("irfatlas"),
    )


def _question(run: Run, focus: Focus) -> str:
    """The spec's own may name a size, a direction or an outcome, so it stands only above the answer as estimated."""
    is_as_asked = run.spec.question and words.headline(focus) == words.headline(Focus.of(run))
    return run.spec.question if is_as_asked else f"What happens to {focus.label[0]} after {words.shock_words(focus)}?"


def _differences(focus: Focus, horizon: int) -> list[Item]:
    items = []
    if has_placebos(focus):
        items.append(Item("The map among placebos", placebo_sentence(focus, horizon), placebo_figure(focus, horizon)))
    if focus.pinned and focus.can_relate:
        with suppress(InputError):  # all are pinned
            items.append(
                Item("Pinned against the rest", words.against_rest(focus, focus.pinned, horizon), pinned_gap(focus))
            )
    if len(focus.gaps):
        items.append(Item(f"Gaps between {focus.kinds}", gap_sentence(focus), gap_figure(focus)))
        items.append(Item("Tests of the gaps", table=gap_table(focus, horizon)))
    if len(focus.slopes):
        items.append(Item("Traits", table=slope_table(focus, horizon)))
    return items


def _robustness(canvas: Canvas) -> list[Item]:
    if not robustness.is_checked(canvas):
        return []
    caption = " ".join([robustness.sentence(canvas), robustness.CAPTION, *robustness.remarks(canvas)])
    return [Item("The neighbouring analyses", caption, robustness.figure(canvas))]


def _other_variables(run: Run, focus: Focus) -> list[Item]:
    settings = focus.result.settings
    view = {
        "level": settings["level"],
        "band": settings["band"],
        "cumulative": "yes" if settings["cumulative"] else "no",
    }
    view |= {"shock": focus.shock, "size": focus.size}
    names = [name for name in variables_of(run.result, focus.shock) if name != focus.variable]
    others = [Focus.of(run, {**view, "variable": name}) for name in names]
    return [Item(words.headline(other), figure=response_chart(other)) for other in others]


def _exhibits(canvas: Canvas) -> list[Item]:
    return [
        Item(each.title, each.caption + each.stated_defaults(canvas), figure=each.figure(canvas))
        if each.draw
        else Item(each.title, each.caption, table=each.shown_table(canvas))
        for each in exhibits_of(canvas)
    ]
