"""A file, whatever its format, as the data of a built-in objective."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from steadyset._checks import one_of
from steadyset._sets import Indices, Labels
from steadyset.cli.columns import counts_rows, is_called_a_label, label_column
from steadyset.cli.detect import detect, table_holds
from steadyset.cli.pairs import names_pairs, pair_columns, read_pairs
from steadyset.cli.points import coordinates_of, matrix_of
from steadyset.readers.baskets import read_baskets, read_set_cover
from steadyset.readers.files import File
from steadyset.readers.graphs import read_graph
from steadyset.readers.records import split
from steadyset.readers.table import Table
from steadyset.readers.tables import read_table

FORMATS = ("table", "matrix", "baskets", "pairs", "set-cover", "edges", "plain-edges", "gset")


@dataclass(frozen=True)
class Data:
    """`kind` is table (a row of coordinates per item), matrix, sets or graph."""

    kind: str
    labels: Labels
    matrix: Any
    description: str
    table: Table | None = None  # if its rows are the items
    rows: Indices | None = None  # where each item stands in it, if some rows were left out
    is_numbered: bool = False  # the items are rows that nothing in the file names
    as_written: Callable[[Sequence[int]], bytes] | None = None  # some items, if they are baskets
    columns: Sequence[str] | None = None  # the names of the coordinates
    costs: list[float] | None = None  # that the file itself gives
    relevance: Any = None  # the column of --relevance
    pool: int | None = None  # how many rows are candidates, if others follow them
    query: Any = None  # the rows of --like
    held: Any = None  # the rows of --unlike

    @property
    def item_table(self) -> Table | None:
        """With a row for each item, and no other."""
        if self.table is None or self.rows is None:
            return self.table
        return self.table.rows(self.rows)


def read_data(
    file: File,
    form: str | None,
    label: str | None,
    reserved: Sequence[str],
    transpose: bool,
    keep: Sequence[str] = (),
    skip_missing: bool = False,
    likely: str | None = "table",
) -> Data:
    """`reserved` names a table's columns that are not coordinates, and `keep` some that are.

    Without `form`, it is found from the content and from what the objective makes `likely`.
    """
    is_given, names_columns = form is not None, bool(label or reserved or keep or skip_missing)
    form = form or ("table" if label or reserved else detect(file, likely))
    one_of("--format", form, FORMATS)
    if form in ("table", "matrix", "pairs"):
        try:
            table = read_table(_with_names_of_pairs(file))
            taken = [table.find(name) for name in reserved]
        except ValueError:
            if not is_given and names_columns and (other := _other_form(file, likely)):
                raise _has_no_columns(file, other) from None
            raise
        free = [c for c in range(len(table.names)) if c not in taken and not counts_rows(table, c)]
        if form == "table" and not is_given and not table.matrix:
            form = table_holds(table, free, likely)
    if not form.endswith(("edges", "gset")):
        file.refuse(f"a file read as {form}", "directed")
    if form in ("table", "matrix"):
        return _from_table(table, form, label, taken, transpose, keep, skip_missing)
    if form == "pairs" and not (keep or skip_missing):
        items, elements, *outcome = pair_columns(table, free, label)
        ends = (elements, items) if transpose else (items, elements)
        pairs = read_pairs(table, *ends, outcome[0] if outcome else None)
        return Data("sets", pairs.labels, pairs.covers, pairs.description)
    if names_columns:
        raise _has_no_columns(file, form)
    if form == "baskets":
        sets = read_baskets(file, by_line=transpose)
        return Data("sets", sets.labels, sets.covers, sets.description, as_written=sets.extract)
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
    description = "{:,} rows, {:,} columns of numbers; rows numbered from 0".format(*matrix.shape)
    return Data("table", range(len(matrix)), matrix, description, is_numbered=True)


def _other_form(file: File, likely: str | None) -> str | None:
    """What a file that failed as a table would be, had no flag named a column."""
    with suppress(ValueError):
        if (form := detect(file, likely)) not in ("table", "pairs"):
            return form
    return None


def _has_no_columns(file: File, form: str) -> ValueError:
    return ValueError(
        f"{file.path} looks like {form}, with no columns to name. Give groups and costs in a table "
        "with --attributes. If it is a table itself, add --format table."
    )


def _with_names_of_pairs(file: File) -> File:
    """Words such as test and mutant mark the header, as the names that a user gives do."""
    if file.format == "text" and "test" in file.head.text[:500].lower():
        for row in filter(names_pairs, split(file, only_head=True).rows[:3]):
            return replace(file, options=replace(file.options, expected=tuple(row)))
    return file


def _from_table(
    table: Table,
    kind: str,
    label: str | None,
    taken: list[int],
    transpose: bool,
    keep: Sequence[str],
    skip_missing: bool,
) -> Data:
    table.column_hint = ", or leave the column out with --ignore"
    table.gap_hint = ", or such rows with --skip-missing"
    kept = [table.find(name) for name in keep]
    if kind == "matrix" and not table.matrix:  # no column of it is an identifier by its looks
        kept += [
            c
            for c in range(len(table.names))
            if table.is_numeric(c) and not (table.named and is_called_a_label(table, c))
        ]
    naming = table.find(label) if label else label_column(table, [*taken, *kept])
    numeric, remarks = coordinates_of(table, taken if naming is None else [*taken, naming], kept)
    matrix, rows = matrix_of(table, numeric, skip_missing), None
    if skip_missing and len(whole := np.flatnonzero(~np.isnan(matrix).any(axis=1))) < len(table):
        if not len(whole):
            raise ValueError(f"Every row of {table.subject} has a missing cell. Use --ignore.")
        remarks += f"; {len(table) - len(whole):,} rows with missing cells left out"
        matrix, rows = matrix[whole], whole
    description = f"{len(matrix):,} rows, {matrix.shape[1]:,} columns of numbers{remarks}"
    names = [table.names[c] for c in numeric] if table.named else None
    if transpose:
        chosen = range(matrix.shape[1]) if matrix.shape[1] > len(numeric) else names or numeric
        return Data(kind, chosen, matrix.T, f"{description}; choosing columns{table.remark}")
    labels: Labels
    if naming is None:
        labels = range(len(table)) if rows is None else rows.tolist()
        description += "; rows numbered from 0"
    else:
        labels = (table if rows is None else table.rows(rows)).labels(naming)
        description += f"; rows labelled by column {table.names[naming]!r}"
    description += table.remark
    return Data(kind, labels, matrix, description, table, rows, naming is None, columns=names)
