"""The one place that decides whether a run may claim a guarantee or a bound."""

import math

from steadyset import theory
from steadyset.estimation.subject import Subject
from steadyset.solvers.base import Proof

_MOST_ROUNDING = 1e-6  # ratios are printed to three digits


def is_provable(problem: Subject) -> bool:
    """What every claim needs: accurate values, and matroids that are matroids."""
    is_accurate = problem.objective is None or problem.objective.rounding < _MOST_ROUNDING
    return is_accurate and problem.feasible.is_verified


def guarantee(proof: Proof | None, problem: Subject) -> str | None:
    if proof is None or proof.ratio <= 0:
        return None
    f = problem.objective
    if proof.submodular and not (f and f.submodular and f.nonnegative and not f.approximate):
        return None
    if proof.monotone and not (f and f.monotone):
        return None
    feasible = problem.feasible
    # A set is brought up to a lower limit without loss only by adding to it, as a matroid allows.
    can_grow = feasible.is_matroid and feasible.quotas is None and f is not None and f.monotone
    if feasible.min_size and proof.submodular and not can_grow:
        return None
    if proof.smoothing is not None:
        return _smoothed(proof, proof.smoothing, problem)
    if problem.noisy or (f and f.noisy):
        return None
    if proof.ratio == 1:
        return f"Optimal: {proof.source}."
    mean = " in expectation" if proof.in_expectation else ""
    return f"At least {_floor(proof.ratio)} of the optimum{mean} ({proof.source})."


def _smoothed(proof: Proof, smoothing: theory.Smoothing, problem: Subject) -> str | None:
    """Theorem 3.4, at the smallest error for which the parameters meet Lemma 3.3."""
    (h, t, m), feasible = smoothing, problem.feasible
    n, rank = int(feasible.ground.sum()), feasible.rank()
    noise = getattr(problem.objective, "subexponential", None)
    if noise is None or proof.loss_per_error is None or not feasible.is_matroid:
        return None
    if h != t * t or t < math.log2(4 * m) or h >= rank:
        return None
    nu, alpha = noise
    error = theory.surrogate_error(n, m, 1 / n, nu=nu)
    if alpha and error >= 2 * nu**2 / alpha:
        return None
    monotone = bool(problem.objective and problem.objective.monotone)
    largest = 1 if feasible.is_free else n  # the largest value, in optima
    ratio = theory.meta_ratio(proof.ratio, n, rank, h, t, monotone=monotone)
    ratio -= proof.loss_per_error * error * largest
    if ratio <= 0:
        return None
    return f"At least {_floor(ratio)} of the optimum in expectation (Theorem 3.4)."


def _floor(ratio: float) -> str:
    return f"{math.floor(ratio * 1000) / 1000:g}"
