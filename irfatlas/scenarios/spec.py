"""The [scenario] table of a spec, and the same keys in a link."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from estimators.checked import Checked
from estimators.errors import InputError

PATH_KEYS = ("series", "surprises", "episode")
VIEW_KEYS = ("path", "path_is", "history", "areas", "state", "after")
NONE = "none"
_UNTIL = re.compile(r"\s+(?:to|-)\s+|\s*[–,]\s*|(?<=^\d{4})-(?=\d{4}$)")


def _as_span(span: Any) -> Any:
    ends = _UNTIL.split(span.strip()) if isinstance(span, str) else span
    ends = [ends] if isinstance(ends, int) else ends
    if not isinstance(ends, list | tuple) or not 1 <= len(ends) <= 2:
        raise InputError(f"Give a span of the sample as its first and last period, such as 2014 to 2015; it is {span}.")
    return str(ends[0]), str(ends[-1])


Span = Annotated[tuple[str, str], BeforeValidator(_as_span)]
Path = Annotated[str, Field(max_length=2000)] | Annotated[tuple[float, ...], Field(max_length=1000)]


class ScenarioSpec(Checked):
    series: Path | None = None  # how far the shock's series lies from where it would have been, by period
    surprises: Path | None = None
    episode: Span | None = None  # the surprises of these periods come again
    history: Span | None = None  # the periods over which to show what the shock did
    areas: str | None = None  # a trait or a shipped grouping to total by
    total: Literal["sum", "mean"] | None = None  # of an area's regions; by default judged from the outcome
    state: str | None = None
    horizon: int | None = Field(None, ge=0)

    @model_validator(mode="after")
    def _one_path(self) -> Self:
        if sum(getattr(self, key) is not None for key in PATH_KEYS) > 1:
            raise InputError("A scenario has one path. Keep one of 'series', 'surprises' and 'episode'.")
        return self


def scenario_in(view: Mapping[str, Any], stated: ScenarioSpec | None) -> ScenarioSpec | None:
    """The spec's scenario as a link changes it.

    `path_is` names the kind of `path`, `after` is the scenario's own horizon, and "none" clears a key.
    """
    changes = {key: None if view[key] == NONE else str(view[key]) for key in VIEW_KEYS if view.get(key)}
    kind = changes.pop("path_is", None)
    if "after" in changes:
        changes["horizon"] = changes.pop("after")
    if "path" in changes:
        kind = kind or next((key for key in PATH_KEYS if getattr(stated, key, None)), None)
        path = changes.pop("path")
        changes |= dict.fromkeys(PATH_KEYS) | {str(kind) if kind in PATH_KEYS else "series": path}
    return (stated or ScenarioSpec()).replace(**changes) if changes else stated
