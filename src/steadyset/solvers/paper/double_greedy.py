"""Double greedy: the paper's Algorithm 3."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import one_of
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, Proof


@dataclass(frozen=True)
class DoubleGreedy:
    """Grow a set from empty and shrink one from full until they meet. Takes no constraint.

    Guarantee: 1/2 in expectation for a non-negative submodular score, less 3 n times the
    oracle's error (Lemma D.1). Cost: 2n evaluations.
    Source: Buchbinder, Feldman, Naor and Schwartz (2015); the paper's Algorithm 3.

    Parameters
    ----------
    ties
        What to do when neither adding nor dropping seems to gain: toss a ``"coin"``, ``"drop"``
        the item as the paper prints it, or follow the ``"larger"`` gain. Under noise, ``"drop"``
        lets one lucky value of the lower set turn every later item away.

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.maximize(sum, [3, -1, 2], method=DoubleGreedy(), noisy=False).selected
    [3, 2]
    """

    ties: str = "coin"

    def __post_init__(self) -> None:
        one_of("ties", self.ties, ("coin", "drop", "larger"))

    def cost(self, feasible: FeasibleSets) -> int:
        return 2 * int(feasible.ground.sum())

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        if not feasible.is_free:
            raise ValueError(
                "DoubleGreedy takes no constraint. Use MeasuredContinuousGreedy() for a matroid, "
                "or SurrogateSearch() for any constraint."
            )
        items = np.flatnonzero(feasible.ground)
        bounds = np.array([np.zeros(feasible.n, dtype=bool), feasible.ground])  # X and Y
        values, importance = oracle(bounds), np.zeros(feasible.n)
        for item in items:
            changed = bounds.copy()
            changed[:, item] = True, False
            after = oracle(changed)
            a, b = after - values
            side = 0 if rng.random() < self._chance_to_add(a, b) else 1
            bounds[side], values[side] = changed[side], after[side]
            importance[item] = (a - b) / 2
            yield Answer(bounds[values.argmax()].copy(), importance)
        source = "Buchbinder, Feldman, Naor and Schwartz 2015"
        # Lemma D.1 bounds the loss for the rule as printed.
        loss = 3 * len(items) if self.ties == "drop" else None
        proof = Proof(0.5, source, in_expectation=True, loss_per_error=loss)
        yield Answer(bounds[0], importance, proof=proof)

    def _chance_to_add(self, a: float, b: float) -> float:
        if a > 0 or b > 0:
            return max(a, 0) / (max(a, 0) + max(b, 0))
        return {"coin": 0.5, "drop": 0.0, "larger": float(a >= b)}[self.ties]
