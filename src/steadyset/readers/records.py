"""Delimited text, split into records of trimmed fields."""

import csv
import gc
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.numbers import is_number

_DELIMITERS = ("\t", ";", ",", "|", " ")  # in order of preference
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "none": "\0"}
_SAMPLE_LINES = 300
_COMMA_NUMBER = re.compile(r"[+-]?[\d.]*\d(\.|,\d+)?([eE][+-]?\d+)?")
_WORD_AND_VECTOR = re.compile(r'(?!"[^ ]+" )[^ \t]+(?=.*\.)( -?\d+(\.\d+)?([eE][+-]?\d+)?)+\s*')


@dataclass(frozen=True)
class Records:
    """The records that hold anything. Record `r` is on lines ``firsts[r]`` to ``lasts[r]``."""

    delimiter: str
    is_quoted: bool = True  # if not, a quote mark is a character like any other
    skipped: int = 0  # opening lines that only declare the separator or the size
    rows: list[list[str]] = field(default_factory=list)
    firsts: list[int] = field(default_factory=list)
    lasts: list[int] = field(default_factory=list)

    @property
    def are_word_vectors(self) -> bool:
        return self.delimiter == " " and not self.is_quoted

    def as_written(self, file: File, rows: Iterable[int]) -> bytes:
        """Some records with their own quoting, line endings and encoding."""
        lines = list(lines_of(file.text))
        if not lines[-1].endswith(("\r", "\n")):
            lines[-1] += lines[0][len(lines[0].rstrip("\r\n")) :] or "\n"
        spans = (lines[self.firsts[row] - 1 : self.lasts[row]] for row in rows)
        return "".join(itertools.chain.from_iterable(spans)).encode(file.encoding)


def lines_of(text: str) -> Iterator[str]:
    """With their endings, split only at CR and LF."""
    return iter(io.StringIO(text, newline=""))


def split(
    file: File, comments: tuple[str, ...] = (), only_head: bool = False, trim: bool = True
) -> Records:
    dialect, is_cut = _dialect(file, comments), only_head and file.head is not file
    text = file.head.text if only_head else file.text
    limits.within(text.count(dialect.delimiter), limits.MOST_CELLS, "cells", file.path)
    lines = [
        "\n" if number < dialect.skipped or line.lstrip().startswith(comments) else line
        for number, line in enumerate(lines_of(text))
    ]
    records, error = _filled(dialect, lines, trim)
    if error:  # spaces after a closing quote are no mistake
        padded = re.compile(rf'(?<!")" +(?={re.escape(dialect.delimiter)}|\r|\n|$)')
        records, error = _filled(dialect, [padded.sub('"', line) for line in lines], trim)
    if error and dialect.delimiter == "\t":  # published TSV often has no quoting at all
        unquoted, _ = _filled(Records("\t", False, dialect.skipped), lines, trim)
        if usual_width(unquoted.rows)[1] == 1:
            return unquoted
    if error and not (is_cut and records.rows):
        raise file.doubt(
            f"{file.path}, line {max(records.lasts, default=0) + 1}: a quote is not closed, or text"
            f" follows it ({error}). Mend it. If each line is one value, add --delimiter none.",
            "delimiter=none",
        )
    if not records.rows:
        raise ValueError(f"{file.path} holds no data. Check the path.")
    return records


def _filled(dialect: Records, lines: list[str], trim: bool) -> tuple[Records, csv.Error | None]:
    records = Records(dialect.delimiter, dialect.is_quoted, dialect.skipped)
    reader, last = reader_of(lines, records.delimiter, records.is_quoted, strict=True), 0
    collecting = gc.isenabled()
    gc.disable()  # millions of small lists would have it scan them again and again
    try:
        for fields in reader:
            first, last = last + 1, reader.line_num
            if any(trimmed := list(map(str.strip, fields))):
                records.rows.append(trimmed if trim else fields)
                records.firsts.append(first)
                records.lasts.append(last)
    except csv.Error as error:
        return records, error
    finally:
        if collecting:
            gc.enable()
    return records, None


def usual_width(rows: list[list[str]]) -> tuple[int, float]:
    """The commonest number of fields, and the share of the rows that have it."""
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda width: (counts[width], width))
    return width, counts[width] / len(rows)


def reader_of(lines: Iterable[str], delimiter: str, is_quoted: bool = True, **options: Any) -> Any:
    csv.field_size_limit(limits.MOST_BYTES)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \r\n") for line in lines)
    options["quoting"] = csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, **options)


def _dialect(file: File, comments: tuple[str, ...]) -> Records:
    """With no rows yet."""
    text, given = file.head.text, file.options.delimiter
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    given = given and DELIMITER_NAMES.get(given, given)
    if given is not None and (len(given) != 1 or given in '"\r\n'):
        raise ValueError(f"--delimiter takes one character, tab, space or none, not {given!r}.")
    content = (x for x in lines_of(text) if x.strip() and not x.lstrip().startswith(comments))
    sample = list(itertools.islice(content, _SAMPLE_LINES))
    if given in (None, " ") and not file.options.header and len(sample) > 1:
        counts = re.fullmatch(r"\d+ (\d+)\s*", sample[0])  # as word2vec writes them
        lines = sample[bool(counts) : 20]
        widths = {line.rstrip().count(" ") for line in lines}
        is_wide = widths == {int(counts[1])} if counts else len(widths) == 1 and min(widths) > 2
        has_words = file.suffix == ".vec" or not all(is_number(x.split(" ")[0]) for x in lines)
        if is_wide and has_words and all(map(_WORD_AND_VECTOR.fullmatch, lines)):
            return Records(" ", is_quoted=False, skipped=int(bool(counts)))
    if given and (given in text or given == "\0" or file.options.binds("delimiter")):
        return Records(given, is_quoted=given != "\0", skipped=int(bool(declared)))
    return Records(declared[1], skipped=1) if declared else Records(_delimiter(file, sample))


def _delimiter(file: File, sample: list[str]) -> str:
    fits: dict[str, tuple[float, float]] = {}
    for delimiter in _DELIMITERS:
        rows = [row for row in reader_of(sample, delimiter) if any(row)] or [[""]]
        width, share = usual_width(rows)
        splitting = sum(len(row) > 1 for row in rows) / len(rows)
        if delimiter == " " and not _mostly_numbers(rows) and (share < 1 or file.suffix == ".csv"):
            continue  # spaces within names
        # Spaces between numbers, and then a tab before a quoted name.
        if delimiter == " " and list(fits) == ["\t"] and share > 0.9 and _mostly_numbers(rows):
            starts = [line.partition("\t")[0].strip() for line in sample]
            if _mostly_numbers([x.split() for x in starts]) and not any(map(is_number, starts)):
                return " "
        if splitting > 0.3 and (delimiter != " " or not fits or _mostly_numbers(rows) > 0.9):
            fits[delimiter] = (share if width > 1 else 0.0, splitting)
    if " " in fits and "," in fits and ", " in "".join(sample):
        del fits[" "]
    return max(fits, key=lambda d: (fits[d][0] > 0.9, fits[d][0] > 0.9 or fits[d][1]), default=",")


def _mostly_numbers(rows: list[list[str]]) -> float:
    """The share of fields that are numbers, or 0 if it is under a half."""
    fields = [field for row in rows for field in row] or [""]
    share = sum(bool(_COMMA_NUMBER.fullmatch(field)) for field in fields) / len(fields)
    return share if share >= 0.5 else 0.0
