import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import steadyset as ss
from steadyset.evaluation.observations import Request
from steadyset.prompts import Endpoint, EndpointError, ShotsJob
from steadyset.prompts.calls import paid_calls
from steadyset.prompts.pool import Question
from steadyset.prompts.rows import labelled_rows
from steadyset.prompts.tokens import tokens_of_messages
from steadyset.run.lookahead import StartsEarly, _PlannedAhead
from tests.prompts.mock_endpoint import (
    TOPICS,
    Http,
    completion,
    error,
    knows_shown_topics,
    topic_rows,
)


def job(server, rows=None, concurrency=4, **options):
    options = {"input": "q", "expected": "a", "k": 3, "calls": 120, "seed": 0} | options
    endpoint = Endpoint("mock", server.url, concurrency=concurrency)
    return ShotsJob(topic_rows() if rows is None else rows, endpoint, **options)


def hidden_questions(server, shots):
    """The last requests with the answer's prompt."""
    asked = [x["messages"][-1] for x in server.requests if x["messages"][:-1] == shots.messages]
    return asked[-len(shots.result.hidden) :]


def test_the_command_writes_the_prompt_that_it_scored(cli, flags, server):
    ran = cli("shots", "rows.jsonl", *flags, "-k", 3, "--calls", 200, "-o", "p.json", "--seed", 0)
    messages = json.loads(Path("p.json").read_text())
    assert [x["role"] for x in messages] == ["user", "assistant"] * 3
    assert {x["content"] for x in messages[1::2]} == set(TOPICS)
    assert messages in [request["messages"][:-1] for request in server.requests]
    assert len(server.requests) <= 200
    assert "accuracy     1.00" in ran.out
    assert "no examples  0.00" in ran.out
    assert f"{len(server.requests)} calls: {10 * len(server.requests):,} prompt tokens" in ran.out
    assert ran.err.index("at most 200 calls") < ran.err.index("Wrote p.json")
    assert not list(Path().glob("steadyset-*"))


def test_a_dry_run_spends_nothing_and_estimates_the_tokens(cli, flags, server):
    plan = cli("shots", "rows.jsonl", *flags, "--calls", 150, "--dry-run", "--json").json
    assert (plan["calls"], server.requests, os.listdir()) == (150, [], ["rows.jsonl"])
    cli("shots", "rows.jsonl", *flags, "--calls", 150, "--seed", 0)
    sent = sum(tokens_of_messages(request["messages"]) for request in server.requests)
    assert plan["prompt_tokens"] == pytest.approx(sent, rel=0.15)


def test_no_row_is_both_an_example_and_a_case_even_if_it_is_repeated(server):
    rows = topic_rows(60)
    rows += [{"q": row["q"].upper(), "a": row["a"]} for row in rows] + [{"q": "x", "a": None}]
    made = job(server, pd.DataFrame(rows))
    made.run()
    prompts = [request["messages"] for request in server.requests]
    examples = {x["content"].lower() for prompt in prompts for x in prompt[:-1:2]}
    assert examples.isdisjoint(prompt[-1]["content"].lower() for prompt in prompts)
    assert [note[-3:] for note in made.plan.notes] == [" 1.", "60."]


def test_a_rare_class_is_among_the_candidates_and_the_classes_reach_the_search(server, tmp_path):
    rows = topic_rows(300) + [{"q": f"art question {at}", "a": "art"} for at in range(2)]
    shots = (made := job(server, rows, calls=40, journal=tmp_path / "j")).run()
    counts = Counter(item["expected"] for item in shots.result.items)
    assert sorted(counts.values()) == [2, 9, 9, 10]
    header = json.loads((tmp_path / "j").read_text().splitlines()[0])
    strata, shown = header["cases"]["strata"], header["run"]["race"]["item_classes"]
    topics = {x: rows[at]["a"] for x, at in zip(strata, made._case_rows, strict=True)}
    assert [topics.get(x, "art") for x in shown] == [x["expected"] for x in shots.result.items]


def test_the_plan_warns_of_few_hidden_cases_and_of_classes_without_a_candidate(server):
    assert job(server).plan.notes == ()
    assert job(server, calls=40).plan.notes[0].endswith("Raise the calls.")
    assert job(server, topic_rows(24)).plan.notes[0].endswith("Give more rows.")
    assert "shows 1 class " in job(server, k=2, candidates=2).plan.notes[0]


