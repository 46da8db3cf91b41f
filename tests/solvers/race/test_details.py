"""Single decisions of the race, on tables whose outcomes are given."""

import numpy as np
import pytest

import steadyset as ss
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.cases import CaseTable
from steadyset.evaluation.observations import Observation, Request
from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.sampling import CaseSampling
from steadyset.models.pass_variances import with_fitted_variances
from steadyset.models.passes import NO_CLASS, Outcomes, PassBeliefs, PassPrior
from steadyset.run.options import Options
from steadyset.run.problem import Problem
from steadyset.run.strategies import DefaultMethod
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.race.method import Race, RaceSettings
from steadyset.solvers.race.standings import is_pass_or_fail
from steadyset.solvers.race.strategy import RaceStrategy

ITEMS, CASES = 8, 60
CLOSING = RaceSettings(closing_share=1)


def mask(items):
    return np.isin(range(ITEMS), items)


def key(table, items):
    return table.keys_of(mask(items)[None])[0]


def members(table, request):
    return tuple(np.flatnonzero(table.sets_of([request.key])[0]).tolist())


def table_of(records, strata=None, given=None):
    """A set's record is (passes, cases). It has met the first cases, and passed any of them."""
    cases = CaseTable(ss.Cases(CASES, hold_out=0, strata=strata))
    table = CaseObservations(range(ITEMS), mask([]), 1, given, cases, np.zeros(CASES, dtype=bool))
    rng = np.random.default_rng(0)
    for items, (passes, count) in records.items():
        values = (rng.permutation(count) < passes).astype(float)
        table.add([Observation(Request(key(table, items), tuple(range(count))), values)])
    return table


def race_on(table, size=2, left=0, baseline=None, favoured=False, **options):
    method = Race(
        settings=Settings(favours_baseline=favoured),
        guidance=Guidance(baseline=None if baseline is None else mask(baseline)),
        **options,
    )
    sampling = CaseSampling(Budget(table, table.cost + left), table, 0, 1, hides_all=True)
    feasible = ss.Cardinality(size).bind(range(ITEMS))
    return RaceStrategy(sampling, feasible, method, np.random.default_rng(0))


@pytest.mark.parametrize(("favoured", "winner"), [(True, [0, 1]), (False, [2, 3])])
def test_a_small_lead_wins_unless_the_baseline_is_favoured(favoured, winner):
    table = table_of({(0, 1): (24, 40), (2, 3): (28, 40)})
    answer = race_on(table, baseline=[0, 1], favoured=favoured).recommend()
    assert np.flatnonzero(answer.mask).tolist() == winner


def test_the_value_the_improvement_and_the_runners_up_are_near_the_pass_rates():
    table = table_of({(): (18, 60), (0, 1): (54, 60), (2, 3): (36, 60)})
    answer = race_on(table, baseline=[]).recommend()
    assert answer.estimate.value == pytest.approx(0.9, abs=0.07)
    assert answer.improvement.value == pytest.approx(0.6, abs=0.1)
    assert 0 < answer.improvement.interval[0] < 0.6 < answer.improvement.interval[1]
    assert [gap for _, gap in answer.runners_up] == pytest.approx([-0.3, -0.6], abs=0.1)
    assert answer.runner_up_intervals.mean(axis=1) == pytest.approx([0.6, 0.3], abs=0.07)


def test_another_items_importance_is_its_gain_once_the_weakest_member_is_out():
    """Item 2 can stand in for item 0, but adds nothing to it."""
    passes = {(0, 1): 58, (0,): 50, (1,): 10, (0, 2): 50, (1, 2): 48}
    answer = race_on(table_of({items: (x, 60) for items, x in passes.items()})).recommend()
    assert np.flatnonzero(answer.mask).tolist() == [0, 1]
    assert answer.importance[:3] == pytest.approx([0.8, 0.13, 0], abs=0.15)


def test_an_item_that_no_set_has_held_has_no_importance():
    answer = race_on(table_of({(0, 1): (18, 20), (2,): (5, 20)})).recommend()
    assert answer.importance[:3].all()
    assert not answer.importance[3:].any()
    assert np.isnan(answer.importance_interval[3:]).all()


