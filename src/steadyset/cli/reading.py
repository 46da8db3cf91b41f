"""The files that commands share: lists, records, cases, and tables with a row per item.

Each function that reads prints one line on what it read.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from steadyset._labels import folded, positions
from steadyset._sets import Indices, Labels, Values, shorten
from steadyset.cli.columns import counts_rows, is_identifier, label_column
from steadyset.cli.output import remark
from steadyset.cli.points import coordinates_of, mapped, matrix_of
from steadyset.cli.writing import as_json
from steadyset.readers.baskets import one_spelling
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import lines_of
from steadyset.readers.table import Table
from steadyset.readers.tables import read_table


def is_list(file: File) -> bool:
    """Whether each line is one entry, as it is unless the name or a flag says it is a table."""
    options = file.options
    if options.delimiter == "none" and not (file.binary or options.expected or options.header):
        return options.binds("delimiter") or file.format in ("text", "JSON Lines")
    if file.format not in ("text", "JSON Lines") or options.expected:
        return file.format == "libsvm" and not options.expected
    is_flagged = options.binds("delimiter") or options.binds("header")
    return not is_flagged and file.suffix not in (".csv", ".tsv")


def lines_in(file: File) -> list[str]:
    file.refuse("a list with one entry a line", "decimal", "sheet")
    if file.options.header:
        file.refuse("a list with one entry a line", "header")
    if file.options.delimiter != "none":
        file.refuse("a list with one entry a line", "delimiter")
    return [line.strip() for line in lines_of(file.text) if line.strip()]


def read_records(
    path: Path, reading: ReadOptions, columns: Sequence[str] = (), what: str = "rows"
) -> list[dict[str, Any]]:
    """A dict per row, in which each of `columns` is a key, spelled as it is given here.

    One may be a name in any letter case, a position, or a path such as ``answers.text.0``.
    """
    file = File.read(path, replace(reading, expected=tuple(columns), expects_header=True))
    table = read_table(file)
    records = table.as_records()
    for word in columns:
        steps = _steps(table, records, word)
        cells = [_field(record, steps) for record in records]
        if len(steps) > 1 and all(cell is None for cell in cells):
            raise ValueError(f"No row of {path} has {word!r}. Check the part after {steps[0]!r}.")
        records = [record | {word: cell} for record, cell in zip(records, cells, strict=True)]
    remark(f"Read {len(records):,} {what} from {file.path}, {_columns_of(table)}.")
    return records


def _steps(table: Table, records: list[dict[str, Any]], word: str) -> list[str]:
    """The keys that lead from a record to the field that `word` names."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    tops = replace(table, names=keys)
    top, *rest = word.split(".")
    if rest and folded(word) not in map(folded, keys) and folded(top) in map(folded, keys):
        return [keys[tops.find(top)], *rest]
    return [keys[tops.find(word)]]


def _field(value: Any, steps: list[str]) -> Any:
    for step in steps:
        if isinstance(value, list) and step.isdecimal():
            value = value[int(step)] if int(step) < len(value) else None
        else:
            value = value.get(step) if isinstance(value, dict) else None
    return value


def _columns_of(table: Table) -> str:
    if table.named:
        return f"with the columns {shorten(table.names)}{table.remark}"
    hint = " (--header if there is one)" if table.delimiter else ""
    return f"with no header{hint}{table.remark}"


def read_cases(path: Path, reading: ReadOptions) -> list[str]:
    """Each case as one line: a line of a list, or a table's row as JSON."""
    return cases_in(File.read(path, replace(reading, expects_header=True)))


def cases_in(file: File) -> list[str]:
    if is_list(file):
        cases = lines_in(file)
        remark(f"Read {len(cases):,} cases from {file.path}, one a line{file.remark}.")
        return cases
    table = read_table(file)
    cases, form = _as_lines(file, table)
    remark(f"Read {len(cases):,} cases from {file.path}, {_columns_of(table)}; each is {form}.")
    return cases


