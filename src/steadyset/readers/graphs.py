"""Graphs from edge lists: plain, SNAP, Gset, DIMACS and Matrix Market."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from steadyset._sets import Indices, Labels, Values
from steadyset.readers import limits, numbers
from steadyset.readers.files import File
from steadyset.readers.layout import header_in_doubt
from steadyset.readers.records import Records, lines_of, split, usual_width
from steadyset.readers.tables import read_table

COMMENTS = ("#", "%")
END_NAMES = frozenset({"from", "fromnodeid", "node1", "sender", "source", "src"})
_COLUMN_NAMES = (END_NAMES, {"dst", "node2", "recipient", "target", "to", "tonodeid"}, {"weight"})
_SURELY_A_COUNT = 20  # edges from which a matching first line is taken not to be chance


@dataclass(frozen=True)
class Graph:
    labels: Labels
    adjacency: sparse.csr_array
    description: str


def declared_format(file: File) -> str | None:
    """The graph format that the text itself announces."""
    if file.text.lstrip()[:14].lower() == "%%matrixmarket":
        return "matrix-market"
    is_dimacs = re.match(r"(\s*c\b[^\r\n]*[\r\n])*+\s*p[ \t]+\w+[ \t]+\d", file.text)
    return "dimacs" if is_dimacs else None


def read_graph(file: File, counted: bool | None = None) -> Graph:
    """`counted` says whether the first line is ``nodes edges``; None finds out."""
    if file.format != "text":
        table = read_table(file)
        rows = list(map(list, zip(*map(table.text, range(len(table.names))), strict=True)))
        return _listed(file, _by_name(table.names, rows), range(1, len(rows) + 1))
    file.refuse("an edge list", "sheet")
    if (declared := declared_format(file)) is not None:
        file.refuse(f"a {declared} file", "delimiter", "decimal", "header")
        return _matrix_market(file) if declared == "matrix-market" else _dimacs(file)
    records = split(file, COMMENTS)
    rows = fields_of(records)
    top = _opening_rows(file, rows)
    rows, lines = _by_name(rows[top - 1] if top else [], rows[top:]), records.firsts[top:]
    if not (has_counts(file, rows) if counted is None else counted):
        return _listed(file, rows, lines, records.delimiter)
    n = _declared(file, rows[0][:2], len(rows) - 1)
    return _listed(file, rows[1:], lines[1:], records.delimiter, n, directed=False)


def fields_of(records: Records) -> list[list[str]]:
    """Without trailing blanks. Numbered nodes hold no spaces, so there a space counts as a tab."""
    rows = [x if x[-1] else x[: max(np.flatnonzero(x)) + 1] for x in records.rows]
    if records.delimiter == "\t" and rows[-1][0][:1].isdecimal():
        return [row[0].split() if len(row) == 1 and row[0][:1].isdecimal() else row for row in rows]
    return rows


def has_counts(file: File, rows: list[list[str]]) -> bool:
    first, body = rows[0], rows[1:]
    if not (2 <= len(first) <= 3 and all(cell.isdecimal() for cell in first) and body):
        return False
    if len(first) < usual_width(body)[0] and all(len(row) > len(first) for row in body):
        return True
    n, m = int(first[0]), int(first[1])
    if m != len(body) or not all(x.isdecimal() and int(x) <= n for row in body for x in row[:2]):
        return False
    if m < _SURELY_A_COUNT:
        raise ValueError(
            f"The first line of {file.path} could be an edge, or the counts of nodes and edges. "
            "Settle it with --format plain-edges or --format gset."
        )
    return True


def _by_name(header: list[str], rows: list[list[str]]) -> list[list[str]]:
    """Where a header names both ends, the columns may stand in any order, and among others."""
    names = [name.lower() for name in header]
    wanted = [next((c for c, x in enumerate(names) if x in kind), None) for kind in _COLUMN_NAMES]
    columns = [c for c in wanted if c is not None]
    if None in wanted[:2] or (wanted[2] is None and len(names) == 3):  # the third is the weight
        return rows
    return [[row[c] for c in columns if c < len(row)] for row in rows]


def _opening_rows(file: File, rows: list[list[str]]) -> int:
    """How many rows are a title or a header."""
    numbered = all(cell.isdecimal() for cell in rows[-1][:2])
    top = 0
    while top < len(rows) - 1 and len(rows[top]) == 1 and not rows[top][0].isdecimal():
        top += 1
    if file.options.header or file.options.binds("header"):
        return top + bool(file.options.header)
    body = rows[top + 1 : top + 200]
    if numbered and all(row[0].isdecimal() for row in body[3:]):
        while top < len(rows) - 1 and not any(map(numbers.is_number, rows[top][:2])):
            top += 1
        return top
    first = rows[top]
    weight_is_a_word = len(first) == 3 and not numbers.is_number(first[2])
    if len(rows) <= top + 1 or any(x.lower() in END_NAMES for x in first) or weight_is_a_word:
        return top + 1 if len(rows) > top + 1 else top
    others = {cell for row in rows[top + 1 :] for cell in row[:2]}
    are_new = others.isdisjoint(first) and not any(map(numbers.is_number, first))
    if file.options.header is None and len(first) == 2 and are_new:
        raise header_in_doubt(file, first)
    return top


def _declared(file: File, counts: list[str], listed: int, twice: bool = False) -> int:
    if len(counts) < 2 or not all(count.isdecimal() for count in counts):
        raise ValueError(f"{file.path} must give its node and edge counts first, not {counts}.")
    n, m = map(int, counts)
    limits.within(n, limits.MOST_NODES, "nodes", file.path)
    if m != listed and not (twice and m in (2 * listed, listed / 2)):
        raise ValueError(f"{file.path} declares {m:,} edges and lists {listed:,}. Is it whole?")
    return n


def _listed(
    file: File,
    rows: list[list[str]],
    lines: Sequence[int],
    delimiter: str = " ",
    n: int | None = None,
    directed: bool | None = None,
) -> Graph:
    width = usual_width(rows)[0] if rows else 2
    for row, line in zip(rows, lines, strict=True):
        if len(row) != width or width not in (2, 3) or not (row[0] and row[1]):
            raise ValueError(
                f"{file.path}, line {line} is not an edge like the others: two nodes, and a weight "
                "or not. Mend it, or say what the file is with --format."
            )
    weights: Values = np.ones(len(rows))
    if width == 3:
        cells = [row[2] for row in rows]
        weights = numbers.parse(cells, numbers.decimal_mark(cells, delimiter, file))[0]
        for at in np.flatnonzero(~np.isfinite(weights)).tolist():
            raise ValueError(f"{file.path}, line {lines[at]}: {cells[at]!r} is no weight. Mend it.")
    index: dict[str, int] = {}
    ends = np.array([index.setdefault(x, len(index)) for row in rows for x in row[:2]], np.intp)
    names = numbers.as_labels(list(index))
    labels: Labels
    if n is None:
        order = np.argsort(names) if isinstance(names[0], int) else np.arange(len(names))
        labels, ends = [names[i] for i in order], np.argsort(order)[ends]
    else:
        first = 0 if "0" in index else 1
        labels = range(first, first + n)
        for name in index:
            if not name.isdecimal() or int(name) not in labels:
                raise ValueError(f"{file.path} declares {n:,} nodes, but names a node {name}.")
        ends = np.array([int(name) - first for name in index], np.intp)[ends]
    return _assembled(file, labels, ends.reshape(-1, 2).T, weights, directed)


def _dimacs(file: File) -> Graph:
    rows, lines, counts, arcs = [], [], [], False
    for number, line in enumerate(lines_of(file.text), 1):
        kind, *fields = line.split() or ["c"]
        if kind == "p":
            counts = fields[1:3]
        elif kind in ("e", "a"):
            arcs |= kind == "a"
            rows.append(fields)
            lines.append(number)
        elif kind not in ("c", "n"):
            raise ValueError(f"{file.path}, line {number} is not DIMACS. Mend or delete it.")
    return _listed(file, rows, lines, " ", _declared(file, counts, len(rows), twice=True), arcs)


def _matrix_market(file: File) -> Graph:
    from scipy.io import mminfo, mmread

    text = "".join(line.strip() + "\n" for line in lines_of(file.text) if line.strip()).encode()
    try:
        n, columns, entries, _, field, symmetry = mminfo(io.BytesIO(text))
        limits.within(max(n, columns), limits.MOST_NODES, "nodes", "it")
        if n != columns or field == "complex":
            raise ValueError(f"it is {field} and {n} x {columns}, but must be real and square")
        if entries > len(text):
            raise ValueError(f"it declares {entries:,} entries, and is too short")
        matrix = sparse.coo_array(mmread(io.BytesIO(text)))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{file.path} is no graph in Matrix Market's format: {error}") from None
    directed = None if symmetry == "general" else False
    return _assembled(file, range(1, n + 1), np.array(matrix.coords), matrix.data, directed)


def _assembled(
    file: File, labels: Labels, ends: Indices, weights: Values, directed: bool | None
) -> Graph:
    """Drops loops, and lets the last of a repeated edge count. `ends` is the tails and heads."""
    n, proper = len(labels), ends[0] != ends[1]
    tails, heads = ends.astype(np.int64)[:, proper]
    weights = weights[proper]
    if file.options.directed is not None:
        directed = file.options.directed
    elif directed is None:
        # Each edge once, or each in both directions alike, is how undirected graphs are listed.
        arcs = _last(n, tails, heads, weights)
        both = (arcs != 0).multiply(arcs.T != 0).nnz
        directed = both > 0 and (arcs != arcs.T).nnz > 0
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    matrix = _last(n, tails, heads, weights)
    description = f"{n:,} nodes, {matrix.nnz:,} edges, {'directed' if directed else 'undirected'}"
    if loops := int(np.count_nonzero(~proper)):
        description += f"; {loops:,} self-loops left out"
    adjacency = matrix if directed else sparse.csr_array(matrix + matrix.T)
    return Graph(labels, adjacency, description + file.remark)


def _last(n: int, tails: Indices, heads: Indices, weights: Values) -> sparse.csr_array:
    kept = len(tails) - 1 - np.unique((tails * n + heads)[::-1], return_index=True)[1]
    return sparse.csr_array((weights[kept].astype(float), (tails[kept], heads[kept])), (n, n))
