"""What the form holds before the user has chosen: variables that the data suggest, or those of the last method."""

from collections.abc import Mapping, Sequence
from typing import Any

from app.ui.model.fields import Field, fields_of, to_form
from estimators.method import Method
from estimators.panel import Panel

_SHARED = ("horizon", "cumulative", "level", "band", "seed")


def carried(
    form: Mapping[str, Any], source: type[Method], target: type[Method], earlier: Mapping[str, Any]
) -> dict[str, Any]:
    """The target's form, as it was left `earlier`, with the variables now chosen under the source method."""
    result = {**to_form({}, target), **earlier, **{name: form[name] for name in _SHARED if name in form}}
    chosen = {each.role: _names(form.get(each.name)) for each in fields_of(source) if each.role}
    for each in fields_of(target):
        names, held = chosen.get(each.role or ""), _names(result[each.name])
        if names and names[0] not in held[:1]:
            result[each.name] = names if each.kind == "picks" else names[0]
    # A VAR lists its variables apart from naming which of them responds and which is shocked.
    for each in fields_of(target):
        if each.required and each.kind == "picks" and not each.role:
            wanted = [name for role in ("outcome", "shock") for name in chosen.get(role, [])]
            result[each.name] = list(dict.fromkeys([*result[each.name], *wanted]))
    return result


def fits(form: Mapping[str, Any], method: type[Method], panel: Panel) -> bool:
    """Whether the variables that the method needs are in these data."""
    needed = [name for each in fields_of(method) if each.required for name in _names(form.get(each.name))]
    return set(needed) <= set(panel.columns)


def proposed(form: Mapping[str, Any], method: type[Method], panel: Panel, made: Sequence[str]) -> dict[str, Any]:
    """Fill each needed field that is empty. Variables that the user `made` come first."""
    result = {**to_form({}, method), **form}
    for each in fields_of(method):
        if each.required and each.picks and not result[each.name]:
            taken = {name for other in fields_of(method) if other.picks for name in _names(result[other.name])}
            result[each.name] = each.shown(_likeliest(each, panel, made, taken))
    return result


def _likeliest(field: Field, panel: Panel, made: Sequence[str], taken: set[str]) -> str | None:
    def rank(name: str) -> tuple[bool, ...]:
        if field.role == "shock":
            return name not in panel.national, not any(word in name.lower() for word in ("shock", "surprise"))
        return name not in panel.series, name not in made

    return min((name for name in field.candidates(panel) if name not in taken), key=rank, default=None)


def _names(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else list(value or ())
