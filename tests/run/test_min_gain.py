"""Stopping early, on a sum of weights, whose best set is known."""

import numpy as np
import pytest

import steadyset as ss

WORTH = np.random.default_rng(0).random(16)
BEST = sorted(np.argsort(WORTH)[-4:].tolist())
EASY = {"budget": 320, "min_gain": 1.0, "seed": 0}


def total(items):
    return WORTH[items].sum()


def test_it_stops_with_the_best_set_and_a_member_checked():
    found = ss.maximize(total, 16, 4, **EASY)
    assert (found.stop_reason, found.selected, found.evaluations) == ("min_gain", BEST, 40)
    assert found.remaining_gain.interval[1] < 1
    tried = [items for items, _ in found.history]
    assert any([x for x in BEST if x != member] in tried for member in BEST)


def test_it_goes_on_while_more_may_come():
    found = ss.maximize(total, 16, 4, budget=80, min_gain=1e-6, seed=0)
    assert (found.stop_reason, found.evaluations) == ("finished", 80)


def test_it_never_stops_without_a_forecast():
    assert ss.maximize(lambda _: 1.0, 16, 4, **EASY | {"budget": 80}).evaluations == 80


@pytest.mark.parametrize("asynchronous", [False, True])
def test_the_same_call_pays_nothing_again(asynchronous, tmp_path):
    options = EASY | {"journal": tmp_path / "run.jsonl", "asynchronous": asynchronous}
    first = ss.maximize(total, 16, 4, **options)
    again = ss.maximize(lambda _: pytest.fail("paid twice"), 16, 4, **options)
    assert first.stop_reason == again.stop_reason == "min_gain"
    assert (again.selected, again.remaining_gain) == (BEST, first.remaining_gain)


def test_a_search_that_minimizes_stops_where_maximize_does():
    search = ss.Search(16, 4, minimize=True, **EASY)
    while not search.done:
        for items in search.ask():
            search.tell(items, -total(items))
    found = search.result()
    assert (found.stop_reason, found.selected, found.evaluations) == ("min_gain", BEST, 40)


def test_the_hidden_cases_are_scored():
    terms = np.random.default_rng(1).normal(0, 0.1, (16, 80))

    def score(items, cases):
        return total(items) + terms[np.ix_(items, cases)].sum(axis=0)

    found = ss.maximize(score, 16, 4, cases=80, baseline=[0, 1], budget=48, min_gain=3, seed=0)
    assert (found.stop_reason, len(found.hidden)) == ("min_gain", 20)
    assert found.evaluations <= 12
    assert found.value == pytest.approx(score(found.selected, found.hidden).mean())


def test_a_tolerance_still_drops_what_adds_little():
    worth = np.r_[1.0, 1.1, 1.2, WORTH[:9] / 1000]
    found = ss.maximize(lambda x: worth[x].sum(), 12, tolerance=0.1, **EASY)
    assert (found.stop_reason, found.selected) == ("min_gain", [0, 1, 2])


@pytest.mark.parametrize(("min_gain", "reason"), [(2.0, "min_gain"), (1e-6, "time")])
def test_with_a_time_limit_the_first_to_come_ends_the_run(min_gain, reason, clock):
    def slow(items):
        clock[0] += 1
        return total(items)

    found = ss.maximize(slow, 16, 4, time_limit=70, min_gain=min_gain, seed=0)
    assert (found.stop_reason, found.selected) == (reason, BEST)
    assert found.evaluations <= (48 if reason == "min_gain" else 70)


@pytest.mark.parametrize(
    ("score", "options", "message"),
    [
        (total, {"min_gain": 0}, "above 0"),
        (total, {"min_gain": 1, "method": "greedy"}, "Leave method out"),
        (ss.objectives.Modular(WORTH), {"min_gain": 1}, "exact objective"),
    ],
)
def test_it_is_an_error_where_it_cannot_be_honoured(score, options, message):
    with pytest.raises(ValueError, match=message):
        ss.maximize(score, 16, 4, **options)


def test_all_the_doublings_that_are_left_count():
    one_doubling = ss.maximize(total, 16, 4, **EASY).remaining_gain.interval[1]
    assert ss.maximize(total, 16, 4, **EASY | {"min_gain": 1.05 * one_doubling}).evaluations > 40
