"""The figures of panel local projections."""

import numpy as np

from estimators.curves import Banded
from estimators.result import Result
from irfatlas.figures.canvas import Canvas
from irfatlas.figures.charts import Figure, banded_line
from irfatlas.figures.exhibit import Choice, Exhibits
from irfatlas.figures.exhibits.pieces import curves_of, dots, horizon_choice, quantity_axis

EXHIBITS = Exhibits()


def _widest_horizon(result: Result) -> list[Choice]:
    paths = curves_of(result, "condition")[1].estimate
    return [horizon_choice(result, default=int(np.abs(paths[-1] - paths[0]).argmax()))]


@EXHIBITS.figure(
    "By exposure",
    "Each dot is a unit at its mean exposure. The model makes the line straight; to test that, compare groups cut "
    "from the exposure by quantiles.",
    controls=_widest_horizon,
    applies=lambda canvas: "exposure" in canvas.result.unit_facts and canvas.result.unit_curves is not None,
)
def _by_exposure(canvas: Canvas, horizon: int) -> Figure:
    result, colour = canvas.result, canvas.theme.accent
    names, curves = curves_of(result, "unit")
    exposure = result.unit_facts["exposure"].reindex(names)
    order = np.argsort(exposure.to_numpy(), kind="stable")
    exposure, implied = exposure.iloc[order], Banded(*(part[order, result.horizons.index(horizon)] for part in curves))
    units = dots(exposure, implied.estimate, exposure.index, "%{text}: %{y:,.3~r} at %{x:,.3~r}", color=colour)
    axes = {"xaxis": quantity_axis(canvas, result.settings["exposure"]), "yaxis": canvas.response_axis(result.variable)}
    return canvas.chart([*banded_line(exposure, implied, "Fitted response", colour), units], showlegend=False, **axes)


EXHIBITS.table(
    "Coefficients",
    "Each horizon's regression, as a paper would print it. A product's other factor is centred, so the shock's own "
    "coefficient is the average response.",
    "coefficients",
)
EXHIBITS.table(
    "Before the shock",
    "The same regression for earlier values of the outcome. Unless the shock was foreseen or answers the outcome, "
    "these are zero.",
    "before",
)
EXHIBITS.table(
    "Sample by horizon",
    "What each horizon was estimated on. A path that bends where the sample changes may owe the bend to that; "
    "'One sample for all horizons' shows whether it does.",
    "samples",
)
