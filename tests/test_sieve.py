"""What the sieve keeps, and objectives that depend on the rows that it drops."""

import numpy as np
import pytest

import steadyset as ss
from steadyset import objectives as o

ROWS = np.random.default_rng(3).random((120, 3))
DEPENDENT = {
    "own clients": o.FacilityLocation,
    "no ceiling": lambda rows: o.FacilityLocation(rows, ROWS[:9] / 9),
    "caps": lambda rows: o.SaturatedCoverage(rows, 0.02),
    "scaled": lambda rows: o.FeatureBased(rows / rows.sum(axis=0)),
}


@pytest.mark.parametrize("build", DEPENDENT.values(), ids=DEPENDENT)
def test_one_batch_is_valued_on_all_of_its_rows_and_a_second_is_refused(build):
    sieve = ss.Sieve(build, 3)
    sieve.add(ROWS[:100])
    with pytest.raises(ValueError, match="chosen rows alone"):
        sieve.add(ROWS[100:])
    found = sieve.result()
    assert found.value == pytest.approx(build(ROWS[:100])(found.selected))
    assert (sieve.seen, sieve.rows.tolist()) == (100, ROWS[found.selected].tolist())


def test_a_row_that_is_worthless_only_while_alone_is_not_forgotten():
    sieve = ss.Sieve(o.FacilityLocation, 3)
    sieve.add(ROWS[:1])
    with pytest.raises(ValueError, match="No row of any value"):
        sieve.result()
    with pytest.raises(ValueError, match="chosen rows alone"):
        sieve.add(ROWS[1:3])


def test_worthless_rows_may_come_first():
    sieve = ss.Sieve(o.Coverage, 1)
    for batch in ([[0, 0], [0, 0]], [[0, 0]], [[1, 0], [1, 1]]):
        sieve.add(batch)
    assert (sieve.result().selected, sieve.result().value) == ([4], 2)


def kept_by_the_paper(weights, k, epsilon):
    """Sieve streaming on a sum of weights, a row at a time."""
    kept = set()
    for power in range(-50, 50):
        guess, chosen = (1 + epsilon) ** power, []
        if not max(weights) / (1 + epsilon) < guess < 2 * k * max(weights) * (1 + epsilon):
            continue
        for row, weight in enumerate(weights):
            if len(chosen) < k and weight >= (guess / 2 - sum(weights[chosen])) / (k - len(chosen)):
                chosen.append(row)
        kept.update(chosen)
    return sorted(kept)


def test_it_keeps_the_rows_that_the_paper_keeps():
    for seed in range(5):
        weights = np.random.default_rng(seed).pareto(2, 60)
        sieve = ss.Sieve(lambda rows: o.Modular(rows[:, 0]), 4, 0.2)
        sieve.add(weights[:, None])
        assert sieve.result().items == kept_by_the_paper(weights, 4, 0.2)
