"""The table of observations and what reads it, on rows that are written by hand."""

import numpy as np
import pytest

import steadyset as ss
from steadyset._keys import key_of
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.cases import CaseTable
from steadyset.evaluation.observations import Observation, Observations, Request
from steadyset.evaluation.outage import OutageWatch
from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.sampling import CaseSampling
from steadyset.journal.contents import Contents
from tests.helpers import mask

N = 40
DOWN = Failure("down")


def row(members, outcome, cases=()):
    if isinstance(outcome, list):
        outcome = np.array(outcome, dtype=float)
    return Observation(Request(key_of(mask(members, N)), cases), outcome)


def table_of(rows):
    table = Observations(range(N), mask([], N), 1)
    table.add(rows)
    return table


def case_table_of(rows, sign=1, **options):
    cases = CaseTable(ss.Cases(8, hold_out=0, **options))
    table = CaseObservations(range(N), mask([], N), sign, {}, cases, mask([], 8))
    table.add(rows)
    return table


def watch_after_working_pairs(withdrawn=0):
    return OutageWatch(table_of(row([0, other], 1.0) for other in range(1, N)), withdrawn)


def verdicts(watch, failing_sets):
    found = []
    for members in failing_sets:
        watch.note([row(members, DOWN)])
        found.append(watch.is_outage)
    return found


def pairs(count):
    return [[first, first + 1] for first in range(1, count + 1)]


def test_an_outage_takes_ten_failures_in_a_row():
    assert verdicts(watch_after_working_pairs(), pairs(10)) == [False] * 9 + [True]


def test_a_value_ends_the_patience_that_an_earlier_outage_earned():
    watch = watch_after_working_pairs(withdrawn=10)
    assert not any(verdicts(watch, pairs(15)))
    watch.note([row([5, 9], 1.0)])
    assert verdicts(watch, pairs(10))[-1]


def test_the_journal_counts_withdrawn_failures_only_until_a_value_arrives():
    contents = Contents()
    contents.record(row([1], DOWN))
    contents.withdraw([row.request for row in contents.failures()[-1:]], is_outage=True)
    contents.record(row([2], DOWN))
    assert contents.outage_failures == 1
    contents.record(row([3], 1.0))
    assert contents.outage_failures == 0


def test_while_the_failing_sets_share_an_item_the_verdict_waits_for_the_end():
    watch = OutageWatch(table_of(row([0, 1, other], 1.0) for other in range(2, N)))
    assert not any(verdicts(watch, [[0, *pair] for pair in pairs(21)[1:]]))
    assert watch.ends_in_outage()


@pytest.mark.parametrize("size", [1, 3])
def test_a_size_that_has_never_worked_explains_the_failures(size):
    sets = [list(range(first, first + size)) for first in range(20)]
    assert not any(verdicts(watch_after_working_pairs(), sets))


def test_withdrawing_some_failures_keeps_the_others():
    rows = [row([0], DOWN), row([1], 1.0), row([2], DOWN)]
    table = table_of(rows).without(rows[2:])
    assert (table.rows, table.cost) == (rows[:2], 2)


def test_a_failing_case_has_failed_twice_and_more_often_than_not():
    nan = np.nan
    values = [[nan, nan, 1], [nan, nan, 1], [nan, 1, 1], [1, 1, 1]]
    rows = [row([at], x, (0, 1, 2)) for at, x in enumerate(values)]
    table = case_table_of([*rows, row([9], [1, nan], (2, 3))])
    assert table.failing_cases().tolist() == [0]


def test_a_call_that_costs_a_whole_pass_is_billed_for_its_own_cases():
    table = case_table_of([row([0], [1, 0, 1], (0, 1, 2))], batch="all")
    assert (table.evaluations, table.case_evaluations) == (1, 3)


def test_when_minimizing_the_lower_mean_is_better_and_is_shown_as_it_came():
    table = case_table_of([row([0], [1, 1], (0, 1)), row([1], [3, 3], (0, 1))], sign=-1)
    assert table.values_of(table.keys) == pytest.approx([-1, -3])
    assert table.history().values == pytest.approx([1, 3])


def test_a_set_is_not_refined_again_while_it_is_being_refined():
    table = case_table_of([row([0], [1, 0], (0, 1)), row([1], [1, 1], (2, 3))], batch=2)
    sampling = CaseSampling(Budget(table, 100), table, 0, finalists=1, hides_all=True)
    running = sampling.refining_requests(table.keys, 1)
    assert [x.key for x in sampling.refining_requests(table.keys, 2, running)] == table.keys[1:]
