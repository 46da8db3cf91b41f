"""SubsetSelector beside scikit-learn's selectors, by accuracy on held-out rows and by time."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from sklearn import config_context, datasets
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.feature_selection import RFECV, SelectFromModel, SequentialFeatureSelector
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from benchmarks.harness import in_parallel, mean_and_error, print_table, timed
from steadyset.sklearn import SubsetSelector

BUNDLED = {"wine": 4, "breast_cancer": 6, "digits": 10}  # how many to choose
PUBLISHED = {"ionosphere.csv": 6, "sonar.csv": 10, "spambase.data": 10}
WIDE = {"madelon": 6, "colon": 3, "pcmac": 4}
FOLDS, MOST_TRAINING_ROWS = 3, 600
MOST_BUDGET = 500
SELECTORS = ["Forward", "steadyset", "`RFECV`", "L1"]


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
    if name in WIDE:
        arrays = np.load(data / "wide" / f"{name}.npz")
        return arrays["X"].astype(float), np.unique(arrays["y"], return_inverse=True)[1]
    if name in BUNDLED:
        return getattr(datasets, f"load_{name}")(return_X_y=True)
    cells = np.loadtxt(data / "uci" / name, delimiter=",", dtype=str)
    return cells[:, :-1].astype(float), np.unique(cells[:, -1], return_inverse=True)[1]


def _split(name: str, k: int, kind: str, seed: int, data: Path | None) -> list:
    X, y = _table(name, data)
    size = min(MOST_TRAINING_ROWS, int(0.7 * len(y)))
    X, X_test, y, y_test = train_test_split(X, y, train_size=size, stratify=y, random_state=seed)
    scaler, model = StandardScaler().fit(X), MODELS[kind]()
    X, X_test = scaler.transform(X), scaler.transform(X_test)
    sets = sum(X.shape[1] - step for step in range(k))  # what forward selection cross-validates

    budget = min(sets // 4, MOST_BUDGET)
    selectors = [
        SequentialFeatureSelector(model, n_features_to_select=k, cv=FOLDS),
        SubsetSelector(model, k, cv=FOLDS, budget=budget, random_state=seed),
        RFECV(LogisticRegression(), step=0.05, min_features_to_select=k, cv=FOLDS),
        SelectFromModel(LinearSVC(penalty="l1", C=0.05), threshold=-np.inf, max_features=k),
    ]
    found = []
    with config_context(skip_parameter_validation=True), warnings.catch_warnings(action="ignore"):
        for selector in selectors:
            seconds, chosen = timed(lambda selector=selector: selector.fit(X, y).get_support())
            accuracy = model.fit(X[:, chosen], y).score(X_test[:, chosen], y_test)
            found.append([100 * accuracy, seconds, chosen.sum()])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--splits", type=int, default=8, help="half as many for a wide table")
    given = parser.parse_args()
    for kind in MODELS:
        rows = []
        for name, k in (BUNDLED | (PUBLISHED | WIDE if given.data else {})).items():
            seeds = range(given.splits // (2 if name in WIDE else 1))
            found = np.array(in_parallel(_split, [(name, k, kind, x, given.data) for x in seeds]))
            accuracies, seconds, sizes = found.T
            leads = [mean_and_error(x - accuracies[0], digits=1) for x in accuracies[1:]]
            leads[1] += f" ({sizes[2].mean():.0f})"
            times = ", ".join(f"{x:.2g}" for x in seconds.mean(axis=1))
            columns = f"{k} of {_table(name, given.data)[0].shape[1]:,}"
            rows.append(
                [name.split(".")[0], columns, f"{accuracies[0].mean():.1f}%", *leads, times]
            )
        print_table([kind, "Columns", *SELECTORS, "Seconds"], rows)


if __name__ == "__main__":
    main()
