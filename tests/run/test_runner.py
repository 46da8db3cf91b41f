"""What the runner records and reports when a run does not simply go on to its end."""

import itertools
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import steadyset as ss
from tests.helpers import Recorded, journal_records

SINGLES = {"constraint": ss.Cardinality(1, exact=True), "noisy": False, "seed": 0}


def test_a_run_whose_last_calls_all_failed_ends_as_an_outage():
    class AroundOneItem:
        def solve(self, oracle, feasible, rng):
            sets = np.eye(oracle.n, dtype=bool)
            sets[:, 0] = True
            oracle(sets[:20])
            yield sets[19]
            oracle(sets[20:])

    def score(items):
        return sum(items) if sum(items) < 20 else None

    found = ss.maximize(score, 35, 2, method=AroundOneItem(), noisy=False, on_error="skip", seed=0)
    assert (found.stop_reason, found.evaluations) == ("outage", 20)
    assert "15 evaluations failed" in found.notes[0]


def test_the_error_is_that_of_the_first_set_asked_whichever_fails_first():
    third_has_started = threading.Event()

    def score(items):
        if items == [0]:
            third_has_started.wait(10)
            time.sleep(0.1)
        elif items == [2]:
            third_has_started.set()
        raise KeyError(items)

    with ThreadPoolExecutor(3) as threads, pytest.raises(ss.ScoreError) as raised:
        ss.maximize(score, 3, executor=threads, **SINGLES)
    assert raised.value.items == [0]


def test_the_sets_of_a_vectorized_call_share_its_time(tmp_path):
    def score(sets):
        time.sleep(0.05)
        return sets @ np.arange(30.0)

    started = time.perf_counter()
    ss.maximize(score, 30, vectorized=True, journal=tmp_path / "j", **SINGLES)
    elapsed = time.perf_counter() - started
    assert 0.04 < sum(x.get("seconds", 0) for x in journal_records(tmp_path / "j")) < elapsed


def test_the_note_gives_the_idle_share_and_not_the_busy_one():
    def score(items):
        time.sleep(0.6 if items == [0] else 0)
        return items[0]

    with ThreadPoolExecutor(8) as threads:
        found = ss.maximize(score, 3, executor=threads, **SINGLES)
    assert int(re.search(r"8 workers were idle (\d+)%", found.notes[-1])[1]) >= 75


def test_a_callback_that_stops_an_asynchronous_run_loses_no_running_call():
    score, order, stopped = Recorded(20), itertools.count(), threading.Event()

    def slow_at_first(items):
        if next(order) == 0:
            stopped.wait(10)
            time.sleep(0.1)
        return score(items)

    def stop(result):
        if result.evaluations >= 3:
            stopped.set()
        return stopped.is_set()

    options = {"budget": 30, "seed": 0, "asynchronous": True, "callback": stop}
    with ThreadPoolExecutor(2) as threads:
        found = ss.maximize(slow_at_first, 20, 3, executor=threads, **options)
    assert (found.stop_reason, found.evaluations) == ("callback", len(score.calls))


def test_an_asynchronous_run_that_was_cut_short_goes_on(tmp_path):
    score = Recorded(20)
    options = {"budget": 12, "seed": 0, "asynchronous": True, "journal": tmp_path / "j"}
    cut = ss.maximize(score, 20, 3, callback=lambda x: x.evaluations >= 3, **options)
    whole = ss.maximize(score, 20, 3, **options)
    assert (cut.stop_reason, whole.stop_reason, len(score.calls)) == ("callback", "finished", 12)


def test_load_counts_a_failed_case_as_the_run_did(tmp_path):
    def score(items, cases):
        return [None if case % 2 else sum(items) for case in cases]

    cases = ss.Cases(8, batch="all", hold_out=0, if_failed=-5)
    found = ss.maximize(score, 4, 1, cases=cases, budget=5, seed=0, journal=tmp_path / "j")
    assert ss.load(tmp_path / "j").history.values == pytest.approx(found.history.values)
