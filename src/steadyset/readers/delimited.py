"""Tables from delimited text.

Its first lines settle the layout, and pandas then parses a large clean file. pandas would pad a
short row and knows nothing of titles or totals, so any doubt sends the file down the careful path.
"""

import io
import itertools
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from steadyset._sets import Mask, blocks
from steadyset.readers import limits, numbers
from steadyset.readers.files import File
from steadyset.readers.layout import TOTALS, table_from_rows
from steadyset.readers.records import Records, lines_of, split
from steadyset.readers.table import Column, Table

_SAMPLE_LINES = 1_000


def read_delimited(file: File) -> Table:
    file.options.refuse("a text file", "sheet")
    if file.head is not file and file.encoding.lower().startswith(("utf-8", "cp", "latin")):
        try:
            with warnings.catch_warnings(action="error"):
                return _by_pandas(file)
        except limits.TooLarge:
            raise
        except (ValueError, Warning):
            pass
    return _with_care(file)


def as_written(file: File, records: Records, rows: Sequence[int]) -> bytes:
    """Some records with their own quoting, line endings and encoding."""
    lines = list(lines_of(file.text))
    ending = lines[0][len(lines[0].rstrip("\r\n")) :] or "\n"
    if not lines[-1].endswith(("\r", "\n")):
        lines[-1] += ending
    spans = (lines[records.firsts[row] - 1 : records.lasts[row]] for row in rows)
    return "".join(line for span in spans for line in span).encode(file.encoding)


def _with_care(file: File, records: Records | None = None) -> Table:
    records = records or split(file)
    extract = lambda rows: as_written(file, records, rows)  # noqa: E731
    return table_from_rows(file, records.rows, records.firsts, records.delimiter, extract)


def _by_pandas(file: File) -> Table:
    """Raises ValueError unless every row is as plain as the first ones."""
    import pandas as pd

    lines = itertools.islice(lines_of(file.head.text), _SAMPLE_LINES)
    records = split(head := replace(file.head, data="".join(lines).encode()))
    sample, delimiter = _with_care(head, records), records.delimiter
    width, skipped = len(sample.names), int(sample.place(0).split()[1]) - 1
    separators = _count(file.data, delimiter.encode() if delimiter != " " else b"\n")
    limits.within(separators, limits.MOST_CELLS, "cells", file.path)
    is_plain = [sample.is_numeric(c) and not sample.unit(c) for c in range(width)]
    spellings = {x for word in numbers.MISSING for x in (word, word.upper(), word.title())} | {
        "NaN"
    }
    if (
        delimiter == ";"
        and sample.decimal == "."
        and not file.options.decimal
        and b"." not in head.data
    ):
        raise ValueError

    def parsed(**options: Any) -> Any:
        return pd.read_csv(
            io.BytesIO(file.data),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            skiprows=skipped,
            encoding=file.encoding,
            skipinitialspace=True,
            keep_default_na=False,
            **options,
        )

    frame = parsed(
        dtype={c: float if plain else object for c, plain in enumerate(is_plain)},
        na_values={c: spellings for c in range(width) if is_plain[c]},
        decimal=sample.decimal,
    )
    if frame.shape[1] != width:
        raise ValueError
    columns: list[Column] = [
        frame[c].to_numpy() if plain else _stripped(frame[c]) for c, plain in enumerate(is_plain)
    ]
    _check_rows(file, columns, delimiter, separators, skipped, sample.names)
    careful = cache(
        lambda: _with_care(replace(file, options=replace(file.options, header=sample.named)))
    )
    return replace(
        sample,
        columns=columns,
        place=lambda row: careful().place(row),
        extract=lambda rows: careful().extract(rows),
        spelled=cache(lambda c: _stripped(parsed(usecols=[c], dtype=object)[c])),
        _readings={},
    )


def _count(data: bytes, mark: bytes) -> int:
    """`bytes.count`, several times faster for a single byte."""
    if len(mark) > 1:
        return data.count(mark)
    codes = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(codes[part] == mark[0])) for part in blocks(len(codes), 16))


def _stripped(cells: Any) -> list[str]:
    return list(map(str.strip, cells.tolist()))


def _check_rows(
    file: File,
    columns: list[Column],
    delimiter: str,
    separators: int,
    skipped: int,
    names: list[str],
) -> None:
    """No row is short, blank, a repeated header or a total."""
    texts = [cells for cells in columns if isinstance(cells, list)]
    opening = "".join(itertools.islice(lines_of(file.head.text), skipped))
    quoted = sum("".join(cells).count(delimiter) for cells in [[opening], *texts])
    is_square = separators - quoted == len(columns[0]) * (len(columns) - 1)
    if _blanks(columns[-1]).any() if delimiter == " " else not is_square:
        raise ValueError
    if _blanks(columns[0]).any() and np.all(list(map(_blanks, columns)), axis=0).any():
        raise ValueError
    if texts and (
        texts[0][-1].casefold() in TOTALS or (len(texts) == len(columns) and names[0] in texts[0])
    ):
        raise ValueError


def _blanks(cells: Column) -> Mask:
    return np.isnan(cells) if isinstance(cells, np.ndarray) else np.array(cells, object) == ""
