"""What the report says, and how it keeps up with a run."""

import base64
import hashlib
import html
import itertools
import re
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steadyset as ss
from steadyset.journal.file import read_journal
from steadyset.prompts.prune import PartsAsItems
from steadyset.report.charts import Scale
from steadyset.report.course import Course
from steadyset.report.items import Items
from steadyset.report.live import live_report
from steadyset.report.page import page as page_of
from steadyset.report.runners_up import runners_up, worth_reading
from steadyset.results.result import Alternative, Improvement
from steadyset.tradeoff.result import Point

RULES = [
    {"lines": f"{at}-{at + 1}", "tokens": 10 + at, "text": f"<i>Rule {at}</i>\n" + "why " * 90}
    for at in range(5)
]
RULES[0]['" onclick="x'] = "<b>"
RELOADS = 'http-equiv="refresh"'


def worth(rules):
    return sum(rule["tokens"] - 11.5 for rule in rules)


def page():
    return Path("report.html").read_text(encoding="utf-8")


def tiles(text=None):
    return [html.unescape(x) for x in re.findall(r"<dd>([^<]*)", text or page())]


def page_with(result, **changes):
    return page_of("j", read_journal("j"), replace(result, **changes))


def cut_journal(lines):
    whole = Path("j").read_text()
    Path("j").write_text("".join(whole.splitlines(keepends=True)[:lines]))
    return whole


@pytest.mark.parametrize("run", [ss.maximize, ss.ablate, ss.frontier])
def test_records_are_shown_in_full_and_as_text(cli, run):
    run(worth, RULES, noisy=False, journal="j")
    assert "4-5" in cli("report", "j").out
    assert html.escape(RULES[4]["text"]) in page()
    assert "<th>lines<th>tokens<th>text" in page()
    assert not re.search(r'<i>|<b>|" onclick|\.\.\. [0-9a-f]{8}|<script|refresh', page())


@pytest.mark.parametrize("run", [ss.maximize, ss.ablate, ss.frontier])
@pytest.mark.parametrize("lines", [1, 2, 9])
def test_a_run_that_has_barely_started_has_a_page(cli, run, lines):
    def score(rules, cases):
        return [worth(rules) + case % 2 for case in cases]

    run(score, RULES, cases=30, budget=5, journal="j", seed=0)
    cut_journal(lines)
    assert cli("report", "j").code == 0
    assert "unfinished" in page()
    assert not re.search(r"\bnan\b", page())


@pytest.mark.parametrize(
    "make", [lambda x: np.full(2, x), lambda x: [x, "a"], lambda x: {"vector": np.full(2, x)}]
)
def test_items_that_cannot_be_compared_or_hashed(cli, make):
    items = list(map(make, range(5)))

    def score(chosen):
        return sum(at for at, item in enumerate(items) if any(item is x for x in chosen))

    result = ss.maximize(score, items, 2, baseline=items[:2], noisy=False, journal="j")
    assert "Switch to this set" in str(result)
    assert "[4, " in cli("report", "j").out
    assert tiles()[1] == "the baseline with 2 taken out and 2 put in"


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_journal_of_each_format_has_a_page(cli, version):
    path = Path(__file__).parents[1] / f"fixtures/journal-v{version}.jsonl"
    assert cli("report", path).code == 0
    assert all(f"<li>{item}" in page() for item in ss.load(path).selected)


def test_the_first_screen_of_a_search(cli):
    ss.maximize(worth, RULES, 2, noisy=False, baseline=[], journal="j")
    cli("report", "j")
    assert "<h1>Switch to this set" in page()
    assert tiles()[:5] == [
        "2 of 5 items",
        "27 of 60 tokens; the baseline is the empty set",
        "4 higher",
        "4 against 0 for the baseline",
        "As measured",
    ]


def test_the_first_screen_of_an_ablation(cli):
    ss.ablate(worth, RULES, noisy=False, journal="j")
    cli("report", "j")
    assert "<h1>Drop 2 items" in page()
    assert tiles()[:3] == ["3 of 5 items", "39 of 60 tokens", "2 higher"]


def test_a_timed_run_speaks_of_its_time(cli, monkeypatch):
    arrivals = itertools.count(1000, 4)
    clock = type("Time", (), {"time": lambda: next(arrivals), "perf_counter": time.perf_counter})
    monkeypatch.setattr("steadyset.run.runner.time", clock)
    ss.maximize(sum, 12, 3, time_limit=600, journal="j", callback=lambda x: x.evaluations > 11)
    cut_journal(12)
    assert "11 evaluations over 40 s, with a time limit of 10 min" in cli("report", "j").out
    assert "200,000" not in page()


