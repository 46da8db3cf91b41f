"""The default method where a set holds only a few items."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import steadyset as ss
from steadyset.noise import Normal, add_noise
from steadyset.objectives import FacilityLocation, Modular

pytestmark = pytest.mark.slow


def places(seed, n=90):
    return FacilityLocation(np.random.default_rng(seed).normal(size=(n, 2)), metric="euclidean")


@pytest.mark.parametrize("n", [61, 127])
def test_a_score_that_the_model_fits_exactly(n):
    assert ss.maximize(len, n, 2, budget=87, noisy=False, seed=n).value == 2


def test_three_places_that_do_not_overlap():
    scores = []
    for seed in range(10):
        f = places(seed)
        top = ss.maximize(f, None, 3, method="local-search").value
        floor = f.values(np.random.default_rng(0).random((300, 90)).argsort(axis=1) < 3).mean()
        noisy = add_noise(f, Normal(0.1 * (1 - floor / top)), seed)
        found = ss.maximize(noisy, None, 3, budget=2500, seed=seed)
        scores.append((f(found.selected) - floor) / (top - floor))
    assert np.mean(scores) > 0.9


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 5), st.integers(2, 6), st.integers(0, 999))
def test_every_evaluation_and_the_answer_are_feasible(kind, k, seed):
    rng = np.random.default_rng(seed)
    groups = ss.Partition(np.minimum(rng.geometric(0.5, 90), k), 1)
    knapsack = ss.Knapsack(rng.uniform(0.4, 1.6, 90), 0.75 * k)
    constraint = [
        groups,
        knapsack,
        groups & knapsack,
        ss.Cardinality(k, exact=True),
        ss.Cardinality(2, exact=True) & knapsack,
        ss.Graphic(rng.integers(k + 1, size=(90, 2)).tolist()),
    ][kind]
    noisy, feasible = add_noise(places(seed), Normal(0.01), seed), constraint.bind(range(90))
    found = ss.maximize(noisy, None, constraint, budget=500, seed=seed)
    for mask in [*found.history.masks(), found.mask]:
        assert feasible.allows(mask)
        assert mask.sum() >= max(1, feasible.min_size)


def test_the_budget_is_spent_after_the_likeliest_items_run_out_of_sets():
    f = Modular(np.random.default_rng(0).uniform(1, 2, 300))
    found = ss.maximize(add_noise(f, Normal(0.1), 0), None, 2, budget=12_000, seed=0)
    assert len(found.history.values) > 11_500


@pytest.mark.parametrize("limit", [4, ss.Cardinality(4, exact=True)])
def test_an_item_that_starts_to_fail_late_is_left_out(limit):
    noisy, calls = add_noise(Modular([30, *np.linspace(1, 10, 79)]), Normal(0.02), 0), []

    def score(items):
        calls.append(items)
        if len(calls) > 800 and 0 in items:
            raise RuntimeError("broken")
        return noisy(items)

    found = ss.maximize(score, 80, limit, budget=2000, seed=0, on_error="skip")
    assert min(found.selected) >= 65


def test_a_resumed_run_answers_within_its_new_limit(tmp_path):
    noisy, journal = add_noise(places(0), Normal(0.01), 0), tmp_path / "run.jsonl"
    ss.maximize(noisy, None, 5, budget=1000, seed=0, journal=journal)
    found = ss.maximize(noisy, None, 4, budget=1300, seed=0, journal=journal)
    assert len(found.selected) == 4
    assert places(0)(found.selected) > 0.96 * ss.maximize(places(0), None, 4).value


def test_the_interval_allows_for_how_much_a_move_changes_three_items():
    held = []
    for seed in range(10):
        f = places(seed)
        found = ss.maximize(add_noise(f, Normal(0.003), seed), None, 3, budget=1200, seed=seed)
        held.append(found.interval[0] <= f(found.selected) <= found.interval[1])
    assert np.mean(held) >= 0.8
