"""A case fails alone, and people pay by the case."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import steadyset as ss
from tests.helpers import same

SKILLS = np.linspace(0.02, 0.45, 20)
KNOWS = np.random.default_rng(0).random((20, 200)) < SKILLS[:, None]


def answered(experts, questions):
    return KNOWS[np.ix_(experts, questions)].any(axis=0).astype(float)


def run(score, **options):
    usual = {"cases": 200, "budget": 8, "seed": 0, "on_error": "skip"}
    return ss.maximize(score, 20, 3, **usual | options)


def with_gaps(gap):
    def score(experts, questions):
        values = answered(experts, questions).tolist()
        return [gap if case % 25 == 0 else x for case, x in zip(questions, values, strict=True)]

    return score


def masked(experts, questions):
    return np.ma.masked_array(answered(experts, questions), np.array(questions) % 25 == 0)


@pytest.mark.parametrize(
    "score", [masked, *map(with_gaps, [None, np.inf, np.ma.masked, pd.NA, TimeoutError()])]
)
def test_every_kind_of_gap_is_the_same_failure(score):
    assert same(run(score, budget=3), run(with_gaps(np.nan), budget=3))


def test_the_other_cases_count_and_the_failing_ones_are_named_and_dropped():
    asked = Counter()
    found = run(lambda s, c: asked.update(c) or with_gaps(None)(s, c), budget=15)
    assert not found.history.errors
    assert found.value == answered(found.selected, found.hidden).mean()
    assert len(found.failing_cases) >= 5
    assert all(case % 25 == 0 and case not in found.hidden for case in found.failing_cases)
    assert "kept failing" in repr(found)
    assert max(asked[case] for case in found.failing_cases) < np.median(list(asked.values()))


def test_if_failed_is_the_same_as_returning_that_value():
    counted = run(with_gaps(None), cases=ss.Cases(200, if_failed=-2), on_error="raise")
    assert same(counted, run(with_gaps(-2)))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_set_gains_nothing_by_failing_the_cases_that_it_would_get_wrong(sign):
    def score(experts, questions):
        values = answered(experts, questions)
        return sign * np.where((values == 0) & (0 in experts), np.nan, values)

    search = ss.maximize if sign == 1 else ss.minimize
    options = {"cases": 200, "budget": 10, "on_error": "skip"}
    assert not any(0 in search(score, 20, 3, seed=seed, **options).selected for seed in range(3))


def test_on_hidden_cases_a_failure_counts_against_the_answer():
    def score(items, cases):
        return [None if items == [1] and x >= 30 and x % 2 else items[0] + x % 3 for x in cases]

    cases = ss.Cases(50, "all", hold_out=slice(30, None))
    found = ss.maximize(score, 2, 1, cases=cases, baseline=[0], budget=9, on_error="skip")
    assert found.hidden == list(range(30, 50, 2))
    lost = [0 - case % 3 for case in range(31, 50, 2)]  # 0 is the worst value seen
    assert found.improvement.value == pytest.approx(np.mean([1] * 10 + lost))
    assert "failed on 10 of 20 hidden cases" in repr(found)


def test_an_error_keeps_the_other_cases_and_retries_ask_only_for_the_failed(tmp_path):
    paid, failed = Counter(), set()

    def flaky(experts, questions):
        pairs = [(tuple(experts), case) for case in questions]
        gaps = [pair[1] % 25 == 0 and pair not in failed for pair in pairs]
        failed.update(pairs)
        paid.update(pair for pair, gap in zip(pairs, gaps, strict=True) if not gap)
        return np.where(gaps, np.nan, answered(experts, questions))

    assert same(run(flaky, retries=1, on_error="raise"), run(answered))
    assert max(paid.values()) == 1
    paid.clear(), failed.clear()
    with pytest.raises(ss.ScoreError, match="if_failed"):
        run(flaky, on_error="raise", journal=tmp_path / "j")
    assert ss.load(tmp_path / "j").case_evaluations == paid.total()


@pytest.mark.parametrize(
    ("count", "batch", "most"), [(200, None, 777), (200, 16, 500), (9000, None, 600)]
)
def test_case_budget_and_batch_hold_for_every_call(count, batch, most):
    sizes = []

    def score(experts, questions):
        sizes.append(len(questions))
        return answered(experts, np.array(questions) % 200)

    found = run(score, cases=ss.Cases(count, batch), budget=None, case_budget=most, baseline=[0])
    assert 0.85 * most <= found.case_evaluations == sum(sizes) <= most
    assert max(sizes) <= (batch or most // 4)
    assert len(found.history) >= 15
    assert len(found.hidden) >= 40
    assert f"{sum(sizes):,} case evaluations" in repr(found)


@pytest.mark.parametrize("budget", [None, 50])
def test_a_time_limit_plans_the_batches_and_the_hidden_cases(clock, budget):
    started = clock[0]

    def score(experts, questions):
        clock[0] += len(questions)
        return answered(experts, np.array(questions) % 200)

    found = run(score, cases=30_000, budget=budget, baseline=[0, 1, 2], time_limit=5000)
    assert 0.8 * 5000 < clock[0] - started <= 5000
    assert len(found.history) >= 25
    assert len(found.hidden) >= 300
    assert found.improvement.interval[0] > 0.3


class Verdict(dict):
    def __float__(self):
        return self["score"]


def test_an_object_that_converts_to_a_number_is_that_number():
    assert same(
        run(lambda s, c: [Verdict(score=x) for x in answered(s, c).tolist()]), run(answered)
    )


@pytest.mark.parametrize("wrong", [dict.fromkeys, iter, str])
def test_the_advice_for_a_wrong_type_is_a_list(wrong):
    with pytest.raises(ss.ScoreError, match="Return a list with one number for each case"):
        run(lambda s, c: wrong(c), on_error="raise")


def test_with_if_failed_a_small_batch_that_fails_whole_is_a_value(tmp_path):
    def score(experts, questions):
        return [1.0 if (case + sum(experts)) % 3 == 0 else None for case in questions]

    options = {"cases": ss.Cases(200, 2, if_failed=0), "budget": 1, "on_error": "raise"}
    first = run(score, journal=tmp_path / "j", **options)
    assert first.stop_reason == "finished"
    assert same(run(lambda *_: 1 / 0, journal=tmp_path / "j", **options), first)
