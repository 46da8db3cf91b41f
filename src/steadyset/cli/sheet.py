"""The sheet of sets that `ask` writes, and that `tell` and `--observed` read."""

import ast
import csv
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from steadyset._sets import Labels
from steadyset.cli.output import remark
from steadyset.cli.writing import encoded, format_of, packed
from steadyset.readers import numbers
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import DELIMITER_NAMES, lines_of, reader_of
from steadyset.readers.tables import read_table

_COLUMNS = ("items", "cases", "repeat", "value")
_LABEL = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|-?\d++"""
_PRINTED_LIST = re.compile(rf"[\[(](\s*({_LABEL})\s*,?)*+\s*[\])]")  # by Python or NumPy

Row = tuple[str, dict[str, Any] | None]  # where it stands, and its cells; None if it is malformed


class Entry(NamedTuple):
    place: str
    items: list[Any]
    cases: list[Any] | None
    value: float | list[float] | None  # None for a failure
    repeat: int


def check_sheet(output: Path | None) -> None:
    if output is not None and format_of(output) in (".npy", ".npz", "word vectors"):
        raise ValueError(f"{output} could hold only numbers. Name a .csv file.")


def blank_sheet(requests: list[Any], repeats: list[int], path: Path | None = None) -> bytes:
    """A set is a JSON list: it reads back exactly, and no spreadsheet takes it for a formula."""
    rows = []
    for request, repeat in zip(requests, repeats, strict=True):
        row = dict(
            zip(_COLUMNS, request if isinstance(request, tuple) else [request], strict=False)
        )
        rows.append(row | ({"repeat": repeat} if any(repeats) else {}) | {"value": None})
    if path is None:
        return encoded(rows, "CSV")
    form = format_of(path) or "CSV"
    mark = "\ufeff".encode() if form in ("CSV", "TSV") else b""  # for Excel
    return packed(mark + encoded(rows, form), path)


def read_sheet(path: Path, options: ReadOptions, items: Labels) -> tuple[list[Entry], list[str]]:
    """As `filled_entries`, with the labels of `items` for those that are spelled the same."""
    entries, faults = filled_entries(path, options)
    remark(f"Read {len(entries):,} sets with a value from {path}.")
    labels = {str(label): label for label in items if isinstance(label, str | int)}
    if len(labels) < len(items):
        return entries, faults
    return [x._replace(items=[labels.get(str(y), y) for y in x.items]) for x in entries], faults


def filled_entries(path: Path, options: ReadOptions) -> tuple[list[Entry], list[str]]:
    """The rows whose value is filled in, and what is wrong with each that cannot be read."""
    file = File.read(path, replace(options, expected=("items", "value"), header=None))
    if options.header is False and options.files == 1:
        raise ValueError(f"--no-header does not apply to {path}, which needs one. Leave it out.")
    delimiter = _delimiter(file) if file.format == "text" else ","
    rows = list(_text_rows(file, delimiter) if file.format == "text" else _table_rows(file))
    cells = [row["value"] for _, row in rows if row and isinstance(row["value"], str)]
    mark = numbers.decimal_mark(cells, delimiter, file)
    entries, faults = [], []
    for place, row in rows:
        try:
            if entry := _entry(f"{path}, {place}", row, mark):
                entries.append(entry)
        except ValueError as error:
            faults.append(f"{path}, {place}: {error}.")
    return entries, faults


def _entry(place: str, row: dict[str, Any] | None, mark: str) -> Entry | None:
    if row is None:
        raise ValueError(
            "it has more fields than the header, or a broken quote. Write 0,91 as 0.91"
        )
    cell = row["value"]
    if cell in (None, "") or (isinstance(cell, float) and math.isnan(cell)):
        if not row.get("error"):  # as to_frame() marks a failure
            return None
        cell = "failed"
    cases = _listed(row["cases"], "cases") if "cases" in row else None
    text = cell.strip() if isinstance(cell, str) else json.dumps(cell).replace("null", "nan")
    value = _value(text, mark if isinstance(cell, str) else ".", cases is not None)
    if not (repeat := str(row.get("repeat", 0)).removesuffix(".0")).isdecimal():
        raise ValueError("the repeat is not as ask wrote it. Restore that cell")
    return Entry(place, _listed(row["items"], "items"), cases, value, int(repeat))


def _table_rows(file: File) -> Iterator[Row]:
    table = read_table(file)
    for at, record in enumerate(table.records()):
        row = {name.strip().lower(): cell for name, cell in record.items()}
        if "items" not in row or not (at or "value" in row or "value" in table.names):
            raise ValueError(f"{file.path} needs the columns items and value. Restore them.")
        yield table.place(at), {"value": None} | row


def _text_rows(file: File, delimiter: str) -> Iterator[Row]:
    """Line by line, so that one broken quote cannot swallow the rows below it."""
    file.refuse("a text file", "sheet")
    lines = enumerate(lines_of(file.text), 1)
    for _, header in lines:
        names = [name.lower() for name in _cells(header, delimiter) or ()]
        if {"items", "value"} <= set(names):
            break
    else:
        raise ValueError(f"{file.path} has no header with the columns items and value. Restore it.")
    if "error" in names:  # it is from to_frame(), whose cells may hold line breaks
        yield from _table_rows(replace(file, options=replace(file.options, delimiter=delimiter)))
        return
    named = max(at for at, name in enumerate(names) if name) + 1
    for number, line in lines:
        cells = _cells(line, delimiter)
        if (
            cells is None
            or any(cells[named:])
            or (len(cells) > len(names) and names[named - 1] != "value")
        ):
            yield f"line {number}", None
        elif any(cells):
            yield f"line {number}", dict.fromkeys(names, "") | dict(zip(names, cells, strict=False))


def _cells(line: str, delimiter: str) -> list[str] | None:
    try:
        return [cell.strip() for cell in next(reader_of([line], delimiter, strict=True), [])]
    except csv.Error:
        return None


def _delimiter(file: File) -> str:
    """The one that follows one of the header's names."""
    found = re.search(r'(?i)\b(?:items|value)"? *([,;|\t])', file.text)
    if (given := file.options.delimiter) and (file.options.binds("delimiter") or not found):
        return DELIMITER_NAMES.get(given, given)
    return found[1] if found else ","


