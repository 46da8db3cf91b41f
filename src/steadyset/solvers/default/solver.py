"""The default method."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

from numpy.random import Generator

from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer
from steadyset.solvers.default.adapter import solve_with_oracle
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.settings import Settings


@dataclass(frozen=True)
class SurrogateSearch:
    """The default: Bayesian optimization over sets. Takes any constraint.

    A Gaussian process learns each item's gain, how items overlap, and how noisy the score is, and
    chooses the sets to try. A budget too large for it is first spent on annealing, which screens
    the items. Only feasible sets are evaluated. Many scores are undefined on the empty set, so
    that one is neither evaluated nor chosen, unless it is the baseline.

    Guarantee: none is proved. Cost: the whole budget. Source: this project.

    Examples
    --------
    >>> import steadyset as ss
    >>> true = ss.objectives.Modular([9, 1, 1, 1] * 5)
    >>> noisy = ss.noise.add_noise(true, ss.noise.Normal(0.05), 0)
    >>> ss.maximize(noisy, constraint=5, budget=50, seed=0).selected
    [0, 4, 8, 12, 16]
    """

    settings: Settings = field(default=Settings(), kw_only=True, repr=False)
    guidance: Guidance = field(default=Guidance(), kw_only=True, repr=False)
    estimates: ClassVar[bool] = True

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        if feasible.ground.any():
            yield from solve_with_oracle(oracle, feasible, self.settings, self.guidance, rng)


@dataclass(frozen=True)
class AnnealedSampling(SurrogateSearch):
    """The default method, but with annealing at every budget. Takes any constraint.

    Annealing scores each item alone, finds a good size, and then samples sets in rounds, ever
    closer to the heaviest set under its estimated gains. It takes less time of its own than the
    Gaussian process, which gets only the last part of the budget.

    Guarantee: none is proved. Cost: the whole budget. Source: this project.

    Examples
    --------
    >>> import steadyset as ss
    >>> noisy = ss.noise.add_noise(ss.objectives.Modular([9, 1] * 20), ss.noise.Normal(0.1), 0)
    >>> method = ss.solvers.AnnealedSampling()
    >>> ss.maximize(noisy, None, 20, budget=1000, method=method, seed=0).selected[:4]
    [0, 2, 4, 6]
    """

    settings: Settings = field(default=Settings(anneal_above=0), kw_only=True, repr=False)
