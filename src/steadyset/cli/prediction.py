"""A table as a prediction task, for `steadyset features`."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer, get_scorer_names

from steadyset._checks import one_of
from steadyset.cli import splits
from steadyset.cli.encoding import encoded_columns, target_of
from steadyset.readers.table import Table
from steadyset.sklearn.cross_validation import CrossValidated

_RARE = 0.4  # of an even share: with a class this small, accuracy hardly tells columns apart


class Prediction:
    """Encodes the columns, holds rows out, and scores sets of columns on the rest.

    The held-out rows depend on the table alone, so that a journal stays valid for any seed.
    """

    def __init__(
        self,
        table: Table,
        target: str,
        *,
        ignore: Sequence[str],
        keep: Sequence[str],
        task: str | None,
        model: str,
        scoring: str | None,
        groups: str | None,
        time: str | None,
    ) -> None:
        one_of("--model", model, ("linear", "forest"))
        rows, y, self.task = target_of(table, table.find(target), task)
        classify = self.task == "classification"
        usual, scoring = "accuracy" if classify else "r2", _scoring(scoring, y, classify)
        self.metric = "R2" if scoring == "r2" else scoring
        train, test, folds = _split(table, rows, y, classify, groups, time)
        aside = {table.find(name) for name in [target, *ignore, *filter(None, [groups, time])]}
        usable = [c for c in range(len(table.names)) if c not in aside]
        blocks, remarks = encoded_columns(table, usable, [*map(table.find, keep)], rows, train)
        if not blocks:
            raise ValueError(
                f"{table.subject} has no column to predict from{remarks}. Check --delimiter."
            )
        self.names, X = list(blocks), np.hstack(list(blocks.values()))
        ends = np.cumsum([0, *(block.shape[1] for block in blocks.values())])
        columns = {name: range(ends[i], ends[i + 1]) for i, name in enumerate(blocks)}
        estimator = _model(model, classify)
        self.score = CrossValidated(estimator, X[train], y[train], columns, folds, scoring)
        self._test, self._constant = (
            (X[test], y[test]),
            DummyClassifier() if classify else DummyRegressor(),
        )
        self.name = f"cross-validated {self.metric} of a {model} model for {target}"
        digest = hashlib.sha256(np.round(X, 6).tobytes() + y.tobytes()).hexdigest()[:16]
        self.digest = f"cross-validated {model} {self.task} on data {digest}"
        if scoring != usual or groups or time:
            self.digest += (
                f", by {scoring}, split {hashlib.sha256(train.tobytes()).hexdigest()[:8]}"
            )
        self.description = (
            f"{len(rows):,} rows, {len(blocks):,} columns to choose from: {self.task}"
        )
        if len(rows) < len(table):
            self.description += f"; {len(table) - len(rows):,} rows with no target left out"
        self.description += remarks

    def held_out(self, names: list[Any]) -> float:
        """With no names, the score of a constant prediction."""
        score, (X, y) = self.score, self._test
        columns = [column for name in names for column in score.columns[name]] or [0]
        fitted = clone(score.estimator if names else self._constant).fit(
            score.X[:, columns], score.y
        )
        return float(get_scorer(score.scoring)(fitted, X[:, columns], y))


def _scoring(given: str | None, y: Any, classify: bool) -> str:
    if given is not None:
        if given.lower() not in get_scorer_names():
            raise ValueError(
                f"--scoring takes a name from scikit-learn, such as accuracy, roc_auc, f1_macro or "
                f"neg_mean_absolute_error, not {given!r}."
            )
        return given.lower()
    if not classify:
        return "r2"
    counts = np.bincount(y)
    if counts.min() >= _RARE * counts.mean():
        return "accuracy"
    return "roc_auc" if len(counts) == 2 else "neg_log_loss"


def _split(
    table: Table, rows: Any, y: Any, classify: bool, groups: str | None, time: str | None
) -> splits.Split:
    if groups and time:
        raise ValueError("Give --groups or --time, not both.")
    if groups:
        labels = table.filled(table.find(groups))
        return splits.by_group(y, classify, [labels[row] for row in rows])
    return splits.by_time(table, table.find(time), rows) if time else splits.at_random(y, classify)


def _model(name: str, classify: bool) -> Any:
    if name == "linear":
        return LogisticRegression(max_iter=1000) if classify else Ridge()
    forest = RandomForestClassifier if classify else RandomForestRegressor
    return forest(30, min_samples_leaf=2, random_state=0)
