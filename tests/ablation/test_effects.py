"""What `ablate` concludes, against brute force and scores whose truth is known."""

import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import steadyset as ss
from steadyset._notes import NoteKind
from steadyset.ablation.regression import Estimates
from steadyset.ablation.verdicts import verdicts_of
from tests.calibration.ablate import claims, run
from tests.helpers import subsets


def kinds(found):
    return [note.kind for note in found.notes]


@given(st.integers(1, 7), st.integers(0, 1000), st.booleans())
def test_scoring_every_set_gives_the_exact_average_effects(n, seed, minimize):
    rng = np.random.default_rng(seed)
    table = {frozenset(members): 20 + rng.normal() for members in subsets(n)}
    found = ss.ablate(
        lambda items: table[frozenset(items)], n, noisy=False, minimize=minimize, seed=seed
    )
    exact = [np.mean([table[x | {item}] - table[x - {item}] for x in table]) for item in range(n)]
    frame = found.to_frame()
    for column in ("effect", "low", "high"):
        assert list(frame[column]) == pytest.approx(exact)
    assert list(frame.verdict) == ["helps" if (x < 0) == minimize else "harms" for x in exact]
    change = table[frozenset(found.selected)] - table[frozenset(range(n))]
    assert found.improvement.interval == pytest.approx((change, change))
    assert change <= 0 if minimize else change >= 0


@pytest.mark.parametrize(
    "name", ["pure noise", "minimizing", "cases in groups", "cases, all in each call"]
)
def test_the_claims_hold_about_as_often_as_they_say(name):
    runs = [claims(name, seed) for seed in range(20)]

    def mean(claim):
        return np.mean([x[claim] for x in runs if x[claim] is not None])

    assert 0.91 <= mean("effect") <= 0.995
    assert mean("improvement") >= 0.85
    assert mean("false discovery") <= 0.12


def test_most_of_an_agents_rules_are_found():
    runs = [run("cases, pass or fail", seed) for seed in range(10)]
    truth = ["helps"] * 3 + ["harms"] * 2
    assert np.mean([np.equal(found.verdicts[:5], truth) for _, found in runs]) >= 0.75
    assert np.mean([world.true(found.mask[None]) for world, found in runs]) >= 0.7


def test_discoveries_are_benjamini_and_hochbergs():
    values = np.random.default_rng(0).normal(size=200) + np.repeat([0, 2.5], 100)
    estimates = Estimates(values, np.ones(200), np.full(200, 30))
    verdicts = verdicts_of(estimates, np.zeros(200, dtype=bool), margin=0)
    expected = stats.false_discovery_control(2 * stats.t.sf(np.abs(values), 30)) <= 0.05
    assert [x != "unsure" for x in verdicts] == list(expected)


def test_few_effects_are_found_among_more_items_than_evaluations():
    rng, worth = np.random.default_rng(0), np.pad([50, 1, -1], (0, 497))
    found = ss.ablate(lambda x: 900 + worth[x].sum() + rng.normal(0, 0.3), 500, budget=100, seed=0)
    assert found.verdicts[:3] == ["helps", "helps", "harms"]


def test_negligible_items_go_only_while_they_add_up_to_little():
    worth = np.array([5, 4, 3] + [0.1] * 12)
    found = ss.ablate(lambda items: 50 + worth[items].sum(), 15, margin=0.5, noisy=False, seed=0)
    assert found.verdicts == ["helps"] * 3 + ["negligible"] * 12
    assert -0.5 <= worth[found.selected].sum() - worth.sum() < 0
    assert found.comparison == "no worse"


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("three items without which it fails", [0, 1, 2]),
        ("an item without which it collapses", [0]),
    ],
)
def test_needed_items_do_not_drown_the_others(name, needed):
    for seed in range(8):
        _, found = run(name, seed)
        assert found.needed == needed == found.selected[: len(needed)]
        assert found.verdicts[: len(needed) + 3] == ["helps"] * (len(needed) + 2) + ["harms"]


def test_an_item_is_needed_if_no_case_passes_without_it():
    assert run("cases, an item without which it collapses", 0)[1].needed == [0]


def test_items_of_which_one_must_be_there_are_kept():
    def score(items):
        return 5 - 0.1 * len(items) if {0, 1} & set(items) else None

    found = ss.ablate(score, 10, on_error="skip", seed=0)
    assert found.selected == [0, 1]


def test_pairs_are_named():
    rng = np.random.default_rng(0)

    def score(items):
        has = set(items)
        return 9 + bool(has & {"a", "b"}) + (has >= {"c", "d"}) + ("e" in has) + rng.normal(0, 0.1)

    assert set(ss.ablate(score, list("abcdefghij"), seed=0).pairs) == {
        ("a", "b", "stand in for each other"),
        ("c", "d", "need each other"),
    }


def test_one_of_two_duplicates_stays_though_each_is_negligible():
    def score(items):
        return 9 + bool({0, 1} & set(items)) - 0.4 * len(items)

    found = ss.ablate(score, 6, margin=0.5, noisy=False, seed=0)
    assert found.selected in ([0], [1])


