"""The gaps between groups, categories or conditions, each with a band of its own."""

from typing import Any

import pandas as pd

from estimators.result.phrases import interval
from irfatlas.figures.charts import Figure, Trace, axis, banded_line
from irfatlas.figures.focus import Focus
from irfatlas.figures.panels import on_panel, panel_grid, panel_suffix
from irfatlas.figures.words import p_words, when

_MOST_PANELS = 6


def gap_figure(focus: Focus, *, narrow: bool = False) -> Figure:
    """A panel for each pair; of many, those with the smallest p-values."""
    canvas, theme, gaps = focus.canvas, focus.canvas.theme, _named(focus)
    p_values = gaps.groupby("pair", sort=False)["p_value"].first()
    kept = p_values.index[p_values.rank(method="first", na_option="bottom") <= _MOST_PANELS]
    traces: list[Trace] = []
    for position, pair in enumerate(kept):
        rows = gaps[gaps["pair"] == pair]
        colour = theme.accent if rows["clear"].any() else theme.muted
        traces += on_panel(banded_line(rows["horizon"], rows, pair, colour), panel_suffix(position))
    upright = axis(f"Gap ({focus.label[1] or 'own units'}), {canvas.form(focus.variable)}", rangemode="tozero")
    across = 1 if narrow else 3
    layout = panel_grid(list(kept), across, canvas.horizon_axis(), upright)
    return canvas.chart(traces, **layout, showlegend=False, height=130 + 190 * -(-len(kept) // across))


def gap_table(focus: Focus, horizon: int) -> pd.DataFrame:
    rows = _named(focus).query("horizon == @horizon")
    return contrast_table(rows, {"Pair": rows["pair"], f"Gap {when(focus, horizon)}": rows["estimate"]})


def gap_sentence(focus: Focus) -> str:
    clear = focus.gaps.groupby(["first", "second"])["clear"].first()
    if len(clear) == 1:
        found = "The gap is clear." if clear.all() else "The gap could be chance."
    else:
        found = f"{clear.sum()} of {len(clear)} gaps {'is' if clear.sum() == 1 else 'are'} clear."
    tests = "A band is for one horizon, and a test for all of them."
    if not (focus.result.evidence and focus.result.evidence.search_bias is not None):
        return f"{found} {tests}"
    return (
        f"{found} {tests} Groups found in the data look apart even where none are, so each band also reaches down to "
        "the gap between the members' shrunk responses."
    )


def contrast_table(rows: pd.DataFrame, leading: dict[str, Any]) -> pd.DataFrame:
    """rows: of `Result.gaps` or `Result.trait_slopes`. leading: the columns to put before the band and the tests."""
    edges = [interval(low, high) for low, high in zip(rows["lower"], rows["upper"], strict=True)]
    tests = {"Test": rows["p_value"].map(p_words)}
    if (rows["p_alone"] < rows["p_value"]).any():
        tests = {"Test alone": rows["p_alone"].map(p_words), "Allowing for the search": tests["Test"]}
    verdicts = rows["clear"].map({True: "Clear", False: "Could be chance"})
    return pd.DataFrame({**leading, "Band": edges, **tests, "Verdict": verdicts})


def _named(focus: Focus) -> pd.DataFrame:
    names, gaps = {curve.name: focus.legend(curve) for curve in focus.parts}, focus.gaps
    return gaps.assign(pair=gaps["first"].map(names) + " − " + gaps["second"].map(names))
