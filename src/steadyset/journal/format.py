"""The journal's lines, written and read. The manual documents the format."""

import json
import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from steadyset._keys import encode
from steadyset._labels import are_hashable, index_of, spelled
from steadyset._sets import Labels, Mask, labels_of, mask_of
from steadyset.evaluation.outcomes import Failure, Outcome

FORMAT = "steadyset journal"
VERSION = 2  # the same as 1, but with cases. A journal without them is still written as 1.
_LONGEST_NAME = 60


class JournalError(ValueError):
    """A journal cannot be used or written. What it already holds is left as it was."""


@dataclass
class Contents:
    """What a journal holds. Values have the score's own sign, and are keyed by request."""

    names: list[Any] = field(default_factory=list)
    minimize: bool = False
    score: str | None = None  # tells the score from others, where steadyset knows what it is
    earlier_scores: tuple[str, ...] = ()  # how earlier releases wrote `score`
    cases: dict[str, Any] | None = None  # their count and digest, and the hidden ones
    run: dict[str, Any] | None = None  # the settings of the last run; None in an empty journal
    about: dict[str, Any] = field(default_factory=dict)  # the last run's release and score
    runs: int = 0
    earlier: dict[bytes, Outcome] = field(default_factory=dict)  # from before the last run
    latest: dict[bytes, Outcome] = field(default_factory=dict)  # from the last run
    added: dict[bytes, float] = field(default_factory=dict)  # by `Search.add`, at no cost
    is_stale: bool = False  # whether values have been added since the last run started
    result: dict[str, Any] | None = None  # of the last run, if it finished
    length: int = 0  # in bytes, without a torn last line

    def start(self, run: dict[str, Any], about: dict[str, Any]) -> None:
        self.earlier |= self.latest
        self.run, self.about, self.latest, self.result = run, about, {}, None
        self.runs, self.is_stale = self.runs + 1, False


def names_of(items: Labels) -> list[Any]:
    """The labels as JSON holds them: strings and integers as they are, all else spelled out."""
    if not are_hashable(items):
        return [f"{at}: {_abridged(label)}" for at, label in enumerate(items)]
    names = [label if type(label) in (str, int) else spelled(label) for label in items]
    for label, name in zip(items, names, strict=True):
        if not isinstance(label, str | int) and " at 0x" in str(name):
            raise JournalError(
                f"The item {name} has no lasting name, so a journal could not be resumed. "
                "Use strings, numbers or tuples as labels."
            )
    if len(set(names)) < len(names):
        raise JournalError("Two items print alike, so a journal would confuse them. Rename one.")
    return names


def digest_of(labels: Labels) -> str:
    return f"{zlib.crc32(' '.join(map(_abridged, labels)).encode(errors='replace')):08x}"


def _abridged(label: Any) -> str:
    text = spelled(label)
    if " at 0x" in text:
        return type(label).__name__
    if len(text) <= _LONGEST_NAME:
        return text
    return f"{text[:_LONGEST_NAME]}... {zlib.crc32(text.encode(errors='replace')):08x}"


def line_of(record: dict[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def header(contents: Contents) -> dict[str, Any]:
    record = {
        "format": FORMAT,
        "version": 1 if contents.cases is None else VERSION,
        "items": contents.names,
        "minimize": contents.minimize,
        "score": contents.score,
    }
    return record if contents.cases is None else record | {"cases": contents.cases}


def entry(request: Mask, outcome: Outcome, names: list[Any]) -> dict[str, Any]:
    record: dict[str, Any] = {"set": labels_of(request[: len(names)], names)}
    if len(request) > len(names):
        record["cases"] = np.flatnonzero(request[len(names) :]).tolist()
    if isinstance(outcome, Failure):
        return record | {"error": outcome.message}
    return record | (
        {"value": outcome} if isinstance(outcome, float) else {"values": outcome.tolist()}
    )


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


def _check_header(record: Any, path: object) -> None:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise JournalError(
            f"{path} is not a steadyset journal, or its first line is damaged. Name another file."
        )
    if record.get("version") != (VERSION if "cases" in record else 1):
        raise JournalError(
            f"The journal {path} has format version {record.get('version')}, in a form newer "
            "than this release reads. Upgrade steadyset."
        )


def _take(record: Any, contents: Contents, index: dict[Any, int]) -> None:
    outcome: Outcome
    match record:
        case {"set": list(names), "value": int(value) | float(value)} if math.isfinite(value):
            outcome = float(value)
        case {"set": list(names), "values": list(values)} if len(values) == len(record["cases"]):
            outcome = np.asarray_chkfinite(values, float)
        case {"set": list(names), "error": str(message)}:
            outcome = Failure(message)
        case {"run": {"seed": int()} as run}:
            return contents.start(dict(run), record.get("about", {}))
        case {"result": dict(result)}:
            contents.result = result
            return None
        case _:
            raise ValueError
    request = mask_of([index[name] for name in names], len(index))
    if record.get("added") and isinstance(outcome, float):
        contents.added[encode(request[None])[0]], contents.is_stale = outcome, True
        return None
    if contents.cases is not None:
        request = np.append(request, mask_of(record["cases"], contents.cases["count"]))
    contents.latest[encode(request[None])[0]] = outcome
    return None
