"""Which `--format` a file is in: a table, baskets, pairs, an edge list or a set-cover file."""

from collections.abc import Sequence

from steadyset.cli.pairs import holds_pairs, names_pairs
from steadyset.readers import graphs, numbers
from steadyset.readers.baskets import read_set_cover
from steadyset.readers.files import File
from steadyset.readers.records import split, usual_width
from steadyset.readers.table import Table

_BITS = {"0", "1", "0.0", "1.0", *numbers.FLAGS}


def detect(file: File, likely: str | None) -> str:
    """`likely` is the format that the objective is usually given, if there is an objective."""
    if file.format != "text":
        return "table"
    if graphs.declared_format(file.head) or likely == "edges":
        return "edges"
    records = split(file, graphs.COMMENTS, only_head=True)
    if records.are_word_vectors:
        return "table"
    rows = graphs.fields_of(records) if records.delimiter == "\t" else records.rows
    body = [[cell for cell in row if cell] for row in rows[min(3, len(rows) // 2) :]]
    width, share = usual_width(body)
    paired = share == 1 and width in (2, 3)
    numbered = paired and all(cell.isdecimal() for row in body for cell in row[:2])
    spaced = numbered and records.delimiter in " \t" and file.suffix != ".tsv"
    if likely == "table":
        snap = "node" in file.head.text[:1000].lower() and file.head.text.startswith("#")
        if spaced and (snap or graphs.has_counts(file, split(file, graphs.COMMENTS).rows)):
            return "edges"
        return "table"
    if any(names_pairs(row) for row in rows[:3]):
        return "pairs"
    if records.delimiter == " " and not paired and read_set_cover(file):
        return "set-cover"
    figures = [x.lower() for row in body for x in row if numbers.is_number(x) or x.lower() in _BITS]
    has_cells = 2 * len(figures) >= len(body) and usual_width(rows)[1] > 0.6
    if figures and (share == 1 or has_cells) and set(figures) <= _BITS:
        return "table"
    names_ends = share == 1 and graphs.END_NAMES.intersection(map(str.lower, rows[0]))
    if names_ends or (spaced if likely is None else numbered):
        return "edges"
    has_fractions = not all(cell.isdecimal() for cell in figures)
    if (has_cells and (has_fractions or likely is None)) or (share == 1 < width and has_fractions):
        return "table"
    firsts, seconds = ({cell for row in body for cell in row[c : c + 1]} for c in (0, 1))
    recur = max(len(firsts), len(seconds)) < len(body)
    if paired and width == 2 and recur and firsts.isdisjoint(seconds):
        return "pairs"
    is_even = len({len(row) for row in rows}) == 1
    if likely is None and (is_even or share == 1 < width):  # such as a table of texts
        return "table"
    if share < 1 or (not figures and not paired) or not is_even:
        return "baskets"
    raise ValueError(
        f"{file.path} could be baskets, pairs, an edge list or a table. Settle it with --format "
        "baskets, --format pairs, --format edges or --format table."
    )


def table_holds(table: Table, columns: Sequence[int], likely: str | None) -> str:
    """The format of a table's content, by its `columns` that no flag has taken."""
    names, kinds = [table.names[c] for c in columns], [table.kind(c) for c in columns[:4]]
    names_ends = graphs.END_NAMES.intersection(map(str.lower, names)) and len(names) in (2, 3)
    if likely != "table" and names_ends and kinds[0] == kinds[1] != "vector":
        return "edges"
    if likely in ("baskets", None):
        if holds_pairs(table, columns):
            return "pairs"
        if kinds == ["nested"]:
            return "baskets"
    return "table"
