"""Finds the table in rows of text: past any title, and with or without a header."""

import itertools
from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np

from steadyset.readers import numbers
from steadyset.readers.files import File
from steadyset.readers.records import usual_width
from steadyset.readers.table import LABEL_NAMES, Column, Table

_SAMPLE_ROWS = 200
TOTALS = ("total", "totals", "grand total")


def table_from_rows(
    file: File,
    rows: list[list[str]],
    lines: Sequence[int],
    delimiter: str,
    extract: Callable[[list[int]], bytes],
) -> Table:
    """`extract` takes positions in `rows`, and `lines` says where each of them stands."""
    top = title_rows(rows, usual_width(rows)[0])
    named = file.options.header
    if named is not False and _has_row_names(rows[top], rows[top + 1 :]):
        rows[top], named = ["", *rows[top]], True
    width = _squared(rows[top:], lines[top:], file)
    if named is None:
        named = _has_header(file, rows[top], rows[top + 1 : top + _SAMPLE_ROWS])
    first, header_rows = (top + 1, [top]) if named else (top, [])
    if first == len(rows):
        raise ValueError(f"{file.path} has a header and no rows. If that is data, add --no-header.")
    for row, line in zip(rows[first:], lines[first:], strict=True):
        if named and row == rows[top] and width > 1:
            raise ValueError(f"{file.path}, line {line}: the header is repeated. Delete that line.")
    if (
        rows[-1][0].casefold() in TOTALS
        and any(map(numbers.is_number, rows[-1]))
        and len(rows) > first + 2
    ):
        raise ValueError(f"{file.path}, line {lines[-1]} looks like a total. Delete or rename it.")
    names = rows[top] if named else [""] * width
    kept = [
        (n, c) for n, c in zip(names, zip(*rows[first:], strict=True), strict=True) if n or any(c)
    ]
    columns: list[Column] = [cells for _, cells in kept]
    cells = itertools.chain.from_iterable(rows[first:])
    return Table(
        subject=str(file.path),
        names=[name if named else str(c) for c, (name, _) in enumerate(kept)],
        columns=columns,
        named=named,
        place=lambda row: f"line {lines[first + row]}",
        extract=lambda chosen: extract(header_rows + [first + row for row in chosen]),
        decimal=numbers.decimal_mark(cells, delimiter, file.options.decimal, file.path),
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


def _squared(rows: list[list[str]], lines: Sequence[int], file: File) -> int:
    """Cut off trailing separators, and return the width. No row is ever padded."""
    usual = usual_width(rows)[0]
    width = max(
        (c + 1 for row in rows for c in range(min(len(row), usual))[-3:] if row[c]), default=usual
    )
    width = max(width, max(c + 1 for c, cell in enumerate(rows[0]) if cell))
    # A stray separator shifts a row's cells. If the last may be blank, that looks like a trailer.
    may_be_shifted = not all(row[width - 1] for row in rows if len(row) >= width)
    for row, line in zip(rows, lines, strict=True):
        is_doubtful = may_be_shifted and len(row) > usual and row is not rows[0] and row[width - 1]
        if len(row) < width or any(row[width:]) or is_doubtful:
            raise ValueError(
                f"{file.path}, line {line} has {len(row)} fields where the others have "
                f"{max(width, usual) if len(row) != usual else width}. Mend the line, or say how "
                "to read the file with --delimiter or --format."
            )
        del row[width:]
    return width


def _has_header(file: File, first: list[str], body: list[list[str]]) -> bool:
    folded = [cell.casefold() for cell in first]
    expected = [name.strip().casefold() for name in file.options.expected]
    if any(name in folded and not numbers.is_number(name) for name in expected):
        return True
    numeric = [
        c
        for c, cells in enumerate(zip(*body, strict=True))
        if 2 * sum(map(numbers.is_number, cells)) > sum(not numbers.is_missing(x) for x in cells)
    ]
    if not numeric:  # all text: only the words can tell
        if any(map(numbers.is_number, first)) or folded[0] in LABEL_NAMES - {""}:
            return folded[0] in LABEL_NAMES
        is_named = len(first) > 1 and any(not name.lstrip("-").isdecimal() for name in expected)
        return is_named or (_stands_apart(first, body) and _in_doubt(file, first))
    words = [
        c for c in numeric if not numbers.is_number(first[c]) and not numbers.is_missing(first[c])
    ]
    figures = [c for c in numeric if numbers.is_number(first[c])]
    if words and (len(words) >= len(figures) or folded[0] in LABEL_NAMES):
        return True
    if _counts_up([first[c] for c in figures]) and not _counts_up([body[0][c] for c in figures]):
        if folded[0] in LABEL_NAMES:
            return True
    elif not words and not _is_an_axis(first, body, figures):
        return False
    return _in_doubt(file, first)


def _stands_apart(first: list[str], body: list[list[str]]) -> bool:
    """Whether every column of categories starts with a word that it never holds again."""
    columns = [set(cells) for cells in zip(*body, strict=True)]
    repeating = [c for c, words in enumerate(columns) if 4 * len(words) <= len(body)]
    return bool(repeating) and not any(first[c] in columns[c] for c in repeating)


def _is_an_axis(first: list[str], body: list[list[str]], columns: list[int]) -> bool:
    """As wavelengths or years are: in order along the row, and unlike the numbers below them."""
    if len(columns) < 2 or len(body) < 3:
        return False
    mark = "," if any("," in row[c] and "." not in row[c] for row in body for c in columns) else "."
    top, *rest = (numbers.parse([row[c] for c in columns], mark)[0] for row in [first, *body])
    below, steps = np.nan_to_num(rest), np.diff(top)
    low, high = below.min(axis=0), below.max(axis=0)
    is_far = np.mean((top < 2 * low - high) | (top > 2 * high - low)) > 0.5
    is_whole = not np.any(top % 1) and bool(np.all((below % 1).any(axis=1))) and len(columns) > 2
    is_even = len(columns) > 3 and np.ptp(steps) < 1e-9 < np.ptp(np.diff(below), axis=1).min()
    return bool(
        (np.all(steps > 0) or np.all(steps < 0))
        and (is_even or is_whole or (is_far and len(body) > 9))
    )


def _in_doubt(file: File, first: list[str]) -> NoReturn:
    raise ValueError(
        f"The first row of {file.path} ({', '.join(first[:5])}) could be names or data. Settle it "
        "with --header or --no-header."
    )


def _counts_up(cells: list[str]) -> bool:
    """As years do, or the column numbers that pandas writes."""
    if not cells or not all(cell.isdecimal() for cell in cells):
        return False
    start = int(cells[0])
    in_steps = [int(cell) for cell in cells] == list(range(start, start + len(cells)))
    return in_steps and (len(cells) >= 3 or (len(cells) == 2 and 1900 <= start <= 2100))
