"""A run's options, each declared once with its type, its check and its line of help.

`maximize`, `Search`, the commands' flags and the journal's settings all take theirs from here. To
add one, declare it below, and list it in the signatures of `maximize` and `Search`.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from steadyset._checks import one_of, positive, real, whole
from steadyset.solvers import Solver

Seed = int | np.random.Generator | None


class Declaration(NamedTuple):
    help: str
    check: Callable[[str, Any], object] | None  # of the name and a value other than None
    flag: type | None  # the type of its flag; None if a command gives it in another form
    is_recorded: bool  # a plain value that decides which sets are tried, and so is in the journal
    needs_score: bool  # it is about calling the score, which `Search` leaves to the user


def _option(
    default: Any,
    help: str,
    check: Callable[[str, Any], object] | None = None,
    *,
    flag: type | None = None,
    is_recorded: bool = False,
    needs_score: bool = False,
) -> Any:
    declared = Declaration(help, check, flag, is_recorded, needs_score)
    return field(default=default, metadata={"declared": declared})


_at_least_one = partial(whole, least=1)


def _check_seed(name: str, seed: Any) -> None:
    if not isinstance(seed, np.random.Generator):
        whole(name, seed)


def _check_switch(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")


def _check_callback(name: str, callback: Any) -> None:
    if not callable(callback):
        raise TypeError(f"callback must be a function of the result so far, not {callback!r}.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """As the user gave them. Those that refer to items are checked by `Problem`."""

    minimize: bool = _option(False, "Look for the lowest score, not the highest.", flag=bool)
    budget: int | None = _option(
        None,
        "The most evaluations to pay for. With cases, the most passes over all of them.",
        _at_least_one,
        flag=int,
    )
    case_budget: int | None = _option(
        None,
        "The most case evaluations to pay for, in place of --budget.",
        _at_least_one,
        flag=int,
        is_recorded=True,
    )
    time_limit: float | None = _option(
        None,
        "Stop after about this many seconds.",
        lambda name, value: positive(f"{name} (in seconds)", value),
        flag=float,
        is_recorded=True,
        needs_score=True,
    )
    method: Solver | str | None = _option(None, "A solver's name, such as lazy-greedy.", flag=str)
    seed: Seed = _option(None, "The same seed gives the same result.", _check_seed, flag=int)
    noisy: bool | None = _option(None, "The score has no noise at all: its values are true.")
    include: Iterable[Any] = _option((), "An item that must be chosen. Repeatable.", flag=list)
    baseline: Iterable[Any] | None = _option(
        None, "An item of the set in use today. Repeatable.", flag=list
    )
    observed: Any = _option(None, "Earlier values, which cost nothing.")
    prior: Any = _option(None, "A guess at each item's worth.")
    features: Any = _option(None, "A row of numbers per item.")
    cases: Any = _option(None, "The cases that the score is a mean over.")
    tolerance: float | None = _option(
        None,
        "Answer with the smallest set whose score is within this much of the best.",
        real,
        flag=float,
        is_recorded=True,
    )
    min_gain: float | None = _option(
        None,
        "Stop early once the rest of the budget is unlikely to add this much.",
        positive,
        flag=float,
        is_recorded=True,
    )
    repeats: int = _option(
        1,
        "For a random score, such as a timing: measure a set up to this many times.",
        _at_least_one,
        flag=int,
        is_recorded=True,
    )
    asynchronous: bool = _option(
        False,
        "Give a free worker a new set at once. The result then depends on timing.",
        _check_switch,
        flag=bool,
        is_recorded=True,
    )
    journal: str | os.PathLike[str] | None = _option(
        None, "Save every value in this file. Run the command again to resume from it."
    )
    vectorized: bool = _option(False, "The score takes a matrix of sets.", needs_score=True)
    workers: int = _option(
        1, "How many evaluations run at once.", _at_least_one, flag=int, needs_score=True
    )
    executor: Any = _option(None, "An executor or a Dask client.", needs_score=True)
    on_error: str = _option(
        "raise",
        "When the score fails: raise stops the run, and skip goes on without that set or case.",
        partial(one_of, choices=("raise", "skip")),
        flag=str,
        needs_score=True,
    )
    retries: int = _option(
        0, "Try a failed set or case up to this many more times.", whole, flag=int, needs_score=True
    )
    timeout: float | None = _option(
        None, "Seconds allowed for each evaluation.", positive, flag=float, needs_score=True
    )
    callback: Callable[[Any], object] | None = _option(
        None, "Called with the result so far.", _check_callback, needs_score=True
    )
    progress: bool | None = _option(None, "Whether to show how the run is going.", needs_score=True)

    def __post_init__(self) -> None:
        for name, declared in DECLARED.items():
            value = getattr(self, name)
            is_left_out = value is None and DEFAULTS[name] is None
            if declared.check is not None and not is_left_out:
                declared.check(name, value)
        if self.case_budget is not None and self.cases is None:
            raise ValueError("case_budget counts the values of cases. Give cases, or use budget.")
        if self.case_budget is not None and self.budget is not None:
            raise ValueError("Give budget or case_budget, not both.")
        if self.repeats > 1 and self.noisy is False:
            raise ValueError(
                "repeats is for a random score, but noisy=False or --exact-score says it is exact."
            )
        if self.vectorized and self.cases is not None:
            raise ValueError(
                "vectorized cannot go with cases: each set has cases of its own. Drop it."
            )

    @classmethod
    def among(cls, arguments: Mapping[str, Any], **others: Any) -> Self:
        """From a function's arguments, of which only some are options."""
        return cls(**{name: arguments[name] for name in DECLARED if name in arguments}, **others)

    def recorded(self) -> dict[str, Any]:
        """For the journal. An option that is not in use is left out."""
        return {
            name: declared.flag(getattr(self, name))
            for name, declared in DECLARED.items()
            if declared.is_recorded and declared.flag and getattr(self, name) != DEFAULTS[name]
        }


DECLARED: dict[str, Declaration] = {x.name: x.metadata["declared"] for x in fields(Options)}
DEFAULTS: dict[str, Any] = {x.name: x.default for x in fields(Options)}
