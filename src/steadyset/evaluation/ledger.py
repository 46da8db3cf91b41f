"""The oracle of a run: a source behind a cache, a budget and a rule for failures."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

import numpy as np

from steadyset._sets import Indices, Labels, Mask, Sets, Values, blocks, labels_of, shorten
from steadyset.evaluation.history import History, decode, encode
from steadyset.evaluation.sources import Failure, Outcome, Source
from steadyset.oracles.base import BudgetExhausted, Marginals, Oracle

_FAILURES_BEFORE_GIVING_UP = 20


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

    Attributes
    ----------
    reserve
        Evaluations held back for the final estimate. Solvers plan without them, but one whose
        cost is fixed may use them.
    incremental
        Builds an exact objective's own marginals, which bypass the source.
    on_spend
        Told the total spent, after every evaluation.
    """

    def __init__(
        self, source: Source, items: Labels, include: Mask, budget: int, skip_failures: bool = False
    ) -> None:
        self.n = len(items)
        self.budget = budget
        self.reserve = 0
        self.incremental: Callable[[Mask], Marginals] | None = None
        self.on_spend: Callable[[int], None] | None = None
        self._source, self._items, self._skip_failures = source, items, skip_failures
        self._include = include if include.any() else None
        self._values: dict[bytes, float] = {}
        self._failures: dict[bytes, Failure] = {}
        self._earlier = self._gains = 0

    @property
    def spent(self) -> int:
        return len(self._values) + self._gains

    @property
    def remaining(self) -> int:
        return max(0, self.budget - self.reserve - self.spent)

    def __call__(self, sets: Sets) -> Values:
        values = self.measure(sets)
        if self._failures and np.isnan(values).any():
            seen = (value for value in self._values.values() if not math.isnan(value))
            values[np.isnan(values)] = min(seen, default=0.0)
        return values

    def measure(self, sets: Sets) -> Values:
        sets = self._whole(sets)
        keys = encode(sets)
        new = {key: row for row, key in enumerate(keys) if key not in self._values}
        if new:
            self._afford(len(new))
            self._evaluate(sets if len(new) == len(keys) else sets[list(new.values())], list(new))
        return np.array([self._values[key] for key in keys])

    def known(self, sets: Sets) -> Mask:
        keys = encode(self._whole(sets))
        first: dict[bytes, int] = {}
        known = [k in self._values or first.setdefault(k, row) != row for row, k in enumerate(keys)]
        return np.array(known, dtype=bool)

    def earlier(self) -> Iterator[tuple[Sets, Values]]:
        history = self.history()
        for part in blocks(self._earlier, self.n):
            yield history.masks(part), history.values[part]

    def marginals(self, start: Mask) -> Marginals:
        if self.incremental is None:
            return super().marginals(start)
        return _Charged(self.incremental(self._whole(start[None])[0]), start, self._charge)

    def preload(self, recorded: Iterable[tuple[bytes, Outcome]]) -> None:
        """Take in evaluations that an earlier run paid for."""
        for key, outcome in recorded:
            self._record(key, outcome)
        self._earlier = len(self._values)

    def recall(self, mask: Mask) -> float:
        """The value of a set if it has one, else NaN."""
        return self._values.get(encode(self._whole(mask[None]))[0], math.nan)

    def history(self) -> History:
        keys = list(self._values)
        values = np.fromiter(self._values.values(), float, len(keys))
        failed = np.flatnonzero(np.isnan(values)).tolist()
        errors = {at: self._failures[keys[at]].message for at in failed}
        return History(self._items, keys, values, errors)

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

    def _afford(self, count: int) -> None:
        if self.spent + count > self.budget:
            raise BudgetExhausted

    def _charge(self, count: int) -> None:
        self._afford(count)
        self._gains += count
        if self.on_spend:
            self.on_spend(self.spent)

    def _evaluate(self, sets: Sets, keys: list[bytes]) -> None:
        arrived: dict[int, Outcome] = {}
        failed: dict[int, Failure] = {}
        nothing_works = len(self._failures) == len(self._values)
        try:
            with closing(self._source.evaluate(sets)) as arrivals:
                for row, outcome in arrivals:
                    arrived[row] = outcome
                    if isinstance(outcome, Failure):
                        failed[row] = outcome
                        hopeless = nothing_works and self._hopeless(arrived, failed)
                        if hopeless or not self._skip_failures:
                            self._source.wind_down()
                    if self.on_spend:
                        self.on_spend(self.spent + len(arrived))
        finally:
            # In the batch's order, so that nothing depends on the order of completion.
            if failed or len(arrived) < len(keys):
                for row in sorted(arrived):
                    if self._skip_failures or row not in failed:
                        self._record(keys[row], arrived[row])
            else:
                self._values.update({key: arrived[row] for row, key in enumerate(keys)})  # type: ignore[misc]
        if failed and not self._skip_failures:
            self._raise(keys[min(failed)], failed[min(failed)], "The score failed")
        if len(self._failures) >= _FAILURES_BEFORE_GIVING_UP:
            self.insist_on_a_value()
        late = [row for row in range(len(keys)) if row not in arrived] if failed else []
        if late:  # wound down, and then a running evaluation succeeded after all
            self._evaluate(sets[late], [keys[row] for row in late])

    def _hopeless(self, arrived: dict[int, Outcome], failed: dict[int, Failure]) -> bool:
        count = len(self._failures) + len(failed)
        return len(failed) == len(arrived) and count >= _FAILURES_BEFORE_GIVING_UP

    def _record(self, key: bytes, outcome: Outcome) -> None:
        if isinstance(outcome, Failure):
            self._failures[key] = Failure(outcome.message, outcome.trace)
            outcome = math.nan
        self._values[key] = outcome

    def _raise(self, key: bytes, failure: Failure, opening: str) -> None:
        items = labels_of(decode([key], self.n)[0], self._items)
        message = f"{opening} on the set {shorten(items, 30)}: {failure.message.rstrip('.')}."
        error = ScoreError(message, items, self.history())
        if failure.cause is None and failure.trace:
            error.add_note(failure.trace)
        raise error from failure.cause


class _Charged(Marginals):
    """Counts each incremental gain as one evaluation."""

    def __init__(self, inner: Marginals, start: Mask, charge: Callable[[int], None]) -> None:
        super().__init__(start)
        self._inner, self._charge = inner, charge

    def gains(self, items: Indices) -> Values:
        self._charge(len(items))
        return self._inner.gains(items)

    def flip(self, item: int) -> None:
        super().flip(item)
        self._inner.flip(item)