def _listed(cell: Any, what: str) -> list[Any]:
    """From a list, or from its text as JSON, Python or NumPy writes it."""
    labels = cell
    if isinstance(cell, str):
        try:
            labels = json.loads(cell)
        except (ValueError, RecursionError):
            with suppress(ValueError, SyntaxError):
                if _PRINTED_LIST.fullmatch(cell.strip()):
                    labels = [ast.literal_eval(label) for label in re.findall(_LABEL, cell)]
    if not isinstance(labels, list) or not all(isinstance(x, str | int) for x in labels):
        raise ValueError(
            f'the {what} are not a list as ask writes it: ["a", "b"]. Restore the cell'
        )
    return labels


def _value(cell: str, mark: str, is_list: bool) -> float | list[float] | None:
    if cell.lower() == "failed":
        return None
    between = r",?\s+|," if cell.startswith("[") else r"\s+"
    parts = re.split(between, cell.strip("[] ")) if is_list else [cell]
    has_failed = np.array([is_list and part.lower() in ("failed", "nan") for part in parts])
    parts = ["0" if failed else part for part, failed in zip(parts, has_failed, strict=True)]
    values = numbers.parse(parts, "." if is_list and "." in cell else "," if is_list else mark)[0]
    if not np.isfinite(values).all():
        wanted = "a number for each case, with spaces between" if is_list else "one"
        raise ValueError(f"{cell[:40]!r} is no number. Write {wanted}, or 'failed'")
    return np.where(has_failed, np.nan, values).tolist() if is_list else float(values[0])
