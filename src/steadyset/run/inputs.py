"""Checks of what a user knows beforehand: earlier values, a guess, and the items' features."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from steadyset._keys import encode
from steadyset._labels import Index, per_item
from steadyset._sets import Labels, Values, blocks
from steadyset.evaluation.outcomes import Failure, as_numbers
from steadyset.models.process import Beliefs

_MOST_DENSE_CELLS = 1 << 24


def observed_values(given: Any, index: Index) -> dict[bytes, float]:
    """By set. NaN stands for a failure, and several values of one set give their mean."""
    if given is None:
        return {}
    if hasattr(given, "columns"):
        if not {"items", "value"} <= set(given.columns):
            raise ValueError("observed needs the columns 'items' and 'value', as to_frame() gives.")
        given = zip(given["items"], given["value"], strict=True)
    elif isinstance(given, Mapping):
        given = given.items()
    elif not isinstance(given, Iterable):
        raise TypeError("observed takes (items, value) pairs, such as a result's history.")
    found: dict[bytes, list[float]] = {}
    for at, pair in enumerate(given):
        try:
            items, value = pair
        except (TypeError, ValueError):
            raise TypeError(
                f"observed[{at}] is {repr(pair)[:80]}. Give (items, value) pairs."
            ) from None
        number = as_numbers(np.nan if value is None else value)
        if isinstance(number, Failure) or number.size != 1 or np.isinf(number).any():
            raise ValueError(
                f"observed[{at}] has the value {repr(value)[:80]}. Give one finite number, or NaN "
                "for a failure."
            )
        values = found.setdefault(encode(index.mask(f"observed[{at}]", items)[None])[0], [])
        values += [] if np.isnan(number).any() else [number.item()]
    return {key: sum(values) / len(values) if values else np.nan for key, values in found.items()}


def prior_values(given: Any, items: Labels) -> Values | None:
    if given is None:
        return None
    prior = _table("prior", given, items).astype(float)
    if prior.shape[1] != 1:
        raise ValueError("prior takes one number per item. For a row of numbers, use features.")
    return np.asarray(prior[:, 0] / (np.abs(prior).max(initial=0) or 1))


def feature_rows(given: Any, items: Labels) -> Values | None:
    """A large table is neither copied nor made dense: the model reads few rows and axes of it."""
    if given is None:
        return None
    if hasattr(given, "toarray") and given.ndim == 2 and math.prod(given.shape) > _MOST_DENSE_CELLS:
        given = _main_axes(given)
    return _table("features", given, items)


def _main_axes(sparse: Any) -> Values:
    from sklearn.decomposition import TruncatedSVD  # slow to import

    rows = sparse.tocsr().astype(float)
    if not np.isfinite(rows.data).all():
        raise ValueError("features holds NaN or an infinite number. Fill it in.")
    if rows.shape[1] <= Beliefs().axes:
        return np.asarray(rows.toarray())
    return np.asarray(TruncatedSVD(Beliefs().axes, random_state=0).fit_transform(rows))


def _table(name: str, given: Any, items: Labels) -> Values:
    if hasattr(given, "toarray"):
        given = given.toarray()
    if hasattr(given, "columns"):
        if hasattr(given, "iloc"):  # by label, if its index holds the items
            import pandas as pd

            given = given.iloc[per_item(name, pd.Series(range(len(given)), given.index), items)]
        given = given.to_numpy()
    if not hasattr(given, "__len__"):
        raise TypeError(f"{name} takes an entry per item, in a list, an array or a dict by item.")
    is_aligned = isinstance(given, np.ndarray) and len(given) == len(items)
    table: Values | Failure
    if is_aligned and type(given) in (np.ndarray, np.memmap) and given.dtype.kind == "f":
        table = given
    else:
        table = as_numbers(given if is_aligned else per_item(name, given, items))
    if isinstance(table, Failure) or table.ndim > 2:
        raise ValueError(f"{name} must hold numbers, and as many for every item.")
    table = table if table.ndim == 2 else table[:, None]
    for part in blocks(*table.shape):
        if len(rows := np.flatnonzero(~np.isfinite(table[part]).all(axis=1))):
            item = items[part.start + rows[0]]
            raise ValueError(f"{name} is NaN or infinite for the item {item!r}. Fill it in.")
    return table
