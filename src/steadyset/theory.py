"""The paper's parameter formulas and bounds, with the constants that its proofs give.

Ratios are fractions of the optimum, and may be negative: then the theorem says nothing.
Logarithms are natural unless marked.

Examples
--------
>>> smoothing = theorem_parameters(n=100, epsilon=0.1, nu=0.3)
>>> smoothing.h, smoothing.t
(1849, 43)
>>> f"{evaluations(smoothing, double_greedy_queries(100)):.0e}"
'4e+14'
"""

import math
from typing import NamedTuple

from steadyset._checks import positive, real, whole

__all__ = [
    "Smoothing",
    "best_of_rank",
    "best_of_repeats",
    "comparison_size",
    "continuous_greedy_queries",
    "double_greedy_queries",
    "evaluations",
    "matroid_ratio",
    "meta_ratio",
    "smoothing_parameters",
    "surrogate_error",
    "theorem_parameters",
    "unconstrained_ratio",
]


class Smoothing(NamedTuple):
    """Reserve `h` items, and average over `m` of their subsets of size `t`."""

    h: int
    t: int
    m: int


def smoothing_parameters(
    n: int, epsilon: float, delta: float, *, nu: float, alpha: float = 0.0, f_max: float = 1.0
) -> Smoothing:
    """The smallest parameters that meet Lemma 3.3.

    With them, the sampled surrogate is within `epsilon` of the true one on every set, with
    probability ``1 - delta``, for (nu, alpha)-sub-exponential noise and values up to `f_max`.

    Examples
    --------
    >>> smoothing_parameters(50, epsilon=0.1, delta=0.02, nu=0.3)
    Smoothing(h=256, t=16, m=11060)
    """
    if positive("epsilon", epsilon) * real("alpha", alpha) > 2 * nu**2 * positive("f_max", f_max):
        raise ValueError(
            f"Lemma 3.3 needs epsilon at most 2 nu^2 f_max / alpha = {2 * nu**2 * f_max / alpha:g}."
        )
    m = math.ceil((surrogate_error(n, 1, delta, nu=nu) * f_max / epsilon) ** 2)
    t = math.ceil(math.log2(4 * m))
    return Smoothing(t * t, t, m)


def surrogate_error(n: int, m: int, delta: float, *, nu: float) -> float:
    """Lemma 3.3 solved for the error that `m` samples allow, as a fraction of the largest value.

    Examples
    --------
    >>> round(surrogate_error(50, m=11060, delta=0.02, nu=0.3), 3)
    0.1
    """
    sets = whole("n", n, 1) + math.log(4 / positive("delta", delta, high=1))
    return math.sqrt(max(2, 8 * real("nu", nu) ** 2) * sets / whole("m", m, 1))


def theorem_parameters(n: int, epsilon: float, *, nu: float, alpha: float = 0.0) -> Smoothing:
    """The parameters of Theorems 4.2 and 4.3: Lemma 3.3 at error ``epsilon * f_max / n**2``.

    They also serve Theorem 4.5, since ``f_max <= n * optimum``.

    Examples
    --------
    >>> theorem_parameters(1000, epsilon=0.1, nu=0.3).h
    3600
    """
    return smoothing_parameters(whole("n", n, 1), epsilon / n**2, 1 / n, nu=nu, alpha=alpha)


def meta_ratio(ratio: float, n: int, rank: int, h: int, t: int, *, monotone: bool) -> float:
    """Theorem 3.4: what Algorithm 1 keeps of an inner solver's `ratio`, before its loss to error.

    Examples
    --------
    >>> round(meta_ratio(0.5, n=10_000, rank=5_000, h=100, t=10, monotone=False), 3)
    0.434
    """
    if not 0 <= t < h < rank <= n:
        raise ValueError(f"Theorem 3.4 needs t < h < rank <= n, not {t}, {h}, {rank} and {n}.")
    return ratio * (1 - h / (rank - h) - (0 if monotone else t / (h - t)) - 1 / n)


def matroid_ratio(n: int, rank: int, h: int, t: int, *, monotone: bool, error: float = 0) -> float:
    """Theorems 4.2 (monotone) and 4.3: Algorithm 1 around measured continuous greedy.

    `error` is the surrogate's, as a fraction of the optimum; it costs ``4 n error`` (Lemma C.4).
    Like Lemma 4.1, this leaves out the discretization error, of order 1/n.

    Examples
    --------
    >>> round(matroid_ratio(10**6, 10**5, h=3600, t=60, monotone=True), 3)
    0.609
    """
    ratio = 1 - 1 / math.e if monotone else 1 / math.e
    return meta_ratio(ratio, n, rank, h, t, monotone=monotone) - 4 * n * real("error", error)


