"""Tables from JSON, JSON Lines, ARFF and libsvm files."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.records import lines_of
from steadyset.readers.table import Table
from steadyset.readers.typed import typed_table

_ATTRIBUTE = re.compile(r"""(?im)^\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)""")


def read_json(file: File) -> Table:
    decode, space = json.JSONDecoder().raw_decode, re.compile(r"\s*")
    values, text, end = [], file.text, 0
    while (start := space.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        value, end = decode(text, start)
        values.append(value)
    is_document = len(values) == 1 and isinstance(values[0], list | dict)
    return _from_values(file, _rows_in(file, values[0]) if is_document else values)


def read_lines(file: File) -> Table:
    """A format with a row to a line, so that rows can be written out as they were."""
    file.refuse(f"a file in {file.format}", "header", "sheet")
    lines, comment = list(lines_of(file.text)), {"ARFF": "%", "libsvm": "#"}.get(file.format)
    start = next((at + 1 for at, x in enumerate(lines) if x.strip().lower() == "@data"), 0)
    rows = [at for at in range(start, len(lines)) if lines[at].strip()[:1] not in ("", comment)]
    body = {at + 1: lines[at].rstrip("\r\n") for at in rows}
    if file.format == "libsvm":
        table = _libsvm(file)
    elif file.format == "ARFF":
        table = _arff(file, "".join(lines[:start]), body)
    else:
        table = _from_values(file, [_json_line(file, *line) for line in body.items()])
    table.place = lambda row: f"line {rows[row] + 1}"
    table.as_written = lambda chosen: "".join(
        lines[:start] + [body[rows[row] + 1] + "\n" for row in chosen]
    ).encode(file.encoding)
    return table


def _json_line(file: File, number: int, line: str) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        raise ValueError(f"{file.path}, line {number} is not JSON. Mend or delete it.") from None


def _rows_in(file: File, document: Any) -> list[Any]:
    """A list; a list of records inside an object; a DataFrame as pandas writes it; or by name."""
    values = document.values() if isinstance(document, dict) else ()
    if values and {"columns", "data"} <= document.keys():
        return [dict(zip(document["columns"], row, strict=True)) for row in document["data"]]
    lists = [key for key in values and document if _holds(document[key], dict, list)]
    if lists:
        records = [key for key in lists if _holds(document[key], dict)]
        return list(document[file.part(records or lists, "lists")])
    file.refuse(f"{file.path}, which holds one table", "sheet")
    if not values:
        return list(document)
    if all(isinstance(x, dict) and x and all(map(str.isdecimal, x)) for x in values):
        return [{key: document[key].get(row) for key in document} for row in next(iter(values))]
    if all(isinstance(x, list) for x in values) and len(set(map(len, values))) == 1:
        if file.options.header is None and all(_holds(x, int, float) for x in values):
            keys = f"The keys of {file.path} could name its columns (--header) or its rows"
            raise file.doubt(f"{keys} (--no-header). Settle it with one of them.", "header")
        if file.options.header is not False:
            return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    fields = (x if isinstance(x, dict) else {"value": x} for x in values)
    return [{"id": key} | record for key, record in zip(document, fields, strict=True)]


def _holds(value: Any, *kinds: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, kinds) for x in value)


def _from_values(file: File, values: list[Any]) -> Table:
    """Each value is a row: a record, a list of cells, or one cell."""
    named = _holds(values, dict)
    if not named:
        is_square = _holds(values, list) and len(set(map(len, values))) == 1
        values = [{str(c): x for c, x in enumerate(row if is_square else [row])} for row in values]
    cells: dict[str, dict[int, Any]] = {}
    for row, record in enumerate(values):
        for name, cell in _fields(record):
            cells.setdefault(name, {})[row] = cell
    limits.within(len(cells) * len(values), limits.MOST_CELLS, "cells", file.path)
    columns = {name: column_of(list(map(x.get, range(len(values))))) for name, x in cells.items()}
    table = typed_table(file, pa.table(columns), named)
    table.records, table.typed = lambda: values, None
    tops = {name for record in values for name in record}
    table.nested = [c for c, name in enumerate(table.names) if name not in tops]
    return table


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, cell in record.items():
        if isinstance(cell, dict):
            yield from _fields(cell, f"{prefix}{name}.")
        elif cell is not None:
            yield f"{prefix}{name}", cell


def column_of(cells: list[Any]) -> Any:
    """As an Arrow array. Cells of several types become text."""
    try:
        return pa.array(cells)
    except (pa.ArrowException, OverflowError):
        return pa.array([None if x is None else str(x) for x in cells], pa.string())


def _arff(file: File, header: str, body: dict[int, str]) -> Table:
    names = [name.strip("'\"") for name in _ATTRIBUTE.findall(header)]
    rows = []
    for number, line in body.items():
        quote = re.search(r"""(?:^|,)\s*(['"])|$""", line)[1] or "'"  # type: ignore[index]
        dialect: dict[str, Any] = {"quotechar": quote, "escapechar": "\\", "skipinitialspace": True}
        rows.append(next(csv.reader([line], delimiter="," if "," in line else "\t", **dialect)))
        if line.lstrip().startswith("{"):
            raise ValueError(f"{file.path} is sparse ARFF, which is not read. Save it as dense.")
        if len(rows[-1]) != len(names):
            raise ValueError(f"{file.path}, line {number} needs {len(names)} values. Mend it.")
    return typed_table(file, pa.table([list(x) for x in zip(*rows, strict=True)], names))


def _libsvm(file: File) -> Table:
    """The label is the column ``target``. Features are named by their numbers."""
    from sklearn.datasets import load_svmlight_file

    try:
        X, y = load_svmlight_file(io.BytesIO(file.text.encode()), zero_based=True)
    except ValueError as error:
        raise file.damaged(error) from None
    limits.within(X.shape[0] * X.shape[1], limits.MOST_CELLS, "cells", file.path)
    features = {str(c): x for c, x in enumerate(X.toarray().T) if c or 0 in X.indices}
    return typed_table(file, pa.table({"target": y} | features))
