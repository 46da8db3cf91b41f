"""The options of `maximize` that say what is known, or what is wanted."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import steadyset as ss
from steadyset.noise import Normal, add_noise
from tests.helpers import Recorded, coverage, same


def best_of(score, k):
    return sorted(np.argsort(score.weights)[-k:].tolist())


@pytest.mark.parametrize("method", [None, "greedy"])
def test_minimize_mirrors_maximize(method, tmp_path):
    score, options = Recorded(20), {"budget": 70, "seed": 0, "baseline": [0, 1], "method": method}
    high = ss.maximize(score, 20, 3, **options)
    low = ss.minimize(lambda s: -score(s), 20, 3, journal=tmp_path / "j", **options)
    assert (low.selected, low.value) == (high.selected, -high.value)
    assert low.improvement.value == -high.improvement.value < 0
    assert low.history.values.tolist() == (-high.history.values).tolist()
    assert [x.value for x in low.alternatives] == [-x.value for x in high.alternatives]
    assert low.interval is None or low.interval == (-high.interval[1], -high.interval[0])


def test_minimizing_an_objective_claims_nothing_about_its_maximum():
    found = ss.minimize(ss.objectives.Modular(np.arange(30) - 2.5), constraint=8, seed=0)
    assert (found.selected, found.value, found.upper_bound) == ([0, 1, 2], -4.5, None)


def test_a_strong_baseline_is_seldom_traded_for_a_worse_set():
    worse = 0
    for seed in range(12):
        score = Recorded(60, sd=0.1, seed=seed)
        found = ss.maximize(score, 60, 4, budget=30, baseline=best_of(score, 4), seed=seed)
        assert list(score.calls[0]) == found.baseline
        worse += found.selected != found.baseline
    assert worse <= 2


@pytest.mark.parametrize(("budget", "method"), [(60, None), (700, None), (300, "greedy")])
def test_a_weak_baseline_is_beaten_by_about_the_stated_amount(budget, method):
    score = Recorded(30, sd=0.03)
    weak = np.argsort(score.weights)[8:12].tolist()
    found = ss.maximize(score, 30, 4, budget=budget, baseline=weak, method=method, seed=0)
    assert found.improvement.value == pytest.approx(
        score.true(found.selected) - score.true(weak), rel=0.12
    )
    assert "over the baseline" in repr(found)


def test_an_exact_baseline_that_greedy_cannot_match_is_kept():
    f = ss.objectives.Coverage([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 0]])
    found = ss.maximize(f, None, 2, method="greedy", baseline=[0, 1])
    assert (found.selected, found.value, found.improvement) == ([0, 1], 6, (0, (0, 0)))


def test_the_empty_set_can_be_the_baseline():
    assert ss.maximize(lambda s: -len(s), 20, 3, budget=30, baseline=[], seed=0).selected == []


@pytest.mark.parametrize("form", [lambda r: r.to_frame(), lambda r: r.history])
def test_observed_values_are_free_and_learned_from(form):
    first, score = (
        ss.maximize(Recorded(40, sd=0.01), 40, 8, budget=80, seed=0),
        Recorded(40, sd=0.01),
    )
    found = ss.maximize(score, 40, 3, budget=8, observed=form(first), seed=1)
    assert len(score.calls) == found.evaluations == 8
    assert not set(score.calls) & {tuple(items) for items, _ in first.history}
    assert score.true(found.selected) > 0.97 * score.true(best_of(score, 3))
    assert found.to_frame()["observed"].tolist() == [True] * 80 + [False] * 8


def test_a_prior_helps_and_a_wrong_one_is_overruled():
    score = Recorded(100, sd=0.02)
    top = score.true(best_of(score, 4))
    assert (
        score.true(ss.maximize(score, 100, 4, budget=6, prior=score.weights, seed=0).selected)
        > 0.97 * top
    )
    assert (
        score.true(ss.maximize(score, 100, 4, budget=120, prior=-score.weights, seed=0).selected)
        > 0.9 * top
    )


def test_features_reach_items_that_were_never_tried():
    points = np.random.default_rng(0).normal(size=(1000, 2))
    worth = -((points - 0.5) ** 2).sum(axis=1)
    limit = ss.Cardinality(3, exact=True)
    found = ss.maximize(lambda s: worth[s].sum(), 1000, limit, budget=50, features=points, seed=0)
    assert worth[found.selected].min() > np.quantile(worth, 0.9)


@pytest.mark.parametrize(
    ("budget", "sd"), [(100, 0), (150, 0.003), (150, 0.02), (600, 0.02), (600, 0)]
)
def test_tolerance_keeps_only_the_items_that_matter(budget, sd):
    def true(items):
        return 0.5 + 0.1 * sum(item % 6 == 0 for item in items)

    score = add_noise(true, Normal(sd), 0) if sd else true
    assert ss.maximize(score, 30, budget=budget, tolerance=0.01, seed=0).selected == [
        0,
        6,
        12,
        18,
        24,
    ]


def test_tolerance_on_exact_values_against_brute_force():
    f = coverage(9, 3)
    found = ss.maximize(f, tolerance=3)
    sets = [s for k in range(10) for s in itertools.combinations(range(9), k)]
    assert len(found.selected) == min(len(s) for s in sets if f(s) >= f(range(9)) - 3)
    assert found.guarantee is None
    assert ss.maximize(ss.objectives.Modular([5, 0.1, 4, 0.2] * 9), tolerance=2.75).value == 81


@pytest.mark.parametrize(("each", "budget"), [(60, None), (60, 5000), (3, None)])
def test_a_time_limit_is_planned_for(clock, each, budget):
    score, started = Recorded(40, sd=0.03), clock[0]

    def slow(items):
        clock[0] += each
        return score(items)

    found = ss.maximize(slow, 40, 4, budget=budget, time_limit=3600, seed=0)
    assert 0.8 * 3600 < clock[0] - started <= 3600 + each
    assert (found.stop_reason, found.interval is None) == ("time", False)
    assert score.true(found.selected) > 0.95 * score.true(best_of(score, 4))


def test_a_time_limit_holds_when_the_score_slows_down(clock):
    calls = []

    def slowing(items):
        calls.append(clock[0])
        clock[0] += 1 if len(calls) < 40 else 500
        return sum(items)

    assert ss.maximize(slowing, 40, 4, budget=400, time_limit=1000, seed=0).selected
    assert calls[-1] - calls[0] <= 1001


def test_a_time_limit_keeps_the_workers_busy(clock):
    def slow(items):
        clock[0] += 100 / 8  # eight such calls run side by side
        return sum(items)

    rounds = []
    with ThreadPoolExecutor(8) as pool:
        options = {"executor": pool, "callback": lambda r: rounds.append(r.evaluations)}
        ss.maximize(slow, 40, 4, time_limit=1000, seed=0, **options)
    assert np.median(np.diff(sorted(set(rounds)))) == 8


def test_a_time_limit_that_does_not_bind_changes_nothing():
    runs = (ss.maximize(Recorded(20), 20, 3, budget=30, seed=0, time_limit=x) for x in (None, 1e6))
    assert same(*runs)


@pytest.mark.parametrize("kind", [lambda i: {"worth": i % 7}, lambda i: np.array([i % 7, 0])])
def test_unhashable_items_are_told_apart_by_position(kind, tmp_path):
    items = [kind(i) for i in range(14)]

    def score(chosen):
        return sum(x["worth"] if isinstance(x, dict) else x[0] for x in chosen)

    options = {"budget": 40, "include": [items[7]], "baseline": [items[7], items[1]], "seed": 0}
    found = ss.maximize(score, items, 3, journal=tmp_path / "j", **options)
    assert np.flatnonzero(found.mask).tolist() == [6, 7, 13]
    assert found.selected[0] is items[6]
    again = ss.maximize(lambda _: 1 / 0, items, 3, journal=tmp_path / "j", **options)
    assert again.value == found.value
    assert len(ss.maximize(score, items, 3, budget=2, observed=found.to_frame()).history) == 42


@pytest.mark.parametrize("wrap", [np.array, list, pd.Series])
def test_a_boolean_mask_is_taken_as_a_mask(wrap):
    mask, f = wrap(np.isin(np.arange(9), [4, 7])), ss.objectives.Modular(np.arange(9))
    assert f(mask) == 11
    assert ss.maximize(f, None, 3, include=mask).selected == [4, 7, 8]
    assert ss.maximize(f, None, 3, baseline=mask).baseline == [4, 7]
    with pytest.raises(ValueError, match="length 2"):
        f([True, False])


@pytest.mark.parametrize("options", [{}, {"budget": 900}, {"noisy": False}, {"method": "greedy"}])
def test_alternatives_are_other_feasible_sets_best_first(options):
    score = Recorded(25, sd=0.005)
    found = ss.maximize(score, 25, 4, include=[3], seed=0, **{"budget": 120} | options)
    sets, values = zip(*found.alternatives, strict=True)
    assert len({*map(tuple, [found.selected, *sets])}) == len(sets) + 1 > 3
    assert all(3 in x and len(x) <= 4 for x in sets)
    assert list(values) == sorted(values, reverse=True)
    assert values == pytest.approx([score.true(x) for x in sets], rel=0.05)


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from([25, 40, 520]), st.booleans())
@pytest.mark.slow
def test_lower_limits_hold_in_every_evaluation(seed, budget, with_costs):
    rng, score = np.random.default_rng(seed), Recorded(40)
    groups, costs = np.arange(40) % 4, rng.integers(1, 9, 40)
    rule = ss.Partition(groups, 3, at_least={0: 1, 1: 2}) & ss.Cardinality(6, at_least=4)
    rule = rule & ss.Knapsack(costs, 16) if with_costs else rule
    found = ss.maximize(lambda s: -score(s), 40, rule, budget=budget, seed=seed)
    for items in [*map(list, score.calls), found.selected]:
        counts = np.bincount(groups[items], minlength=4)
        assert (counts >= [1, 2, 0, 0]).all()
        assert 4 <= len(items) <= 6
        assert costs[items].sum() <= 16 or not with_costs


def test_one_of_each_class_against_brute_force():
    f, groups = coverage(9, 1), np.arange(9) % 3
    found = ss.minimize(f, None, ss.Partition(groups, 1, exact=True))
    assert found.value == min(map(f, itertools.product([0, 3, 6], [1, 4, 7], [2, 5, 8])))
    assert found.evaluations == 27


def test_greedy_saves_its_last_picks_for_the_least_counts():
    rule = ss.Partition(np.arange(300) // 100, at_least=1) & ss.Cardinality(5)
    found = ss.maximize(ss.objectives.Modular(np.arange(300)), None, rule, method="lazy-greedy")
    assert found.order == [299, 298, 297, 199, 99]


def test_every_control_at_once_resumes_and_ignores_workers(tmp_path):
    options = {
        "budget": 60,
        "seed": 0,
        "baseline": [1, 2],
        "prior": np.arange(20),
        "tolerance": 0.1,
    }
    options |= {"observed": [([1, 5], 1.0), (range(9), None)], "features": np.eye(20)[:, :3]}
    whole, score = ss.maximize(Recorded(20), 20, 4, **options), Recorded(20)
    ss.maximize(
        score, 20, 4, journal=tmp_path / "j", callback=lambda r: r.evaluations > 30, **options
    )
    with ThreadPoolExecutor(3) as pool:
        assert same(
            ss.maximize(score, 20, 4, journal=tmp_path / "j", executor=pool, **options), whole
        )
    assert len(score.calls) == 60


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": [0, 1, 2]}, "baseline breaks the constraint"),
        ({"baseline": [0], "include": [1]}, "lacks an item of include"),
        ({"observed": [([9], 1.0)]}, r"observed\[0\] names \[9\]"),
        ({"observed": [([1], "good")]}, "one finite number"),
        ({"prior": [1, 2]}, "length 2"),
        ({"features": [[1, np.nan]] * 5}, "NaN"),
        ({"prior": range(5), "method": "greedy"}, "cannot use prior"),
        ({"tolerance": 1, "method": "greedy"}, "only the default"),
        ({"tolerance": -1}, "at least 0"),
        ({"time_limit": 0}, "above 0"),
        ({"constraint": ss.Partition("aabbc", at_least=2)}, "group 'c'"),
        ({"constraint": ss.Partition("aabbc", at_least=1) & ss.Cardinality(2)}, "no feasible set"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_an_error(options, message):
    with pytest.raises(ValueError, match=message):
        ss.maximize(len, 5, **{"constraint": 2} | options)


def test_wide_sparse_features_are_used_without_being_made_dense():
    class NeverDense(scipy.sparse.csr_matrix):
        def toarray(self, *_):
            raise MemoryError

    rng, topics = np.random.default_rng(0), np.arange(1500) % 6
    words = topics[:, None] * 5000 + rng.integers(40, size=(1500, 12))
    where = np.repeat(np.arange(1500), 12), words.ravel()
    features = NeverDense((np.ones(words.size), where), shape=(1500, 30_000))
    found = ss.maximize(
        lambda s: sum(topics[s] == 2), 1500, 4, features=features, budget=40, seed=0
    )
    assert topics[found.selected].tolist() == [2] * 4
