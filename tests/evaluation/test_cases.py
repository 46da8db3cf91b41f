"""Scores that are a mean over cases."""

import json
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import steadyset as ss
from tests.helpers import same


class Quiz:
    """A question is answered if a chosen expert knows it. It logs every pair that it is asked."""

    def __init__(self, seed=0, count=200):
        rng, self.pairs = np.random.default_rng(seed), Counter()
        self.skills = np.linspace(0.02, 0.45, 30)
        self.knows = rng.random((30, count)) < self.skills[:, None]

    def __call__(self, experts, questions):
        self.pairs.update((tuple(experts), question) for question in questions)
        return self.knows[np.ix_(experts, questions)].any(axis=0)

    def true(self, experts):
        return 1 - np.prod(1 - self.skills[experts])


@given(
    st.integers(3, 12),
    st.sampled_from([None, 7, "all"]),
    st.sampled_from([None, "greedy"]),
    st.booleans(),
)
def test_the_budget_is_kept_no_pair_is_paid_twice_and_hidden_cases_stay_hidden(
    budget, batch, method, has_baseline
):
    quiz, baseline = Quiz(count=40), [0, 1] if has_baseline else None
    found = ss.maximize(
        quiz,
        30,
        3,
        cases=ss.Cases(40, batch),
        budget=budget,
        method=method,
        baseline=baseline,
        seed=budget,
    )
    assert max(quiz.pairs.values()) == 1
    assert len(quiz.pairs) <= 40 * found.evaluations <= 40 * budget
    looked = {items for items, case in quiz.pairs if case in found.hidden}
    assert looked == {tuple(found.selected), tuple(baseline or found.selected)}
    assert found.value == quiz(found.selected, found.hidden).mean()


def test_cases_buy_more_than_whole_passes():
    leads = []
    for seed in range(8):
        quiz = Quiz(seed, 400)
        whole = ss.maximize(
            lambda s, quiz=quiz: quiz(s, range(400)).mean(), 30, 3, budget=8, seed=seed
        )
        found = ss.maximize(quiz, 30, 3, cases=400, budget=8, seed=seed)
        leads.append(quiz.true(found.selected) - quiz.true(whole.selected))
        sizes = Counter(items for items, case in quiz.pairs if case not in found.hidden)
        assert len(set(sizes.values())) > 2  # contenders got more
    assert np.mean(leads) > 0.01


def test_the_difficulty_of_cases_is_allowed_for():
    hardness = np.random.default_rng(0).normal(0, 50, 80)
    found = ss.maximize(lambda s, c: sum(s) + hardness[c], 30, 3, cases=80, budget=15, seed=0)
    assert sum(found.selected) >= 80
    errors = [value - sum(items) for items, value in found.history]
    assert np.std(errors) < 3  # a plain mean of seven cases would be off by 19


