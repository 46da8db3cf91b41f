"""Labelled rows as a model sees them: an input and the answer that is expected."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from steadyset._sets import shorten


class Row(TypedDict):
    input: str
    expected: Any


def as_text(value: Any) -> str:
    """Text stays as it is. All else is written as JSON."""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def accepted_texts(expected: Any) -> list[str]:
    """A list of texts holds several right answers. An example shows the first."""
    if isinstance(expected, list) and expected and all(isinstance(x, str) for x in expected):
        return expected
    return [as_text(expected)]


def records_of(table: Any, name: str) -> list[Mapping[Any, Any]]:
    """From dicts, or a DataFrame of pandas or Polars."""
    if hasattr(table, "to_dicts"):
        table = table.to_dicts()
    elif hasattr(table, "columns") and hasattr(table, "to_dict"):
        table = table.to_dict("records")
    is_listed = isinstance(table, Iterable) and not isinstance(table, str | bytes | Mapping)
    records = list(table) if is_listed else []
    if not is_listed or not all(isinstance(record, Mapping) for record in records):
        raise TypeError(f"{name} must be a list of dicts or a DataFrame, not {repr(table)[:80]}.")
    return records


def labelled_rows(
    records: Sequence[Mapping[Any, Any]], inputs: str | Sequence[str], expected: str
) -> tuple[list[Row], list[str]]:
    """The rows that are complete and have an input of their own, and notes on the others."""
    inputs = [inputs] if isinstance(inputs, str) else list(inputs)
    _check_columns(records, inputs, expected)
    rows: dict[str, Row] = {}
    incomplete = 0
    for record in records:
        given = {x: value for x in inputs if not _is_missing(value := _plain(record.get(x)))}
        if not given or _is_missing(answer := _plain(record.get(expected))):
            incomplete += 1
            continue
        lines = [f"{name}: {as_text(value)}" for name, value in given.items()]
        text = "\n".join(lines) if len(inputs) > 1 else as_text(given[inputs[0]])
        rows.setdefault(input_key(text), Row(input=text, expected=answer))
    repeated = len(records) - incomplete - len(rows)
    reasons = {"lack an input or an expected answer": incomplete, "repeat an input": repeated}
    notes = [f"Left out the rows that {why}: {count:,}." for why, count in reasons.items() if count]
    return list(rows.values()), notes


def input_key(text: str) -> str:
    """Inputs that differ only in case and spacing are the same question."""
    return " ".join(text.casefold().split())


def _check_columns(records: Sequence[Mapping[Any, Any]], inputs: list[str], expected: str) -> None:
    if not inputs or expected in inputs:
        raise ValueError("Name one column or more for the input, and another for what is expected.")
    columns = list(dict.fromkeys(column for record in records for column in record))
    for name in [*inputs, expected]:
        if records and name not in columns:
            raise ValueError(f"The rows have no column {name!r}. Name one of {shorten(columns)}.")


def _plain(value: Any) -> Any:
    """A whole number in a column with gaps arrives as a float."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return list(value) if isinstance(value, tuple) else value


def _is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(value, float):
        return math.isnan(value)
    return not value.strip() if isinstance(value, str) else value == []
