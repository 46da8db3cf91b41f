"""A lower limit that items count toward unequally, against a plain restatement."""

import numpy as np

import steadyset as ss
from steadyset.constraints.limits import LeastTotal
from steadyset.constraints.records import describe, rebuild
from tests.helpers import mask, subsets

SIZES = [1, 3, 1, 2, 1, 1]
RULE = LeastTotal(SIZES, 4) & ss.Knapsack(SIZES, 5)
ALLOWED = {frozenset(x) for x in subsets(6) if 4 <= sum(SIZES[item] for item in x) <= 5}


def members(row):
    return frozenset(np.flatnonzero(row).tolist())


def test_its_sets_drops_and_swaps():
    feasible = rebuild(describe(RULE, range(6))).bind(range(6))
    assert set(map(members, feasible.all_sets())) == ALLOWED
    assert feasible.count(len(ALLOWED)) == len(ALLOWED)
    for chosen in ALLOWED:
        row = mask(list(chosen), 6)
        assert members(feasible.droppable(row)) == {x for x in chosen if chosen - {x} in ALLOWED}
        for member in chosen:
            others = {x for x in set(range(6)) - chosen if chosen ^ {member, x} in ALLOWED}
            assert members(feasible.replacements(row, member)) == others


def test_its_heaviest_sets_reach_the_limit():
    feasible, weights = RULE.bind(range(6)), np.random.default_rng(0).normal(size=(50, 6))
    for size in (None, 2, 4):
        assert set(map(members, feasible.heaviest(weights, size))) <= ALLOWED
