import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import steadyset as ss
from steadyset._notes import NoteKind
from steadyset.cli import app

COVERS = np.random.default_rng(0).random((14, 60)) < np.linspace(0.05, 0.35, 14)[:, None]
TOKENS = np.random.default_rng(1).integers(1, 30, 14).tolist()


def coverage(items):
    return COVERS[items].any(axis=0).mean()


def by_case(items, cases):
    return COVERS[np.ix_(items, cases)].any(axis=0)


def brute_force(score, sets, costs):
    """The (cost, value) pairs that no other set matches or beats in both."""
    pairs = {(sum(costs[x] for x in items), score(list(items))) for items in sets}
    return sorted(
        a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in pairs)
    )


def up_to(size, n):
    return [x for k in range(1, size + 1) for x in combinations(range(n), k)]


def kinds(curve):
    return {note.kind for note in curve.notes}


@seed(0)
@settings(max_examples=15, deadline=None, database=None)
@given(
    st.lists(st.integers(0, 4), min_size=3, max_size=5),
    st.integers(2, 4),
    st.sampled_from([[], [1]]),
    st.sampled_from([1, -1]),
    st.integers(0, 99),
)
def test_a_small_space_gives_the_true_frontier(costs, size, include, sign, draw):
    def score(items):
        return float(np.random.default_rng([draw, *items]).integers(6))

    options = {"costs": costs, "include": include, "minimize": sign < 0, "noisy": False}
    curve = ss.frontier(score, len(costs), size, seed=0, **options)
    sets = [x for x in up_to(size, len(costs)) if set(include) <= set(x)]
    found = [(point.cost, sign * point.value) for point in curve.points]
    assert found == brute_force(lambda items: sign * score(items), sets, costs)
    assert all(x.interval == (score(x.selected),) * 2 for x in curve.points)


@pytest.mark.parametrize("costs", [None, TOKENS])
def test_a_twentieth_of_the_sets_comes_near_the_true_frontier(costs):
    curve = ss.frontier(coverage, 14, 4, costs=costs, budget=70, seed=0)
    best = brute_force(coverage, up_to(4, 14), costs or [1] * 14)
    found = [max([0, *(x.value for x in curve.points if x.cost <= cost)]) for cost, _ in best]
    assert np.mean(found) > 0.96 * np.mean([value for _, value in best])
    assert all(x.value == coverage(x.selected) for x in curve.points)
    assert (curve.evaluations, kinds(curve)) == (70, {NoteKind.LOOKS_SMOOTH})


@pytest.mark.parametrize("options", [{}, {"asynchronous": True}])
def test_only_feasible_sets_are_evaluated_and_each_point_is_one(options):
    tried = []

    def score(items):
        tried.append(items)
        return coverage(items)

    constraint = ss.Partition([0, 1] * 7, 3, at_least=1) & ss.Knapsack(TOKENS, 70)
    with ThreadPoolExecutor(3) as pool:
        options = options and options | {"executor": pool}
        curve = ss.frontier(score, 14, constraint, costs=TOKENS, budget=30, seed=0, **options)
    assert len({tuple(items) for items in tried}) == len(tried) == 30
    for items in tried:
        assert set(np.bincount(np.array(items) % 2, minlength=2)) <= {1, 2, 3}
        assert sum(TOKENS[x] for x in items) <= 70
    assert all(point.selected in tried for point in curve.points)


def test_values_come_from_cases_that_the_search_never_saw():
    hidden = list(range(0, 60, 3))
    curve = ss.frontier(
        by_case, 14, 3, cases=ss.Cases(60, hold_out=hidden), case_budget=300, seed=0
    )
    assert curve.case_evaluations <= 300
    assert len(curve.points) > 1
    assert [x.value for x in curve.points] == [
        by_case(x.selected, hidden).mean() for x in curve.points
    ]


