import json

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse
from sklearn import config_context
from sklearn.compose import (
    TransformedTargetRegressor,
    make_column_selector,
    make_column_transformer,
)
from sklearn.exceptions import FitFailedWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import make_pipeline, make_union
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


WIDE = np.random.default_rng(1).normal(size=(200, 20))
TWO = WIDE[:, 0] + WIDE[:, 1] + np.random.default_rng(2).normal(0, 0.5, 200)


def test_a_column_stays_only_if_it_helps_and_each_size_is_scored():
    selector = SubsetSelector(Ridge(), budget=120, random_state=0).fit(WIDE, TWO)
    kept, scores = selector.get_support(True).tolist(), selector.scores_by_size_
    assert (kept[:2], len(kept) <= 4) == ([0, 1], True)
    assert scores.loc[2, "columns"] == [0, 1]
    assert scores.loc[1, "score"] < 0.6 < 0.85 < scores.loc[2, "score"]
    assert len(selector.plot_scores_by_size().axes[0].lines[0].get_xdata()) == len(scores)


def test_tol_and_min_features():
    assert chosen(tol=0.12) == "ac"
    assert len(chosen(tol=0.12, min_features=4)) == 4


@pytest.mark.parametrize("routing", [False, True])
def test_weights_reach_the_fit_and_the_score(routing):
    heavy = np.arange(90) % 5 == 0
    target, weights = np.where(heavy, X["b"], X["d"]), np.where(heavy, 1, 1e-6)
    with config_context(enable_metadata_routing=routing):
        model = Ridge()
        if routing:
            with pytest.raises(ValueError, match="sample_weight"):
                SubsetSelector(model, 1).fit(X, target, sample_weight=weights)
            model.set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        selector = SubsetSelector(model, 1, cv=GroupKFold(2), random_state=0)
        selector.fit(X, target, sample_weight=weights, groups=np.arange(90) % 2)
    assert selector.get_feature_names_out().tolist() == ["b"]


def encoder(columns, **options):
    hot = OneHotEncoder(sparse_output=False)
    return make_column_transformer((hot, columns), **{"remainder": "passthrough"} | options)


@pytest.mark.parametrize(
    "estimator",
    [
        make_pipeline(encoder([2]), Ridge()),
        make_pipeline(encoder(slice(2, 3)), Ridge()),
        make_pipeline(encoder(np.arange(6) == 2), Ridge()),
        make_pipeline(SimpleImputer(), encoder([-4]), Ridge()),
        make_pipeline(SimpleImputer().set_output(transform="pandas"), encoder(["c"]), Ridge()),
        TransformedTargetRegressor(make_pipeline(make_union(encoder(["c"])), Ridge())),
        make_pipeline(make_column_transformer((encoder([1]), ["a", "c"])), Ridge()),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
def test_a_column_transformer_works_wherever_it_sits(estimator):
    coded = X.assign(c=np.array([0, 2, 1])[np.digitize(X["c"], [-0.5, 0.5])])
    assert chosen(2, X=coded, estimator=estimator) == "ac"


def test_a_name_that_the_data_lacks_is_refused():
    with pytest.raises(ValueError, match="'z'"):
        chosen(2, estimator=make_pipeline(encoder(["z"]), Ridge()))


def test_a_subset_that_cannot_be_fitted_is_skipped_with_a_warning():
    with pytest.warns(FitFailedWarning, match="NaN"):
        assert chosen(2, X=X.assign(b=np.nan)) == "ac"


def test_polars_keeps_its_names():
    import polars as pl

    frame = pl.DataFrame(dict(X.assign(c=np.where(X["c"] > 0, "high", "low")).items()))
    assert chosen(2, X=frame, estimator=make_pipeline(encoder(["c"]), Ridge())) == "ac"


def test_the_configuration_reaches_the_workers():
    def needs_it(estimator, X, y):
        return estimator.score(X, y) / (
            sklearn.get_config()["transform_output"] == "pandas" or None
        )

    with config_context(transform_output="pandas"):
        assert chosen(1, n_jobs=2, scoring=needs_it) == "a"


def test_a_journal_resumes_and_refuses_other_data(tmp_path):
    options = {"journal": tmp_path / "j", "random_state": None}
    first, text = chosen(2, **options), (tmp_path / "j").read_text()
    assert (chosen(2, **options), (tmp_path / "j").read_text()) == (first, text)
    with pytest.raises(ValueError, match="another score"):
        chosen(2, X=X + 1, **options)


def test_min_features_counts_each_column_that_goes_together():
    assert chosen(3, min_features=3, together=[["a", "c"]]) == "ace"
    assert chosen(tol=0.5, min_features=2, together=[["a", "c"]]) == "ac"
    assert chosen(min_features=6, together=[["a", "b", "c"], ["d", "e"]]) == "abcdef"
    assert chosen(3, min_features=3, together=[["b", "d"]], include=["b"]) == "abd"
    with pytest.raises(ValueError, match="min_features = 3"):
        chosen(3, min_features=3, together=[["a", "b"], ["c", "d"], ["e", "f"]])


def test_every_set_that_is_tried_has_enough_columns():
    together = [[0, 1, 2], [5, 6]]
    selector = SubsetSelector(Ridge(), 5, min_features=4, together=together, cv=2, budget=25)
    selector.set_params(random_state=0).fit(WIDE, TWO)
    assert set(selector.scores_by_size_.index) <= {4, 5}
    assert selector.support_[:3].all()


GROWN = X[list("abcde")].copy()
GROWN["f"] = X["f"]  # a column that is added later lies in a block of its own
CELLS = X.to_numpy()


@pytest.mark.parametrize(
    ("first", "equal"),
    [
        (GROWN, pd.DataFrame(np.ascontiguousarray(CELLS), columns=X.columns, copy=False)),
        (np.ascontiguousarray(CELLS), np.asfortranarray(CELLS)),
        (sparse.csc_matrix(CELLS), sparse.coo_array(CELLS)),
    ],
)
def test_a_journal_resumes_on_equal_data_in_any_layout(first, equal, tmp_path):
    options = {"journal": tmp_path / "j", "budget": 20}
    answer, text = chosen(3, X=first, **options), (tmp_path / "j").read_text()
    assert (chosen(3, X=equal, **options), (tmp_path / "j").read_text()) == (answer, text)
    with pytest.raises(ValueError, match="another score"):
        chosen(3, X=equal * 2, **options)


def test_a_journal_with_the_digest_of_earlier_releases_resumes(tmp_path):
    path = tmp_path / "j"
    answer = chosen(2, journal=path, budget=6)
    header, rest = path.read_text().split("\n", 1)
    pickled = joblib.hash(((X, y, 2, {}, {}), repr((Ridge().get_params(), None))))
    header = json.loads(header) | {"score": f"cross-validated Ridge on data {pickled[:16]}"}
    path.write_text(text := f"{json.dumps(header)}\n{rest}")
    assert (chosen(2, journal=path, budget=6), path.read_text()) == (answer, text)
    with pytest.raises(ValueError, match="another score"):
        chosen(2, X=X + 1, journal=path, budget=6)
