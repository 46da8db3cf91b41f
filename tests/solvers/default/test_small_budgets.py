"""The default method at the budgets that people can pay."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.datasets import load_digits

import steadyset as ss
from steadyset.noise import Normal, add_noise
from steadyset.objectives import AdditiveQuadraticCost, Modular
from tests.helpers import Recorded, coverage, same

X, Y = load_digits(return_X_y=True)


def nearest_example(seed):
    """The accuracy, on 300 real digits, of the label of the nearest of the chosen examples."""
    pool, cases = np.split(np.random.default_rng(seed).permutation(len(Y))[:360], [60])
    distances = ((X[pool, None] - X[cases]) ** 2).sum(axis=2)
    return lambda chosen: np.mean(Y[pool][chosen][distances[chosen].argmin(axis=0)] == Y[cases])


def test_on_real_data_it_beats_twenty_times_as_many_random_sets():
    leads = []
    for seed in range(5):
        score, rng = nearest_example(seed), np.random.default_rng(seed)
        found = ss.maximize(score, 60, 10, budget=50, seed=seed)
        best = max(score(rng.permutation(60)[:10]) for _ in range(1000))
        leads.append(score(found.selected) - best)
        assert "not valid for new data" in repr(found)
    assert np.mean(leads) > 0


def test_a_noisy_score_is_not_called_smooth_and_its_interval_says_what_it_covers():
    found = ss.maximize(Recorded(30, sd=0.3), 30, 5, budget=200, seed=0)
    assert "looks repeatable" not in repr(found)
    assert "on the score's own data" in repr(found)


@pytest.mark.parametrize("n", [8, 10, 12])
@pytest.mark.parametrize("budget", [60, 400])
def test_when_every_item_helps_all_are_chosen(n, budget):
    assert len(ss.maximize(len, n, n, budget=budget, seed=1).selected) == n


@pytest.mark.parametrize(("n", "k", "budget"), [(9, None, 600), (12, 5, 150), (11, None, 700)])
def test_a_nearly_exact_score_gets_the_best_set_that_was_evaluated(n, k, budget):
    for seed in range(2):
        f = coverage(n, seed, elements=200)
        found = ss.maximize(lambda s: f(s) - 15 * len(s), n, k, budget=budget, seed=seed)  # noqa: B023
        assert f(found.selected) - 15 * len(found.selected) == found.history.values.max()


@pytest.mark.parametrize("penalty", [-1e4, -1e30, -sys.float_info.max])
@pytest.mark.parametrize("budget", [100, 700])
def test_a_huge_penalty_is_avoided(penalty, budget):
    found = ss.maximize(lambda s: penalty if 3 in s else sum(s), 30, 4, budget=budget, seed=0)
    assert found.selected == [26, 27, 28, 29]
    assert found.value == pytest.approx(110, abs=3)


def test_a_quiet_score_gets_a_narrow_interval():
    held = []
    for seed in range(4):
        f = Modular(np.random.default_rng(seed).uniform(0, 0.32, 30))
        found = ss.maximize(add_noise(f, Normal(0.005), seed), None, 3, budget=300, seed=seed)
        low, high = found.interval
        assert high - low < 0.03
        held.append(low <= f(found.selected) <= high)
    assert sum(held) >= 3


def test_the_interval_holds_under_independent_noise():
    held = []
    for seed in range(30):
        f = coverage(40, seed, elements=200, density=0.1)
        found = ss.maximize(add_noise(f, Normal(0.05), seed), None, 6, budget=40, seed=seed)
        held.append(found.interval[0] <= f(found.selected) <= found.interval[1])
    assert np.mean(held) >= 0.9


@pytest.mark.parametrize("budget", [200, 2000])
@pytest.mark.parametrize("stop", [30, 70, 170])
def test_a_run_that_is_stopped_early_gives_an_estimate_or_none(budget, stop):
    score = Recorded(40, sd=0.01)
    found = ss.maximize(
        score, 40, 5, budget=budget, seed=0, callback=lambda r: r.evaluations >= stop
    )
    if np.isnan(found.value):
        assert "unknown" in repr(found)
    else:
        assert found.value == pytest.approx(score.true(found.selected), rel=0.15)


def test_a_best_set_far_below_the_limit():
    f = AdditiveQuadraticCost(np.random.default_rng(0).uniform(0, 10, 80), 0.6)
    found = ss.maximize(add_noise(f, Normal(0.02), 0), None, 40, budget=200, seed=0)
    assert f(found.selected) > 0.85 * ss.maximize(f, method="greedy").value


@pytest.mark.parametrize(
    "fails", [lambda s: 29 in s, lambda s: len(s) < 4, lambda s: hash(tuple(s)) % 5 == 0]
)
def test_failed_evaluations_do_not_derail_it(fails):
    found = ss.maximize(
        lambda s: 1 / (not fails(s)) * sum(s), 30, 4, budget=100, seed=0, on_error="skip"
    )
    assert not fails(found.selected)
    assert sum(found.selected) >= 104


def test_eight_workers_are_kept_busy_and_change_nothing():
    turns, weights = [], np.random.default_rng(0).random(100)

    def batched(sets):
        turns.append(-(-len(sets) // 8))
        return [weights[row].sum() for row in sets]

    found = ss.maximize(batched, 100, 10, budget=200, seed=0, vectorized=True)
    assert sum(turns) <= 30
    with ThreadPoolExecutor(8) as threads:
        pooled = ss.maximize(
            lambda s: weights[s].sum(), 100, 10, budget=200, seed=0, executor=threads
        )
    assert same(found, pooled)


@pytest.mark.parametrize("budget", [1, 12, 150])
def test_annealed_sampling_still_runs_under_its_name(budget):
    found = ss.maximize(sum, 30, 4, budget=budget, method="annealed-sampling", seed=0)
    assert found.method == "AnnealedSampling"
    assert sum(found.selected) >= 105 * (budget > 100)
