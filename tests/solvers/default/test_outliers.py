"""Items that score wildly alone, by luck or by merit."""

import numpy as np
import pytest

import steadyset as ss
from steadyset.noise import Normal, add_noise
from steadyset.objectives import Modular
from steadyset.solvers.default.size import peak_of

pytestmark = pytest.mark.slow

WEIGHTS = np.linspace(1, 2, 80)


def with_fluke(item, value, seed):
    noisy = add_noise(Modular(WEIGHTS), Normal(0.02), seed)
    return lambda chosen: value if chosen == [item] else noisy(chosen)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fluke", [50, 1e6])
def test_a_poor_item_is_not_chosen_for_one_lucky_value(fluke, seed):
    found = ss.maximize(with_fluke(0, fluke, seed), 80, 12, budget=1200, seed=seed)
    assert 0 not in found.selected
    assert WEIGHTS[found.selected].sum() > 0.98 * WEIGHTS[-12:].sum()


def test_one_unlucky_value_does_not_spoil_the_other_items():
    found = ss.maximize(with_fluke(0, -1e6, 0), 80, 12, budget=1200, seed=0)
    assert WEIGHTS[found.selected].sum() > 0.98 * WEIGHTS[-12:].sum()


@pytest.mark.parametrize("worth", [60, -60])
def test_an_item_that_really_stands_out_keeps_its_importance(worth):
    f = Modular(np.append(worth, WEIGHTS))
    found = ss.maximize(add_noise(f, Normal(0.01), 1), None, 12, budget=1200, seed=1)
    assert (0 in found.selected) == (worth > 0)
    assert found.importance[0] == pytest.approx(worth, rel=0.25)


def test_where_no_pair_fits():
    costs = np.random.default_rng(0).uniform(6, 10, 1500)
    f = Modular(np.append(1e3, np.linspace(1, 2, 1499)))
    found = ss.maximize(
        add_noise(f, Normal(0.01), 0), None, ss.Knapsack(costs, 10), budget=4000, seed=0
    )
    assert found.selected == [0]


def test_one_wild_value_at_a_lone_size_does_not_set_the_scale_of_the_gains():
    # Under a knapsack nearly every set that is looked at may be of one size.
    values = np.append(-60, np.random.default_rng(0).normal(size=159))
    look = peak_of(np.append(19, np.full(159, 20)), values, least=1)
    assert look.peak == 20
    assert look.gain < 1
