"""Tables whose columns have types: what they share, and NumPy's formats."""

import io
import math
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from steadyset._sets import shorten
from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.table import Table


def typed_table(file: File, data: Any, named: bool = True) -> Table:
    """From an Arrow table. The field `b` of a nested column `a` is the column ``a.b``."""
    if not data.num_columns or not data.num_rows:
        raise ValueError(f"{file.path} holds no data. Check the path.")
    data = flat = _with_far_dates_as_text(data)
    while any(map(pa.types.is_struct, flat.schema.types)):
        flat = flat.flatten()
    names, tops = flat.column_names, set(data.column_names)
    index = (data.schema.pandas_metadata or {}).get("index_columns", [])
    table = Table(str(file.path), names, flat.columns, named, records=data.to_pylist, typed=data)
    table.names = ["index" if name == "__index_level_0__" else name for name in names]
    table.keys = [c for c, name in enumerate(names) if name in index]
    table.nested = [c for c, name in enumerate(names) if name not in tops]
    return table


def _with_far_dates_as_text(data: Any) -> Any:
    """Python has no date outside the years 1 to 9999, which files use to mean "never"."""
    for at, column in enumerate(data.columns):
        if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
            try:
                pc.min_max(column).as_py()
            except (OverflowError, ValueError):
                data = data.set_column(at, data.column_names[at], column.cast(pa.string()))
    return data


def read_numpy(file: File) -> Table:
    """The matrix of an ``.npz`` comes with each other array that has an entry per row."""
    arrays = _arrays(file)
    matrices = [name for name, array in arrays.items() if array.ndim > 1]
    longest = sorted(arrays, key=lambda name: -arrays[name].size)[:1]
    name = file.options.sheet if file.options.sheet in arrays else None
    main = arrays[name := name or file.part(matrices or longest, "arrays")]
    if main.ndim not in (1, 2) or main.dtype.kind not in "biufUSV":
        raise ValueError(f"{file.path} holds {main.dtype} of shape {main.shape}. Save a matrix.")
    is_plain = main.dtype.names is None and (main.ndim == 2 or file.format == ".npy")
    columns = {str(c): x for c, x in enumerate(main.reshape(len(main), -1).T)} if is_plain else {}
    matrix = range(len(columns) if main.dtype.kind in "biuf" else 0)
    columns |= {field: main[field] for field in main.dtype.names or ()}
    if file.format == ".npz":
        columns |= {key: x for key, x in arrays.items() if x.shape == (len(main),)}
    native = {key: x.astype(_native(x.dtype), copy=False) for key, x in columns.items()}
    table = typed_table(file, pa.table(native), named=not is_plain)
    table.matrix, table.array = matrix, main
    if others := [key for key in arrays if key != name and key not in columns]:
        table.remark = f"; from the array {name!r}; arrays not used: {shorten(others)}"
    return table


def _native(dtype: Any) -> Any:
    return str if dtype.kind == "S" else dtype.newbyteorder("=")


def _arrays(file: File) -> dict[str, Any]:
    if file.format == ".npy":
        file.refuse("an .npy file", "sheet")
        return {"": _array(file, file.data)}
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.within(size, limits.MOST_BYTES, "bytes once unpacked", file.path)
        arrays = {x.removesuffix(".npy"): _array(file, archive.read(x)) for x in archive.namelist()}
    if not {"format", "shape", "data"} <= arrays.keys():
        return arrays
    from scipy.sparse import load_npz

    limits.within(math.prod(arrays["shape"].tolist()), limits.MOST_CELLS, "cells", file.path)
    return {"": load_npz(io.BytesIO(file.data)).toarray()}


def _array(file: File, data: bytes) -> Any:
    stream, npy = io.BytesIO(data), np.lib.format
    is_old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
    limits.within(math.prod(shape), limits.MOST_CELLS, "cells", file.path)
    if dtype.hasobject:  # which only a pickle could give
        return np.empty((), object)
    if stream.tell() + math.prod(shape) * dtype.itemsize > len(data):
        raise EOFError("it is cut short")
    return np.load(io.BytesIO(data), allow_pickle=False)
