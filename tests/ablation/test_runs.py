"""What `ablate` asks of the score, and how it meets journals, workers and the command line."""

import json
import shutil
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import steadyset as ss
from steadyset._notes import NoteKind


class Counted:
    """A repeatable score that counts each set, or pair of a set and a case."""

    def __init__(self, needs=()):
        self.asked, self._needs = Counter(), set(needs)

    def __call__(self, items, cases=None):
        self.asked.update((tuple(items), case) for case in cases or [None])
        if not self._needs <= set(items):
            raise RuntimeError("it cannot run")
        value = 20 + np.cos(items).sum() + 0.1 * np.sin(sum(items) ** 2)
        return value if cases is None else value + np.sin(np.multiply(cases, len(items)))


@settings(max_examples=60)
@given(
    n=st.integers(2, 12),
    budget=st.integers(8, 60),
    batch=st.sampled_from(["no cases", None, 5, "all"]),
    repeats=st.integers(1, 3),
    include=st.sampled_from([[], [0]]),
    needs=st.sampled_from([[], [1]]),
    seed=st.integers(0, 99),
)
def test_the_promises_hold_for_any_options(n, budget, batch, repeats, include, needs, seed):
    score, hidden = Counted(needs), [1, 4, 7, 9]
    cases = None if batch == "no cases" else ss.Cases(16, batch, hidden)
    options = {"repeats": repeats, "include": include, "on_error": "skip", "seed": seed}
    found = ss.ablate(score, n, cases=cases, budget=budget, **options)

    assert max(score.asked.values()) <= repeats
    assert score.asked.total() == (found.case_evaluations or found.evaluations)
    assert found.evaluations <= budget
    assert all(set(include) <= set(items) for items, _ in score.asked)
    assert len({items for items, case in score.asked if case in hidden}) <= 2
    assert set(include + needs) <= set(found.selected)
    assert list(found.to_frame()) == ["item", "effect", "low", "high", "verdict"]
    assert "nan" not in str(found)


@pytest.mark.parametrize(
    ("cases", "small", "large"), [(None, 30, 50), (None, 70, 120), (24, 5, 12)]
)
def test_a_larger_budget_continues_a_journal(tmp_path, cases, small, large):
    score, path = Counted(), tmp_path / "run.jsonl"
    ss.ablate(score, 12, cases=cases, budget=small, seed=3, journal=path)
    found = ss.ablate(score, 12, cases=cases, budget=large, journal=path)
    at_once = ss.ablate(Counted(), 12, cases=cases, budget=large, seed=3)
    again = ss.ablate(score, 12, cases=cases, budget=large, journal=path)

    assert max(score.asked.values()) == 1
    assert found.effects == pytest.approx(at_once.effects, abs=0.1)
    assert str(again) == str(found) == str(ss.load(path))


def test_a_killed_run_can_be_read_and_resumed(tmp_path):
    path, options = tmp_path / "run.jsonl", {"budget": 100, "seed": 0, "on_error": "skip"}
    whole = ss.ablate(Counted([2]), 10, journal=path, **options)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:81]))

    partial = ss.load(path)
    assert (partial.stop_reason, partial.needed, partial.evaluations) == ("running", [2], 80)
    assert partial.effects == pytest.approx(whole.effects, abs=0.1, nan_ok=True)
    resumed = ss.ablate(score := Counted([2]), 10, journal=path, **options)
    assert str(resumed) == str(whole)
    assert score.asked.total() == whole.evaluations - 80


@pytest.mark.parametrize("asynchronous", [False, True])
def test_workers_change_nothing(asynchronous):
    options = {"cases": 24, "budget": 6, "seed": 0}
    with ThreadPoolExecutor(3) as pool:
        found = ss.ablate(Counted(), 8, executor=pool, asynchronous=asynchronous, **options)
    assert str(found) == str(ss.ablate(Counted(), 8, **options))


def test_a_callback_can_stop_the_run():
    found = ss.ablate(Counted(), 12, budget=200, seed=0, callback=lambda x: x.evaluations > 60)
    assert (found.stop_reason, found.comparison) == ("callback", "undecided")
    assert 60 < found.evaluations <= 90


