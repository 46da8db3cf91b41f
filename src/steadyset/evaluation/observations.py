"""The table at the core of a run: what was asked, and what came back."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from steadyset._keys import decode, encode
from steadyset._sets import Labels, Mask, Sets, Values, blocks
from steadyset.evaluation.outcomes import Failure, Outcome, has_failed
from steadyset.results.history import History


class Request(NamedTuple):
    """One evaluation to make: a set's key, and the positions of the cases to score it on.

    `repeat` counts the times that a random score was asked the same before.
    """

    key: bytes
    cases: tuple[int, ...] = ()
    repeat: int = 0


class Observation(NamedTuple):
    """A row of the table. Journals before version 3 hold only the first two fields."""

    request: Request
    outcome: Outcome
    number: int | None = None  # its place in its run, which need not be its order of arrival
    arrived: float | None = None  # seconds since 1970
    seconds: float | None = None


class Observations:
    """Every evaluation of a run, and the value that each set has from them.

    The rows hold whole sets and the score's own values. Strategies work on sets without the
    `include` items, and always maximize: `keys_of`, `sets_of` and `values_of` translate for them.

    Attributes
    ----------
    given
        The values that the user gave, which cost nothing. NaN stands for a failure.
    rows
        The evaluations that were paid for.
    keys
        The distinct sets, in the order in which they came; those of `given` first.
    cost
        Of the rows, and of the gains that an exact objective computed. With cases, in case values.
    """

    def __init__(
        self, items: Labels, include: Mask, sign: int, given: dict[bytes, float] | None = None
    ) -> None:
        self.items, self.include, self.sign = items, include, sign
        self.given = given or {}
        self.rows: list[Observation] = []
        self.keys = list(self.given)
        self.cost = 0
        self._values = dict(self.given)
        self._failures = {
            key: Failure("it failed before this run")
            for key, value in self.given.items()
            if math.isnan(value)
        }
        self._repeated: dict[bytes, list[float]] = {}  # every value of a set asked more than once
        self._times_asked: dict[bytes, int] = {}  # of those sets
        self._includes_any = bool(include.any())

    def __contains__(self, key: bytes) -> bool:
        return key in self._values

    @property
    def n(self) -> int:
        return len(self.items)

    @property
    def evaluations(self) -> int:
        """The cost, in the unit of the option `budget`."""
        return self.cost

    @property
    def failures(self) -> dict[bytes, Failure]:
        """Of the sets that have no value."""
        return self._failures

    @property
    def has_a_value(self) -> bool:
        return len(self._failures) < len(self._values)

    def cost_of(self, request: Request) -> int:
        return 1

    def is_failed_call(self, row: Observation) -> bool:
        """Whether the call failed as a whole, and not just some of its cases."""
        return isinstance(row.outcome, Failure)

    def gives_no_value(self, row: Observation) -> bool:
        """Whether the row counts toward an outage."""
        return has_failed(row.outcome)

    def add(self, rows: Iterable[Observation]) -> None:
        for row in rows:
            self.rows.append(row)
            self.cost += self.cost_of(row.request)
            self._index(row)

    def add_gains(self, count: int) -> None:
        """Count gains that an exact objective computed without evaluating a set."""
        self.cost += count

    def without(self, withdrawn: Sequence[Observation]) -> Self:
        """The table as it would be if these rows had never come."""
        requests = {row.request for row in withdrawn}
        table = self._emptied()
        table.add(x for x in self.rows if not (x.request in requests and has_failed(x.outcome)))
        return table

    def keys_of(self, sets: Sets) -> list[bytes]:
        return encode(sets | self.include if self._includes_any else sets)

    def sets_of(self, keys: Sequence[bytes]) -> Sets:
        return decode(keys, self.n) & ~self.include

    def values_of(self, keys: Sequence[bytes]) -> Values:
        """Higher is better. NaN for a set that has no value."""
        values = self._own_values()
        return np.array([self.sign * values.get(key, math.nan) for key in keys])

    def precisions_of(self, keys: Sequence[bytes]) -> Values:
        """How much evidence each set's value rests on: evaluations, or cases."""
        return np.array([len(self._repeated.get(key, [0])) for key in keys], dtype=float)

    def errors_of(self, keys: Sequence[bytes]) -> Values | None:
        """The standard error of each set's value, as far as the score's randomness shows.

        None where nothing has been measured twice, or nothing has changed when it was.
        """
        repeated = [np.array(values) for values in self._repeated.values()]
        if not any(np.ptp(values) for values in repeated):
            return None
        squares = sum(float(np.sum((values - values.mean()) ** 2)) for values in repeated)
        variance = squares / sum(len(values) - 1 for values in repeated)
        return np.asarray(np.sqrt(variance / self.precisions_of(keys)))

    def times_asked(self, key: bytes) -> int:
        """With or without success."""
        return self._times_asked.get(key, 1 if key in self else 0)

    def measurements(self, key: bytes) -> Values:
        """Each of the set's values, of which `values_of` gives the mean. Higher is better."""
        values = np.array(self._repeated.get(key, [self._own_values().get(key, math.nan)]))
        return np.asarray(self.sign * values[~np.isnan(values)])

    def repeated_keys(self) -> list[bytes]:
        """Of the sets that have more than one value."""
        return [key for key, values in self._repeated.items() if len(values) > 1]

    def in_blocks(self, keys: Sequence[bytes]) -> Iterator[tuple[list[bytes], Sets]]:
        """The keys and their sets, a few at a time. Those that lack an included item are left out.

        They would pass for sets that hold it.
        """
        for part in blocks(len(keys), self.n):
            sets = decode(keys[part], self.n)
            rows = np.flatnonzero(sets[:, self.include].all(axis=1))
            yield [keys[part.start + row] for row in rows.tolist()], sets[rows] & ~self.include

    def history(self) -> History:
        if self._times_asked:
            return self._history_of_rows()
        values = np.fromiter(self._own_values().values(), float, len(self.keys))
        failed = np.flatnonzero(np.isnan(values)).tolist()
        errors = {at: self._failures[self.keys[at]].message for at in failed}
        return History(self.items, list(self.keys), values, errors, len(self.given))

    def _history_of_rows(self) -> History:
        keys = [*self.given, *(row.request.key for row in self.rows)]
        given = [self._failures.get(key, x) for key, x in self.given.items()]
        outcomes = [*given, *(row.outcome for row in self.rows)]
        errors = {at: x.message for at, x in enumerate(outcomes) if isinstance(x, Failure)}
        values = np.array([math.nan if isinstance(x, Failure) else x for x in outcomes])
        return History(self.items, keys, values, errors, len(self.given))

    def _emptied(self) -> Self:
        return type(self)(self.items, self.include, self.sign, self.given)

    def _own_values(self) -> dict[bytes, float]:
        return self._values

    def _index(self, row: Observation) -> None:
        key, outcome = row.request.key, row.outcome
        if row.request.repeat:
            self._times_asked[key] = max(self.times_asked(key), row.request.repeat + 1)
        if isinstance(outcome, Failure):
            self._index_failure(key, outcome)
        elif key in self._times_asked and key in self and key not in self._failures:
            values = self._repeated.setdefault(key, [self._values[key]])
            values.append(float(outcome))
            self._values[key] = (
                math.fsum(values) / len(values) if len(set(values)) > 1 else values[0]
            )
        else:
            self._index_value(key, float(outcome))

    def _index_value(self, key: bytes, value: float) -> None:
        if key in self._values:
            self._failures.pop(key, None)
        else:
            self.keys.append(key)
        self._values[key] = value

    def _index_failure(self, key: bytes, failure: Failure) -> None:
        """A failure never takes a value away."""
        if key not in self._values:
            self.keys.append(key)
            self._values[key] = math.nan
            self._failures[key] = failure
