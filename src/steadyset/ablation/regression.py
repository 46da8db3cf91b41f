"""Least squares on a randomized design, with errors that do not assume that the fit is right.

The columns were drawn at random, so a coefficient estimates an average effect whatever the score
is. What the fit leaves unexplained only widens the error.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Values

ROUNDING = 1e-11  # relative to the score's values
_SINGULAR = 1e-8
_HARMLESS_INFLATION = 1.5  # of the variance, from fitting every column at once
_FEWEST_SPARE_ROWS = 4
_CLEARLY_BETTER = 4.0  # a ratio of variances
_MOST_STEPS = 50
_MOST_JACKKNIFE_FACTOR = 1.25


@dataclass(frozen=True)
class Responses:
    """A value for each pair of a row of the design and a case. Each row has at least one."""

    rows: Indices
    groups: Indices | None  # of the cases; None without cases
    values: Values

    def counts(self) -> Values:
        return np.bincount(self.rows).astype(float)

    def means(self) -> Values:
        return np.asarray(np.bincount(self.rows, self.values) / self.counts())


class Estimates(NamedTuple):
    """By column. An error is infinite where there is too little to go on."""

    values: Values
    errors: Values
    degrees: Values

    def half_widths(self) -> Values:
        """Of the 95% intervals."""
        from scipy.special import stdtrit  # slow to import

        return np.asarray(self.errors * stdtrit(self.degrees, 0.975))

    def tail(self, distances: Values) -> Values:
        """The chance that an estimate exceeds the truth by at least this much."""
        from scipy.special import stdtr

        is_exact = self.errors == 0
        t = np.nan_to_num(distances) / np.where(is_exact, 1, self.errors)
        return np.where(is_exact, np.where(distances > 0, 0.0, 1.0), stdtr(self.degrees, -t))


class Fit(NamedTuple):
    estimates: Estimates
    residuals: Values  # of the rows' means
    spare_rows: int  # the residuals' degrees of freedom


def fit(columns: Values, responses: Responses, adjusted: list[int]) -> Fit:
    """Each column's coefficient, when it is fitted together with the `adjusted` columns."""
    counts, means = responses.counts(), responses.means()
    basis = columns[:, adjusted]
    solver = basis @ np.linalg.pinv(basis.T @ (counts[:, None] * basis), hermitian=True)
    fitted = basis @ (solver.T @ (counts * means))
    leverages = np.sum(solver * basis, axis=1)  # of one value of each row

    # A coefficient is the sum of the values, each times its row's weight (Frisch and Waugh).
    others = np.setdiff1d(np.arange(columns.shape[1]), adjusted)
    unexplained = columns[:, others] - basis @ (solver.T @ (counts[:, None] * columns[:, others]))
    squares = counts @ unexplained**2
    weights = np.zeros_like(columns)
    weights[:, adjusted] = solver
    weights[:, others] = unexplained / np.where(squares > _SINGULAR, squares, np.inf)
    is_known = weights.any(axis=0)
    values = np.where(is_known, (counts * means) @ weights, np.nan)

    spare_rows = len(columns) - len(adjusted)
    errors, degrees = np.full(len(values), np.inf), np.ones(len(values))
    if spare_rows > 0 and (responses.groups is None or np.ptp(responses.groups) > 0):
        residuals = responses.values - fitted[responses.rows]
        errors[is_known], degrees[is_known] = _errors(
            weights[:, is_known], leverages, residuals, responses, spare_rows
        )
    return Fit(Estimates(values, errors, degrees), means - fitted, spare_rows)


def columns_to_adjust_for(columns: Values, responses: Responses, always: list[int]) -> list[int]:
    """All of them if the rows allow it; else those whose effect stands out."""
    scale = np.sqrt(responses.counts())
    columns, means = columns * scale[:, None], responses.means() * scale
    rows, count = columns.shape
    gram = columns.T @ columns if rows >= count else None
    if gram is None or np.linalg.eigvalsh(gram)[0] < _SINGULAR:
        return _forward_selection(columns, means, always)[0]
    inverse = np.linalg.inv(gram)
    inflation = float(np.mean(np.diag(inverse) * np.diag(gram)))
    if inflation <= _HARMLESS_INFLATION:
        return list(range(count))
    chosen, squares_of_chosen = _forward_selection(columns, means, always)
    if rows - count < _FEWEST_SPARE_ROWS:
        return chosen
    squares = float(np.sum((means - columns @ (inverse @ (columns.T @ means))) ** 2))
    variance = inflation * squares / (rows - count)
    if _CLEARLY_BETTER * variance < squares_of_chosen / (rows - len(chosen)):
        return list(range(count))
    return chosen


