"""The selector's intervals by size, against each row's score on much fresh data."""

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB

from steadyset.sklearn import SubsetSelector

ROWS_SEEN, ROWS_FRESH = 150, 10_000
WEIGHTS = np.array([1.0, 0.8, 0.5, 0.3, 0, 0, 0, 0, 0, 0])


def by_size(estimator, has_classes, cv, seed):
    rng = np.random.default_rng([seed, 7])
    X = rng.normal(size=(ROWS_SEEN + ROWS_FRESH, len(WEIGHTS)))
    y = X @ WEIGHTS + 0.6 * rng.normal(size=len(X))
    y = y > 0 if has_classes else y
    seen, fresh = slice(ROWS_SEEN), slice(ROWS_SEEN, None)
    selector = SubsetSelector(estimator, 5, cv=cv, budget=40, random_state=seed)
    held = []
    for row in selector.fit(X[seen], y[seen]).scores_by_size_.itertuples():
        fitted = clone(estimator).fit(X[seen, row.columns], y[seen])
        held.append(row.low <= fitted.score(X[fresh, row.columns], y[fresh]) <= row.high)
    return {"value": float(np.mean(held))}


def either(seed):
    """Regression with folds of each set's own, or classes with fixed folds."""
    if seed % 2:
        return by_size(GaussianNB(), True, KFold(5), seed)
    return by_size(LinearRegression(), False, 5, seed)


ROWS = {"selector: scores by size": either}