def test_a_proposal_that_proves_worse_is_not_handed_back():
    found = ss.ablate(lambda items: 5.0 + bool(items), 20, margin=0.1, noisy=False, seed=0)
    assert found.mask.all()
    assert found.improvement == (0, (0, 0))
    assert kinds(found) == [NoteKind.PROPOSAL_REJECTED]


def test_the_advised_number_of_hidden_cases_is_about_what_decides():
    def with_hidden(count):
        def score(items, cases):
            harm = [0.5 + 2 * (-1) ** (case // 2) if case % 2 else 0.5 for case in cases]
            return 90 + 9 * (0 in items) - (1 in items) * np.array(harm)

        cases = ss.Cases(2 * count, hold_out=range(1, 2 * count, 2))
        return ss.ablate(score, 2, cases=cases, seed=0)

    (advice,) = with_hidden(20).notes
    count = int(advice.split("about ")[1].split()[0])
    assert with_hidden(count // 4 * 2).comparison == "undecided"
    assert with_hidden(count // 4 * 6).comparison == "better"


def test_items_that_change_no_case_can_go():
    def score(items, cases):
        return [9 + case % 2 + (0 in items) for case in cases]

    found = ss.ablate(score, 4, cases=400, budget=3, margin=0.1, seed=0)
    assert (found.selected, found.comparison) == ([0], "no worse")
    assert found.improvement.interval[0] < 0  # a new case may yet differ


def test_an_effect_is_called_exact_only_once_every_set_was_tried():
    def score(items):
        return 9 + bool(set(items) - {8})  # each of eight duplicates has an effect of 1/128

    sampled = ss.ablate(score, 9, noisy=False, budget=30, seed=0)
    assert not sampled.intervals.any()
    assert "exact" not in str(sampled)
    assert str(ss.ablate(score, 9, noisy=False, budget=512, seed=0)).count("exact") == 9


def test_an_included_item_is_not_printed_as_unsure():
    text = str(ss.ablate(lambda items: 9 + len(items), 4, include=[0], noisy=False, seed=0))
    assert "3 help, 0 harm, 0 negligible, 0 unsure" in text
    assert text.count("unsure") == 1


def test_the_advised_budget_leaves_room_after_what_is_spent():
    rng, worth = np.random.default_rng(0), np.array([3, 2, -1, 0, 0.5, -2, 0, 1]) / 100
    found = ss.ablate(lambda x: 0.2 + worth[x].sum() + rng.normal(0, 0.1), 8, budget=40, seed=0)
    repeats, budget = re.search(r"repeats=(\d+) .* at least (\d+)", found.notes[0]).groups()
    assert int(budget) >= found.evaluations + 2 * int(repeats)


def test_the_advised_case_budget_pays_for_the_advised_hidden_cases():
    hidden = set()

    def score(items, cases):
        hidden.update(case for case in cases if case % 2)
        harm = [0.5 + 2 * (-1) ** (case // 2) if case % 2 else 0.5 for case in cases]
        return 90 + 9 * (0 in items) - (1 in items) * np.array(harm)

    cases = ss.Cases(2000, hold_out=range(1, 2000, 2))
    (advice,) = ss.ablate(score, 2, cases=cases, case_budget=160, seed=0).notes
    count, budget = re.search(r"about (\d+) .* at least ([\d,]+) case", advice).groups()
    hidden.clear()
    ss.ablate(score, 2, cases=cases, case_budget=int(budget.replace(",", "")), seed=0)
    assert len(hidden) >= 0.9 * int(count)


def test_an_item_kept_against_failures_is_not_said_to_raise_the_score():
    found = ss.ablate(
        lambda x: 50 - len(x) - 3 * (0 in x) if {0, 1} & set(x) else None,
        10,
        on_error="skip",
        seed=0,
    )
    assert (found.verdicts[0], found.selected) == ("harms", [0, 1])
    assert "sets that fail without it" in " ".join(str(found).split())


@pytest.mark.parametrize(("margin", "count"), [(0, 1), (2, 0)])
def test_a_pair_within_the_margin_is_not_named(margin, count):
    found = ss.ablate(lambda x: 9 + bool({0, 1} & set(x)), 6, margin=margin, noisy=False, seed=0)
    assert len(found.pairs) == count


def test_a_proposal_that_fails_is_not_handed_back():
    found = ss.ablate(lambda items: 5.0 if items else None, 20, on_error="skip", budget=60, seed=0)
    assert found.mask.all()
    assert NoteKind.PROPOSAL_REJECTED in kinds(found)


def test_values_that_chose_the_set_give_an_interval_for_every_set_at_once():
    rng = np.random.default_rng(0)
    found = ss.ablate(lambda items: 90 - 3 * len(items) + rng.normal(), 5, seed=0)
    assert found.stop_reason == "exhausted"
    # For one set alone, it would be about 3.6 times as wide as an effect's.
    assert np.ptp(found.improvement.interval) > 5 * np.ptp(found.intervals, axis=1).mean()


def test_the_comparison_uses_repeats_that_did_not_choose_the_set():
    calls = Counter()

    def score(items):
        calls[tuple(items)] += 1
        is_lucky = items == [0] and calls[(0,)] <= 2
        return 90 + 2 * (0 in items) - len(items) + 0.5 * is_lucky

    found = ss.ablate(score, 3, repeats=4, seed=0)
    assert (found.selected, found.improvement.value) == ([0], 2)
