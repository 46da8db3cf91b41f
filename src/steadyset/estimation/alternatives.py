"""Runners-up, for a method that names none."""

from itertools import islice

import numpy as np

from steadyset._sets import Mask, Sets, Values, toggled
from steadyset.estimation.subject import Subject
from steadyset.evaluation.oracle import TableOracle
from steadyset.solvers.base import RUNNERS_UP, Answer

_MOST_CHECKED = 2_000


def runners_up(
    problem: Subject, oracle: TableOracle, answer: Answer, value: float
) -> tuple[tuple[Mask, float], ...]:
    """Each with its value less the answer's, at no cost in evaluations."""
    f = problem.objective
    if not np.isfinite(value) or (f is not None and f.approximate):
        return ()
    if not problem.noisy and not (
        oracle.incremental and len(oracle.observations.keys) <= RUNNERS_UP
    ):
        sets, values = _best_evaluated(problem, oracle, answer.mask)
        changes = values - value
    else:
        sets, changes = _mildest_swaps(problem, answer)
        if f is not None and oracle.incremental and len(sets):
            changes = f.values(sets | problem.include) - value
    order = np.argsort(-changes, kind="stable")
    return tuple((sets[at], float(changes[at])) for at in order if np.isfinite(changes[at]))


def _best_evaluated(problem: Subject, oracle: TableOracle, mask: Mask) -> tuple[Sets, Values]:
    history, include = oracle.observations.history(), problem.include
    values = oracle.observations.sign * history.values

    def is_other(row: int) -> bool:
        whole = history.masks(slice(row, row + 1))[0]
        is_new = whole[include].all() and not np.array_equal(whole, mask | include)
        return bool(is_new) and problem.feasible.holds(whole & ~include)

    rows = list(
        islice(filter(is_other, np.argsort(-values, kind="stable")[:_MOST_CHECKED]), RUNNERS_UP)
    )
    sets = [history.masks(slice(row, row + 1))[0] & ~include for row in rows]
    return np.array(sets, dtype=bool).reshape(-1, len(mask)) if rows else mask[None][:0], values[
        rows
    ]


def _mildest_swaps(problem: Subject, answer: Answer) -> tuple[Sets, Values]:
    """Of the weakest members, each for its best replacement. Importance ignores their overlap."""
    gains, mask = answer.importance, answer.mask
    sets, changes = [mask[None][:0]], []
    if gains is not None and gains.any():
        members = np.flatnonzero(mask)
        for member in members[np.argsort(gains[members])][:RUNNERS_UP]:
            if len(others := np.flatnonzero(problem.feasible.replacements(mask, member))):
                best = others[[gains[others].argmax()]]
                sets.append(toggled(toggled(mask, member[None])[0], best))
                changes.append(gains[best[0]] - gains[member])
    return np.vstack(sets), np.array(changes)
