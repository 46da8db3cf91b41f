"""Lets a score start on the next requests while it finishes the current one.

The run plans a fixed number of cases ahead, and takes the values in the order of the requests. So
a slow score is never left without work, and timing has no say in the result.
"""

from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Generic

from steadyset._keys import members_of
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.scorer import Named
from steadyset.run.kinds import AnyRun, R, RunKind
from steadyset.run.problem import Problem


@dataclass(frozen=True, kw_only=True)
class StartsEarly(Named):
    """A score that makes a call of its own for each case, and wants to know what comes next.

    Attributes
    ----------
    cases_ahead
        How many cases to plan beyond the current call.
    upcoming
        The arguments of the next calls, in order. The score may remove those that it has started.
    """

    cases_ahead: int
    upcoming: dict[Request, tuple[list[Any], list[Any]]]


def looking_ahead(kind: RunKind[R], score: StartsEarly) -> RunKind[R]:
    def start(problem: Problem, *arguments: Any) -> AnyRun[R]:
        return _PlannedAhead(kind.start(problem, *arguments), problem, score)

    return replace(kind, start=start)


class _PlannedAhead(Generic[R]):
    """Each round is one request: the oldest of those that have been planned."""

    def __init__(self, run: AnyRun[R], problem: Problem, score: StartsEarly) -> None:
        self._run, self._problem, self._score = run, problem, score
        self._planned: deque[Request] = deque()
        score.upcoming.clear()

    @property
    def is_searching(self) -> bool:
        return self._run.is_searching

    @property
    def has_proposed_all(self) -> bool:
        return self._run.has_proposed_all and not self._planned

    def should_pause(self) -> bool:
        return self._run.should_pause()

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        while not self._run.has_proposed_all and not self._has_planned_enough():
            if not (requests := self._run.propose(list(self._planned), 1)):
                break
            self._planned += requests
            self._score.upcoming.update({x: self._arguments(x) for x in requests})
        if not self._planned:
            return []
        current = self._planned.popleft()
        self._score.upcoming.pop(current, None)
        return [current]

    def result(self, reason: str | None = None, observations: Observations | None = None) -> R:
        return self._run.result(reason, observations)

    def _has_planned_enough(self) -> bool:
        sizes = [len(request.cases) for request in self._planned]
        return bool(sizes) and sum(sizes[1:]) >= self._score.cases_ahead

    def _arguments(self, request: Request) -> tuple[list[Any], list[Any]]:
        items, cases = self._problem.items, self._problem.cases
        assert cases is not None
        members = members_of(request.key, len(items))
        return [items[at] for at in members], [cases.labels[at] for at in request.cases]
