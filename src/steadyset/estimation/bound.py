"""For an exact objective: the final gains, the greedy order, and a bound on the optimum."""

import contextlib
from dataclasses import replace

import numpy as np

from steadyset._sets import Values
from steadyset.estimation.subject import Subject
from steadyset.evaluation.oracle import TableOracle
from steadyset.objectives import Dispersion
from steadyset.oracles import BudgetExhausted
from steadyset.solvers import Answer
from steadyset.solvers.exact.greedy import Picker
from steadyset.solvers.exact.lazy_greedy import lazy_picks

_FLOAT32_ERROR = 1e-6  # some gains are summed from single precision


def with_gains_and_bound(
    problem: Subject, oracle: TableOracle, answer: Answer, value: float
) -> tuple[Answer, float | None]:
    f, mask, feasible, bound = problem.objective, answer.mask, problem.feasible, None
    assert f is not None
    with contextlib.suppress(BudgetExhausted):
        if not (f.approximate or f.noisy or answer.notes or isinstance(f, Dispersion)):
            items, flips = np.flatnonzero(feasible.ground), np.zeros(len(mask))
            if oracle.incremental is None and not f.monotone:  # the user's code, and no bound
                items = np.flatnonzero(feasible.addable(mask) | mask)
            flips[items] = np.nan_to_num(oracle.marginals(mask).gains(items), neginf=0)
            importance, intervals = np.where(mask, -flips, flips), np.full((len(mask), 2), np.nan)
            intervals[items] = importance[items, None]
            answer = replace(answer, importance=importance, importance_interval=intervals)
            if f.monotone and f.submodular:
                bound = _bound(problem, answer, value, flips, f.rounding)
        if answer.picks is None and not (f.approximate or isinstance(f, Dispersion)):
            within = replace(feasible.without(~mask), min_size=int(mask.sum()))
            picker = Picker(oracle, within)
            for _ in lazy_picks(picker, np.ones(len(mask))):
                pass
            answer = replace(answer, picks=picker.answer().picks)
    return answer, bound


def _bound(problem: Subject, answer: Answer, value: float, flips: Values, rounding: float) -> float:
    """Adding an optimal set to the answer gains at most its items' separate gains."""
    if answer.proof and answer.proof.ratio == 1 and not answer.proof.smoothing:
        return value
    slack = problem.feasible.weight_bound(np.where(answer.mask, 0, np.maximum(flips, 0)))
    if abs(value) < 1 / rounding and not (np.append(flips, value) % 1).any():
        return value + slack  # whole numbers add up without error
    error = rounding * (problem.feasible.largest + 1) * (abs(value) + slack)
    return value + slack * (1 + _FLOAT32_ERROR) + error
