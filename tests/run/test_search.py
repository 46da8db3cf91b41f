import errno
import gc
import json
import linecache
import os
import random
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import steadyset as ss
from tests.helpers import Recorded, same


@pytest.mark.parametrize("method", [None, "greedy", "bundle-greedy"])
def test_any_order_of_telling_gives_the_result_of_maximize(method):
    options, score = {"budget": 200, "seed": 3, "method": method}, Recorded(20)
    search = ss.Search(20, 4, **options)
    while not search.done:
        sets = search.ask(3) + search.ask()
        assert search.pending == sets
        random.Random(0).shuffle(sets)
        for items in sets:
            search.tell(items[::-1], score(items))
    assert search.ask() == []
    assert same(search.result(), ss.maximize(Recorded(20), 20, 4, **options))


def test_it_goes_on_from_a_journal(tmp_path):
    options, score, done = {"budget": 20, "seed": 3}, Recorded(20), False
    while not done:
        with ss.Search(20, 4, journal=tmp_path / "j", **options) as search:
            for items in search.ask(7):
                search.tell(items, score(items))
            done = search.done
    assert len(score.calls) == len(set(score.calls))
    assert same(search.result(), ss.maximize(Recorded(20), 20, 4, **options))


def test_the_rules_for_twice_and_never():
    search = ss.Search(20, 4, seed=0)
    first, second = search.ask(2)
    search.tell(first, 1.0)
    search.tell(first, 1.0)
    for items, value, message in [
        (first, 2.0, "first one stands"),
        (list(range(9)), 1.0, "never asked"),
        (second, float("nan"), "None for a failure"),
    ]:
        with pytest.raises(ValueError, match=message):
            search.tell(items, value)
    assert search.pending == [second]
    assert search.result().stop_reason == "running"


def test_minimize():
    search = ss.Search(12, ss.Cardinality(2, exact=True), noisy=False, minimize=True)
    while not search.done:
        for items in search.ask():
            search.tell(items, 10 + sum(items))
    assert (search.result().selected, search.result().value) == ([0, 1], 11)


def test_a_dropped_search_lets_go_of_its_journal(tmp_path):
    first = ss.Search(20, 4, journal=tmp_path / "j").ask()
    gc.collect()
    assert ss.Search(20, 4, journal=tmp_path / "j").ask() == first


def finish(search):
    while not search.done:
        for items in search.pending + search.ask():
            search.tell(items, sum(items))
    return search.result()


def test_added_values_are_free_kept_in_the_journal_and_learned_from(tmp_path):
    with ss.Search(40, 3, budget=6, seed=0, journal=tmp_path / "j") as search:
        waiting = search.ask(1)
        for item in range(38):
            search.add([item, item + 2], 2 * item + 2)
        assert search.pending == waiting
        search.add([37, 38, 39], 114)
    found = finish(ss.Search(40, 3, budget=6, journal=tmp_path / "j"))
    assert (found.selected, found.evaluations, len(found.history)) == ([37, 38, 39], 6, 45)


def test_a_set_can_be_told_after_a_change_of_budget_and_after_the_end(tmp_path):
    with ss.Search(30, 3, budget=100, seed=0, journal=tmp_path / "j") as search:
        early, late, *_ = search.ask()[::-1]
    with ss.Search(30, 3, budget=5, seed=1, journal=tmp_path / "j") as search:
        search.tell(early, 0.25)
        finish(search)
        search.tell(late, 0.75)
        assert {0.25, 0.75} <= set(search.result().history.values)


def test_a_set_that_the_first_release_handed_out_can_be_told(tmp_path):
    run = {"seed": 0, "budget": 9, "method": "AnnealedSampling", "constraint": [], "include": []}
    header = {"format": "steadyset journal", "version": 1, "items": list(range(20)), "score": None}
    run |= {"noisy": True, "on_error": "skip"}
    (tmp_path / "j").write_text(json.dumps(header | {"minimize": False, "run": run}) + "\n")
    search = ss.Search(20, budget=9, method="annealed-sampling", journal=tmp_path / "j")
    search.tell([3, 17], 0.25)
    assert ([3, 17], 0.25) in list(finish(search).history)


