"""A table as a prediction task, for `steadyset features`."""

import hashlib
from collections import Counter
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import train_test_split

from steadyset._checks import one_of
from steadyset._sets import Indices, Values, shorten
from steadyset.readers.table import Table
from steadyset.sklearn.cross_validation import CrossValidated

_FEWEST_ROWS, _FEWEST_PER_CLASS = 20, 3
_MOST_LEVELS = 30  # of a text column: the rarer ones count as "other"
_MOST_NUMBERED_CLASSES = 10


class Prediction:
    """Encodes the columns, holds rows out, and scores sets of columns on the rest.

    The held-out rows depend on the table alone, so that a journal stays valid for any seed.
    """

    def __init__(
        self, table: Table, target: int, ignored: list[int], task: str | None, model: str
    ) -> None:
        one_of("--model", model, ("linear", "forest"))
        rows, y, self.task = _target(table, target, task)
        classify = self.task == "classification"
        self.metric = "accuracy" if classify else "R2"
        train, test = _split(y, classify)
        encoded, unused = {}, []
        for c, name in enumerate(table.names):
            if c != target and c not in ignored:
                block = _encoded(table, c, rows, train)
                if name in encoded:
                    raise ValueError(f"{table.subject} has several columns {name!r}. Rename one.")
                if block is None:
                    unused.append(name)
                else:
                    encoded[name] = block
        if not encoded:
            raise ValueError(f"{table.subject} has no column to predict from. Check --delimiter.")
        self.names, X = list(encoded), np.hstack(list(encoded.values()))
        ends = np.cumsum([0, *(block.shape[1] for block in encoded.values())])
        columns = {name: range(ends[i], ends[i + 1]) for i, name in enumerate(encoded)}
        folds = min(5, int(np.unique(y[train], return_counts=True)[1].min())) if classify else 5
        self.score = CrossValidated(_model(model, classify), X[train], y[train], columns, folds)
        self._test = X[test], y[test]
        digest = hashlib.sha256(np.round(X, 6).tobytes() + y.tobytes()).hexdigest()[:16]
        self.digest = f"cross-validated {model} {self.task} on data {digest}"
        self.description = (
            f"{len(rows):,} rows, {len(encoded):,} columns to choose from: {self.task}"
        )
        if len(rows) < len(table):
            self.description += f"; {len(table) - len(rows):,} rows with no target left out"
        if unused:
            self.description += f"; left out as blank, constant or unique: {shorten(unused)}"

    def held_out(self, names: list[Any]) -> float:
        score, (X, y) = self.score, self._test
        columns = [column for name in names for column in score.columns[name]]
        fitted = clone(score.estimator).fit(score.X[:, columns], score.y)
        return float(fitted.score(X[:, columns], y))


def _target(table: Table, column: int, task: str | None) -> tuple[Indices, Any, str]:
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
        cells = np.array(table.text(column))
        rows = np.flatnonzero(~np.isin(cells, ["", "NA", "N/A", "NaN", "?"]))
        y, task = cells[rows], "classification"
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(
            f"Only {len(rows)} rows have a {name!r}. At least {_FEWEST_ROWS} are needed."
        )
    classes, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
    if len(classes) == 1:
        raise ValueError(f"The target {name!r} never varies. Name another column with --target.")
    if task == "classification" and counts.min() < _FEWEST_PER_CLASS:
        raise ValueError(
            f"The class {classes[counts.argmin()].item()!r} of {name!r} has fewer than "
            f"{_FEWEST_PER_CLASS} rows. Merge or drop it, or for numbers pass --task regression."
        )
    return rows, codes if task == "classification" else y, task


def _split(y: Any, classify: bool) -> tuple[Indices, Indices]:
    held = max(len(y) // 4, len(np.unique(y)) if classify else 0)
    train, test = train_test_split(
        np.arange(len(y)), test_size=held, random_state=0, stratify=y if classify else None
    )
    return train, test


def _encoded(table: Table, column: int, rows: Indices, train: Indices) -> Values | None:
    """The column as standardized numbers or indicators, or None if it can say nothing."""
    if table.is_numeric(column):
        values = table.numbers(column, allow_missing=True)[rows]
        missing = np.isnan(values)
        is_key = table.is_called_a_label(column) and len(np.unique(values)) == len(values)
        if missing[train].all() or (is_key and (values == values.round()).all()):
            return None
        values = np.where(missing, np.nanmedian(values[train]), values)
        scaled = (values - values[train].mean()) / (values[train].std() or 1)
        block = np.column_stack([scaled, missing] if missing.any() else [scaled])
    else:
        cells = np.array(table.text(column))[rows]
        common = Counter(cells[train].tolist()).most_common(_MOST_LEVELS)
        block = cells[:, None] == np.array([level for level, count in common if count > 1], str)
    return block.astype(float) if np.ptp(block[train].astype(float), axis=0).any() else None


def _model(name: str, classify: bool) -> Any:
    if name == "linear":
        return LogisticRegression(max_iter=1000) if classify else Ridge()
    forest = RandomForestClassifier if classify else RandomForestRegressor
    return forest(30, min_samples_leaf=2, random_state=0)
