"""A run of failures is an outage, unless the sets explain it."""

import time

import numpy as np
import pytest

import steadyset as ss
from tests.helpers import Recorded, same


class Service:
    def __init__(self, values_before_outage):
        self.score, self.left, self.refused = Recorded(30), values_before_outage, 0

    def __call__(self, items, cases=None):
        if self.left == 0:
            self.refused += 1
            raise ConnectionError("down")
        self.left -= 1
        return self.score(items) if cases is None else self.score(items) + np.sin(cases)


def run(score, **options):
    return ss.maximize(score, 30, 4, **{"budget": 120, "seed": 0, "on_error": "skip"} | options)


@pytest.mark.parametrize("after", [3, 50])
@pytest.mark.parametrize("options", [{}, {"method": "greedy"}, {"cases": 40, "budget": 12}])
def test_the_budget_stays_unspent_and_a_later_call_ends_as_an_unbroken_run(
    tmp_path, after, options
):
    service, path = Service(after), tmp_path / "j"
    for _ in range(2):  # the second call finds it still down
        stopped = run(service, journal=path, **options)
        assert (stopped.stop_reason, len(stopped.history), stopped.history.errors) == (
            "outage",
            after,
            {},
        )
        assert "ConnectionError: down" in stopped.notes[0]
        assert same(ss.load(path), stopped)
    assert service.refused <= 90 or "method" in options
    service.left = -1
    assert same(run(service, journal=path, **options), run(Service(-1), **options))


def test_an_outage_on_the_hidden_cases_is_not_held_against_them(tmp_path):
    options, counted = {"cases": 40, "budget": 6, "journal": tmp_path / "j"}, Service(-1)
    whole = run(counted, **options | {"journal": None})
    service = Service(len(counted.score.calls) - 1)
    assert run(service, **options).case_evaluations < whole.case_evaluations
    service.left = -1
    assert same(run(service, **options), whole)


@pytest.mark.parametrize(
    "fails",
    [lambda s: 0 in s and len(s) > 1, lambda s: len(s) > 2, lambda s: hash(tuple(s)) % 3 > 0],
    ids=["an item", "a size", "at random"],
)
def test_failures_that_the_sets_or_chance_explain_are_no_outage(fails):
    def score(items):
        return None if fails(items) else sum(items)

    found = ss.maximize(score, 14, 3, noisy=False, budget=500, on_error="skip")
    assert (found.stop_reason, found.evaluations) == ("exhausted", 470)


def test_a_wrong_verdict_does_not_stop_every_call(tmp_path):
    def score(items):
        return None if 20 <= items[0] < 45 else items[0]

    limit, options = ss.Cardinality(1, exact=True), {"noisy": False, "on_error": "skip"}
    calls = [ss.maximize(score, 60, limit, journal=tmp_path / "j", **options) for _ in range(3)]
    assert (calls[0].stop_reason, calls[-1].selected) == ("outage", [59])


def test_the_command_exits_with_a_code_for_trying_again(cli):
    with open("items", "w") as file:
        file.write("\n".join(map(str, range(30))))
    script = "echo >> calls; [ $(wc -l < calls) -le 5 ] && echo 1"
    ran = cli(
        "run",
        "--items",
        "items",
        "-k",
        3,
        "--budget",
        99,
        "--on-error",
        "skip",
        "--",
        "sh",
        "-c",
        script,
    )
    assert ran.code == 75
    assert "stopped early" in ran.out


@pytest.mark.parametrize("if_failed", [None, 0])
@pytest.mark.parametrize("returns_none", [False, True])
def test_a_brief_outage_on_the_hidden_cases_counts_against_no_set(
    tmp_path, if_failed, returns_none
):
    options = {"cases": ss.Cases(200, 10, if_failed=if_failed), "budget": 3, "baseline": [0, 1]}
    whole, down = run(Service(-1), **options), [2]

    def score(items, cases):
        if items == [0, 1] and cases[0] in whole.hidden and down[0]:
            down[0] -= 1
            return [None] * len(cases) if returns_none else 1 / 0
        return Service(-1)(items, cases)

    stopped = run(score, journal=tmp_path / "j", **options)
    assert stopped.stop_reason == "outage"
    assert stopped.improvement.value == pytest.approx(whole.improvement.value)
    assert repr(run(score, journal=tmp_path / "j", **options)) == repr(whole)


def test_failures_that_keep_recurring_at_the_end_come_to_stand(tmp_path):
    options = {"noisy": False, "on_error": "skip", "journal": tmp_path / "j"}
    limit = ss.Cardinality(1, exact=True)
    calls = [
        ss.maximize(lambda s: s[0] if s[0] < 45 else None, 60, limit, **options) for _ in range(6)
    ]
    assert (calls[-1].stop_reason, calls[-1].selected) == ("exhausted", [44])


def test_the_failures_of_an_outage_do_not_shape_the_value():
    values = iter(range(30))
    found = run(lambda s: sum(s) if next(values, None) is not None else None, budget=90)
    assert (found.stop_reason, found.value) == ("outage", sum(found.selected))


def test_no_retry_starts_after_the_time_limit():
    calls = []

    def score(items):
        calls.append(items)
        if len(calls) == 3:
            time.sleep(2.1)
        return 1.0 if len(calls) < 3 else None

    run(score, retries=50, time_limit=2)
    assert len(calls) == 3
