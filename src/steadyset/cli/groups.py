"""Lets a command take several flags as one parameter."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Flags:
    """Marks a parameter, as in ``limits: Annotated[Limits, Flags(Limits)]``.

    The parameters of `build` become the command's flags, and the parameter gets what it returns.
    Those that are `omitted` keep their defaults.
    """

    build: Callable[..., Any]
    omitted: tuple[str, ...] = ()


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: with one parameter for each flag."""
    groups: dict[str, tuple[Flags, list[str]]] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        marks = [
            x for x in getattr(parameter.annotation, "__metadata__", ()) if isinstance(x, Flags)
        ]
        if marks:
            offered = inspect.signature(marks[0].build).parameters
            members = {key: x for key, x in offered.items() if key not in marks[0].omitted}
            groups[name] = marks[0], list(members)
            parameters += members.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        for name, (flags, members) in groups.items():
            given[name] = flags.build(**{member: given.pop(member) for member in members})
        command(**given)

    by_keyword = [x.replace(kind=inspect.Parameter.KEYWORD_ONLY) for x in parameters]
    expanded.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    expanded.__annotations__ = {x.name: x.annotation for x in parameters}
    return expanded
