"""Set systems: baskets (one set a line), and OR-Library's set-cover files."""

import itertools
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from steadyset._sets import Labels
from steadyset.readers import numbers
from steadyset.readers.delimited import as_written
from steadyset.readers.files import File
from steadyset.readers.records import split


@dataclass(frozen=True)
class SetSystem:
    labels: Labels
    covers: sparse.csr_array  # items x elements
    description: str
    extract: Callable[[Sequence[int]], bytes] | None = None
    costs: list[float] | None = None


def read_baskets(file: File, by_line: bool = False) -> SetSystem:
    """Each name is an item that covers its lines; with `by_line`, each line covers its names."""
    if file.binary:
        raise ValueError(f"{file.path} is not text, so not baskets. Try --format table.")
    file.options.refuse("baskets", "sheet", "decimal", "directed")
    records, skipped = split(file), int(bool(file.options.header))
    index: dict[str, int] = {}
    rows = [
        sorted({index.setdefault(_plain(name), len(index)) for name in row if name})
        for row in records.rows[skipped:]
    ]
    starts = np.cumsum([0, *map(len, rows)])
    members = np.fromiter(itertools.chain.from_iterable(rows), np.intp, starts[-1])
    baskets = sparse.csr_array((np.ones(len(members)), members, starts), (len(rows), len(index)))
    description = f"{len(rows):,} baskets, {len(index):,} items{file.remark}"
    if not by_line:
        return SetSystem(numbers.as_labels(list(index)), sparse.csr_array(baskets.T), description)
    return SetSystem(
        records.firsts[skipped:],
        baskets,
        description + "; baskets labelled by line",
        lambda chosen: as_written(file, records, [0] * skipped + [skipped + row for row in chosen]),
    )


def _plain(name: str) -> str:
    """One spelling for names that look the same."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\xa0", " ")


def read_set_cover(file: File) -> SetSystem | None:
    """None unless the numbers spell out exactly such a file."""
    opening = file.text[:200].split()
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
    return SetSystem(
        range(1, sets + 1),
        sparse.csr_array(covered.T),
        description,
        None,
        [float(x) for x in words[2 : 2 + sets]],
    )
