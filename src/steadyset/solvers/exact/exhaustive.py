"""Brute force."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._sets import blocks
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, Proof


@dataclass(frozen=True)
class Exhaustive:
    """Evaluate every feasible set, and answer with the highest value.

    Guarantee: the optimum of any exact score. Cost: one evaluation per feasible set.

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.maximize(lambda s: sum(s) % 7, [1, 2, 4], method=Exhaustive(), noisy=False).selected
    [2, 4]
    """

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        every, step = feasible.all_sets(), next(blocks(256, feasible.n)).stop
        best, top, failures = np.zeros(feasible.n, dtype=bool), -np.inf, False
        while batch := list(itertools.islice(every, max(1, min(step, oracle.remaining)))):
            values = oracle.measure(np.array(batch))
            failures |= bool(np.isnan(values).any())
            values = np.nan_to_num(values, nan=-np.inf, neginf=-np.inf)
            if values.max() > top:
                best, top = batch[values.argmax()], values.max()
            yield Answer(best)
        proof = Proof(1.0, "every feasible set was evaluated", submodular=False)
        yield Answer(best, proof=None if failures else proof, exhausted=True)
