"""The files of `run` and `ask`: items, cases and earlier values."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from steadyset import Cases
from steadyset.cli.limits import Limits
from steadyset.cli.output import remark
from steadyset.cli.sheet import filled_entries
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import lines_of
from steadyset.readers.tables import read_table


def read_items(
    path: Path, options: ReadOptions, label: str | None, limits: Limits, prior: str | None
) -> dict[str, Any]:
    """As arguments of `maximize`."""
    wanted = (*limits.columns, *filter(None, [label, prior]))
    file = File.read(path, replace(options, expected=wanted))
    tabular = wanted or options.delimiter or options.header is not None
    if not (tabular or file.binary or file.suffix in (".csv", ".tsv")):
        options.refuse("a list of items", "decimal", "sheet")
        items = [line.strip() for line in lines_of(file.text) if line.strip()]
        remark(f"Read {len(items):,} items, one a line{file.remark}.")
        return {"items": items, "constraint": limits.constraint(None)}
    table = read_table(file)
    taken = [table.find(name) for name in (*limits.columns, *filter(None, [prior]))]
    column = table.find(label) if label else table.label_column(taken)
    if column is None:
        column = next((c for c in range(len(table.names)) if c not in taken), 0)
    table.labels(column)  # refuses blanks and repeats
    header = "" if table.named else ", with no header (--header if there is one)"
    remark(f"Read {len(table):,} items from column {table.names[column]!r}{header}{file.remark}.")
    worth = table.numbers(table.find(prior)) if prior else None
    return {"items": table.text(column), "constraint": limits.constraint(table), "prior": worth}


def read_cases(path: Path | None, batch: str | None, hold_out: float | None) -> Cases | None:
    if path is None:
        if batch is not None or hold_out is not None:
            raise ValueError("--batch and --hold-out need --cases.")
        return None
    lines = [line.strip() for line in lines_of(File.read(path, ReadOptions()).text) if line.strip()]
    size = int(batch) if batch and batch.isdecimal() else batch
    return Cases(lines, size, 0.25 if hold_out is None else hold_out)


def read_observed(path: Path | None) -> list[tuple[list[Any], Any]] | None:
    if path is None:
        return None
    entries, faults = filled_entries(path, ReadOptions())
    if faults:
        raise ValueError(faults[0])
    return [(entry.items, entry.value) for entry in entries]
