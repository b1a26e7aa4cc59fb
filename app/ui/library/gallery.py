"""The examples, each with its question, its answer and one click to its result."""

from dash import Dash, Input, Output, get_asset_url, html

from app.ui.controls import action
from irfatlas.analysis.examples import SHELVES, example, example_answers


def register(app: Dash) -> None:
    app.callback(Output("view-gallery", "children"), Input("open-gallery", "data"), prevent_initial_call=True)(_layout)


def _layout(_: object) -> list[html.H2 | html.Section]:
    shelves = [
        html.Section([html.H3(heading), html.Div([*map(_card, names)], className="cards")], className="shelf")
        for heading, names in SHELVES.items()
    ]
    return [html.H2("Examples"), *shelves]


def _card(name: str) -> html.Div:
    spec = example(name)
    return html.Div(
        [
            html.Img(src=get_asset_url(f"gallery/{name}.svg"), alt=""),
            html.Span(f"{spec.model.key.upper()} · {'simulated' if spec.simulated else 'real'} data", className="tag"),
            html.H4(spec.title),
            html.P(spec.question),
            html.P(example_answers()[name], className="answer"),
            html.Small(spec.source, className="help"),
            action(
                "Show the result",
                {"action": "open_example", "value": name},
                "",
                aria_label=f"Show the result: {spec.title}",
                data_example=name,
            ),
        ],
        className="card",
    )