def test_a_time_limit_ends_the_run():
    def slow(items):
        time.sleep(0.002)
        return len(items)

    assert ss.ablate(slow, 20, time_limit=0.3, seed=0).stop_reason == "time"


def test_an_outage_is_told_from_needed_items():
    for seed in range(40):
        found = ss.ablate(Counted([0, 1, 2]), 8, budget=80, on_error="skip", seed=seed)
        assert (found.stop_reason, found.needed) == ("exhausted", [0, 1, 2])

    calls = iter(range(40))
    found = ss.ablate(lambda items: next(calls) % 2 + 9, 12, on_error="skip", seed=0)
    assert (found.stop_reason, found.evaluations) == ("outage", 40)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"baseline": [0]}, TypeError, "baseline"),
        ({"margin": -1}, ValueError, "margin must be"),
        ({"budget": 3}, ValueError, "too small .* Raise it"),
        ({"include": range(6)}, ValueError, "no item to leave out"),
        ({}, ss.ScoreError, 'cannot run. If .* on_error="skip"'),
    ],
)
def test_a_mistake_names_its_fix(options, error, message):
    with pytest.raises(error, match=message):
        ss.ablate(Counted([1]), 6, seed=0, **options)


def test_the_command_and_its_report(cli):
    Path("flags.txt").write_text("-fast\n-slow\n<idle>\n")
    script = "t=9; for x; do case $x in -fast) t=$((t-2));; -slow) t=$((t+1));; esac; done; echo $t"
    flags = [
        "--items",
        "flags.txt",
        "--minimize",
        "--exact-score",
        "--budget",
        8,
        "--journal",
        "j.jsonl",
    ]
    found = cli("ablate", *flags, "--json", "--", "sh", "-c", script, "sh", "{items}").json

    assert [(x["effect"], x["verdict"]) for x in found["effects"]] == [
        (pytest.approx(-2), "helps"),
        (pytest.approx(1), "harms"),
        (0, "negligible"),
    ]
    assert (found["selected"], found["improvement"]["value"]) == (["-fast"], -1)
    assert json.loads(cli("report", "j.jsonl", "--json").out) == found
    page = Path("report.html").read_text()
    assert ">&lt;idle&gt;<td" in page
    assert '<circle class="harms"' in page
    assert "from ablate" in cli("ask", "j.jsonl").error
    assert "No such option" in cli("ablate", *flags, "--prior", "x", "--", "true").error


def test_the_plot_shows_each_interval():
    found = ss.ablate(Counted(), 5, seed=0)
    (axes,) = found.plot().axes
    drawn = [tuple(line[:, 0]) for lines in axes.collections for line in lines.get_segments()]
    assert sorted(drawn) == sorted(map(tuple, found.intervals))


@pytest.mark.skipif(shutil.which("gcc") is None, reason="needs gcc")
def test_the_example_on_compiler_flags(cli):
    folder = Path(__file__).parents[2] / "examples" / "compiler_flags"
    flags = ["--items", folder / "flags.txt", "--minimize", "--budget", 8, "--json"]
    found = cli("ablate", *flags, "--", "sh", folder / "build.sh", "{items}").json
    assert len(found["effects"]) == 14


def test_a_continued_run_says_that_the_hidden_cases_were_used(tmp_path):
    options = {"cases": 24, "seed": 0, "journal": tmp_path / "run.jsonl"}
    first, second = (ss.ablate(Counted(), 5, budget=x, **options) for x in (4, 6))
    assert "An earlier run" not in str(first)
    assert "An earlier run" in str(second)


def test_a_note_of_an_unknown_kind_is_read(tmp_path):
    path = tmp_path / "run.jsonl"
    found = ss.ablate(Counted([1]), 5, on_error="skip", seed=0, journal=path)
    kind = found.notes[0].kind.value
    *earlier, last = path.read_text().splitlines(keepends=True)
    path.write_text("".join([*earlier, last.replace(f'["{kind}"', '["of_a_later_release"')]))
    loaded = ss.load(path)
    assert loaded.notes == found.notes
    assert loaded.notes[0].kind is NoteKind.OTHER
