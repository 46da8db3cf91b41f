import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist

import steadyset as ss
from steadyset import objectives as o
from steadyset.objectives import facility
from tests.helpers import mask, subsets

N = 6


def cases(seed):
    """Each objective beside a plain restatement of its formula."""
    rng = np.random.default_rng(seed)
    points, clients, w = rng.normal(size=(N, 3)), rng.normal(size=(8, 3)), rng.random(8)
    wide = rng.random((N, 8)) * (rng.random((N, 8)) < 0.5)
    square = rng.random((N, N)) * (rng.random((N, N)) < 0.5)
    cov, signed = points @ points.T + 0.1 * np.eye(N), rng.normal(size=N)

    def served(similarity):
        return lambda s: w @ similarity[s].max(axis=0, initial=0)

    def by_distance(metric, name=None):
        d = cdist(points, clients, name or metric)
        return o.FacilityLocation(points, clients, w, metric=metric), served(d.max() - d)

    def rest(s):
        return [i for i in range(N) if i not in s]

    def entropy(s, matrix=cov):
        return np.log(np.linalg.det(matrix[np.ix_(s, s)])) / 2

    def cut(s):
        return sum(square[i, j] for i in s for j in rest(s))

    def reach(s):
        return np.linalg.matrix_power(np.eye(N) + (square > 0.6), N)[s].any(axis=0).sum()

    def graph_cut(weight):
        return lambda s: (square + square.T)[s].sum() - weight * 2 * square[np.ix_(s, s)].sum()

    def saturated(s):
        return np.minimum(wide[s].sum(axis=0), 0.4 * wide.sum(axis=0)).sum()

    return {
        "squared": by_distance("sqeuclidean"),
        "euclidean": by_distance("euclidean"),
        "cosine": by_distance("cosine"),
        "manhattan": by_distance("manhattan", "cityblock"),
        "similarity": (o.FacilityLocation.from_similarity(wide, w), served(wide)),
        "sparse": (o.FacilityLocation.from_similarity(sparse.coo_matrix(wide), w), served(wide)),
        "coverage": (o.Coverage(wide, w), lambda s: w @ wide[s].any(axis=0)),
        "chances": (
            o.ProbabilisticCoverage(wide, w),
            lambda s: w @ (1 - (1 - wide[s]).prod(axis=0)),
        ),
        "saturated": (o.SaturatedCoverage(wide, 0.4), saturated),
        "sqrt": (o.FeatureBased(wide), lambda s: np.sqrt(wide[s].sum(axis=0)).sum()),
        "log": (
            o.FeatureBased(sparse.csr_array(wide), "log"),
            lambda s: np.log1p(wide[s].sum(0)).sum(),
        ),
        "cut": (o.Cut(square), cut),
        "sparse cut": (o.Cut(sparse.csc_array(square)), cut),
        "graph cut": (o.GraphCut(square + square.T, 0.5), graph_cut(0.5)),
        "redundant": (o.GraphCut(square + square.T, 1.5), graph_cut(1.5)),
        "determinant": (o.LogDeterminant(cov, 0.5), lambda s: entropy(s, np.eye(N) + cov / 0.5)),
        "information": (
            o.MutualInformation(cov),
            lambda s: entropy(s) + entropy(rest(s)) - entropy(rest([])),
        ),
        "influence": (o.Influence(square > 0.6, simulations=3), reach),
        "modular": (o.Modular(signed), lambda s: signed[s].sum()),
        "quadratic": (
            o.AdditiveQuadraticCost(w[:N], 0.02),
            lambda s: w[s].sum() - 0.02 * len(s) ** 2,
        ),
        "sum": (
            o.WeightedSum([o.Cut(square), o.Modular(signed)], [2, 3]),
            lambda s: 2 * cut(s) + 3 * signed[s].sum(),
        ),
    }


every_objective = pytest.mark.parametrize("name", list(cases(0)))
seeds = st.integers(0, 10**6)


@every_objective
@given(seed=seeds)
def test_values_and_declared_properties(name, seed):
    f, formula = cases(seed)[name]
    sets = subsets(N)
    values = f.values(np.array([mask(s, N) for s in sets]))
    assert values == pytest.approx([formula(s) for s in sets], abs=1e-6)
    value = dict(zip(map(frozenset, sets), values, strict=True))
    assert f.submodular
    assert not f.nonnegative or values.min() >= -1e-9
    for s, (i, j) in itertools.product(value, itertools.combinations(range(N), 2)):
        assert value[s | {i}] - value[s] >= value[s | {i, j}] - value[s | {j}] - 1e-9
        assert not f.monotone or value[s | {j}] >= value[s] - 1e-9


def check_gains(f, formula, seed, tolerance=1e-6):
    rng = np.random.default_rng(seed)
    state = f.marginals(rng.random(N) < 0.4)
    for item in rng.integers(N, size=10):
        held = set(np.flatnonzero(state.mask).tolist())
        expected = [formula(sorted(held ^ {i})) - formula(sorted(held)) for i in range(N)]
        assert state.gains(np.arange(N)) == pytest.approx(expected, abs=tolerance)
        state.flip(item)


