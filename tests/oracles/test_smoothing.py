import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from steadyset._keys import decode, encode
from steadyset.oracles import Oracle
from steadyset.oracles.smoothing import SmoothedOracle, distinct_parts, distinct_subsets
from tests.helpers import directed_cut, mask, subsets


class Exact(Oracle):
    remaining = 10**9

    def __init__(self, objective):
        self.n, self._values = objective.n, objective.values

    def __call__(self, sets):
        return self._values(sets)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_surrogate_is_submodular(seed, m):
    paddings = distinct_subsets(mask([4, 5, 6, 7], 8), 2, m, np.random.default_rng(seed))
    surrogate = SmoothedOracle(Exact(directed_cut(8, seed)), paddings)
    sets = [frozenset(s) for s in subsets(5)]
    value = dict(zip(sets, surrogate(np.array([mask(list(s), 8) for s in sets])), strict=True))
    for a, b in itertools.combinations(sets, 2):
        assert value[a] + value[b] >= value[a | b] + value[a & b] - 1e-9


def test_with_every_subset_it_is_equation_1():
    f = directed_cut(8, 0)
    paddings = distinct_subsets(mask([4, 5, 6, 7], 8), 2, 6, np.random.default_rng(0))
    expected = np.mean([f([0, 2, *pair]) for pair in itertools.combinations([4, 5, 6, 7], 2)])
    assert SmoothedOracle(Exact(f), paddings)(mask([0, 2], 8)[None])[0] == pytest.approx(expected)


@pytest.mark.parametrize(("h", "t", "m"), [(400, 20, 500), (6, 3, 9), (6, 3, 20)])
def test_subsets_are_distinct_even_where_they_cannot_be_listed(h, t, m):
    drawn = distinct_subsets(np.arange(h + 3) >= 3, t, m, np.random.default_rng(0))
    assert len(np.unique(drawn, axis=0)) == m
    assert set(drawn.sum(axis=1)) == {t}
    assert not drawn[:, :3].any()


def test_subsets_are_uniform():
    rng = np.random.default_rng(0)
    drawn = np.vstack([distinct_subsets(np.ones(6, bool), 2, 4, rng) for _ in range(600)])
    assert stats.chisquare(np.unique(drawn, axis=0, return_counts=True)[1]).pvalue > 1e-3


@pytest.mark.parametrize(("size", "count"), [(3, 8), (100, 50)])
def test_parts_are_distinct(size, count):
    drawn = distinct_parts(np.arange(120) < size, count, np.random.default_rng(0))
    assert len(np.unique(drawn, axis=0)) == count
    assert not drawn[:, size:].any()


@given(st.sampled_from([0, 1, 9, 1024, 1025, 4096]), st.floats(0, 0.1), st.integers(0, 99))
def test_keys_give_their_sets_back(n, density, seed):
    sets = np.random.default_rng(seed).random((5, n)) < density
    assert np.array_equal(decode(encode(sets), n), sets)
