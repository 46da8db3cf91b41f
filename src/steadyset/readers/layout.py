"""Finds the table in rows of text: past any title, and with or without a header."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from steadyset.readers import numbers
from steadyset.readers.files import File
from steadyset.readers.kinds import spelled
from steadyset.readers.records import usual_width
from steadyset.readers.table import LABEL_NAMES, Table

_SAMPLE_ROWS = 200
_TOTALS = ("total", "totals", "grand total")
_LONE_HEADER = re.compile(r"(question|text|prompt|input|query|sentence|case|task|example)s?")


class Layout(NamedTuple):
    first: int  # the first row of data
    header: list[str] | None
    sample: list[list[str]]  # some rows of data


def find_layout(file: File, rows: list[list[str]], lines: Sequence[int]) -> Layout:
    """Also gives the rows one width, in place. `lines` says where each of them stands."""
    top, named = title_rows(rows, usual_width(rows)[0]), file.options.header
    if named is not False and _has_row_names(rows[top], rows[top + 1 :]):
        rows[top], named = ["", *rows[top]], True
    _squared(rows[top:], lines[top:], file)
    body = rows[top + 1 : top + _SAMPLE_ROWS]
    if named is None or not (named or file.options.binds("header")):
        named = _has_header(file, rows[top], body)
    if named and not body:
        fault = f"{file.path} has a header and no rows"
        raise file.doubt(f"{fault}. If that is data, add --no-header.", "no-header")
    return Layout(top + 1, rows[top], body) if named else Layout(top, None, [rows[top], *body])


def table_of(
    file: File, layout: Layout, columns: list[Any], line: Callable[[int], int], delimiter: str
) -> Table:
    """`columns` holds the rows of data as Arrow strings, and `line` says where each one stands."""
    header, height = layout.header, len(columns[0])
    if header and len(header) > 1:
        rows = np.arange(height)
        for name, cells in zip(header, columns, strict=True):
            cells = cells if len(rows) == height else cells.take(rows)
            if not len(rows := rows[np.asarray(pc.equal(cells, name))]):
                break
        else:
            raise ValueError(f"{file.path}, line {line(rows[0])} repeats the header. Delete it.")
    last = (spelled(cells[-1:])[0] for cells in columns)
    if height > 2 and next(last).casefold() in _TOTALS and any(map(numbers.is_number, last)):
        where = f"{file.path}, line {line(height - 1)}"
        raise ValueError(f"{where} looks like a total. Delete or rename it.")
    with_commas = (spelled(x.filter(pc.match_substring_regex(x, r"^\W*\d.*,"))) for x in columns)
    cells = itertools.chain.from_iterable(itertools.chain(layout.sample, with_commas))
    in_use = zip(header or layout.sample[0], columns, strict=True)
    kept = [c for c, (top, x) in enumerate(in_use) if top or any(spelled(x))]
    return Table(
        subject=str(file.path),
        names=[header[c] if header else str(at) for at, c in enumerate(kept)],
        columns=[columns[c] for c in kept],
        named=header is not None,
        place=lambda row: f"line {line(row)}",
        decimal=numbers.decimal_mark(cells, delimiter, file),
    )


def title_rows(rows: list[list[str]], width: int) -> int:
    """How many opening rows are prose: text that fills far fewer cells than the rows below."""
    filled = [sum(map(bool, row)) for row in rows[:_SAMPLE_ROWS]]
    usual = sorted(filled)[len(filled) * 2 // 3]
    for top, (row, count) in enumerate(zip(rows[:-1], filled, strict=False)):
        if _has_row_names(row, rows[top + 1 : top + _SAMPLE_ROWS]) and len(row) > 1:
            return top
        is_prose = bool(row[0]) and not numbers.is_number(row[0])
        below = rows[top + 1]
        before_a_header = not any(map(numbers.is_number, below))
        sparse = count == 1 < usual and (len(row) < width or before_a_header or usual > 2)
        if not is_prose or not (sparse or (len(row) < width and before_a_header)):
            return top
    return 0


def _has_row_names(header: list[str], body: list[list[str]]) -> bool:
    """As R writes them: the header has no cell over a first column of distinct names."""
    return (
        len(body) > 1
        and all(len(row) == len(header) + 1 for row in body)
        and any(row[-1] for row in body)
        and not any(map(numbers.is_number, header))
        and len({row[0] for row in body}) == len(body)
        and (not numbers.is_number(body[0][0]) or all(row[0].isdecimal() for row in body))
    )


def _squared(rows: list[list[str]], lines: Sequence[int], file: File) -> None:
    """Cut off trailing separators. No row is ever padded."""
    usual = usual_width(rows)[0]
    ends = (c + 1 for row in rows for c in range(min(len(row), usual))[-3:] if row[c])
    width = max(ends, default=usual)
    width = max(width, max(c + 1 for c, cell in enumerate(rows[0]) if cell))
    # A stray separator shifts a row's cells. If the last may be blank, that looks like a trailer.
    may_be_shifted = not all(row[width - 1] for row in rows if len(row) >= width)
    for row, line in zip(rows, lines, strict=True):
        is_doubtful = may_be_shifted and len(row) > usual and row is not rows[0] and row[width - 1]
        if len(row) < width or any(row[width:]) or is_doubtful:
            raise file.doubt(
                f"{file.path}, line {line} has {len(row)} fields where the others have "
                f"{max(width, usual) if len(row) != usual else width}. Mend it, or name the "
                "separator with --delimiter. If each line is one value, add --delimiter none.",
                "delimiter=none",
            )
        del row[width:]


def _is_value(cell: str) -> bool:
    return numbers.is_number(cell) or cell.lower() in numbers.FLAGS


def _has_header(file: File, first: list[str], body: list[list[str]]) -> bool:
    folded = [cell.casefold() for cell in first]
    expected = [name.strip().casefold() for name in file.options.expected]
    if any(name in folded and not numbers.is_number(name) for name in expected):
        return True
    numeric = [
        c
        for c, cells in enumerate(zip(*body, strict=True))
        if 2 * sum(map(_is_value, cells)) > sum(not numbers.is_missing(x) for x in cells)
    ]
    words = [c for c in numeric if not _is_value(first[c]) and not numbers.is_missing(first[c])]
    figures = [c for c in numeric if _is_value(first[c])]
    if file.options.header is False:  # a flag for several files yields only to words over numbers
        return bool(words) and not figures
    if numeric == [0] and not first[0] and all(first[1:]):  # over an index, as pandas writes it
        return True
    if not numeric:  # all text: only the words can tell
        if any(map(numbers.is_number, first)) or folded[0] in LABEL_NAMES - {""}:
            return folded[0] in LABEL_NAMES
        if file.options.expects_header:
            return _looks_like_names(file, first, body)
        is_named = len(first) > 1 and any(not name.lstrip("-").isdecimal() for name in expected)
        if not is_named and _stands_apart(first, body):
            raise header_in_doubt(file, first)
        return is_named
    if words and (len(words) >= len(figures) or folded[0] in LABEL_NAMES):
        return True
    if _counts_up([first[c] for c in figures]) and not _counts_up([body[0][c] for c in figures]):
        if folded[0] in LABEL_NAMES:
            return True
    elif not words and not _is_an_axis(first, body, figures):
        return False
    raise header_in_doubt(file, first)


def _looks_like_names(file: File, first: list[str], body: list[list[str]]) -> bool:
    """Short, no sentence, and not found again below. One word alone needs more than that."""
    if len(first) == 1 and not _LONE_HEADER.fullmatch(first[0].casefold()):
        if " " not in first[0] and len(body) > 3 and all(" " in row[0] for row in body):
            raise header_in_doubt(file, first)
        return False
    recurs = any(a == b != "" for row in body for a, b in zip(first, row, strict=True))
    return not recurs and not any(re.search(r"[.?!]$|(\s\S+){4}", cell) for cell in first)


def _stands_apart(first: list[str], body: list[list[str]]) -> bool:
    """Whether every column of categories starts with a word that it never holds again."""
    columns = [set(cells) for cells in zip(*body, strict=True)]
    repeating = [c for c, words in enumerate(columns) if 4 * len(words) <= len(body)]
    return bool(repeating) and not any(first[c] in columns[c] for c in repeating)


def _is_an_axis(first: list[str], body: list[list[str]], columns: list[int]) -> bool:
    """As wavelengths or years are: in order along the row, and unlike the numbers below them."""
    if len(columns) < 2 or len(body) < 3 or not numbers.is_number(first[columns[0]]):
        return False
    mark = "," if any("," in row[c] and "." not in row[c] for row in body for c in columns) else "."
    values = numbers.parse([row[c] for row in [first, *body] for c in columns], mark)[0]
    top, below = values[: len(columns)], np.nan_to_num(values.reshape(-1, len(columns))[1:])
    steps = np.diff(top)
    low, high = below.min(axis=0), below.max(axis=0)
    is_far = np.mean((top < 2 * low - high) | (top > 2 * high - low)) > 0.5
    is_whole = not np.any(top % 1) and bool(np.all((below % 1).any(axis=1))) and len(columns) > 2
    is_even = len(columns) > 3 and np.ptp(steps) < 1e-9 < np.ptp(np.diff(below), axis=1).min()
    is_ordered = np.all(steps > 0) or np.all(steps < 0)
    return bool(is_ordered and (is_even or is_whole or (is_far and len(body) > 9)))


def header_in_doubt(file: File, first: list[str]) -> ValueError:
    fault = f"The first row of {file.path} ({', '.join(first[:5])[:200]}) could be names or data"
    return file.doubt(f"{fault}. Settle it with --header or --no-header.", "header")


def _counts_up(cells: list[str]) -> bool:
    """As years do, or the column numbers that pandas writes."""
    if not cells or not all(cell.isdecimal() for cell in cells):
        return False
    start = int(cells[0])
    in_steps = [int(cell) for cell in cells] == list(range(start, start + len(cells)))
    return in_steps and (len(cells) >= 3 or (len(cells) == 2 and 1900 <= start <= 2100))
