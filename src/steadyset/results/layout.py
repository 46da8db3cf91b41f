"""Named lines and tables, laid out for a terminal or a notebook."""

import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

WIDTH = 100

Summary = list[tuple[str, str]]  # a name and a text for each line


class Table(NamedTuple):
    """The first row is the header. `more` says what the table leaves out, if anything."""

    rows: Sequence[Sequence[str]]
    more: str = ""


def as_text(*parts: Summary | Table, wraps: bool = True) -> str:
    """With a blank line between the parts."""
    blocks = [_aligned(x) if isinstance(x, Table) else _named_lines(x, wraps) for x in parts]
    return "\n\n".join(filter(None, blocks))


def as_html(*parts: Summary | Table) -> str:
    tables = []
    for part in parts:
        if isinstance(part, Table):
            header, *body = part.rows
            rows = [_cells("th", header), *(_cells("td", row) for row in body)]
            tables.append(_html_table(rows) + (f"<p>{escape(part.more)}</p>" if part.more else ""))
        else:
            rows = [_cells("th", [name]) + _cells("td", [text]) for name, text in part]
            tables.append(_html_table(rows))
    return "".join(tables)


def _aligned(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table.rows]
    return "\n".join([*lines, table.more] if table.more else lines)


def _named_lines(summary: Summary, wraps: bool) -> str:
    lines = []
    for name, text in summary:
        parts = [text]
        if wraps:
            parts = textwrap.wrap(text, WIDTH - 13, break_long_words=False, break_on_hyphens=False)
        lines.append(f"{name:<12} " + f"\n{'':<13}".join(parts))
    return "\n".join(lines)


def _html_table(rows: list[str]) -> str:
    """The classes keep a notebook from reading the text between two dollar signs as a formula."""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for text in texts)
