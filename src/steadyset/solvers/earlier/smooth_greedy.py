"""Smooth greedy, from Hassidim and Singer (2017)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import optional_wholes
from steadyset._sets import Mask, random_subset
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.oracles.smoothing import SmoothedOracle, distinct_parts
from steadyset.solvers.base import Answer, greedy_cost, planned, require_size_limit


@dataclass(frozen=True)
class SmoothGreedy:
    """Greedy on the mean over subsets of a reserved set, which then joins the answer.

    Guarantee: for a monotone score under a size limit, with high probability, nearly 1 - 1/e of
    the best gain on top of the reserved set. That needs about 25 log n reserved items, so no
    practical run carries it. Cost: ``samples`` times greedy's.
    Source: Hassidim and Singer, "Submodular Optimization under Noise" (2017). Unlike there, the
    reserved set is random and small, and its subsets may be sampled.

    Parameters
    ----------
    smoothing, samples
        How many items to reserve, and over how many of their subsets to average. Left unset, they
        are fitted to the budget, reserving up to a quarter of the limit.

    Examples
    --------
    >>> import steadyset as ss
    >>> len(ss.maximize(len, 30, 8, method=SmoothGreedy(smoothing=2), seed=0).selected)
    8
    """

    smoothing: int | None = None
    samples: int | None = None

    def __post_init__(self) -> None:
        optional_wholes(self, "smoothing", "samples")

    def cost(self, feasible: FeasibleSets) -> int:
        return (self.samples or 2 ** (self.smoothing or 4)) * greedy_cost(feasible)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        require_size_limit(self, feasible)
        budget = planned(oracle, self.cost(feasible))
        size, samples = fitted_smoothing(self.smoothing, self.samples, feasible, budget, sets=1)
        reserved = random_subset(feasible.ground, size, rng)
        yield from smooth_greedy(oracle, feasible, reserved, reserved, samples, budget, rng)


def fitted_smoothing(
    size: int | None, samples: int | None, feasible: FeasibleSets, budget: int, sets: int
) -> tuple[int, int]:
    """The size of each of `sets` smoothing sets, and how many subsets a run can pay for."""
    rank, affordable = feasible.rank(), max(2, budget // greedy_cost(feasible))
    if size is None:
        size = math.ceil(math.log2(samples or affordable)) or 1
        size = size if samples else min(size, max(1, rank // (2 + 2 * sets)))
    if sets * size >= rank:
        raise ValueError(
            f"The size limit ({rank}) is too small to reserve {sets * size} items. Use "
            "SmallGreedy() or SurrogateSearch()."
        )
    if samples is not None and samples > 2**size:
        raise ValueError(
            f"{size} items have only {2**size} subsets. Lower samples, or reserve more."
        )
    return size, samples or min(2**size, affordable)


def smooth_greedy(
    oracle: Oracle,
    feasible: FeasibleSets,
    reserved: Mask,
    smoothing: Mask,
    samples: int,
    budget: int,
    rng: Generator,
) -> Iterator[Answer]:
    """Fill up `reserved`, averaging over the subsets of its part `smoothing`.

    If `budget` cannot pay for every candidate at every step, a random part of them is tried.
    """
    surrogate = SmoothedOracle(oracle, distinct_parts(smoothing, samples, rng))
    state, importance = surrogate.marginals(reserved & ~smoothing), np.zeros(feasible.n)
    steps = feasible.rank() - int(reserved.sum())
    for _ in range(steps):
        items = np.flatnonzero(feasible.addable(state.mask | reserved))
        items = np.sort(rng.permutation(items)[: max(1, (budget // samples - 1) // steps)])
        importance[items] = state.gains(items)
        state.flip(int(items[importance[items].argmax()]))
        yield Answer(state.mask | reserved, importance.copy())
