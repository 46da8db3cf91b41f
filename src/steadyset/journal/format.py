"""The journal's lines, written and read. The manual documents the format."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from steadyset._keys import key_of, members_of
from steadyset._labels import index_of
from steadyset._sets import mask_of
from steadyset.evaluation.observations import Observation, Request
from steadyset.evaluation.outcomes import Failure, Outcome
from steadyset.journal.contents import Contents

FORMAT = "steadyset journal"
VERSION = 3


class JournalError(ValueError):
    """A journal cannot be used or written. What it already holds is left as it was."""


def line_of(record: dict[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def header(contents: Contents) -> dict[str, Any]:
    record = {
        "format": FORMAT,
        "version": VERSION,
        "items": contents.names,
        "minimize": contents.minimize,
        "score": contents.score,
    }
    return record | _given(
        items_digest=contents.items_digest, records=contents.records, cases=contents.cases
    )


def request_entry(request: Request, names: list[Any]) -> dict[str, Any]:
    record: dict[str, Any] = {"set": [names[at] for at in members_of(request.key, len(names))]}
    return record | _given(cases=list(request.cases) or None, repeat=request.repeat or None)


def entry(row: Observation, names: list[Any]) -> dict[str, Any]:
    record, outcome = request_entry(row.request, names), row.outcome
    if isinstance(outcome, Failure):
        record["error"] = outcome.message
    elif isinstance(outcome, float):
        record["value"] = outcome
    else:
        record["values"] = [finite_or_none(value) for value in outcome.tolist()]
    arrived = None if row.arrived is None else round(row.arrived, 3)
    seconds = None if row.seconds is None else round(row.seconds, 6)
    return record | _given(number=row.number, arrived=arrived, seconds=seconds)


def parse(lines: Iterable[bytes], path: object) -> Contents:
    contents, index = Contents(), {}
    for number, line in enumerate(lines, 1):
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            opening = line_of({"format": FORMAT})[:-2]
            ours = number > 1 or opening.startswith(line[: len(opening)])
            if ours and not line.endswith(b"\n"):
                break  # torn by a kill or a full disk
            record = None
        if number == 1:
            _check_header(record, path)
        try:
            if number == 1:
                contents.names, contents.minimize = record["items"], record["minimize"]
                contents.score, contents.cases = record["score"], record.get("cases")
                contents.items_digest = record.get("items_digest")
                contents.records = _records(record)
                index = index_of(contents.names)
                contents.start(record["run"], record.get("about", {}))
            elif line.strip():
                _take(record, contents, index)
        except (LookupError, TypeError, ValueError, OverflowError):
            raise JournalError(
                f"The journal {path} is damaged at line {number}. Restore it from a copy, or "
                "delete that line to keep the rest."
            ) from None
        contents.length += len(line)
    return contents


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _records(header: dict[str, Any]) -> list[Any] | None:
    match header.get("records"):
        case None:
            return None
        case list(records) if len(records) == len(header["items"]):
            return records
    raise ValueError


def _check_header(record: Any, path: object) -> None:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise JournalError(
            f"{path} is not a steadyset journal, or its first line is damaged. Name another file."
        )
    if record.get("version") not in range(1, VERSION + 1):
        raise JournalError(
            f"The journal {path} has format version {record.get('version')}, in a form newer "
            "than this release reads. Upgrade steadyset."
        )


def _take(record: Any, contents: Contents, index: dict[Any, int]) -> None:
    match record:
        case {"set": list(names), "added": True, "value": _}:
            if isinstance(value := _outcome(record), float):
                contents.add(_key(names, index), value)
        case {"set": list()}:
            number = None if "number" not in record else int(record["number"])
            times = record.get("arrived"), record.get("seconds")
            request = _request(record, contents, index)
            contents.record(Observation(request, _outcome(record), number, *times))
        case {"run": {"seed": int()} as run}:
            contents.start(dict(run), record.get("about", {}))
        case {"withdrawn": list(entries)}:
            requests = [_request(x, contents, index) for x in entries]
            contents.withdraw(requests, bool(record.get("outage")))
        case {"asked": list(entries)}:
            contents.asked |= dict.fromkeys(_request(x, contents, index) for x in entries)
        case {"result": dict(result)}:
            contents.finish(result)
        case _:
            raise ValueError


def _key(names: list[Any], index: dict[Any, int]) -> bytes:
    return key_of(mask_of([index[name] for name in names], len(index)))


def _request(record: dict[str, Any], contents: Contents, index: dict[Any, int]) -> Request:
    key, repeat = _key(record["set"], index), int(record.get("repeat", 0))
    return Request(key, _cases(record, contents), repeat)


def _outcome(record: dict[str, Any]) -> Outcome:
    match record:
        case {"value": int(value) | float(value)} if math.isfinite(value):
            return float(value)
        case {"values": list(values), "cases": list(cases)} if len(values) == len(cases):
            if all(value is None or math.isfinite(value) for value in values):
                return np.array(values, dtype=float)
        case {"error": str(message)}:
            return Failure(message)
    raise ValueError


def _cases(record: dict[str, Any], contents: Contents) -> tuple[int, ...]:
    if contents.cases is None:
        return ()
    if not record["cases"] or not all(
        at in range(contents.cases["count"]) for at in record["cases"]
    ):
        raise ValueError
    return tuple(map(int, record["cases"]))
