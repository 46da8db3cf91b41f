"""What a column of text holds: numbers, with a unit or not; dates; vectors; or words and codes."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from steadyset._sets import Values
from steadyset.readers import numbers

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
    kind: Literal["number", "date", "vector", "text"]
    values: Values  # NaN where a cell is missing or is no number
    unreadable: Sequence[int] = ()  # in a column of numbers, the cells that are neither
    unit: str = ""


def read_column(cells: Sequence[str], decimal: str) -> Reading:
    values, odd = numbers.parse(cells, decimal)
    count = int(np.count_nonzero(~np.isnan(values)))
    if not odd:
        is_date = count > 0 and all(map(_COMPACT_DATE.fullmatch, filter(None, cells[:_SAMPLE])))
        return Reading("date" if is_date else "number" if count else "text", values)
    sample = [cells[row] for row in odd[:: len(odd) // _SAMPLE + 1]]

    def most(pattern: re.Pattern[str]) -> bool:
        return 2 * sum(bool(pattern.fullmatch(cell)) for cell in sample) > len(sample)

    if len(odd) > count and most(_WHEN):
        return Reading("date", values)
    if len(odd) > count and most(_VECTOR):
        return Reading("vector", values)
    if most(_WITH_UNIT) and (measured := _measured(cells, odd, count, decimal)) is not None:
        return measured
    if most(_ACCOUNTING):
        return Reading("number", values, odd)
    # Whole numbers among several codes are codes. Among decimals, or alone, a word is a mistake.
    are_codes = not np.any(values[np.isfinite(values)] % 1) and (
        len(set(sample)) > 1 or all(re.search(kind, sample[0]) for kind in ("[A-Za-z]", r"\d"))
    )
    return (
        Reading("number", values, odd)
        if count > len(odd) and not are_codes
        else Reading("text", values)
    )


def _measured(cells: Sequence[str], odd: Sequence[int], bare: int, decimal: str) -> Reading | None:
    """Numbers with a unit. Under mixed units the odd cells are unreadable, or else codes."""
    parts = {row: found for row in odd if (found := _WITH_UNIT.fullmatch(cells[row]))}
    units = [found[2] + (found[4] or "") for found in parts.values()]
    figures = [found[1] + found[3] for found in parts.values()]
    if decimal == "." and any(re.fullmatch(r"-?\d+,\d\d?", x) for x in figures[:_SAMPLE]):
        decimal = ","
    values = numbers.parse(cells, decimal)[0]
    has_fractions = any(decimal in figure for figure in figures)
    if not has_fractions and not any(x[:1] in "%$€£¥°" or x.islower() for x in units if x):
        return None
    if not has_fractions and (len(set(units)) > 3 or set(units) & {"st", "nd", "rd", "th"}):
        return None
    if bare or len(set(units)) > 1:
        usual = "" if bare else max(set(units), key=units.count)
        return Reading(
            "number", values, [r for r, x in zip(parts, units, strict=True) if x != usual] or odd
        )
    values[list(parts)] = numbers.parse(figures, decimal)[0]
    return Reading("number", values, [row for row in odd if np.isnan(values[row])], units[0])


def vector_of(cell: str) -> Values | None:
    """From JSON, or as Python, NumPy or PostgreSQL prints a list."""
    try:
        return np.array(cell.strip("[](){} ").replace(",", " ").split(), dtype=float)
    except ValueError:
        return None
