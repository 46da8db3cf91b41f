"""The rows that `steadyset features` holds out, and its folds on the rest."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import model_selection as ms

from steadyset._sets import Indices
from steadyset.readers.table import Table

_FOLDS = 5


class Split(NamedTuple):
    train: Indices
    test: Indices
    folds: int | list[Any]  # of the training rows


def at_random(y: Any, classify: bool) -> Split:
    held = max(len(y) // 4, len(np.unique(y)) if classify else 0)
    strata = y if classify else None
    train, test = ms.train_test_split(
        np.arange(len(y)), test_size=held, random_state=0, stratify=strata
    )
    return Split(train, test, min(_FOLDS, int(np.bincount(y[train]).min())) if classify else _FOLDS)


def by_group(y: Any, classify: bool, labels: list[str]) -> Split:
    groups = np.unique(labels, return_inverse=True)[1]
    if groups.max() < 3:
        raise ValueError(f"--groups has only {groups.max() + 1} groups. At least 4 are needed.")
    kind = ms.StratifiedGroupKFold if classify else ms.GroupKFold
    with warnings.catch_warnings(action="ignore"):  # of a class with fewer rows than folds
        train, test = next(kind(4).split(y, y, groups))
        count = min(_FOLDS, len(set(groups[train])))
        return Split(train, test, list(kind(count).split(train, y[train], groups[train])))


def by_time(table: Table, column: int, rows: Indices) -> Split:
    """The latest quarter is held out, and each fold is tested on rows later than its own."""
    times = table.numbers(column) if table.is_numeric(column) else _moments(table, column)
    order = np.argsort(times[rows], kind="stable")
    train, test = np.split(order, [len(order) - len(order) // 4])
    return Split(train, test, list(ms.TimeSeriesSplit(_FOLDS).split(train)))


def _moments(table: Table, column: int) -> Any:
    cells, orders = table.filled(column), []
    can_be_swapped = re.match(r"\d\d?[-/.]\d\d?[-/.]", cells[0])
    for day_first in (False, True) if can_be_swapped else (False,):
        with warnings.catch_warnings(action="ignore"):
            moments = pd.to_datetime(cells, dayfirst=day_first, errors="coerce", utc=True)
        if not moments.isna().any():
            orders.append(moments.asi8)
    ordered = [x for x in orders if (np.diff(x) >= 0).all()] or orders
    if len({np.argsort(x, kind="stable").tobytes() for x in ordered}) != 1:
        fault = "could have the day or the month first" if orders else "is not all dates or numbers"
        raise ValueError(f"The column {table.names[column]!r} {fault}. Write dates as 2024-12-31.")
    return ordered[0]
