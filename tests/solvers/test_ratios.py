"""The proved ratios, against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import steadyset as ss
from steadyset import solvers as s
from tests.helpers import KINDS, MATROIDS, constraints, coverage, directed_cut, optimum

pytestmark = pytest.mark.slow

N = 8
CONTINUOUS = s.MeasuredContinuousGreedy(steps=20, samples=5)


def mean_value(f, constraint, method, runs=30, score=None):
    picks = (
        ss.maximize(score or f, f.n, constraint, method=method, seed=seed, noisy=False).selected
        for seed in range(runs)
    )
    return np.mean([f(selected) for selected in picks])


@pytest.mark.parametrize("kind", MATROIDS)
@pytest.mark.parametrize(
    ("make", "method", "ratio"),
    [
        (coverage, CONTINUOUS, 1 - 1 / math.e),
        (directed_cut, CONTINUOUS, 1 / math.e),
        (directed_cut, s.AidedContinuousGreedy(steps=10, samples=2), 0.385),
        (directed_cut, s.RandomGreedy(), 0.25),
        (coverage, s.Greedy(), 0.5),
    ],
)
def test_ratio_under_each_matroid(kind, make, method, ratio):
    f, (constraint, rule) = make(N, 1), constraints(N, 1)[kind]
    assert mean_value(f, constraint, method, runs=12) >= ratio * optimum(f, N, rule)


@pytest.mark.parametrize("ties", ["coin", "drop", "larger"])
@pytest.mark.parametrize("seed", range(3))
def test_double_greedy_gets_half(ties, seed):
    f = directed_cut(N, seed)
    assert mean_value(f, None, s.DoubleGreedy(ties)) >= optimum(f, N) / 2


def test_continuous_greedy_escapes_the_trap_that_halves_greedy():
    # Item 0 is a shade better than item 1, and covers what item 2, alone in its group, covers.
    f = ss.objectives.Coverage([[1, 0, 1], [0, 1, 0], [1, 0, 0]], weights=[1, 1, 0.01])
    groups = ss.Partition([0, 0, 1], 1)
    assert mean_value(f, groups, s.Greedy(), runs=1) / 2 == pytest.approx(0.505)
    assert mean_value(f, groups, s.MeasuredContinuousGreedy(30, 10), runs=60) / 2 >= 1 - 1 / math.e


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("make", "k", "method", "ratio", "loss"),
    [
        (directed_cut, None, s.DoubleGreedy("drop"), 0.5, 3 * N),
        (directed_cut, None, s.DoubleGreedy(), 0.5, 3 * N),
        (directed_cut, 3, CONTINUOUS, 1 / math.e, 4 * N),
        (directed_cut, 3, s.AidedContinuousGreedy(10, 2), 0.385, 4 * N),
        (coverage, 3, s.Greedy(), 1 - 1 / math.e, 2 * 3),
    ],
)
def test_robustness_to_an_error_that_hides_the_optimum(seed, make, k, method, ratio, loss):
    f = make(N, seed)
    best = ss.maximize(f, constraint=k, method="exhaustive")
    error = 0.15 * best.value / loss

    def misleading(items):  # the full error, against every set that leans toward the optimum
        return f(items) + error * np.sign(len(items) / 2 - best.mask[items].sum())

    assert mean_value(f, k, method, 15, misleading) >= ratio * best.value - loss * error


@pytest.mark.parametrize(("ties", "rate"), [("coin", 0.5), ("drop", 0), ("larger", 1)])
def test_tie_rules(ties, rate):
    def both_gains_negative(items):  # adding loses 1; dropping loses 2
        return {0: 1, 1: 0, 2: 2}[len(items)]

    method = s.DoubleGreedy(ties)
    first = [
        0 in ss.maximize(both_gains_negative, 2, method=method, seed=x).selected for x in range(100)
    ]
    assert np.mean(first) == pytest.approx(rate, abs=0.15 * (ties == "coin"))


@given(st.sampled_from(KINDS), st.integers(0, 10**6))
def test_lazy_greedy_picks_what_greedy_picks(kind, seed):
    f, (constraint, _) = coverage(40, seed), constraints(40, seed)[kind]
    plain, lazy = (ss.maximize(f, None, constraint, method=m) for m in ("greedy", "lazy-greedy"))
    assert (lazy.order, lazy.gains.tolist()) == (plain.order, plain.gains.tolist())


@given(st.integers(0, 10**6))
def test_knapsack_greedy_keeps_its_ratio(seed):
    f, (constraint, rule) = coverage(N, seed), constraints(N, seed)["knapsack"]
    found = ss.maximize(f, None, constraint, method=s.KnapsackGreedy())
    assert found.value >= (1 - 1 / math.e) / 2 * optimum(f, N, rule)


@pytest.mark.parametrize(
    "method", [s.StochasticGreedy(0.1), s.StochasticGreedy(1e-9), s.RandomGreedy()]
)
def test_sampling_greedies_under_a_size_limit(method):
    f = coverage(10, 2)
    assert mean_value(f, 4, method) >= (1 - 1 / math.e) * optimum(f, 10, lambda x: len(x) <= 4)


@given(st.sampled_from(KINDS), st.integers(0, 10**6), st.sampled_from([0, 30]))
def test_local_search_ends_where_no_move_gains(kind, seed, steps):
    f, (constraint, rule) = directed_cut(N, seed), constraints(N, seed)[kind]
    found = ss.maximize(f, None, constraint, method=s.LocalSearch(steps), seed=0)
    held = set(found.selected)

    def one_move_away(other):
        return rule(other) and len(held - set(other)) <= 1 and len(set(other) - held) <= 1

    assert found.value == pytest.approx(optimum(f, N, one_move_away))


def test_the_default_finds_the_cut_of_a_hidden_bipartite_graph():
    rng = np.random.default_rng(0)
    side = rng.random(80) < 0.5
    edges = np.triu((side[:, None] != side) & (rng.random((80, 80)) < 0.08))
    f = ss.objectives.Cut(edges | edges.T)
    assert ss.maximize(f, method="greedy").value < ss.maximize(f, seed=0).value == edges.sum()


@pytest.mark.parametrize(
    "method", ["greedy", "lazy-greedy", "stochastic-greedy", "random-greedy", "local-search", None]
)
def test_identical_points_give_exactly_k_distinct_items(method):
    f = ss.objectives.FacilityLocation(np.ones((30, 2)))
    found = ss.maximize(f, None, ss.Cardinality(5, exact=True), method=method, seed=0)
    assert len(set(found.selected)) == 5
    assert found.order is None or sorted(found.order) == found.selected


NEEDLES = ss.objectives.Modular(np.where(np.arange(60) % 15 == 7, 1.0, 0.001))
SIGNED = ss.objectives.Modular(np.where(np.arange(60) % 15 == 7, 1.0, -1.0))
EVERY_SOLVER = [
    s.Greedy(),
    s.LazyGreedy(),
    s.StochasticGreedy(0.01),
    s.LocalSearch(),
    s.RandomGreedy(),
    s.MeasuredContinuousGreedy(10, 2),
    s.AidedContinuousGreedy(10, 2),
    s.BestOf(s.Greedy()),
    s.Smoothed(s.Greedy(), h=2, t=1),
    s.SmoothGreedy(),
    s.SlickGreedy(),
    s.BundleGreedy(),
    s.NoisyLocalSearch(),
    s.SurrogateSearch(),
    s.AnnealedSampling(),
]


@pytest.mark.parametrize("method", EVERY_SOLVER, ids=lambda method: type(method).__name__)
def test_each_solver_finds_four_needles_that_a_blind_one_misses(method):
    def needles(method):
        budget = 150 if isinstance(method, s.SurrogateSearch) else 20_000
        runs = (
            ss.maximize(NEEDLES, None, 6, method=method, budget=budget, seed=x) for x in range(4)
        )
        return np.mean([NEEDLES(found.selected) for found in runs])

    assert needles(method) >= 2 > 1 > needles(s.RandomSubset())


def test_the_solvers_of_other_constraints_find_them_too():
    assert ss.maximize(SIGNED, method=s.DoubleGreedy(), seed=0).value == 4
    assert (
        ss.maximize(NEEDLES, None, ss.Knapsack(np.ones(60), 4), method=s.KnapsackGreedy()).value
        == 4
    )
    for method in (s.SmallGreedy(), s.Exhaustive()):
        assert ss.maximize(NEEDLES, None, 2, method=method, seed=0).value >= 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("is_compiled", [True, False])
def test_lazy_greedy_breaks_ties_as_greedy_does_among_many_items(seed, is_compiled):
    f = coverage(3000, seed, 400, 0.01)
    f = f if is_compiled else ss.objectives.WeightedSum([f])
    plain, lazy = (ss.maximize(f, None, 60, method=m) for m in ("greedy", "lazy-greedy"))
    assert lazy.order == plain.order
    assert lazy.evaluations < plain.evaluations / 5


CURVES = {
    "capped": (lambda x: ss.objectives.SaturatedCoverage(x, 0.3), None),
    "sqrt": (ss.objectives.FeatureBased, np.sqrt),
    "log": (lambda x: ss.objectives.FeatureBased(x, "log"), np.log1p),
}


@given(st.sampled_from(list(CURVES)), st.booleans(), st.booleans(), st.integers(0, 10**6))
def test_compiled_lazy_greedy_takes_the_largest_gain_at_each_step(name, is_sparse, exact, seed):
    rng, (build, curve) = np.random.default_rng(seed), CURVES[name]
    x = rng.random((25, 6)) * (rng.random((25, 6)) < 0.5)
    curve = curve or (lambda totals: np.minimum(totals, 0.3 * x.sum(axis=0)))
    f, limit = build(csr_array(x) if is_sparse else x), ss.Cardinality(20, exact=exact)
    found = ss.maximize(f, None, limit, method="lazy-greedy", include=[3])
    chosen = [3]
    for item, gain in zip(found.order, found.gains, strict=True):
        totals = x[chosen].sum(axis=0)
        gains = (curve(totals + x) - curve(totals)).sum(axis=1)
        assert gain == pytest.approx(gains[item], abs=1e-9)
        assert gain == pytest.approx(np.delete(gains, chosen).max(), abs=1e-9)
        chosen.append(item)
    assert sorted(chosen) == found.selected
    assert len(chosen) == 20 or (not exact and found.value == pytest.approx(f(range(25))))


def test_compiled_lazy_greedy_stops_at_the_budget_and_at_a_callback():
    f = coverage(3000, 0, 400, 0.01)
    whole = ss.maximize(f, None, 60, method="lazy-greedy")
    short = ss.maximize(f, None, 60, method="lazy-greedy", budget=4000)
    assert (short.stop_reason, short.order) == ("budget", whole.order[: len(short.order)])
    assert short.evaluations <= 4000
    assert 1 < len(short.order) < len(whole.order)
    third = ss.maximize(f, None, 60, method="lazy-greedy", callback=lambda r: len(r.order) == 3)
    assert third.order == whole.order[:3]