def _as_lines(file: File, table: Table) -> tuple[list[str], str]:
    records = table.as_records()
    rows = [list(record.values()) for record in records]
    cells = [row[0] for row in rows if len(row) == 1 and isinstance(row[0], str | int | float)]
    texts = [str(cell).strip() for cell in cells]
    if len(table.names) == 1 and len(texts) == len(rows) and all(map(_is_one_line, texts)):
        return texts, "given as a line of text"
    if table.named:
        return [as_json(record) for record in records], "given as a JSON object"
    if table.as_written is not None:
        written = table.as_written(range(len(table))).decode(file.encoding)
        if len(lines := [line.strip() for line in lines_of(written)]) == len(table):
            return lines, "given as its line in the file"
    return [
        json.dumps(row, ensure_ascii=False, default=str) for row in rows
    ], "given as a JSON list"


def _is_one_line(text: str) -> bool:
    return bool(text) and "\n" not in text and "\r" not in text


def names_column(table: Table, taken: Sequence[int] = ()) -> int:
    """The column that lists the items, if no flag names it."""
    others = [c for c in range(len(table.names)) if c not in taken]
    counters = [c for c in others if counts_rows(table, c)] if len(others) > 1 else []
    column = label_column(table, [*taken, *counters])
    if column is None:
        column = label_column(table, taken)
    return next(iter(others), 0) if column is None else column


def rows_by_item(
    table: Table, items: Labels, candidates: Sequence[int]
) -> tuple[int, Indices] | None:
    """The candidate column that has most of the items' names, and each item's row.

    None if no column has any. Raises if that column lacks an item, or has one twice.
    """
    wanted = [one_spelling(str(item).strip()) for item in items]
    alike = set(map(folded, wanted))
    shared = {c: len(alike.intersection(map(folded, table.text(c)))) for c in candidates}
    if not any(shared.values()):
        return None
    column = max(shared, key=lambda c: shared[c])
    where = f"Column {table.names[column]!r} of {table.subject}"
    return column, positions(where, list(map(one_spelling, table.text(column))), wanted)


def read_features(path: Path, reading: ReadOptions, items: Labels) -> Values:
    """A row of numbers per item: by name if the table names its rows, and else in order."""
    order = "in the order of the items"
    if (matrix := mapped(path, reading)) is not None:
        remarks = ""
    else:
        table = read_table(File.read(path, reading))
        named = [c for c in range(len(table.names)) if _may_name(table, c, items)]
        if (matched := rows_by_item(table, items, named)) is None:
            _refuse_other_names(table, items)
        columns, remarks = coordinates_of(table, matched[:1] if matched else [])
        matrix, remarks = matrix_of(table, columns), remarks + table.remark
        if matched:
            matrix, order = matrix[matched[1]], f"matched by column {table.names[matched[0]]!r}"
    if len(matrix) != len(items):
        raise ValueError(
            f"{path} has {len(matrix):,} rows, but there are {len(items):,} items. Give a row for "
            "each item, in order, or add a column with the items' names."
        )
    remark(
        f"Read {matrix.shape[1]:,} features of {len(items):,} items from {path}, {order}{remarks}."
    )
    return matrix


def _may_name(table: Table, column: int, items: Labels) -> bool:
    if counts_rows(table, column):  # the items may have just these numbers for names
        return set(map(str, items)) == set(table.text(column))
    return table.kind(column) in ("text", "date") or is_identifier(table, column)


def _refuse_other_names(table: Table, items: Labels) -> None:
    column = label_column(table, [c for c in range(len(table.names)) if counts_rows(table, c)])
    if column is not None and table.kind(column) == "text":
        raise ValueError(
            f"{table.subject} names its rows {shorten(table.text(column), 3)}, but the items are "
            f"{shorten(items, 3)}. Use the same names, or delete the column "
            f"{table.names[column]!r} to take the rows in order."
        )
