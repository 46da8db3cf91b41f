import json
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import steadyset as ss
from tests.helpers import Recorded, same

FIXTURE = Path(__file__).parents[1] / "fixtures" / "journal-v1.jsonl"
KILLED = """
import os, signal, sys
import steadyset as ss
from tests.helpers import Recorded

score = Recorded(30)
def dying(items):
    if len(score.calls) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    return score(items)
ss.maximize(dying, 30, 5, budget=400, journal=sys.argv[1])
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def run(path, score=None, **options):
    return ss.maximize(score or Recorded(30), 30, 5, journal=path, **{"budget": 400} | options)


def sets_in(path):
    records = map(json.loads, path.read_text().splitlines())
    return [tuple(record["set"]) for record in records if "set" in record]


def untimed(data):
    return re.sub(rb', "arrived": [^}]*', b"", data).rstrip()


def python(code, *arguments, **options):
    root = Path(__file__).parents[2]
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], cwd=root, **options)


@pytest.mark.slow
def test_kills_and_torn_lines_change_nothing_even_with_no_seed(path):
    for calls in (0, 7, 100, 285):
        assert python(KILLED, path, calls).returncode == -9
        with path.open("ab") as file:
            file.write(b'{"set": [1, 2], "val')
    score = Recorded(30)
    resumed = run(path, score)
    assert same(resumed, run(None, seed=resumed.seed))
    assert len(score.calls) == resumed.evaluations - 392
    assert len(set(sets_in(path))) == len(sets_in(path)) == resumed.evaluations


@pytest.mark.parametrize(
    "method", [None, "greedy", ss.solvers.Smoothed(ss.solvers.StochasticGreedy())]
)
def test_a_journal_cut_at_any_byte_resumes(path, method):
    whole = run(path, method=method, seed=1, budget=200)
    data = path.read_bytes()
    for cut in [
        0,
        1,
        12,
        40,
        data.index(b"\n"),
        *range(700, len(data), len(data) // 7),
        len(data) - 1,
    ]:
        path.write_bytes(data[:cut])
        assert same(run(path, method=method, seed=1, budget=200), whole)
        assert untimed(path.read_bytes()) == untimed(data)


def test_a_finished_run_costs_nothing_again(path):
    first, before, score = run(path), path.read_bytes(), Recorded(30)
    assert same(run(path, score), first)
    assert (score.calls, path.read_bytes()) == ([], before)


def test_a_larger_budget_continues(path):
    first, score = run(path, budget=200), Recorded(30)
    second = run(path, score, budget=700)
    assert second.history[: first.evaluations] == list(first.history)
    assert len(score.calls) == second.evaluations - first.evaluations <= 700 - first.evaluations
    assert len(set(sets_in(path))) == second.evaluations
    assert same(run(path, budget=700), second)


def test_values_are_data_when_a_release_would_choose_other_sets(path):
    run(path, seed=1)
    lines = path.read_text().splitlines()
    path.write_text("\n".join([lines[0].replace('"seed": 1', '"seed": 2'), *lines[1:360]]) + "\n")
    score = Recorded(30)
    found = run(path, score)
    assert len(score.calls) <= 400 - 359
    assert len(set(sets_in(path))) == len(sets_in(path))
    assert score.true(found.selected) > 0.95 * sum(sorted(score.weights)[-5:])
    assert same(run(path), found)


def test_format_version_1_opens_whole(path):
    shutil.copy(FIXTURE, path)
    recorded = [r for r in map(json.loads, FIXTURE.read_text().splitlines()) if "value" in r]
    items = json.loads(FIXTURE.read_text().splitlines()[0])["items"]
    calls = []
    found = ss.maximize(
        lambda x: calls.append(x) or 1.0, items, 3, budget=90, journal=path, on_error="skip"
    )
    assert all((record["set"], record["value"]) in list(found.history) for record in recorded)
    assert not any(record["set"] in calls for record in recorded)
    assert found.history.errors
    assert path.read_bytes().startswith(FIXTURE.read_bytes())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text.replace("28, 29]", '28, 29, "x"]', 1), "for other items"),
        (lambda text: text.replace("28, 29]", "29, 28]", 1), "their order differs"),
        (lambda text: text.replace('"version": 3', '"version": 4'), "newer.*Upgrade"),
        (lambda text: text.replace('{"set"', "{oops", 1) + '{"se', "damaged at line 2"),
        (lambda text: text.replace('"value": ', '"value": NaN, "x": ', 1), "damaged at line 2"),
        (lambda text: "my notes", "not a steadyset journal"),
        (lambda text: '{"a": 1}\n', "not a steadyset journal"),
    ],
)
def test_a_wrong_journal_is_refused_and_left_alone(path, spoil, message):
    run(path, budget=20)
    path.write_text(spoiled := spoil(path.read_text()))
    with pytest.raises(ss.JournalError, match=message):
        run(path)
    assert path.read_text() == spoiled


def test_a_journal_in_use_is_refused(path):
    with ss.Search(30, 5, journal=path):
        before = path.read_bytes()
        assert (
            "in use by another run"
            in python(KILLED, path, 5, capture_output=True, text=True).stderr
        )
        assert path.read_bytes() == before
    assert run(path).selected


def test_a_full_disk_is_a_clear_error_and_the_journal_still_opens(path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    failed = python(KILLED, path, -1, preexec_fn=little_room, capture_output=True, text=True)
    assert "Cannot write to the journal" in failed.stderr
    resumed = run(path)
    assert same(resumed, run(None, seed=resumed.seed))


def test_any_lasting_label_can_be_journaled(path):
    items = ["é\n", 1, "1", 2.5, ("a", 1), frozenset("xyz"), None]
    first = ss.maximize(len, items, 2, journal=path)
    assert same(ss.maximize(lambda x: 1 / 0, items, 2, journal=path), first)
    with pytest.raises(ss.JournalError, match="no lasting name"):
        ss.maximize(len, [object()], journal=path)


def test_a_mended_score_goes_on_after_failures(path):
    with pytest.raises(ss.ScoreError, match="All 20 evaluations failed"):
        run(path, lambda items: 1 / 0, on_error="skip", seed=0)
    assert same(run(path, on_error="skip"), run(None, seed=0))
