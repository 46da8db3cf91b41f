"""Files of records and of cases, each with a line on what was read."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from steadyset._sets import shorten
from steadyset.cli.output import remark
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import lines_of
from steadyset.readers.rows import read_rows


def read_records(
    path: Path, reading: ReadOptions, columns: Sequence[str] = (), what: str = "rows"
) -> list[dict[str, Any]]:
    """A dict per row, in which each of `columns` is a key, spelled as it is given here."""
    rows = read_rows(path, reading)
    for name in columns:
        if name not in rows[0]:
            raise ValueError(f"{path} has no column {name!r}, only {shorten(list(rows[0]))}.")
    remark(f"Read {len(rows):,} {what} from {path}.")
    return rows


def read_cases(path: Path, reading: ReadOptions) -> list[str]:
    """Each case as one line: that of a text file, or a table's row as a JSON object."""
    file = File.read(path, reading)
    if file.binary or file.suffix in (".csv", ".tsv", ".json"):
        return [json.dumps(row) for row in read_records(path, reading, what="cases")]
    lines = [line.strip() for line in lines_of(file.text) if line.strip()]
    remark(f"Read {len(lines):,} cases from {path}, one a line.")
    return lines
