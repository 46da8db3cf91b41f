"""Slick greedy, from Hassidim and Singer (2017)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import optional_wholes, whole
from steadyset._sets import Mask, mask_of, random_subset
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.oracles.smoothing import distinct_parts
from steadyset.solvers.base import Answer, greedy_cost, planned, require_size_limit
from steadyset.solvers.earlier.smooth_greedy import fitted_smoothing, smooth_greedy

_JURY = 8  # outside items whose subsets vote in a comparison


@dataclass(frozen=True)
class SlickGreedy:
    """Smooth greedy with each of several smoothing sets in turn, and a vote between the answers.

    Guarantee: 1 - 1/e - epsilon with high probability, for a monotone score under a size limit
    above 3168 log log n / epsilon^2. No practical run carries it. Cost: `runs` smooth greedy runs.
    Source: Hassidim and Singer, "Submodular Optimization under Noise" (2017). It departs as
    `SmoothGreedy` does, and a vote always uses 8 items. The vote evaluates sets above the limit.

    Parameters
    ----------
    runs
        How many smoothing sets. Every answer holds all of them.
    smoothing, samples
        As for `SmoothGreedy`, for each run.

    Examples
    --------
    >>> import steadyset as ss
    >>> len(ss.maximize(len, 30, 8, method=SlickGreedy(), seed=0).selected)
    8
    """

    runs: int = 2
    smoothing: int | None = None
    samples: int | None = None

    def __post_init__(self) -> None:
        whole("runs", self.runs, least=1)
        optional_wholes(self, "smoothing", "samples")

    def cost(self, feasible: FeasibleSets) -> int:
        one: int = (self.samples or 2 ** (self.smoothing or 3)) * greedy_cost(feasible)
        return self.runs * (one + (2 << _JURY))

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        require_size_limit(self, feasible)
        share = planned(oracle, self.cost(feasible)) // self.runs
        votes = max(1, min(2**_JURY, share // 20))
        budget = share - 2 * votes
        size, samples = fitted_smoothing(self.smoothing, self.samples, feasible, budget, self.runs)
        reserved = random_subset(feasible.ground, self.runs * size, rng)
        champion = None
        for members in rng.permutation(np.flatnonzero(reserved)).reshape(self.runs, size):
            smoothing = mask_of(members, feasible.n)
            for answer in smooth_greedy(
                oracle, feasible, reserved, smoothing, samples, budget, rng
            ):
                yield champion or answer
            if champion is None or _wins(answer.mask, champion.mask, oracle, feasible, votes, rng):
                yield (champion := answer)


def _wins(
    challenger: Mask,
    champion: Mask,
    oracle: Oracle,
    feasible: FeasibleSets,
    votes: int,
    rng: Generator,
) -> bool:
    outside = feasible.ground & ~(challenger | champion)
    size = min(int(outside.sum()), (votes - 1).bit_length())
    extras = distinct_parts(random_subset(outside, size, rng), min(votes, 2**size), rng)
    return bool(np.sign(oracle(challenger | extras) - oracle(champion | extras)).sum() > 0)
