"""A table's columns as numbers that a model can learn from."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from steadyset._checks import one_of
from steadyset._sets import Indices, Values, shorten
from steadyset.cli.columns import is_identifier
from steadyset.cli.points import units_of
from steadyset.readers import numbers
from steadyset.readers.table import Table

_FEWEST_ROWS, _FEWEST_PER_CLASS = 20, 3
_MOST_LEVELS = 30  # of a text column: the rarer ones count as "other"
_MOST_NUMBERED_CLASSES = 10
_FATES = {
    "text": "taken as text",
    "identifier": "left out as identifiers (--keep uses one)",
    "date": "left out as dates or times",
    "blank": "left out as blank, constant or unique",
}


def target_of(table: Table, column: int, task: str | None) -> tuple[Indices, Any, str]:
    if task is not None:
        one_of("--task", task, ("classification", "regression"))
    name = table.names[column]
    if table.is_numeric(column) or task == "regression":
        values = table.numbers(column, allow_missing=True)
        rows = np.flatnonzero(~np.isnan(values))
        y, levels = values[rows], len(np.unique(values[rows]))
        few = levels <= min(_MOST_NUMBERED_CLASSES, len(y) / 5) and (y == y.round()).all()
        task = task or ("classification" if few or levels == 2 else "regression")
    else:
        cells = table.text(column)
        rows = np.flatnonzero([not numbers.is_missing(cell, among_texts=True) for cell in cells])
        y, task = np.array(cells, dtype=object)[rows], "classification"
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(
            f"Only {len(rows)} rows have a {name!r}. At least {_FEWEST_ROWS} are needed."
        )
    classes, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
    if len(classes) == 1:
        raise ValueError(f"The target {name!r} never varies. Name another column with --target.")
    if task == "classification" and counts.min() < _FEWEST_PER_CLASS:
        raise ValueError(
            f"The class {classes.tolist()[counts.argmin()]!r} of {name!r} has fewer than "
            f"{_FEWEST_PER_CLASS} rows. Merge or drop it, or for numbers pass --task regression."
        )
    return rows, codes if task == "classification" else y, task


def encoded_columns(
    table: Table, columns: Sequence[int], kept: Sequence[int], rows: Indices, train: Indices
) -> tuple[dict[str, Values], str]:
    """A block of numbers for each usable column, and remarks on how the columns were taken."""
    table.column_hint = ", or leave the column out with --ignore"
    blocks, fates = {}, {fate: list[str]() for fate in _FATES}
    for c in columns:
        name, kind = table.names[c], table.kind(c)
        if name in blocks:
            raise ValueError(f"{table.subject} has several columns {name!r}. Rename one.")
        if c not in kept and (kind == "date" or is_identifier(table, c)):
            fates["date" if kind == "date" else "identifier"].append(name)
            continue
        is_text = kind not in ("number", "vector")
        block = (
            _indicators(table.text(c), rows, train)
            if is_text
            else _scaled(table.numbers(c, True)[rows], train)
        )
        if np.ptp(block[train], axis=0).any():
            blocks[name] = block
            if is_text:
                fates["text"].append(name)
        else:
            fates["blank"].append(name)
    remarks = "".join(
        f"; {_FATES[fate]}: {shorten(names)}" for fate, names in fates.items() if names
    )
    return blocks, remarks + units_of(table, columns)


def _scaled(values: Values, train: Indices) -> Values:
    """Standardized. A missing number becomes the median, and a flag."""
    values = values.reshape(len(values), -1).astype(float)
    missing = np.asarray(np.isnan(values).any(axis=1))
    if missing[train].all():
        return np.zeros((len(values), 1))
    values[missing] = np.median(values[train][~missing[train]], axis=0)
    spreads = values[train].std(axis=0)
    scaled = (values - values[train].mean(axis=0)) / np.where(spreads > 0, spreads, 1)
    return np.column_stack([scaled, missing] if missing.any() else [scaled])


def _indicators(texts: list[str], rows: Indices, train: Indices) -> Values:
    cells = np.array(["" if numbers.is_missing(x, among_texts=True) else x for x in texts], object)[
        rows
    ]
    common = Counter(cells[train].tolist()).most_common(_MOST_LEVELS)
    return np.asarray(
        cells[:, None] == np.array([x for x, count in common if count > 1], object), float
    )