def test_the_course_of_an_exact_search_is_the_best_value_so_far(cli):
    result = ss.minimize(lambda x: (sum(x) - 17) ** 2, 12, 3, noisy=False, budget=30, journal="j")
    standings = Course().standings(read_journal("j"), result)
    assert len(standings) >= 6
    assert [x.value for x in standings] == [min(result.history.values[: x.cost]) for x in standings]


def test_a_run_too_large_to_read_again_shows_its_medians(cli, monkeypatch):
    monkeypatch.setattr("steadyset.report.course._MOST_SECONDS", 0)
    ss.maximize(sum, 8, 2, noisy=False, journal="j")
    cli("report", "j")
    assert "the median of the sets being tried" in page()


def test_runners_up_that_repeat_a_choice_are_left_out():
    result = ss.maximize(sum, 10, 3, noisy=False)
    sets = [[6, 8, 9], [5, 8, 9], [6, 7, 9], [5, 6, 9], [8, 9]]
    result = replace(result, alternatives=tuple(Alternative(x, sum(x)) for x in sets))
    changes = worth_reading(result, Items(result.items))
    assert [change[:2] for change in changes] == [([7], [6]), ([8], [6]), ([7], [])]


@given(st.lists(st.floats(-1e300, 1e300), min_size=1))
def test_ticks_are_distinct_and_say_where_they_are(values):
    scale = Scale.around(values, 0.06)
    ticks = scale.ticks()
    assert 1 <= len({label for _, label in ticks}) == len(ticks) <= 7
    for value, label in ticks:
        assert scale.percent(float(label.replace(",", ""))) == pytest.approx(
            scale.percent(value), abs=1
        )


def test_watching_follows_the_journal_to_its_end(cli, monkeypatch):
    result = ss.maximize(sum, 6, 2, noisy=False, journal="j")
    lines, pages = Path("j").read_text().splitlines(keepends=True), []
    Path("j").unlink()
    stages = iter([3, 9, len(lines)])

    def let_the_run_go_on(_):
        pages.append(page())
        Path("j").write_text("".join(lines[: next(stages)]))

    clock = type("Time", (), {"sleep": let_the_run_go_on})
    monkeypatch.setattr("steadyset.cli.report.time", clock)
    assert cli("report", "j", "--watch", "--json").json["selected"] == result.selected
    for shown, words in zip(pages, ["Waiting", "· 2 evaluations", "· 8 evaluations"], strict=True):
        assert words in shown
        assert RELOADS in shown
    script = re.search("<script>(.*)</script>", pages[-1], re.DOTALL)[1]
    assert base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() in pages[-1]
    assert RELOADS not in page()


@pytest.mark.slow
def test_a_run_keeps_its_own_page_up_to_date(cli):
    calls = itertools.count()

    def score(items):
        if next(calls) == 5:
            deadline = time.monotonic() + 60
            while "· 5 evaluations" not in page():
                assert time.monotonic() < deadline
                time.sleep(0.1)
            assert RELOADS in page()
        return sum(items)

    with live_report(Path("j"), Path("report.html")):
        ss.maximize(score, 6, 2, noisy=False, journal="j")
    assert "Use these 2 items" in page()
    assert RELOADS not in page()
    assert sorted(path.name for path in Path().iterdir()) == ["j", "report.html"]


def test_a_page_that_cannot_be_written_stops_a_run_before_it_starts(cli):
    with pytest.raises(ValueError, match="Cannot write"), live_report(Path("j"), Path("no/page")):
        pytest.fail("The run started.")


@pytest.mark.slow
def test_the_demo_ends_in_reports(cli):
    printed = cli("demo", "-o", "report.html").out
    assert all(words in printed for words in ("helps", "over the baseline", "report.html"))
    assert "<h1>Switch to this set" in page()


