"""Whatever gives a value per item or per case is matched to them by one rule."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steadyset as ss
from steadyset import objectives as o
from steadyset.evaluation.cases import CaseTable
from steadyset.run.options import Options
from steadyset.run.problem import Problem

TREES = ["ash", "birch", "cedar", "elm"]
COSTS = pd.Series([5.0, 4.0, 2.0, 1.0], TREES)
POINTS = pd.DataFrame({"x": [0.0, 1, 5, 9], "y": [3.0, 1, 4, 1]}, TREES)
SIMILARITY = POINTS @ POINTS.T + np.eye(4)


def posed(items=TREES, constraint=None, **options):
    return Problem.of(items, constraint, Options(**options))


def allowed(constraint):
    feasible = constraint.bind(TREES)
    return [feasible.allows(np.array(bits, bool)) for bits in np.ndindex(2, 2, 2, 2)]


def value_of(f):
    return [f([tree]) for tree in TREES] + [f(TREES[1:3])]


# Each takes a Series by tree, and gives something that depends on which tree has which entry.
USES = {
    "Knapsack": lambda x: allowed(ss.Knapsack(x, 3)),
    "Partition": lambda x: allowed(ss.Partition(x > 1, 1)),
    "Linear": lambda x: allowed(ss.Linear(pd.DataFrame({"a": x > 1, "b": x == 1}))),
    "Graphic": lambda x: allowed(ss.Graphic(x.map(lambda cost: (0, 1 + (cost > 1))))),
    "prior": lambda x: posed(prior=x).guidance.prior.tolist(),
    "features": lambda x: posed(features=x.to_frame()).guidance.features.tolist(),
    "a column of names": lambda x: posed(features=x.reset_index()).guidance.features.tolist(),
    "mask": lambda x: posed(include=x > 4).include.tolist(),
    "mask of ones": lambda x: posed(include=(x > 4) * 1).include.tolist(),
    "cover": lambda x: ss.cover(o.Coverage(np.ones((4, 1)), items=TREES), costs=x).selected,
    "Modular": lambda x: value_of(o.Modular(x, items=TREES)),
    "clients": lambda x: value_of(o.FacilityLocation(POINTS, weights=x, items=TREES)),
    "elements": lambda x: value_of(o.FeatureBased(SIMILARITY, weights=x, items=TREES)),
    "groups": lambda x: CaseTable(ss.Cases(POINTS, None, 0, groups=x > 1)).groups.tolist(),
    "strata": lambda x: CaseTable(ss.Cases(TREES, None, 0, strata=x > 1)).strata.tolist(),
    "hold_out": lambda x: CaseTable(ss.Cases(POINTS, hold_out=x > 3)).named.tolist(),
}


@pytest.mark.parametrize("use", USES)
def test_names_are_matched_in_any_order(use):
    in_order = USES[use](COSTS)
    assert USES[use](COSTS.iloc[[3, 2, 0, 1]]) == in_order
    assert USES[use](COSTS.iloc[[3, 2, 0, 1]].set_axis(TREES)) != in_order


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("typo", ["Birch", "birch ", "brich"])
def test_a_near_miss_is_shown(use, typo):
    with pytest.raises(ValueError, match=f"no entry for .'birch'.. It has '{typo}'"):
        USES[use](COSTS.rename({"birch": typo}))


@given(st.permutations(range(4)), st.permutations(range(4)))
def test_a_square_frame_is_matched_on_both_sides(rows, columns):
    for kind in (o.GraphCut, o.Cut, o.LogDeterminant):
        expected = value_of(kind(SIMILARITY.to_numpy(), items=TREES))
        assert value_of(kind(SIMILARITY.iloc[rows, columns], items=TREES)) == expected


def test_coordinates_are_matched_by_name():
    swapped, plain = POINTS[["y", "x"]], POINTS.to_numpy()
    assert o.FacilityLocation(POINTS, swapped)([0]) == o.FacilityLocation(plain)([0])
    assert o.Dispersion(POINTS, unlike=swapped)([0]) == o.Dispersion(plain, unlike=plain)([0])
    sieve = ss.Sieve(o.FeatureBased, k=2)
    sieve.add(POINTS[:1])
    sieve.add(swapped[3:])
    assert sieve.rows.tolist() == [[0, 3], [9, 1]]


def test_row_numbers_are_no_names():
    frame = pd.DataFrame({"tree": TREES, "id": [3, 2, 1, 0], "cost": COSTS.to_numpy()})
    cheap = frame.sort_values("cost")[:3]
    assert posed(cheap.tree, prior=cheap.cost).guidance.prior.tolist() == [0.25, 0.5, 1]
    assert o.Modular(frame.cost, items=frame.id)([3]) == 5


def test_names_that_are_numbers_in_one_place_and_text_in_another():
    with pytest.raises(ValueError, match=r"no entry for \['10', '30'\]. It has 10"):
        posed(["10", "30"], prior=pd.Series({30: 1, 10: 2}))


def test_a_name_given_twice_is_refused():
    with pytest.raises(ValueError, match=r"several entries for \['ash'\]"):
        posed(prior=pd.concat([COSTS, COSTS[:1]]))


def test_counted_items_take_a_series_in_order_and_say_so():
    with pytest.warns(UserWarning, match="order of its rows"):
        assert posed(4, prior=COSTS).guidance.prior[0] == 1


def test_items_cannot_relabel_an_objectives_named_rows():
    with pytest.raises(ValueError, match="Pass items= to the objective"):
        ss.maximize(o.Modular(COSTS), TREES[::-1], 1)


@pytest.mark.parametrize("items", [4, TREES])
@pytest.mark.parametrize("kind", [int, float, bool])
def test_zeros_and_ones_are_a_mask(items, kind):
    bits = np.array([0, 0, 1, 1], kind)
    problem = posed(items, include=bits, baseline=bits, observed=[(bits, 1.0)])
    assert problem.include.tolist() == [False, False, True, True]
    assert problem.observed == posed(4, observed=[([2, 3], 1.0)]).observed
    assert CaseTable(ss.Cases(4, hold_out=bits)).named.tolist() == [False, False, True, True]


def test_what_is_no_mask():
    assert posed(4, include=[1, 0]).include.tolist() == [True, True, False, False]
    assert posed(include={"ash": False, "elm": True}).include.tolist() == [0, 0, 0, 1]
    with pytest.raises(ValueError, match="mask given as include has length 3"):
        posed(4, include=[0, 1, 1])


def test_observations_of_retired_items_are_left_out_with_a_note():
    rules = ["rule1", "rule2", "rule12"]
    found = ss.maximize(len, rules, 2, budget=2, observed=[(["rule1"], 1), (["rule13"], 9)])
    assert found.history.values[: found.history.observed].tolist() == [1]
    assert any("1 earlier value was left out" in x and "rule13" in x for x in found.notes)


@pytest.mark.parametrize("typo", ["Ash", "cedr"])
def test_a_misspelt_observation_is_not_taken_for_a_retired_one(typo):
    with pytest.raises(ValueError, match=f"names '{typo}'.*Did you mean"):
        posed(observed=[(["ash"], 1), ([typo], 2)])


def test_a_count_for_every_group_shrinks_with_a_note():
    found = ss.maximize(sum, 7, ss.Partition("aaaabbc", 2, exact=True), noisy=False)
    assert found.selected == [2, 3, 4, 5, 6]
    assert any("too small to give 2 items each: c has 1" in note for note in found.notes)


@pytest.mark.parametrize(
    ("limits", "least", "message"),
    [
        (pd.Series({"oak": 1, "Fir": 1}), 0, "It has 'Fir'"),
        (1, {"Oak": 1}, "Did you mean 'oak'"),
        (3, {"oak": 2}, "allows only 1"),
    ],
)
def test_limits_by_group(limits, least, message):
    with pytest.raises(ValueError, match=message):
        ss.Partition(["oak", "fir"], limits, at_least=least).bind(range(2))


def test_an_index_with_a_title_holds_names_even_if_few_match():
    prior = pd.Series([1, 2, 3], pd.Index([30, 21, 11], name="id"))
    with pytest.raises(ValueError, match=r"no entry for \[10, 20\]"):
        posed([10, 20, 30], prior=prior)


def test_a_name_in_another_unicode_form_is_shown():
    with pytest.raises(ValueError, match="It has 'e\u0301'"):
        posed(["\u00e9", "a"], prior={"e\u0301": 1, "a": 2})
