"""Tells a table, an edge list and baskets apart."""

from steadyset.readers import graphs, numbers
from steadyset.readers.baskets import read_set_cover
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.records import split, usual_width
from steadyset.readers.structured import structured_format

_SAMPLE = 1 << 16  # characters


def detect(file: File, likely: str) -> str:
    """The file's format. `likely` is the one that the chosen objective is usually given."""
    if file.binary or structured_format(file):
        return "table"
    if graphs.declared_format(file.head) or likely == "edges":
        return "edges"
    head = File(
        file.path,
        file.head.text[:_SAMPLE].encode(),
        ReadOptions("utf-8", file.options.delimiter),
    )
    try:
        records = split(head, graphs.COMMENTS)
    except ValueError:  # the cut fell inside quotes
        records = split(file, graphs.COMMENTS)
    rows = graphs.fields_of(records) if records.delimiter == "\t" else records.rows
    rows = rows[:-1] if len(file.head.text) > _SAMPLE and len(rows) > 1 else rows
    body = [[cell for cell in row if cell] for row in rows[min(3, len(rows) // 2) :]]
    cells = [cell for row in body for cell in row]
    width, share = usual_width(body)
    paired = share == 1 and width in (2, 3)
    numbered = paired and all(cell.isdecimal() for row in body for cell in row[:2])
    if likely == "table":
        spaced = numbered and records.delimiter in " \t" and file.suffix != ".tsv"
        snap = "node" in head.text[:1000].lower() and head.text.startswith("#")
        if spaced and (snap or graphs.has_counts(file, split(file, graphs.COMMENTS).rows)):
            return "edges"
        return "table"
    if records.delimiter == " " and not paired and read_set_cover(file):
        return "set-cover"
    figures = [cell for cell in cells if numbers.is_number(cell)]
    if share == 1 and figures and set(figures) <= {"0", "1", "0.0", "1.0"}:
        return "table"
    if numbered or (share == 1 and graphs.END_NAMES.intersection(map(str.lower, rows[0]))):
        return "edges"
    if share == 1 and width > 1 and not all(cell.isdecimal() for cell in figures):
        return "table"
    if share < 1 or (not figures and not paired) or len({len(row) for row in rows}) > 1:
        return "baskets"
    raise ValueError(
        f"{file.path} could be baskets, an edge list or a table. Settle it with --format baskets, "
        "--format edges or --format table."
    )
