"""Tables from Excel."""

import io
import zipfile
from typing import Any

import pyarrow as pa

from steadyset._checks import require
from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.layout import find_layout, table_of
from steadyset.readers.table import Table


def read_excel(file: File) -> Table:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.within(size, limits.MOST_BYTES, "bytes once unpacked", file.path)
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
    sheets = [x for x in book.worksheets if x.title == file.options.sheet] or book.worksheets
    filled = {sheet.title: found for sheet in sheets if (found := _cells(sheet, file))}
    cells = filled[file.part(filled, "sheets")]
    lines, width = list(cells), max(map(len, cells.values()))
    decimal = file.options.decimal if file.options.binds("decimal") else None
    originals = [row + (None,) * (width - len(row)) for row in cells.values()]
    rows = [[_spelled(cell, decimal or ".") for cell in row] for row in originals]
    layout = find_layout(file, rows, lines)
    columns = [pa.array(x, pa.string()) for x in zip(*rows[layout.first :], strict=True)]
    table = table_of(file, layout, columns, lambda row: lines[layout.first + row], ",")
    names, rest = table.names, originals[layout.first :]
    kept = [c for c, x in enumerate(columns) if any(x is column for column in table.columns)]
    table.records = lambda: [{x: row[c] for x, c in zip(names, kept, strict=True)} for row in rest]
    return table


def _cells(sheet: Any, file: File) -> dict[int, tuple[Any, ...]]:
    """The rows that hold anything, by number."""
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    rows: dict[int, tuple[Any, ...]] = {}
    width = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        width = max(width, len(row))
        limits.within((len(rows) + 1) * width + number, limits.MOST_CELLS, "cells", file.path)
        if any(cell is not None and str(cell).strip() for cell in row):
            rows[number] = row
    return rows


def _spelled(cell: Any, decimal: str) -> str:
    text = "" if cell is None else str(cell).strip()
    if not isinstance(cell, float):
        return text
    looks_like_a_thousand = text[-4:-3] == "." and "e" not in text
    return (text + "0" * looks_like_a_thousand).replace(".", decimal)
