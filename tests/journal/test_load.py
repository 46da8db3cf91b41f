"""A result is a function of what the journal holds."""

import json
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

import steadyset as ss
from tests.helpers import Recorded, journal_records, same

FIXTURES = Path(__file__).parents[1] / "fixtures"


def on_cases(items, cases):
    return [np.random.default_rng([case, *items]).normal(sum(items), 5) for case in cases]


@pytest.mark.parametrize("options", [{}, {"baseline": [0, 1], "tolerance": 0.1}, {"include": [2]}])
def test_the_answer_follows_from_the_values_alone(tmp_path, options):
    found = ss.minimize(Recorded(20), 20, 4, budget=45, seed=0, journal=tmp_path / "j", **options)
    assert repr(ss.load(tmp_path / "j")) == repr(found)
    (tmp_path / "j").write_text("".join((tmp_path / "j").read_text().splitlines(True)[:-1]))
    loaded = ss.load(tmp_path / "j")
    assert (loaded.selected, loaded.stop_reason) == (found.selected, "running")
    assert loaded.interval == pytest.approx(found.interval)
    assert loaded.importance == pytest.approx(found.importance, nan_ok=True)


def test_what_is_proved_is_kept(tmp_path):
    f = ss.objectives.Coverage(np.random.default_rng(0).random((30, 40)) < 0.2)
    found = ss.maximize(f, None, 3, method="greedy", journal=tmp_path / "j")
    loaded = ss.load(tmp_path / "j")
    assert (loaded.order, loaded.gains.tolist()) == (found.order, found.gains.tolist())
    assert "0.632" in repr(loaded) == repr(found)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_format_version_loads_whole(tmp_path, version):
    path = shutil.copy(FIXTURES / f"journal-v{version}.jsonl", tmp_path / "j")
    records, loaded = journal_records(path), ss.load(path)
    hidden = records[0].get("cases", {}).get("hidden", [])
    searched = [x for x in records if "set" in x and x.get("cases", [-1])[0] not in hidden]
    assert records[0]["version"] == version
    assert {tuple(items) for items, _ in loaded.history} >= {
        tuple(x["set"]) for x in searched if "error" not in x
    }
    if "result" in records[-1]:
        recorded = records[-1]["result"]
        assert (loaded.selected, loaded.value) == (recorded["selected"], recorded["value"])
    if hidden:
        assert loaded.case_evaluations == sum(len(x.get("values", ())) for x in records)


def test_each_value_has_its_time_of_arrival_and_its_duration(tmp_path):
    started = time.time()
    ss.maximize(lambda s: time.sleep(0.02) or 1, 9, 2, budget=3, journal=tmp_path / "j")
    rows = [x for x in journal_records(tmp_path / "j") if "set" in x]
    assert all(row["seconds"] >= 0.02 for row in rows)
    assert started < rows[0]["arrived"] < rows[2]["arrived"] <= time.time() + 0.001


class Picture:
    def __init__(self, shade):
        self.pixels = np.pad(np.full((40, 40), shade), 9)


@pytest.mark.parametrize("role", ["cases", "items"])
def test_the_same_content_resumes_and_other_content_never_does(tmp_path, role):
    def run(shade, score):
        things = [{"at": at, "picture": Picture(shade)} for at in range(12)]
        posed = {"cases": things, "items": 6} if role == "cases" else {"cases": 12, "items": things}
        return ss.maximize(score, constraint=2, budget=4, journal=tmp_path / "j", **posed)

    first = run(1, lambda items, cases: [len(items)] * len(cases))
    assert run(1, lambda *_: 1 / 0).value == first.value
    with pytest.raises(ss.JournalError, match=f"other {role}"):
        run(2, lambda *_: 1 / 0)


def test_a_request_can_be_told_after_a_trip_through_json():
    cases = [{"question": at, "hint": float("nan")} for at in range(20)]
    items = [("word", at) for at in range(8)]

    def score(items, cases):
        return on_cases([at for _, at in items], [case["question"] for case in cases])

    search = ss.Search(items, 2, cases=cases, budget=4, seed=0)
    while not search.done:
        for request in json.loads(json.dumps(search.ask())):
            search.tell(request, score(*request))
    assert same(search.result(), ss.maximize(score, items, 2, cases=cases, budget=4, seed=0))
