"""A model with a term for each item and each pair, fitted to the whole record."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadyset._sets import Indices, Sets, Values
from steadyset.solvers.annealed.gains import Gains
from steadyset.solvers.annealed.residuals import Residuals
from steadyset.solvers.annealed.sampler import Round

# Prior beliefs, soon overruled by the data. Variances are in units of a gain's scatter.
OWN, OWN_TRUST = 1.0, 3.0  # of an item's own term, and how many terms that belief is worth
SHARED, SHARED_TRUST = 0.0625, 4.0  # the same for a pair's term
STEPS = 6  # of conjugate gradients per fit: each fit starts from the last
_TREND_RIDGE = np.diag([1e-9, 1e-3, 1e-3, 0.1, 10, 0.01, 1, 1])
_FIRST_NOISE, _LEAST_NOISE = 0.7, 0.02  # shares of the variance out of sample
_LEAST_VARIANCE = 1e-6  # a score that is fitted exactly would make the equations singular


class _Rows(NamedTuple):
    """Evaluations, as the regression needs them."""

    slots: Indices  # the terms of each set, end to end
    counts: Indices  # of each set's terms
    trends: Values  # 1, the number of items outside the pool, and the sums of its terms' trends
    values: Values
    variances: Values  # of the errors in its round, before the model had seen that round


class Pairs:
    """Bayesian ridge regression on the items and pairs that each set holds.

    A term is shrunk toward a fitted trend in its items' hints. For a pair, that trend learns such
    things as "two items that are good alone mostly overlap" before the pair is ever seen.

    `pool` lists the items to model, in order; `gains` stand in for the others. `size` is that of
    a typical set.

    Attributes
    ----------
    own, shared
        A set's value is a constant, plus `own` for each item and `shared` for each pair.
    doubt
        The deviation of each item's own term.
    unit
        Of all three.
    """

    def __init__(self, pool: Indices, gains: Gains, size: int) -> None:
        self.pool, self.unit, count = pool, gains.scatter**0.5, len(pool)
        # The terms are one vector: the items first, and then the pairs.
        self._first, self._second = np.triu_indices(count, 1)
        self._slots = np.diag(np.arange(count, dtype=np.int32))
        self._slots[self._first, self._second] = count + np.arange(len(self._first))
        self._slots[self._second, self._first] = self._slots[self._first, self._second]
        self._trends = _trends(gains.hints.means[pool], self._first, self._second, size)
        self._outside, self._per_outsider = gains.mean / self.unit, 0.0
        self._terms = np.append(self._outside[pool], np.zeros(len(self._first))).astype("f4")
        self._outside[pool] = 0
        self._departures: Values = np.zeros_like(self._terms)  # from the trend
        self._own_variance, self._shared_variance, self._noise = OWN, SHARED, 0.0
        self._residuals = Residuals()
        self._record: list[_Rows] = []
        self.own, self.shared = self._terms[:count], np.zeros((count, count), "f4")
        self.doubt: Values = np.ones(count, "f4")

    @property
    def noise(self) -> float:
        """The variance of one evaluation around the model."""
        return float(self._residuals.variance * self.unit**2)

    def values(self, sets: Sets) -> Values:
        """Up to a constant, for sets with a column for each item of the pool."""
        held = sets.astype("f4")
        return np.asarray(held @ self.own + np.einsum("si,si->s", held @ self.shared, held) / 2)

    def add(self, done: Round) -> Values:
        """Record a round, and return its values, centred and with their noise tamed."""
        count, members = len(self.pool), members_of(done.columns(self.pool))
        left, right = np.triu_indices(members.shape[1])
        real = members[:, right] < count
        slots = self._slots.take(members[:, left] * count + members[:, right], mode="clip")
        outsiders = done.sets.sum(axis=1) - (members < count).sum(axis=1)
        outside = done.sets @ self._outside[done.items]
        predicted = (self._terms[slots] * real).sum(axis=1) + self._per_outsider * outsiders
        values = predicted + self._residuals.tamed(done.values / self.unit, outside + predicted)
        values += self._residuals.centre
        if self._residuals.variance:
            variance = max(self._residuals.variance, _LEAST_VARIANCE)
            sums = np.einsum("stk,st->sk", self._trends[slots], real.astype("f4"))
            ones = np.ones(len(values))
            trends = np.column_stack([ones, outsiders, sums])
            self._record.append(
                _Rows(slots[real], real.sum(axis=1), trends, values, variance * ones)
            )
        whole = values + outside
        return np.asarray((whole - whole.mean()) * self.unit)

    def fit(self) -> None:
        """Move the terms toward their posterior mean, then refit the noise and the prior."""
        if not self._record:
            return
        rows = _Rows(*map(np.concatenate, zip(*self._record, strict=True)))
        self._record, count, latest = [rows], len(self.pool), float(rows.variances[-1])
        design = _design(rows, len(self._terms))
        trust = np.minimum(latest / rows.variances, 1.5)
        noise = self._noise or _FIRST_NOISE * latest
        weighted = rows.trends.T * (trust / noise)
        to_trend = np.linalg.solve(weighted @ rows.trends + _TREND_RIDGE, weighted)
        prior = np.full(len(self._terms), 1 / self._shared_variance)
        prior[:count] = 1 / self._own_variance
        transposed = design.T
        evidence = self._evidence(transposed @ trust.astype("f4"), float(trust.sum()))

        def pull(errors: Values) -> Values:
            """Which way these errors pull each term, once the trend has taken its part."""
            unexplained = errors - rows.trends @ (to_trend @ errors)
            return np.asarray(transposed @ (trust * unexplained).astype("f4") / noise)

        self._departures = _solved(
            lambda terms: pull(design @ terms.astype("f4")) + prior * terms,
            pull(rows.values),
            start=self._departures,
            diagonal=evidence / noise + prior,
            steps=STEPS if self._noise else 3 * STEPS,
        )
        errors = rows.values - design @ self._departures
        trend = to_trend @ errors
        # Errors in sample are too small, and those out of sample include the model's own.
        inside = float(np.mean(trust * (errors - rows.trends @ trend) ** 2))
        self._noise = max((inside * latest) ** 0.5, _LEAST_NOISE * latest)
        self._refit_prior(evidence / latest, prior)
        self._per_outsider = trend[1]
        self._terms = (self._departures + self._trends @ trend[2:]).astype("f4")
        self.own, self.shared = self._terms[:count], self._terms[self._slots]
        np.fill_diagonal(self.shared, 0)

    def _evidence(self, seen: Values, total: float) -> Values:
        """How many sets bear on each term. A pair never seen apart is no news beside its items."""
        items, pairs = seen[: len(self.pool)].astype(float), seen[len(self.pool) :]
        inverse = 1 / (items + 1e-30)
        apart = (1 - pairs * inverse[self._first]) * (1 - pairs * inverse[self._second])
        return np.append(items * (1 - items / total), pairs * apart).clip(0)

    def _refit_prior(self, evidence: Values, prior: Values) -> None:
        count, variance, terms = len(self.pool), 1 / (evidence + prior), self._departures
        known, self.doubt = evidence * variance, (variance[:count] ** 0.5).astype("f4")
        own, shared = min(OWN, 5 * self._own_variance), min(SHARED, 5 * self._shared_variance)
        self._own_variance = _refitted(terms[:count], known[:count], own, OWN_TRUST)
        self._shared_variance = _refitted(terms[count:], known[count:], shared, SHARED_TRUST)


def members_of(sets: Sets) -> Indices:
    """Each row's items, in order, padded with the number of columns."""
    rows, items = np.divmod(np.flatnonzero(sets), sets.shape[1])
    sizes = np.bincount(rows, minlength=len(sets))
    members = np.full((len(sets), sizes.max()), sets.shape[1])
    members[rows, np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[rows]] = items
    return members


