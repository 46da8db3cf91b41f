"""A free worker gets a new set at once."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import steadyset as ss
from steadyset._notes import NoteKind
from tests.helpers import Recorded, same, wait_until


def test_the_others_go_on_while_one_call_hangs():
    score, first = Recorded(30), threading.Lock()

    def slow_once(items):
        if first.acquire(blocking=False):
            wait_until(lambda: len(score.calls) == 39, seconds=30)
        return score(items)

    with ThreadPoolExecutor(3) as pool:
        found = ss.maximize(slow_once, 30, 4, budget=40, executor=pool, asynchronous=True, seed=0)
    assert len(set(score.calls)) == found.evaluations == 40


def with_delay(search, score, workers):
    """Each value comes back after `workers` later sets have been handed out."""
    running, step = search.ask(workers), max(1, workers // 4)
    assert len(running) == workers
    while running:
        for items in running[:step]:
            search.tell(items, score(items))
        running = running[step:] + search.ask(step)
        assert search.pending == running
    assert search.done
    return search.result()


@pytest.mark.parametrize(("budget", "workers"), [(60, 8), (260, 40), (600, 24), (900, 100)])
def test_ask_gives_as_many_as_are_asked_for_and_the_answer_is_good(budget, workers):
    score = Recorded(30, sd=0.03)
    found = with_delay(ss.Search(30, 4, budget=budget, asynchronous=True, seed=0), score, workers)
    assert 0.9 * budget <= len(set(score.calls)) == found.evaluations <= budget
    assert score.true(found.selected) > 0.95 * np.sort(score.weights)[-4:].sum()


def test_pending_sets_are_allowed_for():
    """Sets asked one by one are as unlike each other as those asked together."""
    overlaps = []
    for seed in range(6):
        search, score = ss.Search(40, 5, budget=60, asynchronous=True, seed=seed), Recorded(40)
        for items in search.ask(18):
            search.tell(items, score(items))
        sets = [set(search.ask(1)[0]) for _ in range(8)]
        overlaps += [len(a & b) for at, a in enumerate(sets) for b in sets[:at]]
    assert np.mean(overlaps) < 2.4


def test_a_finished_call_costs_nothing_again(tmp_path):
    options = {
        "budget": 90,
        "method": "annealed-sampling",
        "asynchronous": True,
        "journal": tmp_path / "j",
    }
    first = ss.maximize(Recorded(30), 30, 4, **options)
    assert same(first, ss.maximize(lambda _: 1 / 0, 30, 4, **options))


def test_idle_workers_are_reported_with_the_option():
    def idle_notes(**options):
        with ThreadPoolExecutor(8) as pool:
            score = lambda items: time.sleep(0.06) or sum(items)  # noqa: E731
            found = ss.maximize(score, 30, 4, budget=14, executor=pool, seed=0, **options)
        return [note for note in found.notes if note.kind is NoteKind.IDLE_WORKERS]

    assert "asynchronous=True" in idle_notes()[0]
    assert not idle_notes(asynchronous=True)


def test_a_method_that_works_in_rounds_refuses_it():
    with pytest.raises(ValueError, match="cannot go with Greedy"):
        ss.maximize(sum, 30, 4, method="greedy", asynchronous=True)
