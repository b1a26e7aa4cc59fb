"""Numbers as agencies and spreadsheets write them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.finding import Code, Finding
from estimators.numerics import Array
from irfatlas.intake.decode.cells import Column, Mask
from irfatlas.intake.faults import Choice, Question, quoted
from irfatlas.intake.spec import Decimal
from irfatlas.intake.values.vocabulary import COUNTED, HEAD, MONEY, SCALED, words

DOUBTFUL_POINT = Code("doubtful_point", "caution", "The point in numbers like 24.000 may mark decimals or thousands.")
THOUSANDS_MARK = Code("thousands_mark", "note", "A point or comma in numbers was read as a thousands mark.")

# These patterns serve both Python and Arrow (RE2), so they use nothing that only one of them has.
_FLAG = (
    r"(?:\s?[*†‡]+|\s?[(\[][A-Za-z, ]{1,5}[)\]]|\s[(\[]\d[)\]]|\s\d/|\s(?:[acdefinprsuvz][bcdefinprsuvz]{0,2}|"
    r"b[cdefiprsuvz]{0,2}|[ACDEFPR])|[eprEPR])"
)
_MISSING = (
    r"(?:[-–—−]+|\.+|…|:(?:\s?@?[A-Za-z]{1,3})?|\*+|\?|/|[xX]|\([A-Za-z]{1,2}\)|\[[a-z]{1,2}\]|\.[a-z]|"
    r"(?i:\(?n[./ ]?[ad]\.?\)?|nan|null|none|nil|missing|<na>|\\n|not available|no data|s/d|k\.\s?a\.|"
    r"suppressed|unreliable|withheld|confidential|not applicable|#(?:n/a|nv|na|div/0|value|ref|num|null|name)[!?]?))?"
)
_COMMON_MISSING = ("", "NA", "NaN", "nan", "-", ".", "..", ":", "(NA)", "(D)", "n/a", "N/A", "#N/A", "NULL")
_SPACES = "[\u00a0\u202f\u2009\u2007]"
_MONEY = r"(?:US\$|R\$|[$€£¥₹])"


def _digits(decimal: str) -> str:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (group, " ", "['’]"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    return rf"(?:(?:{grouped}{lakhs}|\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d{{1,3}})?"


def _pattern(decimal: str) -> str:
    return (
        rf"^(?P<open>\()?(?P<sign>[-+−–]?\s?{_MONEY}?\s?[-−]?)(?P<digits>{_digits(decimal)})"
        rf"(?:\s?(?:%|{_MONEY}))?(?P<close>[)-])?{_FLAG}?$"
    )


_PATTERNS = {mark: _pattern(mark) for mark in ".,"}
_IS_NUMBER = [re.compile(pattern, re.ASCII) for pattern in _PATTERNS.values()]
_IS_MISSING = re.compile(_MISSING)
_IS_SHORTENED = re.compile(r"-?(?:\d+k|(?:\d+[.,]\d+|\d{3})(?:[kKMB]|bn))")  # 3M is as likely three months
_POWERS = {"k": "e3", "K": "e3", "M": "e6", "B": "e9", "bn": "e9"}
_TRUTH = {"true": 1.0, "false": 0.0}


def is_number(text: str) -> bool:
    text = text if text.isascii() else re.sub(_SPACES, " ", text)
    if found := _IS_NUMBER[0].match(text) or _IS_NUMBER[1].match(text):
        return bool(found["open"]) == (found["close"] == ")")  # 1) is a footnote's mark
    return text.lower() in _TRUTH or _IS_SHORTENED.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    return _IS_MISSING.fullmatch(text) is not None


@dataclass(frozen=True)
class Numbers:
    values: Array
    unread: Mask  # filled with something that is neither a number nor a missing mark


def read_numbers(column: Column, decimal: Decimal, missing: Iterable[str] = ()) -> Numbers:
    marks = tuple(missing)
    if column.all_stored:
        assert column.stored is not None
        values, unread = column.stored, np.zeros(len(column), bool)
    else:
        values, unread = _parse(_typed(column), decimal, marks)
        if column.stored is not None:
            values = np.where(np.isnan(column.stored), values, column.stored)
    if numeric_marks := [mark for mark in marks if is_number(mark)]:
        values = np.where(np.isin(values, _codes(numeric_marks, decimal)), np.nan, values)
    return Numbers(values, unread)


def _codes(marks: list[str], decimal: Decimal) -> Array:
    """A spec writes -99.9 with a point, whatever the file has."""
    own, pointed = (_parse(pa.array(marks), mark, ())[0] for mark in (decimal, "."))
    return np.where(np.isnan(own), pointed, own)


def _typed(column: Column) -> pa.Array:
    """The cells that the file holds as text."""
    return column.text if column.stored is None else pc.if_else(np.isnan(column.stored), column.text, "")


def _holds(text: pa.Array, mark: str) -> bool:
    return bool(pc.any(pc.match_substring(text, mark)).as_py())


def _parse(text: pa.Array, decimal: str, marks: tuple[str, ...]) -> tuple[Array, Mask]:
    marks = (*_COMMON_MISSING, *marks)
    blank = np.asarray(pc.binary_length(text)) <= max(len(mark.encode()) for mark in marks)
    blank[blank] = np.asarray(pc.is_in(text.filter(blank), pa.array(marks)))
    plain = pc.if_else(blank, pa.scalar(None, pa.string()), text) if blank.any() else text
    if decimal == "." or not _holds(plain, "."):
        try:
            plain = plain if decimal == "." else pc.replace_substring(plain, ",", ".")
            # A cast that fails is slow to do so, so a few cells go first.
            plain[:200].cast(pa.float64())
            return plain.cast(pa.float64()).to_numpy(zero_copy_only=False), np.zeros(len(text), bool)
        except pa.ArrowInvalid:
            pass
    encoded = text.dictionary_encode()
    values, unread = _parse_spelled(encoded.dictionary, decimal)
    rows = np.asarray(encoded.indices)
    return np.where(blank, np.nan, values[rows]), unread[rows] & ~blank


def _parse_spelled(text: pa.Array, decimal: str) -> tuple[Array, Mask]:
    values = np.full(len(text), np.nan)
    point = re.escape(decimal)
    simple = np.asarray(pc.match_substring_regex(text, rf"^-?\d+(?:{point}\d+)?$"))
    values[simple] = np.asarray(pc.replace_substring(text.filter(simple), ",", ".").cast(pa.float64()))
    rest = pc.replace_substring_regex(text.filter(~simple), _SPACES, " ")
    found = pc.extract_regex(rest, _PATTERNS[decimal])
    opened, sign, digits, closed = (part.fill_null("") for part in found.flatten())
    bracketed = np.asarray(pc.equal(opened, "("))
    good = np.asarray(found.is_valid()) & (bracketed == np.asarray(pc.equal(closed, ")")))
    negative = bracketed | np.asarray(pc.match_substring_regex(sign, "[-−–]")) | np.asarray(pc.equal(closed, "-"))
    digits = pc.replace_substring_regex(digits.filter(good), "[ '’,]" if decimal == "." else "[ '’.]", "")
    spelled = np.full(len(rest), np.nan)
    spelled[good] = np.asarray(pc.replace_substring(digits, ",", ".").cast(pa.float64()))
    spelled[negative] *= -1
    lower = pc.utf8_lower(rest)
    for word, value in {**_TRUTH, "inf": np.inf, "-inf": -np.inf}.items():
        spelled[np.asarray(pc.equal(lower, word))] = value
    values[~simple] = spelled
    values = _with_shortened(text, values, decimal)
    unread = np.isnan(values)
    unread[~simple] &= ~np.asarray(pc.match_substring_regex(rest, f"^{_MISSING}$"))
    return values, unread


def _with_shortened(text: pa.Array, values: Array, decimal: str) -> Array:
    """29.8k and 1.2M, where they carry on from the plain numbers. Far above those, the letter is a flag or a slip."""
    short = np.asarray(pc.match_substring_regex(text, rf"^-?\d+(?:[{decimal}]\d+)?(?:{'|'.join(_POWERS)})$"))
    if not short.any():
        return values
    cells = text.filter(short).to_pylist()
    scaled = np.array([float(re.sub("[a-zA-Z]+", lambda m: _POWERS[m[0]], cell).replace(",", ".")) for cell in cells])
    if not np.fmax.reduce(np.abs(values)) < np.abs(scaled).min() / 100:
        values[short] = scaled
    return values


@dataclass(frozen=True)
class _Clue:
    decimal: Decimal | None = None
    doubtful: str = ""  # a cell such as 1,234 that both marks explain
    beside_hundreds: bool = False
    round_ends: bool = False  # most end in a zero, which few programs write after a decimal mark


def _clue(column: Column) -> _Clue:
    if column.all_stored or not (_holds(column.text, ".") or _holds(column.text, ",")):
        return _Clue()
    text = _typed(column)
    doubtful = ""
    for cells in (text[:: max(len(text) // 500, 1)], text):
        cells = pc.replace_substring_regex(cells.filter(pc.match_substring_regex(cells, r"[.,]\d")), _SPACES, " ")
        point, comma = (np.asarray(pc.match_substring_regex(cells, _PATTERNS[mark])) for mark in ".,")
        if (point != comma).any():
            return _Clue("." if (point & ~comma).sum() >= (comma & ~point).sum() else ",")
        doubtful = cells[int(point.argmax())].as_py() if point.any() else ""
    hundreds = bool(doubtful) and pc.any(pc.match_substring_regex(text, r"^-?\d{3}$")).as_py()
    ends = [cell[-1] for cell in cells[:: max(len(cells) // 500, 1)].to_pylist()] if doubtful else []
    return _Clue(None, doubtful, hundreds, ends.count("0") > max(len(ends) / 2, 2))


def settle_decimals(
    columns: Mapping[str, Column], separator: str | None, measures: str = ""
) -> tuple[dict[str, Decimal], list[Finding]]:
    """Each column's decimal mark: by its own cells, else by the other columns', else by the separator or by asking.

    `measures`: what the table says of all its figures, such as "Euro a head".
    """
    clues = {name: _clue(column) for name, column in columns.items()}
    shown = {clue.decimal for clue in clues.values() if clue.decimal}
    usual: Decimal = next(iter(shown)) if len(shown) == 1 else "."
    marks = {name: clue.decimal or usual for name, clue in clues.items()}
    notes: list[Finding] = []
    doubts: dict[Decimal, Finding] = {}  # one column stands for all that were read alike
    for name, clue in clues.items():
        if not clue.doubtful:
            continue
        has_comma = "," in clue.doubtful
        if len(shown) == 1:
            if ("," if has_comma else ".") != usual and not notes:
                notes.append(THOUSANDS_MARK(f"In '{name}', {quoted(clue.doubtful)} was read with a thousands mark."))
        elif not shown and has_comma and separator == ",":
            notes = [THOUSANDS_MARK(f"In '{name}', the comma of {quoted(clue.doubtful)} was read as a thousands mark.")]
        elif has_comma or shown or separator == ";" or clue.beside_hundreds:
            raise _which_decimal(name, clue.doubtful)
        elif separator != "," and not (clue.round_ends and _are_counted(name, measures)):
            raise _which_decimal(name, clue.doubtful)  # only commas between the cells speak for a decimal point
        elif clue.round_ends or _are_counted(name, measures):
            marks[name] = "," if clue.round_ends and _are_counted(name, measures) else "."
            doubts.setdefault(marks[name], _either_mark(name, clue.doubtful, marks[name]))
    return marks, [*notes, *doubts.values()]


def _are_counted(name: str, measures: str) -> bool:
    """Whether the figures are people, or money a head, which nobody gives to three decimals."""
    hints = words(f"{name} {measures}")
    return (
        bool(hints & COUNTED or (hints & MONEY and hints & HEAD))
        and not hints & SCALED
        and (bool(hints & MONEY) or "per" not in hints)
    )


def _either_mark(name: str, cell: str, mark: Decimal) -> Finding:
    other: Decimal = "." if mark == "," else ","
    kinds = {".": "a decimal point", ",": "a thousands mark"}
    return DOUBTFUL_POINT(
        f"In '{name}', every number has three digits after its point, which was read as {kinds[mark]}: {quoted(cell)} "
        f'is {_read_as(cell, mark)}. If it is {kinds[other]}, giving {_read_as(cell, other)}, set decimal = "{other}".',
        {"data": {"decimal": other}},
    )


def _read_as(cell: str, mark: Decimal) -> str:
    return f"{read_numbers(Column.of([cell]), mark).values[0]:.10g}"


def _which_decimal(name: str, cell: str) -> Question:
    return Question(
        f"In '{name}', {quoted(cell)} may hold a decimal mark or a thousands mark, and nothing else in the file tells. "
        "Which number is it?",
        Choice(f"{_read_as(cell, '.')}, the decimal mark is a point", "decimal", "."),
        Choice(f"{_read_as(cell, ',')}, the decimal mark is a comma", "decimal", ","),
    )
