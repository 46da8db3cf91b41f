"""The cheapest set that reaches a value."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy  # loads `sparse` at its first use
from numpy.random import Generator

from steadyset._sets import Mask, Values
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, Proof
from steadyset.solvers.exact.greedy import Picker
from steadyset.solvers.exact.lazy_greedy import lazy_picks

_MOST_ENTRIES, _MOST_NODES = 50_000, 2_000  # for integer programming


@dataclass(frozen=True, eq=False)
class GreedyCover:
    """Greedy by useful gain per cost (Wolsey, 1982), less whatever turns out to be spare.

    `covers` is a coverage function's matrix and weights. A small one is then solved as an integer
    program.
    """

    goal: float = field(repr=False)
    costs: Values = field(repr=False)
    covers: tuple["scipy.sparse.csr_array", Values] | None = field(default=None, repr=False)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        picker, mask = Picker(oracle, feasible), np.zeros(feasible.n, dtype=bool)
        picker.ceiling = self.goal - float(oracle(mask[None])[0])
        if picker.ceiling > 0:
            for answer in lazy_picks(picker, np.maximum(self.costs, 1e-300)):
                yield answer
                mask, picker.ceiling = answer.mask, picker.ceiling - (answer.picks or ())[-1][1]
                if picker.ceiling <= 0:
                    break
        yield Answer(mask := self._trimmed(oracle, mask))
        if self.covers is not None and self.covers[0].nnz <= _MOST_ENTRIES and mask.any():
            yield from self._by_integer_programming(oracle, mask, *self.covers)

    def _trimmed(self, oracle: Oracle, mask: Mask) -> Mask:
        state, spare = oracle.marginals(mask), float(oracle(mask[None])[0]) - self.goal
        members = np.flatnonzero(mask)
        for member in members[np.argsort(-self.costs[members], kind="stable")]:
            if (loss := -state.gains(member[None])[0]) <= spare:
                state.flip(member)
                spare -= loss
        return state.mask

    def _by_integer_programming(
        self, oracle: Oracle, greedy: Mask, covers: "scipy.sparse.csr_array", weights: Values
    ) -> Iterator[Answer]:
        """A variable per item, and one per element that is at most the number that cover it."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

        n, m = covers.shape
        useful = np.where(covers.sum(axis=0) > 0, weights, 0)
        is_needed = useful > useful.sum() - self.goal
        rows = [
            LinearConstraint(scipy.sparse.hstack([covers.T, -scipy.sparse.eye_array(m)]), lb=0),
            LinearConstraint(np.append(np.zeros(n), weights), lb=self.goal),
        ]
        found = milp(
            np.append(self.costs / (self.costs.max() or 1), np.zeros(m)),
            integrality=np.arange(n + m) < n,
            bounds=Bounds(np.append(np.zeros(n), is_needed), 1),
            constraints=rows,
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
        )
        if found.x is not None and oracle((mask := found.x[:n] > 0.5)[None])[0] >= self.goal:
            proof = Proof(
                1.0, "no cheaper set reaches the value, by integer programming", submodular=False
            )
            is_proved = found.status == 0 and not np.any(self.costs % 1) and self.costs.max() < 1e5
            best = mask if self.costs @ mask < self.costs @ greedy else greedy
            yield Answer(self._trimmed(oracle, best), proof=proof if is_proved else None)
