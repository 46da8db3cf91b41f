"""Demos from a teacher's own successful runs."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from steadyset._digest import digest
from steadyset.dspy.candidates import as_example, as_json
from steadyset.dspy.running import ProgramRunner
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
) -> list[Demos]:
    """One metric call for each example. Its demos are empty if the teacher did not pass."""

    def question(at: int) -> Question:
        key = digest([identity, "bootstrap", [as_json(x.toDict()) for x in shown_with(at)]])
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
    return [
        {name: as_example(fields) for name, fields in x["demos"].items()} if has_passed(x) else {}
        for x in answers
    ]


def _demos_in(program: Any, trace: list[Any]) -> dict[str, Any]:
    """A predictor that ran more than once gives its last step."""
    names = {id(predictor): name for name, predictor in program.named_predictors()}
    return {
        names[id(predictor)]: as_json({**inputs, **outputs.toDict()})
        for predictor, inputs, outputs in trace
        if id(predictor) in names
    }