def test_the_printed_numbers_are_those_of_the_hidden_cases(server):
    def model(messages):
        number = int(messages[-1]["content"].split()[-1])
        if number % 7 == 0:
            return completion("", "length")
        return (
            messages[-1]["content"].split()[0] if number % 5 == 0 else knows_shown_topics(messages)
        )

    server.model = model
    shots = job(server, calls=400, baseline=[{"q": "music 1", "a": "music"}]).run()
    questions = hidden_questions(server, shots)

    def accuracy(prompt):
        return sum(model([*prompt, x]) == x["content"].split()[0] for x in questions) / len(
            questions
        )

    baseline = [{"role": "assistant", "content": "music"}]
    assert 0 < accuracy([]) < accuracy(baseline) < accuracy(shots.messages) < 1
    assert shots.result.value == pytest.approx(accuracy(shots.messages))
    assert shots.result.baseline_value == pytest.approx(accuracy(baseline))
    assert shots.no_examples == pytest.approx(accuracy([]))
    assert len(shots.mistakes) == round((1 - shots.result.value) * len(questions))
    assert shots.usage.calls == len(server.requests) <= 400
    cut = [x for x in server.requests if not isinstance(model(x["messages"]), str)]
    assert shots.usage.failures == {"reply cut off": len(cut)}
    assert "still wrong" in str(shots)


def test_text_stays_text(cli, flags, server):
    odd = '{0} {q} {{x}} $HOME <b>[red]"\\n\x1b[2J é\n'
    rows = [{"q": f"{row['q']} {odd}", "a": row["a"]} for row in topic_rows(60)]
    pd.DataFrame(rows).to_csv("rows.csv", index=False)
    ran = cli("shots", "rows.csv", *flags, "--system", odd, "--calls", 40, "--report", "r.html")
    assert ran.code == 0, ran.err
    for request in server.requests:
        assert request["messages"][0] == {"role": "system", "content": odd}
        assert request["messages"][-1]["content"].endswith(odd)
    assert "\x1b" not in ran.out
    assert "<b>[red]" not in Path("r.html").read_text()


def test_the_limit_on_tokens_holds_for_every_prompt(server):
    rows = [
        {"q": row["q"] + " and" * (at % 20), "a": row["a"]} for at, row in enumerate(topic_rows())
    ]
    job(server, rows, system="Name the topic.", max_prompt_tokens=45, calls=60).run()
    sizes = [tokens_of_messages(request["messages"][:-1]) for request in server.requests]
    assert 35 < max(sizes) <= 45
    with pytest.raises(ValueError, match="No example fits in 10 tokens"):
        job(server, rows, max_prompt_tokens=10)


def test_a_written_prompt_is_read_back_as_the_baseline(cli, flags, server):
    Path("system.txt").write_text("Name the topic.\n")
    flags += ["-k", 3, "--calls", 120, "--seed", 0]
    cli("shots", "rows.jsonl", *flags, "--system", "system.txt", "-o", "first.json")
    first = json.loads(Path("first.json").read_text())
    server.requests.clear()
    again = cli("shots", "rows.jsonl", *flags, "--baseline", "first.json", "--json").json
    assert first[0] == {"role": "system", "content": "Name the topic.\n"}
    assert again["messages"] == first
    assert len(server.requests) <= 120


def test_the_seed_fixes_the_result_whatever_the_timing_and_the_faults(server):
    calm = job(server).run()
    server.requests.clear()
    server.fault = lambda number, _: time.sleep(number % 3 / 300) or (number % 9 == 4 and Http(503))
    rough = job(server).run()
    assert (rough.messages, rough.result.value) == (calm.messages, calm.result.value)
    assert rough.usage.calls == calm.usage.calls == len(server.requests) - rough.usage.retries
    assert rough.usage.retries > 10
    assert server.most_in_flight <= 4


def test_the_places_are_filled_across_sets(server):
    """A batch has 4 cases, so only requests of several sets can pass the barrier together."""
    barrier = threading.Barrier(12, timeout=20)
    server.fault = lambda number, _: barrier.wait() and None if number < 24 else None
    assert job(server, concurrency=12).run().usage.retries == 0
    assert server.most_in_flight == 12


