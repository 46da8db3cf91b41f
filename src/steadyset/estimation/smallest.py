"""On exact values, the smallest set that can be found with a value of at least some floor."""

import contextlib

import numpy as np

from steadyset._sets import Mask
from steadyset.estimation.subject import Subject
from steadyset.evaluation.oracle import TableOracle
from steadyset.oracles import BudgetExhausted
from steadyset.solvers import Answer


def smallest_within(problem: Subject, oracle: TableOracle, answer: Answer, floor: float) -> Mask:
    """The smallest of those evaluated, and then backward elimination while the budget lasts."""
    feasible, mask = problem.feasible, answer.mask
    value = oracle.recall(mask)
    oracle.count_all_as_earlier()
    for sets, values in oracle.earlier():
        for other, worth in zip(sets[values >= floor], values[values >= floor], strict=True):
            is_smaller = (other.sum(), -worth) < (mask.sum(), -value)
            if is_smaller and other.any() and feasible.holds(other):
                mask, value = other, worth
    with contextlib.suppress(BudgetExhausted):
        state = oracle.marginals(mask)
        while len(members := np.flatnonzero(feasible.droppable(mask))):
            changes = state.gains(members)
            if (value := value + changes.max()) < floor:
                break
            state.flip(int(members[changes.argmax()]))
            if not oracle.is_flawless and np.isnan(oracle.recall(state.mask)):
                break
            mask = state.mask.copy()
    return mask
