"""A file, whatever its format, as the data of a built-in objective."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from steadyset._checks import one_of
from steadyset._sets import Labels
from steadyset.readers.baskets import read_baskets, read_set_cover
from steadyset.readers.embeddings import coordinates_of
from steadyset.readers.files import File
from steadyset.readers.graphs import read_graph
from steadyset.readers.table import Table
from steadyset.readers.tables import read_table

FORMATS = ("table", "matrix", "baskets", "set-cover", "edges", "plain-edges", "gset")


@dataclass(frozen=True)
class Data:
    """`kind` is table (a row of coordinates per item), matrix, sets or graph."""

    kind: str
    labels: Labels
    matrix: Any
    description: str
    table: Table | None = None  # if its rows are the items
    extract: Callable[[Sequence[int]], bytes] | None = None
    columns: Sequence[str] | None = None  # the names of the coordinates
    costs: list[float] | None = None  # that the file itself gives
    pool: int | None = None  # how many rows are candidates, if others follow them
    query: Any = None  # the rows of --like


def read_data(
    file: File,
    form: str,
    label: str | None,
    reserved: Sequence[str],
    transpose: bool,
    keep: Sequence[str] = (),
    skip_missing: bool = False,
) -> Data:
    """`reserved` names a table's columns that are not coordinates, and `keep` some that are."""
    one_of("--format", form, FORMATS)
    if form in ("table", "matrix"):
        return _from_table(file, form, label, reserved, transpose, keep, skip_missing)
    if label or reserved or keep or skip_missing:
        raise ValueError(
            f"{file.path} was read as {form}, which has no columns. Use --format table, or give "
            "groups and costs with --attributes."
        )
    if form == "baskets":
        sets = read_baskets(file, by_line=transpose)
        return Data("sets", sets.labels, sets.covers, sets.description, extract=sets.extract)
    if transpose:
        raise ValueError(f"--transpose does not apply to {form}. Leave it out.")
    if form == "set-cover":
        if (cover := read_set_cover(file)) is None:
            raise ValueError(
                f"{file.path} is not a whole OR-Library set-cover file. Check --format."
            )
        return Data("sets", cover.labels, cover.covers, cover.description, costs=cover.costs)
    graph = read_graph(file, {"gset": True, "plain-edges": False}.get(form))
    return Data("graph", graph.labels, graph.adjacency, graph.description)


def from_matrix(matrix: Any) -> Data:
    """For a file that stays on disk."""

    def extract(rows: Sequence[int]) -> bytes:
        np.save(buffer := io.BytesIO(), matrix[list(rows)])
        return buffer.getvalue()

    description = "{:,} rows, {:,} columns of numbers; rows numbered from 0".format(*matrix.shape)
    return Data("table", range(len(matrix)), matrix, description, None, extract)


def _from_table(
    file: File,
    kind: str,
    label: str | None,
    reserved: Sequence[str],
    transpose: bool,
    keep: Sequence[str],
    skip_missing: bool,
) -> Data:
    table = read_table(file)
    table.gap_hint = ", or such rows with --skip-missing"
    taken, kept = [table.find(name) for name in reserved], [table.find(name) for name in keep]
    if kind == "matrix" or file.binary == "npy":  # no column of these is an identifier by its looks
        kept += [
            c
            for c in range(len(table.names))
            if table.is_numeric(c) and not (table.named and table.is_called_a_label(c))
        ]
    naming = table.find(label) if label else table.label_column([*taken, *kept])
    numeric, remarks = coordinates_of(table, taken if naming is None else [*taken, naming], kept)
    matrix = np.column_stack([table.numbers(c, allow_missing=skip_missing) for c in numeric])
    labels: Labels = range(len(table))
    if skip_missing and len(whole := np.flatnonzero(~np.isnan(matrix).any(axis=1))) < len(table):
        if not len(whole):
            raise ValueError(f"Every row of {file.path} has a missing cell. Use --ignore.")
        remarks += f"; {len(table) - len(whole):,} rows with missing cells left out"
        table, matrix, labels = table.rows(whole), matrix[whole], whole.tolist()
    description = f"{len(table):,} rows, {matrix.shape[1]:,} columns of numbers{remarks}"
    names = [table.names[c] for c in numeric] if table.named else None
    if transpose:
        chosen = range(matrix.shape[1]) if matrix.shape[1] > len(numeric) else names or numeric
        return Data(kind, chosen, matrix.T, f"{description}; choosing columns{file.remark}")
    if naming is None:
        description += "; rows numbered from 0"
    else:
        labels = table.labels(naming)
        description += f"; rows labelled by column {table.names[naming]!r}"
    return Data(kind, labels, matrix, description + file.remark, table, table.extract, names)
