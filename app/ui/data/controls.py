"""The fields of a file's reading and of the sample. Each shows the correction if there is one, or else the guess."""

from typing import Any

from dash import html

from app.draft.field_names import DATA_FIELDS
from app.draft.files import DataState
from app.ui.controls import edit_id, picker, text_box
from app.ui.parts import checkbox, field
from irfatlas.intake.decode.delimited import SEPARATORS
from irfatlas.intake.spec import file_name, span_words
from irfatlas.intake.table.dataset import as_names
from irfatlas.intake.wording import DATE_ORDERS, LAYOUTS
from irfatlas.streams import ENCODINGS

_MOST_COLUMNS = 300
_COARSER = ("monthly", "quarterly", "annual")


def reading_fields(state: DataState, at: int) -> list[Any]:
    file = state.files[at]

    def read(key: str) -> Any:
        given = getattr(file.given, key)
        return given if given not in (None, ()) or file.dataset is None else getattr(file.dataset.reading, key)

    def choice(key: str, choices: Any, **options: Any) -> html.Div:
        return _choice(key, choices, list(read(key) or ()) if options.get("multi") else read(key), at, **options)

    def columns_of(role: str) -> list[html.Div]:
        first, second, *_ = (*as_names(read(role)), None, None)
        return [_choice(role, columns, first, at), _choice(f"{role}_part", columns, second, at, placeholder="None")]

    layout, columns = read("layout"), file.glance.columns[:_MOST_COLUMNS]
    is_text, has_header = file.glance.kind in ("text", ""), file.glance.kind not in ("Stata", "Parquet")
    names = {place: file_name(each.reference) for place, each in enumerate(state.files)}
    separators = {mark: name.capitalize() for mark, name in SEPARATORS.items()}
    header = "" if read("header") is None else str(read("header"))
    shown_if = [
        (len(names) > 1, [field("File", picker(edit_id("look", "file"), names, at), id="data-field-file")]),
        (file.glance.sheets or read("sheets"), [choice("sheets", file.glance.sheets, multi=True)]),
        (True, [choice("layout", LAYOUTS)]),
        (layout not in ("national", "units_in_columns"), columns_of("unit")),
        (layout not in ("traits", "periods_in_columns") or read("time"), columns_of("time")),
        (layout != "traits", [choice("stacked", columns, multi=True, placeholder="None")]),
        (layout not in ("traits", "national"), [choice("category", columns, placeholder="None")]),
        (read("dates") or file.dataset is None, [choice("dates", DATE_ORDERS)]),
        (has_header, [_typed("header", header, at)]),
        (is_text, [choice("separator", separators)]),
        (has_header, [choice("decimal", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"})]),
        (is_text, [choice("encoding", ENCODINGS)]),
        (True, [_typed("missing", "; ".join(file.given.missing), at, placeholder="Such as -999; secret")]),
    ]
    return [each for is_shown, fields in shown_if if is_shown for each in fields]


def sample_fields(state: DataState) -> list[Any]:
    data, main = state.data, state.main
    calendar, units = main and main.calendar, main.units if main else ()
    periods = calendar.labels if calendar else ("",)
    ends = [
        _typed("start", data.start or "", placeholder=periods[0]),
        _typed("end", data.end or "", placeholder=periods[-1]),
    ]
    own = calendar.frequency if calendar else "numbered"
    coarser = () if own == "numbered" else _COARSER[_COARSER.index(own) + 1 :] if own in _COARSER else _COARSER
    frequency = _choice(
        "frequency", {each: each.capitalize() for each in coarser}, data.frequency, placeholder="As read"
    )
    totals = checkbox(edit_id("data", "keep_totals"), DATA_FIELDS["keep_totals"], data.keep_totals)
    return [
        html.Div(ends, className="data-pair"),
        _typed("exclude", ", ".join(map(span_words, data.exclude)), placeholder="Such as 2020-03 to 2020-12"),
        *[frequency] * bool(coarser or data.frequency),
        _choice("leave_out", units, list(data.leave_out), multi=True, placeholder="No unit"),
        *[html.Div(totals, id="data-field-keep_totals")] * bool(main and main.totals),
    ]


def units_field(state: DataState) -> html.Div:
    return _choice(
        "units", state.main.units if state.main else (), list(state.data.units), multi=True, placeholder="All"
    )


def row_choices(state: DataState, most: int = 300) -> dict[str, list[str]]:
    """The values of each column that rows can be kept by: the panel's labels, and traits that are text."""
    choices = dict(state.files[0].glance.labels)
    if state.assembled:
        for name, column in state.assembled.dataset.traits.items():
            values = sorted({value for value in column if isinstance(value, str)})
            if 1 < len(values) <= most:
                choices.setdefault(str(name), values)
    return choices


def numeric_columns(state: DataState) -> list[str]:
    """What a new variable can be made from, even while another variable is at fault."""
    dataset = state.assembled.dataset if state.assembled else state.main
    if dataset is None:
        return []
    return list(dict.fromkeys([*dataset.variables, *state.variables, *dataset.traits.select_dtypes("number")]))


def _choice(key: str, choices: Any, value: Any, at: int = 0, **options: Any) -> html.Div:
    options = {"clearable": True, "placeholder": "Work it out", **options}
    return field(DATA_FIELDS[key], picker(edit_id("data", key, at), choices, value, **options), id=f"data-field-{key}")


def _typed(key: str, value: str, at: int = 0, **options: Any) -> html.Div:
    """Sent on Enter or on leaving the box, since the data are then read anew."""
    box = text_box(edit_id("data", key, at), value, debounce=True, **options)
    return field(DATA_FIELDS[key], box, id=f"data-field-{key}")
