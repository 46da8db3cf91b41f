"""Local search by adds, drops and swaps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from steadyset._checks import whole
from steadyset._sets import Mask
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Marginals, Oracle
from steadyset.solvers.base import Answer, answers, greedy_cost
from steadyset.solvers.exact.knapsack_greedy import KnapsackGreedy
from steadyset.solvers.exact.lazy_greedy import LazyGreedy

_NEGLIGIBLE = 1e-7  # of the largest gain: smaller improvements may be rounding error


@dataclass(frozen=True)
class LocalSearch:
    """Start from greedy's answer, and stop where no add, drop or swap gains. Takes any constraint.

    Guarantee: greedy's, since the value never falls. Cost: greedy's, then n evaluations per member
    for each sweep of swaps, and n per tabu step. Source: the tabu walk follows Glover (1989).

    Parameters
    ----------
    tabu_steps
        Before settling, walk this many steps, each the best add or drop of an item that has not
        moved lately, even if it loses. This escapes local optima.

    Examples
    --------
    >>> import steadyset as ss
    >>> f = ss.objectives.Coverage([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 0]])
    >>> ss.maximize(f, constraint=2, method=LocalSearch()).selected
    [0, 1]
    """

    tabu_steps: int = 0

    def __post_init__(self) -> None:
        whole("tabu_steps", self.tabu_steps)

    def cost(self, feasible: FeasibleSets) -> int:
        return 4 * greedy_cost(feasible) + self.tabu_steps * feasible.n

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        start = Answer(np.zeros(feasible.n, dtype=bool))
        greedy = KnapsackGreedy() if feasible.knapsacks else LazyGreedy()
        for start in answers(greedy, oracle, feasible, rng):
            yield start
        scale = 0.0 if start.importance is None else np.abs(start.importance).max(initial=0)
        least, mask = _NEGLIGIBLE * float(scale), feasible.complete(start.mask)
        best = replace(start, picks=None)
        if self.tabu_steps:
            walk = _walk(oracle.marginals(mask), feasible, self.tabu_steps, least, rng)
            for mask in walk:
                yield replace(best, mask=mask)
        for better in settle(oracle.marginals(mask), feasible, least):
            yield replace(best, mask=better)


def settle(state: Marginals, feasible: FeasibleSets, least: float) -> Iterator[Mask]:
    """Make moves that gain more than `least`, until there is none."""
    moved = True
    while moved:
        moved = False
        while _best_flip(state, _movable(state.mask, feasible), least):
            yield state.mask.copy()
        for member in np.flatnonzero(state.mask).tolist():
            loss = -state.gains(np.array([member]))[0]
            others = feasible.replacements(state.mask, member)
            state.flip(member)
            if _best_flip(state, others, loss + least):
                moved = True
                yield state.mask.copy()
            else:
                state.flip(member)


def _movable(mask: Mask, feasible: FeasibleSets) -> Mask:
    return feasible.addable(mask) | (feasible.droppable(mask) if feasible.min_size else mask)


def _best_flip(state: Marginals, among: Mask, needed: float) -> bool:
    items = np.flatnonzero(among)
    gains = state.gains(items)
    if gains.max(initial=-np.inf) <= needed:
        return False
    state.flip(int(items[gains.argmax()]))
    return True


def _walk(
    state: Marginals, feasible: FeasibleSets, steps: int, least: float, rng: Generator
) -> Iterator[Mask]:
    """Tabu search. Yields each set that beats all before it."""
    n, rank = int(feasible.ground.sum()), feasible.rank()
    free_at, value, record = np.zeros(feasible.n, dtype=np.intp), 0.0, 0.0
    jitters = least * rng.random(2 * feasible.n)  # break ties at random
    for step, (draw, shift) in enumerate(rng.random((steps, 2)).tolist()):
        items = (feasible.addable(state.mask) | state.mask).nonzero()[0]
        if not len(items):
            return
        if not np.isfinite(gains := state.gains(items)).all():
            return
        allowed = (free_at[items] <= step) | (gains > record + least - value)
        jitter = jitters[int(shift * feasible.n) :][: len(items)]
        at = np.where(allowed, gains + jitter, -np.inf).argmax()
        item = items[at]
        state.flip(item)
        value += float(gains[at])
        # The longest tenure cycles, so that the walk alternates between polishing and roaming.
        pool = min(n, rank) if state.mask[item] else n
        free_at[item] = step + 3 + int(draw * (2 + pool / 2 ** (2 + step // n % 3)))
        if value > record + least and feasible.suffices(state.mask):
            record = value
            yield state.mask.copy()
