"""What all requests about the same view of a run share, so that its bands and its scene are worked out once."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Any, TypeVar

from app.storage.memo import Memo
from app.ui.result.controls import LABELS
from irfatlas.analysis.run import Run
from irfatlas.figures.focus import Focus
from irfatlas.figures.theme import Theme

Value = TypeVar("Value")

_RESPONSES_KEPT, _VIEWS_KEPT = 1_000_000, 256


def per_view(make: Callable[[Run, Focus], Value], *keys: str) -> Callable[[Run, Focus], Value]:
    """Remember what `make` gives, which is not to be changed. keys: any further ones of the view that it reads."""

    kept: Memo[tuple[Value, int]] = Memo(_VIEWS_KEPT, itemgetter(1), _RESPONSES_KEPT)

    def remembered(run: Run, focus: Focus) -> Value:
        result = focus.result
        bands = [str(result.settings[name]) for name in ("level", "band", "cumulative")]
        form = focus.variable, focus.shock, result.scale, result.shrunk, result.relative
        key = run, focus.canvas.theme, *form, *bands, *(str(focus.view.get(key) or "") for key in (*LABELS, *keys))
        responses = len(result.horizons) * sum(len(block.names) for block in result.curves)
        return kept.get(key, lambda: (make(run, focus), responses))[0]

    return remembered


_shared_canvas = per_view(lambda run, focus: focus.canvas)


def shared_focus(run: Run, view: Mapping[str, Any], theme: Theme) -> Focus:
    """As `Focus.shown`. Its tables are not to be changed."""
    focus = Focus.shown(run, view, theme)
    return replace(focus, canvas=_shared_canvas(run, focus))
