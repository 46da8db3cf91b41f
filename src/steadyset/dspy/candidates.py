"""The demos and instructions to choose from, and the program that a choice of them makes."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import dspy
import numpy as np
from dspy.predict.predict import serialize_object

from steadyset._digest import digest
from steadyset._sets import Values
from steadyset.constraints import Cardinality, Constraint, Partition
from steadyset.prompts.search import class_limits
from steadyset.prompts.split import classes_of, one_hot

Item = dict[str, Any]  # as people read it in a result

_NO_CLASS = -1


class Classes(NamedTuple):
    """Of one output field."""

    by_position: dict[int, int]  # of the demos that have the field
    of_all_examples: list[int]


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
        is_its_own = text == self._predictors[name].signature.instructions
        if not is_its_own and not self._knows(name, {"instruction": text}):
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

    def constraint(self, max_demos: int, classes: list[Classes]) -> Constraint:
        """One instruction at most for each predictor, beside its demos."""
        groups = [(name, isinstance(x, str)) for name, x in self._choices_of(self.items)]
        limits = {group: 1 if group[1] else max_demos for group in groups}
        constraint: Constraint = Partition(groups, limits)
        if len(limits) == 1:
            constraint = Cardinality(limits[groups[0]])
        for field in classes:
            labels = [field.by_position.get(at, _NO_CLASS) for at in range(len(groups))]
            most = class_limits(max_demos, field.of_all_examples, labels[: len(self.baseline)])
            constraint &= Partition(labels, {x: most.get(x, len(labels)) for x in labels})
        return constraint

    def features(self, classes: list[Classes]) -> Values | None:
        columns = []
        for field in classes:
            flags = one_hot(list(field.by_position.values()))
            columns.append(np.zeros((len(self.items), flags.shape[1])))
            columns[-1][list(field.by_position)] = flags
        return np.hstack(columns) if columns else None

    def classes(self, examples: Sequence[Any]) -> list[Classes]:
        """For each predictor, of its last output field whose values are classes in `examples`."""
        found, choices = [], self._choices_of(self.items)
        for name, predictor in self._predictors.items():
            for field in reversed(predictor.signature.output_fields):
                rows = [
                    at for at, x in enumerate(self.items) if choices[at][0] == name and field in x
                ]
                labels = [digest(self.items[at][field]) for at in rows]
                others = [digest(as_json({field: x[field]})[field]) for x in examples if field in x]
                if len(set(labels)) > 1 and (numbers := classes_of(labels + others)) is not None:
                    found.append(Classes(dict(zip(rows, numbers, strict=False)), numbers))
                    break
        return found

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
