import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from steadyset.sklearn import SubsetSelector
from steadyset.sklearn.cross_validation import CrossValidated
from steadyset.sklearn.screening import guess as guessed

RNG = np.random.default_rng(0)
X = RNG.normal(size=(200, 80))
USEFUL = [7, 31, 60]
y = X[:, USEFUL].sum(axis=1) + RNG.normal(0, 0.3, 200)


def chosen(X, y, estimator=None, k=3, budget=30, **options):
    selector = SubsetSelector(
        estimator or Ridge(), k, cv=2, budget=budget, random_state=0, **options
    )
    return selector.fit(X, y).get_support(indices=True).tolist()


def guess(X, y=y, limit=3, include=()):
    columns = {column: [column] for column in range(X.shape[1])}
    return guessed(CrossValidated(Ridge(), X, y, columns, 2), limit, include)


def best(worth, count=3):
    return sorted(np.argsort(worth)[-count:].tolist())


@pytest.mark.parametrize("budget", [1, 30])
def test_columns_are_found_with_fewer_evaluations_than_columns(budget):
    assert chosen(X, y, budget=budget) == USEFUL


def test_a_u_shaped_effect_counts():
    wide = (X[:, USEFUL] ** 2).sum(axis=1) > 2.4
    assert chosen(X, wide, QuadraticDiscriminantAnalysis()) == USEFUL


def test_the_score_overrules_a_wrong_guess():
    named = pd.DataFrame(X[:, :40]).add_prefix("x")

    def likes_others(estimator, X, y):
        return len({"x2", "x12", "x22"} & set(X.columns))

    assert chosen(named, y, budget=300, scoring=likes_others) == [2, 12, 22]


def test_the_order_is_that_of_forward_selection_by_least_squares():
    mixed = X[:, :12] @ (np.eye(12) + 0.3 * RNG.normal(size=(12, 12)))
    target, taken = mixed[:, [1, 4, 9]] @ [3, -2, 2], []

    def misfit(column):
        return np.linalg.lstsq(np.c_[np.ones(200), mixed[:, [*taken, column]]], target)[1][0]

    for _ in range(3):
        taken.append(min(set(range(12)) - set(taken), key=misfit))
    assert best(guess(mixed, target)) == sorted(taken)


def test_a_copy_of_a_column_that_must_stay_is_passed_over():
    doubled = np.c_[X, X[:, 7]]
    assert best(guess(doubled, include=[7]), 2) == [31, 60]


@pytest.mark.parametrize(
    "form",
    [
        sparse.csc_matrix,
        sparse.csr_array,
        lambda X: X * 1e200 + 1e201,
        lambda X: X.astype(object),
        lambda X: pd.DataFrame(X).astype("Float64").mask(np.eye(200, 80, dtype=bool)),
        lambda X: np.c_[X, np.ones(200), np.full(200, np.nan)],
    ],
)
def test_units_containers_and_gaps_do_not_matter(form):
    assert best(guess(form(X))) == USEFUL


def test_text_gets_no_guess_and_is_still_searched():
    table = pd.DataFrame(X[:, :20]).add_prefix("x").assign(word=np.where(y > 0, "high", "low"))
    encode = make_column_transformer((OneHotEncoder(), ["word"]), remainder="passthrough")
    assert guess(table) is None
    assert chosen(table, y, make_pipeline(encode, Ridge()), k=1) == [20]


def test_a_column_that_the_guess_cannot_see_is_found_by_its_own_score():
    flat = np.random.default_rng(1).uniform(-1, 1, (200, 40))
    waves = np.cos(2 * np.pi * flat[:, 5]) + flat[:, 15]
    assert 5 not in best(guess(flat, waves, limit=2), 10)
    assert chosen(flat, waves, KNeighborsRegressor(), k=2, budget=120) == [5, 15]
