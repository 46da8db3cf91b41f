"""What a result prints, and shows in a notebook."""

import dataclasses
import re
from collections import namedtuple
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steadyset as ss
from steadyset._notes import Note, NoteKind
from steadyset.results.digits import with_earned_digits, with_shared_decimals
from steadyset.results.items import fields_of, record_rows
from steadyset.results.result import Improvement, RemainingGain
from steadyset.results.text import summary
from steadyset.tradeoff.result import Point

POOL = [
    {"text": f"Parcel {at}\x1b[2J is\nlate " + "and lost " * 30, "label": f"kind{at}", "worth": at}
    for at in range(-1, 4)
]


def worth(records):
    return sum(record["worth"] for record in records)


def all_kinds(**options):
    options = {"noisy": False, "seed": 0} | options
    return [
        ss.maximize(worth, POOL, 2, **options),
        ss.ablate(worth, POOL, **options),
        ss.frontier(worth, POOL, 2, **options),
    ]


def names(result):
    return [line[:12].strip() for line in str(result).splitlines()]


def test_what_to_do_comes_before_the_evidence():
    result = ss.maximize(sum, 12, 2, baseline=[0, 1], budget=30, seed=0)
    wanted = ["advice", "selected", "value", "improvement", "baseline", "cost", "more budget"]
    assert names(result)[:7] == wanted


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("gain", "interval", "advice"),
    [
        (2, (1, 3), "Switch to this set"),
        (2, (-1, 5), "This set may be better"),
        (2, None, "This set may be better"),
        (-1, (-3, 1), "Keep the baseline"),
        (np.nan, None, "Compare this set"),
    ],
)
def test_the_advice_follows_the_interval(sign, gain, interval, advice):
    result = ss.maximize(sum, 4, 2, baseline=[0, 1], noisy=False)
    interval = interval and tuple(sorted(sign * end for end in interval))
    result = replace(result, minimized=sign < 0, improvement=Improvement(sign * gain, interval))
    assert str(result).startswith(f"advice       {advice}")


def test_only_hidden_cases_justify_a_switch():
    def score(items, cases):
        return [case % 25 < sum(items) for case in cases]

    for hold_out, advice in ((0.25, "Switch"), (0, "no hidden case has confirmed")):
        cases = ss.Cases(100, hold_out=hold_out)
        result = ss.maximize(score, 12, 2, cases=cases, baseline=[], budget=12, seed=0)
        assert advice in str(result).splitlines()[0]


@given(st.integers(-(10**14), 10**14), st.sampled_from([None, 0, 0.3, 500]))
def test_a_count_prints_as_a_count(count, half):
    interval = None if half is None else (count - half, count + half)
    shown = with_earned_digits(float(count), interval)[0]
    assert "e" not in shown
    assert float(shown) == count


def test_the_cost_is_what_the_score_saw(monkeypatch):
    now, sizes = [0.0], []
    clock = type("Time", (), {"perf_counter": lambda: now[0], "time": lambda: 0})
    monkeypatch.setattr("steadyset.evaluation.scorer.time", clock)

    def score(items, cases):
        now[0] += 2
        sizes.append(len(cases))
        return [sum(items) + case % 3 for case in cases]

    for run in (ss.maximize, ss.ablate, ss.frontier):
        sizes.clear()
        result = run(score, 6, cases=40, budget=5, seed=0)
        assert (result.calls, result.score_seconds) == (len(sizes), 2 * len(sizes))
        text = " ".join(str(result).split())
        assert f"{sum(sizes)} case evaluations ({-(-sum(sizes) // 40)} passes)" in text
        minutes, seconds = re.search(r"ran for (?:(\d+) min ?)?(?:(\d+) s)?", text).groups(0)
        assert 60 * int(minutes) + int(seconds) == 2 * len(sizes)


@pytest.mark.parametrize("run", [ss.maximize, ss.ablate, ss.frontier])
@pytest.mark.parametrize("fails", [lambda items: True, lambda items: len(items) < 4])
def test_an_error_names_the_flag_that_skips_it_once(run, fails):
    with pytest.raises(ss.ScoreError) as raised:
        run(lambda items: None if fails(items) else 1.0, 6, budget=30, seed=0)
    assert str(raised.value).count("--on-error skip") == 1


