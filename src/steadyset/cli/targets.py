"""The files of `--like` and `--unlike`: rows like the table's, or a list of its items."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from steadyset._labels import Index, positions
from steadyset._sets import Values
from steadyset.cli.data import Data
from steadyset.cli.limits import labelled
from steadyset.cli.output import remark
from steadyset.cli.points import coordinates_of, matrix_of
from steadyset.cli.reading import is_list, lines_in, names_column
from steadyset.objectives import Objective, Targeted
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.table import Table
from steadyset.readers.tables import read_table


def aimed(
    build: Callable[[Data], Objective],
    data: Data,
    has_points: bool,
    paths: dict[str, Path | None],
    reading: ReadOptions,
) -> tuple[Objective, Data]:
    """`paths` has the files of like and unlike. The data comes back with their rows."""
    files = {name: File.read(path, reading) for name, path in paths.items() if path}
    for file in files.values():
        file.refuse(f"{file.path}, which is no graph", "directed")
    if not files:
        return build(data), data
    if not has_points:
        return Targeted(build(data), **{x: _items(file, data) for x, file in files.items()}), data
    rows = {name: _rows(file, data) for name, file in files.items()}
    sets = {name: [(name, row) for row in range(len(x))] for name, x in rows.items()}
    data = replace(data, query=rows.get("like"), held=rows.get("unlike"))
    matrix = np.vstack([data.matrix, *rows.values()], dtype=data.matrix.dtype)
    labels = [*data.labels, *(label for named in sets.values() for label in named)]
    whole = build(replace(data, matrix=matrix, labels=labels, pool=len(data.labels)))
    takes_them_itself = whole.n == len(data.labels)
    return whole if takes_them_itself else Targeted(whole, **sets), data


def _items(file: File, data: Data) -> list[Any]:
    if file.format == "text" and is_list(file):
        names, how = lines_in(file), f"one a line{file.remark}"
    else:
        table = read_table(file)
        column = names_column(table)
        names, how = table.filled(column), f"in column {table.names[column]!r}{table.remark}"
        if not table.named and len(table.names) == 1 and names[0] not in map(str, data.labels):
            fault = f"{file.path} starts with {names[0]!r}, which is not among the items"
            raise file.doubt(f"{fault}. Correct it, or add --header if it is one.", "header")
    items = labelled(names, data.labels)
    Index(data.labels).mask(str(file.path), dict.fromkeys(items, True))  # refuses other names
    remark(f"Read {len(items):,} items from {file.path}, {how}.")
    return items


def _rows(file: File, data: Data) -> Values:
    """With the coordinates of the data: by name if both have names, and else in order."""
    width = data.matrix.shape[1]
    may_be_names = file.format == "text" and is_list(file) and (width > 1 or not data.is_numbered)
    if may_be_names and {x.strip() for x in file.text.splitlines()} <= {"", *map(str, data.labels)}:
        return _rows_named(file, data)
    table = read_table(file)
    if all(table.kind(c) == "text" for c in range(len(table.names))):
        return _rows_named(file, data)
    columns, remarks = _same_columns(table, data.columns or (), width)
    rows = matrix_of(table, columns)
    if rows.shape == (width, 1) and not table.named:  # one vector, saved as a flat list
        rows = rows.T
    if rows.shape[1] != width:
        raise ValueError(
            f"{file.path} has {rows.shape[1]:,} columns of numbers, and the items have {width:,}. "
            "Give both the same coordinates."
        )
    remark(
        f"Read {len(rows):,} row{'s' * (len(rows) > 1)} from {file.path}{remarks}{table.remark}."
    )
    return rows


def _rows_named(file: File, data: Data) -> Values:
    return np.asarray(data.matrix[positions("", data.labels, _items(file, data))])


def _same_columns(table: Table, names: Sequence[str], width: int) -> tuple[list[int], str]:
    known, wanted = [x.casefold() for x in table.names], [x.casefold() for x in names]
    has_vectors = any(table.kind(c) == "vector" for c in range(len(known)))
    has_like_columns = len(wanted) == width and not has_vectors
    if wanted and table.named and (has_like_columns or set(wanted) <= set(known)):
        found = positions(f"The header of {table.subject}", known, wanted, "column of the items")
        return found.tolist(), "; columns matched by name"
    return coordinates_of(table, [])