@every_objective
@pytest.mark.parametrize("seed", range(3))
def test_incremental_gains_follow_adds_and_drops(name, seed):
    check_gains(*cases(seed)[name], seed)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cosine", "manhattan"])
def test_facility_location_without_a_matrix(monkeypatch, metric):
    monkeypatch.setattr(facility, "_STORED_CELLS", 0)
    points = np.random.default_rng(0).normal(size=(N, 3))
    f = o.FacilityLocation(points, metric=metric)
    similarity = f.ceiling - cdist(points, points, metric.replace("manhattan", "cityblock"))
    assert similarity.min() >= -1e-9
    assert f([1, 4]) == pytest.approx(similarity[[1, 4]].max(axis=0).sum())
    check_gains(f, lambda s: similarity[s].max(axis=0, initial=0).sum(), 0, 1e-4)


def test_sampled_clients_are_owned_up_to_and_cost_little(monkeypatch):
    points = np.random.default_rng(0).normal(size=(1500, 2))
    whole = o.FacilityLocation(points)
    monkeypatch.setattr(facility, "_STORED_CELLS", 0)
    monkeypatch.setattr(facility, "_SAMPLED_CLIENTS", 500)
    result = ss.maximize(
        o.FacilityLocation(points), constraint=8, seed=0, method="stochastic-greedy"
    )
    assert "500 sampled clients of 1,500" in repr(result)
    assert (result.guarantee, result.upper_bound) == (None, None)
    best = ss.maximize(whole, constraint=8).value
    assert 1500 * whole.ceiling - whole(result.selected) < 1.15 * (1500 * whole.ceiling - best)


def test_influence_estimates_the_expected_reach():
    path = [[0, 0.5, 0], [0, 0, 0.4], [0, 0, 0]]
    assert o.Influence(path, simulations=5000)([0]) == pytest.approx(1 + 0.5 + 0.2, abs=0.04)


@pytest.mark.parametrize(
    "make",
    [
        o.FacilityLocation,
        o.FacilityLocation.from_similarity,
        o.Coverage,
        o.Cut,
        o.GraphCut,
        o.FeatureBased,
        o.SaturatedCoverage,
        o.LogDeterminant,
        o.MutualInformation,
    ],
)
def test_any_kind_of_array_works_and_is_left_alone(make):
    half = np.random.default_rng(0).integers(4, size=(N, N))
    matrix = half @ half.T + np.eye(N, dtype=int)
    frozen = matrix.astype(float)
    frozen.flags.writeable = False
    strided = np.repeat(frozen, 2, axis=1)[:, ::2]
    expected = ss.maximize(make(matrix.tolist()), constraint=2, method="lazy-greedy").value
    for given_ in (
        matrix.astype("u1"),
        matrix.astype("f4"),
        frozen,
        strided,
        sparse.csr_matrix(frozen),
        pd.DataFrame(matrix),
    ):
        found = ss.maximize(make(given_), constraint=2, method="lazy-greedy")
        assert found.value == pytest.approx(expected, rel=1e-5)
        assert np.array_equal(given_.toarray() if sparse.issparse(given_) else given_, matrix)


def test_points_far_from_the_origin_keep_their_distances():
    points = np.random.default_rng(0).normal(size=(50, 2))
    assert o.FacilityLocation(points - 1e8)([3, 7]) == pytest.approx(
        o.FacilityLocation(points)([3, 7])
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: o.FacilityLocation([[0, 1], [np.nan, 2]]), "NaN at row 1, column 0"),
        (lambda: o.Cut(sparse.csr_array([[0, np.inf], [1, 0]])), "infinity at row 0, column 1"),
        (lambda: o.FacilityLocation([1, 2]), r"shape \(2,\)"),
        (lambda: o.FacilityLocation([[0, 0]], metric="cosine"), "Row 0 .* all zeros"),
        (lambda: o.FacilityLocation.from_similarity([[1, -1]]), "negative .* row 0, column 1"),
        (lambda: o.Cut(np.ones((2, 3))), "must be square"),
        (lambda: o.Coverage(np.eye(2), [1]), "weights has length 1"),
        (lambda: o.ProbabilisticCoverage([[1.5]]), r"in \[0, 1\]"),
        (
            lambda: o.LogDeterminant([[1, 2], [2, 1]]),
            "not positive semidefinite: it fails at row 1",
        ),
        (lambda: o.LogDeterminant([[1, 0.5], [0, 1]]), "not symmetric at row 0, column 1"),
        (lambda: o.MutualInformation(np.ones((2, 2))), "singular.*noise_variance"),
        (lambda: o.WeightedSum([o.Modular([1]), o.Modular([1, 2])]), "other items"),
    ],
)
def test_bad_data_says_where(make, message):
    with pytest.raises(ValueError, match=message):
        make()
