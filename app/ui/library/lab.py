"""The simulation lab: dials for data with known truth, and lessons. Its runs show in the explorer."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dash import Dash, Input, Output, ctx, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from app.ui.launch.running import refusal_of, request_of
from app.ui.parts import button, checkbox, dropdown, field, message
from estimators.errors import InputError, nearest
from estimators.method import Design
from estimators.registry import METHODS
from irfatlas.analysis.spec import Spec


class Lesson(NamedTuple):
    title: str
    text: str
    method: str = "glp"
    design: Design = Design()
    robust: bool = True
    view: Mapping[str, str] = {}  # what it opens on, in the keys of a link


LESSONS = {
    "pooling": Lesson(
        "1. Pooling hides heterogeneity",
        "Half of these units respond five times as much as the rest. The pooled response (dashed) is precise, and "
        "true of no unit. Move Separation to 0: only then does one curve serve all.",
        design=Design(separation=2),
    ),
    "noise": Lesson(
        "2. Unit estimates are noisy",
        "Every unit here has the same true response, yet their own estimates fan out, and a ranking of them is pure "
        "noise. The mean is close to the truth. Raise Periods to see the fan close; click a unit to see its band.",
        method="mgdl",
        design=Design(periods=60, noise=3, separation=0),
        view={"shrink": "no", "chart": "overall"},
    ),
    "common": Lesson(
        "3. Bands that ignore common shocks mislead",
        "Most of the noise here hits all units at once, so more units add little. Bands that take units as independent "
        "are narrow and miss the truth. Draw new samples, then tick 'Allow for common shocks'.",
        design=Design(units=100, noise=3, separation=2, common_shocks=0.8),
        robust=False,
    ),
    "placebo": Lesson(
        "4. A map of noise looks real",
        "Every unit here has the same true response. One of the maps below is real, and the others are "
        "noise alone. Pick one, set Real map to Marked, and draw a new sample to try again. Then raise "
        "Separation until the real one stands out.",
        method="mgdl",
        design=Design(units=50, noise=2, separation=0, common_shocks=0.3),
        view={"detail": "Placebo", "detail_real": "Hidden among the others"},
    ),
    "free": Lesson(
        "Free play", "Pick a method and move the dials. Circles mark the truth that the data were made from."
    ),
}
_DIALS = {
    "units": (10, 200, 10),
    "periods": (40, 400, 20),
    "noise": (0.25, 5, 0.25),
    "separation": (0, 2, 0.25),
    "common_shocks": (0, 0.9, 0.1),
}
# Each setting's value without an allowance for common shocks, then with one.
_ERRORS = {"covariance": ("independent", "common_shocks"), "cluster": ("unit", "auto")}
_LABELS = {"outcome": {"name": "the outcome", "cumulative_name": "the outcome's sum"}, "shock": {"name": "the shock"}}
_KEPT: dict[str, Any] = {"persistence": True, "persistence_type": "session"}


def controls() -> html.Section:
    first = next(iter(LESSONS.values()))
    dials = [
        field(
            str(Design.model_fields[name].title),
            dcc.Slider(low, high, step, value=getattr(first.design, name), id=f"lab-{name}", marks=None, **_KEPT),
            title=Design.model_fields[name].description,
        )
        for name, (low, high, step) in _DIALS.items()
    ]
    return html.Section(
        [
            html.H2("Simulation lab"),
            field(
                "Lesson",
                dropdown(
                    "lab-lesson", {key: each.title for key, each in LESSONS.items()}, next(iter(LESSONS)), **_KEPT
                ),
            ),
            field("Method", dropdown("lab-method", {key: key.upper() for key in METHODS}, first.method, **_KEPT)),
            *dials,
            html.Div(
                checkbox("lab-robust", "Allow for common shocks", True, **_KEPT),
                className="field",
                id="lab-robust-field",
            ),
            button("Draw a new sample", "lab-again"),
            dcc.Store(id="lab-link"),
            dcc.Store(id="lab-opening"),
        ],
        className="step in-lab",
    )


def lesson() -> html.Div:
    return html.Div([html.P(id="lesson"), html.P(id="verdict")], className="message note lesson in-lab")


def register(app: Dash) -> None:
    names = ("method", "robust", *_DIALS)
    app.callback(
        output={
            "values": {name: Output(f"lab-{name}", "value") for name in names},
            "opening": Output("lab-opening", "data"),
            "text": Output("lesson", "children"),
            "fixed": Output("lab-robust-field", "hidden"),
        },
        inputs={
            "view": Input("view", "data"),
            "key": Input("lab-lesson", "value"),
            "samples": Input("lab-again", "n_clicks"),
            "values": {name: Input(f"lab-{name}", "value") for name in names},
        },
        prevent_initial_call=True,
    )(_simulate)
    app.callback(Input("lab-link", "data"), prevent_initial_call=True)(_follow_link)


def _follow_link(key: str) -> None:
    """`?lab=LESSON` opens a lesson on any server."""
    if key not in LESSONS:
        refusal = message(f"The lab has no lesson '{key}'. {nearest(key, list(LESSONS))}")
        return set_props("link-message", {"children": refusal})
    set_props("lab-lesson", {"value": key})
    return set_props("view", {"data": "lab"})


def _simulate(view: str, key: str, samples: int | None, values: dict[str, Any]) -> dict[str, Any]:
    if view != "lab":
        raise PreventUpdate
    chosen, given = LESSONS[key], dict(values)
    if "lab-lesson.value" in ctx.triggered_prop_ids and key != "free":
        values = {
            "method": chosen.method,
            "robust": ["on"] * chosen.robust,
            **chosen.design.model_dump(include=set(_DIALS)),
        }
    method = METHODS[values["method"]]
    choice = next((key for key in _ERRORS if key in method.model_fields), None)
    try:
        design = Design(**{name: values[name] for name in _DIALS}, seed=samples or 0)
        if any(not low <= getattr(design, name) <= high for name, (low, high, _) in _DIALS.items()):
            raise InputError("A dial is beyond its range. Move its slider.")
        model = method.simulate(design).settings
        if choice:
            model = model.replace(**{choice: _ERRORS[choice][bool(values["robust"])]})
        title = f"{method.key.upper()} on simulated data, sample {design.seed + 1}"
        request = request_of(Spec(title=title, simulation=design, model=model, labels=_LABELS), "lab")
    except InputError as error:
        request = refusal_of(str(error))
    set_props("run-request", {"data": request})
    changed = {name: no_update if given[name] == value else value for name, value in values.items()}
    opening = {"lesson": key, "view": dict(chosen.view)}
    return {"values": changed, "opening": opening, "text": _text(chosen, values["method"]), "fixed": not choice}


def _text(chosen: Lesson, method: str) -> str:
    if method != chosen.method and chosen is not LESSONS["free"]:
        return f"This lesson is about {chosen.method.upper()}'s simulation. {LESSONS['free'].text}"
    return chosen.text
