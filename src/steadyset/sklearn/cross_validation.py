"""Cross-validation as the score of a set of columns."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import clone, is_classifier
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.utils import _safe_indexing

from steadyset._sets import Indices, Values
from steadyset.sklearn.narrowing import narrowed


@dataclass(frozen=True)
class CrossValidated:
    """The mean score of `estimator` on the columns that some items stand for.

    `folds` is a list of splits, or a number: then each set gets a shuffle of its own, so that the
    luck of one split is not shared by all sets. It runs under the configuration that scikit-learn
    had when it was made, in a worker too.
    """

    estimator: Any
    X: Any
    y: Any
    columns: Mapping[Any, Sequence[int]]
    folds: int | list[Any]
    scoring: Any = None
    seed: int = 0
    fit_params: Mapping[str, Any] = field(default_factory=dict)
    score_params: Mapping[str, Any] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=get_config)

    def __call__(self, items: list[Any]) -> float:
        return float(self.by_fold(items).mean())

    def by_fold(self, items: list[Any]) -> Values:
        columns = sorted(column for item in items for column in self.columns[item])
        with config_context(**self.config):
            X, estimator, scores = _safe_indexing(self.X, columns, axis=1), self.on(columns), []
            X = X.tocsr() if hasattr(X, "tocsr") else X
            scorer = check_scoring(estimator, self.scoring)
            for train, test in self._splits(columns):
                fitted = clone(estimator).fit(
                    *self._rows(X, train), **self._cut(self.fit_params, train)
                )
                scores.append(
                    scorer(fitted, *self._rows(X, test), **self._cut(self.score_params, test))
                )
        return np.array(scores, dtype=float)

    def on(self, columns: list[int]) -> Any:
        names = list(getattr(self.X, "columns", range(self.X.shape[1])))
        return narrowed(self.estimator, names, columns)

    def _splits(self, columns: list[int]) -> Any:
        if not isinstance(self.folds, int):
            return self.folds
        kind = type(check_cv(self.folds, self.y, classifier=is_classifier(self.estimator)))
        shuffle = zlib.crc32(f"{self.seed} {columns}".encode())
        return kind(self.folds, shuffle=True, random_state=shuffle).split(self.X, self.y)

    def _rows(self, X: Any, rows: Indices) -> list[Any]:
        return [_safe_indexing(part, rows) for part in (X, self.y) if part is not None]

    def _cut(self, params: Mapping[str, Any], rows: Indices) -> dict[str, Any]:
        """Those with an entry per row are cut down to `rows`."""
        height = self.X.shape[0]

        def is_per_row(value: Any) -> bool:
            shape = (
                (len(value),) if isinstance(value, list | tuple) else getattr(value, "shape", ())
            )
            return tuple(shape[:1]) == (height,)

        return {name: _safe_indexing(x, rows) if is_per_row(x) else x for name, x in params.items()}
