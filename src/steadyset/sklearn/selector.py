"""The selector."""

import functools
import numbers
import operator
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator, MetaEstimatorMixin, is_classifier
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from steadyset._checks import whole
from steadyset._sets import Mask, mask_of
from steadyset.constraints import Cardinality, Constraint, Knapsack, Laminar
from steadyset.evaluation.ledger import ScoreError
from steadyset.run.maximize import maximize
from steadyset.sklearn.cross_validation import CrossValidated, NotEmpty
from steadyset.sklearn.screening import screened


class SubsetSelector(SelectorMixin, MetaEstimatorMixin, BaseEstimator):  # type: ignore[misc]
    """Select the columns on which an estimator cross-validates best.

    The search starts from a least-squares guess at each column's worth, which costs no fit of the
    estimator. Columns are given by name (for a DataFrame) or by position.

    Parameters
    ----------
    estimator
        It sees a DataFrame's own columns, and sparse or missing values as they are.
    max_features
        The most columns to select, `include` among them: a count, a fraction, or None for no limit.
    cv
        As for ``cross_val_score``. With a number, every set of columns gets its own shuffled folds,
        so one split's luck is not an error that all sets share. Pass a splitter for ordered rows.
    scoring
        As for ``cross_val_score``.
    budget
        The most sets of columns to cross-validate. By default 20 per column, from 200 to 20,000.
    random_state
        Seeds the search and the folds.
    n_jobs
        How many sets to cross-validate at once; -1 for every core.
    include
        Columns that must stay.
    together
        Lists of columns that go in or out as one.
    group_limits
        Pairs ``(columns, limit)``: at most `limit` of those columns are selected.

    Attributes
    ----------
    support_
        Whether each column is selected.
    importances_
        Each column's estimated gain. Columns that go together share theirs.
    result_
        The `Result` of the search. Its items are columns, or tuples of those that go together.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> selector = SubsetSelector(LinearRegression(), max_features=2, random_state=0).fit(X, y)
    >>> selector.get_feature_names_out().tolist()
    ['bmi', 's5']
    """

    def __init__(
        self,
        estimator: Any,
        max_features: int | float | None = None,
        *,
        cv: Any = 5,
        scoring: Any = None,
        budget: int | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
        include: Iterable[Any] | None = None,
        together: Iterable[Iterable[Any]] | None = None,
        group_limits: Iterable[tuple[Iterable[Any], int]] | None = None,
    ) -> None:
        self.estimator = estimator
        self.max_features = max_features
        self.cv = cv
        self.scoring = scoring
        self.budget = budget
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.include = include
        self.together = together
        self.group_limits = group_limits

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Search for the best columns. `groups` labels the rows, for a `cv` by group."""
        X = self._validated(X, y)
        y = y if y is None or hasattr(y, "iloc") else np.asarray(y)
        units, kept = self._units(), set(self._positions("include", self.include))
        seed = int(check_random_state(self.random_state).randint(1 << 31))
        scoring = check_scoring(self.estimator, self.scoring)
        score = CrossValidated(
            self.estimator, X, y, units, self._folds(X, y, groups), scoring, seed
        )
        include = [unit for unit, columns in units.items() if kept.intersection(columns)]
        try:
            self.result_ = maximize(
                score,
                list(units),
                self._constraint(units),
                budget=self.budget,
                method=screened(score, self._limit(), include),
                seed=seed,
                include=include,
                workers=effective_n_jobs(self.n_jobs),
            )
        except ScoreError as error:
            if error.__cause__ is None:
                raise
            error.__cause__.add_note(f"While cross-validating the columns {error.items}.")
            raise error.__cause__ from None  # scikit-learn's callers expect the estimator's own
        if self.result_.stop_reason == "interrupted":
            raise KeyboardInterrupt  # a grid search or pipeline must stop too
        chosen = [column for unit in self.result_.selected for column in units[unit]]
        self.support_ = mask_of(chosen, self.n_features_in_)
        self.importances_ = np.zeros(self.n_features_in_)
        for columns, gain in zip(units.values(), self.result_.importance, strict=True):
            self.importances_[columns] = gain
        return self

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), get_tags(self.estimator)
        tags.input_tags.sparse = inner.input_tags.sparse
        # A pipeline does not say whether it takes NaN: let it try.
        tags.input_tags.allow_nan = inner.input_tags.allow_nan or hasattr(self.estimator, "steps")
        tags.target_tags.required = inner.target_tags.required
        return tags

    def _validated(self, X: Any, y: Any) -> Any:
        validate_data(self, X, y, skip_check_array=True)  # notes the names; refuses a missing y
        if hasattr(X, "iloc"):
            return X
        finite = not get_tags(self).input_tags.allow_nan
        return validate_data(self, X, accept_sparse="csc", dtype=None, ensure_all_finite=finite)

    def _folds(self, X: Any, y: Any, groups: Any) -> int | list[Any]:
        if self.cv is None or isinstance(self.cv, numbers.Integral):
            if groups is not None:
                raise ValueError("groups needs a cv that splits by group, such as GroupKFold().")
            return whole("cv", 5 if self.cv is None else self.cv, least=2)
        splitter = check_cv(self.cv, y, classifier=is_classifier(self.estimator))
        folds = list(splitter.split(X, y, groups))
        if not folds:
            raise ValueError("cv gave no splits. A generator is used up by one fit: pass a list.")
        return folds

    def _positions(self, name: str, columns: Iterable[Any] | None) -> list[int]:
        if isinstance(columns, str | numbers.Integral):
            raise TypeError(f"{name} takes a list of columns, such as [{columns!r}].")
        index = {label: i for i, label in enumerate(getattr(self, "feature_names_in_", ()))}
        index |= {i: i for i in range(self.n_features_in_)}
        listed = [] if columns is None else list(columns)
        unknown = [column for column in listed if column not in index]
        if unknown:
            raise ValueError(f"{name} names {unknown}, not among the columns of X.")
        return [index[column] for column in listed]

    def _units(self) -> dict[Any, list[int]]:
        """The items of the search, each with the positions of its columns."""
        names = list(getattr(self, "feature_names_in_", range(self.n_features_in_)))
        bundles = [[i] for i in range(len(names))]
        for group in self.together or ():
            merged = sorted({j for i in self._positions("together", group) for j in bundles[i]})
            for i in merged:
                bundles[i] = merged
        return {tuple(names[i] for i in b) if len(b) > 1 else names[b[0]]: b for b in bundles}

    def _limit(self) -> int:
        n, most = self.n_features_in_, self.max_features
        if isinstance(most, float) and 0 < most <= 1:
            most = max(1, int(most * n))
        return n if most is None else whole("max_features (or a fraction)", most, least=1)

    def _constraint(self, units: dict[Any, list[int]]) -> Constraint:
        n, most = self.n_features_in_, self._limit()
        parts: list[Constraint] = [NotEmpty(), Cardinality(most)]
        if len(units) < n and most < n:
            parts.append(Knapsack([len(columns) for columns in units.values()], most))
        for group, limit in self.group_limits or ():
            members = set(self._positions("group_limits", group))
            counts = {unit: len(members.intersection(columns)) for unit, columns in units.items()}
            if max(counts.values()) > 1:
                parts.append(Knapsack(counts, whole("A group's limit", limit)))
            else:
                parts.append(Laminar([[unit for unit in units if counts[unit]]], [limit]))
        return functools.reduce(operator.and_, parts)
