"""What comes of an evaluation: a value, a failure of the set, or a fault of the machinery."""

import inspect
import math
import signal
import traceback
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from steadyset._sets import Labels, Values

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
    return Failure(f"it timed out after {seconds:g} s. Raise the time limit, or skip failures")


class Lost(BaseException):
    """An evaluation was ended from outside. It is run again, and is never recorded."""


Outcome: TypeAlias = float | Values | Failure  # with cases, a value for each


def as_numbers(returned: Any) -> Values | Failure:
    """Anything that holds real numbers, such as a list or a Torch or JAX array, as floats."""
    if isinstance(returned, Failure):
        return returned
    if returned is None:
        return Failure("it returned None. End the function with `return` and a number")
    if inspect.iscoroutine(returned):
        returned.close()
        return Failure("it returned a coroutine. Define the score itself with `async def`")
    try:
        numbers = np.asarray(_listed(returned))
        if numbers.dtype.kind not in "biufO":
            raise TypeError
        return numbers.astype(float)
    except (TypeError, ValueError, OverflowError):
        return _wrong(returned)


def as_outcome(returned: Any) -> float | Failure:
    """What a score returned for one set, as a finite number or a failure."""
    if not isinstance(returned, float):
        if isinstance(numbers := as_numbers(returned), Failure):
            return numbers
        if numbers.size != 1:
            return _wrong(returned)
        returned = numbers.item()
    if not math.isfinite(returned):
        return Failure(f"it returned {_name(returned)}. Return a finite number")
    return float(returned)


def as_case_values(returned: Any, cases: Labels) -> Values | Failure:
    if isinstance(values := as_numbers(returned), Failure):
        return values
    if values.size != len(cases) or values.squeeze().ndim > 1:
        return Failure(
            f"it returned {values.size} value(s) for {len(cases)} cases. Return one number for "
            "each case, in their order, and not their mean"
        )
    for at in np.flatnonzero(~np.isfinite(values := values.ravel())).tolist():
        return Failure(
            f"it returned {_name(values[at])} for the case {repr(cases[at])[:80]}. Return a finite "
            "number for each case"
        )
    return values


def as_outcomes(returned: Any, count: int) -> list[Outcome]:
    """What a vectorized score returned for `count` sets."""
    if isinstance(values := as_numbers(returned), Failure):
        return [values] * count
    if values.shape != (count,):
        message = f"it returned shape {values.shape} for {count} sets. Return one number per row"
        return [Failure(message)] * count
    outcomes: list[Outcome] = values.tolist()
    return outcomes if np.isfinite(values).all() else [as_outcome(value) for value in outcomes]


def _listed(returned: Any) -> Any:
    """`tolist` also works for a tensor that is on a GPU or has a gradient."""
    if isinstance(returned, list | tuple):
        return [_listed(part) for part in returned]
    is_foreign = hasattr(returned, "tolist") and not isinstance(returned, np.ndarray)
    return returned.tolist() if is_foreign else returned


def _wrong(returned: Any) -> Failure:
    return Failure(
        f"it returned {repr(returned)[:80]}, which has the wrong type or shape. "
        "Return one number, such as the mean over folds"
    )


def _name(value: float) -> str:
    return "NaN" if math.isnan(value) else str(value)