def test_few_values_give_no_interval_and_failures_a_note():
    def score(items):
        return np.nan if 0 in items else coverage(items)

    curve = ss.frontier(score, 14, 8, budget=12, on_error="skip", seed=0)
    assert {point.interval for point in curve.points} == {None}
    assert kinds(curve) == {NoteKind.NO_INTERVAL, NoteKind.FAILURES_LEFT_OUT}
    assert curve.to_frame()["low"].isna().all()


def test_a_journal_is_replayed_loaded_continued_and_reported(tmp_path):
    path, page, calls = tmp_path / "run.jsonl", tmp_path / "run.html", []

    def score(items):
        calls.append(items)
        return coverage(items)

    def run(budget):
        return ss.frontier(score, 14, 4, costs=TOKENS, budget=budget, seed=0, journal=path)

    curve = run(24)
    assert run(24).points == ss.load(path).points == curve.points
    assert (len(calls), repr(ss.load(path))) == (24, repr(pickle.loads(pickle.dumps(curve))))
    assert curve.plot().axes[0].lines[0].get_xdata().tolist() == curve.to_frame()["cost"].tolist()

    done = CliRunner().invoke(app, ["report", str(path), "-o", str(page), "--json"])
    assert json.loads(done.stdout)["points"][-1]["selected"] == curve.points[-1].selected
    assert "".join(f"<li>{item}" for item in curve.points[-1].selected) in page.read_text()

    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    unfinished = ss.load(path)
    assert (unfinished.stop_reason, unfinished.points) == ("running", curve.points)
    assert run(30).evaluations == len(calls) == 30


def test_a_callback_stops_the_run():
    curve = ss.frontier(coverage, 14, 4, seed=0, callback=lambda so_far: bool(so_far.points))
    assert (curve.stop_reason, curve.evaluations) == ("callback", 14)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": [1, 2]}, "costs has length 2"),
        ({"costs": 5}, "a number for each item"),
        ({"costs": [-1] * 14}, "The cost of item 0"),
        ({"baseline": [0]}, "baseline"),
        ({"tolerance": 0.1}, "tolerance"),
        ({"include": [0, 1, 2]}, "no item to choose"),
        ({"cases": 60, "case_budget": 4}, "leaves nothing for the search"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ss.frontier(coverage, 14, 3, **options)


def test_a_continued_run_says_that_the_hidden_cases_were_used(tmp_path):
    options = {"cases": 60, "seed": 0, "journal": tmp_path / "run.jsonl"}
    first, second = (ss.frontier(by_case, 5, 2, budget=x, **options) for x in (3, 4))
    assert NoteKind.HIDDEN_CASES_REUSED in kinds(second) - kinds(first)


@pytest.mark.parametrize(
    ("n", "options", "advice"),
    [
        (14, {}, "value. Raise the budget. If the score has no noise, pass noisy=False."),
        (3, {}, "value. If the score has no noise, pass noisy=False."),
        (3, {"repeats": 2}, "sets have a value."),
    ],
)
def test_without_intervals_only_what_would_help_is_advised(n, options, advice):
    (note,) = ss.frontier(coverage, n, 2, budget=8, seed=0, **options).notes
    assert note.endswith(advice)


def test_intervals_surround_the_values_when_minimizing():
    curve = ss.frontier(lambda items: -coverage(items), 6, 2, minimize=True, budget=21, seed=0)
    assert curve.points
    assert all(x.interval[0] < x.value < x.interval[1] < 0 for x in curve.points[1:])


def test_with_cases_idle_items_make_no_point():
    rates = np.r_[0.4, 0.3, 0.2, np.zeros(7)]
    covers = np.random.default_rng(0).random((10, 200)) < rates[:, None]

    def score(items, cases):
        return covers[np.ix_(items, cases)].any(axis=0)

    curve = ss.frontier(score, 10, 6, cases=200, budget=12, seed=0)
    assert [len(point.selected) for point in curve.points] == [1, 2, 3]
    assert curve.points[-1].selected == [0, 1, 2]
