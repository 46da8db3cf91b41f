"""A table of pairs, such as of a test and a mutant that it kills, as a set system."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from steadyset.readers import numbers
from steadyset.readers.baskets import SetSystem, one_spelling
from steadyset.readers.table import Table

_NAMING = r"(e?s)?[ _]?(no|id|name)?"
_COVERING = re.compile(rf"(?i)(killing|covering)?[ _]?test([ _]?case)?{_NAMING}")
_COVERED = re.compile(
    rf"(?i)(killed|covered)?[ _]?(mutant|mutation|line|branch|fault|bug|requirement){_NAMING}"
)
_KILLED = re.compile(r"(?i)kill|fail|time|exc|err|mem|crash|cover|true|yes|[1-9]|0\.0*[1-9]")
_SURVIVED = re.compile(r"(?i)surv|a?live|pass|no|un|false|0(\.0*)?$")


def names_pairs(header: Sequence[str]) -> bool:
    """Whether these are the names of a list of tests and what each one kills or covers."""
    return all(sum(bool(x.fullmatch(name)) for name in header) == 1 for x in (_COVERING, _COVERED))


def holds_pairs(table: Table, columns: Sequence[int]) -> bool:
    """By the columns' names; as a name beside a list; or as two columns of names that recur."""
    kinds = [table.kind(c) for c in columns[:3]]
    if names_pairs([table.names[c] for c in columns]) or kinds == ["text", "nested"]:
        return True
    return kinds == ["text"] * 2 and all(
        len(set(table.text(c))) < 0.9 * len(table) for c in columns
    )


def pair_columns(table: Table, free: Sequence[int], label: str | None) -> list[int]:
    """Those of the items, of what they cover, and of the outcome if there is one."""
    if label is not None:
        items = table.find(label)
    else:
        items = next((c for c in free if _COVERING.fullmatch(table.names[c])), free[0])
    others = sorted(set(free) - {items}, key=lambda c: (not _COVERED.fullmatch(table.names[c]), c))
    if len(others) not in (1, 2):
        raise ValueError(
            f"Pairs need two columns, and may have a third for the outcome, but {table.subject} "
            f"has {len(others) + 1}. Leave others out with --ignore, or check --format."
        )
    return [items, *others]


def read_pairs(table: Table, items: int, elements: int, outcome: int | None) -> SetSystem:
    """Each row's item covers its element, or list of them, unless its `outcome` says no."""
    is_listed = table.kind(elements) in ("nested", "vector")
    cells = table.columns[elements].to_pylist() if is_listed else table.text(elements)
    words = ["yes"] * len(table) if outcome is None else table.filled(outcome)
    for word in set(words):
        if not (_KILLED.match(word) or _SURVIVED.match(word)):
            raise ValueError(
                f"{table.subject}, {table.place(words.index(word))}: {word!r} does not say whether "
                "the pair counts. Write killed or survived, or leave the column out with --ignore."
            )
    names: dict[str, int] = {}
    index: dict[str, int] = {}
    pairs = []
    for name, cell, word in zip(table.filled(items), cells, words, strict=True):
        row = names.setdefault(one_spelling(name), len(names))
        for element in (cell if isinstance(cell, list) else [cell]) if cell else ():
            column = index.setdefault(one_spelling(str(element)), len(index))
            pairs += [] if _SURVIVED.match(word) else [(row, column)]
    if not index:
        raise ValueError(f"{table.subject}: column {table.names[elements]!r} is empty. Fill it in.")
    ends = np.array(list(dict.fromkeys(pairs)), np.intp).reshape(-1, 2).T
    covers = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (len(names), len(index)))
    description = (
        f"{covers.nnz:,} pairs: {len(names):,} items in column {table.names[items]!r} cover "
        f"{len(set(ends[1])):,} of {len(index):,} elements in column {table.names[elements]!r}"
    )
    return SetSystem(numbers.as_labels(list(names)), covers, description + table.remark)
