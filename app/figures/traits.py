"""Units' responses against one of their traits."""

import pandas as pd

from app.figures.charts import Figure, Trace, axis, numbers, plain
from app.figures.focus import Focus
from app.figures.words import number, when

_MOST_CLASSES = 60


def plottable_traits(focus: Focus) -> list[str]:
    """Traits that tell units apart: numbers first, then text with a few classes."""
    traits = focus.result.traits.reindex(focus.units.index)
    counts = traits.nunique()
    numeric = [name for name in traits.select_dtypes("number") if counts[name] > 1]
    classes = [
        name for name in traits if name not in numeric and 1 < counts[name] <= min(_MOST_CLASSES, len(traits) / 2)
    ]
    return [*numeric, *classes]


def trait_scatter(focus: Focus, trait: str, horizon: int) -> tuple[Figure, str]:
    """The figure, and a sentence on it."""
    canvas = focus.canvas
    frame = pd.DataFrame(
        {"trait": focus.result.traits[trait].reindex(focus.units.index), "response": focus.at(horizon)}
    )
    frame = frame.assign(group=focus.units.get("group", "")).dropna()
    numeric = pd.api.types.is_numeric_dtype(frame["trait"])

    def dots(rows: pd.DataFrame, name: str, colour: str) -> Trace:
        return {
            "type": "scatter",
            "mode": "markers",
            "x": numbers(rows["trait"]) if numeric else [plain(value) for value in rows["trait"]],
            "y": numbers(rows["response"]),
            "name": plain(name),
            "text": [plain(unit) for unit in rows.index],
            "marker": {"color": colour, "size": 8 if len(frame) < 200 else 6, "opacity": 0.8},
            "hovertemplate": "%{text}<br>%{x}, %{y:.3~r}<extra></extra>",
        }

    groups = [curve for curve in focus.parts if curve.scope == "group"]
    traces = [
        dots(frame[frame["group"] == each.name], focus.legend(each), canvas.colours[each.name]) for each in groups
    ]
    # Sizes such as population span orders of magnitude.
    skewed = numeric and frame["trait"].min() > 0 and frame["trait"].max() > 10 * frame["trait"].median()
    title = canvas.response_title(trait, False).removesuffix(" (own units)")
    across = axis(title, type="linear" if numeric else "category")
    if skewed:
        across = axis(f"{title}, on a log scale", type="log", dtick="D2", tickformat="~s")
    layout = {"template": canvas.theme.template, "xaxis": across, "yaxis": canvas.response_axis(focus.variable)}
    sentence = f"Each dot is one unit's own response {when(focus, horizon)}."
    if numeric and frame[["trait", "response"]].nunique().min() > 1:
        agreement = frame["trait"].rank().corr(frame["response"].rank())
        sentence += f" The rank correlation is {number(agreement)}, which describes and does not show a cause."
    return {"data": traces or [dots(frame, "Units", canvas.theme.accent)], "layout": layout}, sentence
