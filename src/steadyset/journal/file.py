"""An append-only file of evaluations."""

import contextlib
import os
import time
import warnings
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import portalocker

from steadyset._sets import shorten
from steadyset.evaluation.observations import Observation, Request
from steadyset.journal.contents import Contents
from steadyset.journal.format import JournalError, entry, header, line_of, parse, request_entry

_SECONDS_BETWEEN_SYNCS = 0.5


class JournalInUse(JournalError):
    """Another run holds the journal's lock."""


class JournalMismatch(JournalError):
    """The journal is for other items, other cases or another score."""


def read_journal(path: str | os.PathLike[str]) -> Contents:
    """What a journal holds now. It may be in use."""
    with open(path, "rb") as file:
        contents = parse(file, path)
    if contents.run is None:
        raise JournalError(f"The journal {path} is empty. Start a run with it first.")
    return contents


class Journal:
    """A journal file, locked against other writers until it is closed.

    `expected` has the header that the file must agree with, or that an empty file gets.
    `earlier_scores` are what earlier releases wrote for the same score.
    """

    def __init__(
        self, path: str | os.PathLike[str], expected: Contents, earlier_scores: tuple[str, ...] = ()
    ) -> None:
        self._scores = (expected.score, *earlier_scores)
        self._path, self._synced = Path(path), time.monotonic()
        try:
            if self._path.exists() and not self._path.is_file():
                raise OSError(0, "it is not a regular file")
            self._file = self._path.open("a+b", buffering=0)
        except OSError as error:
            raise JournalError(
                f"Cannot open the journal {path}: {error.strerror}. Name a file that you can write."
            ) from error
        _open_journals.add(self)
        try:
            self.contents = self._load(expected)
        except BaseException:
            self._file.close()
            raise

    def begin(self, run: dict[str, Any], about: dict[str, Any], anew: bool = False) -> None:
        """Go on with the last run if it had these settings. Otherwise start a new one."""
        contents = self.contents
        if anew or contents.is_stale or run != contents.run:
            opening = header(contents) if contents.run is None else {}
            self._append(opening | {"run": run, "about": about})
            contents.start(run, about)

    def record(self, row: Observation) -> None:
        self._append(entry(row, self.contents.names))
        self.contents.record(row)

    def add(self, key: bytes, value: float) -> None:
        row = Observation(Request(key), value, arrived=time.time())
        self._append(entry(row, self.contents.names) | {"added": True})
        self.contents.add(key, value)

    def withdraw(self, failures: Sequence[Observation], is_outage: bool = False) -> None:
        """Let these be tried again."""
        if requests := [row.request for row in failures]:
            listed = [request_entry(request, self.contents.names) for request in requests]
            self._append({"withdrawn": listed, "outage": is_outage})
            self.contents.withdraw(requests, is_outage)

    def note_asked(self, requests: Sequence[Request]) -> None:
        """So that an asynchronous search still knows of them when it is opened again."""
        if requests:
            self._append({"asked": [request_entry(x, self.contents.names) for x in requests]})
            self.contents.asked |= dict.fromkeys(requests)

    def finish(self, result: dict[str, Any]) -> None:
        if result != self.contents.result:
            self._append({"result": result})
            self.contents.finish(result)

    @property
    def closed(self) -> bool:
        return self._file.closed

    def close(self) -> None:
        if not self._file.closed:
            with contextlib.suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()

    def _load(self, expected: Contents) -> Contents:
        try:
            portalocker.lock(self._file, portalocker.LOCK_EX | portalocker.LOCK_NB)
        except portalocker.AlreadyLocked:
            raise JournalInUse(
                f"The journal {self._path} is in use by another run. Wait for that run to end, "
                "or name another file."
            ) from None
        except portalocker.LockException:
            warnings.warn(
                f"The file system of the journal {self._path} has no locks. Make sure that only "
                "one run uses it at a time.",
                stacklevel=2,
            )
        with open(self._file.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            contents = parse(lines, self._path)
        if contents.run is None:
            contents = expected
        elif mismatch := _mismatch(contents, expected, self._scores):
            raise JournalMismatch(f"The journal {self._path} {mismatch}, or name another file.")
        self._file.seek(max(0, contents.length - 1))
        self._unterminated = contents.length > 0 and self._file.read(1) != b"\n"
        self._torn = self._file.seek(0, os.SEEK_END) > contents.length
        return contents

    def _append(self, record: dict[str, Any]) -> None:
        line = b"\n" + line_of(record) if self._unterminated else line_of(record)
        try:
            if self._torn:
                self._file.truncate(self.contents.length)
            self._torn = True
            written = 0
            while written < len(line):
                written += os.write(self._file.fileno(), line[written:])
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise JournalError(
                f"Cannot write to the journal {self._path}: {error.strerror}. What it holds is "
                "safe. Free some disk space, and repeat the call to go on."
            ) from error
        self.contents.length += len(line)
        self._torn = self._unterminated = False


class Unwritten(Journal):
    """The same record, in memory alone."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents

    @property
    def closed(self) -> bool:
        return False

    def close(self) -> None:
        pass

    def _append(self, record: dict[str, Any]) -> None:
        pass


def _mismatch(held: Contents, expected: Contents, scores: tuple[str | None, ...]) -> str | None:
    is_same_content = held.items_digest is not None and held.items_digest == expected.items_digest
    if held.names != expected.names and not is_same_content:
        differing = sorted(set(held.names) ^ set(expected.names), key=str)
        how = f"{shorten(differing)} differ" if differing else "their order differs"
        return f"is for other items: {how}. Pass the same items"
    if held.items_digest not in (None, expected.items_digest):
        return (
            "is for other items: they print alike, but their content differs. Pass the same items"
        )
    if held.minimize != expected.minimize:
        return f"{'minimizes' if held.minimize else 'maximizes'} its score. Do the same"
    if held.score not in scores:
        return "is for another score: other data, or another model. Use the same"
    theirs, mine = held.cases or {}, expected.cases or {}
    known_by = "content" if "content" in theirs else "digest"  # version 2 has only the second
    if any(theirs.get(key) != mine.get(key) for key in ("count", known_by)):
        return f"is for {'other' if theirs else 'a score without'} cases. Pass the same as before"
    if theirs.get("hold_out") != mine.get("hold_out"):
        return "hides other cases. Pass the same hold_out and groups"
    return None


def _let_go_in_child() -> None:
    # A forked worker would share the lock, and hold it after its parent was killed.
    for journal in _open_journals:
        journal._file.close()


_open_journals: weakref.WeakSet[Journal] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_child)
