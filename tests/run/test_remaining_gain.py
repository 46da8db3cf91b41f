"""The forecast of what more budget would add, and every place that shows it."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import steadyset as ss
from steadyset.estimation.forecast import Forecast, forecast_from
from tests.calibration.stopping import ROWS

WORTH = np.random.default_rng(0).random(16)


def total(items):
    return WORTH[items].sum()


def test_the_terms_of_the_scale_on_values_worked_by_hand():
    values = np.array([*range(9), 100, np.nan, *range(9, 21)], dtype=float)
    assert forecast_from(values, 7, is_repeatable=True) == Forecast(85, 7, 22, 10 / 22)
    assert forecast_from(values, 7, is_repeatable=False).recency == 1


def test_the_upper_end_holds_when_runs_are_doubled():
    assert all(ROWS["Doubling: exact, budget 25"](seed)["remaining gain"] for seed in range(2))


def test_minimizing_mirrors_it_and_units_scale_it():
    up = ss.maximize(total, 16, 4, budget=25, seed=0)
    down = ss.minimize(lambda items: -8 * total(items), 16, 4, budget=25, seed=0)
    value, (low, high) = up.remaining_gain
    assert low < 0 < value < high
    assert down.remaining_gain.value == pytest.approx(-8 * value)
    assert down.remaining_gain.interval == pytest.approx((-8 * high, -8 * low))
    assert f"raise the true value by about {value:.2g}," in repr(up)
    assert f"lower it by more than {8 * high:.2g}" in repr(down)


@pytest.mark.parametrize(
    ("score", "options", "reason"),
    [
        (total, {"budget": 12}, "fewer than 20 sets"),
        (total, {"method": "greedy"}, "only the default method"),
        (lambda items: float(3 in items), {}, "one or two different values"),
        (total, {"callback": lambda found: found.evaluations > 21}, "not reached its end"),
    ],
)
def test_without_a_forecast_the_result_says_why(score, options, reason, tmp_path):
    options = {"budget": 25, "seed": 0, "journal": tmp_path / "run.jsonl"} | options
    for found in (ss.maximize(score, 16, 4, **options), ss.load(options["journal"])):
        assert found.remaining_gain is None
        assert reason in repr(found)


def test_nothing_remains_once_every_set_was_tried():
    assert ss.maximize(total, 5, 2, budget=40, seed=0).remaining_gain == (0, (0, 0))


def test_the_journal_the_json_and_the_report_have_it(cli):
    found = ss.maximize(total, 16, 4, budget=25, seed=0, journal="run.jsonl")
    value, interval = found.remaining_gain
    assert ss.load("run.jsonl").remaining_gain == (value, interval)
    shown = cli("report", "run.jsonl", "--json").json
    assert shown["remaining_gain"] == {"value": value, "interval": list(interval)}
    assert "doubling it should raise" in Path("report.html").read_text()


def test_a_result_of_an_earlier_release_has_none():
    stored = pickle.loads((Path(__file__).parents[1] / "fixtures/release-0.2.pickle").read_bytes())
    assert stored["smooth"].remaining_gain is None
    assert "more budget" not in repr(stored["smooth"])


def test_a_set_that_breaks_the_constraint_has_no_say():
    everything = list(range(16))
    found = ss.maximize(total, 16, 4, budget=25, seed=0, observed=[(everything, total(everything))])
    values = np.array([value for items, value in found.history if len(items) <= 4])
    assert found.remaining_gain.value == forecast_from(values, 16, is_repeatable=True).gain().value


def test_no_gain_is_promised_from_new_sets_when_none_is_left():
    found = ss.maximize(total, 6, 3, budget=200, repeats=2, seed=0)
    assert (found.stop_reason, found.remaining_gain) == ("exhausted", None)
    assert "no new set is left" in found.no_forecast_reason


def test_an_exact_answer_cannot_get_worse():
    found = ss.maximize(total, 16, 4, budget=25, noisy=False, seed=0)
    assert found.remaining_gain.interval[0] == 0 < found.remaining_gain.value
