"""Several runs, and the best of their answers: the paper's Appendix F."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from steadyset._checks import one_of, whole
from steadyset._sets import toggled
from steadyset.constraints import FeasibleSets
from steadyset.oracles import BudgetExhausted, Oracle
from steadyset.oracles.allowance import Allowance
from steadyset.solvers.base import Answer, Proof, Solver, answers, as_solver, cost_of, planned
from steadyset.solvers.neighbours import estimate_from_neighbours

_COMPARISONS = ("leave-one-out", "neighbours", "value")
_NEIGHBOURS = 200


@dataclass(frozen=True)
class BestOf:
    """Run solvers on equal shares of the budget, and keep the answer that compares best.

    Guarantee: around Algorithm 1 with the parameters of Corollary F.2, 1 - 1/e - O(epsilon) with
    high probability for a monotone score. Comparing by neighbours has no theorem.
    Cost: the runs' costs, and a comparison for each. Source: the paper's Appendix F.

    Parameters
    ----------
    inner
        A solver, or a list of different ones.
    repeats
        How many times to run each.
    compare
        ``"leave-one-out"`` averages the sets that lack one member (equation 15); it is biased
        unless the score is monotone. ``"neighbours"`` extrapolates from nearby feasible sets, with
        up to a tenth of the budget. ``"value"`` trusts the score. Left unset, it is the value for
        an exact score, leave-one-out for an objective declared monotone, and else neighbours.

    Examples
    --------
    >>> import steadyset as ss
    >>> method = BestOf([ss.solvers.RandomSubset(), ss.solvers.Greedy()], repeats=2)
    >>> ss.maximize(sum, 20, 2, method=method, noisy=False, seed=0).selected
    [18, 19]
    """

    inner: Solver | Sequence[Solver]
    repeats: int = 1
    compare: str | None = None

    def __post_init__(self) -> None:
        whole("repeats", self.repeats, least=1)
        if self.compare is not None:
            one_of("compare", self.compare, _COMPARISONS)
        if not self._runs:
            raise ValueError("inner is an empty list. Give at least one solver.")

    @property
    def _runs(self) -> list[Solver]:
        solvers = self.inner if isinstance(self.inner, list | tuple) else [self.inner]
        return [as_solver("inner", solver) for solver in solvers] * self.repeats

    def cost(self, feasible: FeasibleSets) -> int:
        largest = max(cost_of(solver, feasible) for solver in self._runs)
        return len(self._runs) * (largest + max(feasible.rank(), _NEIGHBOURS))

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        by_members = "leave-one-out" if oracle.monotone else "neighbours"
        compare = self.compare or (by_members if oracle.noisy else "value")
        runs, budget = self._runs, planned(oracle, self.cost(feasible))
        neighbours = min(_NEIGHBOURS, budget // (10 * len(runs)))
        fee = {"value": 1, "neighbours": neighbours + 1}.get(compare, feasible.rank() + 1)
        best: Answer | None = None
        proof: Proof | None = None
        top, cut_short = -np.inf, False
        for done, solver in enumerate(runs):
            share = max(0, planned(oracle, budget) // (len(runs) - done) - fee)
            answer = Answer(np.zeros(feasible.n, dtype=bool))
            try:
                for answer in answers(solver, Allowance(oracle, share), feasible, rng):
                    yield replace(best or answer, proof=None)
            except BudgetExhausted:
                cut_short = True
            answer = replace(answer, mask=feasible.complete(answer.mask), exhausted=False)
            worth = _worth(compare, answer, oracle, feasible, neighbours, rng)
            if worth > top:
                best, top = answer, worth
            # On exact values the best is no worse than any run; under noise nothing is proved.
            if compare == "value" and not oracle.noisy:
                proof = proof or answer.proof
            yield replace(best or answer, proof=proof)
        if cut_short:
            raise BudgetExhausted


def _worth(
    compare: str, answer: Answer, oracle: Oracle, feasible: FeasibleSets, count: int, rng: Generator
) -> float:
    mask = answer.mask
    if compare == "leave-one-out" and mask.any():
        return float(oracle(toggled(mask, np.flatnonzero(mask))).mean())
    if compare == "neighbours":
        estimate = estimate_from_neighbours(oracle, feasible, answer, count, rng)
        if estimate is not None:
            return estimate.value
    return float(oracle(mask[None])[0])
