"""Information in Gaussian variables, in nats."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from steadyset._checks import positive, real
from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.objectives._inputs import dense, item_labels, symmetric
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals

_QUICK_FROM = 256  # rows


class _LogDeterminants(Objective):
    """Half the log-determinant of the chosen block, summed over some positive definite matrices."""

    submodular = nonnegative = True

    def __init__(self, matrices: list[Values], items: Iterable[Hashable] | None) -> None:
        super().__init__(item_labels(items, len(matrices[0])))
        self._matrices = matrices
        self.rounding = max(
            self.rounding, 1e-15 * math.prod(float(x.diagonal().max(initial=0)) for x in matrices)
        )
        self.effort = len(matrices) * (self.n**3 / 8 + 20_000 * self.n)

    def values(self, sets: Sets) -> Values:
        values = np.zeros(len(sets))
        for row, mask in enumerate(sets):
            block = np.ix_(mask, mask)
            values[row] = sum(np.linalg.slogdet(matrix[block])[1] for matrix in self._matrices) / 2
        return values

    def marginals(self, start: Mask) -> Marginals:
        return _DeterminantMarginals(self._matrices, start)


class LogDeterminant(_LogDeterminants):
    """Half the log-determinant of ``I + covariance / noise_variance`` on the chosen. Monotone.

    This is what noisy readings of the chosen variables reveal about all of them. With a
    similarity kernel as the covariance, it rewards diverse sets.

    Rounding can leave a covariance with small negative eigenvalues. If they would make any gain
    negative, they are set to 0, and the result has a note that says so.

    Examples
    --------
    >>> round(LogDeterminant(np.eye(3), noise_variance=1.0)([0, 1]), 4)  # log 2
    0.6931
    """

    monotone = True

    def __init__(
        self,
        covariance: Any,
        noise_variance: float = 1.0,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        covariance, items = self._matched("covariance", covariance, items, is_square=True)
        given, is_semidefinite = _covariance(covariance)
        matrix = given / positive("noise_variance", noise_variance)
        matrix[np.diag_indices_from(matrix)] += 1
        if not is_semidefinite and not _no_gain_is_negative(matrix):
            matrix = _with_eigenvalues_of_at_least_1(matrix)
            self.notes = (
                "Rounding left the covariance with negative eigenvalues that matter beside "
                "noise_variance, so they were set to 0. To avoid that, compute it in float64.",
            )
        super().__init__([matrix], items)


class MutualInformation(_LogDeterminants):
    """The mutual information between the chosen sensors and the others. Not monotone.

    Parameters
    ----------
    covariance
        Of all sensors' readings.
    noise_variance
        Added to each sensor's variance. A singular covariance needs some.

    Examples
    --------
    >>> round(MutualInformation([[1, 0.8], [0.8, 1]])([0]), 4)  # -log(1 - 0.8**2) / 2
    0.5108
    """

    def __init__(
        self,
        covariance: Any,
        noise_variance: float = 0.0,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        covariance, items = self._matched("covariance", covariance, items, is_square=True)
        matrix, _ = _covariance(covariance)
        matrix = matrix + real("noise_variance", noise_variance) * np.eye(len(matrix))
        row = _first_failing_row(matrix, jitter=-1e-12)
        if row is not None:
            raise ValueError(
                f"covariance is singular: row {row} is determined by the rows before it, so the "
                "information is infinite. Give a noise_variance above 0."
            )
        # By Jacobi's identity, the others' block of the matrix is the chosen block of its inverse.
        super().__init__([matrix, np.linalg.inv(matrix)], items)


def _covariance(given: Any) -> tuple[Values, bool]:
    """In float64, and whether it is semidefinite to that precision, not just to the given one."""
    matrix = dense("covariance", given)
    rounding = 100 * np.finfo(matrix.dtype).eps * len(matrix)
    is_exact = symmetric("covariance", matrix, "Pass (covariance + covariance.T) / 2.")
    matrix = matrix.astype(float, copy=False)
    if not is_exact:
        matrix = matrix / 2 + matrix.T / 2
    if len(matrix) > _QUICK_FROM and _first_failing_row(matrix, -1e-6 * len(matrix), "f4") is None:
        return matrix, True  # definite by a margin that single precision can vouch for
    if _first_failing_row(matrix, jitter=1e-15 * len(matrix)) is None:
        return matrix, True
    row = _first_failing_row(matrix, jitter=float(np.clip(rounding, 1e-10, 1e-4)))
    if row is not None:
        raise ValueError(
            f"covariance is not positive semidefinite: it fails at row {row}. Check that row, or "
            "set the negative eigenvalues to 0."
        )
    return matrix, False


def _no_gain_is_negative(matrix: Values) -> bool:
    """An item gains least when it comes last: half the log of its variance given all others."""
    from scipy.linalg.lapack import dpotrf, dtrtri  # slow to import

    factor, failed = dpotrf(matrix, clean=True)
    if failed:
        return False
    inverse = dtrtri(factor, overwrite_c=True)[0]
    precisions = np.einsum("ij,ij->i", inverse, inverse)
    return bool(np.all(precisions <= 1))


def _with_eigenvalues_of_at_least_1(matrix: Values) -> Values:
    values, vectors = np.linalg.eigh(matrix)
    lift = vectors[:, values < 1] * np.sqrt(1 - values[values < 1])
    return np.asarray(matrix + lift @ lift.T)


def _first_failing_row(matrix: Values, jitter: float, dtype: str = "f8") -> int | None:
    """Where Cholesky's method breaks down, after scaling the diagonal by ``1 + jitter``."""
    from scipy.linalg.lapack import dpotrf, spotrf  # slow to import

    if len(matrix) == 0:
        return None
    with np.errstate(over="ignore"):
        shifted = matrix.astype(dtype)
    if not np.isfinite(shifted.diagonal()).all():
        return 0
    shifted[np.diag_indices_from(matrix)] += jitter * (np.abs(matrix.diagonal()) + 1e-300)
    failed = (dpotrf if dtype == "f8" else spotrf)(shifted.T, overwrite_a=True, clean=False)[1]
    return int(failed) - 1 if failed else None


