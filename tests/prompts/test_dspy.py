import copy
import json
import math
import re
import threading

import dspy
import pytest
from dspy.lm15 import (
    AuthError,
    InvalidRequestError,
    Message,
    Response,
    ServerError,
    TextPart,
    Usage,
)

import steadyset as ss
from steadyset.dspy import SteadyFewShot
from steadyset.dspy.candidates import Candidates
from tests.prompts.mock_endpoint import TOPICS, topic_rows


class Engine:
    """Fills each output field with the input's topic, if a demo or the instruction shows how."""

    def __init__(self):
        self.prompts, self.threads, self.fault = [], set(), lambda number, text: None

    def complete(self, request):
        *demos, text = (x.parts[0].text for x in request.messages)
        self.prompts.append((demos, text))
        self.threads.add(threading.get_ident())
        self.fault(len(self.prompts), text)
        topic = re.search("|".join([*TOPICS, "unknown"]), text)[0]
        is_known = any(topic in demo for demo in demos[1::2]) or "KNOW" in request.system
        fields = re.findall(r"\d\. `(\w+)`", request.system.split("Your output fields")[1])
        reply = "".join(f"[[ ## {x} ## ]]\n{topic if is_known else 'unknown'}\n\n" for x in fields)
        usage = Usage(input_tokens=10, output_tokens=2, total_tokens=12)
        return Response(None, "mock", Message.assistant([TextPart(reply)]), "stop", usage)


