from itertools import combinations

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from sklearn.naive_bayes import GaussianNB

from steadyset.sklearn import SubsetSelector
from tests.calibration.selector import either

X, y = load_breast_cancer(return_X_y=True)


@pytest.mark.parametrize("seed", [1, 6])
def test_a_small_size_is_not_understated(seed):
    selector = SubsetSelector(GaussianNB(), 5, cv=3, budget=80, random_state=seed).fit(X, y)
    for size in (1, 2, 3):
        subsets = combinations(selector.get_support(indices=True), size)
        reachable = max(cross_val_score(GaussianNB(), X[:, x], y, cv=3).mean() for x in subsets)
        assert selector.scores_by_size_["score"][size] > reachable - 0.03


def test_the_intervals_hold_the_score_on_fresh_rows():
    assert np.mean([either(seed)["value"] for seed in range(2)]) >= 0.9


@pytest.mark.parametrize(("budget", "has_intervals"), [(39, False), (40, True)])
def test_the_intervals_are_paid_from_the_budget(budget, has_intervals):
    calls = []

    def scoring(estimator, X, y):
        calls.append(1)
        return estimator.score(X, y)

    selector = SubsetSelector(Ridge(), 4, cv=2, scoring=scoring, budget=budget, random_state=0)
    scores = selector.fit(X, y).scores_by_size_
    assert len(calls) == 2 * budget
    assert list(scores) == ["score", "columns", "low", "high"]
    assert set(scores["low"].notna()) == {has_intervals}
