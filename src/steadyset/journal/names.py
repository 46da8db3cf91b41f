"""How a journal knows its items and its cases."""

import zlib
from typing import Any

from steadyset._digest import digest
from steadyset._labels import are_hashable, spelled
from steadyset._sets import Labels
from steadyset.evaluation.cases import CaseTable
from steadyset.journal.format import JournalError

_LONGEST_NAME = 60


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


def items_digest(items: Labels) -> str | None:
    """None if the names say it all."""
    return None if _are_plain(items) else digest(items)


def cases_record(cases: CaseTable) -> dict[str, Any]:
    """For the journal's first line. Version 2 has `digest` alone, which is of how they print."""
    hidden = cases.share if cases.named is None else _checksum(cases.named.nonzero()[0].tolist())
    record = {
        "count": len(cases),
        "content": digest(cases.labels),
        "digest": _checksum(cases.labels),
        "hold_out": f"{hidden} {_checksum(cases.groups.tolist())}",
    }
    if _are_plain(cases.labels) and cases.named is None:  # then `steadyset ask` can go on
        listed = len(cases) if cases.labels == range(len(cases)) else list(cases.labels)
        record |= {"labels": listed, "share": cases.share}
    if cases.has_groups:
        record["groups"] = cases.groups.tolist()
    if cases.strata.any():
        record["strata"] = cases.strata.tolist()
    return record


def _are_plain(labels: Labels) -> bool:
    return isinstance(labels, range) or all(type(label) in (str, int) for label in labels)


def _checksum(labels: Labels) -> str:
    return f"{zlib.crc32(' '.join(map(_abridged, labels)).encode(errors='replace')):08x}"


def _abridged(label: Any) -> str:
    text = spelled(label)
    if " at 0x" in text:
        return type(label).__name__
    if len(text) <= _LONGEST_NAME:
        return text
    return f"{text[:_LONGEST_NAME]}... {zlib.crc32(text.encode(errors='replace')):08x}"
