"""How often the intervals of a frontier's points hold their true values."""

from functools import partial

import numpy as np
from scipy.special import expit

import steadyset as ss
from tests.calibration.search import K, N, _coverage, _holds, _mean, _own


def claims(curve, true):
    held = [_holds(point.interval, true(point.selected)) for point in curve.points]
    return {"value": _mean(held), "first point": held[0], "last point": held[-1]}


def measured(seed, signal=1, rugged=0.0, noise=0.0, has_costs=False, **options):
    """A rugged score has a fixed term for each set, which is part of its true value."""
    coverage, rng = _coverage(seed), np.random.default_rng([seed, 9])

    def true(items):
        return signal * coverage(items) + rugged * _own(seed, items, 2)

    def score(items):
        return true(items) + noise * rng.normal()

    costs = rng.lognormal(3, 0.7, N).round() if has_costs else None
    options = {"budget": 60, "costs": costs, "seed": seed} | options
    return claims(ss.frontier(score, N, K + 1, **options), true)


def with_cases(seed):
    """Pass or fail. The true value is the pass rate on new cases."""
    rng = np.random.default_rng([seed, 9])
    weights, difficulty = rng.normal(0.2, 0.4, N), rng.normal(size=160)
    nodes, masses = np.polynomial.hermite_e.hermegauss(20)

    def score(items, cases):
        return rng.random(len(cases)) < expit(weights[items].sum() - 1 + difficulty[cases])

    def true(items):
        return expit(weights[items].sum() - 1 + nodes) @ masses / masses.sum()

    return claims(ss.frontier(score, N, K + 1, cases=160, budget=6, seed=seed), true)


ROWS = {
    "frontier: exact": measured,
    "frontier: rugged": partial(measured, rugged=0.04),
    "frontier: noisy": partial(measured, noise=0.04),
    "frontier: pure noise": partial(measured, signal=0, noise=1),
    "frontier: cases": with_cases,
    "frontier: costs": partial(measured, noise=0.04, has_costs=True),
    "frontier: minimizing": partial(measured, signal=-1, noise=0.08, minimize=True),
}
