"""Demos from a teacher's own successful runs."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from steadyset._digest import digest
from steadyset.dspy.candidates import as_example, as_json
from steadyset.dspy.running import ProgramRunner
from steadyset.prompts.answers import Answer
from steadyset.prompts.calls import Calls
from steadyset.prompts.pool import Question

Demos = dict[str, Any]  # one for each predictor that took part, by its name

_LABELLED_FOR_THE_TEACHER = 4


def bootstrap(
    teacher: Any,
    examples: Sequence[Any],
    threshold: float | None,
    runner: ProgramRunner,
    calls: Calls,
    identity: str,
) -> tuple[list[Demos], list[Answer]]:
    """For each example, the demos of the teacher's run if that passed; and all of the answers."""

    its_demos = [[as_json(dict(x.items())) for x in own.demos] for own in teacher.predictors()]

    def question(at: int) -> Question:
        key = digest(
            [identity, its_demos, "bootstrap", [as_json(x.toDict()) for x in shown_with(at)]]
        )
        return Question(key, partial(ask, at))

    def shown_with(at: int) -> list[Any]:
        """The example, and those before it, which the teacher may see with their labels."""
        return [*examples[max(0, at - _LABELLED_FOR_THE_TEACHER) : at], examples[at]]

    def ask(at: int) -> dict[str, Any]:
        program = teacher.deepcopy()
        for copied, own in zip(program.predictors(), teacher.predictors(), strict=True):
            demos = own.demos or shown_with(at)[:-1]
            copied.demos, copied.lm = [x for x in demos if x != examples[at]], own.lm
        return runner.answer(program, examples[at], partial(_demos_in, program))

    def has_passed(answer: dict[str, Any]) -> bool:
        if "score" not in answer:
            return False
        return bool(answer["score"] > 0 if threshold is None else answer["score"] >= threshold)

    answers = calls.answers_to([question(at) for at in range(len(examples))])
    demos = [
        {name: as_example(fields) for name, fields in x["demos"].items()} if has_passed(x) else {}
        for x in answers
    ]
    return demos, answers


def _demos_in(program: Any, trace: list[Any]) -> dict[str, Any]:
    """A predictor that ran more than once gives its last step."""
    names = {id(predictor): name for name, predictor in program.named_predictors()}
    return {
        names[id(predictor)]: as_json({**inputs, **outputs.toDict()})
        for predictor, inputs, outputs in trace
        if id(predictor) in names
    }
