"""Tables from Excel."""

import io
import zipfile
from typing import Any

from steadyset._checks import require
from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.layout import table_from_rows
from steadyset.readers.table import Table
from steadyset.readers.typed import damaged


def read_excel(file: File) -> Table:
    openpyxl = require("openpyxl", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise damaged(file, "Excel", error) from None
    limits.within(unpacked, limits.MOST_BYTES, "bytes once unpacked", file.path)
    try:
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
    except Exception as error:
        raise damaged(file, "Excel", error) from None
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if file.options.sheet is not None:
        if file.options.sheet not in sheets:
            raise ValueError(
                f"{file.path} has no sheet {file.options.sheet!r}, only {list(sheets)}."
            )
        sheets = {file.options.sheet: sheets[file.options.sheet]}
    try:  # a sheet is parsed only now
        filled = {name: found for name, sheet in sheets.items() if (found := _cells(sheet, file))}
    except limits.TooLarge:
        raise
    except Exception as error:
        raise damaged(file, "Excel", error) from None
    if not filled:
        raise ValueError(f"{file.path} holds no data. Check the path.")
    if len(filled) != 1:
        raise ValueError(
            f"{file.path} has data on the sheets {list(filled)}. Name one with --sheet."
        )
    (cells,) = filled.values()
    originals, width = list(cells.values()), max(map(len, cells.values()))
    decimal = file.options.decimal or "."
    rows = [[_spelled(x, decimal) for x in row] + [""] * (width - len(row)) for row in originals]

    def extract(chosen: list[int]) -> bytes:
        out, buffer = openpyxl.Workbook(), io.BytesIO()
        for at, row in enumerate(chosen, 1):
            for column, value in enumerate(originals[row], 1):
                cell = out.active.cell(at, column, value)
                if isinstance(value, str):
                    cell.data_type = "s"  # text stays text, even if it starts with =
        out.save(buffer)
        return buffer.getvalue()

    return table_from_rows(file, rows, list(cells), ",", extract)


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
    if isinstance(cell, float):
        # A trailing zero keeps 1.234 from looking like a thousand.
        text = repr(cell)
        return (text + "0" if text[-4:-3] == "." and "e" not in text else text).replace(
            ".", decimal
        )
    return "" if cell is None else str(cell).strip()