def _forward_selection(
    columns: Values, means: Values, always: list[int]
) -> tuple[list[int], float]:
    """The best model on the greedy path, and its sum of squares.

    Each column must pay for having been the best of many, as in Bonferroni's correction.
    """
    rows, count = columns.shape
    price = 2 * math.log(count / 0.05)
    rounding = ROUNDING**2 * float(means @ means) + np.finfo(float).tiny

    def without(column: int) -> tuple[Values, Values]:
        direction = columns[:, column] / np.linalg.norm(columns[:, column])
        rest = columns - np.outer(direction, direction @ columns)
        return rest, means - direction * (direction @ means)

    for column in always:
        columns, means = without(column)
    path, squares = list(always), float(means @ means)
    best, evidence, best_evidence = (list(path), squares), 0.0, 0.0
    while len(path) < min(rows // 2, _MOST_STEPS) and squares > rounding:
        lengths = np.sum(columns**2, axis=0)
        gains = (means @ columns) ** 2 / np.where(lengths > _SINGULAR, lengths, np.inf)
        if not gains.any():
            break
        path.append(int(gains.argmax()))
        columns, means = without(path[-1])
        before, squares = squares, max(float(means @ means), rounding)
        evidence += (rows - len(path)) * math.log(before / squares) - price
        if evidence > best_evidence:
            best, best_evidence = (list(path), squares), evidence
    return best


def _errors(
    weights: Values, leverages: Values, residuals: Values, responses: Responses, spare_rows: int
) -> tuple[Values, Values]:
    """Sandwich errors and their degrees of freedom.

    With cases, values that share a row are related, and so are those that share a group of cases.
    The variance is then Cameron, Gelbach and Miller's (2011) for two kinds of cluster.
    """
    from scipy.sparse import csr_array  # slow to import

    rows, counts, squared = responses.rows, responses.counts(), weights**2
    row_totals = np.bincount(rows, residuals)
    unfitted = np.maximum(1 - counts * leverages, _SINGULAR)  # the share of a row's variance
    row_degrees = np.minimum(_effective_count(counts[:, None] * squared), spare_rows)
    if responses.groups is None:
        # HC2 is too narrow for an exact score in which a few sets stand out. The jackknife (HC3)
        # is far too wide with few spare rows. So its extra factor is capped.
        extra = np.minimum(1 / unfitted, _MOST_JACKKNIFE_FACTOR)
        return np.sqrt((extra * row_totals**2 / unfitted) @ squared), row_degrees

    by_row = (row_totals**2 / unfitted) @ squared
    residuals = residuals / np.sqrt(np.maximum(1 - leverages, _SINGULAR))[rows]
    groups = np.unique(responses.groups, return_inverse=True)[1]
    totals = csr_array((residuals, (groups, rows)))  # for each group within each row
    sizes = csr_array((np.ones(len(rows)), (groups, rows)))
    shares = np.bincount(groups) / len(groups)
    by_group = (1 / (1 - shares)) @ (totals @ weights) ** 2
    group_degrees = np.clip(_effective_count(sizes @ squared) - 1, 1, None)
    counted_twice = totals.power(2).sum(axis=0) @ squared
    from_rows = np.maximum(by_row - counted_twice, 0)

    variances = by_group + from_rows
    share = by_group / np.where(variances > 0, variances, 1)
    degrees = 1 / (share**2 / group_degrees + (1 - share) ** 2 / row_degrees)  # Satterthwaite's
    return np.sqrt(variances), np.minimum(degrees, spare_rows)


def _effective_count(parts: Values) -> Values:
    """For each column, how many equal parts would make a sum that is as stable."""
    return np.asarray(parts.sum(axis=0) ** 2 / np.sum(parts**2, axis=0))
