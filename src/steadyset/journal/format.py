"""The journal's lines, written and read. The manual documents the format."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from steadyset._checks import index_of, spelled
from steadyset._sets import Labels, mask_of
from steadyset.evaluation.history import encode
from steadyset.evaluation.sources import Failure, Outcome

FORMAT = "steadyset journal"
VERSION = 1


class JournalError(ValueError):
    """A journal cannot be used or written. What it already holds is left as it was."""


@dataclass
class Contents:
    """What a journal holds. Values are as maximized: negated if the journal says `minimize`."""

    names: list[Any] = field(default_factory=list)
    minimize: bool = False
    score: str | None = None  # names the score, where steadyset knows what it is
    run: dict[str, Any] | None = None  # the settings of the last run; None in an empty journal
    earlier: dict[bytes, Outcome] = field(default_factory=dict)  # from before the last run
    latest: dict[bytes, Outcome] = field(default_factory=dict)  # from the last run
    result: dict[str, Any] | None = None  # of the last run, if it finished
    length: int = 0  # in bytes, without a torn last line

    def start(self, run: dict[str, Any]) -> None:
        self.earlier |= self.latest
        self.run, self.latest, self.result = run, {}, None


def names_of(items: Labels) -> list[Any]:
    """The labels as JSON holds them: strings and integers as they are, all else spelled out."""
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


def line_of(record: dict[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def header(names: list[Any], minimize: bool, score: str | None) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "items": names,
        "minimize": minimize,
        "score": score,
    }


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
                contents.score = record["score"]
                index = index_of(contents.names)
                contents.start(record["run"])
            elif line.strip():
                _take(record, contents, index)
        except (KeyError, TypeError, ValueError, OverflowError):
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
    if record.get("version") != VERSION:
        raise JournalError(
            f"The journal {path} has format version {record.get('version')}, newer than the "
            f"version {VERSION} that this release reads. Upgrade steadyset."
        )


def _take(record: Any, contents: Contents, index: dict[Any, int]) -> None:
    match record:
        case {"set": list(names), "value": int(value) | float(value)} if math.isfinite(value):
            outcome: Outcome = -float(value) if contents.minimize else float(value)
        case {"set": list(names), "error": str(message)}:
            outcome = Failure(message)
        case {"run": {"seed": int()} as run}:
            return contents.start(dict(run))
        case {"result": dict(result)}:
            contents.result = result
            return None
        case _:
            raise ValueError
    key = encode(mask_of([index[name] for name in names], len(index))[None])[0]
    contents.latest[key] = outcome
    return None
