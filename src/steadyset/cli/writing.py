"""Records as a file, in the format that its extension names."""

import bz2
import csv
import gzip
import io
import json
import lzma
import math
from pathlib import Path
from typing import Any

import pyarrow as pa

from steadyset._checks import require
from steadyset.readers.files import File
from steadyset.readers.formats import READ, other_format
from steadyset.readers.options import ReadOptions
from steadyset.readers.structured import column_of

_FORMATS = {
    ".csv": "CSV",
    ".tsv": "TSV",
    ".xlsx": "Excel",
    ".json": "JSON",
    ".jsonl": "JSON Lines",
    ".ndjson": "JSON Lines",
    ".parquet": "Parquet",
    ".arrow": "Arrow",
    ".feather": "Arrow",
    ".npy": ".npy",
    ".npz": ".npz",
    ".vec": "word vectors",
}
_MOST_IN_A_CELL = 32_767  # characters, in Excel


def suffix_of(path: Path) -> str:
    return File(path, b"", ReadOptions()).suffix


def format_of(path: Path) -> str | None:
    """None if the extension names no format. Raises if it names one that is not written."""
    suffix = suffix_of(path)
    if (other := other_format(b"", suffix)) is not None:
        raise ValueError(f"{path} would be {other}, which is not written. Name a file in {READ}.")
    if suffix == ".xlsx":
        require("openpyxl", "excel")
    return _FORMATS.get(suffix)


def packed(content: bytes, path: Path) -> bytes:
    if path.suffix == ".gz":
        return gzip.compress(content, mtime=0)
    if path.suffix == ".bz2":
        return bz2.compress(content)
    return lzma.compress(content) if path.suffix == ".xz" else content


def encoded(records: list[dict[str, Any]], form: str, has_header: bool = True) -> bytes:
    if form == "JSON Lines":
        return "".join(f"{as_json(record)}\n" for record in records).encode()
    if form == "JSON":
        return ("[\n" + ",\n".join(map(as_json, records)) + "\n]\n").encode()
    names = list(dict.fromkeys(name for record in records for name in record))
    if form in ("Parquet", "Arrow"):
        columns = {name: column_of([record.get(name) for record in records]) for name in names}
        return encoded_table(pa.table(columns), form)
    rows = [names] * has_header + [[_flat(x.get(name)) for name in names] for x in records]
    if form == "Excel":
        return _workbook(rows)
    with io.StringIO() as text:
        # With this line ending, a cell that holds either half of it is quoted.
        writer = csv.writer(text, delimiter="\t" if form == "TSV" else ",", lineterminator="\r\n")
        for row in rows:
            writer.writerow(row)
            text.seek(text.tell() - 2)
            text.write("\n")
            text.truncate()
        return text.getvalue().encode()


def encoded_table(table: Any, form: str) -> bytes:
    """An Arrow table as Parquet or Arrow."""
    from pyarrow import feather, parquet

    write = parquet.write_table if form == "Parquet" else feather.write_feather
    write(table, buffer := io.BytesIO())
    return buffer.getvalue()


def as_json(value: Any) -> str:
    """On one line, with null for NaN."""
    return json.dumps(_without_nan(value), ensure_ascii=False, default=str)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(cell) for key, cell in value.items()}
    if isinstance(value, list):
        return [_without_nan(cell) for cell in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def _flat(cell: Any) -> Any:
    return as_json(cell) if isinstance(cell, list | dict) else _without_nan(cell)


def _workbook(rows: list[list[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, buffer = Workbook(), io.BytesIO()
    for at, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            value = str(value) if getattr(value, "tzinfo", None) or type(value) is bytes else value
            is_text = isinstance(value, str)
            if is_text and (len(value) > _MOST_IN_A_CELL or ILLEGAL_CHARACTERS_RE.search(value)):
                raise ValueError(
                    f"Excel cannot hold a cell of row {at}: it is too long, or has a control "
                    "character. Write a .csv file instead."
                )
            cell = book.active.cell(at, column, value)
            if is_text:
                cell.data_type = "s"  # text stays text, even if it starts with =
    book.save(buffer)
    return buffer.getvalue()
