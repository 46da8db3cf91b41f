"""No claim survives what voids its proof, and each printed ratio is the published one."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import steadyset as ss
from steadyset import objectives as o
from steadyset import solvers as s
from tests.helpers import coverage, optimum, subsets

N = 7


class WithBonus(o.Coverage):
    def values(self, sets):
        return super().values(sets) + 100 * (sets[:, -1] & sets[:, -2])


class Failing(o.Objective):
    monotone = submodular = nonnegative = True

    def __init__(self, true, fails):
        super().__init__(true.n)
        self.true, self.fails = true, fails

    def values(self, sets):
        return np.where(self.fails(sets), np.nan, self.true.values(sets))


class FailingGains(Failing):
    def marginals(self, start):
        state = self.true.marginals(start)
        whole = state.gains
        state.gains = lambda items: np.where(items == self.true.best, np.nan, whole(items))
        return state


def objectives(rng):
    """Each beside the function that its claims are about."""
    covers, points = rng.random((N, 25)) < 0.25, rng.normal(size=(N, 2))
    true = o.Coverage(covers)
    true.best = covers.sum(axis=1).argmax()
    return [
        true,
        WithBonus(covers),
        o.WeightedSum([WithBonus(covers)]),
        Failing(true, lambda sets: sets.sum(axis=1) > 2),
        Failing(true, lambda sets: sets[:, true.best]),
        FailingGains(true, lambda sets: np.zeros(len(sets), dtype=bool)),
        o.Modular(rng.pareto(0.3, N)),
        o.Modular(np.append(1e16, rng.random(N - 1) * 3)),
        o.FacilityLocation(points + 1e9 * (np.arange(N) % 2)[:, None]),
        o.FeatureBased((rng.random((N, 4)) ** 20).astype("f4")),
        o.LogDeterminant(points @ points.T, 1e-13),
    ]


def rules(rng):
    first, second, costs = rng.integers(4, size=N), rng.integers(4, size=N), rng.integers(1, 6, N)

    def apart(x):
        return len(set(first[x])) == len(set(second[x])) == len(x)

    def no_clash(x):
        return len(x) <= 4 and (0 not in x or len(x) == 1)

    both = ss.Partition(first, 1) & ss.Partition(second, 1)
    return [
        (2, lambda x: len(x) <= 2),
        (ss.Cardinality(3, exact=True), lambda x: len(x) == 3),
        (both & ss.Cardinality(3, exact=True), lambda x: apart(x) and len(x) == 3),
        (
            ss.Knapsack(costs, 8) & ss.Cardinality(3, exact=True),
            lambda x: costs[x].sum() <= 8 and len(x) == 3,
        ),
        (
            ss.Partition(np.arange(N) < 2, at_least={True: 2}) & ss.Cardinality(3),
            lambda x: x[:2] == [0, 1] and len(x) <= 3,
        ),
        (ss.Matroid(no_clash), no_clash),
    ]


METHODS = [None, s.Greedy(), s.LazyGreedy(), s.LocalSearch(3), s.BestOf(s.Greedy())]


@settings(max_examples=400)
@given(st.integers(0, 10**6), st.integers(0, 10), st.integers(0, 5), st.sampled_from(METHODS))
def test_every_claim_against_brute_force(seed, kind, limit, method):
    rng = np.random.default_rng(seed)
    f, (constraint, rule) = objectives(rng)[kind], rules(rng)[limit]
    if not any(map(rule, subsets(N))):
        with pytest.raises(ValueError, match="no feasible set"):
            ss.maximize(f, None, constraint)
        return
    try:
        found = ss.maximize(f, None, constraint, method=method, on_error="skip", seed=0)
    except ss.ScoreError:
        assert isinstance(f, Failing)
        return
    true = getattr(f, "true", f)
    best, claim = optimum(true, N, rule), (found.guarantee or "At least 0").split()
    assert rule(found.selected)
    assert found.upper_bound is None or found.upper_bound >= best
    assert true(found.selected) >= (1 if claim[0] == "Optimal:" else float(claim[2])) * best


GROUPS = ss.Partition(np.arange(30) % 3, 2)


@pytest.mark.parametrize(
    ("method", "constraint", "ratio"),
    [
        (s.Greedy(), 4, 1 - 1 / math.e),
        (s.LazyGreedy(), 4, 1 - 1 / math.e),
        (s.LocalSearch(), 4, 1 - 1 / math.e),
        (s.Greedy(), GROUPS, 1 / 2),
        (s.Greedy(), GROUPS & ss.Partition(np.arange(30) % 4, 2), 1 / 3),
        (s.StochasticGreedy(math.exp(-2)), 3, 1 - 1 / math.e - math.exp(-2)),
        (s.KnapsackGreedy(), ss.Knapsack(np.arange(30) % 3 + 1, 6), (1 - 1 / math.e) / 2),
        (s.RandomGreedy(), GROUPS, 1 / 4),
        (s.DoubleGreedy(), None, 1 / 2),
    ],
)
def test_each_printed_ratio_is_the_published_one(method, constraint, ratio):
    found = ss.maximize(coverage(30, 0, 300, 0.05), None, constraint, method=method, seed=0)
    assert ratio - 0.001 < float(found.guarantee.split()[2]) <= ratio


def test_random_greedys_ratio_under_a_size_limit():
    printed = ss.maximize(o.Cut(1 - np.eye(30)), None, 5, method="random-greedy", seed=0).guarantee
    assert 0.3 < float(printed.split()[2]) <= (1 - 1 / 5) ** 4


def test_a_users_true_matroid_keeps_its_guarantee_while_it_can_be_checked():
    halves = ss.Matroid(lambda x: len({item % 4 for item in x}) == len(x))
    assert ss.maximize(coverage(10, 0), None, halves, method="greedy").guarantee
    assert ss.maximize(coverage(20, 0), None, halves, method="greedy").guarantee is None


def test_an_exact_size_under_a_cost_limit_with_the_dearest_first():
    costs = np.linspace(13, 4, 200)
    rule = ss.Knapsack(costs, 83) & ss.Cardinality(11, exact=True)
    found = ss.maximize(o.Modular(costs), None, rule, seed=0)
    assert (len(found.selected), costs[found.selected].sum() <= 83) == (11, True)


def test_a_perfect_matching_that_greedy_misses_is_found():
    rows, columns = zip(*[(i, j) for i in range(12) for j in range(12 - i)], strict=True)
    rule = ss.Partition(rows, 1) & ss.Partition(columns, 1) & ss.Cardinality(12, exact=True)
    found = ss.maximize(len, len(rows), rule, budget=3, seed=0)
    assert [rows[at] + columns[at] for at in found.selected] == [11] * 12


@given(
    st.lists(
        st.sampled_from([1e14, 5, 0.1, 0.2, 1 / 3, 1e-17, math.pi, 0]), min_size=1, max_size=5
    ),
    st.data(),
)
def test_a_knapsack_admits_no_set_above_its_limit(costs, data):
    def meant(x):
        return Fraction(1, 3) if x == 1 / 3 else Fraction(str(x))

    limit = data.draw(st.sampled_from([*costs, 0.3, 1.0]))
    for mask in ss.Knapsack(costs, limit).bind(range(len(costs))).all_sets():
        assert mask.all() or sum(map(meant, np.array(costs)[mask].tolist())) <= meant(limit)
    assert ss.Knapsack([0.1, 0.2], 0.3).bind(range(2)).rank() == 2


@pytest.mark.parametrize("width", [2, 12])
def test_tight_clusters_far_apart_past_the_switch_to_single_precision(width):
    from scipy.spatial.distance import cdist

    points = np.random.default_rng(0).normal(size=(2100, width)) * 100
    points[::2] += 1e7
    totals = []
    for rows in (points[:2000], points):
        chosen = ss.maximize(o.FacilityLocation(rows), None, 30).selected
        totals.append(cdist(rows[chosen], rows, "sqeuclidean").min(axis=0).mean())
    assert totals[1] < 1.1 * totals[0]


def test_no_guarantee_for_an_answer_that_was_repaired_to_an_exact_size():
    # Greedy takes the first item, which blocks both of the others.
    rule = ss.Partition([0, 0, 1], 1) & ss.Partition([0, 1, 0], 1) & ss.Cardinality(2, exact=True)
    found = ss.maximize(o.Modular([3, 1, 1]), None, rule, method=s.BestOf(s.Greedy()))
    assert (found.selected, found.guarantee) == ([1, 2], None)


def test_the_bound_allows_for_rounding():
    for count, seed in itertools.product(range(1, 6), range(20)):
        g = o.Modular(np.random.default_rng(seed).random(6) / 3)
        found = ss.maximize(g, method=FirstFew(count))
        assert found.upper_bound >= g(range(6))


class FirstFew:
    def __init__(self, count):
        self.count = count

    def solve(self, oracle, feasible, rng):
        yield np.arange(oracle.n) < self.count


def test_the_interval_of_a_pass_rate_stays_between_0_and_1():
    def passed(items, cases):
        rng = np.random.default_rng([*items, *cases])
        return rng.random(len(cases)) < rng.choice([0.6, 1.0])  # a call shares its noise

    runs = [ss.maximize(passed, 8, 2, cases=60, case_budget=80, seed=seed) for seed in range(6)]
    assert all(0 <= run.interval[0] <= run.value <= run.interval[1] <= 1 for run in runs)
