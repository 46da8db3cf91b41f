"""The CSV of sets that `ask` writes and `tell` reads. Each row stands or falls alone."""

import csv
import io
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from steadyset.readers import numbers
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import DELIMITER_NAMES, lines_of
from steadyset.readers.tables import read_table

_COLUMNS = ("items", "cases", "repeat", "value")

Row = tuple[str, dict[str, str] | None]  # where it stands, and its cells; None if it is malformed


class Entry(NamedTuple):
    place: str
    items: list[Any]
    cases: list[Any] | None
    value: float | list[float] | None  # None for a failure
    repeat: int


def blank_sheet(requests: list[Any], repeats: list[int]) -> str:
    """A set is a JSON list: it reads back exactly, and no spreadsheet takes it for a formula."""
    has_cases = any(isinstance(request, tuple) for request in requests)
    with io.StringIO() as text:
        writer = csv.writer(text, lineterminator="\n")
        optional = {"cases": has_cases, "repeat": any(repeats)}
        writer.writerow([name for name in _COLUMNS if optional.get(name, True)])
        for request, repeat in zip(requests, repeats, strict=True):
            parts = [*request] if has_cases else [request]
            if any(repeats):
                parts.append(repeat)
            writer.writerow([*(json.dumps(part, ensure_ascii=False) for part in parts), ""])
        return text.getvalue()


def filled_entries(path: Path, options: ReadOptions) -> tuple[list[Entry], list[str]]:
    """The rows whose value is filled in, and what is wrong with each that cannot be read."""
    file = File.read(path, replace(options, expected=("items", "value")))
    delimiter = _delimiter(file)
    rows = list(_typed_rows(file) if file.binary else _text_rows(file, delimiter))
    cells = [row["value"] for _, row in rows if row]
    mark = numbers.decimal_mark(cells, delimiter, options.decimal, path)
    entries, faults = [], []
    for place, row in rows:
        try:
            if row is None:
                raise ValueError(
                    "it has more fields than the header, or a broken quote. Write 0,91 as 0.91"
                )
            if row["value"]:
                cases = _listed(row["cases"]) if "cases" in row else None
                value = _value(row["value"], mark, cases is not None)
                if not (repeat := row.get("repeat", "0").removesuffix(".0")).isdecimal():
                    raise ValueError("the repeat is not as ask wrote it. Restore that cell")
                items = _listed(row["items"])
                entries.append(Entry(f"{path}, {place}", items, cases, value, int(repeat)))
        except ValueError as error:
            faults.append(f"{path}, {place}: {error}.")
    return entries, faults


def _typed_rows(file: File) -> Iterator[Row]:
    table = read_table(file)
    wanted = [name for name in _COLUMNS if name in ("items", "value") or name in table.names]
    for at, cells in enumerate(zip(*(table.text(table.find(x)) for x in wanted), strict=True)):
        yield table.place(at), dict(zip(wanted, cells, strict=True))


def _text_rows(file: File, delimiter: str) -> Iterator[Row]:
    """Line by line, so that one broken quote cannot swallow the rows below it."""
    lines = enumerate(lines_of(file.text), 1)
    for _, header in lines:
        names = [name.lower() for name in _cells(header, delimiter) or ()]
        if {"items", "value"} <= set(names):
            break
    else:
        raise ValueError(f"{file.path} has no header with the columns items and value. Restore it.")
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
        reader = csv.reader([line], delimiter=delimiter, strict=True, skipinitialspace=True)
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return None


def _delimiter(file: File) -> str:
    """The one that follows the header's first name."""
    found = None if file.binary else re.search(r'(?i)\b(?:items|value)"? *([,;|\t])', file.text)
    given = file.options.delimiter
    return DELIMITER_NAMES.get(given, given) if given else found[1] if found else ","


def _listed(cell: str) -> list[Any]:
    try:
        labels = json.loads(cell)
    except ValueError:
        labels = None
    if not isinstance(labels, list) or not all(isinstance(x, str | int) for x in labels):
        raise ValueError("the items are not as ask wrote them. Restore that cell")
    return labels


def _value(cell: str, mark: str, is_list: bool) -> float | list[float] | None:
    if cell.lower() == "failed":
        return None
    parts = (
        re.split(r",?\s+|," if cell.startswith("[") else r"\s+", cell.strip("[] "))
        if is_list
        else [cell]
    )
    has_failed = np.array([is_list and part.lower() in ("failed", "nan") for part in parts])
    parts = ["0" if failed else part for part, failed in zip(parts, has_failed, strict=True)]
    values = numbers.parse(parts, "." if is_list and "." in cell else "," if is_list else mark)[0]
    if not np.isfinite(values).all():
        wanted = "a number for each case, with spaces between" if is_list else "one"
        raise ValueError(f"{cell[:40]!r} is no number. Write {wanted}, or 'failed'")
    return np.where(has_failed, np.nan, values).tolist() if is_list else float(values[0])
