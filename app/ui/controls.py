"""Controls that edit the draft. assets/draft.js sends the edit that each stands for."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from dash import dcc, html

from app.ui.parts import attributes, dropdown

Drawing = dict[str, dict[str, Any]]
"""Properties of parts of the page, by id."""


def edit_id(action: str, key: str = "", file: int = 0) -> dict[str, Any]:
    """A control with this id sends that edit, with its value, whenever the user changes it."""
    return {"edit": action, "key": key, "file": file}


def picker(id: dict[str, Any], choices: Iterable[Any] | Mapping[Any, str], value: Any, **options: Any) -> Any:
    """A list drops a value that it does not offer, and that would read as the user's edit."""
    labels = dict(choices) if isinstance(choices, Mapping) else {choice: str(choice) for choice in choices}
    held = value if isinstance(value, list) else [value] * (value is not None)
    return dropdown(id, labels | {each: str(each) for each in held if each not in labels}, value, **options)


def text_box(id: Any, value: str = "", **options: Any) -> Any:
    return dcc.Input(id=id, type="text", value=value, autoComplete="off", spellCheck=False, **options)


def action(label: Any, edit: Mapping[str, Any], kind: str = "quiet", **marks: Any) -> html.Button:
    """In `edit`, {"of": id} stands for what that control holds when the button is pressed."""
    options = attributes(data_edit=json.dumps(edit), **marks)
    return html.Button(label, className=f"button {kind}".strip(), type="button", **options)


def upload_button(name: str, label: str, action: str) -> html.Div:
    """It posts a file straight to the server, where dcc.Upload would hold it in memory several times over.

    action: the edit that takes the file. assets/upload.js adds the `<input type=file>`, as `<name>-file`.
    """
    return html.Div(
        [
            html.Button(label, id=f"{name}-button", className="button", type="button"),
            html.Span(className="upload-input"),
            html.Div(id=f"{name}-status", className="help", role="status"),
        ],
        className="upload",
        **attributes(data_upload=name, data_action=action),
    )


def children(**parts: Any) -> Drawing:
    """`data_notes=...` as the children of #data-notes."""
    return {id.replace("_", "-"): {"children": content} for id, content in parts.items()}
