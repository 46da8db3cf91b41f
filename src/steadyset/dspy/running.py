"""Runs a program on one example in any thread, as it would run in the caller's."""

import contextvars
import inspect
import math
import os
import threading
from collections.abc import Callable
from typing import Any

import dspy
from dspy.utils import exceptions

from steadyset.prompts.answers import Answer
from steadyset.prompts.keys import without_key
from steadyset.prompts.pool import Stopped

Metric = Callable[..., Any]

_STOPS_AT_ONCE = (
    exceptions.LMAuthError,
    exceptions.LMBillingError,
    exceptions.LMConfigurationError,
    exceptions.LMUnsupportedModelError,
)
_PASSING = (
    exceptions.LMRateLimitError,
    exceptions.LMServerError,
    exceptions.LMTimeoutError,
    exceptions.LMTransportError,
)
_WAITS = (0.5, 2.0, 8.0, 30.0)  # seconds, after DSPy's own retries
_LONGEST_MESSAGE = 200
_REJECTIONS_IN_A_ROW = 5


class ProgramRunner:
    """Make it in the caller's thread, whose `dspy.context` it then carries into the others."""

    def __init__(self, metric: Metric, stopping: threading.Event) -> None:
        self._metric, self._stopping = metric, stopping
        self._context, self._lock = contextvars.copy_context(), threading.Lock()
        self._usage = dspy.settings.usage_tracker
        self._rejections = 0  # since the last run that worked

    def answer(
        self, program: Any, example: Any, read_trace: Callable[[list[Any]], Any] | None = None
    ) -> Answer:
        """The metric's value, or a failure. With `read_trace`, the metric gets the trace too."""
        for wait in _WAITS:
            try:
                return self._context.copy().run(self._attempt, program, example, read_trace)
            except _PASSING:
                if self._stopping.wait(wait):
                    raise Stopped from None
        return self._context.copy().run(self._attempt, program, example, read_trace)

    def _attempt(
        self, program: Any, example: Any, read_trace: Callable[[list[Any]], Any] | None
    ) -> Answer:
        # The caller's tracker is not safe for threads, so each call has one of its own.
        usage = None if self._usage is None else type(self._usage)()
        trace: list[Any] = []
        try:
            with dspy.context(usage_tracker=usage):
                with dspy.context(trace=trace):
                    prediction = program(**example.inputs())
                with dspy.context(trace=[]):
                    arguments = [example, prediction]
                    if read_trace is not None and _takes_a_trace(self._metric):
                        arguments.append(trace)
                    answer: Answer = {"score": _as_number(self._metric(*arguments))}
        except (*_STOPS_AT_ONCE, *_PASSING):
            raise
        except Exception as error:
            self._note_failure(error)
            message = _without_keys(f"{type(error).__name__}: {error}", program)
            return {"failure": message[:_LONGEST_MESSAGE]}
        finally:
            self._add_usage(usage)
        self._rejections = 0
        return answer if read_trace is None else answer | {"demos": read_trace(trace)}

    def _note_failure(self, error: Exception) -> None:
        """One rejected request is its case's fault. Several in a row are the settings'."""
        is_too_long = isinstance(error, exceptions.ContextWindowExceededError)
        if isinstance(error, exceptions.LMInvalidRequestError) and not is_too_long:
            self._rejections += 1
            if self._rejections >= _REJECTIONS_IN_A_ROW:
                raise error

    def _add_usage(self, usage: Any) -> None:
        if usage is not None:
            with self._lock:
                for model, entries in usage.usage_data.items():
                    self._usage.usage_data[model].extend(entries)


def _without_keys(text: str, program: Any) -> str:
    """A provider's error may echo the key."""
    models = filter(None, [dspy.settings.lm, *(x.lm for x in program.predictors())])
    keys = [model.kwargs.get("api_key") for model in models]
    keys += [value for name, value in os.environ.items() if name.endswith(("_KEY", "_TOKEN"))]
    for key in keys:
        if isinstance(key, str):
            text = without_key(text, key.strip())
    return text


def _takes_a_trace(metric: Metric) -> bool:
    try:
        inspect.signature(metric).bind(None, None, None)
    except TypeError:
        return False
    return True


def _as_number(returned: Any) -> float:
    """A `Prediction` counts by its score, since it is truthy even at 0."""
    if isinstance(returned, dspy.Prediction):
        returned = returned.get("score")
    if not hasattr(returned, "__float__") or not math.isfinite(float(returned)):
        raise TypeError(
            f"the metric returned {returned!r}. Return a number, True or False, or a Prediction "
            "with a score"
        )
    return float(returned)
