"""Delimited text, split into records of trimmed fields."""

import csv
import gc
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.numbers import is_number

_DELIMITERS = ("\t", ";", ",", "|", " ")  # in order of preference
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_SAMPLE_LINES = 300
_COMMA_NUMBER = re.compile(r"[+-]?[\d.]*\d(\.|,\d+)?([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Records:
    """The records that hold anything. Record `r` is on lines ``firsts[r]`` to ``lasts[r]``."""

    rows: list[list[str]]
    firsts: list[int]
    lasts: list[int]
    delimiter: str


def lines_of(text: str) -> Iterator[str]:
    """With their endings, split only at CR and LF."""
    return iter(io.StringIO(text, newline=""))


def split(file: File, comments: tuple[str, ...] = ()) -> Records:
    delimiter, skipped = _delimiter(file, comments)
    count = file.text.count(delimiter if delimiter != " " else "\n")
    limits.within(count, limits.MOST_CELLS, "cells", file.path)
    records, last = Records([], [], [], delimiter), 0
    lines = (
        "\n" if number < skipped or (comments and line.lstrip().startswith(comments)) else line
        for number, line in enumerate(lines_of(file.text))
    )
    reader = _reader(lines, delimiter, strict=True)
    collecting = gc.isenabled()
    gc.disable()  # millions of small lists would have it scan them again and again
    try:
        for fields in reader:
            first, last = last + 1, reader.line_num
            if any(fields := list(map(str.strip, fields))):
                records.rows.append(fields)
                records.firsts.append(first)
                records.lasts.append(last)
    except csv.Error as error:
        raise ValueError(
            f"{file.path}, line {last + 1}: a quote is not closed, or text follows it ({error})."
            " Mend that line, or name the separator with --delimiter."
        ) from None
    finally:
        if collecting:
            gc.enable()
    if not records.rows:
        raise ValueError(f"{file.path} holds no data. Check the path.")
    return records


def usual_width(rows: list[list[str]]) -> tuple[int, float]:
    """The commonest number of fields, and the share of the rows that have it."""
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda width: (counts[width], width))
    return width, counts[width] / len(rows)


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> "csv.Reader":  # type: ignore[name-defined]
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 26))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    elif strict:
        lines = _without_padding_after_quotes(lines, delimiter)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _without_padding_after_quotes(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    padded = re.compile(rf'(?<!")" +(?={re.escape(delimiter)}|\r|\n|$)')
    return (padded.sub('"', line) if '" ' in line else line for line in lines)


def _delimiter(file: File, comments: tuple[str, ...]) -> tuple[str, int]:
    """The separator, and how many opening lines only declare it."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', file.text)
    given = file.options.delimiter
    if given is not None:
        given = DELIMITER_NAMES.get(given, given)
        if len(given) != 1 or given in '"\r\n':
            raise ValueError(f"--delimiter takes one character, 'tab' or 'space', not {given!r}.")
    if given or declared:
        return given or (declared[1] if declared else ","), int(bool(declared))
    content = (x for x in lines_of(file.text) if x.strip() and not x.lstrip().startswith(comments))
    sample = list(itertools.islice(content, _SAMPLE_LINES))
    fits: dict[str, tuple[float, float]] = {}
    for delimiter in _DELIMITERS:
        rows = [row for row in _reader(sample, delimiter) if any(row)] or [[""]]
        width, share = usual_width(rows)
        splitting = sum(len(row) > 1 for row in rows) / len(rows)
        if delimiter == " " and not _mostly_numbers(rows) and (share < 1 or file.suffix == ".csv"):
            continue  # spaces within names
        # Spaces between numbers, and then a tab before a quoted name.
        if delimiter == " " and list(fits) == ["\t"] and share > 0.9 and _mostly_numbers(rows):
            tabbed = [row for row in _reader(sample, "\t") if any(row)]
            if _mostly_numbers([row[0].split() for row in tabbed]) and not any(
                map(is_number, (row[0].strip() for row in tabbed))
            ):
                return " ", 0
        if splitting > 0.3 and (delimiter != " " or not fits or _mostly_numbers(rows) > 0.9):
            fits[delimiter] = (share if width > 1 else 0.0, splitting)
    if " " in fits and "," in fits and ", " in "".join(sample):
        del fits[" "]
    best = max(fits, key=lambda d: (fits[d][0] > 0.9, fits[d][0] > 0.9 or fits[d][1]), default=",")
    return best, 0


def _mostly_numbers(rows: list[list[str]]) -> float:
    """The share of fields that are numbers, or 0 if it is under a half."""
    fields = [field for row in rows for field in row] or [""]
    share = sum(bool(_COMMA_NUMBER.fullmatch(field)) for field in fields) / len(fields)
    return share if share >= 0.5 else 0.0
