"""The bar and the log of a run."""

import io
import logging
import re

import pytest

import steadyset as ss


@pytest.fixture
def slow(monkeypatch, clock):
    """Makes a score take this many seconds, on the clocks of the run and of its progress."""
    fake = type("Time", (), {"monotonic": lambda: clock[0]})
    monkeypatch.setattr("steadyset.run.progress.time", fake)
    clock[0] = 0.0

    def slowed(score, seconds):
        def timed(*arguments):
            clock[0] += seconds
            return score(*arguments)

        return timed

    return slowed


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "steadyset")
    return caplog


def test_a_line_has_the_time_the_cost_the_answer_and_the_failures(slow, log, capsys):
    values = []

    def score(items):
        values.append(None if len(values) in (1, 2) else sum(items))
        return values[-1]

    ss.maximize(slow(score, 2), 30, 3, budget=40, seed=0, on_error="skip", baseline=[1])
    first, *_, later, last = log.messages
    assert first.startswith("10 s: 5 of 40 evaluations, about 1 min 10 s left")
    assert first.endswith("2 failed")
    spent, value, baseline = re.search(
        r"(\d+) of .* about (\S+) \(baseline (\S+)\)", later
    ).groups()
    assert 50 < float(value) <= 1.05 * max(filter(None, values[: int(spent)]))
    assert float(baseline) == 1
    assert f"{len(values)} of 40 evaluations, ended" in last
    assert 5 <= len(log.messages) <= 9
    assert capsys.readouterr() == ("", "")


def test_a_timed_run_counts_down_its_time(slow, log):
    ss.maximize(slow(sum, 2), 30, 3, time_limit=60, seed=0)
    assert log.messages[0].startswith("10 s: 5 evaluations, about 50 s left")


def test_replayed_values_do_not_count_toward_the_pace(slow, log, tmp_path):
    options = {"budget": 40, "seed": 0, "journal": tmp_path / "j"}
    before = ss.maximize(sum, 30, 3, callback=lambda x: x.evaluations >= 15, **options).evaluations
    ss.maximize(slow(sum, 2), 30, 3, **options)
    left = 40 - before - 5
    assert log.messages[0].startswith(f"10 s: {before + 5} of 40 evaluations, about {2 * left} s")


def test_a_short_run_and_a_run_without_progress_log_nothing(slow, log):
    ss.maximize(slow(sum, 0.1), 30, 3, budget=20)
    ss.maximize(slow(sum, 60), 30, 3, budget=20, progress=False)
    assert log.messages == []


@pytest.mark.parametrize(("level", "is_shown"), [(logging.NOTSET, True), (logging.WARNING, False)])
def test_without_a_handler_the_lines_go_to_standard_error(
    slow, capsys, monkeypatch, level, is_shown
):
    logger = logging.getLogger("steadyset")
    monkeypatch.setattr(logger, "propagate", False)
    monkeypatch.setattr(logger, "level", level)
    ss.maximize(slow(sum, 2), 30, 3, budget=10)
    assert ("10 s: 5 of 10 evaluations" in capsys.readouterr().err) == is_shown


def test_the_bar_shows_the_time_left(slow, monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")
    ss.maximize(slow(sum, 2), 30, 3, time_limit=60, seed=0, callback=lambda x: x.evaluations > 0)
    spent, left = re.findall(r"(\d+) evaluations, about (\d+) s left", terminal.getvalue())[-1]
    assert int(left) == 60 - 2 * int(spent)


def on_cases(items, cases):
    return [sum(items) % 7 + (case * len(items)) % 3 for case in cases]


@pytest.mark.parametrize(
    ("run", "words", "options"),
    [
        (ss.maximize, "answer's value", {"budget": 30, "baseline": [1]}),
        (ss.maximize, "answer's value", {"budget": 30, "asynchronous": True}),
        (ss.maximize, "answer's value", {"budget": 30, "method": "greedy", "baseline": [1]}),
        (ss.maximize, "answer's value", {"budget": 6, "cases": 60}),
        (ss.ablate, "unsure", {"budget": 40}),
        (ss.ablate, "unsure", {"budget": 2, "cases": 60}),
        (ss.frontier, "the best about", {"budget": 30}),
    ],
)
def test_watching_changes_nothing(slow, log, run, words, options):
    noisy = ss.noise.add_noise(sum, ss.noise.Normal(0.1), 0)
    score, watched, unwatched = on_cases if "cases" in options else noisy, [], []
    for calls, progress in ((watched, True), (unwatched, False)):
        recorded = slow(lambda *x, calls=calls: calls.append(x) or score(*x), 30)
        calls.append(run(recorded, 8, seed=0, progress=progress, **options))
        calls[-1] = re.sub("ran for [^(\n]*", "", str(calls[-1]))
    assert watched == unwatched
    assert any(words in line for line in log.messages)


def test_an_estimate_that_fails_does_not_end_the_run(slow, log, monkeypatch):
    monkeypatch.setattr(ss.Result, "_in_brief", lambda _: 1 / 0)
    assert ss.maximize(slow(sum, 2), 30, 3, budget=10).stop_reason == "finished"
    assert log.messages[0] == "10 s: 5 of 10 evaluations, about 10 s left"
