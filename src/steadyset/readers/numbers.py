"""Numbers as people write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from steadyset._sets import Values
from steadyset.readers.files import File

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "#null!", "\\n", "none"}
    | {"nil", "missing", "?", ".", "..", "-", "--", "---", "\u2013", "\u2014"}
)
FLAGS = {"true": 1, "false": 0, "yes": 1, "no": 0}
_CLASS_NAMES = frozenset({"none", "nil", "-"})  # among texts, these may be meant
_GROUPING = {mark: f"[{other} '\u00a0\u202f]" for mark, other in (".,", ",.")}
_NUMBER = r"^[-+{minus}]?((\d+|[1-9]\d{{0,2}}({0}\d{{3}})+)([{1}]\d*)?|[{1}]\d+)([eE][+-]?\d+)?$"
_WRITTEN = {  # by decimal mark
    mark: re.compile(_NUMBER.format(grouping, mark, minus="\u2212"), re.ASCII)
    for mark, grouping in _GROUPING.items()
}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _WRITTEN.values())


def is_missing(cell: str, among_texts: bool = False) -> bool:
    return cell.lower() in MISSING and not (among_texts and cell.lower() in _CLASS_NAMES)


def decimal_mark(cells: Iterable[str], delimiter: str, file: File) -> str:
    """Whether these cells write one and a half as 1.5 or as 1,5."""
    given, doubtful = file.options.decimal, None
    if given not in (None, ".", ","):
        raise ValueError(f"--decimal takes '.' or ',', not {given!r}.")
    for cell in () if file.options.binds("decimal") else cells:
        if "," in cell or "." in cell:
            marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            if marks and (doubtful is None or "," in cell):
                doubtful = cell
    if doubtful is None or (delimiter == "," and "." in doubtful and file.options.files > 1):
        return "." if doubtful else given or "."
    if given or (usual := "," if delimiter == ";" else ".") in doubtful:
        return given or usual
    raise file.doubt(
        f"In {file.path}, {doubtful} could be a decimal or a thousand. Settle it with "
        "--decimal . or --decimal , (the mark before the decimals).",
        "decimal=,",
    )


def parse(cells: Any, decimal: str) -> tuple[Values, list[int]]:
    """Strings as numbers, NaN where missing or unreadable, and the unreadable positions."""
    cells = pa.array(cells, pa.string()) if isinstance(cells, list) else cells
    with suppress(pa.ArrowInvalid):
        if decimal == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
            return floats(cells if decimal == "." else pc.replace_substring(cells, ",", ".")), []
    cells = pc.utf8_trim_whitespace(cells.fill_null(""))
    is_written = pc.match_substring_regex(cells, _WRITTEN[decimal].pattern)
    plain = pc.replace_substring_regex(pc.if_else(is_written, cells, None), _GROUPING[decimal], "")
    plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
    others = np.flatnonzero(~np.asarray(is_written))
    is_gap = pc.is_in(pc.utf8_lower(cells.take(others)), pa.array(MISSING))
    return floats(plain), others[~np.asarray(is_gap)].tolist()


def floats(column: Any) -> Values:
    return np.asarray(pc.cast(column, pa.float64(), safe=False))


def as_labels(cells: list[str]) -> list[str] | list[int]:
    """Whole numbers if every cell is one as Python would print it; else the text as it is."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", cell) for cell in cells):
        return [int(cell) for cell in cells]
    return list(cells)
