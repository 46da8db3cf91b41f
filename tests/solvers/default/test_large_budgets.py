"""The default method, on problems that take no part in its tuning."""

import numpy as np
import pytest

import steadyset as ss
from steadyset.noise import Exponential, LogNormal, Normal, add_noise
from steadyset.objectives import AdditiveQuadraticCost, Coverage, Modular

pytestmark = pytest.mark.slow


def cover(n=120):
    rng = np.random.default_rng(5)
    return Coverage(rng.random((n, 400)) < rng.lognormal(-3.4, 0.5, (n, 1)))


def closed(f, constraint, score, budget, runs=3, **options):
    """The share of the gap from a random set to exact greedy that the default closes."""
    greedy = "knapsack-greedy" if isinstance(constraint, ss.Knapsack) else "greedy"
    top = ss.maximize(f, None, constraint, method=greedy).value
    floor = np.mean(
        [ss.maximize(f, None, constraint, method="random-subset", seed=x).value for x in range(20)]
    )
    found = [
        ss.maximize(score(x), f.n, constraint, budget=budget, seed=x, vectorized=True, **options)
        for x in range(runs)
    ]
    return (np.mean([f(result.selected) for result in found]) - floor) / (top - floor)


def error(seed):
    return add_noise(lambda sets: np.ones(len(sets)), Normal(1), seed)


F = cover()
NOISES = {
    "none": lambda seed: F.values,
    "normal": lambda seed: add_noise(F, Normal(0.08), seed).values,
    "skewed": lambda seed: add_noise(F, Exponential(0.1), seed).values,
    "heavy": lambda seed: add_noise(F, LogNormal(0.1), seed).values,
    "additive": lambda seed: lambda sets: F.values(sets) + 15 * (error(seed)(sets) - 1),
    "cauchy": lambda seed: (
        lambda sets: F.values(sets) + 6 * (error(seed)(sets) - 1) / (error(seed + 99)(sets) - 1)
    ),
}


@pytest.mark.parametrize("noise", NOISES)
def test_it_copes_with_any_noise_untold(noise):
    assert closed(F, ss.Cardinality(10), NOISES[noise], 3000) > 0.87


@pytest.mark.parametrize(
    "constraint",
    [
        ss.Partition(np.arange(120) % 8, 1),
        ss.Knapsack(np.random.default_rng(0).uniform(0.3, 2, 120), 8),
        ss.Partition(np.arange(120) % 8, 2) & ss.Partition(np.arange(120) // 12, 1),
        ss.Graphic(np.random.default_rng(0).integers(10, size=(120, 2)).tolist()),
        ss.Cardinality(10, exact=True),
    ],
)
def test_it_does_well_under_each_kind_of_constraint(constraint):
    assert closed(F, constraint, NOISES["normal"], 3000) > 0.85


def test_an_exact_size_is_kept_in_every_evaluation():
    found = ss.maximize(NOISES["normal"](0), 120, ss.Cardinality(6, exact=True), vectorized=True)
    assert set(found.history.masks().sum(axis=1)) == {6}


@pytest.mark.parametrize(("scale", "shift"), [(1, -1e6), (1e-9, 0), (1e12, 1e15)])
def test_shift_and_scale_change_nothing(scale, shift):
    def moved(seed):
        return lambda sets: scale * NOISES["normal"](seed)(sets) + shift

    expected = closed(F, ss.Cardinality(10), NOISES["normal"], 2000)
    assert closed(F, ss.Cardinality(10), moved, 2000) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("limit", [None, 150])
def test_a_best_set_far_below_the_limit(limit):
    f = AdditiveQuadraticCost(np.random.default_rng(0).uniform(0, 10, 300), 0.6)
    found = ss.maximize(add_noise(f, Normal(0.1), 0), None, limit, budget=4000, seed=0)
    assert f(found.selected) > 0.9 * ss.maximize(f, method="greedy").value


@pytest.mark.parametrize("n", [5, 40])
def test_when_every_item_does_harm_one_is_chosen(n):
    found = ss.maximize(add_noise(lambda s: 50 - len(s), Normal(0.001), 0), n, budget=2000, seed=0)
    assert len(found.selected) == 1


def test_the_empty_set_is_not_evaluated_on_the_way():
    found = ss.maximize(lambda s: max(s) / len(s), 60, 4, budget=500, seed=0)
    assert found.selected == [59]


@pytest.mark.parametrize("small", [0.0, -1e9])
def test_small_sets_that_all_score_alike(small):
    found = ss.maximize(lambda s: small if len(s) < 3 else sum(s), 50, 12, budget=1000, seed=0)
    assert sum(found.selected) >= 0.98 * sum(range(38, 50))


def test_more_items_than_evaluations():
    f = Modular(np.random.default_rng(0).lognormal(0, 1, 5000))
    assert closed(f, ss.Cardinality(20), lambda x: add_noise(f, Normal(0.1), x).values, 2500) > 0.75


def test_in_a_small_space_it_sees_overlap_that_a_linear_model_cannot():
    # Items 0 to 2 are the best alone, and on average too, but they cover the same ground.
    f = Coverage(np.eye(8)[[0, 0, 0, 1, 2, 3, 4, 5, 6, 7]], [9, 4, 3, 1, 1, 1, 1, 1])
    assert f(ss.maximize(add_noise(f, Normal(0.02), 0), None, 3, seed=0).selected) == 16


def test_three_of_forty_places_without_noise():
    for seed in range(3):
        points = np.random.default_rng(seed).normal(size=(40, 2))
        f = ss.objectives.FacilityLocation(points, metric="euclidean")
        found = ss.maximize(f.values, 40, 3, vectorized=True, budget=1500, seed=seed)
        assert f(found.selected) >= 0.995 * ss.maximize(f, None, 3, method="exhaustive").value


def test_a_declared_exact_score_gets_its_best_evaluated_set():
    found = ss.maximize(F.values, 120, 10, vectorized=True, noisy=False, budget=1500, seed=0)
    assert found.value == F(found.selected) == found.history.values.max()


def test_importance_is_in_the_units_of_the_score():
    weights = np.random.default_rng(0).uniform(100, 900, 40)
    found = ss.maximize(add_noise(Modular(weights), Normal(0.03), 0), None, 10, budget=2000, seed=0)
    assert np.median(np.abs(found.importance - weights)) < 60


@pytest.mark.parametrize("noise", ["normal", "skewed", "additive"])
def test_the_interval_holds_the_true_value_and_is_narrow(noise):
    held, widths, misses = [], [], []
    for seed in range(10):
        found = ss.maximize(NOISES[noise](seed), 120, 10, vectorized=True, budget=700, seed=seed)
        (low, high), true = found.interval, F(found.selected)
        held.append(low <= true <= high)
        spread = np.std(found.history.values[-32:])
        widths.append((high - low) / (3.92 * spread))
        misses.append((found.value - true) / spread)
    assert np.mean(held) >= 0.85
    assert np.median(widths) < 0.45
    assert abs(np.mean(misses)) < 0.4


def test_too_little_to_go_on_gives_no_interval():
    assert ss.maximize(NOISES["normal"](0), 120, 10, vectorized=True, budget=15).interval is None
