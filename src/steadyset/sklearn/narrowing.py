"""Adapts every ColumnTransformer in an estimator to a part of the columns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import OneToOneFeatureMixin, clone
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer


class Layout(NamedTuple):
    """The columns that a step was written for, and which of them it now gets."""

    names: list[Any]
    kept: list[int]


@dataclass(frozen=True)
class _Present:
    """Those of some names that the data has when the transformer is fitted."""

    wanted: Any

    def __call__(self, X: Any) -> Any:
        names = set(getattr(X, "columns", np.atleast_1d(self.wanted)))
        if isinstance(self.wanted, str):
            return self.wanted if self.wanted in names else []
        return [name for name in self.wanted if name in names]


def narrowed(estimator: Any, names: list[Any], kept: list[int]) -> Any:
    """A copy of the estimator for the `kept` positions among the columns `names`."""
    estimator = clone(estimator)
    _narrow(estimator, Layout(names, kept), is_shifted=False)
    return estimator


def _narrow(step: Any, layout: Layout | None, is_shifted: bool) -> None:
    """`layout` is None past a step that makes new columns; `is_shifted` if their number varies."""
    if isinstance(step, ColumnTransformer):
        step.transformers = [_entry(a, b, c, layout, is_shifted) for a, b, c in step.transformers]
    elif isinstance(step, Pipeline):
        for _, part in step.steps:
            _narrow(part, layout, is_shifted)
            if not _keeps_columns(part):
                layout, is_shifted = None, not isinstance(getattr(part, "n_components", None), int)
    elif isinstance(step, list | tuple):
        for part in step:
            _narrow(part, layout, is_shifted)
    elif hasattr(step, "get_params") and not isinstance(step, type):
        _narrow(list(step.get_params(deep=False).values()), layout, is_shifted)


def _keeps_columns(step: Any) -> bool:
    if isinstance(step, Pipeline):
        return all(_keeps_columns(part) for _, part in step.steps)
    is_imputer = getattr(step, "add_indicator", True) is False
    return is_imputer or isinstance(step, OneToOneFeatureMixin | FunctionTransformer | str | None)


def _entry(
    name: str, step: Any, wanted: Any, layout: Layout | None, is_shifted: bool
) -> tuple[Any, ...]:
    ends = [wanted.start, wanted.stop] if isinstance(wanted, slice) else wanted
    listed = [] if callable(wanted) else list(np.atleast_1d(np.array(ends, dtype=object)))
    by_name = any(isinstance(x, str) for x in listed)
    if not listed or layout is None:
        if listed and is_shifted and not by_name:
            raise ValueError(
                f"The transformer {name!r} takes columns by position, after a step whose output "
                "shifts with the selection. Give it names, with set_output(transform='pandas')."
            )
        _narrow(step, None, is_shifted or bool(not listed))
        return name, step, _Present(wanted) if by_name and not isinstance(wanted, slice) else wanted
    positions = _positions(name, wanted, layout.names, by_name)
    inner = [at for at, column in enumerate(positions) if column in layout.kept]
    _narrow(step, Layout([layout.names[column] for column in positions], inner), False)
    now = [
        layout.names[positions[at]] if by_name else layout.kept.index(positions[at]) for at in inner
    ]
    return name, step, now[0] if now and np.isscalar(wanted) else now


def _positions(name: str, wanted: Any, names: list[Any], by_name: bool) -> list[int]:
    try:
        if not by_name:
            index: Any = wanted if isinstance(wanted, slice) else np.atleast_1d(wanted)
            return list(np.arange(len(names))[index])
        if isinstance(wanted, slice):  # by name, a slice holds its end
            first, last = (names.index(x) if x else None for x in (wanted.start, wanted.stop))
            return list(range(len(names)))[first : None if last is None else last + 1]
        return [names.index(x) for x in np.atleast_1d(wanted).tolist()]
    except (ValueError, IndexError):
        raise ValueError(
            f"The transformer {name!r} takes {wanted}, which X does not have."
        ) from None
