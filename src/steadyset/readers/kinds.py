"""What a column holds: numbers, with a unit or not; flags; dates; vectors; or text."""

import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from steadyset._sets import Values
from steadyset.readers import limits, numbers

_SAMPLE = 300
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    rf"(\w{{3,9}},? )?(\d{{1,4}}([-/.])\d\d?\3\d{{1,4}}|\d{{4}}[-/](\d\d|q\d|w\d\d)|\d\d/\d{{4}}"
    rf"|(\d{{1,4}}(st|nd|rd|th|\.)?[- /]?)?{_MONTH}[- /]?\d{{1,4}}(st|nd|rd|th)?"
    rf"(,?[- /]\d{{2,4}})?|\d\d?[- ]{_MONTH})"
)
_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|[a-z]{3,4}|[+-]\d\d(:?\d\d)?)?"
_WHEN = re.compile(rf"{_DAY}([ t,]+{_TIME}( \d{{4}})?)?|{_TIME}", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_WITH_UNIT = re.compile(r"([+-]?)([$€£¥]?) ?([+-]?[\d.,]*\d) ?([%$€£¥]|°? ?[^\W\d_][\w/°]{0,7}|°)?")
_ACCOUNTING = re.compile(r"\([$€£]?\d[\d.,]*\)|\d[\d.,]*-|[<>]=? ?\d[\d.,]*")
_VECTOR = re.compile(
    r"[\[({]\s*[-+.\d][-+.\de]*([,\s]+[-+.\d][-+.\de]*|[,\s]+\.\.\.)+,?\s*[\])}]", re.I
)


class Reading(NamedTuple):
    kind: Literal["number", "flag", "date", "vector", "text", "nested"]
    values: Values  # NaN where a cell is missing or is no number
    unreadable: Sequence[int] = ()  # the cells that are neither missing nor of this kind
    unit: str = ""


def spelled(column: Any) -> list[str]:
    """Each cell as trimmed text. Text that a dictionary repeats is held once."""
    if isinstance(column, pa.ChunkedArray):
        return [cell for chunk in column.chunks for cell in spelled(chunk)]
    if pa.types.is_dictionary(column.type) and "string" in str(column.type):
        used, places = np.unique(column.indices.cast("int64").fill_null(-1), return_inverse=True)
        words = spelled(column.dictionary.cast("string").take(pa.array(used, mask=used < 0)))
        return [words[at] for at in places.tolist()]
    if pa.types.is_floating(column.type):
        values = numbers.floats(column).tolist()
        return ["" if x != x else repr(x).removesuffix(".0") for x in values]
    if column.type == pa.string():
        return list(pc.utf8_trim_whitespace(column).fill_null("").to_numpy(zero_copy_only=False))
    return ["" if x is None else str(x).strip() for x in column.to_pylist()]


def read_column(column: Any, decimal: str) -> Reading:
    kind, types, blank = column.type, pa.types, np.broadcast_to(np.nan, len(column))
    inner = getattr(kind, "value_type", kind)
    if types.is_nested(kind) and (types.is_floating(inner) or types.is_integer(inner)):
        return _vectors(column, np.asarray(pc.list_flatten(column)))
    if types.is_nested(kind) or "binary" in str(inner):
        return Reading("nested", blank)
    if types.is_boolean(kind):
        return Reading("flag", numbers.floats(column))
    head = [cell for cell in spelled(column[:_SAMPLE]) if not numbers.is_missing(cell)]
    is_date = bool(head) and all(map(_COMPACT_DATE.fullmatch, head))
    if types.is_floating(kind) or types.is_integer(kind):
        return Reading("date" if is_date else "number", numbers.floats(column))
    if head and not any(map(numbers.is_number, head)):  # which spares most text a full reading
        if _most(head, _WHEN):
            return Reading("date", blank)
        is_flag = all(cell.lower() in numbers.FLAGS for cell in head)
        if not (is_flag or any(_most(head, x) for x in (_VECTOR, _WITH_UNIT, _ACCOUNTING))):
            return Reading("text", blank)
    strings = column if kind == pa.string() else pa.array(spelled(column), pa.string())
    values, odd = numbers.parse(strings, decimal)
    if odd:
        return _with_odd_cells(spelled(strings), values, odd, decimal)
    return Reading("date" if is_date else "text" if np.isnan(values).all() else "number", values)


def _most(cells: Sequence[str], pattern: re.Pattern[str]) -> bool:
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)


