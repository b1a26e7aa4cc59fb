"""Is it robust? One figure of the neighbouring analyses, and the sentences on what holds."""

from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd

from estimators.errors import counted, listed
from estimators.evidence.multiplicity import LEVEL
from irfatlas.advice.robustness import RESPONSES, UNITS, halves_agreement
from irfatlas.figures import words
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, Trace, numbers, plain
from irfatlas.figures.focus import Focus
from irfatlas.figures.theme import scale

TITLE = "Is it robust?"
CAPTION = (
    "Left: the overall response under each analysis, with its band. Right: the regions from low to high as first "
    "estimated, coloured by their rank under each; the number is the rank correlation with the first row."
)
_AGREEING = 0.5
_LOOSELY_AGREEING = 0.25
_SIMILAR_SIZE = 2
_ROW_HEIGHT, _FRAME_HEIGHT, _LABEL_LETTERS = 38, 100, 20


def is_checked(canvas: Canvas) -> bool:
    return RESPONSES in canvas.result.tables


def sentence(canvas: Canvas) -> str:
    """canvas: of the result as it was estimated, or viewed for another size of shock."""
    table, focus = _table(canvas), _focus(canvas)
    first, others = table.iloc[0], table.iloc[1:].query("refused == ''")
    refused = table.query("refused != ''")["analysis"]
    parts = [
        _of_the_response(first, others, focus) if len(others) else None,
        _of_the_ranking(others, halves_agreement(canvas.result.tables), focus.places),
        _of_the_verdict(first, others),
        f"Not possible with these data: {_named(refused)}." if len(refused) else None,
    ]
    return " ".join(filter(None, parts))


def remarks(canvas: Canvas) -> list[str]:
    """Why an analysis is missing from the figure, or should not be trusted."""
    rows = canvas.result.tables[RESPONSES].itertuples()
    return [f"{row.analysis}: {row.refused or row.serious}" for row in rows if row.refused or row.serious]


def figure(canvas: Canvas) -> Figure:
    table, theme = _table(canvas).query("refused == ''"), canvas.theme
    rows, focus = np.arange(len(table)), _focus(canvas)
    ranks = _ranks(canvas.result.tables[UNITS], list(table["analysis"]), canvas.result.scale)
    title = f"{plain(canvas.response_title(focus.variable))}<br>{words.when(focus, int(table['horizon'].iloc[0]))}"
    names = {
        "tickvals": rows.tolist(),
        "ticktext": ["<br>".join(map(plain, wrap(name, _LABEL_LETTERS))) for name in table["analysis"]],
    }
    along = {"range": [len(rows) - 0.5, -0.5], "showgrid": False, "zeroline": False, "ticks": "", "fixedrange": True}
    layout: dict[str, Any] = {
        "template": theme.template,
        "height": _FRAME_HEIGHT + _ROW_HEIGHT * len(rows),
        "showlegend": False,
        "margin": {"t": 28},
        "xaxis": {"title": {"text": title}, "zeroline": True, "rangemode": "tozero", "range": _reach(table)},
        "yaxis": {**along, **names},
        "shapes": [_upright(table["estimate"].iloc[0], theme.accent)],
    }
    data = _responses(table, layout["xaxis"]["range"], canvas)
    if ranks.shape[1] > 1:
        layout["xaxis"]["domain"] = [0, 0.54]
        layout["xaxis2"] = {
            "domain": [0.58, 1],
            "title": {"text": f"{focus.places.capitalize()} by rank", "standoff": 4},
            "side": "top",  # below, it would run into the other title on a phone
            "showticklabels": False,
            "ticks": "",
            "showgrid": False,
        }
        agreement = ["" if np.isnan(value) else _correlation(value) for value in table["rank_correlation"]]
        layout["yaxis2"] = {**along, **names, "ticktext": agreement, "anchor": "x2", "side": "right"}
        data.append(_ranking(ranks, canvas))
    return {"data": data, "layout": layout}


def _table(canvas: Canvas) -> pd.DataFrame:
    table, scale = canvas.result.tables[RESPONSES], canvas.result.scale
    lower, upper = np.sort(scale * table[["lower", "upper"]].to_numpy(dtype=float), axis=1).T
    return table.assign(estimate=scale * table["estimate"], lower=lower, upper=upper)


def _focus(canvas: Canvas) -> Focus:
    result = canvas.result
    return Focus(canvas, result.variable, result.shock, canvas.describe(result.shock, False), result.settings["level"])


