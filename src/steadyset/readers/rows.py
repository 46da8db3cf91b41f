"""A table as a list of records."""

import io
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from steadyset._checks import require
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import lines_of
from steadyset.readers.tables import read_table


def read_rows(path: Path, options: ReadOptions) -> list[dict[str, Any]]:
    """A dict per row. Cells of delimited text stay text, and nested fields stay nested."""
    file = File.read(path, options)
    if file.binary == "parquet":
        parquet = require("pyarrow.parquet", "parquet")
        return list(parquet.read_table(io.BytesIO(file.data)).to_pylist())
    if not file.binary and file.text.lstrip().startswith("["):
        return list(json.loads(file.text))
    if not file.binary and file.text.lstrip().startswith("{"):
        return [json.loads(line) for line in lines_of(file.text) if line.strip()]
    table = read_table(replace(file, options=replace(options, header=options.header is not False)))
    columns = [table.text(c) for c in range(len(table.names))]
    return [dict(zip(table.names, row, strict=True)) for row in zip(*columns, strict=True)]
