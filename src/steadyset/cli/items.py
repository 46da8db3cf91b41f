"""The files of `run` and `ask`: items, cases and earlier values."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from steadyset import Cases
from steadyset.cli import options as o
from steadyset.cli.groups import Flags
from steadyset.cli.limits import Limits
from steadyset.cli.output import remark
from steadyset.cli.sheet import filled_entries
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import lines_of
from steadyset.readers.tables import read_table
from steadyset.run.options import DECLARED


@dataclass(frozen=True)
class Inputs:
    items: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="One item a line, or a table (.csv, .tsv, .xlsx, .parquet) with a row per item.",
        ),
    ] = None
    label: o.Label = None
    prior: Annotated[str | None, Option(metavar="COLUMN", help=DECLARED["prior"].help)] = None
    observed: Annotated[
        Path | None, Option(metavar="CSV", help="Earlier values, in the CSV of ask.")
    ] = None
    cases: Annotated[Path | None, Option(metavar="FILE", help="One case a line.")] = None
    batch: Annotated[str | None, Option(help="The cases in a call: a number, or all.")] = None
    hold_out: Annotated[
        float | None, Option(help="The share of the cases to hide.  [default: 0.25]")
    ] = None
    if_failed: Annotated[
        float | None, Option(help="What a case counts as if its value is nan.")
    ] = None

    @property
    def paths(self) -> list[Path | None]:
        return [self.items, self.observed, self.cases]

    def read(self, reading: ReadOptions, limits: Limits) -> dict[str, Any]:
        """As arguments of `maximize`."""
        if self.items is None:
            raise BadParameter("Give --items FILE.")
        limits.check()
        posed = _read_items(self.items, reading, self.label, limits, self.prior)
        return posed | {"observed": _read_observed(self.observed), "cases": self._read_cases()}

    def _read_cases(self) -> Cases | None:
        if self.cases is None:
            if (self.batch, self.hold_out, self.if_failed) != (None, None, None):
                raise ValueError("--batch, --hold-out and --if-failed need --cases.")
            return None
        text = File.read(self.cases, ReadOptions()).text
        lines = [line.strip() for line in lines_of(text) if line.strip()]
        size = int(self.batch) if self.batch and self.batch.isdecimal() else self.batch
        hold_out = 0.25 if self.hold_out is None else self.hold_out
        return Cases(lines, size, hold_out, if_failed=self.if_failed)


InputFlags = Annotated[Inputs, Flags(Inputs)]


def _read_items(
    path: Path, options: ReadOptions, label: str | None, limits: Limits, prior: str | None
) -> dict[str, Any]:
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


def _read_observed(path: Path | None) -> list[tuple[list[Any], Any]] | None:
    if path is None:
        return None
    entries, faults = filled_entries(path, ReadOptions())
    if faults:
        raise ValueError(faults[0])
    return [(entry.items, entry.value) for entry in entries]