def test_a_tell_can_be_repeated_after_a_full_disk(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    search = ss.Search(30, 3, budget=12, seed=0, journal=tmp_path / "j")
    for items in search.ask():
        with monkeypatch.context() as patch:
            patch.setattr(os, "write", full)
            with pytest.raises(ss.JournalError, match="Free some disk space"):
                search.tell(items, sum(items))
        search.tell(items, sum(items))
    assert same(finish(search), ss.maximize(sum, 30, 3, budget=12, seed=0))
    assert (tmp_path / "j").read_text().count('"set"') == 12


# Python can only report an interrupt that lands in a generator being collected.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_ctrl_c_on_any_line_leaves_it_usable(tmp_path):
    expected, rng = ss.maximize(sum, 20, 3, budget=40, seed=0), random.Random(0)
    search, interrupts = ss.Search(20, 3, budget=40, seed=0, journal=tmp_path / "j"), 0
    lines_left = [0]

    def trace(frame, event, _):
        # A signal cannot arrive while a lock of the interpreter's own is being released.
        line = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
        if "steadyset" not in frame.f_code.co_filename:
            return None
        if "with " not in line and "yield" not in line:
            lines_left[0] -= 1
            if lines_left[0] == 0:
                raise KeyboardInterrupt
        return trace

    while not search.done:
        lines_left[0] = int(
            10 ** rng.uniform(0, 4.5) if rng.random() < 0.3 else 10 ** rng.uniform(0, 3.3)
        )
        sys.settrace(trace)
        try:
            finish(search)
        except KeyboardInterrupt:
            interrupts += 1
        finally:
            sys.settrace(None)
    assert interrupts > 10
    assert same(search.result(), expected)
    assert same(
        ss.maximize(lambda _: 1 / 0, 20, 3, budget=40, journal=tmp_path / "j", on_error="skip"),
        expected,
    )


def test_several_threads_share_one_search():
    search = ss.Search(30, 4, budget=200, seed=0)

    def work(_):
        while not search.done:
            for items in search.ask(1):
                search.tell(items, sum(items))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert same(search.result(), ss.maximize(sum, 30, 4, budget=200, seed=0))


def test_an_asynchronous_search_remembers_what_is_pending(tmp_path):
    options = {"budget": 10, "seed": 0, "asynchronous": True, "journal": tmp_path / "j"}
    with ss.Search(20, 3, **options) as search:
        first = search.ask(8)
        for items in first[:5]:
            search.tell(items, sum(items))
    with ss.Search(20, 3, **options) as search:
        assert search.ask() == first[5:]
        assert len(search.ask(10)) == 2
        assert finish(search).evaluations == 10


def test_a_value_replaces_a_failure():
    search = ss.Search(20, 3, budget=10, seed=0)
    first, *_ = search.ask()
    search.tell(first, None)
    search.tell(first, 0.5)
    found = finish(search)
    assert ((first, 0.5) in list(found.history), found.evaluations) == (True, 10)


def test_a_late_value_leaves_the_answer_that_the_hidden_cases_scored(tmp_path):
    options = {"cases": 40, "budget": 3, "journal": tmp_path / "j"}
    with ss.Search(20, 3, seed=0, **options) as search:
        late = search.ask()[0]
    with ss.Search(20, 3, seed=1, **options) as search:
        while not search.done:
            for request in search.ask():
                search.tell(request, np.add(request.cases, sum(request.items)))
        before = search.result()
        search.tell(late, [1e6] * len(late.cases))
    for after in (search.result(), ss.Search(20, 3, **options).result(), ss.load(tmp_path / "j")):
        assert (after.selected, after.value) == (before.selected, before.value)
        assert after.case_evaluations == before.case_evaluations + len(late.cases)