class _Cholesky:
    """Every item's variance given the members, kept by extending a Cholesky factor."""

    def __init__(self, matrix: Values, members: Indices) -> None:
        self.matrix, self.variances = matrix, matrix.diagonal().copy()
        self._factor, self._size = np.empty((16, len(matrix))), 0
        for item in members:
            self.add(item)

    def add(self, item: int) -> None:
        if self._size == len(self._factor):
            self._factor = np.vstack([self._factor, np.empty_like(self._factor)])
        factor = self._factor[: self._size]
        explained = np.einsum("m,mi->i", factor[:, item], factor)  # too small for BLAS's threads
        row = (self.matrix[item] - explained) / np.sqrt(self.variances[item])
        self._factor[self._size] = row
        self._size += 1
        self.variances = np.maximum(self.variances - row**2, 1e-300)


class _DeterminantMarginals(Marginals):
    def __init__(self, matrices: list[Values], start: Mask) -> None:
        super().__init__(start)
        self._factors = [_Cholesky(matrix, np.flatnonzero(start)) for matrix in matrices]

    def gains(self, items: Indices) -> Values:
        gains, leaving = np.zeros(len(items)), self.mask[items]
        for factor in self._factors:
            ratios = factor.variances[items]
            if leaving.any():
                precisions = np.linalg.inv(factor.matrix[np.ix_(self.mask, self.mask)]).diagonal()
                ratios[leaving] = precisions[np.cumsum(self.mask)[items[leaving]] - 1]
            gains += np.log(ratios) / 2
        return gains

    def flip(self, item: int) -> None:
        super().flip(item)
        if self.mask[item]:
            for factor in self._factors:
                factor.add(item)
        else:
            members = np.flatnonzero(self.mask)
            self._factors = [_Cholesky(factor.matrix, members) for factor in self._factors]
