"""SubsetSelector beside SequentialFeatureSelector, by accuracy on held-out rows."""

import argparse
from pathlib import Path
from unittest import mock

import numpy as np
from sklearn import config_context, datasets
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import StratifiedKFold, train_test_split
from sklearn.preprocessing import StandardScaler

from benchmarks.harness import in_parallel, print_table
from steadyset.sklearn import SubsetSelector

BUNDLED = {"wine": 4, "breast_cancer": 6, "digits": 10, "wide": 10, "waves": 5}  # to choose
PUBLISHED = {"ionosphere.csv": 6, "sonar.csv": 10, "spambase.data": 10}
FOLDS, MOST_TRAINING_ROWS = 3, 600
VARIANTS = ["Equal", "Quarter", "Equal, one split", "Equal, no guess", "Quarter, no guess"]


class Discriminant(ClassifierMixin, BaseEstimator):
    """Linear discriminant analysis with no input checks: the benchmark fits it a million times."""

    def fit(self, X, y):
        self.classes_, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
        means = np.eye(len(counts))[codes].T @ X / counts[:, None]
        within = X - means[codes]
        self.coef_ = np.linalg.solve(
            within.T @ within / len(X) + 0.01 * np.eye(X.shape[1]), means.T
        )
        self.intercept_ = np.log(counts) - (means.T * self.coef_).sum(axis=0) / 2
        return self

    def score(self, X, y):
        return np.mean(self.classes_[(X @ self.coef_ + self.intercept_).argmax(axis=1)] == y)


class Neighbours(ClassifierMixin, BaseEstimator):
    """A vote of the seven nearest rows, likewise unchecked."""

    def fit(self, X, y):
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.rows_, self.votes_ = X.astype("f4"), np.eye(len(self.classes_), dtype="f4")[codes]
        return self

    def score(self, X, y):
        distances = (self.rows_**2).sum(axis=1) - 2 * X.astype("f4") @ self.rows_.T
        votes = (distances <= np.partition(distances, 6)[:, 6:7]) @ self.votes_
        return np.mean(self.classes_[votes.argmax(axis=1)] == y)


MODELS = {"LDA": Discriminant, "7-NN": Neighbours}


def _table(name: str, data: Path | None):
    if name == "waves":  # two of its three useful columns are hidden from the selector's guess
        X = np.random.default_rng(0).uniform(-1, 1, (1500, 40))
        return X, np.cos(2 * np.pi * X[:, [5, 25]]).sum(axis=1) + X[:, 15] > 0
    if name == "wide":  # wider than any real table at hand
        return datasets.make_classification(
            1500, 160, n_informative=20, n_redundant=40, n_classes=3, random_state=0
        )
    if name in BUNDLED:
        return getattr(datasets, f"load_{name}")(return_X_y=True)
    cells = np.loadtxt(data / "uci" / name, delimiter=",", dtype=str)
    return cells[:, :-1].astype(float), np.unique(cells[:, -1], return_inverse=True)[1]


def _split(name: str, k: int, kind: str, seed: int, data: Path | None) -> list[float]:
    X, y = _table(name, data)
    size = min(MOST_TRAINING_ROWS, int(0.7 * len(y)))
    X, X_test, y, y_test = train_test_split(X, y, train_size=size, stratify=y, random_state=seed)
    scaler, model = StandardScaler().fit(X), MODELS[kind]()
    X, X_test = scaler.transform(X), scaler.transform(X_test)
    sets = sum(X.shape[1] - step for step in range(k))  # what forward selection cross-validates

    def ours(budget: int, cv=FOLDS):
        return SubsetSelector(model, k, cv=cv, budget=budget, random_state=seed).fit(X, y)

    with config_context(skip_parameter_validation=True):
        forward = SequentialFeatureSelector(model, n_features_to_select=k, cv=FOLDS).fit(X, y)
        fitted = [forward, ours(sets), ours(sets // 4), ours(sets, StratifiedKFold(FOLDS))]
        with mock.patch("steadyset.sklearn.screened", return_value=None):
            fitted += [ours(sets), ours(sets // 4)]
    chosen = [selector.get_support() for selector in fitted]
    return [100 * model.fit(X[:, c], y).score(X_test[:, c], y_test) for c in chosen]


def _leads(means: np.ndarray, errors: np.ndarray) -> list[str]:
    return [f"{mean:+.1f} ± {error:.1f}" for mean, error in zip(means, errors, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--splits", type=int, default=20)
    given = parser.parse_args()
    for kind in MODELS:
        rows, means, errors = [], [], []
        for name, k in ((PUBLISHED if given.data else {}) | BUNDLED).items():
            calls = [(name, k, kind, seed, given.data) for seed in range(given.splits)]
            found = np.array(in_parallel(_split, calls))
            leads = found[:, 1:] - found[:, :1]
            means.append(leads.mean(axis=0))
            errors.append(leads.std(axis=0, ddof=1) / len(leads) ** 0.5)
            columns = f"{k} of {_table(name, given.data)[0].shape[1]}"
            start = [name.split(".")[0], columns, f"{found[:, 0].mean():.1f}%"]
            rows.append(start + _leads(means[-1], errors[-1]))
        overall = _leads(np.mean(means, axis=0), np.linalg.norm(errors, axis=0) / len(rows))
        print_table([kind, "Columns", "Sequential", *VARIANTS], [*rows, ["Mean", "", "", *overall]])


if __name__ == "__main__":
    main()
