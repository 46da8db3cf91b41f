"""Items as people know them. A record, such as a dict or a dataclass, is shown by its fields."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from steadyset._labels import are_hashable, plain, spelled
from steadyset._sets import Labels, shorten

Fields = dict[str, Any]

_NARROWEST_COLUMN = 8
_DEEPEST = 8  # a value may contain itself
_MOST_COLUMNS = 6  # of fields, in a terminal


def fields_of(item: object) -> Fields | None:
    """None unless the item is a record.

    Examples
    --------
    >>> fields_of({"text": "Hello", 2: True}), fields_of("Hello")
    ({'text': 'Hello', '2': True}, None)
    """
    record: Any = item
    if dataclasses.is_dataclass(item) and not isinstance(item, type):
        record = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
    elif isinstance(item, tuple) and hasattr(item, "_asdict"):
        record = item._asdict()
    elif hasattr(type(item), "model_dump"):  # Pydantic
        record = record.model_dump()
    elif not isinstance(item, Mapping):  # a row of pandas, or an example of DSPy
        if not all(hasattr(type(item), name) for name in ("keys", "__getitem__")):
            return None
        names = record.keys()
        record = {name: record[name] for name in names}
    return {str(name): value for name, value in record.items()} or None


def are_records(items: Labels) -> bool:
    return len(items) > 0 and all(fields_of(item) is not None for item in items)


def field_names(records: Labels) -> list[str]:
    """Those that any of them has, in order of first appearance."""
    return list(dict.fromkeys(name for record in records for name in fields_of(record) or ()))


def full_text(value: object, depth: int = _DEEPEST) -> str:
    """An item or a field's value. Text has no quotes, and a record lists its fields."""
    value = plain(value)
    if isinstance(value, str):
        return value
    if depth == 0:
        return "..."
    if (fields := fields_of(value)) is not None:
        return ", ".join(f"{name}: {full_text(part, depth - 1)}" for name, part in fields.items())
    if isinstance(value, list) or type(value) is tuple:
        parts = ", ".join(full_text(part, depth - 1) for part in value)
        return f"[{parts}]" if isinstance(value, list) else f"({parts})"
    text = spelled(value) if isinstance(value, frozenset) else str(value)
    if " at 0x" in text:  # an address tells a reader nothing
        return str(getattr(value, "__name__", type(value).__name__))
    return text


def one_line(value: object, width: int) -> str:
    """Cut to this width, and without the characters that could steer a terminal."""
    text = "".join(c if c.isprintable() else " " for c in full_text(value))
    return text if len(text) <= width else text[: width - 3].rstrip() + "..."


def short_name(items: Labels, at: int, width: int) -> str:
    """For the axis of a plot. A record goes by its position and its longest field."""
    if (fields := fields_of(items[at])) is None:
        return one_line(items[at], width)
    return one_line(f"#{at} {max(map(full_text, fields.values()), key=len)}", width)


def positions_of(chosen: Sequence[Any], items: Labels) -> list[int]:
    """`chosen` were taken from `items`."""
    if isinstance(items, range):
        return [items.index(item) for item in chosen]
    if are_hashable(items):
        by_label = {item: at for at, item in enumerate(items)}
        return [by_label[item] for item in chosen]
    by_identity = {id(item): at for at, item in enumerate(items)}
    return [by_identity[id(x)] if id(x) in by_identity else items.index(x) for x in chosen]


def listed(chosen: Sequence[Any], items: Labels, most: int = 12) -> str:
    """A set within a sentence. Records go by their positions, as in the tables.

    Examples
    --------
    >>> pool = [{"text": "Hello"}, {"text": "Goodbye"}]
    >>> listed(pool[1:], pool), listed(["elm"], ["ash", "elm"])
    ('[#1]', "['elm']")
    """
    if not are_records(chosen):
        return shorten(chosen, most)
    shown = ", ".join(f"#{at}" for at in positions_of(chosen[:most], items))
    return f"[{shown}]" if len(chosen) <= most else f"[{shown}, ... ({len(chosen):,} items)]"


def record_rows(records: Labels, width: int) -> list[list[str]]:
    """The fields' names, and a row for each record. The widest columns are cut to fit `width`."""
    names = field_names(records)[:_MOST_COLUMNS]
    cells = [names, *([(fields_of(x) or {}).get(name, "") for name in names] for x in records)]
    rows = [[one_line(cell, width) for cell in row] for row in cells]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    limit = max(widths, default=0)
    while limit > _NARROWEST_COLUMN and sum(min(x, limit) + 2 for x in widths) > width:
        limit -= 1
    return [[one_line(cell, limit) for cell in row] for row in rows]
