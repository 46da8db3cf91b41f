"""The teleprompter."""

import logging
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import dspy
import numpy as np
from dspy.teleprompt import Teleprompter

from steadyset._checks import real, whole
from steadyset._digest import digest
from steadyset._sets import shorten
from steadyset.dspy.bootstrapping import bootstrap
from steadyset.dspy.candidates import Candidates, Item, as_json, is_complete
from steadyset.dspy.running import Metric, ProgramRunner
from steadyset.evaluation.cases import Cases
from steadyset.prompts import search, split
from steadyset.prompts.answers import Answer
from steadyset.prompts.calls import Calls, paid_calls
from steadyset.prompts.journals import JournalPath, kept_journal, seed_of
from steadyset.prompts.pool import Question
from steadyset.run.maximize import optimize
from steadyset.run.options import Options, Seed

Instructions = Sequence[str] | Mapping[str, Sequence[str]]

_LOGGER = logging.getLogger("steadyset.dspy")
_FEWEST_CALLS = 20


class SteadyFewShot(Teleprompter):  # type: ignore[misc]
    """Chooses each predictor's demos, and its instruction, by learning what each one is worth.

    Parameters
    ----------
    metric
        A function of an example and a prediction, as elsewhere in DSPy. It returns a number, a
        boolean, or a `Prediction` with a `score`. A run that raises counts as 0.
    max_demos
        The most demos for each predictor.
    max_metric_calls
        The most runs of the program, with bootstrapping and earlier runs on the journal included.
    candidates
        How many training examples to make demos from. By default 30, or four times `max_demos` if
        that is more.
    bootstrap
        Whether to make demos from the teacher's successful runs. By default it does if the examples
        lack a field of some predictor, such as the reasoning of `ChainOfThought`. An example
        on which the teacher fails is still a labelled demo.
    metric_threshold
        The least score of a successful run. By default, any above 0.
    instructions
        Instructions to try beside the student's own: a list, or a list for each predictor's name.
    num_threads
        How many runs go on at once. By default DSPy's setting.
    seed, journal, progress
        As in `maximize`.
    """

    def __init__(
        self,
        metric: Metric,
        *,
        max_demos: int = 4,
        max_metric_calls: int = 800,
        candidates: int | None = None,
        bootstrap: bool | None = None,
        metric_threshold: float | None = None,
        instructions: Instructions = (),
        num_threads: int | None = None,
        seed: Seed = None,
        journal: JournalPath = None,
        progress: bool | None = None,
    ) -> None:
        if not callable(metric):
            raise TypeError(f"metric must be a function, not {metric!r}.")
        for name, value in (("candidates", candidates), ("num_threads", num_threads)):
            whole(name, 1 if value is None else value, least=1)
        if metric_threshold is not None:
            real("metric_threshold", metric_threshold, low=-np.inf)
        self.metric, self.max_demos = metric, whole("max_demos", max_demos, least=1)
        self.max_metric_calls = whole("max_metric_calls", max_metric_calls, least=_FEWEST_CALLS)
        self.candidates, self.instructions = candidates, instructions
        self.bootstrap, self.metric_threshold = bootstrap, metric_threshold
        self.num_threads, self.seed = num_threads, Options(seed=seed).seed
        self.journal, self.progress = journal, progress

    def compile(
        self,
        student: Any,
        *,
        trainset: Sequence[Any],
        teacher: Any = None,
        valset: Sequence[Any] | None = None,
    ) -> Any:
        """A copy of `student` with the best demos. Its `steadyset_result` is the search's `Result`.

        Demos come from `trainset`. The cases are `valset`, or else the rest of `trainset`. A
        quarter of them is hidden, and compares the answer with `student` as it stands.
        """
        self._check_programs(student, teacher)
        seed = seed_of(self.seed, self.journal)
        examples, cases = self._split(student, list(trainset), valset, seed)
        instructions = self._instructions_by_name(student)
        needs_traces = self._needs_traces(student, teacher, examples)
        threads, stopping = self.num_threads or dspy.settings.num_threads, threading.Event()
        runner, identity = ProgramRunner(self.metric, stopping), self._identity(student)
        with (
            kept_journal(self.journal) as journal,
            paid_calls(journal.path, self.max_metric_calls, threads, stopping) as calls,
        ):
            traced: list[dict[str, Any]] = [{} for _ in examples]
            attempts: list[Answer] = []
            if needs_traces:
                teacher = student if teacher is None else teacher
                about = self._identity(teacher)
                calls.answers.note_seed(seed)
                traced, attempts = bootstrap(
                    teacher, examples, self.metric_threshold, runner, calls, about
                )
            candidates = _candidates(student, examples, traced, instructions)
            field = _class_field(student, cases)
            strata = None if field is None else [_label_of(case, field) for case in cases]
            shown = [None if field is None else _label_of(x, field) for x in candidates.items]
            has_demos = any(predictor.demos for predictor in student.predictors())
            settings = digest([self.max_metric_calls, seed])
            reserved = len(examples) if needs_traces else 0
            schedule = calls.schedule(settings, search.cases_ahead(threads), reserved)
            options = Options(
                case_budget=schedule.case_budget,
                cases=Cases(len(cases), groups=list(map(_input_of, cases)), strata=strata),
                baseline=candidates.baseline,
                method=search.method_for(has_demos, shown, strata),
                seed=seed,
                journal=journal.path,
                progress=self.progress,
            )
            score = self._score(candidates, cases, runner, calls, identity)
            constraint = candidates.constraint(self.max_demos)
            result = optimize(score, candidates.items, constraint, options)
            notes = _failures_note(attempts, "of the teacher failed, and gave no demo")
            notes += _failures_note(calls.paid, "failed, and count as 0")
            notes += journal.note_stop(result.stop_reason)
        for note in notes:
            _LOGGER.warning("%s", note)
        result = replace(result, notes=(*result.notes, *notes))
        program = candidates.program(result.selected)
        program._compiled, program.steadyset_result = True, result
        return program

    def _score(
        self,
        candidates: Candidates,
        cases: list[Any],
        runner: ProgramRunner,
        calls: Calls,
        identity: str,
    ) -> Any:
        contents = [digest(as_json(case.toDict())) for case in cases]

        def questions(items: list[Item], positions: list[int]) -> list[Question]:
            def question(at: int) -> Question:
                # Each run gets a copy of its own, since a program may keep state.
                key = digest([identity, chosen, contents[at], at])
                return Question(key, lambda: runner.answer(candidates.program(items), cases[at]))

            chosen = digest(items)
            return [question(at) for at in positions]

        name = getattr(self.metric, "__name__", "the metric")
        everything = digest([identity, contents, self.max_demos])
        return calls.score(name, everything, questions, lambda x, _: float(x.get("score", 0)))

    def _identity(self, program: Any) -> str:
        """By which a journal tells this score from others."""
        predictors = [
            [name, x.signature.dump_state(), _model_of(x), as_json(x.config)]
            for name, x in program.named_predictors()
        ]
        return digest([predictors, getattr(self.metric, "__code__", type(self.metric).__name__)])

    def _check_programs(self, student: Any, teacher: Any) -> None:
        if not isinstance(student, dspy.Module) or not student.predictors():
            raise TypeError("student must be a DSPy module with a predictor that is not compiled.")
        names = [name for name, _ in student.named_predictors()]
        if teacher is not None and [name for name, _ in teacher.named_predictors()] != names:
            raise ValueError(f"The teacher must have the student's predictors: {shorten(names)}.")
        if teacher is not None and self.bootstrap is False:
            raise ValueError("A teacher is for bootstrapping. Drop it, or bootstrap=False.")
        for name, predictor in student.named_predictors():
            if (predictor.lm or dspy.settings.lm) is None:
                raise ValueError("There is no model. Call dspy.configure(lm=dspy.LM(...)) first.")
            if len(predictor.demos) > self.max_demos:
                who = "The student" if predictor is student else f"The student's {name}"
                raise ValueError(
                    f"{who} has {len(predictor.demos)} demos, so it could not stay "
                    "as it is. Raise max_demos, or pass student.reset_copy()."
                )

    def _split(
        self, student: Any, trainset: list[Any], valset: Sequence[Any] | None, seed: int
    ) -> tuple[list[Any], list[Any]]:
        """The examples for demos, and the cases. No input is in both."""
        given = None if valset is None else list(valset)
        in_valset = {_input_of(example) for example in given or ()}
        distinct = {_input_of(example): example for example in reversed(trainset)}
        train = [example for key, example in reversed(distinct.items()) if key not in in_valset]
        usual = split.usual_candidates(self.max_demos)
        count = self.candidates or (usual if given is not None else min(usual, len(train) // 3))
        rng = np.random.default_rng([seed, 3])
        field = _class_field(student, train)
        classes = None if field is None else split.classes_of([_label_of(x, field) for x in train])
        drawn = split.draw_candidates(range(len(train)), count, classes, rng)
        cases = [x for at, x in enumerate(train) if at not in drawn] if given is None else given
        shown = [demo for predictor in student.predictors() for demo in predictor.demos]
        cases = [case for case in cases if not any(_shows(demo, case) for demo in shown)]
        if not drawn or len(cases) < split.FEWEST_CASES:
            raise ValueError(
                f"There are {len(drawn):,} examples for demos and {len(cases):,} other cases, "
                f"where {split.FEWEST_CASES} are needed. Give more examples. If valset holds the "
                "examples of trainset, leave it out."
            )
        return [train[at] for at in drawn], cases

    def _needs_traces(self, student: Any, teacher: Any, examples: list[Any]) -> bool:
        is_labelled = all(
            is_complete(x, y.signature) for x in examples for y in student.predictors()
        )
        needs = (
            (teacher is not None or not is_labelled) if self.bootstrap is None else self.bootstrap
        )
        if needs and len(examples) > self.max_metric_calls - _FEWEST_CALLS:
            raise ValueError(
                f"Bootstrapping takes {len(examples)} of the {self.max_metric_calls} metric calls, "
                "which leaves too few. Raise max_metric_calls, or lower candidates."
            )
        return needs

    def _instructions_by_name(self, student: Any) -> Mapping[str, Sequence[str]]:
        given, names = self.instructions, [name for name, _ in student.named_predictors()]
        if not isinstance(given, Mapping):
            if given and len(names) > 1:
                raise ValueError(f"Give instructions as a dict by predictor: {shorten(names)}.")
            given = {names[0]: given}
        for name, texts in given.items():
            if name not in names:
                raise ValueError(f"There is no predictor {name!r}. Name one of {shorten(names)}.")
            if isinstance(texts, str) or not all(isinstance(text, str) for text in texts):
                raise TypeError(f"instructions must be lists of strings, not {repr(texts)[:80]}.")
        return given


def _candidates(
    student: Any,
    examples: list[Any],
    traced: list[dict[str, Any]],
    instructions: Mapping[str, Sequence[str]],
) -> Candidates:
    candidates = Candidates(student)
    for name, _ in student.named_predictors():
        for example, demos in zip(examples, traced, strict=True):
            candidates.add_demo(name, demos.get(name, example))
        for text in instructions.get(name, ()):
            candidates.add_instruction(name, text)
    if len(candidates.items) == len(candidates.baseline):
        raise ValueError(
            "There is no demo to try: no example has an input and an output field of a predictor, "
            "and no run of the teacher passed. Check the fields' names, or give a teacher."
        )
    return candidates


def _model_of(predictor: Any) -> list[Any]:
    """Without its key or its address, which may change between runs."""
    model = predictor.lm or dspy.settings.lm
    settings = {name: value for name, value in model.kwargs.items() if not name.startswith("api_")}
    return [model.model, as_json(settings), type(dspy.settings.adapter).__name__]


def _input_of(example: Any) -> str:
    if not isinstance(example, dspy.Example):
        raise TypeError(f"Each example must be a dspy.Example, not {type(example).__name__}.")
    return digest(as_json(example.inputs().toDict()))


def _shows(demo: Any, case: Any) -> bool:
    return all(name in demo and demo[name] == value for name, value in case.inputs().items())


def _class_field(student: Any, examples: list[Any]) -> str | None:
    """The last of the program's output fields whose values in the examples are classes."""
    fields: list[str] = [name for x in student.predictors() for name in x.signature.output_fields]
    for field in reversed(fields):
        if split.classes_of([_label_of(example, field) for example in examples]) is not None:
            return field
    return None


def _label_of(example: Any, field: str) -> str | None:
    """Equal for an example and a demo that have the same value in the field."""
    value = example.get(field)
    return None if value is None else digest(as_json({field: value}))


def _failures_note(answers: list[Answer], what: str) -> tuple[str, ...]:
    failures = Counter(answer["failure"] for answer in answers if "failure" in answer)
    if not failures:
        return ()
    return (f"{failures.total():,} runs {what}, such as: {failures.most_common(1)[0][0]}",)
