"""Numbers as people write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from steadyset._sets import Values

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "#null!", "\\n", "none"}
    | {"nil", "missing", "?", ".", "..", "-", "--", "---", "\u2013", "\u2014"}
)
_INITIALS = np.array(
    [*"0123456789+-\u2212.,", *(x for word in MISSING for x in (word[:1], word[:1].upper()))]
).view("u4")
_CLASS_NAMES = frozenset({"none", "nil", "-"})  # among texts, these may be meant


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{grouping} '\u00a0\u202f]\d{{3}})+)"
    point = re.escape(decimal)
    return re.compile(rf"[+\-\u2212]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d+)?", re.ASCII)


_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    decimal: str.maketrans({"\u2212": "-", decimal: "."} | dict.fromkeys(f"{other} '\u00a0\u202f"))
    for decimal, other in (".,", ",.")
}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _WRITTEN.values())


def is_missing(cell: str, among_texts: bool = False) -> bool:
    return (
        len(cell) < 8
        and cell.lower() in MISSING
        and not (among_texts and cell.lower() in _CLASS_NAMES)
    )


def decimal_mark(cells: Iterable[str], delimiter: str, given: str | None, subject: object) -> str:
    """Whether these cells write one and a half as 1.5 or as 1,5."""
    if given is not None:
        if given not in _WRITTEN:
            raise ValueError(f"--decimal takes '.' or ',', not {given!r}.")
        return given
    doubtful = None
    for cell in cells:
        if "," in cell or "." in cell:
            marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            if marks and (doubtful is None or "," in cell):
                doubtful = cell
    if doubtful is None:
        return "."
    usual = "," if delimiter == ";" else "."
    if usual in doubtful:
        return usual
    raise ValueError(
        f"In {subject}, {doubtful} could be a decimal or a thousand. Settle it with --decimal . "
        "or --decimal ,"
    )


def parse(cells: Sequence[str], decimal: str) -> tuple[Values, list[int]]:
    """The cells as numbers, NaN where missing or unreadable, and the unreadable positions."""
    if decimal == ".":
        with suppress(ValueError):
            values = np.array(cells, dtype=float)
            if not any("_" in cell for cell in cells):  # Python reads 1_0 as 10
                return values, []
    values = np.full(len(cells), np.nan)
    is_unreadable = ~np.isin(np.array(cells, "U1").view("u4"), _INITIALS)  # spares the loop words
    written, plain = _WRITTEN[decimal].fullmatch, _TO_PLAIN[decimal]
    for at in np.flatnonzero(~is_unreadable).tolist():
        if written(cell := cells[at]):
            values[at] = float(cell.translate(plain))
        elif not is_missing(cell):
            is_unreadable[at] = True
    return values, np.flatnonzero(is_unreadable).tolist()


def as_labels(cells: Sequence[str]) -> list[str] | list[int]:
    """Whole numbers if every cell is one as Python would print it; else the text as it is."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", cell) for cell in cells):
        return [int(cell) for cell in cells]
    return list(cells)
