"""An append-only file of evaluations."""

import contextlib
import os
import time
import warnings
import weakref
from pathlib import Path
from typing import Any

import portalocker

from steadyset._sets import Mask, shorten
from steadyset.evaluation.outcomes import Failure, Outcome
from steadyset.journal.format import Contents, JournalError, entry, header, line_of, parse

_SECONDS_BETWEEN_SYNCS = 0.5


class JournalInUse(JournalError):
    """Another run holds the journal's lock."""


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
    """

    def __init__(self, path: str | os.PathLike[str], expected: Contents) -> None:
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
        recorded = (contents.earlier | contents.latest).values()
        # Failures alone suggest a broken score, which may have been mended since.
        is_broken = run["budget"] > 0 and all(isinstance(o, Failure) for o in recorded)
        retry = run["on_error"] == "raise" or is_broken
        if (
            anew
            or contents.is_stale
            or run != contents.run
            or (retry and _failures(contents.latest))
        ):
            opening = header(contents) if contents.run is None else {}
            self._append(opening | {"run": run, "about": about})
            contents.start(run, about)
        if retry:
            for key in _failures(contents.earlier):
                del contents.earlier[key]

    def record(self, request: Mask, key: bytes, outcome: Outcome) -> None:
        if all(
            held.get(key) is not outcome for held in (self.contents.latest, self.contents.earlier)
        ):
            self._append(entry(request, outcome, self.contents.names))
            self.contents.latest[key] = outcome

    def add(self, mask: Mask, key: bytes, value: float) -> None:
        self._append(entry(mask, value, self.contents.names) | {"added": True})
        self.contents.is_stale, self.contents.added[key] = True, value

    def finish(self, result: dict[str, Any]) -> None:
        if result != self.contents.result:
            self._append({"result": result})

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
        elif mismatch := _mismatch(contents, expected):
            raise JournalError(f"The journal {self._path} {mismatch}, or name another file.")
        self._file.seek(max(0, contents.length - 1))
        self._unterminated = contents.length > 0 and self._file.read(1) != b"\n"
        self._torn = self._file.seek(0, os.SEEK_END) > contents.length
        return contents

    def _append(self, record: dict[str, Any]) -> None:
        line = b"\n" * self._unterminated + line_of(record)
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


def _mismatch(held: Contents, expected: Contents) -> str | None:
    if held.names != expected.names:
        differing = sorted(set(held.names) ^ set(expected.names), key=str)
        how = f"{shorten(differing)} differ" if differing else "their order differs"
        return f"is for other items: {how}. Pass the same items"
    if held.minimize != expected.minimize:
        return f"{'minimizes' if held.minimize else 'maximizes'} its score. Do the same"
    if held.score not in (expected.score, *expected.earlier_scores):
        return "is for another score: other data, or another model. Use the same"
    theirs, mine = held.cases or {}, expected.cases or {}
    if any(theirs.get(key) != mine.get(key) for key in ("count", "digest")):
        return f"is for {'other' if theirs else 'a score without'} cases. Pass the same as before"
    if theirs.get("hold_out") != mine.get("hold_out"):
        return "hides other cases. Pass the same hold_out and groups"
    return None


def _failures(outcomes: dict[bytes, Outcome]) -> list[bytes]:
    return [key for key, outcome in outcomes.items() if isinstance(outcome, Failure)]


def _let_go_in_child() -> None:
    # A forked worker would share the lock, and hold it after its parent was killed.
    for journal in _open_journals:
        journal._file.close()


_open_journals: weakref.WeakSet[Journal] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_child)
