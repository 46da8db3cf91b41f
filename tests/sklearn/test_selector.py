import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from steadyset.sklearn import SubsetSelector

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(90, 6)), columns=list("abcdef"))
y = 3 * X["a"] + 2 * X["c"] + X["e"] + RNG.normal(0, 0.1, 90)


def chosen(*arguments, X=X, estimator=None, groups=None, **options):
    selector = SubsetSelector(
        estimator or Ridge(), *arguments, **{"cv": 2, "random_state": 0} | options
    )
    return "".join(np.array(list("abcdef"))[selector.fit(X, y, groups=groups).get_support()])


@parametrize_with_checks(
    [
        SubsetSelector(model, cv=2, budget=6, random_state=0)
        for model in (Ridge(), DecisionTreeClassifier(random_state=0))
    ]
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("data", [X, X.to_numpy(), sparse.csr_matrix(X), X.to_numpy().tolist()])
def test_it_finds_the_columns_in_any_container(data):
    assert chosen(3, X=data) == "ace"


def test_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(SubsetSelector(Ridge(), cv=2, random_state=0), Ridge()).set_output(
        transform="pandas"
    )
    search = GridSearchCV(pipeline, {"subsetselector__max_features": [1, 2]}, cv=2).fit(X, y)
    assert search.best_estimator_[:-1].transform(X).columns.tolist() == ["a", "c"]


@pytest.mark.parametrize("columns", [["c"], make_column_selector(dtype_exclude="number")])
def test_a_column_transformer_inside_sees_the_names(columns):
    mixed = X.assign(c=np.where(X["c"] > 0, "high", "low"))
    encode = make_column_transformer((OneHotEncoder(), columns), remainder="passthrough")
    assert chosen(2, X=mixed, estimator=make_pipeline(encode, Ridge())) == "ac"


def test_missing_values_go_where_the_estimator_takes_them():
    holed = X.mask(RNG.random(X.shape) < 0.03).to_numpy()
    assert chosen(1, X=holed, estimator=DecisionTreeRegressor(max_depth=3)) == "a"
    with pytest.raises(ValueError, match="NaN"):
        chosen(1, X=holed)


def test_any_cv():
    assert chosen(2, cv=KFold(3).split(X)) == "ac"
    assert chosen(2, cv=GroupKFold(3), groups=np.arange(90) % 9) == "ac"
    with pytest.raises(ValueError, match="GroupKFold"):
        chosen(2, groups=np.arange(90) % 9)


def test_columns_that_stay_go_together_or_are_limited():
    assert chosen(2, include=["f"]) == "af"
    assert chosen(3, together=[["a", "b"]]) == "abc"
    assert chosen(2, group_limits=[(["a", "c"], 1)]) == "ae"
    with pytest.raises(ValueError, match="'z'"):
        chosen(2, include=["z"])


def test_workers_change_nothing():
    assert chosen(0.5, n_jobs=2) == "ace"


def test_it_never_fits_on_zero_columns():
    widths = []

    def fewer_is_better(estimator, X, y):
        widths.append(X.shape[1])
        return -X.shape[1]

    SubsetSelector(Ridge(), cv=2, scoring=fewer_is_better, budget=100).fit(
        RNG.normal(size=(90, 25)), y
    )
    assert min(widths) == 1
