"""The claim of `remaining_gain`: doubling the budget adds no more than its interval's far end."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import steadyset as ss
from tests.calibration.search import K, N, exact, noisy, pure_noise, rugged

_CASES = 200
_ROUNDING = 1e-9


def on_cases(seed):
    """A value is the set's true value, a term for the case, and a term for each member on it."""
    true, terms = exact(seed)[1], np.random.default_rng([seed, 5]).normal(size=(N + 1, _CASES))

    def score(items, cases):
        return true(items) + 0.2 * terms[N, cases] + 0.1 * terms[np.ix_(items, cases)].sum(axis=0)

    return score, true


def doubled(seed, kind, budget, minimize=False, **options):
    score, true = kind(seed)
    search, sign = (ss.minimize, -1) if minimize else (ss.maximize, 1)
    with tempfile.TemporaryDirectory() as folder:
        options |= {"seed": seed, "journal": Path(folder) / "run.jsonl"}
        first, second = (
            search(lambda *asked: sign * score(*asked), N, K, budget=x, **options)
            for x in (budget, 2 * budget)
        )
    if first.remaining_gain is None:
        return {"remaining gain": None}
    low, high = first.remaining_gain.interval
    most = -low if minimize else high
    gain = true(second.selected) - true(first.selected)
    return {"remaining gain": float(gain <= most + _ROUNDING)}


ROWS = {
    "Doubling: exact, budget 25": partial(doubled, kind=exact, budget=25),
    "Doubling: rugged, budget 50": partial(doubled, kind=rugged, budget=50),
    "Doubling: noisy, budget 50": partial(doubled, kind=noisy, budget=50),
    "Doubling: pure noise, budget 25": partial(doubled, kind=pure_noise, budget=25),
    "Doubling: cases": partial(doubled, kind=on_cases, budget=3, cases=_CASES),
    "Doubling: noisy, minimizing, budget 25": partial(
        doubled, kind=noisy, budget=25, minimize=True
    ),
}
