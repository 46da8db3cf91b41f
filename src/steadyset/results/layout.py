"""A table and some named lines under it, for a terminal."""

import textwrap
from collections.abc import Sequence

_WIDTH = 100


def laid_out(rows: Sequence[Sequence[str]], more: str, summary: list[tuple[str, str]]) -> str:
    """`more` says what the table leaves out, if anything."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if more:
        lines.append(more)
    lines.append("")
    for name, text in summary:
        wrapped = textwrap.wrap(text, _WIDTH - 13, break_long_words=False, break_on_hyphens=False)
        lines.append(f"{name:<12} " + f"\n{'':<13}".join(wrapped))
    return "\n".join(lines)
