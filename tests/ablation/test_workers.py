"""Whether `ablate` has work for a free worker. Time is simulated, so no test depends on speed."""

import heapq
import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steadyset as ss
from steadyset._keys import members_of
from steadyset.ablation.run import AblationRun
from steadyset.evaluation.observations import Observation
from steadyset.evaluation.outcomes import Failure
from steadyset.run.options import Options
from steadyset.run.problem import Problem
from steadyset.solvers import SurrogateSearch

ITEMS = 20


def start(clock=None, **options):
    problem = Problem.of(ITEMS, None, Options(method=SurrogateSearch(), **options))
    table = problem.new_table(problem.hidden_cases(0))
    return AblationRun(problem, table, 0, clock, margin=0.0), table


def value_of(items):
    return 20 + np.cos(items).sum()


def observation(request, score=value_of):
    value = score(members_of(request.key, ITEMS))
    if request.cases and not isinstance(value, Failure):
        value = value + np.sin(request.cases)
    return Observation(request, value)


def simulate(workers, score=value_of, **options):
    """An asynchronous run in which a case takes about 1. Returns the result, and the busy share."""
    run, table = start(asynchronous=True, **options)
    rng, order, running, now, busy = np.random.default_rng(0), itertools.count(), [], 0.0, 0.0
    while running or not run.has_proposed_all:
        for request in run.propose([x for *_, x in running], workers - len(running)):
            seconds = rng.lognormal(0, 0.5, max(1, len(request.cases))).sum()
            heapq.heappush(running, (now + seconds, next(order), request))
            busy += seconds
        if running:
            now, _, request = heapq.heappop(running)
            table.add([observation(request, score)])
    assert len({row.request for row in table.rows}) == len(table.rows)
    return run.result(), busy / (workers * now)


@pytest.mark.parametrize("on_error", ["raise", "skip"])
def test_many_workers_stay_busy_and_change_nothing(on_error):
    options = {"cases": 200, "case_budget": 800, "on_error": on_error}
    found, busy = simulate(24, **options)
    assert busy > 0.8
    assert str(found) == str(simulate(1, **options)[0])


def test_the_first_round_has_work_for_many():
    run, _ = start(cases=200, case_budget=800, on_error="skip")
    sizes = [len(request.cases) for request in run.propose((), None)]
    assert len(sizes) >= 16
    assert max(sizes) <= 3


@pytest.mark.parametrize("without", [0.0, Failure("it cannot run")])
@pytest.mark.parametrize("workers", [8, 64])
def test_sets_scored_ahead_leave_the_budget_for_a_needed_item(without, workers):
    def score(items):
        return value_of(items) if 3 in items else without

    found, _ = simulate(workers, score, budget=160, on_error="skip")
    assert found.needed == [3]
    assert found.evaluations <= 160
    assert np.delete(found.effects - np.cos(range(ITEMS)), 3) == pytest.approx(0, abs=1e-6)


def test_a_pause_lasts_until_the_comparison():
    """Calls that arrive after a pause raise the pace, and with it what the time seems to allow."""
    clock = SimpleNamespace(share_left=1.0, affordable=lambda: 10_000, knows_pace=True)
    run, table = start(clock, cases=200, case_budget=800)
    table.add(list(map(observation, run.propose((), None))))
    started = run.propose((), None)[:200]

    clock.share_left, clock.affordable = 0.2, lambda: 1
    assert run.should_pause()
    table.add(list(map(observation, started)))
    clock.affordable = lambda: 10_000
    assert run.should_pause()

    comparison = run.propose((), None)
    assert all(table.hidden[list(request.cases)].all() for request in comparison)
    assert comparison
    assert not run.should_pause()
    assert run.result().stop_reason == "time"


@given(
    workers=st.integers(2, 60),
    budget=st.integers(8, 60),
    cases=st.sampled_from([None, 12, ss.Cases(12, 4), ss.Cases(12, "all")]),
    needs=st.sampled_from([set(), {3}]),
)
def test_pending_calls_count_against_the_budget(workers, budget, cases, needs):
    def score(items):
        return value_of(items) if needs <= set(items) else 0.0

    found, _ = simulate(workers, score, cases=cases, budget=budget)
    assert found.evaluations <= budget