@pytest.mark.parametrize(("item_classes", "winner"), [((0, 1), 0), ((1, 0), 1)])
def test_of_two_like_examples_the_one_of_the_common_class_wins(item_classes, winner):
    table = table_of({(0,): (1, 1), (1,): (1, 1)}, strata=[0] * 54 + [1] * 6)
    answer = race_on(table, size=1, item_classes=item_classes + (NO_CLASS,) * 6).recommend()
    assert np.flatnonzero(answer.mask).tolist() == [winner]


def test_at_the_close_the_leader_gets_as_many_cases_as_a_favoured_baseline_must():
    table = table_of({(0, 1): (20, 60), (2, 3): (20, 60), (4, 5): (20, 60), (6, 7): (20, 20)})
    race = race_on(table, left=40, baseline=[0, 1], favoured=True, race_settings=CLOSING)
    first, *_ = race.propose([], None)
    assert members(table, first) == (6, 7)
    assert 20 + len(first.cases) == 0.15 * table.cost


def test_a_set_that_waits_for_many_cases_lets_a_close_rival_go_first():
    table = table_of({(0, 1): (7, 10), (2, 3): (6, 10)})

    def first_asked(pending):
        race = race_on(table, left=4 + sum(len(x.cases) for x in pending), race_settings=CLOSING)
        return members(table, race.propose(pending, None)[0])

    assert first_asked([]) == (0, 1)
    assert first_asked([Request(key(table, (0, 1)), tuple(range(10, 55)))]) == (2, 3)


def test_neighbours_are_those_of_the_best_set():
    table = table_of({(0, 1, 2): (18, 20), (5, 6, 7): (4, 20)})
    race = race_on(table, size=3, left=500, race_settings=RaceSettings(random_sets=0, leaders=1))
    second_round = race.propose(race.propose([], None), None)
    new = [members(table, x) for x in second_round if x.key not in table]
    assert new
    assert all(len({0, 1, 2} & set(items)) == 2 for items in new)


def test_a_set_with_no_outcomes_of_single_cases_ends_the_race():
    table = table_of({(0, 1): (3, 4)})
    assert is_pass_or_fail(table)
    assert not is_pass_or_fail(table_of({(0, 1): (3, 4)}, given={key(table, (2, 3)): 1.0}))
    table.add([Observation(Request(key(table, (2, 3)), (0, 1)), Failure("it was refused"))])
    assert not is_pass_or_fail(table)


def test_looking_at_the_answer_as_the_default_method_takes_over_changes_nothing():
    def next_round(looks):
        table = table_of({(0, 1): (3, 4)})
        problem = Problem.of(ITEMS, 3, Options(cases=CASES, case_budget=100, method=Race()))
        sampling = CaseSampling(Budget(table, 100), table, 0, 1, hides_all=True)
        method = DefaultMethod(problem, sampling, np.random.default_rng(0))
        table.add([Observation(Request(key(table, (2, 3)), (0, 1)), np.array([0.5, 1]))])
        if looks:
            method.recommend()
        return method.propose([], None)

    assert next_round(looks=True) == next_round(looks=False) != []


def test_variances_that_the_outcomes_do_not_show_settle_above_zero(monkeypatch):
    rng = np.random.default_rng(0)
    sets = rng.random((20, ITEMS)).argsort(axis=1) < 3
    outcomes = Outcomes(np.arange(120) // 6, rng.integers(20, size=120), rng.random(120) < 0.5)
    prior = PassPrior(np.full(ITEMS, NO_CLASS), np.arange(20) % 2, 3, None, PassBeliefs())

    def fitted():
        found = with_fitted_variances(prior, sets, outcomes).beliefs
        return found.member.skill, found.own.skill, found.own.bias, found.ease

    usual = fitted()
    monkeypatch.setattr("steadyset.models.pass_variances._UPDATES", 40)
    assert fitted() == pytest.approx(usual, rel=0.25)
