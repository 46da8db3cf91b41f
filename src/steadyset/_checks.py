"""Checks of user input, with errors that name the cause and the fix."""

import importlib
import math
import numbers
from collections.abc import Iterable
from types import ModuleType


def whole(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def optional_wholes(settings: object, *names: str) -> None:
    """Check that each named attribute is None or a positive whole number."""
    for name in names:
        if getattr(settings, name) is not None:
            whole(name, getattr(settings, name), least=1)


def real(name: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    number = float(value)
    if not (math.isfinite(number) and low <= number <= high):
        span = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be finite and {span}, not {value}.")
    return number


def positive(name: str, value: object, high: float = math.inf) -> float:
    number = real(name, value, high=high)
    if number == 0:
        raise ValueError(f"{name} must be above 0.")
    return number


def one_of(name: str, value: object, choices: Iterable[str]) -> None:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, from steadyset's {extra!r} extra. "
            f'In a clone of steadyset, run: pip install ".[{extra}]"'
        ) from error
