"""A digest of any value's content, which is the same in every process.

Pickles will not do: their bytes follow memory layout, shared references and the order of sets.
"""

import copyreg
import functools
import hashlib
import types
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

_LENGTH = 16  # hexadecimal digits


def digest(value: Any) -> str:
    """Equal for equal content, however it is stored.

    Examples
    --------
    >>> digest({"a": np.eye(2), "b": 1}) == digest({"b": 1, "a": np.eye(2).T})
    True
    """
    return _hash(value, ()).hex()[:_LENGTH]


def _hash(value: Any, parents: tuple[int, ...]) -> bytes:
    """`parents` has the ids of the values that contain this one, so that a cycle ends."""
    if isinstance(value, np.number | np.bool_ | np.str_) and not isinstance(value, np.longdouble):
        value = value.item()
    if value is None or type(value) in (bool, int, float, complex, str):
        return _hash_of_bytes("plain", repr(value).encode(errors="backslashreplace"))
    if isinstance(value, bytes | bytearray):
        return _hash_of_bytes("bytes", value)
    if id(value) in parents:
        return _hash_of_bytes("cycle", str(parents.index(id(value))).encode())
    parents = (*parents, id(value))
    if isinstance(value, Mapping):
        pairs = sorted(_hash(key, parents) + _hash(value[key], parents) for key in value)
        return _hash_of_bytes("mapping", b"".join(pairs))
    if isinstance(value, Set):
        return _hash_of_bytes("set", b"".join(sorted(_hash(part, parents) for part in value)))
    kind, parts = _parts(value)
    return _hash_of_bytes(kind, b"".join(_hash(part, parents) for part in parts))


def _hash_of_bytes(kind: str, content: Any) -> bytes:
    hashed = hashlib.sha256(kind.encode() + b"\0")
    hashed.update(content)
    return hashed.digest()


def _parts(value: Any) -> tuple[str, Any]:
    """What kind of value this is, and the smaller values that it consists of."""
    if isinstance(value, list | tuple | range):
        return "sequence", value
    if isinstance(value, type | types.BuiltinFunctionType | types.ModuleType):
        return "name", [getattr(value, "__qualname__", value.__name__)]
    if isinstance(value, types.FunctionType):
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        return "function", [value.__qualname__, value.__code__, value.__defaults__, enclosed]
    if isinstance(value, types.CodeType):
        return "code", [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, np.ndarray):
        return "array", _array_parts(value)
    if hasattr(type(value), "tocsr"):
        return "sparse", _sparse_parts(value)
    if hasattr(type(value), "iloc"):
        return "pandas", _pandas_parts(value)
    for to_plain in ("tolist", "to_list", "to_dicts", "to_pylist"):  # tensors, Polars and Arrow
        if hasattr(type(value), to_plain):
            return "listed", [getattr(value, to_plain)()]
    return type(value).__qualname__, _object_parts(value)


def _array_parts(array: Any) -> list[Any]:
    if isinstance(array, np.ma.MaskedArray) or array.dtype.kind not in "biufc":
        return [array.shape, array.tolist()]
    native = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    if native.dtype.kind == "f" and np.isnan(native).any():  # NaNs differ in their bits
        native = np.where(np.isnan(native), native.dtype.type("nan"), native)
    return [array.shape, native.dtype.name, _hash_of_bytes("cells", native.reshape(-1).data)]


def _sparse_parts(matrix: Any) -> list[Any]:
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return [rows.shape, rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data]


def _pandas_parts(table: Any) -> list[Any]:
    if table.ndim == 1:
        return [table.index.tolist(), table.to_numpy()]
    columns = [column.to_numpy() for _, column in table.items()]
    return [table.index.tolist(), table.columns.tolist(), columns]


def _object_parts(value: Any) -> list[Any]:
    """The state that pickle would store. A lock or a connection has none, and counts by type."""
    reducer = copyreg.dispatch_table.get(type(value))
    try:
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:
        return []
    if isinstance(reduced, str):
        return [reduced]
    _, arguments, state, listed, mapped = [*reduced, None, None, None][:5]
    if isinstance(state, dict):
        state = {name: part for name, part in state.items() if not _is_cached(value, name)}
    return [arguments, state or None, list(listed or ()), dict(mapped or ())]


def _is_cached(value: Any, name: Any) -> bool:
    return isinstance(getattr(type(value), str(name), None), functools.cached_property)
