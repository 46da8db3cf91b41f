"""Set systems: baskets (one set a line), and OR-Library's set-cover files."""

import itertools
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from steadyset._sets import Labels
from steadyset.readers import numbers
from steadyset.readers.files import File
from steadyset.readers.records import Records, split
from steadyset.readers.tables import read_table


@dataclass(frozen=True)
class SetSystem:
    labels: Labels
    covers: sparse.csr_array  # items x elements
    description: str
    extract: Callable[[Sequence[int]], bytes] | None = None
    costs: list[float] | None = None


def read_baskets(file: File, by_line: bool = False) -> SetSystem:
    """Each name is an item that covers its lines; with `by_line`, each line covers its names."""
    is_text, skipped = file.format == "text", int(bool(file.options.header))
    if is_text:
        file.refuse("baskets", "sheet", "decimal")
        records = split(file)
    else:  # a row's cells, or the list in one of them
        cells = [list(row.values()) for row in read_table(file).records()]
        lists = [row[0] if isinstance(row[0], list) else row for row in cells]
        names = [[str(x).strip() for x in row if x is not None] for row in lists]
        records, skipped = Records("", rows=names, firsts=list(range(1, len(names) + 1))), 0
    index: dict[str, int] = {}
    rows = [
        sorted({index.setdefault(one_spelling(name), len(index)) for name in row if name})
        for row in records.rows[skipped:]
    ]
    starts = np.cumsum([0, *map(len, rows)])
    members = np.fromiter(itertools.chain.from_iterable(rows), np.intp, starts[-1])
    baskets = sparse.csr_array((np.ones(len(members)), members, starts), (len(rows), len(index)))
    description = f"{len(rows):,} baskets, {len(index):,} items{file.remark}"
    if not by_line:
        return SetSystem(numbers.as_labels(list(index)), sparse.csr_array(baskets.T), description)
    extract = lambda x: records.as_written(file, [0] * skipped + [skipped + at for at in x])  # noqa: E731
    description += "; baskets labelled by line"
    return SetSystem(records.firsts[skipped:], baskets, description, extract if is_text else None)


def one_spelling(name: str) -> str:
    """One spelling for names that look the same."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\xa0", " ")


def read_set_cover(file: File) -> SetSystem | None:
    """None unless the numbers spell out exactly such a file."""
    opening = [] if file.binary else file.head.text[:200].split()
    if len(opening) < 2 or not all(word.isdecimal() for word in opening):
        return None
    words = file.text.split()
    elements, sets = int(words[0]), int(words[1])
    at, members, starts = 2 + sets, [], [0]
    try:
        while at < len(words):
            listed = [int(word) - 1 for word in words[at + 1 : at + 1 + int(words[at])]]
            if not listed or min(listed) < 0 or max(listed) >= sets:
                return None
            at += 1 + int(words[at])
            members += listed
            starts.append(len(members))
    except ValueError:
        return None
    if at != len(words) or len(starts) != elements + 1 or not elements:
        return None
    covered = sparse.csr_array((np.ones(len(members)), members, starts), (elements, sets))
    description = f"{sets:,} sets over {elements:,} elements"
    costs = [float(x) for x in words[2 : 2 + sets]]
    return SetSystem(range(1, sets + 1), sparse.csr_array(covered.T), description, None, costs)
