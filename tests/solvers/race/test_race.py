import json
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import steadyset as ss
from steadyset.run.load import arguments_of
from steadyset.run.lookahead import StartsEarly
from steadyset.solvers.race.entrants import neighbours_of
from steadyset.solvers.race.method import Race, RaceSettings
from tests.solvers.race.classifier import ITEMS, SHOTS, Classifier

QUICK = Race(race_settings=RaceSettings(random_sets=20, neighbours=10, draws=16))


def searched(classifier, result):
    """The sets and cases that the search asked for, in order."""
    return [(items, case) for items, case in classifier.asked if case not in result.hidden]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    items=st.integers(1, 9),
    size=st.integers(1, 4),
    cases=st.integers(8, 40),
    calls=st.integers(20, 130),
    ahead=st.sampled_from([0, 5, 60]),
    limit=st.integers(3, 12),
)
def test_it_keeps_the_constraint_and_the_budget_and_pays_for_nothing_twice(
    items, size, cases, calls, ahead, limit
):
    asked, costs = [], [1 + at % 3 for at in range(items)]

    def score(chosen, positions):
        asked.extend((tuple(chosen), case) for case in positions)
        return [float((sum(chosen) + case) % 3 > 0) for case in positions]

    constraint = ss.Cardinality(size) & ss.Knapsack(costs, limit)
    early = StartsEarly(score, "score", "", cases_ahead=ahead, upcoming={})
    options = {"cases": cases, "case_budget": calls, "baseline": [], "method": QUICK, "seed": 0}
    result = ss.maximize(early, items, constraint, **options)
    assert len(set(asked)) == len(asked) == result.case_evaluations <= calls
    assert all(len(x) <= size and sum(costs[at] for at in x) <= limit for x, _ in asked)
    assert any(x == tuple(result.selected) and case not in result.hidden for x, case in asked)
    if result.stop_reason == "finished":
        assert len(asked) >= calls - len(result.hidden)  # the answer may be the baseline
    else:
        assert set(Counter(x for x, case in asked if case not in result.hidden).values()) == {
            cases - round(cases / 4)
        }


def test_many_sets_meet_a_few_cases_and_a_few_meet_many():
    result = (classifier := Classifier(0)).race(400)
    asked = searched(classifier, result)
    counts = Counter(items for items, _ in asked)
    assert len(asked) == 350
    assert len(counts) > 25
    assert np.median(list(counts.values())) <= 8
    assert counts[tuple(result.selected)] >= 20
    assert len({case for _, case in asked[:44]}) == 44  # the first sets take the cases in turn
    assert {items for items, _ in asked[-110:]} <= {items for items, _ in asked[:-110]}
    assert result.remaining_gain is None
    assert result.notes == ()


def test_cases_that_every_set_passes_or_fails_are_asked_less():
    asked = []

    def score(items, cases):
        asked.extend(cases)
        luck = np.random.default_rng(items).random(48) < 0.5
        return [[0.0, 1.0, float(luck[case])][case % 3] for case in cases]

    cases = ss.Cases(48, hold_out=slice(36, None))
    ss.maximize(score, ITEMS, SHOTS, cases=cases, case_budget=300, method=QUICK, seed=0)
    kinds = Counter(case % 3 for case in asked if case < 36)
    assert kinds[2] > 1.5 * max(kinds[0], kinds[1])


def test_it_finds_the_items_that_help_and_says_which_they_are():
    def score(items, cases):
        chance = 0.15 + 0.4 * (5 in items) + 0.4 * (11 in items)
        return np.random.default_rng(items).random(200)[cases] < chance

    result = ss.maximize(score, 14, 3, cases=200, case_budget=400, method=Race(), seed=0)
    assert set(np.argsort(result.importance)[-2:]) == {5, 11} <= set(result.selected)
    assert (result.importance_interval[[5, 11], 1] > 0.4).all()
    assert [x.value for x in result.alternatives] == sorted(x.value for x in result.alternatives)[
        ::-1
    ]
    assert all(
        x.value <= result.value and x.selected != result.selected for x in result.alternatives
    )


def test_without_examples_is_the_answer_if_they_all_harm():
    def score(items, cases):
        return np.random.default_rng(items).random(100)[cases] < (0.3 if items else 0.9)

    assert ss.maximize(score, ITEMS, SHOTS, **Classifier(0).options(200)).selected == []


@pytest.mark.parametrize(("its_rate", "switches"), [(0.65, (0, 1)), (0.2, (6,))])
def test_examples_in_use_stay_unless_they_are_clearly_beaten(its_rate, switches):
    """Among equal sets, the best of many is two standard errors ahead in one run of ten or so."""

    def is_replaced(seed):
        def score(items, cases):
            asked[tuple(items)] += len(cases)
            rate = its_rate if items == [0, 1] else 0.65
            return np.random.default_rng([seed, *items]).random(100)[cases] < rate

        asked, options = Counter(), {"cases": 100, "case_budget": 250, "baseline": [0, 1]}
        result = ss.maximize(score, ITEMS, SHOTS, method=QUICK, seed=seed, **options)
        assert asked[0, 1] - len(result.hidden) >= 25
        return result.selected != [0, 1]

    assert sum(map(is_replaced, range(6))) in switches


def test_looking_at_the_answer_so_far_changes_nothing():
    values = []
    watched, unwatched = Classifier(1), Classifier(1)
    result = watched.race(120, callback=lambda so_far: values.append(so_far.value))
    assert unwatched.race(120).selected == result.selected
    assert watched.asked == unwatched.asked
    assert len(set(values[1:])) > 2