def _with_odd_cells(cells: list[str], values: Values, odd: list[int], decimal: str) -> Reading:
    count = int(np.count_nonzero(~np.isnan(values)))
    sample = [cells[row] for row in odd[:: len(odd) // _SAMPLE + 1]]
    if not count and all(cell.lower() in numbers.FLAGS for cell in set(sample)):
        values = np.array([numbers.FLAGS.get(cell.lower(), np.nan) for cell in cells])
        return Reading("flag", values, [row for row in odd if np.isnan(values[row])])
    if len(odd) > count and _most(sample, _WHEN):
        return Reading("date", values)
    if len(odd) > count and _most(sample, _VECTOR):  # as JSON, NumPy or PostgreSQL writes a list
        bare = pc.utf8_trim(pc.replace_substring(pa.array(cells), ",", " "), "[](){} \r\n")
        lists = pc.utf8_split_whitespace(pc.if_else(pc.equal(bare, ""), None, bare))
        return _vectors(lists, numbers.parse(pc.list_flatten(lists), ".")[0])
    if _most(sample, _WITH_UNIT) and (measured := _measured(cells, odd, count, decimal)):
        return measured
    if _most(sample, _ACCOUNTING):
        return Reading("number", values, odd)
    # Whole numbers among several codes are codes. Among decimals, or alone, a word is a mistake.
    are_codes = not np.any(values[np.isfinite(values)] % 1) and (
        len(set(sample)) > 1 or all(re.search(kind, sample[0]) for kind in ("[A-Za-z]", r"\d"))
    )
    is_numeric = count > len(odd) and not are_codes
    return Reading("number", values, odd) if is_numeric else Reading("text", values)


def _measured(cells: list[str], odd: Sequence[int], bare: int, decimal: str) -> Reading | None:
    """Numbers with a unit. Under mixed units the odd cells are unreadable, or else codes."""
    parts = {row: found for row in odd if (found := _WITH_UNIT.fullmatch(cells[row]))}
    units = [found[2] + (found[4] or "") for found in parts.values()]
    figures = [found[1] + found[3] for found in parts.values()]
    if decimal == "." and any(re.fullmatch(r"-?\d+,\d\d?", x) for x in figures[:_SAMPLE]):
        decimal = ","
    values = numbers.parse(cells, decimal)[0].copy()
    has_fractions = any(decimal in figure for figure in figures)
    if not has_fractions and not any(x[:1] in "%$€£¥°" or x.islower() for x in units if x):
        return None
    if not has_fractions and (len(set(units)) > 3 or set(units) & {"st", "nd", "rd", "th"}):
        return None
    if bare or len(set(units)) > 1:
        usual = "" if bare else max(set(units), key=units.count)
        unusual = [row for row, unit in zip(parts, units, strict=True) if unit != usual]
        return Reading("number", values, unusual or odd)
    values[list(parts)] = numbers.parse(figures, decimal)[0]
    return Reading("number", values, [row for row in odd if np.isnan(values[row])], units[0])


def _vectors(lists: Any, flat: Values) -> Reading:
    """`flat` holds the lists' numbers. Whole numbers in lists of many lengths are no vectors."""
    lengths = np.asarray(pc.list_value_length(lists).fill_null(0))
    width = int(np.bincount(lengths[lengths > 0], minlength=1).argmax())
    is_usual, dtype = lengths == width, np.result_type(flat, np.float32)
    odd = np.flatnonzero(~is_usual & (lengths > 0)).tolist()
    if not width or (odd and not np.any(flat % 1)):
        return Reading("nested", np.full(len(lengths), np.nan))
    if is_usual.all():
        return Reading("vector", flat.reshape(-1, width).astype(dtype, copy=False))
    limits.within(len(lengths) * width, limits.MOST_CELLS, "cells", "A column of vectors")
    matrix = np.full((len(lengths), width), np.nan, dtype)
    matrix[is_usual] = flat[np.repeat(is_usual, lengths)].reshape(-1, width)
    return Reading("vector", matrix, odd)
