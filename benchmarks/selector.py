"""SubsetSelector beside SequentialFeatureSelector, by accuracy on held-out rows."""

import argparse
from pathlib import Path

import numpy as np
from sklearn import config_context, datasets
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import StratifiedKFold, train_test_split
from sklearn.preprocessing import StandardScaler

from benchmarks.harness import in_parallel, print_table
from steadyset.sklearn import SubsetSelector

BUNDLED = {"wine": 4, "breast_cancer": 6, "digits": 10, "generated": 10}  # columns to choose
PUBLISHED = {"ionosphere.csv": 6, "sonar.csv": 10, "spambase.data": 10}
FOLDS, MOST_TRAINING_ROWS = 3, 600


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


def _table(name: str, data: Path | None):
    if name == "generated":  # wider than any real table at hand
        return datasets.make_classification(
            1500, 160, n_informative=20, n_redundant=40, n_classes=3, random_state=0
        )
    if name in BUNDLED:
        return getattr(datasets, f"load_{name}")(return_X_y=True)
    cells = np.loadtxt(data / "uci" / name, delimiter=",", dtype=str)
    return cells[:, :-1].astype(float), np.unique(cells[:, -1], return_inverse=True)[1]


def _split(name: str, k: int, seed: int, data: Path | None) -> list[float]:
    X, y = _table(name, data)
    size = min(MOST_TRAINING_ROWS, int(0.7 * len(y)))
    X, X_test, y, y_test = train_test_split(X, y, train_size=size, stratify=y, random_state=seed)
    scaler, model = StandardScaler().fit(X), Discriminant()
    X, X_test = scaler.transform(X), scaler.transform(X_test)
    sets = sum(X.shape[1] - step for step in range(k))  # what forward selection cross-validates
    shared = {"max_features": k, "random_state": seed}
    selectors = [
        SequentialFeatureSelector(model, n_features_to_select=k, cv=FOLDS),
        SubsetSelector(model, cv=FOLDS, budget=sets, **shared),
        SubsetSelector(model, cv=FOLDS, budget=sets // 4, **shared),
        SubsetSelector(model, cv=StratifiedKFold(FOLDS), budget=sets, **shared),
    ]
    with config_context(skip_parameter_validation=True):
        chosen = [selector.fit(X, y).get_support() for selector in selectors]
    return [100 * model.fit(X[:, c], y).score(X_test[:, c], y_test) for c in chosen]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--splits", type=int, default=20)
    given, rows = parser.parse_args(), []
    for name, k in (BUNDLED | (PUBLISHED if given.data else {})).items():
        found = np.array(
            in_parallel(_split, [(name, k, s, given.data) for s in range(given.splits)])
        )
        leads = found[:, 1:] - found[:, :1]
        errors = leads.std(axis=0, ddof=1) / len(leads) ** 0.5
        cells = [
            f"{lead:+.1f} ± {error:.1f}"
            for lead, error in zip(leads.mean(axis=0), errors, strict=True)
        ]
        columns = _table(name, given.data)[0].shape[1]
        rows.append([name.split(".")[0], f"{k} of {columns}", f"{found[:, 0].mean():.1f}%", *cells])
    print_table(
        ["Table", "Columns", "Sequential", "Equal fits", "A quarter", "Equal, one split"], rows
    )


if __name__ == "__main__":
    main()
