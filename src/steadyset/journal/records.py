"""The items' content, which a journal keeps for people to read where their names do not give it."""

import math
import re
from typing import Any

import numpy as np

from steadyset._labels import are_hashable, plain
from steadyset._sets import Labels
from steadyset.results.items import are_records, fields_of, full_text

_MOST_NUMBERS = 100  # in one list or array: more is an embedding or an image, which no one reads
_DEEPEST = 8  # a value may contain itself
_CHECKSUM = re.compile(r"(?<=\.\.\.) [0-9a-f]{8}$")


def records_of(items: Labels) -> list[Any] | None:
    """Each item as JSON holds it, a record as an object. None if the names say it all."""
    if are_hashable(items) and not are_records(items):
        return None
    return [_as_json(item, _DEEPEST) for item in items]


def readable_names(names: list[Any]) -> list[Any]:
    """For a journal without records, where a long item's name is cut and ends in a checksum."""
    if not all(str(name).startswith(f"{at}: ") for at, name in enumerate(names)):
        return names
    return [_CHECKSUM.sub("", name) for name in names]


def _as_json(value: Any, depth: int) -> Any:
    value = plain(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if depth == 0:
        return "..."
    if (fields := fields_of(value)) is not None:
        return {name: _as_json(part, depth - 1) for name, part in fields.items()}
    if isinstance(value, np.ndarray):
        if value.size > _MOST_NUMBERS and value.dtype.kind in "biufc":
            return f"an array of shape {value.shape}"
        return _as_json(value.tolist(), depth)
    if isinstance(value, list | tuple):
        if len(value) > _MOST_NUMBERS and all(isinstance(plain(x), int | float) for x in value):
            return f"{len(value):,} numbers"
        return [_as_json(part, depth - 1) for part in value]
    return full_text(value)