@pytest.fixture
def engine(tmp_path, monkeypatch):
    """In a context, which reaches no other thread unless the optimizer carries it there."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    model = dspy.LM("mock", engine=(engine := Engine()), cache=False, num_retries=0)
    with dspy.context(lm=model, adapter=dspy.ChatAdapter(use_json_adapter_fallback=False)):
        yield engine


ROWS = [dspy.Example(**row).with_inputs("q") for row in topic_rows(90)]
SETS = {"trainset": ROWS[:12], "valset": ROWS[12:]}


def is_right(example, prediction, trace=None):
    return example.a == prediction.a


def optimizer(metric=is_right, **options):
    usual = {"max_demos": 3, "max_metric_calls": 150, "num_threads": 3, "seed": 0}
    return SteadyFewShot(metric, **usual | options)


class TwoSteps(dspy.Module):
    def __init__(self, instruction=""):
        self.first = dspy.Predict(dspy.Signature("q -> hint", f"First. {instruction}"))
        self.second = dspy.Predict(dspy.Signature("hint -> a", "Second. KNOW"))

    def forward(self, q):
        return self.second(hint=self.first(q=q).hint)


def test_it_finds_the_demos_within_the_limit_and_leaves_the_student_alone(engine, tmp_path):
    student, counted = dspy.Predict("q -> a"), []
    before = copy.deepcopy(student.dump_state())

    def metric(example, prediction, trace=None):
        counted.append(example)
        return dspy.Prediction(score=float(example.a == prediction.a), feedback="")

    with dspy.track_usage() as usage:
        program = optimizer(metric).compile(student, **SETS)
    assert {demo.a for demo in program.demos} == set(TOPICS)
    assert student.dump_state() == before
    assert not student._compiled
    result = program.steadyset_result
    assert (result.value, result.baseline_value) == (1, 0)
    assert len(counted) == len(engine.prompts) == result.case_evaluations <= 150
    assert usage.get_total_tokens()["mock"]["prompt_tokens"] == 10 * len(counted)
    assert 1 < len(engine.threads) <= 3

    program(q="music question 500")
    assert engine.prompts[-1][0] in [demos for demos, _ in engine.prompts[:-1]]
    program.save(tmp_path / "state.json")
    (loaded := dspy.Predict("q -> a")).load(tmp_path / "state.json")
    assert [demo["q"] for demo in loaded.demos] == [demo.q for demo in program.demos]
    program.save(tmp_path / "whole", save_program=True)
    assert dspy.load(tmp_path / "whole", allow_pickle=True).steadyset_result.value == 1


def test_a_teacher_gives_demos_to_predictors_that_have_no_labels(engine):
    def metric(example, prediction, trace=None):
        passes = example.a == prediction.a and not (trace and example.a == "food")
        return dspy.Prediction(score=float(passes))  # truthy, even at 0

    program = optimizer(metric).compile(TwoSteps(), teacher=TwoSteps("KNOW"), **SETS)
    items = program.steadyset_result.items
    assert {x["hint"] for x in items if x["predictor"] == "first"} == {"music", "sport"}
    assert {demo.hint for demo in program.first.demos} == {"music", "sport"}
    assert max(len(x.demos) for x in program.predictors()) <= 3
    assert len(engine.prompts) == 2 * (12 + program.steadyset_result.case_evaluations) <= 300


def test_labelled_and_bootstrapped_demos_are_both_candidates(engine):
    made = optimizer(lambda example, prediction: example.a == prediction.a, max_metric_calls=40)
    program = made.compile(dspy.ChainOfThought("q -> a"), **SETS)
    assert {"reasoning" in item for item in program.steadyset_result.items} == {True, False}


def test_it_chooses_among_instructions(engine):
    program = optimizer(max_demos=1, instructions=["Guess.", "KNOW"]).compile(
        dspy.Predict("q -> a"), trainset=ROWS
    )
    assert program.signature.instructions == "KNOW"
    demos = {demo for demos, _ in engine.prompts for demo in demos[::2]}
    assert not any(text.startswith(f"{demo}\n") for _, text in engine.prompts for demo in demos)


def test_a_student_that_stays_gets_no_advice_about_the_empty_set(engine):
    (student := dspy.Predict("q -> a")).demos = ROWS[:1]
    result = (
        optimizer(lambda *_: True, max_metric_calls=40).compile(student, **SETS).steadyset_result
    )
    assert len(result.selected) == 1
    assert not any("empty set" in note for note in result.notes)


def test_good_demos_in_use_stay(engine):
    student = dspy.Predict("q -> a")
    student.demos = [row.toDict() for row in ROWS[20:23]]
    assert optimizer().compile(student, **SETS).demos == student.demos


def test_a_stopped_run_goes_on_from_its_journal(engine, tmp_path):
    student = dspy.ChainOfThought("q -> a")
    whole = optimizer().compile(student, **SETS)
    calls, engine.prompts = len(engine.prompts), []

    def fault(number, text):
        if number > 60:
            raise AuthError("The key has expired.")

    engine.fault = fault
    with pytest.raises(dspy.LMAuthError):
        optimizer(journal=tmp_path / "j").compile(student, **SETS)
    assert len(engine.prompts) <= 63
    engine.prompts, engine.fault = [], lambda *_: None
    resumed = optimizer(journal=tmp_path / "j", seed=None).compile(student, **SETS)
    assert resumed.dump_state() == whole.dump_state()
    assert len(engine.prompts) == calls - 60
    assert ss.load(tmp_path / "j").value == resumed.steadyset_result.value


@pytest.mark.parametrize("change", [{"metric": lambda x, y: x.a != y.a}, {"max_demos": 2}])
def test_a_journal_is_not_continued_with_another_score(engine, tmp_path, change):
    options = {"metric": lambda x, y: x.a == y.a, "max_metric_calls": 20, "journal": tmp_path / "j"}
    optimizer(**options).compile(dspy.Predict("q -> a"), **SETS)
    with pytest.raises(ss.JournalError, match="other settings"):
        optimizer(**options | change).compile(dspy.Predict("q -> a"), **SETS)


def test_a_run_that_raises_counts_as_zero_and_a_passing_fault_does_not(engine, monkeypatch):
    monkeypatch.setattr("steadyset.dspy.running._WAITS", (0, 0))
    monkeypatch.setenv("SOME_API_KEY", "sk-0123456789")

    def fault(number, text):
        if "food" in text:
            raise RuntimeError("No food for sk-0123456789.")
        if number % 20 == 0:
            raise ServerError("Later.")

    engine.fault = fault
    result = optimizer().compile(dspy.Predict("q -> a"), **SETS).steadyset_result
    hidden = [SETS["valset"][at].a for at in result.hidden]
    assert result.value == pytest.approx(1 - hidden.count("food") / len(hidden))
    assert "No food for [key]." in result.notes[-1]


def test_a_run_that_stops_while_bootstrapping_pays_for_nothing_twice(engine, tmp_path):
    def fault(number, text):
        if number in (6, 12):
            raise AuthError("The key has expired.")

    engine.fault, student = fault, dspy.ChainOfThought("q -> a")
    made = optimizer(max_metric_calls=60, seed=None, num_threads=1, journal=tmp_path / "j")
    for _ in range(2):
        with pytest.raises(dspy.LMAuthError):
            made.compile(student, trainset=ROWS)
    made.compile(student, trainset=ROWS)
    assert len(engine.prompts) <= 60 + 2


def test_a_provider_that_rejects_everything_stops_the_run(engine):
    def fault(number, text):
        if number > 30:
            raise InvalidRequestError("Your credit balance is too low.")

    engine.fault = fault
    with pytest.raises(dspy.LMInvalidRequestError):
        optimizer().compile(dspy.Predict("q -> a"), **SETS)
    assert len(engine.prompts) < 45


def test_a_metric_that_never_works_ends_the_run_early(engine):
    with pytest.raises(ValueError, match="the metric returned None"):
        optimizer(lambda *_: None, max_metric_calls=800).compile(dspy.Predict("q -> a"), **SETS)
    assert len(engine.prompts) < 120


@pytest.mark.parametrize(
    ("options", "sets", "cause"),
    [
        ({}, {"trainset": ROWS, "valset": ROWS}, "leave it out"),
        ({}, {"trainset": ROWS[:5]}, "Give more examples"),
        ({"instructions": {"third": ["x"]}}, SETS, "no predictor 'third'"),
        ({"instructions": ["x"]}, SETS, "dict by predictor"),
        ({"max_metric_calls": 20}, SETS, "Bootstrapping takes 12"),
        ({"bootstrap": False}, SETS, "no demo to try"),
    ],
)
def test_a_mistake_costs_nothing(engine, options, sets, cause):
    with pytest.raises(ValueError, match=cause):
        optimizer(**options).compile(TwoSteps(), **sets)
    assert engine.prompts == []


def test_a_score_at_the_threshold_passes(engine):
    made = optimizer(metric_threshold=1, max_metric_calls=32)
    program = made.compile(TwoSteps(), teacher=TwoSteps("KNOW"), **SETS)
    assert sum(item["predictor"] == "first" for item in program.steadyset_result.items) == 12


def test_a_teacher_is_not_shown_the_answer_that_it_is_asked_for(engine):
    teacher = dspy.Predict("q -> a")
    teacher.demos = ROWS[:2]
    optimizer(max_metric_calls=32).compile(dspy.Predict("q -> a"), teacher=teacher, **SETS)
    assert not any(text.startswith(f"{x}\n") for demos, text in engine.prompts for x in demos[::2])


def test_a_demo_in_use_is_no_case(engine):
    student = dspy.Predict("q -> a")
    student.demos = ROWS[12:15]
    with pytest.raises(ValueError, match="7 other cases"):
        optimizer().compile(student, trainset=ROWS[:12], valset=ROWS[12:22])


def test_a_journal_is_not_continued_with_another_model(engine, tmp_path):
    made = optimizer(max_metric_calls=20, journal=tmp_path / "j")
    made.compile(dspy.Predict("q -> a"), **SETS)
    other = dspy.LM("other", engine=engine, cache=False, num_retries=0)
    with dspy.context(lm=other), pytest.raises(ss.JournalError, match="other settings"):
        made.compile(dspy.Predict("q -> a"), **SETS)


def test_a_predictor_gets_exactly_one_instruction():
    candidates = Candidates(dspy.Predict("q -> a"))
    candidates.add_demo("self", ROWS[0])
    for text in ("Guess.", "Think."):
        candidates.add_instruction("self", text)
    assert len(ss.maximize(len, 4, candidates.constraint(3), noisy=False).selected) == 2
    assert ss.minimize(len, 4, candidates.constraint(3), noisy=False).selected in ([1], [2], [3])


def test_the_students_own_instruction_is_tried_as_often_as_the_others(engine):
    student = dspy.Predict(dspy.Signature("q -> a", "KNOW"))
    made = optimizer(max_demos=1, instructions=["Guess.", "KNOW", "Think."], max_metric_calls=80)
    result = (program := made.compile(student, **SETS)).steadyset_result
    assert program.signature.instructions == "KNOW"
    assert result.baseline == [{"instruction": "KNOW"}]
    assert sum({"instruction": "KNOW"} in items for items, _ in result.history) > 1
    assert all(sum("instruction" in x for x in items) == 1 for items, _ in result.history)


@pytest.mark.parametrize("demos", [[], ROWS[:1]])
def test_the_search_gets_the_class_of_each_demo_and_case(engine, tmp_path, demos):
    (student := dspy.Predict("q -> a")).demos = demos
    made = optimizer(instructions=["Guess."], max_metric_calls=20, journal=tmp_path / "j")
    items = made.compile(student, **SETS).steadyset_result.items
    header = json.loads((tmp_path / "j").read_text().splitlines()[0])
    topics = dict(zip(header["cases"]["strata"], (x.a for x in SETS["valset"]), strict=True))
    race = header["run"]["race"]
    assert [topics.get(x) for x in race["item_classes"]] == [item.get("a") for item in items]
    assert race["favours_baseline"] == bool(demos)


def test_a_metric_that_returns_nan_fails_that_run(engine):
    def metric(example, prediction, trace=None):
        return math.nan if example.a == "food" else 1.0

    program = optimizer(metric, max_metric_calls=20).compile(dspy.Predict("q -> a"), **SETS)
    assert "the metric returned nan" in program.steadyset_result.notes[-1]