def test_an_unfinished_journal_is_read_as_the_race_stood(tmp_path):
    classifier, path = Classifier(2), tmp_path / "run.jsonl"
    stopped = classifier.race(200, journal=path, callback=lambda x: x.case_evaluations > 90)
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(line for line in lines if "result" not in json.loads(line)))
    loaded = ss.load(path)
    assert (loaded.selected, loaded.method) == (stopped.selected, "Race")
    assert loaded.value == pytest.approx(stopped.value)
    assert loaded.baseline_value == pytest.approx(stopped.baseline_value)
    assert loaded.value == pytest.approx(classifier.true(loaded.selected), abs=0.15)
    with pytest.raises(LookupError, match="Race"):
        arguments_of(path)


def test_a_set_of_an_earlier_run_cannot_win_against_the_new_constraint(tmp_path):
    def score(items, cases):
        asked.append(items)
        return [float(case % 4 < len(items)) for case in cases]

    asked, options = [], {"cases": 40, "method": QUICK, "seed": 0, "journal": tmp_path / "j"}
    ss.maximize(score, 8, 4, case_budget=60, **options)
    asked.clear()
    result = ss.maximize(score, 8, 2, case_budget=140, **options)
    assert max(map(len, [*asked, *(x.selected for x in result.alternatives)])) == 2
    assert len(result.selected) == 2


@pytest.mark.parametrize("first_other_call", [0, 14])
def test_the_default_method_takes_over_at_a_value_that_is_not_0_or_1(first_other_call):
    sizes = []

    def score(items, cases):
        sizes.append(len(cases))
        if len(sizes) <= first_other_call:
            return [0.0] * len(cases)
        return (
            [sum(items) - 100.0] * len(cases)
            if first_other_call == 0
            else [sum(items)] * len(cases)
        )

    seen = []
    options = {"cases": 200, "case_budget": 500, "method": QUICK, "seed": 0}
    result = ss.maximize(score, 12, 2, callback=lambda x: seen.append(x.value), **options)
    assert sum(result.selected) >= 19
    assert result.case_evaluations > 490
    assert any("took over" in note for note in result.notes)
    assert sizes[0] == 4 < sizes[20]


def test_the_default_method_takes_over_when_the_model_is_full():
    classifier = Classifier(3, cases=200)
    method = classifier.options(0)["method"]
    small = replace(method, race_settings=RaceSettings(most_outcomes=60))
    result = classifier.race(400, method=small)
    counts = Counter(items for items, _ in searched(classifier, result))
    assert 4 in counts.values()
    assert min(list(counts.values())[-8:]) > 4
    assert result.case_evaluations > 390


def test_cases_in_groups_give_importance_no_interval():
    classifier = Classifier(4)
    result = classifier.race(80, cases=ss.Cases(100, groups=np.arange(100) // 2))
    assert np.isnan(result.importance_interval).all()
    assert any("cases come in groups" in note for note in result.notes)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 1_000), st.integers(1, 4), st.booleans())
def test_a_neighbour_is_feasible_and_at_most_one_move_away(seed, size, is_exact):
    rng = np.random.default_rng(seed)
    constraint = ss.Cardinality(size, exact=is_exact) & ss.Partition("aabbbc", 2)
    leader = (feasible := constraint.bind(range(6))).random(1, rng)
    neighbours = neighbours_of(leader, 60, feasible, rng)
    assert all(feasible.holds(mask) and mask.any() for mask in neighbours)
    assert set((neighbours & ~leader).sum(axis=1)) <= {0, 1}
    assert set((leader & ~neighbours).sum(axis=1)) == {1}
    assert (neighbours.sum(axis=1) < size).any() == (size > 1 and not is_exact)


def test_a_run_that_is_continued_tries_new_sets(tmp_path):
    classifier = Classifier(5, cases=400)
    first = classifier.race(150, journal=tmp_path / "j")
    assert len(classifier.race(300, journal=tmp_path / "j").history) > len(first.history) + 3


@pytest.mark.parametrize("method", [QUICK, None])
def test_no_alternative_has_a_pass_rate_above_1(method):
    def score(items, cases):
        return [float(0 in items or case % 2) for case in cases]

    result = ss.maximize(score, 10, 3, cases=80, case_budget=200, method=method, seed=0)
    assert result.value == 1
    assert max(max(x.value, x.interval[1]) for x in result.alternatives) == 1


def test_a_run_stopped_before_the_baselines_hidden_cases_says_so():
    classifier = Classifier(6)

    def score(items, cases):
        if not items and len(classifier.asked) > 100:
            raise KeyboardInterrupt
        return classifier.score(items, cases)

    printed = str(ss.maximize(score, ITEMS, SHOTS, **classifier.options(120)))
    assert "Let the run finish" in printed
    assert "has failed" not in printed


def test_a_few_sets_go_on_to_more_cases_once_they_have_met_the_first_ones():
    def score(items, cases):
        return [float(case % 3 > items[0]) for case in cases]

    method = Race(race_settings=RaceSettings(fewest_cases=20, cases_share=0))
    result = ss.maximize(score, 2, 1, cases=200, case_budget=160, method=method, seed=0)
    assert (result.stop_reason, result.case_evaluations, result.selected) == ("finished", 160, [0])


@pytest.mark.slow
def test_its_answer_is_better_than_most_sets_of_a_simulated_classifier():
    shares_beaten = []
    for seed in range(12):
        classifier, rng = Classifier(seed), random.Random(seed)
        others = [classifier.true(sorted(rng.sample(range(ITEMS), SHOTS))) for _ in range(50)]
        answer = classifier.true(classifier.race(400).selected)
        shares_beaten.append(np.mean(np.less(others, answer)))
    assert np.mean(shares_beaten) > 0.8
