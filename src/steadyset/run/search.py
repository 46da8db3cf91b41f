"""Ask and tell, for evaluations that happen elsewhere."""

import math
import os
import queue
import threading
import weakref
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, Self

from steadyset._checks import index_of, positions, whole
from steadyset._sets import Sets, labels_of, mask_of, shorten
from steadyset.constraints import Constraint
from steadyset.evaluation.history import decode, encode
from steadyset.evaluation.sources import Arrivals, Failure, Outcome, Source, as_outcome
from steadyset.run.loop import Options, Run, Seed
from steadyset.run.problem import Problem
from steadyset.run.result import Result, as_minimized
from steadyset.run.resume import carry_out
from steadyset.solvers import Solver


class Search:
    """A run that hands out sets and takes their values, in any order.

    Sets come in rounds, and the next round starts when every set of this one has been told. The
    result is the one that `maximize` gives for the same arguments and values.

    Parameters
    ----------
    items, constraint, budget, method, seed, noisy, include, journal
        As for `maximize`. With a journal, a new `Search` goes on where the last one stopped.
    minimize
        Seek the lowest value instead.

    Examples
    --------
    >>> search = Search(20, constraint=2, budget=150, seed=0)
    >>> while not search.done:
    ...     for items in search.ask():
    ...         search.tell(items, sum(items))
    >>> search.result().selected
    [18, 19]
    """

    def __init__(
        self,
        items: int | Iterable[Hashable],
        constraint: Constraint | int | None = None,
        *,
        budget: int | None = None,
        method: Solver | str | None = None,
        seed: Seed = None,
        noisy: bool | None = None,
        include: Iterable[Hashable] = (),
        journal: str | os.PathLike[str] | None = None,
        minimize: bool = False,
    ) -> None:
        problem = Problem.of(
            items, constraint, budget=budget, method=method, noisy=noisy, include=include
        )
        self._items, self._index, self._minimize = problem.items, index_of(problem.items), minimize
        self._handed_out: set[bytes] = set()
        options = Options(seed, "skip", progress=False)
        self._desk = _Desk(
            partial(carry_out, problem, options=options, path=journal, minimize=minimize)
        )
        self._close = weakref.finalize(self, self._desk.close)
        self._desk.wait()

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._desk.result is not None

    @property
    def pending(self) -> list[list[Any]]:
        """The sets handed out and not yet told."""
        return self._sets([key for key in self._desk.wanted if key in self._handed_out])

    def ask(self, count: int | None = None) -> list[list[Any]]:
        """Up to `count` sets not handed out before; by default, the rest of the round.

        The list is empty when the run is done, or when it waits for the `pending` sets.
        """
        self._check_open()
        keys = [key for key in self._desk.wanted if key not in self._handed_out]
        keys = keys if count is None else keys[: whole("count", count)]
        self._handed_out.update(keys)
        return self._sets(keys)

    def tell(self, items: Iterable[Hashable], value: float | None) -> None:
        """Record a set's value, or None if its evaluation failed.

        Telling a set again changes nothing if the value is the same. Another value, or a set that
        was never asked for, raises ValueError, and the search goes on as it was.
        """
        mask = mask_of(positions("The set", items, self._index), len(self._items))
        key, shown = encode(mask[None])[0], shorten(labels_of(mask, self._items))
        outcome = Failure("it was told as failed") if value is None else as_outcome(value)
        if isinstance(outcome, float):
            outcome = -outcome if self._minimize else outcome
        elif value is not None:
            raise ValueError(
                f"The value of {shown} is {value!r}. Tell one finite number, or None for a failure."
            )
        if key in self._desk.wanted:
            self._check_open()
            self._desk.deliver(key, outcome)
        elif key not in self._desk.told:
            raise ValueError(f"The set {shown} was never asked for. Tell only sets from ask.")
        elif not _same(self._desk.told[key], outcome):
            raise ValueError(
                f"The set {shown} was already told another value. A set's value is fixed, so the "
                "first one stands."
            )

    def result(self) -> Result:
        """The answer; until the run is done, the best set after the last whole round."""
        result = self._desk.result or self._desk.run.so_far()
        return as_minimized(result) if self._minimize else result

    def close(self) -> None:
        """Release the journal. This also happens when the run ends, or on leaving ``with``."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _sets(self, keys: list[bytes]) -> list[list[Any]]:
        return [labels_of(decode([key], len(self._items))[0], self._items) for key in keys]

    def _check_open(self) -> None:
        if self._desk.error is not None:
            raise self._desk.error
        if not self._close.alive and not self.done:
            raise ValueError("This search is closed. Open a new one on its journal to go on.")


def _same(first: Outcome, second: Outcome) -> bool:
    if isinstance(first, Failure) or isinstance(second, Failure):
        return isinstance(first, Failure) and isinstance(second, Failure)
    return math.isclose(first, second, rel_tol=1e-12)  # a spreadsheet keeps 15 digits


class _Closed(BaseException):
    pass


class _Desk(Source):
    """Runs the loop in a thread that takes turns with the user's: only one is ever awake."""

    def __init__(self, run: Callable[..., Result]) -> None:
        self.wanted: dict[bytes, int] = {}
        self.told: dict[bytes, Outcome] = {}
        self.result: Result | None = None
        self.error: BaseException | None = None
        self._values: queue.SimpleQueue[tuple[int, Outcome] | None] = queue.SimpleQueue()
        self._turns: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._loop, args=(run,), daemon=True)
        self._thread.start()

    def evaluate(self, sets: Sets) -> Arrivals:
        self.wanted = {key: row for row, key in enumerate(encode(sets))}
        while self.wanted:
            self._turns.put(None)
            if (arrival := self._values.get()) is None:
                raise _Closed
            yield arrival

    def deliver(self, key: bytes, outcome: Outcome) -> None:
        self.told[key] = outcome
        self._values.put((self.wanted.pop(key), outcome))
        self.wait()

    def wait(self) -> None:
        self._turns.get()
        if self.error is not None:
            raise self.error

    def close(self) -> None:
        self._values.put(None)
        if threading.current_thread() is not self._thread:
            self._thread.join()

    def _loop(self, run: Callable[..., Result]) -> None:
        try:
            self.result = run(source=self, started=self._adopt)
        except _Closed:
            pass
        except BaseException as error:
            self.error = error
        self._turns.put(None)

    def _adopt(self, run: Run, recorded: dict[bytes, Outcome]) -> None:
        self.run, self.told = run, recorded
