"""A score as bytes, for another process."""

import io
import mmap
import os
from typing import Any

import cloudpickle
import numpy as np


def pickled(score: object, *, same_machine: bool) -> bytes:
    """On the same machine, a memory-mapped array is sent as its file's name, and so is shared."""
    pickler = _SharingPickler if same_machine else cloudpickle.Pickler
    try:
        with io.BytesIO() as buffer:
            pickler(buffer).dump(score)
            return buffer.getvalue()
    except Exception as error:
        raise TypeError(
            f"The score cannot be sent to another process ({error}). Create locks, files and "
            "connections inside it, or pass executor=ThreadPoolExecutor(...)."
        ) from error


class _SharingPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if type(value) in (np.ndarray, np.memmap) and (mapped := _whole_map(value)) is not None:
            offset = mapped.offset + value.ctypes.data - mapped.ctypes.data
            layout = value.shape, value.dtype, offset, value.strides
            return _reopened, (os.fspath(mapped.filename), *layout)
        return super().reducer_override(value)


def _whole_map(array: Any) -> Any:
    """The memory map that an array is a view of, if its file holds the same content."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    is_mapped = isinstance(array, np.memmap) and isinstance(array.base, mmap.mmap)
    if is_mapped and array.mode != "c" and array.filename and os.path.exists(array.filename):
        return array
    return None


def _reopened(path: str, shape: Any, dtype: Any, offset: int, strides: Any) -> Any:
    """Copy on write, so that a score that changes the array changes no file."""
    return np.ndarray(shape, dtype, np.memmap(path, mode="c"), offset, strides)
