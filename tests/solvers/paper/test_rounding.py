import numpy as np
import pytest

from steadyset.solvers.paper.rounding import round_to_set
from tests.helpers import MATROIDS, constraints, directed_cut, mask, subsets

N, STEPS, DRAWS = 7, 4, 1200


@pytest.mark.parametrize("kind", MATROIDS)
def test_rounding_keeps_the_marginals_and_the_value(kind):
    rng, (constraint, rule) = np.random.default_rng(3), constraints(N, 3)[kind]
    matroid, f = constraint.bind(range(N)), directed_cut(N, 3)
    directions = matroid.heaviest(rng.normal(0.5, 1, (STEPS, N)))
    point = 1 - (1 - 1 / STEPS) ** directions.sum(axis=0)
    drawn = np.array([round_to_set(point, directions, matroid, rng) for _ in range(DRAWS)])
    assert all(rule(np.flatnonzero(row).tolist()) for row in np.unique(drawn, axis=0))
    assert drawn.mean(axis=0) == pytest.approx(point, abs=2 / DRAWS**0.5)
    extension = sum(f(s) * np.where(mask(s, N), point, 1 - point).prod() for s in subsets(N))
    values = f.values(drawn)
    assert values.mean() >= extension - 3 * values.std() / DRAWS**0.5
