"""Tables from JSON Lines, ARFF and libsvm files."""

import io
import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.records import lines_of
from steadyset.readers.table import Column, Table
from steadyset.readers.typed import damaged, typed_table

_OPENINGS = {
    "JSON Lines": r'\s*\{\s*"',
    "ARFF": r"(?i)(\s*%[^\n]*\n)*+\s*@relation\b",
    "libsvm": r"(\s*#[^\n]*\n)*+\s*[-+.\d]+( qid:\d+)?(?= +\d+:)( +\d+:[-+.\deE]+)+ *(#.*)?[\r\n]",
}


def structured_format(file: File) -> str | None:
    found = next((name for name, x in _OPENINGS.items() if re.match(x, file.head.text)), None)
    is_a_time = found == "libsvm" and len(file.head.text.split("\n")[0].split()) == 2
    return None if is_a_time and file.suffix not in (".svm", ".libsvm") else found


def read_structured(file: File, form: str) -> Table:
    file.options.refuse(f"a file in {form}", "delimiter", "decimal", "header", "sheet")
    lines = list(lines_of(file.text))
    comment = {"ARFF": "%", "libsvm": "#"}.get(form, "\0")
    start = next((at + 1 for at, x in enumerate(lines) if x.strip().lower() == "@data"), 0)
    rows = [at for at in range(start, len(lines)) if lines[at].strip()[:1] not in ("", comment)]
    try:
        read = {"ARFF": _arff, "libsvm": _libsvm}.get(form)
        columns = read(file) if read else _json_lines(lines, rows)
    except limits.TooLarge:
        raise
    except Exception as error:
        raise damaged(file, form, error) from None

    def extract(chosen: Sequence[int]) -> bytes:
        kept = [lines[rows[row]].rstrip("\r\n") + "\n" for row in chosen]
        return "".join(lines[:start] + kept).encode(file.encoding)

    table = typed_table(file, list(columns), list(columns.values()), True, extract)
    table.place = lambda row: f"line {rows[row] + 1}"
    return table


def _json_lines(lines: list[str], rows: list[int]) -> dict[str, Column]:
    cells: dict[str, dict[int, Any]] = {}
    for row, at in enumerate(rows):
        try:
            record = json.loads(lines[at]).items()
        except (ValueError, AttributeError):
            raise ValueError(f"line {at + 1} is not one JSON object") from None
        for name, cell in record:
            if cell is not None:
                cells.setdefault(name, {})[row] = _vector(cell) if isinstance(cell, list) else cell
    limits.within(len(cells) * len(rows), limits.MOST_CELLS, "cells", "The file")
    return {name: _filled(found, len(rows)) for name, found in cells.items()}


def _vector(cell: list[Any]) -> Any:
    return np.array(cell, float) if cell and all(type(x) in (int, float) for x in cell) else cell


def _filled(cells: dict[int, Any], height: int) -> Column:
    shapes = {
        x.shape if isinstance(x, np.ndarray) else () if type(x) is float else None
        for x in cells.values()
    }
    if len(shapes) == 1 and (shape := shapes.pop()) is not None:
        limits.within(height * math.prod(shape), limits.MOST_CELLS, "cells", "The file")
        column = np.full((height, *shape), np.nan)
        column[list(cells)] = list(cells.values())
        return column
    listed = (cells.get(row, "") for row in range(height))
    return [str(x.tolist() if isinstance(x, np.ndarray) else x).strip() for x in listed]


def _arff(file: File) -> dict[str, Column]:
    from scipy.io.arff import loadarff

    data, about = loadarff(io.StringIO(file.text, newline=None))

    def spelled(cell: Any) -> str:
        return cell.decode().strip("'\"") if isinstance(cell, bytes) else str(cell)

    return {
        name.strip("'\""): data[name] if kind == "numeric" else [spelled(x) for x in data[name]]
        for name, kind in zip(about.names(), about.types(), strict=True)
    }


def _libsvm(file: File) -> dict[str, Column]:
    """The label is the column ``target``. Features are named by their numbers."""
    from sklearn.datasets import load_svmlight_file

    X, y = load_svmlight_file(io.BytesIO(file.text.encode()), zero_based=True)
    limits.within(X.shape[0] * X.shape[1], limits.MOST_CELLS, "cells", file.path)
    first = 0 if 0 in X.indices else 1
    return {"target": y} | {str(c): x for c, x in enumerate(X.toarray().T) if c >= first}
