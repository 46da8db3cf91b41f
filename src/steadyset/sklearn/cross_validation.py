"""Cross-validation as the score of a set of columns."""

import zlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.compose import ColumnTransformer
from sklearn.model_selection import check_cv, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing

from steadyset.constraints import Constraint, FeasibleSets


class NotEmpty(Constraint):
    """No estimator can be fitted on zero columns."""

    def bind(self, items: Sequence[Hashable]) -> FeasibleSets:
        return FeasibleSets(len(items), max_size=len(items), min_size=1)


@dataclass(frozen=True)
class CrossValidated:
    """The mean score of `estimator` on the columns that some items stand for.

    `folds` is a list of splits, or a number: then each set gets a shuffle of its own, so that the
    luck of one split is not shared by all sets.
    """

    estimator: Any
    X: Any
    y: Any
    columns: Mapping[Any, Sequence[int]]
    folds: int | list[Any]
    scoring: Any = None
    seed: int = 0

    def __call__(self, items: list[Any]) -> float:
        columns = sorted(column for item in items for column in self.columns[item])
        X = _safe_indexing(self.X, columns, axis=1)
        estimator, folds = narrowed(self.estimator, X), self.folds
        if isinstance(folds, int):
            kind = type(check_cv(folds, self.y, classifier=is_classifier(estimator)))
            shuffle = zlib.crc32(f"{self.seed} {columns}".encode())
            folds = kind(folds, shuffle=True, random_state=shuffle)
        scores = cross_val_score(
            estimator, X, self.y, cv=folds, scoring=self.scoring, error_score="raise"
        )
        return float(np.mean(scores))


def narrowed(estimator: Any, X: Any) -> Any:
    """The estimator, with a leading ColumnTransformer told to skip the names that `X` lacks."""
    if not hasattr(X, "columns"):
        return estimator
    first = estimator = clone(estimator)
    while isinstance(first, Pipeline):
        first = first.steps[0][1]
    if isinstance(first, ColumnTransformer):
        first.transformers = [
            (name, step, _present(wanted, set(X.columns)))
            for name, step, wanted in first.transformers
        ]
    return estimator


def _present(wanted: Any, names: set[Any]) -> Any:
    if isinstance(wanted, str):
        return wanted if wanted in names else []
    if np.ndim(wanted) == 1 and all(isinstance(name, str) for name in wanted):
        return [name for name in wanted if name in names]
    return wanted
