"""Rivals of a few lines each. Every one yields its recommendation as it goes."""

import contextlib
from collections.abc import Iterator

import numpy as np

from benchmarks.rivals.trial import Spent, Trial
from steadyset._sets import Mask


def best_of_random(trial: Trial) -> Iterator[Mask]:
    while True:
        trial(trial.unseen(trial.random()))
        yield from ()


def regression(trial: Trial) -> Iterator[Mask]:
    """Random sets, ridge regression, and the largest coefficients."""
    with contextlib.suppress(Spent):  # there may be fewer sets than the budget
        for _ in range(trial.budget):
            trial(trial.unseen(trial.random()))
    from scipy import sparse
    from sklearn.linear_model import Ridge

    yield trial.decode(
        Ridge(3.0).fit(sparse.csr_array(trial.sets, dtype=float), trial.values).coef_
    )


def forward(trial: Trial) -> Iterator[Mask]:
    """Forward selection, over as many random candidates a step as the budget allows.

    What is left of the budget then goes to swaps.
    """
    feasible, chosen = trial.feasible, np.zeros(trial.n, dtype=bool)
    for steps_left in range(min(feasible.rank(), trial.budget), 0, -1):
        count = (trial.budget - len(trial.values)) // steps_left
        items = trial.rng.permutation(np.flatnonzero(feasible.addable(chosen)))[:count]
        chosen = max((chosen | (np.arange(trial.n) == item) for item in items), key=trial)
        yield chosen
    while True:
        trial(trial.unseen(trial.best_seen()))


def genetic(trial: Trial, parents: int = 8) -> Iterator[Mask]:
    """Cross two of the best few, and swap one item."""
    for _ in range(min(2 * parents, trial.budget // 3 + 1)):
        trial(trial.unseen(trial.random()))
    best = list(range(len(trial.values)))
    while True:
        best = sorted(best, key=trial.values.__getitem__)[-parents:]
        votes = sum(1.0 * trial.sets[at] for at in trial.rng.choice(best, 2))
        yield trial.decode(np.sum([trial.sets[at] for at in best], axis=0) - len(best) / 2)
        child = trial.decode(votes - 1 + trial.rng.uniform(-0.5, 0.5, trial.n))
        trial(trial.unseen(trial.mutated(child)))
        best.append(len(trial.values) - 1)


def pbil(trial: Trial, pace: float = 1.0) -> Iterator[Mask]:
    """Sample from a weight per item, and nudge the weights by the standardized scores."""
    weights, size = np.zeros(trial.n), max(6, round(trial.budget**0.5 / 2))
    step = pace * (trial.n / trial.budget) ** 0.5 / 2
    while True:
        sets = np.array(
            [trial.decode(weights + trial.rng.logistic(size=trial.n)) for _ in range(size)]
        )
        values = np.array([trial(mask) for mask in sets])
        weights += step * (values - values.mean()) / (values.std() or 1) @ sets
        yield trial.decode(weights)
