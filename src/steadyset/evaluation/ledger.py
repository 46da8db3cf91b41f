"""The oracle of a run: a source behind a cache, a budget and a rule for failures."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

import numpy as np

from steadyset._keys import decode, encode
from steadyset._sets import Labels, Mask, Sets, Values, blocks, labels_of, shorten
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.outcomes import Failure, Outcome
from steadyset.evaluation.sources import Source
from steadyset.oracles.base import BudgetExhausted, Charged, Marginals, Oracle
from steadyset.results.history import History

_FAILURES_BEFORE_GIVING_UP = 20
_UNTIMED_PLAN = 200  # evaluations, while only the time limits a run and its pace is unknown


class ScoreError(ValueError):
    """The score raised, or returned something other than a finite number.

    Attributes
    ----------
    items
        The set on which it failed.
    history
        Every evaluation made so far, as ``(items, value)`` pairs.

    Examples
    --------
    >>> import steadyset as ss
    >>> try:
    ...     ss.maximize(lambda items: 1 / (2 - len(items)), 30, method="greedy")
    ... except ss.ScoreError as error:
    ...     print(error.items, len(error.history))
    [0, 1] 31
    """

    def __init__(self, message: str, items: list[object], history: History) -> None:
        super().__init__(message)
        self.items, self.history = items, history

    def __reduce__(self) -> tuple[object, ...]:
        return ScoreError, (str(self), self.items, self.history)


class Ledger(Oracle):
    """Pays for each set once, and never past the budget.

    It records the score's own values. Solvers get them times `sign`, so that they always maximize.

    Attributes
    ----------
    reserve
        Evaluations held back for the final estimate. Solvers plan without them, but one whose
        cost is fixed may use them.
    clock
        The source's, under a time limit.
    incremental
        Builds an exact objective's own marginals, which bypass the source.
    on_spend
        Called after every evaluation.
    best
        The best value that has arrived, times `sign`.
    """

    def __init__(
        self,
        source: Source,
        items: Labels,
        include: Mask,
        budget: int,
        skip_failures: bool = False,
        sign: int = 1,
    ) -> None:
        self.n, self.budget, self.sign = len(items), budget, sign
        self.reserve, self.best, self.is_flawless = 0, -math.inf, True
        self.clock: Clock | None = None
        self.incremental: Callable[[Mask], Marginals] | None = None
        self.on_spend: Callable[[], None] | None = None
        self._source, self._items, self._skip_failures = source, items, skip_failures
        self._include = include if include.any() else None
        self._values: dict[bytes, float] = {}
        self._failures: dict[bytes, Failure] = {}
        self._observed = self._earlier = self._gains = self._arriving = 0

    @property
    def spent(self) -> int:
        return len(self._values) - self._observed + self._gains + self._arriving

    @property
    def remaining(self) -> int:
        return max(0, self._in_time(self.budget - self.spent, 1) - self.reserve)

    @property
    def least_batch(self) -> int:
        return max(1, self.clock.width) if self.clock and self.clock.planned is None else 1

    def __call__(self, sets: Sets) -> Values:
        values = self.measure(sets)
        if self._failures and np.isnan(values).any():
            seen = (self.sign * value for value in self._values.values() if not math.isnan(value))
            values[np.isnan(values)] = min(seen, default=0.0)
        return values

    def measure(self, sets: Sets) -> Values:
        sets = self._whole(sets)
        keys = encode(sets)
        new = {key: row for row, key in enumerate(keys) if key not in self._values}
        if new:
            self._pay_for(sets if len(new) == len(keys) else sets[list(new.values())], list(new))
        return np.array([self.sign * self._values[key] for key in keys])

    def known(self, sets: Sets) -> Mask:
        keys = encode(self._whole(sets))
        first: dict[bytes, int] = {}
        known = [k in self._values or first.setdefault(k, row) != row for row, k in enumerate(keys)]
        return np.array(known, dtype=bool)

    def earlier(self) -> Iterator[tuple[Sets, Values]]:
        history = self.history()
        for part in blocks(self._earlier, self.n):
            sets, values = history.masks(part), self.sign * history.values[part]
            if self._include is not None:  # other sets would pass for ones that hold these
                rows = sets[:, self._include].all(axis=1)
                sets, values = sets[rows] & ~self._include, values[rows]
            yield sets, values

    def marginals(self, start: Mask) -> Marginals:
        if self.incremental is None:
            return super().marginals(start)
        return Charged(self.incremental(self._whole(start[None])[0]), start, self)

    def observe(self, observed: Iterable[tuple[bytes, float]]) -> None:
        """Take in values that cost nothing, before all others. NaN stands for a failure."""
        for key, value in observed:
            if not math.isnan(value):
                self._values[key] = value
            elif self._skip_failures:
                self._file(key, Failure("it failed before this run"))
        self._observed = self._earlier = len(self._values)

    def preload(self, recorded: Iterable[tuple[bytes, Outcome]]) -> None:
        """Take in evaluations that an earlier run paid for."""
        for key, outcome in recorded:
            self._record(key, outcome)
        self.mark_earlier()

    def mark_earlier(self) -> None:
        """Let a solver that starts now learn from everything so far."""
        self._earlier = len(self._values)

    def charge(self, count: int) -> None:
        self._afford(count)
        if self.clock:
            self.clock.check()
        self._gains += count
        if self.on_spend:
            self.on_spend()

    def recall(self, mask: Mask) -> float:
        """The value of a set if it has one, as solvers see it; else NaN."""
        return self.sign * self._values.get(encode(self._whole(mask[None]))[0], math.nan)

    def history(self) -> History:
        keys = list(self._values)
        values = np.fromiter(self._values.values(), float, len(keys))
        failed = np.flatnonzero(np.isnan(values)).tolist()
        errors = {at: self._failures[keys[at]].message for at in failed}
        return History(self._items, keys, values, errors, self._observed)

    def insist_on_a_value(self) -> None:
        """Raise if there were evaluations and every one of them failed."""
        if self._failures and len(self._failures) == len(self._values):
            key, failure = next(iter(self._failures.items()))
            self._raise(key, failure, f"All {len(self._failures)} evaluations failed, the first")

    def _whole(self, sets: Sets) -> Sets:
        sets = np.asarray(sets)
        if sets.dtype != bool or sets.ndim != 2 or sets.shape[1] != self.n:
            raise ValueError(
                f"An oracle takes a boolean matrix with {self.n} columns, not {sets.dtype} of "
                f"shape {sets.shape}. For one set, pass mask[None]."
            )
        return sets if self._include is None else sets | self._include

    def _in_time(self, left: int, each: int) -> int:
        """Of `left` evaluations that cost the clock `each`, those that there is time for."""
        if self.clock is None or self.incremental:
            return left
        if self.clock.planned == math.inf:
            return min(left, _UNTIMED_PLAN)
        return left if self.clock.planned else int(min(left, self.clock.affordable() / each))

    def _afford(self, count: int) -> None:
        if self.spent + count > self.budget:
            raise BudgetExhausted

    def _pay_for(self, sets: Sets, keys: list[bytes]) -> None:
        self._afford(len(keys))
        self._evaluate(sets, keys)

    def _evaluate(self, requests: Sets, keys: list[bytes]) -> None:
        arrived: dict[int, Outcome] = {}
        failed: dict[int, Failure] = {}
        nothing_works = len(self._failures) == len(self._values)
        try:
            with closing(self._source.evaluate(requests)) as arrivals:
                for row, outcome in arrivals:
                    arrived[row] = outcome
                    if isinstance(outcome, Failure):
                        failed[row] = outcome
                        hopeless = nothing_works and self._hopeless(arrived, failed)
                        if hopeless or not self._skip_failures:
                            self._source.wind_down()
                    if self.on_spend:
                        self._arrive(outcome)
                        self.on_spend()
        finally:
            self._arriving = 0
            for row in sorted(arrived):  # so that nothing depends on the order of completion
                if self._skip_failures or row not in failed:
                    self._record(keys[row], arrived[row])
        if failed and not self._skip_failures:
            key = self._set_of(keys[min(failed)])
            self._raise(key, failed[min(failed)], "The score failed")
        if len(self._failures) >= _FAILURES_BEFORE_GIVING_UP:
            self.insist_on_a_value()
        if len(arrived) < len(keys):  # wound down, for a reason that has passed
            late = [row for row in range(len(keys)) if row not in arrived]
            self._evaluate(requests[late], [keys[row] for row in late])

    def _arrive(self, outcome: Outcome) -> None:
        self._arriving += 1
        if isinstance(outcome, float):
            self.best = max(self.best, self.sign * outcome)

    def _hopeless(self, arrived: dict[int, Outcome], failed: dict[int, Failure]) -> bool:
        count = len(self._failures) + len(failed)
        return len(failed) == len(arrived) and count >= _FAILURES_BEFORE_GIVING_UP

    def _set_of(self, request: bytes) -> bytes:
        return request

    def _record(self, key: bytes, outcome: Outcome) -> None:
        if isinstance(outcome, Failure):
            self._file(key, outcome)
        else:
            self._values[key] = float(outcome)

    def _file(self, key: bytes, failure: Failure) -> None:
        # Only the first keeps its exception, whose frames may hold much memory.
        self._failures[key] = Failure(failure.message, failure.trace) if self._failures else failure
        self._values[key] = math.nan
        self.is_flawless = False

    def _raise(self, key: bytes, failure: Failure, opening: str) -> None:
        items = labels_of(decode([key], self.n)[0], self._items)
        message = f"{opening} on the set {shorten(items, 30)}: {failure.message.rstrip('.')}."
        error = ScoreError(message, items, self.history())
        if failure.cause is None and failure.trace:
            error.add_note(failure.trace)
        raise error from failure.cause
