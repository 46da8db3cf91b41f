"""On exact values, the smallest set that can be found with a value of at least some floor."""

import contextlib

import numpy as np

from steadyset._sets import Mask
from steadyset.estimation.subject import Subject
from steadyset.evaluation.ledger import Ledger
from steadyset.oracles import BudgetExhausted
from steadyset.solvers import Answer


def smallest_within(problem: Subject, ledger: Ledger, answer: Answer, floor: float) -> Mask:
    """The smallest of those evaluated, and then backward elimination while the budget lasts."""
    feasible, mask = problem.feasible, answer.mask
    value = ledger.recall(mask)
    ledger.mark_earlier()
    for sets, values in ledger.earlier():
        for other, worth in zip(sets[values >= floor], values[values >= floor], strict=True):
            is_smaller = (other.sum(), -worth) < (mask.sum(), -value)
            if is_smaller and other.any() and feasible.holds(other):
                mask, value = other, worth
    with contextlib.suppress(BudgetExhausted):
        state = ledger.marginals(mask)
        while len(members := np.flatnonzero(feasible.droppable(mask))):
            changes = state.gains(members)
            if (value := value + changes.max()) < floor:
                break
            state.flip(int(members[changes.argmax()]))
            if not ledger.is_flawless and np.isnan(ledger.recall(state.mask)):
                break
            mask = state.mask.copy()
    return mask
