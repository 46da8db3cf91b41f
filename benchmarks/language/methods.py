"""Ways to choose a prompt. Each gets a `Trial`, and returns an instruction and examples."""

import contextlib
import io
import logging
import os
import random
import re
from pathlib import Path

import numpy as np

os.environ["LITELLM_LOCAL_MODEL_COST_MAP"] = "True"  # or importing DSPy may fetch a price list

import dspy
from dspy.lm15 import Message, Response, TextPart, Usage

from benchmarks.language.model import NAME, Classifier
from benchmarks.language.tasks import TASKS, split
from benchmarks.rivals.halving import Form, halving

CALLS = 400

# Each rival's best at this many calls on the emulator of `benchmarks.few_shot`. There, random
# prompts do equally well on 33 to 50 cases each.
_RANDOM_PROMPTS, _CASES_OF_A_RANDOM_PROMPT = 9, 42  # bootstrapping takes the other calls
_HALVING = Form(starts=12, factor=2)

_BOOTSTRAPPED = 2  # demos in a prompt of DSPy's, at most. Labelled ones fill the other places.

Prompt = tuple[str, list[dict]]


class Trial:
    """One task and one seed. Every method gets the same."""

    def __init__(self, data: Path, name: str, seed: int, model: str = NAME) -> None:
        self.task, self.seed = TASKS[name], seed
        self.candidates, self.cases, self.tests = split(data, name, seed)
        self.model = Classifier(self.task.labels, model)
        self.instruction = self.task.instructions[0]

    def are_right(self, prompt: Prompt, rows: list[dict]) -> list[bool]:
        answers = self.model.answers(*prompt, [row["text"] for row in rows])
        return [answer == row["label"] for answer, row in zip(answers, rows, strict=True)]


class _Engine:
    """The model, as DSPy calls it. It puts DSPy's messages in the form that all methods use."""

    def __init__(self, model: Classifier) -> None:
        self._model = model

    def complete(self, request) -> Response:
        instruction = request.system.split("your objective is:")[1].strip()
        *shots, text = (re.search(r"\]\]\n(.*)", x.parts[0].text)[1] for x in request.messages)
        pairs = zip(shots[::2], shots[1::2], strict=True)
        examples = [{"text": text, "label": label} for text, label in pairs]
        (label,) = self._model.answers(instruction, examples, [text])
        reply = TextPart(f"[[ ## label ## ]]\n{label}\n\n[[ ## completed ## ]]")
        usage = Usage(input_tokens=0, output_tokens=0, total_tokens=0)
        return Response(None, "classifier", Message.assistant([reply]), "stop", usage)


def _is_right(example, prediction, trace=None) -> bool:
    return example.label == prediction.label


def _compiled(trial: Trial, make_optimizer, cases: int, **options) -> Prompt:
    def examples(rows: list[dict]) -> list:
        return [dspy.Example(**row).with_inputs("text") for row in rows]

    logging.getLogger("dspy").setLevel(logging.ERROR)
    student = dspy.Predict(dspy.Signature("text -> label", trial.instruction))
    model = dspy.LM("classifier", engine=_Engine(trial.model), cache=False)
    with (
        dspy.context(lm=model, adapter=dspy.ChatAdapter()),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        train, validation = examples(trial.candidates), examples(trial.cases[:cases])
        program = make_optimizer().compile(student, trainset=train, valset=validation, **options)
    demos = [{"text": demo["text"], "label": demo["label"]} for demo in program.demos]
    return program.signature.instructions, demos


def steady_few_shot(trial: Trial) -> Prompt:
    from steadyset.dspy import SteadyFewShot

    def optimizer():
        limits = {"max_demos": trial.task.shots, "max_metric_calls": CALLS}
        return SteadyFewShot(_is_right, **limits, num_threads=1, seed=trial.seed, progress=False)

    return _compiled(trial, optimizer, len(trial.cases))


def random_search(trial: Trial) -> Prompt:
    def optimizer():
        return dspy.BootstrapFewShotWithRandomSearch(
            _is_right,
            max_bootstrapped_demos=_BOOTSTRAPPED,
            max_labeled_demos=trial.task.shots,
            num_candidate_programs=_RANDOM_PROMPTS - 3,  # it adds three of its own
            num_threads=1,
        )

    return _compiled(trial, optimizer, _CASES_OF_A_RANDOM_PROMPT)


def mipro(trial: Trial) -> Prompt:
    """The model is too small to write instructions, so MIPROv2 gets two more for nothing."""
    proposals = [{"proposed_instruction": text} for text in trial.task.instructions * 4]

    def optimizer():
        return dspy.MIPROv2(
            _is_right,
            prompt_model=dspy.utils.DummyLM(proposals, adapter=dspy.ChatAdapter()),
            max_bootstrapped_demos=_BOOTSTRAPPED,
            max_labeled_demos=trial.task.shots,
            auto=None,
            num_candidates=len(proposals),
            num_threads=1,
            seed=trial.seed,
        )

    plain = {"program_aware_proposer": False, "data_aware_proposer": False}
    return _compiled(trial, optimizer, 50, num_trials=9, minibatch_size=25, **plain)


def successive_halving(trial: Trial) -> Prompt:
    rng, passes = random.Random(trial.seed), CALLS // len(trial.cases)
    prompts = [
        (trial.instruction, rng.sample(trial.candidates, trial.task.shots))
        for _ in range(_HALVING.starts * passes)
    ]

    def score(prompt: Prompt, positions) -> list[bool]:
        return trial.are_right(prompt, [trial.cases[at] for at in positions])

    return halving(score, prompts, np.arange(len(trial.cases)), passes, _HALVING)


def one_per_class(trial: Trial) -> Prompt:
    return trial.instruction, list({row["label"]: row for row in trial.candidates}.values())


def no_examples(trial: Trial) -> Prompt:
    return trial.instruction, []
