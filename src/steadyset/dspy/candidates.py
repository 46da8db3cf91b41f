"""The demos and instructions to choose from, and the program that a choice of them makes."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import dspy
from dspy.predict.predict import serialize_object

from steadyset._digest import digest
from steadyset.constraints import Cardinality, Constraint, Partition

Item = dict[str, Any]  # as people read it in a result


def as_json(fields: Mapping[str, Any]) -> dict[str, Any]:
    """As `save` would store them."""
    plain: dict[str, Any] = json.loads(
        json.dumps(serialize_object(dict(fields)), default=_described), parse_constant=str
    )
    return plain


def _described(value: object) -> str:
    text = str(value)
    return type(value).__name__ if " at 0x" in text else text


def is_complete(demo: Any, signature: Any) -> bool:
    return all(demo.get(name) is not None for name in signature.fields)


def can_show(demo: Any, signature: Any) -> bool:
    """DSPy's adapters leave out a demo that lacks every input, or every output."""
    sides = (signature.input_fields, signature.output_fields)
    return all(any(name in demo for name in side) for side in sides)


class Candidates:
    """An item is a demo or an instruction for one predictor.

    Attributes
    ----------
    items
        A predictor's demos are in the order in which a program gets them.
    baseline
        The items that make the student itself.
    """

    def __init__(self, student: Any) -> None:
        self._student, self._predictors = student, dict(student.named_predictors())
        self.items: list[Item] = []
        self._choices: dict[int, tuple[str, Any]] = {}  # a predictor, and a demo or an instruction
        self._known: set[str] = set()
        for name, predictor in self._predictors.items():
            for demo in predictor.demos:
                self._add(name, demo, self._fields(name, demo))
        self.baseline = list(self.items)

    def add_demo(self, name: str, demo: Any) -> None:
        fields = self._fields(name, demo)
        if can_show(demo, self._predictors[name].signature) and not self._knows(name, fields):
            self._add(name, demo, fields)

    def add_instruction(self, name: str, text: str) -> None:
        """The predictor's own becomes an item too, so that it is tried as often as the others."""
        own = self._predictors[name].signature.instructions
        if text == own or self._knows(name, {"instruction": text}):
            return
        if not self._knows(name, {"instruction": own}):
            self._add(name, own, {"instruction": own})
            self.baseline.append(self.items[-1])
        self._add(name, text, {"instruction": text})

    def program(self, items: Sequence[Item]) -> Any:
        """A copy of the student. A predictor without a chosen instruction keeps its own."""
        program = self._student.deepcopy()
        predictors = dict(program.named_predictors())
        for name, predictor in predictors.items():
            predictor.demos, predictor.lm = [], self._predictors[name].lm
        for name, choice in self._choices_of(items):
            if isinstance(choice, str):
                predictors[name].signature = predictors[name].signature.with_instructions(choice)
            else:
                predictors[name].demos.append(choice.copy())
        return program

    def constraint(self, max_demos: int) -> Constraint:
        """Beside its demos, a predictor that has a choice of instructions gets exactly one."""
        groups = [(name, isinstance(x, str)) for name, x in self._choices_of(self.items)]
        limits = {group: 1 if group[1] else max_demos for group in groups}
        if len(limits) == 1 and not groups[0][1]:
            return Cardinality(max_demos)
        least = {group: 1 for group in groups if group[1]}
        return Partition(groups, limits, at_least=least) if least else Partition(groups, limits)

    def _choices_of(self, items: Sequence[Item]) -> list[tuple[str, Any]]:
        return [self._choices[id(item)] for item in items]

    def _fields(self, name: str, demo: Any) -> Item:
        signature = self._predictors[name].signature
        return as_json({field: demo[field] for field in signature.fields if field in demo})

    def _knows(self, name: str, fields: Item) -> bool:
        return digest([name, fields]) in self._known

    def _add(self, name: str, choice: Any, fields: Item) -> None:
        item = fields if len(self._predictors) == 1 else {"predictor": name} | fields
        self.items.append(item)
        self._choices[id(item)] = name, choice
        self._known.add(digest([name, fields]))


def as_example(fields: Mapping[str, Any]) -> Any:
    return dspy.Example(fields, augmented=True)
