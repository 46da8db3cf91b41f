"""A guess at each column's worth, read from the table with no fit of the user's estimator."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import norm, rankdata
from sklearn.base import is_classifier
from sklearn.utils import _safe_indexing

from steadyset._sets import Values
from steadyset.sklearn.cross_validation import CrossValidated

BEND = 0.5  # the weight of a column's distance from its mean, beside the column itself
ALONE = 0.3  # the weight of a column's rank alone, beside its rank in company
RIDGE = 0.02  # of a column's variance: a near copy of a chosen column gains little
_MOST_STEPS, _MOST_CLASSES = 50, 64
_MOST_CELLS, _FEWEST_ROWS = 1 << 21, 10


def guess(score: CrossValidated, limit: int | None, include: Collection[Any]) -> Values | None:
    """Each item's worth, if the table and its target are numbers or classes.

    It ranks the columns by forward selection under least squares. `limit` is the most
    columns to choose, and `include` lists the items that are in every set.
    """
    if (table := _numbers(score)) is None:
        return None
    X, Y = table
    forced = [column for item, at in score.columns.items() if item in include for column in at]
    steps = min((limit or X.shape[1]) - len(forced), X.shape[1] // 2, len(X) // 5, _MOST_STEPS)
    alone, in_company = _forward(X, Y, forced[:_MOST_STEPS], max(steps, 1))
    worth = _normal_scores(in_company) + ALONE * _normal_scores(alone)
    return np.array([worth[list(at)].max() for at in score.columns.values()])


def _numbers(score: CrossValidated) -> tuple[Values, Values] | None:
    """The columns and the targets, standardized, on as many rows as are cheap."""
    height, width = score.X.shape
    count = min(height, _MOST_CELLS // width)
    if score.y is None or count < _FEWEST_ROWS:
        return None
    rows = np.sort(np.random.default_rng(0).choice(height, count, replace=False))
    X, y = _safe_indexing(score.X, rows), np.asarray(_safe_indexing(score.y, rows))
    try:
        X = X.toarray() if sparse.issparse(X) else X
        if is_classifier(score.estimator) and y.ndim == 1:
            _, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
            y = codes[:, None] == np.argsort(-counts, kind="stable")[:_MOST_CLASSES]
        weights = np.ones(height)
        for name, given in score.fit_params.items():
            weights = np.asarray(given, float) if name.endswith("sample_weight") else weights
        roots = np.sqrt(weights[rows])[:, None]
        X, Y = _standardized(_floats(X)), _standardized(_floats(y).reshape(count, -1))
        return _standardized(roots * X), _standardized(roots * Y)
    except (TypeError, ValueError):  # text, dates and the like are for the estimator to judge
        return None


def _floats(table: Any) -> Values:
    if hasattr(table, "iloc"):
        return np.asarray(table.astype(float))
    table = np.asarray(table)
    return np.asarray(
        table.astype(float, casting="unsafe" if table.dtype == object else "same_kind")
    )


def _standardized(columns: Values) -> Values:
    """With length 1, or 0 if constant. A missing value counts as the mean."""
    known = np.isfinite(columns)
    columns = np.where(known, columns, 0)
    columns /= np.abs(columns).max(axis=0) + np.finfo(float).tiny
    columns -= known * (columns.sum(axis=0) / np.maximum(known.sum(axis=0), 1))
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(lengths > 1e-12, lengths, np.inf))


def _forward(X: Values, Y: Values, forced: list[int], steps: int) -> tuple[Values, Values]:
    """Each column's gain at the first step, and at the step that took it or else the last.

    A column comes with its distance from its mean, so that a U-shaped effect counts too.
    """
    bends = _standardized(np.abs(X))
    terms = np.stack([X, bends - X * (X * bends).sum(axis=0)])
    gains, waiting = np.zeros(X.shape[1]), np.ones(X.shape[1], dtype=bool)

    def take(column: int) -> None:
        waiting[column] = False
        for term in terms[:, :, column]:
            direction = term / (term @ term + 1e-3) ** 0.5
            terms[:] -= direction[:, None] * (direction @ terms)[:, None]
            Y[:] -= np.outer(direction, direction @ Y)

    for column in forced:
        take(column)
    history = []
    for _ in range(steps):
        explained = ((Y.T @ terms) ** 2).sum(axis=1) / ((terms**2).sum(axis=1) + RIDGE)
        gains = np.where(waiting, explained[0] + BEND * explained[1], gains)
        history.append(gains)
        take(int(np.where(waiting, gains, -1).argmax()))
    return history[0], gains


def _normal_scores(values: Values) -> Values:
    return np.asarray(norm.ppf(rankdata(values.round(12)) / (len(values) + 1)))
