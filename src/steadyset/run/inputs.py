"""Checks of what a user knows beforehand: earlier values, a guess, and the items' features."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from steadyset._keys import encode
from steadyset._labels import Index, are_hashable, folded, in_order, is_pandas, nearest, per_item
from steadyset._sets import Labels, Values, blocks, labels_of, shorten
from steadyset.evaluation.outcomes import Failure, as_numbers
from steadyset.models.process import Beliefs

_MOST_DENSE_CELLS = 1 << 24
_MISSPELT = 0.8  # the least similarity of two names, as difflib measures it


class Observed(NamedTuple):
    values: dict[bytes, float]  # by set; NaN stands for a failure
    notes: tuple[str, ...] = ()


def observed_values(given: Any, items: Labels) -> Observed:
    """Several values of one set give their mean. A set with a retired item is left out."""
    if given is None:
        return Observed({})
    if hasattr(given, "columns"):
        if not {"items", "value"} <= set(given.columns):
            raise ValueError("observed needs the columns 'items' and 'value', as to_frame() gives.")
        given = zip(given["items"], given["value"], strict=True)
    elif isinstance(given, Mapping):
        given = given.items()
    elif not isinstance(given, Iterable):
        raise TypeError("observed takes (items, value) pairs, such as a result's history.")
    found: dict[bytes, list[float]] = {}
    index, is_seen = Index(items), np.zeros(len(items), dtype=bool)
    unknown: dict[str, list[Any]] = {}  # by observation
    for at, pair in enumerate(given):
        try:
            members, value = pair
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
        mask, others = index.split(f"observed[{at}]", members)
        is_seen |= mask
        if others:
            unknown[f"observed[{at}]"] = others
            continue
        values = found.setdefault(encode(mask[None])[0], [])
        values += [] if np.isnan(number).any() else [number.item()]
    means = {key: sum(values) / len(values) if values else np.nan for key, values in found.items()}
    if not unknown:
        return Observed(means)
    if not found or isinstance(items, range) or not are_hashable(items):  # these cannot retire
        raise index.refusal(*next(iter(unknown.items())))
    return Observed(means, (_retired(unknown, items, labels_of(~is_seen, items)),))


def _retired(unknown: dict[str, list[Any]], items: Labels, unseen: Labels) -> str:
    """The note on observations that are left out. Raises if a name looks misspelt instead.

    It does if it differs from an item only in case, spacing or type. So it does if it is close to
    an item that no observation names, and has the same digits: rule12 is not rule13.
    """
    names = {repr(label): (label, where) for where, labels in unknown.items() for label in labels}
    by_fold = {folded(item): item for item in items}
    for label, where in names.values():
        alike = [item for item in unseen if _digits(item) == _digits(label)]
        near = by_fold.get(folded(label), nearest(label, alike, _MISSPELT))
        if near is not None:
            raise ValueError(
                f"{where} names {label!r}, not among the items. Did you mean {near!r}? Correct "
                "the name, or drop the observations that have it."
            )
    retired = shorten([label for label, _ in names.values()])
    count = "1 earlier value was" if len(unknown) == 1 else f"{len(unknown):,} earlier values were"
    return f"{count} left out, for naming what is no longer an item: {retired}."


def _digits(label: Any) -> list[str]:
    return re.findall(r"\d+", str(label))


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


def _rows_of(name: str, frame: Any, items: Labels) -> Any:
    """A DataFrame's numbers, in the items' order. Its index or a column of text names its rows."""
    if not is_pandas(frame):
        import pandas as pd

        frame = pd.DataFrame({column: np.asarray(frame[column]) for column in frame.columns})
    texts = [column for column, cells in frame.head(1).items() if any(map(_is_name, cells))]
    if len(texts) == 1 and len(frame.columns) > 1:
        frame = frame.set_index(texts[0])
    return in_order(name, frame, items).to_numpy()


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and not re.fullmatch(r"[-+]?\d*\.\d+(e[-+]?\d+)?", cell)


def _table(name: str, given: Any, items: Labels) -> Values:
    if hasattr(given, "toarray"):
        given = given.toarray()
    if hasattr(given, "columns"):
        given = _rows_of(name, given, items)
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
