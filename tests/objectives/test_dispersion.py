"""Dispersion beside held points, and under costs."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import steadyset as ss
from steadyset import objectives as o
from tests.helpers import mask, subsets

POINTS = np.random.default_rng(0).normal(size=(26, 3))
HELD = np.array([[1.5, 0, 0], [1.5, 0, 0.01], [0, -2, 0]])


def beside_held(chosen, kind):
    distances = [*pdist(POINTS[chosen]), *cdist(POINTS[chosen], HELD).ravel()]
    return getattr(np, kind)(distances) if chosen else 0


@pytest.mark.parametrize("kind", ["sum", "min"])
def test_values_and_gains_count_the_distances_to_held_points(kind):
    f = o.Dispersion(POINTS[:4], kind, unlike=HELD)
    for chosen in subsets(4):
        now = beside_held(chosen, kind)
        gains = [beside_held(list(set(chosen) ^ {item}), kind) - now for item in range(4)]
        assert f(chosen) == pytest.approx(now)
        assert f.marginals(mask(chosen, 4)).gains(np.arange(4)) == pytest.approx(gains)


@pytest.mark.parametrize("kind", ["sum", "min"])
def test_the_command_picks_points_far_from_those_held(cli, kind):
    np.save("pool.npy", POINTS)
    np.save("held.npy", HELD)
    command = ("select", "pool.npy", "--objective", f"dispersion-{kind}", "-k", 3)
    found = cli(*command, "--unlike", "held.npy", "--json").json
    best = max(beside_held(list(x), kind) for x in itertools.combinations(range(26), 3))
    assert len(found["selected"]) == 3
    assert found["value"] == pytest.approx(beside_held(found["selected"], kind))
    assert found["value"] >= 0.9 * best
    assert "--like does not apply" in cli(*command, "--like", "held.npy").error


def test_targeted_says_where_it_cannot_aim_dispersion():
    with pytest.raises(ValueError, match="unlike=held_points"):
        o.Targeted(o.Dispersion(POINTS, "min"), unlike=[0, 1])
    found = ss.maximize(o.Targeted(o.Dispersion(POINTS[:6]), like=[0]), None, 2)
    assert "the empty set is best" in found.notes[0]


def dear_at_the_edge(seed):
    """The points that farthest first wants are those that cost the most."""
    points = np.random.default_rng(seed).normal(size=(30, 2))
    return points, np.ceil(2 * np.linalg.norm(points, axis=1) ** 2)


@pytest.mark.parametrize("way", ["plain", "budget", "include", "sum of one", "targeted"])
def test_the_sum_under_costs_against_brute_force(way):
    points, costs = np.random.default_rng(1).normal(size=(30, 2)), np.tile([1, 4, 8], 10)
    f, options = o.Dispersion(points), {}
    if way == "budget":
        options = {"budget": 3000}
    elif way == "include":
        options = {"include": [3]}
    elif way == "sum of one":
        f = o.WeightedSum([f])
    elif way == "targeted":
        f = o.Targeted(f, unlike=[])
    found = ss.maximize(f, None, ss.Knapsack(costs, 9), seed=0, **options)
    # A point that costs 4 takes the place of four others, which loses 21 of 36 pairs.
    best = max(pdist(points[list(x)]).sum() for x in itertools.combinations(range(0, 30, 3), 9))
    assert found.method == "FarthestFirst"
    assert found.value >= 0.98 * best


@pytest.mark.parametrize("seed", range(3))
def test_the_least_distance_under_costs_against_brute_force(seed):
    points, costs = dear_at_the_edge(seed)
    rule = ss.Knapsack(costs, 14) & ss.Cardinality(4)
    found = ss.maximize(o.Dispersion(points, "min"), None, rule, seed=0)
    fours = np.array(list(itertools.combinations(range(30), 4)))
    fours, apart = fours[costs[fours].sum(axis=1) <= 14], cdist(points, points)
    pairs = [apart[fours[:, a], fours[:, b]] for a, b in itertools.combinations(range(4), 2)]
    assert len(found.selected) == 4
    assert found.value >= 0.85 * np.min(pairs, axis=0).max()


def test_a_budget_or_a_journal_leaves_the_answer_as_good(tmp_path):
    f = o.Dispersion(POINTS)
    best = max(pdist(POINTS[list(x)]).sum() for x in itertools.combinations(range(26), 3))
    for options in ({"budget": 500}, {"journal": tmp_path / "run.jsonl"}):
        assert ss.maximize(f, None, 3, seed=0, **options).value >= 0.95 * best