@pytest.mark.parametrize("kind", ["normal", "pass or fail"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_hidden_cases_get_the_textbook_intervals_in_the_scores_own_sign(kind, sign):
    rng = np.random.default_rng(0)
    table = rng.normal([[0], [1]], 1, (2, 800))
    table = sign * (table if kind == "normal" else 1.0 * (table > 0.5))
    search = ss.maximize if sign == 1 else ss.minimize
    found = search(lambda s, c: table[s[0], c], 2, 1, cases=800, baseline=[0], budget=4, seed=0)
    theirs, ours = table[:, found.hidden]
    assert (found.selected, found.value) == ([1], pytest.approx(ours.mean()))
    assert found.baseline_value == pytest.approx(theirs.mean())
    assert found.improvement.value == pytest.approx((ours - theirs).mean())
    for interval, values in ((found.interval, ours), (found.improvement.interval, ours - theirs)):
        expected = stats.ttest_1samp(values, 0).confidence_interval()
        assert interval == pytest.approx(expected, abs=0.2 * np.ptp(expected))


def test_a_gain_that_cannot_be_told_from_zero_says_so():
    def score(items, cases):
        return [
            items[0] * (case < 30) + case % 2 * (items[0] - 0.5) * (-1) ** (case // 2)
            for case in cases
        ]

    cases = ss.Cases(50, "all", hold_out=slice(30, None))
    found = ss.maximize(score, 2, 1, cases=cases, baseline=[0], budget=9, seed=0)
    assert (found.selected, found.hidden) == ([1], list(range(30, 50)))
    assert "cannot be told from zero" in repr(found)


def test_groups_are_hidden_whole_and_count_as_one_and_strata_are_kept():
    groups, strata = np.arange(200) // 10, np.arange(200) < 40
    values = np.random.default_rng(0).normal(size=20)[groups]
    options = {"budget": 2, "seed": 0, "method": "random-subset"}
    found = ss.maximize(
        lambda s, c: values[c], 5, 2, cases=ss.Cases(200, groups=groups, strata=strata), **options
    )
    plain = ss.maximize(
        lambda s, c: values[c], 5, 2, cases=ss.Cases(200, hold_out=found.hidden), **options
    )
    assert set(Counter(groups[found.hidden]).values()) == {10}
    assert strata[found.hidden].sum() == 10
    assert np.ptp(found.interval) > 3 * np.ptp(plain.interval)


def test_a_continued_run_hides_the_same_cases_and_says_that_they_were_used(tmp_path):
    quiz, options = Quiz(), {"cases": 200, "journal": tmp_path / "j"}
    ss.maximize(quiz, 30, 3, budget=5, seed=0, callback=lambda r: r.evaluations > 2, **options)
    first = ss.maximize(quiz, 30, 3, budget=5, **options)
    assert same(first, ss.maximize(Quiz(), 30, 3, cases=200, budget=5, seed=0))
    second = ss.maximize(quiz, 30, 3, budget=10, seed=1, **options)
    assert (second.hidden, first.notes, max(quiz.pairs.values())) == (first.hidden, (), 1)
    assert "earlier run" in second.notes[0]
    assert len(quiz.pairs) <= 2000
    with pytest.raises(ss.JournalError, match="other cases"):
        ss.maximize(quiz, 30, 3, **options | {"cases": 100})


def test_workers_async_and_ask_and_tell_give_the_same_run():
    options = {"cases": 200, "budget": 4, "seed": 0, "baseline": [0]}
    serial, quiz = ss.maximize(Quiz(), 30, 3, **options), Quiz()

    async def waiting(items, cases):
        return quiz(items, cases)

    knows = quiz.knows
    assert same(
        ss.maximize(lambda s, c: knows[np.ix_(s, c)].any(axis=0), 30, 3, workers=2, **options),
        serial,
    )
    assert same(ss.maximize(waiting, 30, 3, workers=3, **options), serial)
    search = ss.Search(30, 3, **options)
    while not search.done:
        for at, request in enumerate(search.ask()[::-1]):
            search.tell(request if at % 2 else request.items, quiz(*request))
    assert same(search.result(), serial)


def test_failures_are_skipped():
    quiz = Quiz()
    found = ss.maximize(
        lambda s, c: quiz(s, c) / (29 not in s or None),
        30,
        3,
        cases=200,
        budget=10,
        seed=0,
        on_error="skip",
    )
    assert found.history.errors
    assert 29 not in found.selected


def test_format_version_2_opens_whole(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "fixtures" / "journal-v2.jsonl", tmp_path)
    records, quiz = [json.loads(line) for line in Path(path).read_text().splitlines()], Quiz()
    paid = {(tuple(x["set"]), case) for x in records if "values" in x for case in x["cases"]}
    found = ss.maximize(quiz, 30, 3, cases=40, budget=6, journal=path)
    assert found.hidden == records[0]["cases"]["hidden"]
    assert paid.isdisjoint(quiz.pairs)
    assert 0 < len(quiz.pairs) <= 6 * 40 - len(paid)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cases": 3}, "Too few cases"),
        ({"score": lambda s, c: 0.5}, r"1 value\(s\) for 4 cases"),
        ({"score": lambda s, c: [np.nan if x == "q7" else 1 for x in c]}, "NaN for the case 'q7'"),
        ({"noisy": False}, "cannot go with noisy=False"),
        ({"vectorized": True}, "vectorized cannot"),
        ({"cases": ss.Cases(20, "all"), "budget": 1}, "leaves nothing"),
        ({"cases": ss.Cases(20, hold_out=[0, 1, 2], groups=np.arange(20) // 2)}, "splits a group"),
    ],
)
def test_a_mistake_names_its_cause(options, message):
    usual = {
        "score": lambda s, c: np.ones(len(c)),
        "cases": [f"q{i}" for i in range(20)],
        "seed": 0,
    }
    with pytest.raises(ValueError, match=message):
        ss.maximize(items=30, **usual | options)


def test_a_finished_run_of_an_earlier_release_keeps_its_answer(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "fixtures" / "journal-v2.jsonl", tmp_path)
    found = ss.maximize(lambda *_: 1 / 0, 30, 3, cases=40, budget=3, baseline=[0, 1], journal=path)
    assert (found.selected, found.value) == ([15, 23, 28], 0.8)
