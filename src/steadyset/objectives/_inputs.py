"""Users' arrays, checked and brought to one form. The originals are never modified."""

import itertools
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import scipy  # loads `sparse` at its first use

from steadyset._labels import distinct_labels, in_order, is_pandas
from steadyset._sets import Labels, Values


def dense(name: str, given: Any, ndim: int = 2, low: float = -np.inf) -> Values:
    """A finite, contiguous float array: float32 unless it is given more precisely."""
    if scipy.sparse.issparse(given):
        given = given.toarray()
    try:
        array = np.asarray(given)
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        array = np.asarray(array, "f4" if array.dtype in ("f2", "f4") else float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers ({error}).") from None
    if array.ndim != ndim:
        raise ValueError(f"{name} must have {ndim} dimension(s), but has shape {array.shape}.")
    bad = _first_outside(array.ravel(), low, np.inf)
    if bad is not None:
        _refuse(name, array.ravel()[bad], np.unravel_index(bad, array.shape), low, np.inf)
    return array


def compressed(
    name: str, given: Any, low: float = 0, high: float = np.inf
) -> "scipy.sparse.csr_array":
    """A private float64 copy in compressed rows, with entries between `low` and `high`."""
    if not scipy.sparse.issparse(given):
        given = dense(name, given)
    if given.ndim != 2:
        raise ValueError(f"{name} must have 2 dimensions, but has shape {given.shape}.")
    matrix = scipy.sparse.csr_array(given, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    bad = _first_outside(matrix.data, low, high)
    if bad is not None:
        row = np.searchsorted(matrix.indptr, bad, side="right") - 1
        _refuse(name, matrix.data[bad], (row, matrix.indices[bad]), low, high)
    # One index type, so that each kernel is compiled once.
    matrix.indptr, matrix.indices = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)
    return matrix


def vector(name: str, given: Any, length: int, per: str, low: float = 0) -> Values:
    """One float64 per `per`; ones if `given` is None."""
    if given is None:
        return np.ones(length)
    array = dense(name, given, ndim=1, low=low).astype(float)
    if len(array) != length:
        raise ValueError(f"{name} has length {len(array):,}. Give one per {per}: {length:,}.")
    return array


def by_column(name: str, given: Any, data: Any) -> Any:
    """A Series with an entry per column of a DataFrame, in the order of those columns."""
    return in_order(name, given, list(data.columns), "column") if is_pandas(data) else given


def same_columns(name: str, rows: Any, points: Any) -> Any:
    """Other rows with the coordinates of `points`, matched by name if both have names."""
    if not (is_pandas(rows) and is_pandas(points)) or not isinstance(points.columns[0], str):
        return rows
    return by_column(f"The header of {name}", rows.T, points).T


def square(name: str, shape: tuple[int, ...]) -> None:
    if shape[0] != shape[1]:
        raise ValueError(f"{name} must be square, one row and column per item, not {shape}.")


def symmetric(name: str, matrix: Any, fix: str) -> bool:
    """Refuses a matrix that is not symmetric within rounding. Returns whether it is exactly so."""
    square(name, matrix.shape)
    if matrix.shape[0] == 0:
        return True
    if isinstance(matrix, np.ndarray) and _equals_its_transpose(matrix):
        return True
    gap = abs(matrix - matrix.T)
    if gap.max() > 1e-6 * abs(matrix).max():
        row, column = np.unravel_index(gap.argmax(), matrix.shape)
        raise ValueError(f"{name} is not symmetric at row {row}, column {column}. {fix}")
    return bool(gap.max() == 0)


def _equals_its_transpose(matrix: Values, tile: int = 128) -> bool:
    """Tile by tile, which stays in the processor's cache."""
    spans = [slice(start, start + tile) for start in range(0, len(matrix), tile)]
    pairs = itertools.combinations_with_replacement(spans, 2)
    return all(np.array_equal(matrix[a, b], matrix[b, a].T) for a, b in pairs)


def item_labels(items: Iterable[Hashable] | None, n: int) -> Labels:
    labels = distinct_labels(n if items is None else items)
    if len(labels) != n:
        raise ValueError(f"items has {len(labels):,} labels, but the data has {n:,} items.")
    return labels


def _first_outside(flat: Values, low: float, high: float) -> int | None:
    if flat.size == 0:
        return None
    least, most = flat.min(), flat.max()
    if np.isfinite([least, most]).all() and low <= least and most <= high:
        return None
    return int(np.argmin(np.isfinite(flat) & (flat >= low) & (flat <= high)))


def _refuse(name: str, value: float, where: tuple[Any, ...], low: float, high: float) -> None:
    place = f"row {where[0]}, column {where[1]}" if len(where) == 2 else f"position {where[0]}"
    if not np.isfinite(value):
        what = "NaN" if np.isnan(value) else "infinity"
        raise ValueError(f"{name} holds {what} at {place}. Fill it in, or drop that entry.")
    if high == np.inf and low == 0:
        raise ValueError(f"{name} is negative ({value:g}) at {place}. Clip or shift it to 0.")
    raise ValueError(f"{name} holds {value:g} at {place}. It must lie in [{low:g}, {high:g}].")
