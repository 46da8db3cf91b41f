"""Points: a row of coordinates each, from a table or a memory-mapped ``.npy`` file."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from steadyset._sets import Values, shorten
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.table import Table
from steadyset.readers.tables import read_table


class Coordinates(NamedTuple):
    columns: list[int]
    remarks: str  # on the columns that were left out, or read with a unit


def coordinates_of(table: Table, taken: Sequence[int], kept: Sequence[int] = ()) -> Coordinates:
    """A column of vectors if there is one, and else the numbers that are no identifiers."""
    free = [c for c in range(len(table.names)) if c not in taken]
    kinds = {
        c: "identifier" if c not in kept and table.is_identifier(c) else table.kind(c) for c in free
    }
    kinds |= {c: "number" for c in kept if kinds.get(c) == "date"}
    for wanted in ("vector", "number", "identifier"):
        if columns := [
            c
            for c in free
            if kinds[c] == wanted
            or (c in kept and wanted == "vector" and "vector" in kinds.values())
        ]:
            break
    else:
        raise ValueError(
            f"{table.subject} has no column of numbers. Check --format and --delimiter."
        )
    remarks = ""
    for kind in ("text", "date", "identifier", "number"):
        if unused := [table.names[c] for c in free if kinds[c] == kind and c not in columns]:
            hint = " (--keep uses one)" if kind in ("identifier", "number") else ""
            remarks += f"; {kind} columns not used: {shorten(unused)}{hint}"
    return Coordinates(columns, remarks + units_of(table, columns))


def units_of(table: Table, columns: Sequence[int]) -> str:
    units = [f"{table.names[c]} in {table.unit(c)}" for c in columns if table.unit(c)]
    return f"; read as numbers: {', '.join(units)}" if units else ""


def mapped(path: Path) -> Values | None:
    """The matrix of a plain ``.npy`` file of floats, which stays on disk; else None."""
    try:
        array = np.load(path, mmap_mode="r") if path.suffix.lower() == ".npy" else None
    except Exception:  # the careful reader says what is wrong
        return None
    is_matrix = isinstance(array, np.ndarray) and array.ndim == 2 and array.dtype.kind == "f"
    return array if is_matrix and array is not None and array.size else None


def read_embeddings(path: Path, names: Sequence[str] | None = None) -> Values:
    """`names` are the columns to take, if the file has them all."""
    if (matrix := mapped(path)) is not None:
        return matrix
    table = read_table(File.read(path, ReadOptions()))
    is_named = names and table.named and set(names) <= set(table.names)
    columns = map(table.find, names or ()) if is_named else coordinates_of(table, []).columns
    return np.column_stack([table.numbers(c) for c in columns])