def _of_the_response(first: pd.Series, others: pd.DataFrame, focus: Focus) -> str:
    moment, unit = words.when(focus, int(first["horizon"])), focus.label[1]
    clear = (others["lower"] > 0) | (others["upper"] < 0)
    low, high = others["estimate"].min(), others["estimate"].max()
    spread = (
        f"in {counted(len(others), 'check')} it runs from {words.number(low)} to {words.amount(high, unit)} {moment}"
    )
    ratio = others["estimate"] / first["estimate"]
    turned, similar = ratio <= 0, ratio.between(1 / _SIMILAR_SIZE, _SIMILAR_SIZE).all()
    if not (first["lower"] > 0 or first["upper"] < 0):
        holds, since = "stays unclear", "no band leaves out zero"
        if clear.any():
            holds, since = "depends on the analysis", f"is clear only for {_named(others['analysis'][clear])}"
    elif turned.any():
        holds, since = "is not robust", f"its sign turns for {_named(others['analysis'][turned])}"
    else:
        since = "is always clear of zero" if clear.all() else f"its band holds zero in {(~clear).sum()} of them"
        holds = "holds" + ", though less surely" * (not clear.all()) if similar else "keeps its sign but not its size"
    return f"The overall response {holds}: {spread} for {words.shock_words(focus)}, and {since}."


def _of_the_ranking(others: pd.DataFrame, halves: float, places: str) -> str | None:
    if np.isnan(lowest := others["rank_correlation"].min()):
        return None
    if np.isnan(halves):
        return (
            f"The ranking of {places} has a correlation of at least {_correlation(lowest)} with the first, but "
            "analyses of the same data share their noise, so that does not show it to be real."
        )
    weakest = min(halves, lowest)
    holds = (
        "holds" if weakest >= _AGREEING else "holds only loosely" if weakest >= _LOOSELY_AGREEING else "does not hold"
    )
    also = f", and with the first ranking as low as {_correlation(lowest)}" * bool(lowest < halves)
    return (
        f"The ranking of {places} {holds}: its correlation between the two halves, which share no data, "
        f"is {_correlation(halves)}{also}."
    )


def _of_the_verdict(first: pd.Series, others: pd.DataFrame) -> str | None:
    tested = others["homogeneity_p_value"].dropna()
    if pd.isna(first["homogeneity_p_value"]) or tested.empty:
        return None
    checks = counted(len(tested), "check") + " that allow it" * (len(tested) < len(others))
    return f"The test finds real differences in {(tested <= LEVEL).sum() or 'none'} of {checks}."


def _named(analyses: pd.Series) -> str:
    return listed((f"“{name}”" for name in analyses), 3)


def _correlation(value: float) -> str:
    return f"{round(value, 2) + 0:.2f}".replace("-", "−")


def _reach(table: pd.DataFrame) -> list[float]:
    """All finite ends, and zero. A weak instrument's band has no end, and runs off the figure."""
    ends = table[["estimate", "lower", "upper"]].to_numpy(dtype=float)
    low, high = np.min(ends, initial=0, where=np.isfinite(ends)), np.max(ends, initial=0, where=np.isfinite(ends))
    margin = 0.05 * (high - low) or 1
    return [float(low - margin), float(high + margin)]


def _upright(at: float, colour: str) -> dict[str, Any]:
    line = {"color": colour, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": float(at), "x1": float(at), "y0": 0, "y1": 1, "yref": "paper", "line": line}


def _responses(table: pd.DataFrame, reach: list[float], canvas: Canvas) -> list[Trace]:
    theme, rows = canvas.theme, np.arange(len(table))
    ends = np.column_stack([table[["lower", "upper"]].clip(*reach), np.full(len(table), np.nan)])
    bands = {"x": numbers(ends), "y": np.repeat(rows, 3).tolist(), "line": {"color": theme.muted, "width": 2}}
    said = [
        f"{plain(row.analysis)}: {words.number(row.estimate)} ({words.number(row.lower)} to {words.number(row.upper)})"
        for row in table.itertuples()
    ]
    marker = {"size": 10, "color": [theme.accent if row == 0 else theme.ink for row in rows]}
    points = {"x": numbers(table["estimate"]), "y": rows.tolist(), "marker": marker, "hovertext": said}
    return [
        {"type": "scatter", "mode": "lines", "hoverinfo": "skip", **bands},
        {"type": "scatter", "mode": "markers", "hoverinfo": "text", **points},
    ]


def _ranks(units: pd.DataFrame, analyses: list[str], scale: float) -> pd.DataFrame:
    """A row for each analysis, in percent; the units stand in the order of the first."""
    wide = scale * units.pivot(index="analysis", columns="unit", values="estimate").reindex(analyses)
    return 100 * wide.sort_values(analyses[0], axis=1).rank(axis=1, pct=True)


def _ranking(ranks: pd.DataFrame, canvas: Canvas) -> Trace:
    return {
        "type": "heatmap",
        "xaxis": "x2",
        "yaxis": "y2",
        "x": [f"{place + 1}. {plain(unit)}" for place, unit in enumerate(ranks.columns)],
        "z": [numbers(row.round()) for row in ranks.to_numpy()],
        "zmin": 0,
        "zmax": 100,
        "ygap": 8,
        "colorscale": scale(canvas.theme.sequential),
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{x}: at or above %{z}% of the units<extra></extra>",
    }
