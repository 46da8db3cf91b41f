"""Ask and tell, for evaluations that happen elsewhere."""

import os
import threading
import weakref
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from steadyset._checks import whole
from steadyset._keys import decode, encode
from steadyset._labels import Index, are_equal
from steadyset._sets import Mask, labels_of, shorten
from steadyset._version import __version__
from steadyset.constraints import Constraint
from steadyset.evaluation.outcomes import Failure, Outcome, as_case_values, as_outcome
from steadyset.journal.format import JournalError
from steadyset.results.result import Result
from steadyset.run.loop import Options, Seed
from steadyset.run.mailbox import Mailbox
from steadyset.run.problem import Problem
from steadyset.run.resume import carry_out, open_journal
from steadyset.solvers import Solver


class Request(NamedTuple):
    """With cases, what `Search.ask` hands out: a set, and the cases to score it on."""

    items: list[Any]
    cases: list[Any]


class Search:
    """A run that hands out sets and takes their values, in any order and from any thread.

    Sets come in rounds, and the next round starts when every set of this one has been told. The
    result is the one that `maximize` gives for the same arguments and values.

    Parameters
    ----------
    items, constraint, budget, method, seed, noisy, include, baseline, observed, prior, features
        As for `maximize`.
    tolerance, journal
        Likewise. With a journal, a new `Search` goes on where the last one stopped.
    cases
        As for `maximize`. `ask` then hands out ``(items, cases)`` pairs, and `tell` takes such a
        pair, or its items, with a value for each case.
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
        items: int | Iterable[Any],
        constraint: Constraint | int | None = None,
        *,
        budget: int | None = None,
        method: Solver | str | None = None,
        seed: Seed = None,
        noisy: bool | None = None,
        include: Iterable[Any] = (),
        journal: str | os.PathLike[str] | None = None,
        minimize: bool = False,
        baseline: Iterable[Any] | None = None,
        observed: Any = None,
        prior: Any = None,
        features: Any = None,
        cases: Any = None,
        tolerance: float | None = None,
    ) -> None:
        posed = {name: x for name, x in locals().items() if name not in ("self", "seed", "journal")}
        self._problem, self._path = Problem.of(**posed), journal
        self._options = Options(seed, "skip", progress=False)
        self._lock, self._held = threading.RLock(), ExitStack()
        self._close = weakref.finalize(self, self._held.close)
        self._handed_out: dict[bytes, None] = {}
        self._has_news = False  # values that the run did not ask for
        self._open_journal()
        was_released_earlier = (
            self._contents.run and self._contents.about.get("release") != __version__
        )
        self._start()
        self._settle()
        # Another run, or another release, may have handed out sets that this one would not.
        self._takes_any_set = bool(was_released_earlier) or self._contents.runs > 1

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        with self._lock:
            return self._catch_up().result is not None

    @property
    def pending(self) -> list[Any]:
        """The sets handed out and not yet told."""
        with self._lock:
            return self._requests([key for key in self._handed_out if self._told(key) is None])

    def ask(self, count: int | None = None) -> list[Any]:
        """Up to `count` sets not handed out before; by default, the rest of the round.

        The list is empty when the run is done, or when it waits for the `pending` sets.
        """
        with self._lock:
            if self._catch_up().result is None:
                self._check_open()
            keys = [key for key in self._mailbox.wanted if key not in self._handed_out]
            keys = keys if count is None else keys[: whole("count", count)]
            self._handed_out.update(dict.fromkeys(keys))
            return self._requests(keys)

    def tell(self, items: Iterable[Any], value: Any) -> None:
        """Record a set's value, or None if its evaluation failed.

        Telling a set again changes nothing if the value is the same. Another value, or a set that
        was never asked for, raises ValueError, and the search goes on as it was.
        """
        with self._lock:
            self._settle()
            request, cases = self._request(items)
            key, shown = encode(request[None])[0], self._shown(request)
            outcome = _checked(value, cases, shown)
            if self._is_repeat(self._told(key), outcome, shown):
                return
            is_wanted = key in self._mailbox.wanted
            if not (is_wanted or key in self._handed_out or self._takes_any_set):
                raise ValueError(
                    f"The set {shown} was never asked for. Tell only sets from ask, and add others."
                )
            self._reopen()
            self._has_news |= not is_wanted
            self._journal.record(request, key, outcome)
            self._settle()

    def add(self, items: Iterable[Any], value: float) -> None:
        """Record the value of a set that was not asked for. It costs no budget.

        The search learns from it once the sets that are `pending` have been told. The set may break
        the constraint. With cases, give its mean.
        """
        with self._lock:
            self._settle()
            mask = self._problem.index.mask("The set", items)
            key, shown = encode(mask[None])[0], self._shown(mask)
            if self._problem.cases is None and (
                key in self._handed_out or key in self._mailbox.wanted
            ):
                return self.tell(items=labels_of(mask, self._problem.items), value=value)
            if not isinstance(number := as_outcome(value), float):
                raise ValueError(f"The value of {shown} is {value!r}. Add one finite number.")
            if not self._is_repeat(self._told(key), number, shown):
                self._reopen()
                self._has_news = True
                self._journal.add(mask, key, number)
            return None

    def result(self) -> Result:
        """The answer; until the run is done, the best set after the last whole round."""
        with self._lock:
            mailbox = self._catch_up()
            return mailbox.result or mailbox.run.so_far()

    def close(self) -> None:
        """Release the journal. This also happens when the run ends, or on leaving ``with``."""
        with self._lock:
            self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open_journal(self) -> None:
        self._journal = open_journal(self._problem, self._path)
        self._held.callback(self._journal.close)
        self._contents = self._journal.contents

    def _reopen(self) -> None:
        self._check_open()
        if self._journal.closed:
            self._open_journal()

    def _check_open(self) -> None:
        if not self._close.alive:
            raise ValueError("This search is closed. Open a new one on its journal to go on.")

    def _start(self, anew: bool = False) -> None:
        loop = partial(
            carry_out, self._problem, options=self._options, journal=self._journal, anew=anew
        )
        self._mailbox = Mailbox(self._contents, loop)
        self._held.callback(self._mailbox.close)

    def _settle(self) -> None:
        if not self._close.alive:
            return
        self._mailbox.settle()
        if (error := self._mailbox.error) is not None:
            if isinstance(error, JournalError):  # such as a full disk: the next call tries again
                self._start()
            else:
                self._journal.close()
            raise error
        if self._mailbox.result is not None and not self._has_news:
            self._journal.close()

    def _catch_up(self) -> Mailbox:
        """Start again from all that is known, if there is news and no round is under way."""
        self._settle()
        is_under_way = any(key in self._handed_out for key in self._mailbox.wanted)
        if self._has_news and self._close.alive and not is_under_way:
            self._options = replace(self._options, seed=None)  # the journal's
            self._mailbox.close()
            self._reopen()
            self._start(anew=True)
            self._has_news = False
            self._settle()
        return self._mailbox

    def _told(self, key: bytes) -> Outcome | None:
        contents = self._contents
        places = (contents.latest, contents.earlier, contents.added, self._problem.observed)
        return next((place[key] for place in places if key in place), None)

    def _is_repeat(self, told: Outcome | None, outcome: Outcome, shown: str) -> bool:
        if told is None:
            return False
        if isinstance(told, Failure) or isinstance(outcome, Failure):
            is_same = isinstance(told, Failure) and isinstance(outcome, Failure)
        else:
            is_same = np.allclose(
                told, outcome, rtol=1e-12, atol=0
            )  # a spreadsheet keeps 15 digits
        if not is_same:
            raise ValueError(
                f"The set {shown} was already told another value. A set's value is fixed, so the "
                "first one stands."
            )
        return True

    def _shown(self, request: Mask) -> str:
        return shorten(labels_of(request[: len(self._problem.items)], self._problem.items))

    def _requests(self, keys: list[bytes]) -> list[Any]:
        items, pool = self._problem.items, self._problem.cases
        if pool is None:
            return [labels_of(decode([key], len(items))[0], items) for key in keys]
        rows = (np.split(decode([key], len(items) + len(pool))[0], [len(items)]) for key in keys)
        return [Request(labels_of(a, items), labels_of(b, pool.labels)) for a, b in rows]

    def _request(self, told: Any) -> tuple[Mask, list[Any] | None]:
        index, pool = self._problem.index, self._problem.cases
        if pool is None:
            return index.mask("The set", told), None
        is_pair = isinstance(told, tuple) and len(told) == 2 and isinstance(told[1], list)
        mask, n = index.mask("The set", told[0] if is_pair else told), len(self._problem.items)
        known = [
            *self._mailbox.wanted,
            *reversed(self._handed_out),
            *reversed(self._contents.latest),
        ]
        for row in (decode([key], n + len(pool))[0] for key in known):
            if np.array_equal(row[:n], mask):
                cases = labels_of(row[n:], pool.labels)
                if not is_pair or (
                    len(cases) == len(told[1]) and all(map(are_equal, cases, told[1]))
                ):
                    return row, cases
        if not is_pair:
            raise ValueError(
                f"The set {self._shown(mask)} was never asked for. Tell it with its cases."
            )
        among = Index(pool.labels).mask("The request", told[1])
        if not all(map(are_equal, cases := labels_of(among, pool.labels), told[1])) or len(
            cases
        ) != len(told[1]):
            raise ValueError("The cases are not as ask gave them. Keep their order.")
        return np.append(mask, among), cases


def _checked(value: Any, cases: list[Any] | None, shown: str) -> Outcome:
    if value is None:
        return Failure("it was told as failed")
    outcome = as_outcome(value) if cases is None else as_case_values(value, cases)
    if isinstance(outcome, Failure):
        wanted = (
            "one finite number" if cases is None else f"{len(cases)} finite numbers, one a case"
        )
        raise ValueError(
            f"The value of {shown} is {repr(value)[:80]}. Tell {wanted}, or None for a failure."
        )
    return outcome
