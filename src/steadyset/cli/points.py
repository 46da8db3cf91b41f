"""Points: a row of coordinates each, from a table or a memory-mapped ``.npy`` file."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from steadyset._sets import Values, shorten
from steadyset.cli.columns import has_fractions, is_identifier
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.table import Table

_UNUSED = {
    "text": "text columns not used: {}",
    "date": "date columns not used: {}",
    "nested": "nested columns not used: {}",
    "identifier": "identifier columns not used: {} (--keep uses one)",
    "number": "number columns not used: {} (--keep uses one)",
    "field": "nested numbers not used: {} (--keep uses one)",
    "flag": "true-or-false columns not used: {} (--keep uses one)",
    "tokens": "lists of whole numbers not used: {} (--keep uses one)",
}


class Coordinates(NamedTuple):
    columns: list[int]
    remarks: str  # on the columns that were left out, joined, or read with a unit


def coordinates_of(table: Table, taken: Sequence[int], kept: Sequence[int] = ()) -> Coordinates:
    """The columns of the best kind that the table has, and those that are `kept`."""
    free = sorted(set(range(len(table.names))).difference(taken))
    kinds = {c: _kind(table, c, c in kept) for c in free}
    found = list(kinds.values())
    scalars = ["flag", "number"][:: 1 if found.count("flag") > found.count("number") else -1]
    order = ("matrix", "vector", "tokens", *scalars, "field", "identifier")
    best = next((kind for kind in order if kind in found), None)
    if best is None:
        raise ValueError(
            f"{table.subject} has no column of numbers, only {shorten(table.names)}. Add one, such "
            "as each row's embedding, or check --format and --delimiter."
        )
    columns = [c for c in free if kinds[c] == best or (c in kept and kinds[c] != "text")]
    remarks, names = "", [table.names[c] for c in columns]
    if best in ("vector", "tokens"):
        joined = f"joined from {shorten(names)} (--ignore leaves one out)"
        remarks = f"; vectors {joined if len(names) > 1 else f'from column {names[0]!r}'}"
    left_out = sorted(set(free).difference(columns))
    for kind, remark in _UNUSED.items():
        if unused := [table.names[c] for c in left_out if kinds[c] == kind]:
            remarks += "; " + remark.format(shorten(unused))
    return Coordinates(columns, remarks + units_of(table, columns))


def _kind(table: Table, column: int, is_kept: bool) -> str:
    kind = table.kind(column)
    if column in table.matrix:
        return "matrix"
    if kind == "vector":
        return "vector" if has_fractions(table, column) else "tokens"
    if is_kept:
        return "number" if kind == "date" else kind
    if is_identifier(table, column):
        return "identifier"
    return "field" if kind == "number" and column in table.nested else kind


def matrix_of(table: Table, columns: Sequence[int], allow_missing: bool = False) -> Values:
    blocks = [table.numbers(c, allow_missing) for c in columns]
    if all(block.ndim == 1 for block in blocks):
        return np.array(blocks).T  # far quicker than filling it a column at a time
    return blocks[0] if len(blocks) == 1 else np.column_stack(blocks)


def units_of(table: Table, columns: Sequence[int]) -> str:
    units = [f"{table.names[c]} in {table.unit(c)}" for c in columns if table.unit(c)]
    return f"; read as numbers: {', '.join(units)}" if units else ""


def mapped(path: Path, reading: ReadOptions) -> Values | None:
    """The matrix of a plain ``.npy`` file of floats, which stays on disk; else None."""
    try:
        array = np.load(path, mmap_mode="r") if path.suffix.lower() == ".npy" else None
    except Exception:  # the table's reader says what is wrong
        return None
    if not isinstance(array, np.ndarray) or array.ndim != 2 or array.dtype.kind != "f":
        return None
    flags = ("encoding", "delimiter", "decimal", "header", "sheet", "directed")
    File(path, b"", reading).refuse(f"{path}, which is .npy", *flags)
    return array if array.size else None