def test_a_bad_key_stops_at_once_and_is_written_nowhere(cli, flags, server, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", key := "sk-secret-0123456789")
    server.fault = lambda number, _: (
        error(401, f"Bad key {key}") if number >= 30 else None if number else key
    )
    ran = cli("shots", "rows.jsonl", *flags, "--journal", "j.jsonl", "--report", "r.html")
    assert ran.code == 1
    assert "refused the key" in ran.err
    assert len(server.requests) <= 30 + 8
    written = [ran.out, ran.err, *(path.read_text() for path in Path().iterdir())]
    assert not any(key in text for text in written)


@pytest.mark.parametrize("start", [0, 40])
def test_an_endpoint_that_rejects_everything_leaves_no_false_zeros(server, tmp_path, start):
    server.fault = lambda number, _: number >= start and error(400, "Unsupported temperature")
    with pytest.raises(EndpointError, match=r"Unsupported temperature\)\. Try --temperature 1"):
        job(server, journal=tmp_path / "j").run()
    server.fault = lambda *_: None
    shots = job(server, journal=tmp_path / "j").run()
    assert (shots.result.value, shots.usage.failures) == (1, {})


def test_one_rejected_request_fails_alone_even_if_it_is_the_first(server):
    server.fault = lambda number, _: error(400, "Bad text") if number == 0 else time.sleep(0.002)
    assert job(server).run().usage.failures == {"request rejected": 1}


def test_cases_that_are_asked_apart_get_no_allowance_for_noise_of_a_call(server):
    """All of a prompt's hidden cases are right, but its batches in the search differ widely."""
    server.model = lambda x: x[-1]["content"].split()[0] if len(server.requests) // 8 % 2 else "no"
    server.fault = lambda number, x: number >= 120 and x["messages"][-1]["content"].split()[0]
    result = job(server, concurrency=1, calls=160).run().result
    assert (result.value, len(result.hidden)) == (1, 20)
    assert result.interval[0] == pytest.approx(20 / (20 + 1.96**2), abs=0.001)  # Wilson's


def test_an_outage_loses_nothing_even_without_a_journal(cli, flags, server, monkeypatch):
    monkeypatch.setattr("steadyset.prompts.client._PATIENCE", 0.1)
    flags += ["--calls", 120, "--seed", 0, "--json"]
    whole = cli("shots", "rows.jsonl", *flags).json
    server.requests.clear()
    server.fault = lambda number, _: number >= 50 and Http(500)
    stopped = cli("shots", "rows.jsonl", *flags)
    assert stopped.code == 75
    answered, journal = server.questions[:50], stopped.err.split()[-1].rstrip(".")
    server.requests.clear()
    server.fault = lambda *_: None
    resumed = cli("shots", "rows.jsonl", *flags, "--journal", journal, "--concurrency", 2).json
    assert set(answered).isdisjoint(server.questions)
    assert [resumed[x] for x in ("messages", "value")] == [whole[x] for x in ("messages", "value")]
    assert resumed["usage"]["calls"] == 50 + len(server.requests) == whole["usage"]["calls"]


def test_more_calls_continue_a_stopped_run_within_the_limit(server, tmp_path):
    server.fault = lambda number, _: number >= 45 and Http(401)
    with pytest.raises(EndpointError):
        job(server, concurrency=8, journal=tmp_path / "j").run()
    server.fault = lambda *_: None
    answered = server.questions[:45]
    server.requests.clear()
    shots = job(server, calls=150, seed=None, journal=tmp_path / "j").run()
    assert 140 <= shots.usage.calls == 45 + len(server.requests) <= 150
    assert set(answered).isdisjoint(server.questions)
    server.requests.clear()
    assert job(server, calls=150, journal=tmp_path / "j").run().messages == shots.messages
    assert server.requests == []
    assert ss.load(tmp_path / "j").selected == shots.result.selected


@pytest.mark.parametrize("change", [{"system": "Be brief."}, {"k": 2}, {"seed": 1}])
def test_a_journal_is_not_continued_with_another_score(server, tmp_path, change):
    job(server, calls=30, journal=tmp_path / "j").run()
    with pytest.raises(ss.JournalError, match="other settings"):
        job(server, calls=30, journal=tmp_path / "j", **change).run()


def test_a_grader_that_is_mended_pays_for_nothing_again(cli, flags, server):
    flags += ["--calls", 60, "--journal", "j", "--grade", "mine.py:grade"]
    Path("mine.py").write_text("def grade(reply, expected):\n    return 1 / (reply != expected)\n")
    assert "raised ZeroDivisionError" in cli("shots", "rows.jsonl", *flags).err
    Path("mine.py").write_text("def grade(reply, expected):\n    return 0.5\n")
    assert "mean grade   0.5" in cli("shots", "rows.jsonl", *flags).out
    assert len(set(server.questions)) == len(server.questions) <= 60


@pytest.mark.parametrize("fault", [Http(404), completion("Well", "length")])
def test_a_journal_does_not_hold_the_next_try_to_settings_that_failed(cli, flags, server, fault):
    server.fault = lambda _, request: request["model"] == "typo" and fault
    flags += ["--calls", 100, "--journal", "j"]
    assert cli("shots", "rows.jsonl", *flags, "--model", "typo").code == 1
    assert cli("shots", "rows.jsonl", *flags).code == 0


def test_a_run_in_which_nothing_works_ends_early(server):
    server.model = lambda _: completion("Well", "length")
    with pytest.raises(ValueError, match=r"failed \(reply cut off\)\. Raise max_tokens"):
        job(server, calls=800).run()
    assert len(server.requests) < 120
    server.model = lambda _: "It is music."
    with pytest.raises(ValueError, match=r"One reply was 'It is music\.'.* --grade contains"):
        job(server, calls=800).run()


def test_another_way_to_grade_pays_again_only_for_replies_that_were_cut_off(server, tmp_path):
    def is_long(request):
        return request["messages"][-1]["content"].endswith("7")

    server.fault = lambda _, x: is_long(x) and x["max_tokens"] < 99 and completion("So", "length")
    job(server, journal=tmp_path / "j").run()
    answered = {json.dumps(x["messages"]) for x in server.requests if not is_long(x)}
    with pytest.raises(ss.JournalError, match=r"delete it, keep .*j\.answers, and give the seed 0"):
        job(server, journal=tmp_path / "j", grade="contains").run()
    (tmp_path / "j").unlink()
    server.requests.clear()
    shots = job(server, journal=tmp_path / "j", grade="contains").run()
    assert answered.isdisjoint(server.questions)
    assert (shots.result.value, shots.mistakes) == (1, [])


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (["-o", "rows.jsonl"], "would overwrite an input"),
        (["-o", "j", "--journal", "j"], "a name of their own"),
        (["--system", "missing.txt"], "missing.txt"),
        (["--grade", "fuzzy"], "--grade must be"),
        (["--grade", "number"], "holds no number"),
        (["--grade", "regex"], "--pattern"),
        (["-k", 50], "40 candidates for 50 examples"),
        (["--calls", 5], "at least 20"),
    ],
)
def test_a_mistake_costs_nothing(cli, flags, server, extra, cause):
    assert cause in cli("shots", "rows.jsonl", *flags, *extra).error
    assert server.requests == []


