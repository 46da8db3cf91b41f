"""The files of `run`, `ablate` and `ask`: items, cases and earlier values."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from steadyset import Cases
from steadyset._sets import Labels
from steadyset.cli import options as o
from steadyset.cli.groups import Flags
from steadyset.cli.limits import Limits, numbers_in
from steadyset.cli.output import remark
from steadyset.cli.reading import cases_in, is_list, lines_in, names_column, read_features
from steadyset.cli.sheet import read_sheet
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.table import LABEL_NAMES
from steadyset.readers.tables import read_table
from steadyset.run.inputs import observed_values


@dataclass(frozen=True)
class Inputs:
    items: Annotated[
        Path | None,
        Option(metavar="FILE", help="A list with one item a line, or a table with a row per item."),
    ] = None
    label: o.Label = None
    prior: Annotated[
        str | None, Option(metavar="COLUMN", help="The column with a guess at each item's worth.")
    ] = None
    observed: Annotated[
        Path | None,
        Option(metavar="FILE", help="Earlier values: a sheet from ask, or a result's to_frame()."),
    ] = None
    cases: Annotated[
        Path | None,
        Option(metavar="FILE", help="A list with one case a line, or a table with a row per case."),
    ] = None
    batch: Annotated[
        str | None, Option(help="How many cases each call gets: a number, or all.")
    ] = None
    hold_out: Annotated[
        float | None,
        Option(help="The share of the cases that is kept for the final score.  [default: 0.25]"),
    ] = None
    if_failed: Annotated[
        float | None, Option(help="The value to use for a case that the program fails on.")
    ] = None

    @property
    def paths(self) -> list[Path | None]:
        return [self.items, self.observed, self.cases]

    def read(
        self, reading: ReadOptions, limits: Limits, features: Path | None = None
    ) -> dict[str, Any]:
        """As arguments of `maximize`."""
        if self.items is None:
            raise BadParameter("Give --items FILE.")
        if self.cases is None and (self.batch, self.hold_out, self.if_failed) != (None,) * 3:
            raise ValueError("--batch, --hold-out and --if-failed need --cases.")
        limits.check()
        reading = reading.shared_by(*self.paths, features)
        wanted = (*limits.columns, *filter(None, [self.label, self.prior]))
        items = File.read(self.items, replace(reading, expected=wanted))
        for_cases = replace(reading, expects_header=True)
        cases = None if self.cases is None else File.read(self.cases, for_cases)
        has_no_table = features is None or features.suffix == ".npy"
        if (has_no_table and (cases is None or is_list(cases))) or _starts_with_a_title(items):
            items = _as_the_only_table(items)
        posed = self._read_items(items, limits)
        if features is not None:
            posed["features"] = read_features(features, reading, posed["items"])
        posed["observed"] = self.observed and _read_observed(self.observed, reading, posed["items"])
        return posed | {"cases": cases and self._read_cases(cases)}

    def _read_items(self, file: File, limits: Limits) -> dict[str, Any]:
        if is_list(file):
            items = lines_in(file)
            hint = " (--label takes one field instead)" if file.format == "JSON Lines" else ""
            remark(f"Read {len(items):,} items, one a line{hint}{file.remark}.")
            return {"items": items, "constraint": limits.constraint(None)}
        table = read_table(file)
        taken = [table.find(name) for name in (*limits.columns, *filter(None, [self.prior]))]
        column = table.find(self.label) if self.label else names_column(table, taken)
        table.labels(column)  # refuses blanks and repeats
        is_guess = not table.named and table.delimiter is not None
        how = ", with no header (--header if there is one)" * is_guess + table.remark
        notes = "".join(f" {note}" for note in limits.notes(table))
        remark(f"Read {len(table):,} items from column {table.names[column]!r}{how}.{notes}")
        prior = numbers_in(table, self.prior) if self.prior else None
        return {"items": table.text(column), "constraint": limits.constraint(table), "prior": prior}

    def _read_cases(self, file: File) -> Cases:
        size = int(self.batch) if self.batch and self.batch.isdecimal() else self.batch
        hold_out = 0.25 if self.hold_out is None else self.hold_out
        return Cases(cases_in(file), size, hold_out, if_failed=self.if_failed)


InputFlags = Annotated[Inputs, Flags(Inputs)]


def _as_the_only_table(items: File) -> File:
    """With no other table for them to mean, --header and --delimiter make a table of a list."""
    options = items.options
    meant = ["header"] + ["delimiter"] * (options.files > 1 and _has_delimiter(items))
    return replace(items, options=replace(options, own=(*options.own, *meant)))


def _starts_with_a_title(file: File) -> bool:
    if not file.options.header or file.format != "text":
        return False
    return file.text.split()[0].casefold() in LABEL_NAMES


def _has_delimiter(file: File) -> bool:
    given = file.options.delimiter
    return given is not None and not file.binary and (len(given) > 1 or given in file.head.text)


def _read_observed(path: Path, reading: ReadOptions, items: Labels) -> list[tuple[Any, Any]]:
    entries, faults = read_sheet(path, reading, items)
    if faults:
        raise ValueError(faults[0])
    if any(entry.cases is not None for entry in entries):
        raise ValueError(
            f"{path} has a value for each case, but --observed takes one for each set. Go on with "
            "that run's journal instead, or give each set's mean in a file with no column of cases."
        )
    observed = [(entry.items, entry.value) for entry in entries]
    for note in observed_values(observed, items).notes:
        remark(note)
    return observed
