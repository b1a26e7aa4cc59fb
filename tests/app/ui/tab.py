"""A browser's tab with no browser: it sends edits as the page does, and reads what the page would show."""

import json
from copy import copy
from io import BytesIO

from app.draft.fields import fields_of, from_form
from app.draft.values import Draft
from app.settings import Settings
from app.ui import rail
from app.web.server import create_server
from estimators.registry import METHODS, method_from
from irfatlas.analysis.spec import Spec
from irfatlas.intake.assemble.prepare import prepare


def server_in_one_process(home, monkeypatch):
    """Side processes have tests of their own, and would make these slow."""
    for module in ("app.workspace", "app.draft.analysis"):
        monkeypatch.setattr(f"{module}.has_uploads", lambda files: False)
    monkeypatch.setattr("app.workspace.Workspace.aside", lambda self, owner, task: task.work())
    monkeypatch.setattr("app.web.server.warm_up", lambda *_: None)
    return served(home)


def served(home):
    server = create_server(Settings(home=home))
    server.register_blueprint(rail.routes)
    return server


def nodes(tree):
    """The properties of every component in a drawing."""
    if isinstance(tree, dict):
        yield from [tree["props"]] if "namespace" in tree else []
        tree = list(tree.values())
    for branch in tree if isinstance(tree, list) else ():
        yield from nodes(branch)


def text_of(tree):
    if isinstance(tree, dict):
        return text_of(tree.get("props", tree).get("children"))
    return " ".join(filter(None, map(text_of, tree))) if isinstance(tree, list) else tree or ""


class Tab:
    def __init__(self, server, view="data"):
        self.view = view
        self.client, self.session, self.answer = server.test_client(), None, {}
        self.workspace = server.extensions["workspace"]

    def send(self, *edits, shown=None):
        asked = {"session": self.session, "edits": edits, "view": self.view, "shown": shown}
        reply = self.client.post("/draft", data=json.dumps(asked, ensure_ascii=False), content_type="application/json")
        assert reply.status_code == 200, reply.text
        self.answer = reply.json
        self.session = self.answer["session"]
        return self

    def edit(self, action, key="", value=None, **more):
        return self.send({"action": action, "key": key, "value": value, **more})

    def upload(self, action, name, text):
        reference = self.client.post("/upload", data={"file": (BytesIO(text.encode()), name)}).json["ref"]
        return self.edit(action, value=reference)

    def press(self, label):
        button = next(
            each
            for each in nodes(self.drawing)
            if label in (each.get("aria-label"), text_of(each)) and "data-edit" in each
        )
        return self.send(json.loads(button["data-edit"]))

    @property
    def drawing(self):
        return self.answer["drawing"]

    @property
    def draft(self):
        return self.session.get("draft", {})

    @property
    def panel(self):
        draft, (owner,) = Draft(**self.draft), self.workspace.owners()
        return self.workspace.read(owner, draft.data, draft.variables, prepare).panel

    @property
    def refusal(self):
        return text_of([props for id, props in self.answer["said"].items() if id.endswith("refusal")])

    def text(self, id):
        return text_of(self.drawing[id])

    def controls(self, action):
        """The properties of the controls that send this edit, by key."""
        ids = ((each.get("id"), each) for each in nodes(self.drawing))
        return {id["key"]: props for id, props in ids if isinstance(id, dict) and id["edit"] == action}

    def pressed(self, mark):
        return [each[mark] for each in nodes(self.drawing) if mark in each and each["aria-pressed"] == "true"]

    def request(self):
        """What a press on Run asks for."""
        return self.edit("run").answer["said"]["run-request"]["data"]

    def spec(self):
        asked = self.request()
        assert "error" not in asked, asked["error"]
        return Spec(**asked["spec"])

    def model_in_the_form(self):
        """From the values of its controls."""
        shown, method = self.controls("setting"), METHODS[self.pressed("data-method")[0]]
        return method_from(from_form({each.name: shown[each.name]["value"] for each in fields_of(method)}, method))

    def elsewhere(self, view, **looks):
        """A copy of the tab, looking at something else."""
        other = copy(self)
        other.view, other.session = view, {**self.session, **looks}
        return other
