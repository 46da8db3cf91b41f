"""Ask and tell, for evaluations that happen elsewhere."""

import os
import threading
import time
import weakref
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from steadyset._checks import whole
from steadyset._version import __version__
from steadyset.constraints import Constraint
from steadyset.evaluation import observations as table
from steadyset.evaluation.errors import ScoreError
from steadyset.evaluation.outcomes import Failure, Outcome, as_outcome
from steadyset.journal.recorder import Diverged
from steadyset.results.result import Result
from steadyset.run.journaling import allow_retries, open_journal, seed_for
from steadyset.run.options import Options, Seed
from steadyset.run.problem import Problem
from steadyset.run.telling import Request as Request
from steadyset.run.telling import Wording
from steadyset.run.told import ToldRun
from steadyset.solvers import Solver


class Search:
    """A run that hands out sets and takes their values, in any order and from any thread.

    Sets come in rounds, and the next round starts when every set of this one has been told. The
    result is the one that `maximize` gives for the same arguments and values.

    Parameters
    ----------
    items, constraint, budget, method, seed, noisy, include, baseline, observed, prior, features
        As for `maximize`.
    tolerance, min_gain, case_budget, repeats, journal
        As for `maximize`. With a journal, a new `Search` goes on where the last one stopped.
    cases
        As for `maximize`. `ask` then hands out ``(items, cases)`` pairs, and `tell` takes such a
        pair, or its items, with a value for each case.
    asynchronous
        There are no rounds: ``ask(count)`` hands out that many sets at any time, and takes the
        pending ones into account. The result then depends on the order of the calls.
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
        min_gain: float | None = None,
        case_budget: int | None = None,
        repeats: int = 1,
        asynchronous: bool = False,
    ) -> None:
        options = Options.among(locals(), on_error="skip")
        self._problem = Problem.of(items, constraint, options)
        self._wording = Wording(self._problem)
        self._lock, self._held = threading.RLock(), ExitStack()
        self._close = weakref.finalize(self, self._held.close)
        self._handed_out: dict[table.Request, float] = {}  # and when
        self._has_news = False  # values that the run did not ask for
        self._open_journal()
        contents = self._journal.contents
        was_released_earlier = contents.run and contents.about.get("release") != __version__
        self._seed = seed_for(seed, self._journal)
        allow_retries(self._journal, self._problem, calls_the_score=False)
        self._is_intact = False
        self._run: ToldRun
        with self._up_to_date():
            # Another run, or another release, may have handed out sets that this one would not.
            self._takes_any_set = bool(was_released_earlier or contents.runs > 1)

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        with self._up_to_date():
            return self._run.final is not None

    @property
    def pending(self) -> list[Any]:
        """The sets handed out and not yet told."""
        with self._lock:
            return [self._wording.for_user(request) for request in self._untold()]

    def ask(self, count: int | None = None) -> list[Any]:
        """Up to `count` sets not handed out before; by default, the rest of the round.

        The list is empty when the run is done, or when it waits for the `pending` sets. An
        asynchronous search waits only once its budget is all handed out, and its default is 1.
        """
        count = None if count is None else whole("count", count)
        with self._up_to_date():
            if self._run.final is None:
                self._check_open()
            if self._problem.options.asynchronous:
                count = max(1, len(self._ready())) if count is None else count
                if self._run.final is None and (lacking := count - len(self._ready())) > 0:
                    with self._changing():
                        self._run.propose(lacking)
                ready = self._ready()
            else:
                ready = self._one_for_each_set(self._ready())
            self._handed_out |= dict.fromkeys(ready[:count], time.time())
            return [self._wording.for_user(request) for request in ready[:count]]

    def tell(self, items: Iterable[Any], value: Any) -> None:
        """Record a set's value, or None if its evaluation failed.

        With cases, None or NaN in the list is the failure of that case alone. Telling a set again
        changes nothing if the value is the same. A value replaces a failure. Another value, or a
        set that was never asked for, raises ValueError, and the search goes on as it was.
        """
        self._tell(items, value, None)

    def add(self, items: Iterable[Any], value: float) -> None:
        """Record the value of a set that was not asked for. It costs no budget.

        The search learns from it once the sets that are `pending` have been told. The set may break
        the constraint. With cases, give its mean.
        """
        with self._up_to_date(takes_news=False):
            request = table.Request(key := self._wording.key(items))
            if request in self._handed_out or request in self._run.wanted:
                self._record(request, self._wording.outcome(request, value))
                self._advance()
            elif not isinstance(number := as_outcome(value), float):
                shown = self._wording.shown(key)
                raise ValueError(f"The value of {shown} is {value!r}. Add one finite number.")
            elif (told := self._told(request)) is not None:
                self._wording.check_same(key, told, number)
            else:
                self._reopen()
                self._has_news = True
                self._journal.add(key, number)

    def result(self) -> Result:
        """The answer; until the run is done, the best set after the last whole round."""
        with self._up_to_date(), self._changing():
            return self._run.result()

    def close(self) -> None:
        """Release the journal. This also happens when the run ends, or on leaving ``with``."""
        with self._lock:
            self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextmanager
    def _up_to_date(self, takes_news: bool = True) -> Iterator[None]:
        """Holds the lock. News starts the run again, unless a round is under way."""
        with self._lock:
            self._advance()
            is_under_way = any(request in self._handed_out for request in self._run.wanted)
            if takes_news and self._has_news and self._close.alive and not is_under_way:
                self._advance(anew=True)
            yield

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """If this is cut short, as by Ctrl-C or a full disk, the next call replays the journal."""
        was_intact, self._is_intact = self._is_intact, False
        yield
        self._is_intact = was_intact

    def _advance(self, anew: bool = False) -> None:
        if not self._close.alive:
            return
        must_start, self._is_intact = anew or not self._is_intact, False
        try:
            if must_start:
                self._start(anew)
            self._run.advance()
        except Diverged:
            self._advance(anew=True)
        except ScoreError:
            self._journal.close()
            raise
        self._is_intact = True
        if self._run.final is not None and not self._has_news:
            self._journal.close()

    def _start(self, anew: bool) -> None:
        if hasattr(self, "_run"):
            self._run.close()
        self._reopen()
        self._run = ToldRun(self._problem, self._journal, self._seed, anew)
        self._held.callback(self._run.close)
        if anew:
            self._has_news = False

    def _tell(self, items: Iterable[Any], value: Any, repeat: int | None) -> None:
        """`repeat` says which measurement of the set this is, where the caller has kept that."""
        with self._up_to_date(takes_news=False):
            told, wanted = self._journal.contents, self._run.wanted
            # With repeats, a set that is not handed out may be one that is being told twice.
            waiting = self._untold() or [x for x in self._one_for_each_set(wanted) if not x.repeat]
            answered = [*reversed(told.latest), *wanted, *told.earlier]
            if self._problem.options.repeats == 1:
                answered = [*wanted, *answered]
            request = self._wording.request(items, waiting, answered, repeat)
            self._record(request, self._wording.outcome(request, value))
            self._advance()

    def _record(self, request: table.Request, outcome: Outcome) -> None:
        told, is_wanted = self._told(request), request in self._run.wanted
        mends_a_failure = isinstance(told, Failure) and not isinstance(outcome, Failure)
        if told is not None and not mends_a_failure:
            self._wording.check_same(request.key, told, outcome)
            return
        if not (is_wanted or mends_a_failure or request in self._handed_out or self._takes_any_set):
            raise ValueError(
                f"The set {self._wording.shown(request.key)} was never asked for. Tell only sets "
                "from ask, and add others."
            )
        self._reopen()
        is_settled = self._run.final is not None and self._run.final.hidden is not None
        self._has_news |= not (is_wanted or is_settled)
        number = None if self._problem.options.asynchronous else self._run.numbers.get(request)
        now, since = time.time(), self._handed_out.get(request)
        seconds = None if since is None else now - since
        self._journal.record(table.Observation(request, outcome, number, now, seconds))
        self._handed_out.pop(request, None)
        if is_settled:
            self._run.keep_final(self._journal)

    def _pending_repeats(self) -> list[int]:
        """For each of `pending`, how often it has been measured before."""
        return [request.repeat for request in self._untold()]

    def _ready(self) -> list[table.Request]:
        return [request for request in self._run.wanted if request not in self._handed_out]

    def _untold(self) -> list[table.Request]:
        return [request for request in self._handed_out if self._told(request) is None]

    def _one_for_each_set(self, ready: list[table.Request]) -> list[table.Request]:
        """No set waits on two requests at once, so that its items alone can say which is told."""
        taken, kept = {request.key for request in self._untold()}, []
        for request in ready:
            if request.key not in taken:
                taken.add(request.key)
                kept.append(request)
        return kept

    def _told(self, request: table.Request) -> Outcome | None:
        contents = self._journal.contents
        if (row := contents.latest.get(request) or contents.earlier.get(request)) is not None:
            return row.outcome
        if request.cases:
            return None
        return contents.added.get(request.key, self._problem.observed.get(request.key))

    def _open_journal(self) -> None:
        self._journal = open_journal(self._problem, self._problem.options.journal)
        self._held.callback(self._journal.close)

    def _reopen(self) -> None:
        self._check_open()
        if self._journal.closed:
            self._open_journal()

    def _check_open(self) -> None:
        if not self._close.alive:
            raise ValueError("This search is closed. Open a new one on its journal to go on.")
