"""Facility location on samples, where a careless sample gives a plainly worse answer."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import steadyset as ss
from steadyset.objectives import FacilityLocation, facility
from steadyset.solvers.exact import sampled_medoids


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(facility, "_STORED_CELLS", 0)
    monkeypatch.setattr(sampled_medoids, "_CANDIDATES", (60, 1))
    monkeypatch.setattr(sampled_medoids, "_CLIENTS", (400, 1))


def total(points, chosen, clients):
    return cdist(points[chosen], clients, "sqeuclidean").min(axis=0).sum()


@pytest.mark.parametrize("limit", ["size", "groups", "costs"])
def test_the_few_candidates_near_the_clients_are_found(limit):
    rng = np.random.default_rng(4)
    centres = 12 * rng.normal(size=(8, 5))
    clients = np.repeat(centres, 40, axis=0) + rng.normal(size=(320, 5)) / 4
    # Each centre has a rival a little way off, and both lie far from the crowd.
    points = np.vstack([centres, centres + 1, 2 * rng.normal(size=(4000, 5))])
    if limit == "size":
        rule, plain = 8, np.arange(8)
    elif limit == "groups":  # the centres share one group, so only one of them can be picked
        groups = np.r_[[0] * 8, np.arange(8), rng.integers(8, size=4000)]
        rule, plain = ss.Partition(groups, 1), np.arange(8, 16)
    else:
        costs = np.r_[[7] * 8, [1] * 8, rng.uniform(0.5, 2, 4000)]
        rule, plain = ss.Knapsack(costs, 8), np.arange(8, 16)
    found = ss.maximize(FacilityLocation(points, clients), None, rule, seed=0)
    assert (found.method, found.guarantee, found.upper_bound) == ("SampledMedoids", None, None)
    assert total(points, found.selected, clients) <= 1.01 * total(points, plain, clients)


def test_a_client_that_is_drawn_often_counts_for_no_more():
    """Far clients are drawn far beyond their number. The gains must still add up to the value."""
    rng = np.random.default_rng(0)
    points = np.vstack([rng.normal(size=(1900, 2)) / 100, 30 + 3 * rng.normal(size=(100, 2))])
    f = FacilityLocation(points, ceiling=400)
    found = ss.maximize(f, None, 2, seed=0)
    first = (400 - cdist(points[found.order[:1]], points, "sqeuclidean")).clip(0).sum()
    assert found.gains[0] == pytest.approx(first, rel=0.1)
    assert found.gains[1] == pytest.approx(found.value - first, rel=0.3)


def test_a_small_group_gets_its_share_of_the_candidates():
    """A group of one point serves the left, so the other group's pick must go to the right."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(3000, 2))
    points[2000:] += 40
    rule = ss.Partition(np.arange(3000) == 0, 1) & ss.Knapsack(np.ones(3000), 2)
    for seed in range(3):
        found = ss.maximize(FacilityLocation(points, ceiling=100), None, rule, seed=seed)
        assert (found.selected[0], found.selected[1] >= 2000) == (0, True)


def test_picks_beyond_the_sample_go_where_points_are_unserved(monkeypatch):
    monkeypatch.setattr(sampled_medoids, "_SAMPLE_CELLS", 600)  # 9 candidates, for 30 picks
    rng = np.random.default_rng(0)
    clusters = np.repeat(np.arange(12), [567] + [3] * 11)
    points = 100 * rng.normal(size=(12, 6))[clusters] + rng.normal(size=(600, 6))
    found = ss.maximize(FacilityLocation(points), None, 30, seed=0)
    assert len(found.selected) == 30
    assert set(clusters[found.selected]) == set(range(12))