def test_a_full_disk_leaves_the_old_page(cli, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    ss.maximize(sum, 4, 2, noisy=False, journal="j")
    Path("report.html").write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    assert "Cannot write report.html: No space" in cli("report", "j").err
    assert page() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["j", "report.html"]


@pytest.mark.parametrize(
    "run", [partial(ss.minimize, baseline=[1, 2]), partial(ss.ablate, minimize=True)]
)
def test_a_minimized_value_is_said_to_be_lower(cli, run):
    result = run(sum, [-1, 1, 2], noisy=False, journal="j")
    for gain, words in [
        (Improvement(-1.7, (-3.7, 0.2)), ["1.7 lower", "3.7 lower to 0.2 higher"]),
        (Improvement(-1.7, (-2.9, -0.5)), ["1.7 lower", "0.5 to 2.9 lower"]),
        (Improvement(1.7, (0.5, 2.9)), ["1.7 higher", "0.5 to 2.9 higher"]),
    ]:
        shown = tiles(page_with(result, improvement=gain))
        assert shown[2::2] == words
        assert shown[3].endswith("lower is better")


@pytest.mark.parametrize(
    ("values", "change", "against", "ends"),
    [
        ([0.23, 0.73, 0.81], "0.08 lower", "0.73 against 0.81", "0.32 lower to 0.16 higher"),
        ([0.81, 0.31, 0.23], "0.08 higher", "0.31 against 0.23", "0.16 lower to 0.32 higher"),
        ([0.43, 0.23, 0.81], "0.38 higher", "0.81 against 0.43", "0.14 to 0.62 higher"),
        ([0.81], "0.81", "no point is cheaper", "0.69 to 0.93"),
    ],
)
def test_a_frontier_answers_about_one_comparison(cli, values, change, against, ends):
    curve = ss.frontier(sum, 3, noisy=False, journal="j")
    points = [Point([at], at + 1, x, (x - 0.12, x + 0.12)) for at, x in enumerate(values)]
    shown = tiles(page_with(curve, points=points, minimized=values[-1] < values[0]))
    assert shown[2::2] == [change, ends]
    assert shown[3].startswith(against)


def test_a_table_breaks_only_words_too_long_for_a_column(cli):
    rows = [{"label": "transaction_charged_twice", "address": "&" * 60 + str(x)} for x in range(2)]
    ss.maximize(len, rows, 1, noisy=False, journal="j")
    cli("report", "j")
    assert ".rows td { overflow-wrap: break-word }" in page()
    assert ">transaction_charged_twice<" in page()
    assert f">{'&amp;' * 48}<wbr>{'&amp;' * 12}" in page()


def plain_words_on_the_page(solvers_sentence=""):
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", page(), flags=re.DOTALL)
    return re.findall(r"\b(?:sets?|items?)\b|\[#", text.replace(solvers_sentence, ""))


def test_a_page_on_examples_speaks_of_examples(cli):
    rows = [{"input": "?" * at, "expected": "yes"} for at in range(1, 5)]

    def score(examples):
        return sum(len(example["input"]) for example in examples)

    result = ss.maximize(score, rows, 2, baseline=[], noisy=False, journal="j")
    cli("report", "j")
    assert "<h1>Switch to this prompt: it is better than the prompt without examples." in page()
    assert tiles()[0] == "2 of 4 examples"
    assert plain_words_on_the_page(result.guarantee) == []


def test_a_page_on_a_prompt_speaks_of_parts_and_lines(cli):
    parts = PartsAsItems(
        "# Rules\n\n- Be kind.\n- Be [brief],\n  please.\n- Shout.\n", "rules", [3, 4]
    )
    ss.ablate(lambda x: -len(x), parts.items, include=parts.included, noisy=False, journal="j")
    cli("report", "j")
    assert "<h1>Drop 1 part:" in page()
    assert "always line 3, lines 4-5." in page()
    assert tiles()[1].endswith("tokens in the parts alone, not counting headings")
    assert plain_words_on_the_page() == []


def test_the_first_screen_counts_what_goes_out_and_what_comes_in(cli):
    ss.maximize(sum, 6, 3, noisy=False, baseline=[1], journal="j")
    cli("report", "j")
    assert tiles()[1] == "the baseline with 1 taken out and 3 put in"


def test_the_course_leaves_out_the_hidden_cases(cli):
    def score(items, cases):
        return [sum(items) + case % 3 for case in cases]

    result = ss.maximize(score, 4, 1, cases=16, budget=3, seed=0, journal="j")
    last = Course().standings(read_journal("j"), result)[-1]
    assert last.cost <= result.case_evaluations - len(result.hidden)


def test_a_runner_up_with_a_lower_value_shows_a_loss():
    result = ss.maximize(sum, 10, 3, noisy=False)
    result = replace(result, alternatives=(Alternative([5, 8, 9], 22),))
    assert re.findall(r'value">([^<]*)', runners_up(result, Items(result.items))) == ["-2"]
