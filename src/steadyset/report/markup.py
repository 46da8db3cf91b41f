"""The pieces that a page is made of. Each takes text and escapes it, unless it says `Html`."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple, NewType

from steadyset.results.layout import Summary

Html = NewType("Html", str)

_LONGEST_WHOLE, _PREVIEW = 130, 85  # characters
_LONGEST_SHORT_CELL = 18
_LONGEST_WORD = 48  # that a table makes room for


class Tile(NamedTuple):
    """A question of the first screen, its answer in a word or a number, and a line on that."""

    question: str
    answer: str
    detail: str


class Column(NamedTuple):
    """`kind` is "short" for cells that never wrap, "long" for text, or "bar" for an error bar."""

    name: str
    cells: Sequence[Html]
    kind: str = "long"


def joined(*parts: Html) -> Html:
    return Html("\n".join(filter(None, parts)))


def paragraph(text: str, is_caution: bool = False) -> Html:
    opening = '<p class="caution">' if is_caution else "<p>"
    return Html(f"{opening}{escape(text)}</p>")


def section(name: str, title: str, *parts: Html) -> Html:
    return Html(f'<section id="{name}"><h2>{escape(title)}</h2>\n{joined(*parts)}</section>')


def first_screen(headline: str, tiles: Iterable[Tile], cautions: Iterable[str] = ()) -> Html:
    shown = "".join(
        f"<div><dt>{escape(question)}<dd>{escape(answer)}<dd>{escape(detail)}</div>"
        for question, answer, detail in tiles
    )
    return joined(
        Html(f'<h1>{escape(headline)}</h1>\n<dl class="tiles">{shown}</dl>'),
        *(paragraph(text, is_caution=True) for text in cautions),
    )


def text_of_any_length(text: str) -> Html:
    """A long one shows its start, and opens on a click."""
    if len(text) <= _LONGEST_WHOLE and text.count("\n") < 3:
        shown, is_spaced = _breakable(text), re.search(r"\s\s|[\n\t]", text)
        return Html(f'<span class="text">{shown}</span>' if is_spaced else shown)
    start = " ".join(text.split())[:_PREVIEW].rstrip()
    return Html(
        f'<details class="cut"><summary><span>{_breakable(start)}…</span></summary>'
        f'<div class="text">{_breakable(text)}</div></details>'
    )


def _breakable(text: str) -> str:
    """A word that is too long for a column, such as an address, gets places to break at."""
    pieces = re.findall(rf"\s+|\S{{1,{_LONGEST_WORD}}}", text)
    return "".join(
        escape(piece) + ("<wbr>" if len(piece) == _LONGEST_WORD else "") for piece in pieces
    )


def on_demand(name: str, label: str, hidden: Html) -> Html:
    summary = f"<summary>{escape(label)}</summary>"
    return Html(f'<details class="rest" id="{name}">{summary}{hidden}</details>')


def text_column(name: str, texts: Sequence[str], is_short: bool = False) -> Column:
    is_short = is_short or all(len(text) <= _LONGEST_SHORT_CELL for text in texts)
    return Column(name, list(map(text_of_any_length, texts)), "short" if is_short else "long")


def table(columns: Sequence[Column]) -> Html:
    """The last column takes the spare width, if no other can."""
    if all(column.kind == "short" for column in columns):
        columns = [*columns, Column("", [Html("")] * len(columns[0].cells))]
    header = "".join(f"<th>{escape(column.name)}" for column in columns)
    openings = [
        f'<td class="{kind}" data-name="{escape(name)}">' if name else f'<td class="{kind}">'
        for name, _, kind in columns
    ]
    rows = "\n".join(
        f"<tr>{''.join(map(str.__add__, openings, cells))}</tr>"
        for cells in zip(*(column.cells for column in columns), strict=True)
    )
    body = f"<thead><tr>{header}</thead><tbody>\n{rows}</tbody>"
    return Html(f'<div class="scrolls"><table class="rows">{body}</table></div>')


def facts(rows: Summary) -> Html:
    cells = "".join(f"<tr><th>{escape(name)}<td>{escape(text)}" for name, text in rows)
    return Html(f'<table class="facts">{cells}</table>')