def unconstrained_ratio(n: int, h: int, *, error: float = 0) -> float:
    """Theorem 4.5: Algorithm 1 around double greedy (Appendix E).

    `error` is the surrogate's, as a fraction of the optimum. A gain is the difference of two
    values, so Lemma D.1 charges ``3 n error``.

    Examples
    --------
    >>> round(unconstrained_ratio(10**5, h=3600), 3)
    0.463
    """
    if not 0 <= h < n:
        raise ValueError(f"Theorem 4.5 needs h < n, not {h} and {n}.")
    return 0.5 - h / (n - h) - 1 / n - 3 * n * real("error", error)


def best_of_repeats(epsilon: float, delta: float) -> int:
    """Corollary F.2: the repeats after which the best run fails with probability `delta`.

    By Markov's inequality a run fails with probability ``(1/e + epsilon) / (1/e + 2 epsilon)``.
    The paper rounds that down to ``1 - e epsilon``, which gives too few repeats.

    Examples
    --------
    >>> best_of_repeats(epsilon=0.05, delta=0.01)
    41
    """
    failure = math.log(1 / positive("delta", delta, high=1))
    epsilon = positive("epsilon", epsilon)
    return max(1, math.ceil(failure / math.log1p(epsilon / (1 / math.e + epsilon))))


def comparison_size(epsilon: float, delta: float, *, kappa: float) -> int:
    """Lemma F.1, as printed: the set size from which equation 15 is accurate.

    Its mean over the sets that lack one member is then within a factor ``1 +- epsilon`` of the true
    one with probability ``1 - delta``. `kappa` is the noise multiplier's sub-exponential norm.
    The error of a mean falls only as the root of its size, so for a small `epsilon` and loud noise
    expect to need about ``1 / epsilon`` times more.

    Examples
    --------
    >>> comparison_size(0.1, 0.05, kappa=1.0)
    37
    """
    if max(positive("epsilon", epsilon), positive("delta", delta)) >= 0.5:
        raise ValueError("Lemma F.1 needs epsilon and delta below 1/2.")
    return math.ceil(positive("kappa", kappa) / epsilon * math.log(2 / delta))


def best_of_rank(
    n: int, epsilon: float, delta: float, *, kappa: float, nu: float, alpha: float = 0.0
) -> int:
    """Corollary F.2's conditions: the least rank, for a monotone function under a matroid.

    The reserved items must cost at most `epsilon` in Theorem 4.2, and Lemma F.1 must hold for all
    of the repeats' answers at once.

    Examples
    --------
    >>> best_of_rank(10**6, 0.1, 0.05, kappa=1.0, nu=0.3)
    133100
    """
    if positive("epsilon", epsilon) * real("alpha", alpha) >= 2 * positive("nu", nu) ** 2:
        raise ValueError(
            f"Corollary F.2 needs epsilon below 2 nu^2 / alpha = {2 * nu**2 / alpha:g}."
        )
    h = theorem_parameters(n, epsilon, nu=nu, alpha=alpha).h
    comparing = comparison_size(epsilon, delta / best_of_repeats(epsilon, delta), kappa=kappa)
    return max(math.ceil(h + h / epsilon), comparing)


def double_greedy_queries(n: int) -> int:
    """The distinct sets that Algorithm 3 asks about, at most.

    Examples
    --------
    >>> double_greedy_queries(80)
    160
    """
    return 2 * whole("n", n)


def continuous_greedy_queries(n: int) -> int:
    """The queries of Algorithm 2 as printed: n^4 steps of 10 n^8 log(2n) samples.

    Examples
    --------
    >>> f"{continuous_greedy_queries(10):.0e}"
    '3e+14'
    """
    return whole("n", n, 1) ** 4 * math.ceil(10 * n**8 * math.log(2 * n)) * (n + 1)


def evaluations(smoothing: Smoothing, queries: int, *, repeats: int = 1, rank: int = 0) -> int:
    """The evaluations of Algorithm 1 around a solver that makes `queries` (Theorem 3.4).

    With `repeats`, each run's answer also costs `rank` evaluations to compare (Appendix F).

    Examples
    --------
    >>> evaluations(Smoothing(h=20, t=4, m=200), double_greedy_queries(80))
    32000
    """
    return whole("repeats", repeats, 1) * (smoothing.m * queries + (rank if repeats > 1 else 0))