def _design(rows: _Rows, width: int) -> sparse.csr_array:
    starts = np.append(0, np.cumsum(rows.counts)).astype(np.int32)
    ones = np.ones(len(rows.slots), "f4")
    return sparse.csr_array((ones, rows.slots, starts), (len(rows.values), width))


def _solved(
    product: Callable[[Values], Values], goal: Values, start: Values, diagonal: Values, steps: int
) -> Values:
    """A few steps toward ``product(x) == goal``, given about the diagonal of that matrix."""
    from scipy.sparse.linalg import LinearOperator, cg  # slow to import

    shape = (len(goal), len(goal))
    matrix = LinearOperator(shape, product, dtype=float)
    scaling = LinearOperator(shape, lambda x: x / diagonal, dtype=float)
    return np.asarray(cg(matrix, goal.astype(float), start, maxiter=steps, M=scaling)[0], "f4")


def _trends(hints: Values, first: Indices, second: Indices, size: int) -> Values:
    """A row for each term, and a column for each way in which terms may follow the hints.

    A trend in the pairs is offset in the items, so that it leaves typical gains about the same.
    """
    z = (hints - hints.mean()) / (hints.std() or 1)
    one, nothing = np.ones(len(z)), np.zeros(len(first))
    columns = [
        (one, nothing),
        (z, nothing),
        (z * z, nothing),
        (-one * (1 - 0.5 / size), nothing + 1 / size),
        (-z * (1 - 1 / size), (z[first] + z[second]) / size),
        (0 * z, z[first] * z[second] / size),
    ]
    return np.column_stack([np.concatenate(column) for column in columns]).astype("f4")


def _refitted(terms: Values, known: Values, usual: float, trust: float) -> float:
    """MacKay's fixed point, with a few imagined terms that show the usual variance."""
    return max((float(terms @ terms) + trust * usual) / (float(known.sum()) + trust), 1e-12)
