"""What `Search` hands out, and how it finds the request that a told set and its cases stand for."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from steadyset._digest import digest
from steadyset._keys import key_of, members_of
from steadyset._labels import are_equal
from steadyset._sets import Labels, mask_of, shorten
from steadyset.evaluation import observations as table
from steadyset.evaluation.outcomes import Failure, Outcome, as_case_values, as_outcome
from steadyset.run.problem import Problem


class Request(NamedTuple):
    """With cases, what `Search.ask` hands out: a set, and the cases to score it on."""

    items: list[Any]
    cases: list[Any]


class Wording:
    """Between the table's requests and the user's labels.

    What comes back may be a copy, from a queue or from JSON, so labels are also found by content.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._cases: Labels = () if problem.cases is None else problem.cases.labels

    def for_user(self, request: table.Request) -> Any:
        items = self._items(request.key)
        if self._problem.cases is None:
            return items
        return Request(items, [self._cases[at] for at in request.cases])

    def shown(self, key: bytes) -> str:
        return shorten(self._items(key))

    def key(self, items: Any) -> bytes:
        try:
            return key_of(self._problem.index.mask("The set", items))
        except ValueError:
            places = [self._item_places.get(digest(item), -1) for item in items]
            if -1 in places or not places:
                raise
            return key_of(mask_of(places, len(self._problem.items)))

    def request(
        self,
        told: Any,
        waiting: Iterable[table.Request],
        answered: Iterable[table.Request],
        repeat: int | None,
    ) -> table.Request:
        """A set that comes without its cases stands for the one request that waits on it."""
        items, cases = (told, None) if self._problem.cases is None else self._parts(told)
        key = self.key(items)
        open_ones = [request for request in dict.fromkeys(waiting) if request.key == key]
        known = [*open_ones, *(request for request in answered if request.key == key)]
        if repeat is not None:
            known = open_ones = [x for x in dict.fromkeys(known) if x.repeat == repeat]
        if cases is not None:
            matching = (request for request in known if self._has_cases(request, cases))
            return next(matching, None) or table.Request(key, self._positions(cases))
        if not known and self._problem.cases is None:
            return table.Request(key)
        if not known:
            raise ValueError(
                f"The set {self.shown(key)} was never asked for. Tell it with its cases."
            )
        if len(open_ones) > 1:
            raise ValueError(f"Several requests wait on {self.shown(key)}. Tell it with its cases.")
        return known[0]

    def outcome(self, request: table.Request, value: Any) -> Outcome:
        if value is None:
            return Failure("it was told as failed")
        count = len(request.cases)
        outcome = as_case_values(value, count) if count else as_outcome(value)
        if isinstance(outcome, Failure):
            wanted = f"{count} numbers, one a case" if count else "one finite number"
            raise ValueError(
                f"The value of {self.shown(request.key)} is {repr(value)[:80]}. Tell {wanted}, or "
                "None for a failure."
            )
        return outcome

    def check_same(self, key: bytes, first: Outcome, second: Outcome) -> None:
        if isinstance(first, Failure) or isinstance(second, Failure):
            is_same = isinstance(first, Failure) and isinstance(second, Failure)
        else:  # a spreadsheet keeps 15 digits
            is_same = np.allclose(first, second, rtol=1e-12, atol=0, equal_nan=True)
        if not is_same:
            raise ValueError(
                f"The set {self.shown(key)} was already told another value. A set's value is "
                "fixed, so the first one stands."
            )

    @cached_property
    def _item_places(self) -> dict[str, int]:
        return {digest(item): at for at, item in enumerate(self._problem.items)}

    def _items(self, key: bytes) -> list[Any]:
        items = self._problem.items
        return [items[at] for at in members_of(key, len(items))]

    def _parts(self, told: Any) -> tuple[Any, list[Any] | None]:
        if isinstance(told, Mapping) and set(told) == {"items", "cases"}:
            return told["items"], list(told["cases"])
        has_two_parts = isinstance(told, tuple | list) and len(told) == 2
        if has_two_parts and all(
            isinstance(part, list | tuple | set | np.ndarray) for part in told
        ):
            are_two_items = all(digest(part) in self._item_places for part in told)
            if isinstance(told, Request) or not are_two_items:
                return told[0], list(told[1])
        return told, None

    def _has_cases(self, request: table.Request, cases: list[Any]) -> bool:
        return len(cases) == len(request.cases) and all(
            _is_same(self._cases[at], case) for at, case in zip(request.cases, cases, strict=True)
        )

    def _positions(self, cases: list[Any]) -> tuple[int, ...]:
        """Requests list their cases in order, so each is sought after the one before."""
        later, positions = iter(range(len(self._cases))), []
        for case in cases:
            positions.append(next((at for at in later if _is_same(self._cases[at], case)), -1))
        if -1 in positions or not positions:
            raise ValueError("The cases are not as ask gave them. Keep them, and their order.")
        return tuple(positions)


def _is_same(first: Any, second: Any) -> bool:
    return first is second or are_equal(first, second) or digest(first) == digest(second)
