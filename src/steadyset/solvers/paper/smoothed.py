"""The meta-algorithm: the paper's Algorithm 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from numpy.random import Generator

from steadyset._checks import optional_wholes
from steadyset._sets import random_subset
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.oracles.smoothing import SmoothedOracle, distinct_subsets
from steadyset.solvers.base import Answer, Solver, answers, as_solver, cost_of, planned
from steadyset.theory import Smoothing

_USUAL_M = 20


@dataclass(frozen=True)
class Smoothed:
    """Run an exact-oracle solver on a noisy score, by averaging over a reserved set.

    Guarantee: the inner solver's ratio less o(1) under a matroid (Theorem 3.4), for parameters
    that `steadyset.theory` shows to be far beyond a practical budget.
    Cost: `m` evaluations for each of the inner solver's. Source: the paper's Algorithm 1.

    Parameters
    ----------
    inner
        Any solver. It decides which constraints are accepted.
    h, t, m
        Reserve `h` items; an estimate averages `m` sets, each joined by `t` of them. Left unset,
        `m` is what the budget allows, and `h` the least that has as many subsets, up to about a
        quarter of the rank.

    Examples
    --------
    >>> import steadyset as ss
    >>> method = Smoothed(ss.solvers.DoubleGreedy(), h=6, t=3, m=20)
    >>> ss.maximize(len, 30, method=method, seed=0).mask.sum().item()
    27
    """

    inner: Solver
    h: int | None = None
    t: int | None = None
    m: int | None = None

    def __post_init__(self) -> None:
        as_solver("inner", self.inner)
        optional_wholes(self, "h", "t", "m")
        if self.h is not None:
            _check(self.h, self.t or self.h // 2, self.m or 1)

    def cost(self, feasible: FeasibleSets) -> int:
        h, _, m = self._parameters(feasible, _USUAL_M * cost_of(self.inner, feasible))
        return m * self._inner_cost(feasible, h)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        h, t, m = smoothing = self._parameters(feasible, planned(oracle, self.cost(feasible)))
        reserved = random_subset(feasible.basis(), h, rng)
        surrogate = SmoothedOracle(oracle, distinct_subsets(reserved, t, m, rng))
        padding = random_subset(reserved, t, rng)
        for best in answers(self.inner, surrogate, feasible.contract(reserved), rng):
            once = best.proof and not best.proof.smoothing  # no theorem covers smoothing twice
            proof = replace(best.proof, smoothing=smoothing) if best.proof and once else None
            yield Answer(best.mask | padding, best.importance, proof=proof)

    def _parameters(self, feasible: FeasibleSets, budget: int) -> Smoothing:
        rank = feasible.rank()
        h = self.h or self._least_h(feasible, budget)
        if h > rank or h < 2:
            raise ValueError(
                f"The rank ({rank}) is too small to smooth: Smoothed must reserve "
                f"{max(h, 2)} items and leave room to choose. Use SurrogateSearch()."
            )
        t = self.t or h // 2
        m = self.m or min(math.comb(h, t), max(2, budget // self._inner_cost(feasible, h)))
        _check(h, t, m)
        return Smoothing(h, t, m)

    def _least_h(self, feasible: FeasibleSets, budget: int) -> int:
        rank = feasible.rank()
        most = max(min(4, rank // 2), rank // 4)
        h = (self.t or 1) + 1
        if self.m is None and self.t is None and most < h:
            return most
        wanted = self.m or budget // cost_of(self.inner, feasible)
        while math.comb(h, self.t or h // 2) < wanted and h < (rank + 1 if self.m else most):
            h += 1
        return h

    def _inner_cost(self, feasible: FeasibleSets, h: int) -> int:
        reserved = feasible.basis()
        reserved[reserved.nonzero()[0][h:]] = False
        return cost_of(self.inner, feasible.contract(reserved))


def _check(h: int, t: int, m: int) -> None:
    if not 0 < t < h:
        raise ValueError(f"t must be at least 1 and below h, but t = {t} and h = {h}. Raise h.")
    if m > math.comb(h, t):
        raise ValueError(
            f"m = {m}, but h = {h} items have only {math.comb(h, t)} subsets of size t = {t}. "
            "Lower m, or raise h."
        )
