"""Tables whose columns have types: what they share, and NumPy's format."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.table import Column, Table


def damaged(file: File, kind: str, error: Exception) -> ValueError:
    return ValueError(f"{file.path} cannot be read as {kind} ({error}). Export it again.")


def read_npy(file: File) -> Table:
    stream, npy = io.BytesIO(file.data), np.lib.format
    try:
        is_old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(
            stream
        )
    except Exception as error:
        raise damaged(file, ".npy", error) from None
    limits.within(math.prod(shape), limits.MOST_CELLS, "cells", file.path)
    if dtype.kind not in "biuf" or len(shape) not in (1, 2):
        raise ValueError(f"{file.path} holds {dtype} of shape {shape}. Save a matrix of numbers.")
    if stream.tell() + math.prod(shape) * dtype.itemsize > len(file.data):
        raise damaged(file, ".npy", EOFError("it is cut short"))
    array = np.load(io.BytesIO(file.data), allow_pickle=False)

    def extract(rows: Sequence[int]) -> bytes:
        np.save(buffer := io.BytesIO(), array[list(rows)])
        return buffer.getvalue()

    columns: list[Column] = list(array.T if array.ndim == 2 else [array])
    return typed_table(file, [str(c) for c in range(len(columns))], columns, False, extract)


def typed_table(
    file: File, names: list[str], columns: list[Column], named: bool, extract: Any
) -> Table:
    if not columns or not len(columns[0]):
        raise ValueError(f"{file.path} holds no data. Check the path.")
    return Table(str(file.path), names, columns, named, lambda row: f"row {row}", extract)
