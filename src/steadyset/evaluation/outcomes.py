"""What comes of an evaluation: a value, a failure of the set, or a fault of the machinery."""

import inspect
import math
import signal
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from steadyset._sets import Values

# What a scheduler, a terminal or a user ends a job with. It says nothing about the set.
STOP_SIGNALS = [getattr(signal, x) for x in ("SIGTERM", "SIGINT", "SIGHUP") if hasattr(signal, x)]


@dataclass(frozen=True)
class Failure:
    """Why an evaluation gave no value. `cause` is lost when it leaves its process."""

    message: str
    trace: str = ""
    cause: BaseException | None = None

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        trace = "".join(traceback.format_exception(error))
        return cls(f"{type(error).__name__}: {error}", trace, error)

    def __reduce__(self) -> tuple[Any, ...]:
        # Many exceptions do not survive pickling; their text does.
        return Failure, (self.message, self.trace)


def timed_out(seconds: float | None) -> Failure:
    return Failure(f"it timed out after {seconds:g} s. Raise timeout, if it needs longer")


class Lost(BaseException):
    """An evaluation was ended from outside. It is run again, and is never recorded."""


Outcome: TypeAlias = float | Values | Failure  # with cases, a value for each; NaN if one failed


def has_failed(outcome: Outcome) -> bool:
    """Whether it holds no value at all."""
    if isinstance(outcome, float):
        return False
    return isinstance(outcome, Failure) or bool(np.isnan(outcome).all())


def as_numbers(returned: Any, has_cases: bool = False) -> Values | Failure:
    """Anything that holds real numbers, such as a list or a Torch or JAX array, as floats.

    Within it, whatever stands for no value becomes NaN: None, a masked value, or an exception.
    """
    if isinstance(returned, Failure):
        return returned
    if returned is None:
        wanted = "a number for each case" if has_cases else "a number"
        return Failure(f"it returned None. End the function with `return` and {wanted}")
    if inspect.iscoroutine(returned):
        returned.close()
        return Failure("it returned a coroutine. Define the score itself with `async def`")
    try:
        numbers = np.asarray(_plain(returned))
        if numbers.dtype.kind not in "biuf":
            raise TypeError
        return numbers.astype(float)
    except (TypeError, ValueError, OverflowError):
        return _wrong(returned, has_cases)


def as_outcome(returned: Any) -> float | Failure:
    """What a score returned for one set, as a finite number or a failure."""
    if not isinstance(returned, float):
        if isinstance(numbers := as_numbers(returned), Failure):
            return numbers
        if numbers.size != 1:
            return _wrong(returned, has_cases=False)
        returned = numbers.item()
    if not math.isfinite(returned):
        return Failure(f"it returned {_name(returned)}. Return a finite number")
    return float(returned)


def as_case_values(returned: Any, count: int) -> Values | Failure:
    """What a score returned for `count` cases, with NaN for each that has no finite number."""
    if isinstance(values := as_numbers(returned, has_cases=True), Failure):
        return values
    if values.size != count or values.squeeze().ndim > 1:
        return Failure(
            f"it returned {values.size} value(s) for {count} cases. Return one number for "
            "each case, in their order, and not their mean"
        )
    return np.where(np.isfinite(values), values, np.nan).ravel()


def as_outcomes(returned: Any, count: int) -> list[Outcome]:
    """What a vectorized score returned for `count` sets."""
    if isinstance(values := as_numbers(returned), Failure):
        return [values] * count
    if values.shape != (count,):
        message = f"it returned shape {values.shape} for {count} sets. Return one number per row"
        return [Failure(message)] * count
    outcomes: list[Outcome] = values.tolist()
    return outcomes if np.isfinite(values).all() else [as_outcome(value) for value in outcomes]


def _plain(returned: Any) -> Any:
    """As floats, in lists or in a plain array. Raises TypeError for what is no number."""
    if type(returned) in (float, int, bool):
        return float(returned)
    if returned is None or isinstance(returned, Exception) or type(returned).__name__ == "NAType":
        return math.nan
    if isinstance(returned, list | tuple) and not hasattr(returned, "__float__"):
        return [_plain(part) for part in returned]
    if isinstance(returned, np.ndarray | np.generic) and returned.dtype.kind in "biuf":
        return np.ma.filled(returned.astype(float), np.nan)
    for to_list in ("tolist", "to_list", "to_pylist"):  # also a tensor on a GPU or with a gradient
        if hasattr(returned, to_list):
            return _plain(getattr(returned, to_list)())
    if hasattr(returned, "__float__"):
        return float(returned)
    if hasattr(returned, "__array__"):
        return _plain(np.asarray(returned))
    if isinstance(returned, Sequence) and not isinstance(returned, str | bytes):
        return [_plain(part) for part in returned]
    raise TypeError


def _wrong(returned: Any, has_cases: bool) -> Failure:
    if has_cases:
        advice = "Return a list with one number for each case, in their order"
    else:
        advice = "Return one number, such as the mean over folds"
    return Failure(
        f"it returned {repr(returned)[:80]}, which has the wrong type or shape. {advice}"
    )


def _name(value: float) -> str:
    return "NaN" if math.isnan(value) else str(value)