def test_answers_in_the_first_format_are_still_read(tmp_path):
    from steadyset.prompts.answers import Answers

    content = (Path(__file__).parents[1] / "fixtures/answers-v1.jsonl").read_bytes()
    (path := tmp_path / "answers").write_bytes(content + b'{"question": "torn')
    Answers(path).add("new", {"text": "Hi"})
    answers = Answers(path)
    assert answers.schedule.case_budget == 20
    assert len(answers.paid) == content.count(b'"question"') + 1
    assert answers.get("new") == {"text": "Hi"}


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_loses_only_the_calls_in_flight(cli, flags, server, stop):
    arguments = ["shots", "rows.jsonl", *flags, "--calls", "200", "--seed", "0", "--json"]
    whole = cli(*arguments).json
    server.requests.clear()
    has_enough = threading.Event()
    server.fault = lambda number, _: time.sleep(0.03) or (number >= 90 and has_enough.set())
    command = [sys.executable, "-m", "steadyset", *arguments, "--journal", "j", "-o", "p.json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        assert has_enough.wait(120)
        process.send_signal(stop)
    assert not Path("p.json").exists()
    resumed = cli(*arguments, "--journal", "j").json
    assert resumed["messages"] == whole["messages"]
    assert len(server.requests) - whole["usage"]["calls"] <= (8 if stop == signal.SIGKILL else 0)


def pay_for(journal, names, limit, settings="same"):
    """One run that asks a question for each name. Returns its schedule, and its paid answers."""
    with paid_calls(journal, limit, 1, threading.Event()) as calls:
        schedule = calls.schedule(settings, 0)
        calls.answers_to([Question(name, lambda: {"text": "Hi"}) for name in names])
    return schedule, calls.paid


def start_journal(path):
    """It holds no case evaluations."""
    ss.maximize(sum, 3, 1, noisy=False, journal=path)


def test_not_one_call_is_made_over_the_limit(tmp_path):
    with pytest.raises(ValueError, match="spent the limit of 3 calls"):
        pay_for(tmp_path / "j", "abcd", limit=3)


def test_the_calls_of_earlier_runs_count_against_the_limit(tmp_path):
    pay_for(tmp_path / "j", "ab", limit=3)
    start_journal(tmp_path / "j")
    assert len(pay_for(tmp_path / "j", "abc", limit=3)[1]) == 3
    with pytest.raises(ValueError, match="spent the limit of 3 calls"):
        pay_for(tmp_path / "j", "d", limit=3)


def test_answers_that_never_reached_the_journal_shrink_a_new_search(tmp_path):
    pay_for(tmp_path / "j", "ab", limit=3)
    start_journal(tmp_path / "j")
    assert pay_for(tmp_path / "j", "", limit=10, settings="other")[0].case_budget == 8


def test_a_new_journal_reuses_old_answers_and_counts_only_its_own(tmp_path):
    pay_for(tmp_path / "j", "ab", limit=3)
    assert len(pay_for(tmp_path / "j", "abc", limit=3)[1]) == 1


def test_a_journal_is_not_continued_at_another_temperature(server, tmp_path):
    options = {"input": "q", "expected": "a", "calls": 20, "journal": tmp_path / "j"}
    ShotsJob(topic_rows(), Endpoint("mock", server.url), **options).run()
    with pytest.raises(ss.JournalError, match="other settings"):
        ShotsJob(topic_rows(), Endpoint("mock", server.url, temperature=1), **options).run()


def test_a_journal_is_not_continued_once_a_case_is_edited(server, tmp_path):
    job(server, calls=20, journal=tmp_path / "j").run()
    case = server.requests[0]["messages"][-1]["content"]
    rows = [row | {"q": f"{case}?"} if row["q"] == case else row for row in topic_rows()]
    with pytest.raises(ss.JournalError, match="other settings"):
        job(server, rows, calls=20, journal=tmp_path / "j").run()


def test_an_example_of_the_baseline_is_no_case(server):
    rows = topic_rows(30)
    plan = job(server, rows, baseline=rows[:3], candidates=7).plan
    assert "of 10 candidate examples, on 15 cases," in plan.what


def test_a_reply_that_is_cut_off_is_wrong_even_if_it_starts_right(server):
    server.model = lambda messages: completion(messages[-1]["content"].split()[0], "length")
    assert job(server, calls=20).run().result.value == 0


def test_the_printed_baseline_and_reply_tokens_are_the_true_ones(server):
    shots = job(server, baseline=[{"q": "art question", "a": "art"}]).run()
    lines = {line[:12].strip(): line[13:] for line in str(shots).splitlines()}
    assert shots.result.value > 0
    assert float(lines["baseline"].split(",")[0]) == 0
    assert f"and {2 * len(server.requests):,} reply tokens" in lines["cost"]


def test_an_input_holds_each_of_its_columns():
    rows, _ = labelled_rows([{"text": "Rain.", "q": "Wet?", "a": "yes"}], ["text", "q"], "a")
    assert rows == [{"input": "text: Rain.\nq: Wet?", "expected": "yes"}]


def test_a_whole_number_in_a_column_with_gaps_stays_whole():
    records = pd.DataFrame({"q": ["One?", "Two?"], "a": [1, None]}).to_dict("records")
    assert str(labelled_rows(records, "q", "a")[0][0]["expected"]) == "1"


@pytest.mark.parametrize("baseline", [None, [{"q": "music", "a": "music"}]])
def test_only_examples_in_use_are_favoured(server, tmp_path, baseline):
    job(server, calls=20, baseline=baseline, journal=tmp_path / "j").run()
    header = json.loads((tmp_path / "j").read_text().splitlines()[0])
    assert header["run"]["race"]["favours_baseline"] == bool(baseline)


def test_a_run_has_not_proposed_all_while_requests_are_planned():
    run = SimpleNamespace(has_proposed_all=False)

    def propose(pending, count):
        run.has_proposed_all = True
        return [Request(b"\0", cases=(0,)), Request(b"\0", cases=(1,))]

    run.propose = propose
    problem = SimpleNamespace(items="ab", cases=SimpleNamespace(labels="xy"))
    ahead = _PlannedAhead(run, problem, StartsEarly(len, "len", "", cases_ahead=4, upcoming={}))
    for is_last in (False, True):
        assert len(ahead.propose([], None)) == 1
        assert ahead.has_proposed_all == is_last