def test_records_print_as_a_table():
    for result in all_kinds():
        text = str(result)
        (row,) = (line for line in text.splitlines() if "kind3" in line)
        assert "Parcel 3" in row
        assert len(row) <= 100
        assert "\x1b" not in text
        assert "{" not in text


def test_a_notebook_gets_a_table():
    for result in all_kinds():
        assert '<td style="text-align: left">kind3</td>' in result._repr_html_()


def test_every_kind_of_record_has_its_fields():
    fields = {"q": "Why?", "a": 2}
    row, pair = dataclasses.make_dataclass("Row", list(fields)), namedtuple("Pair", fields)
    for record in (fields, row(**fields), pair(**fields), pd.Series(fields)):
        assert fields_of(record) == fields
    assert all(fields_of(x) is None for x in ("q", 3, ("q", 2), [1], np.ones(2), row, dict))


@given(
    st.lists(
        st.dictionaries(st.text(), st.text().map(lambda x: 40 * x), min_size=1),
        min_size=1,
        max_size=3,
    )
)
def test_a_table_of_records_fits_a_terminal(records):
    rows = record_rows(records, 100)
    assert len(rows) == len(records) + 1
    assert sum(max(map(len, column)) + 2 for column in zip(*rows, strict=True)) <= 100
    assert all(cell.isprintable() for row in rows for cell in row)


def test_a_plot_is_left_in_pyplot_only_if_that_has_a_window_for_it(monkeypatch):
    from matplotlib import backend_bases, pyplot
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    pyplot.close("all")
    results = all_kinds()
    assert all(result.plot().axes for result in results)
    assert pyplot.get_fignums() == []

    window = type("Window", (backend_bases.FigureManagerBase,), {})
    monkeypatch.setattr(FigureCanvasAgg, "manager_class", window)
    assert results[0].plot().number in pyplot.get_fignums()
    pyplot.close("all")


@pytest.mark.parametrize("halves", [[0.13, 0.08, 0.11], [0, 0, 0], [0.13, 0.08, 0]])
def test_a_column_has_one_number_of_decimals(halves):
    values = np.array([0.3, -0.265, 0.5])
    intervals = values[:, None] + np.outer(halves, [-1, 1])
    found = replace(ss.ablate(sum, 3, noisy=False), effects=values, intervals=intervals)
    points = [Point([at], 1 + at / 8, values[at], tuple(intervals[at])) for at in range(3)]
    for result in (found, replace(ss.frontier(sum, 3, noisy=False), points=points)):
        (table,) = (part for part in str(result).split("\n\n") if "95% interval  " in part)
        assert {len(x) for x in re.findall(r"\.(\d+)", table)} == {3}
        assert all(f"{value:.3f}" in table for value in values)


@given(st.lists(st.tuples(st.floats(-1e6, 1e6), st.sampled_from([0, 0.002, 0.03, 0.4, 5, 600]))))
def test_sharing_decimals_keeps_each_row_true(rows):
    texts = with_shared_decimals([(x, (x - half, x + half)) for x, half in rows])
    for (value, half), text in zip(rows, texts, strict=True):
        wanted = [value, value - half, value + half]
        assert list(map(float, text)) == pytest.approx(wanted, abs=0.051 * (half or abs(value)))


def lines_with(baseline=(0, 1), **fields):
    result = ss.maximize(sum, 4, 2, baseline=list(baseline), noisy=False)
    return dict(summary(replace(result, **fields)))


def test_a_smaller_set_that_did_worse_is_not_offered():
    note = Note(NoteKind.WORSE_THAN_BASELINE, "It did worse.")
    lines = lines_with(selected=[3], improvement=Improvement(-2, (-3, -1)), notes=(note,))
    assert lines["advice"] == "Keep the baseline: this set did worse on the hidden cases."


@pytest.mark.parametrize(
    ("gain", "interval", "holds_zero"),
    [(2, (1, 3), False), (2, (-1, 5), True), (-2, (-5, 1), True), (-2, (-3, -1), False)],
)
def test_an_interval_that_holds_zero_says_so(gain, interval, holds_zero):
    line = lines_with(improvement=Improvement(gain, interval))["improvement"]
    assert line.endswith("cannot be told from zero") == holds_zero


def test_the_forecast_of_a_minimized_score_gives_its_far_end():
    line = lines_with(minimized=True, remaining_gain=RemainingGain(-2, (-5, -1)))["more budget"]
    assert line.endswith("by about 2, and is unlikely to lower it by more than 5")
