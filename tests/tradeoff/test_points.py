from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from steadyset._keys import encode
from steadyset.constraints import Cardinality
from steadyset.evaluation.observations import Observations
from steadyset.solvers.default import Guidance
from steadyset.tradeoff.conclusions import _thinned
from steadyset.tradeoff.points import Rated, best_at_each_cost, undominated


@seed(0)
@settings(max_examples=100, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-3, 3)), min_size=1, max_size=12))
def test_undominated_agrees_with_comparing_every_pair(pairs):
    def is_beaten(pair):
        return any(x != pair and x[0] <= pair[0] and x[1] >= pair[1] for x in pairs)

    kept = [pairs[at] for at in undominated(*np.array(pairs, dtype=float).T)]
    assert kept == sorted({pair for pair in pairs if not is_beaten(pair)})


@pytest.mark.parametrize("n", [6, 10])  # ten items give more sets than the process holds
def test_each_size_gets_its_best_set(n):
    chosen = [x for size in range(1, n + 1) for x in combinations(range(n), size)]
    sets = np.array([np.isin(range(n), x) for x in chosen])
    values, sizes = np.random.default_rng(0).normal(size=len(sets)), sets.sum(axis=1)
    table = Observations(range(n), sets[0] & False, 1, dict(zip(encode(sets), values, strict=True)))
    feasible = Cardinality(n - 1).bind(range(n))
    best = best_at_each_cost(table, feasible, np.ones(n), False, Guidance()).best
    assert [(x.cost, x.value) for x in best] == [(k, values[sizes == k].max()) for k in range(1, n)]


def test_thinning_keeps_the_ends_and_the_large_steps():
    values = [0, 0.1, 5, 5.1, 9, 9.1]
    points = [Rated(np.ones(1, dtype=bool), at, x, None) for at, x in enumerate(values)]
    assert [point.value for point in _thinned(points, 4)] == [0, 5, 9, 9.1]
