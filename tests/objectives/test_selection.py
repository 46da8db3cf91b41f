"""Targeted selection, dispersion, covers, streams, and facility location on samples."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import steadyset as ss
from steadyset import objectives as o
from steadyset.objectives import facility
from tests.helpers import coverage, optimum, subsets

POINTS = np.random.default_rng(0).normal(size=(9, 3))
KERNEL = np.exp(-cdist(POINTS, POINTS, "sqeuclidean") / 6)
A, Q, P = [0, 2, 3], [5, 6], [7, 8]


def test_targeted_values_are_the_closed_forms_of_the_literature():
    def best(rows):
        return KERNEL[rows, :5].max(axis=0)

    def logdet(rows):
        return np.linalg.slogdet(np.eye(len(rows)) + KERNEL[np.ix_(rows, rows)])[1] / 2

    f = o.FacilityLocation.from_similarity(KERNEL[:, :5])
    assert o.Targeted(f, like=Q)(A) == pytest.approx(np.minimum(best(A), best(Q)).sum())
    assert o.Targeted(f, unlike=P)(A) == pytest.approx((best(A) - best(P)).clip(0).sum())
    both = (np.minimum(best(A), best(Q)) - best(P)).clip(0).sum()
    assert o.Targeted(f, like=Q, unlike=P)(A) == pytest.approx(both)
    assert o.Targeted(o.GraphCut(KERNEL, 0.5), like=Q)(A) == pytest.approx(KERNEL[A][:, Q].sum())
    shared = logdet(A) + logdet(Q) - logdet(A + Q)
    assert o.Targeted(o.LogDeterminant(KERNEL), like=Q)(A) == pytest.approx(shared)


@given(st.integers(0, 999), st.integers(0, 6), st.sampled_from([None, [5, 6]]))
def test_targeted_declares_only_what_holds_and_its_gains_agree(seed, kind, like):
    rng = np.random.default_rng(seed)
    wide = rng.random((8, 8)) * (rng.random((8, 8)) < 0.6)
    kinds = [o.FacilityLocation, o.Coverage, o.FeatureBased, o.SaturatedCoverage, o.Cut, o.GraphCut]
    whole = kinds[kind](wide) if kind < 6 else o.LogDeterminant(wide @ wide.T)
    f = o.Targeted(whole, like=like, unlike=[7] if like else [5, 6, 7])
    value = {frozenset(x): f(x) for x in subsets(5)}
    for x, (i, j) in itertools.product(value, itertools.permutations(range(5), 2)):
        gain = value[x | {i}] - value[x]
        assert not f.monotone or gain >= -1e-9
        assert not f.submodular or gain >= value[x | {i, j}] - value[x | {j}] - 1e-9
    (state := f.marginals(np.arange(5) == 1)).flip(3)
    expected = [f({1, 3} ^ {i}) - f([1, 3]) for i in range(5)]
    assert state.gains(np.arange(5)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("metric", ["euclidean", "correlation"])
@pytest.mark.parametrize("kind", ["sum", "min"])
def test_dispersion_against_brute_force(kind, metric):
    points = np.random.default_rng(1).normal(size=(24, 6))
    f, total = o.Dispersion(points, kind, metric=metric), getattr(np, kind)
    found = ss.maximize(f, constraint=4)
    best = max(total(pdist(points[list(x)], metric)) for x in itertools.combinations(range(24), 4))
    assert found.value == pytest.approx(total(pdist(points[found.selected], metric)))
    assert (len(found.selected), found.guarantee, f.submodular) == (4, None, False)
    assert found.value >= 0.9 * best


@given(st.integers(0, 999), st.sampled_from([None, 0.7]), st.booleans())
def test_the_cheapest_cover_against_brute_force(seed, share, has_costs):
    f, costs = coverage(9, seed), np.random.default_rng(seed).integers(1, 1 + 8**has_costs, 9)
    goal = f(range(9)) * (share or 1)
    found, greedy = (ss.cover(g, share and goal, costs=costs) for g in (f, o.WeightedSum([f])))
    least = min(costs[x].sum() for x in subsets(9) if f(x) >= goal)
    assert (costs[found.selected].sum(), found.guarantee[:7]) == (least, "Optimal")
    assert min(found.value, greedy.value) >= goal
    assert (greedy.guarantee, costs[greedy.selected].sum() <= 2 * least) == (None, True)


def test_a_value_out_of_reach():
    with pytest.raises(ValueError, match="all the items are worth 3"):
        ss.cover(o.Modular([1, 2]), 4)


@given(st.integers(0, 999), st.integers(1, 12))
def test_the_sieve_keeps_its_ratio_in_any_batches(seed, size):
    rng = np.random.default_rng(seed)
    rows = (rng.random((10, 12)) < 0.3) * np.sort(rng.pareto(1, (10, 1)), axis=0) + np.eye(
        10, 12
    ) / 99
    sieve, f = ss.Sieve(o.FeatureBased, 3), o.FeatureBased(rows)
    for start in range(0, 10, size):
        sieve.add(rows[start : start + size])
    found = sieve.result()
    assert found.value == pytest.approx(f(found.selected))
    assert found.value >= float(found.guarantee.split()[2]) * optimum(f, 10, lambda x: len(x) <= 3)
    assert (found.guarantee.split()[2], sieve.rows.tolist()) == (
        "0.4",
        rows[found.selected].tolist(),
    )


def test_the_sieve_finds_late_needles_in_bounded_memory():
    rng, sieve = np.random.default_rng(0), ss.Sieve(o.FeatureBased, 4, 0.2)
    for batch in range(60):
        rows = rng.random((100, 4)) * 1.05**batch
        rows[7] = np.eye(4)[batch % 4] * 1e5 * (batch >= 50 and batch < 54)
        sieve.add(rows)
        assert len(sieve.result().items) <= 4 * (np.log(8) / np.log(1.2) + 3)
    assert sieve.result().selected == [5007, 5107, 5207, 5307]


def test_the_sieve_refuses_an_objective_that_shifts_with_the_batch():
    sieve = ss.Sieve(o.FacilityLocation, 2)
    sieve.add(POINTS[:5])
    with pytest.raises(ValueError, match="clients and a ceiling"):
        sieve.add(POINTS[5:])


@pytest.fixture
def clustered(monkeypatch):
    """Too large to store, with one small cluster far away."""
    monkeypatch.setattr(facility, "_STORED_CELLS", 0)
    monkeypatch.setattr("steadyset.solvers.exact.sampled_medoids._CANDIDATES", (150, 1))
    monkeypatch.setattr("steadyset.solvers.exact.sampled_medoids._CLIENTS", (300, 1))
    rng = np.random.default_rng(0)
    points = 4 * rng.normal(size=(12, 8))[np.arange(3000) % 12] + rng.normal(size=(3000, 8))
    points[:3] += 200
    return points


@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine", "manhattan"])
def test_samples_come_close_to_whole_greedy(clustered, metric, tmp_path):
    np.save(tmp_path / "x.npy", clustered.astype("f4"))
    f = o.FacilityLocation(np.load(tmp_path / "x.npy", mmap_mode="r"), metric=metric)
    found, distances = (
        ss.maximize(f, None, 20, seed=0),
        cdist(clustered, clustered, metric.replace("manhattan", "cityblock")),
    )
    whole = ss.maximize(o.FacilityLocation.from_similarity(distances.max() - distances), None, 20)
    ours, best = (distances[x.selected].min(axis=0).sum() for x in (found, whole))
    assert ours < 1.05 * best
    assert 3000 * f.ceiling - found.value == pytest.approx(ours, rel=1e-3)
    assert (found.guarantee, sorted(found.order)) == (None, found.selected)
    assert "sampled candidates" in found.notes[0]


def test_samples_keep_groups_costs_and_included_items(clustered):
    groups, costs = np.arange(3000) % 7, 1 + np.arange(3000) % 5
    rule = ss.Partition(groups, 3, at_least=1) & ss.Knapsack(costs, 30)
    chosen = ss.maximize(o.FacilityLocation(clustered), None, rule, include=[9], seed=0).selected
    assert set(np.bincount(groups[chosen], minlength=7)) <= {1, 2, 3}
    assert (9 in chosen, costs[chosen].sum() <= 30) == (True, True)
    assert {item % 12 for item in chosen if item > 2} == set(range(12))


def test_samples_aim_at_a_target(clustered):
    rows = np.arange(3000)
    like, unlike = (rows > 2800) & (rows % 12 < 2), (rows > 2000) & (rows < 2800) & (rows % 12 == 1)
    f = o.Targeted(o.FacilityLocation(clustered, ceiling=40), like=like, unlike=unlike)
    found = ss.maximize(f, None, 3, seed=0)
    assert {item % 12 for item in found.selected} <= {0, 4}  # these two clusters overlap
    assert found.value > 0.97 * ss.maximize(f, None, 3, method="lazy-greedy").value


def test_a_stop_returns_the_picks_so_far(clustered):
    def stop(result):
        if len(result.selected) == 5:
            raise KeyboardInterrupt

    found = ss.maximize(o.FacilityLocation(clustered), None, 20, seed=0, callback=stop)
    assert (len(found.selected), found.stop_reason) == (5, "interrupted")


@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine", "euclidean"])
def test_a_large_matrix_gives_the_gains_of_the_definition(metric, monkeypatch):
    """Such a matrix has a formula for the first gains, and lists of clients for the later ones."""
    monkeypatch.setattr("steadyset.objectives.facility._FLOAT64_CELLS", 0)
    rng = np.random.default_rng(0)
    points, weights = rng.normal(size=(403, 6)) + 1, rng.random(403)
    f = o.FacilityLocation(points, weights=weights, metric=metric)
    nearness = f.ceiling - cdist(points, points, metric)
    marginals = f.marginals(np.zeros(403, dtype=bool))
    error = 5e-3 if metric == "euclidean" else 1e-3  # a root magnifies float32's error near 0
    for item in [*range(60), 7, 8, 100]:  # 7 and 8 are dropped again
        best = nearness[marginals.mask].max(axis=0, initial=0)
        others = np.flatnonzero(~marginals.mask)
        expected = np.maximum(nearness[others] - best, 0) @ weights
        np.testing.assert_allclose(marginals.gains(others), expected, rtol=1e-4, atol=error)
        marginals.flip(item)
