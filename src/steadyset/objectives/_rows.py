"""A dense or sparse matrix in the one form that the kernels read."""

from typing import Any, NamedTuple

import numpy as np
import scipy  # loads `sparse` at its first use

from steadyset._sets import Indices, Values
from steadyset.objectives._inputs import compressed, dense


class Rows(NamedTuple):
    """Row `i` is ``entries[starts[i]:starts[i + 1]]``. A dense matrix lists no `columns`."""

    starts: Indices
    columns: Indices
    entries: Values
    width: int

    @classmethod
    def checked(cls, name: str, given: Any, low: float = 0) -> "Rows":
        if scipy.sparse.issparse(given):
            return cls.of(compressed(name, given, low))
        return cls.of(dense(name, given, low=low))

    @classmethod
    def of(cls, matrix: Any) -> "Rows":
        height, width = matrix.shape
        if scipy.sparse.issparse(matrix):
            return cls(matrix.indptr, matrix.indices, matrix.data, width)
        return cls(np.arange(height + 1) * width, np.empty(0, np.intp), matrix.ravel(), width)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def arrays(self) -> tuple[Indices, Indices, Values]:
        """The three arguments by which a kernel takes the matrix."""
        return self.starts, self.columns, self.entries

    def matrix(self) -> Any:
        """A NumPy or SciPy view of the same memory."""
        shape = (self.height, self.width)
        if len(self.columns) == len(self.entries):
            return scipy.sparse.csr_array((self.entries, self.columns, self.starts), shape=shape)
        return self.entries.reshape(shape)

    def row(self, item: int) -> tuple[Indices | slice, Values]:
        """The columns and entries of one row."""
        span = slice(self.starts[item], self.starts[item + 1])
        is_dense = len(self.columns) < len(self.entries)
        return slice(None) if is_dense else self.columns[span], self.entries[span]

    def cells(self, rows: int) -> int:
        """Roughly how many entries that many rows hold."""
        return rows * len(self.entries) // max(self.height, 1)
