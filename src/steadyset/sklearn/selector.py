"""The selector."""

import functools
import inspect
import numbers
import operator
import os
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any, Self

import joblib
import numpy as np
from sklearn import config_context, get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin, is_classifier
from sklearn.exceptions import FitFailedWarning
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.validation import check_is_fitted, validate_data

from steadyset._checks import whole
from steadyset._digest import digest
from steadyset._labels import Index, is_pandas, nearest, per_item
from steadyset._sets import Mask, mask_of
from steadyset.constraints import Cardinality, Constraint, Knapsack, Laminar
from steadyset.constraints.limits import LeastTotal
from steadyset.evaluation.errors import ScoreError
from steadyset.evaluation.scorer import Named
from steadyset.results.result import Result
from steadyset.run.methods import default_budget
from steadyset.sklearn import sizes
from steadyset.sklearn.cross_validation import CrossValidated
from steadyset.sklearn.sampling_error import FOR_MARGINS, measure_margins
from steadyset.sklearn.search import search_columns

_FEWEST_FOR_MARGINS = 40  # evaluations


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
    min_features
        The fewest columns to select. Columns that go together each count.
    tol
        Select the smallest set that is estimated to score within this much of the best. By default
        it is a fifth of the score's standard error over the folds, so that a column stays only if
        there is evidence that it helps.
    journal, progress, callback
        As for `maximize`. A journal refuses other data, or another estimator.

    Attributes
    ----------
    support_
        Whether each column is selected.
    importances_
        Each column's estimated gain. Columns that go together share theirs.
    result_
        The `Result` of the search. Its items are columns, or tuples of those that go together.
    scores_by_size_
        A DataFrame with a row for each number of columns: the best ``columns`` found, their
        ``score``, and a 95% interval from ``low`` to ``high`` for their score on new rows. The
        interval is NaN under a budget of 40, or if `cv` has one split.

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
        min_features: int = 1,
        tol: float | None = None,
        journal: str | os.PathLike[str] | None = None,
        progress: bool | None = False,
        callback: Callable[[Result], object] | None = None,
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
        self.min_features = min_features
        self.tol = tol
        self.journal = journal
        self.progress = progress
        self.callback = callback

    def fit(self, X: Any, y: Any = None, groups: Any = None, **params: Any) -> Self:
        """Search for the best columns. `groups` labels the rows, for a `cv` by group.

        With metadata routing, `params` go to whatever requests them. Without it they go to the
        estimator's `fit`, and ``sample_weight`` also to the scorer.
        """
        X = self._validated(X, y)
        y = y if y is None or hasattr(y, "iloc") else np.asarray(y)
        units, kept = self._units(), set(self._positions("include", self.include))
        resumes = self.journal is not None and self.random_state is None
        seed = 0 if resumes else int(check_random_state(self.random_state).randint(1 << 31))
        to_fit, to_score, to_split = self._routed(params, groups)
        folds, scoring = self._folds(X, y, **to_split), check_scoring(self.estimator, self.scoring)
        score = CrossValidated(self.estimator, X, y, units, folds, scoring, seed, to_fit, to_score)
        score.on(list(range(self.n_features_in_)))  # a fault here is no fault of one subset
        constraint = self._constraint(units)
        include = [unit for unit, columns in units.items() if kept.intersection(columns)]
        self._check_least(constraint, list(units), include)
        budget = self._budget(constraint, list(units))
        has_margins = budget >= _FEWEST_FOR_MARGINS
        try:
            self.result_ = search_columns(
                score,
                constraint,
                include,
                budget - FOR_MARGINS if has_margins else budget,
                self.tol,
                self._named(score),
                seed=seed,
                workers=joblib.effective_n_jobs(self.n_jobs),
                journal=self.journal,
                progress=self.progress,
                callback=self.callback,
            )
        except ScoreError as error:
            if error.__cause__ is None:
                raise
            error.__cause__.add_note(f"While cross-validating the columns {error.items}.")
            raise error.__cause__ from None  # scikit-learn's callers expect the estimator's own
        self._read_result(units)
        self._margins = measure_margins(score, self.result_) if has_margins else []
        return self

    def plot_scores_by_size(self) -> Any:
        """Draw `scores_by_size_`, and return the figure. Needs the ``plot`` extra."""
        check_is_fitted(self, "support_")
        return sizes.figure(self.scores_by_size_, int(self.support_.sum()))

    @property
    def scores_by_size_(self) -> Any:
        margins = getattr(self, "_margins", [])  # an earlier release measured none
        return sizes.table(self.result_.history, self._units(), margins)

    def get_metadata_routing(self) -> Any:
        """Where `fit` sends its parameters: to the estimator, the splitter and the scorer."""
        router = MetadataRouter(owner=type(self).__name__)
        for name, part, method in (
            ("estimator", self.estimator, "fit"),
            ("splitter", check_cv(self.cv) if hasattr(self.cv, "split") else None, "split"),
            ("scorer", check_scoring(self.estimator, self.scoring), "score"),
        ):
            router.add(
                **{name: part}, method_mapping=MethodMapping().add(caller="fit", callee=method)
            )
        return router

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A selector from an earlier release lacks the later parameters."""
        later = inspect.signature(SubsetSelector).parameters
        super().__setstate__(
            {name: x.default for name, x in later.items() if name not in state} | state
        )

    def _routed(self, params: dict[str, Any], groups: Any) -> tuple[dict[str, Any], ...]:
        by_group = {} if groups is None else {"groups": groups}
        if get_config()["enable_metadata_routing"]:
            routed = process_routing(self, "fit", **params, **by_group)
            return (
                dict(routed.estimator.fit),
                dict(routed.scorer.score),
                dict(routed.splitter.split),
            )
        weights = [x for name, x in params.items() if name.split("__")[-1] == "sample_weight"]
        return params, {"sample_weight": weights[0]} if weights else {}, by_group

    def _named(self, score: CrossValidated) -> Named | None:
        if self.journal is None:
            return None
        fixed = (score.X, score.y, score.folds, score.fit_params, score.score_params)
        with config_context(print_changed_only=True):
            settings = re.sub(r" at 0x\w+", "", repr((self.estimator.get_params(), self.scoring)))
        name = f"cross-validated {type(self.estimator).__name__}"
        # Earlier releases hashed a pickle, whose bytes follow the data's layout in memory.
        earlier = f"{name} on data {joblib.hash((fixed, settings))[:16]}"
        now = f"{name} on data {digest((fixed, settings))}"
        return Named(score, name, now, earlier_digests=(earlier,))

    def _read_result(self, units: dict[Any, list[int]]) -> None:
        result = self.result_
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt  # a grid search or pipeline must stop too
        if errors := result.history.errors:
            at, message = next(iter(errors.items()))
            warnings.warn(
                f"{len(errors)} of {len(result.history)} sets of columns could not be scored, and "
                f"were skipped. The first was {result.history[at].items}: {message}",
                FitFailedWarning,
                stacklevel=3,
            )
        chosen = [column for unit in result.selected for column in units[unit]]
        self.support_ = mask_of(chosen, self.n_features_in_)
        self.importances_ = np.zeros(self.n_features_in_)
        for columns, gain in zip(units.values(), result.importance, strict=True):
            self.importances_[columns] = gain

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
        if hasattr(X, "columns"):
            return X
        finite = not get_tags(self).input_tags.allow_nan
        X = validate_data(self, X, accept_sparse="csc", dtype=None, ensure_all_finite=finite)
        if X.dtype == object and not hasattr(self.estimator, "steps"):
            for cell in X.flat:  # no subset's fault, so it must not be skipped as one
                if isinstance(cell, dict) and not get_tags(self.estimator).input_tags.dict:
                    float(cell)  # type: ignore[arg-type]
        return X

    def _folds(self, X: Any, y: Any, groups: Any = None, **others: Any) -> int | list[Any]:
        if self.cv is None or isinstance(self.cv, numbers.Integral):
            if groups is not None:
                raise ValueError("groups needs a cv that splits by group, such as GroupKFold().")
            return whole("cv", 5 if self.cv is None else self.cv, least=2)
        splitter = check_cv(self.cv, y, classifier=is_classifier(self.estimator))
        folds = list(splitter.split(X, y, groups, **others))
        if not folds:
            raise ValueError("cv gave no splits. A generator is used up by one fit: pass a list.")
        return folds

    def _positions(self, name: str, columns: Iterable[Any] | None) -> list[int]:
        if isinstance(columns, str | numbers.Integral):
            raise TypeError(f"{name} takes a list of columns, such as [{columns!r}].")
        index = {label: i for i, label in enumerate(getattr(self, "feature_names_in_", ()))}
        index |= {i: i for i in range(self.n_features_in_)}
        listed = [] if columns is None else list(columns)
        names = list(getattr(self, "feature_names_in_", ())) or range(self.n_features_in_)
        if Index(range(self.n_features_in_)).is_mask(listed):
            bits = columns if is_pandas(columns) else listed
            mask = per_item(f"The mask given as {name}", bits, names, "column")
            return np.flatnonzero(mask).tolist()
        if unknown := [column for column in listed if column not in index]:
            near = nearest(unknown[0], names)
            hint = "" if near is None else f" Did you mean {near!r}?"
            raise ValueError(f"{name} names {unknown}, not among the columns of X.{hint}")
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

    def _budget(self, constraint: Constraint, units: list[Any]) -> int:
        if self.budget is None:
            return default_budget(constraint.bind(units), None, False, False)
        return whole("budget", self.budget, least=1)

    def _limit(self) -> int:
        n, most = self.n_features_in_, self.max_features
        if isinstance(most, float) and 0 < most <= 1:
            most = max(1, int(most * n))
        return n if most is None else whole("max_features (or a fraction)", most, least=1)

    def _check_least(self, constraint: Constraint, units: list[Any], include: list[Any]) -> None:
        feasible, kept = constraint.bind(units), Index(units).mask("include", include)
        if not feasible.allows(kept):  # the search reports that
            return
        rest = feasible.contract(kept)
        if not rest.suffices(rest.complete(rest.basis())):
            raise ValueError(
                f"Found no set of at least min_features = {self.min_features} columns that keeps "
                "to max_features, together, include and group_limits. Loosen one of them."
            )

    def _constraint(self, units: dict[Any, list[int]]) -> Constraint:
        n, most = self.n_features_in_, self._limit()
        least, widths = whole("min_features", self.min_features, 1), list(map(len, units.values()))
        if least > min(most, n):
            raise ValueError(
                f"min_features is {least}, but at most {min(most, n)} columns can be selected. "
                "Lower it, or raise max_features."
            )
        parts: list[Constraint] = [Cardinality(most, at_least=least)]
        if len(units) < n and least > 1:
            parts = [Cardinality(most), LeastTotal(widths, least)]
        if len(units) < n and most < n:
            parts.append(Knapsack(widths, most))
        for group, limit in self.group_limits or ():
            members = set(self._positions("group_limits", group))
            counts = {unit: len(members.intersection(columns)) for unit, columns in units.items()}
            if max(counts.values()) > 1:
                parts.append(Knapsack(counts, whole("A group's limit", limit)))
            else:
                parts.append(Laminar([[unit for unit in units if counts[unit]]], [limit]))
        return functools.reduce(operator.and_, parts)
