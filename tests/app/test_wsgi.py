"""What the whole application adds to Dash."""

import importlib

from dash import Dash, Input, Output, html

from app.logs import _WithoutData


def test_a_fault_in_a_callback_is_logged_without_its_words(capfd, caplog):
    importlib.import_module("app.wsgi")
    dashboard = Dash(__name__)
    dashboard.layout = html.Div([html.Div(id="column"), html.Div(id="shown")])

    @dashboard.callback(Output("shown", "children"), Input("column", "title"))
    def look_up(column):
        return {}[column]

    call = {
        "output": "shown.children",
        "outputs": {"id": "shown", "property": "children"},
        "inputs": [{"id": "column", "property": "title", "value": "salaries"}],
    }
    reply = dashboard.server.test_client().post("/_dash-update-component", json=call)
    log = "\n".join(map(_WithoutData().format, caplog.records))
    assert reply.status_code == 500
    assert "in look_up" in log
    assert "KeyError" in log
    printed = capfd.readouterr()
    assert "salaries" not in log + reply.text + printed.out + printed.err
