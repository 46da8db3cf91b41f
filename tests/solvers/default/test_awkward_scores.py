"""Scores whose shape could pass for noise: ties, copies of one item, and one costly item."""

import numpy as np
import pytest

import steadyset as ss
from steadyset.noise import Normal, add_noise
from steadyset.objectives import Coverage, Modular

pytestmark = pytest.mark.slow

WEIGHTS = np.linspace(0.2, 2, 80)
BEST, RANDOM = WEIGHTS[-12:].sum(), 12 * WEIGHTS.mean()


def closed(shape, seed):
    """The share of the gap from a random set to the best that is closed, seen through `shape`."""
    noisy = add_noise(Modular(WEIGHTS), Normal(0.05), seed).values
    found = ss.maximize(lambda s: shape(noisy(s)), 80, 12, budget=1600, seed=seed, vectorized=True)
    return (WEIGHTS[found.selected].sum() - RANDOM) / (BEST - RANDOM)


@pytest.mark.parametrize(
    ("shape", "least"),
    [
        pytest.param(lambda x: 1.0 * (x > 16.5), 0.7, id="pass or fail"),
        pytest.param(lambda x: np.round(x / 4), 0.9, id="rounded"),
        pytest.param(lambda x: 100 + np.maximum(x, 14), 0.9, id="floored"),
    ],
)
def test_a_score_with_many_ties(shape, least):
    assert min(closed(shape, seed) for seed in range(4)) > least


def test_a_score_that_starts_flat_does_not_end_the_search():
    found = ss.maximize(lambda s: float(sum(s) > 10_000), 80, 12, budget=1000, seed=0)
    assert len(found.history.values) > 900


def with_copies(count, worth):
    """The first `count` items are worth `worth` between them."""
    elements = np.maximum(np.arange(count + 80) - count + 1, 0)
    return Coverage(np.eye(81)[elements], np.append(worth, WEIGHTS))


@pytest.mark.parametrize(("count", "worth", "k", "sd"), [(8, 30, 12, 0.01), (50, 6, 5, 0.04)])
def test_copies_of_the_best_item_are_neither_all_dropped_nor_all_kept(count, worth, k, sd):
    f, best = with_copies(count, worth), worth + WEIGHTS[1 - k :].sum()
    runs = (
        ss.maximize(add_noise(f, Normal(sd), x), None, k, budget=2400, seed=x) for x in range(4)
    )
    shares = [f(found.selected) / best for found in runs]
    assert min(shares) > 0.8
    assert np.mean(shares) > 0.93


@pytest.mark.parametrize(("cost", "capacity"), [(10, 10), (9, 10), (25, 25)])
def test_one_costly_item_that_is_worth_more_than_many_cheap_ones(cost, capacity):
    f, costs = Modular(np.append(6 * cost, WEIGHTS)), np.append(cost, np.ones(80))
    limit = ss.Knapsack(costs, capacity)
    found = ss.maximize(add_noise(f, Normal(0.02), 0), None, limit, budget=1200, seed=0)
    assert 0 in found.selected
    assert (found.history.masks() @ costs).max() <= capacity


def test_a_set_that_was_seen_to_be_terrible_is_not_the_answer():
    noisy, trap = add_noise(Modular(WEIGHTS**3), Normal(0.01), 0), [76, 77, 78, 79]
    found = ss.maximize(lambda s: -50 if s == trap else noisy(s), 80, 4, budget=1500, seed=0)
    assert found.selected != trap
    assert (WEIGHTS[found.selected] ** 3).sum() > 0.94 * (WEIGHTS[trap] ** 3).sum()
