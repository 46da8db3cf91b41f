"""Tables from delimited text.

The first lines settle the layout, and Arrow then parses a large file. Where it meets an odd row or
quote, Python's `csv` reads the file instead, since it can name the line.
"""

import codecs
import itertools
from contextlib import suppress
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.layout import Layout, find_layout, table_of
from steadyset.readers.records import Records, lines_of, split
from steadyset.readers.table import Table


def read_delimited(file: File) -> Table:
    file.refuse("a text file", "sheet")
    whole = cache(lambda: split(file))
    columns = None
    if file.head is not file:
        with suppress(ValueError):
            layout = _layout(file, records := split(file, only_head=True))
            columns = _by_arrow(file, records, layout)
    if columns is None:
        layout = _layout(file, records := whole())
        cells = zip(*records.rows[layout.first :], strict=True)
        columns = [pa.array(column, pa.string()) for column in cells]
    first, above = layout.first, [layout.first - 1] if layout.header else []

    def line(row: int) -> int:
        return whole().firsts[first + row]

    if records.are_word_vectors:
        names = [str(c) for c in range(len(columns))]
        table = Table(str(file.path), names, columns, False, lambda row: f"line {line(row)}")
        table.keys, table.matrix = [0], range(1, len(columns))
    else:
        table = table_of(file, layout, columns, line, records.delimiter)
    limits.within(len(table) * len(columns), limits.MOST_CELLS, "cells", file.path)
    table.delimiter, names = records.delimiter, table.names
    table.as_written = lambda rows: whole().as_written(file, above + [first + x for x in rows])

    def untrimmed() -> list[dict[str, Any]]:
        cells = zip(*split(file, trim=False).rows[first:], strict=False)
        header = layout.header or itertools.repeat("")
        kept = [x for x, name in zip(cells, header, strict=False) if name or "".join(x).strip()]
        return [dict(zip(names, row, strict=True)) for row in zip(*kept, strict=True)]

    table.records = untrimmed
    return table


def _layout(file: File, records: Records) -> Layout:
    if records.are_word_vectors and len({len(row) for row in records.rows}) == 1:
        return Layout(0, None, records.rows)
    return find_layout(file, records.rows, records.firsts)


def _by_arrow(file: File, records: Records, layout: Layout) -> list[Any]:
    """Raises ValueError unless every row is as plain as the first ones."""
    delimiter, width = records.delimiter, len(layout.sample[0])
    is_utf8 = codecs.lookup(file.encoding).name.startswith("utf-8")
    data = file.data.removeprefix(codecs.BOM_UTF8) if is_utf8 else file.text.encode()
    opening = itertools.islice(lines_of(file.head.text), records.firsts[layout.first] - 1)
    start, has_quotes = len("".join(opening).encode()), records.is_quoted and b'"' in data
    if delimiter == " " and not has_quotes:
        lines = data[start:].splitlines()
        data, start = b"\n".join(b" ".join(line.split()) for line in lines), 0
    body = pa.py_buffer(data)[start:]
    if has_quotes:  # Arrow lets a stray quote swallow the rows below it
        end = rf"\x{ord(delimiter):02x}\r\n"
        cell = rf'("([^"]|"")*"| *([^" {end}][^{end}]*)?)'
        bounds = pa.array([0, body.size]).buffers()[1]
        text = pa.Array.from_buffers(pa.large_binary(), 1, [None, bounds, body])
        if not pc.match_substring_regex(text, rf"\A({cell}[{end}])*{cell}\z")[0].as_py():
            raise ValueError
    names = [str(c) for c in range(width)]
    quoting = {"quote_char": '"' if has_quotes else False, "newlines_in_values": has_quotes}
    rows = csv.read_csv(
        pa.BufferReader(body),
        csv.ReadOptions(column_names=names, block_size=1 << 22),
        csv.ParseOptions(delimiter=delimiter, **quoting),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    is_blank = True
    for column in rows.columns:
        is_blank = pc.and_(is_blank, pc.equal(pc.utf8_trim_whitespace(column), ""))
        if not pc.any(is_blank).as_py():
            return list(rows.columns)
    return list(rows.filter(pc.invert(is_blank)).columns)
