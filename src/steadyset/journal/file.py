"""An append-only file of evaluations, and the layer that keeps and replays it."""

import contextlib
import os
import time
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import portalocker

from steadyset._sets import Labels, Mask, Sets, labels_of, shorten
from steadyset.evaluation.history import encode
from steadyset.evaluation.sources import Arrivals, Failure, Outcome, Source
from steadyset.journal.format import (
    Contents,
    JournalError,
    header,
    line_of,
    names_of,
    parse,
)

_SECONDS_BETWEEN_SYNCS = 0.5


class Diverged(Exception):
    """The solver does not retrace the recorded run, so its values are to be used as data."""


def read_journal(path: str | os.PathLike[str]) -> Contents:
    """What a journal holds now. It may be in use."""
    with open(path, "rb") as file:
        contents = parse(file, path)
    if contents.run is None:
        raise JournalError(f"The journal {path} is empty. Start a run with it first.")
    return contents


class Journal:
    """A journal file, locked against other writers until it is closed."""

    def __init__(
        self, path: str | os.PathLike[str], items: Labels, minimize: bool, score: str | None
    ) -> None:
        self._score = score
        self._path, self._names, self._minimize = Path(path), names_of(items), minimize
        self._synced = time.monotonic()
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
            self.contents = self._load()
        except BaseException:
            self._file.close()
            raise

    def begin(self, run: dict[str, Any], anew: bool = False) -> None:
        """Go on with the last run if it had these settings. Otherwise start a new one."""
        contents = self.contents
        recorded = (contents.earlier | contents.latest).values()
        # Failures alone suggest a broken score, which may have been mended since.
        retry = run["on_error"] == "raise" or all(isinstance(o, Failure) for o in recorded)
        if anew or run != contents.run or (retry and _failures(contents.latest)):
            opening = (
                header(self._names, self._minimize, self._score) if contents.run is None else {}
            )
            self._append(opening | {"run": run})
            contents.start(run)
        if retry:
            for key in _failures(contents.earlier):
                del contents.earlier[key]

    def record(self, mask: Mask, key: bytes, outcome: Outcome) -> None:
        entry: dict[str, Any] = {"set": labels_of(mask, self._names)}
        if isinstance(outcome, Failure):
            entry["error"] = outcome.message
        else:
            entry["value"] = -outcome if self._minimize else outcome
        self._append(entry)
        self.contents.latest[key] = outcome

    def finish(self, mask: Mask, summary: dict[str, Any]) -> None:
        result = {"selected": labels_of(mask, self._names)} | summary
        if result != self.contents.result:
            self._append({"result": result})

    def close(self) -> None:
        if not self._file.closed:
            with contextlib.suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()

    def _load(self) -> Contents:
        try:
            portalocker.lock(self._file, portalocker.LOCK_EX | portalocker.LOCK_NB)
        except portalocker.LockException:
            raise JournalError(
                f"The journal {self._path} is in use by another run. Wait for that run to end, "
                "or name another file."
            ) from None
        with open(self._file.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            contents = parse(lines, self._path)
        if contents.run is not None and contents.names != self._names:
            differing = sorted(set(contents.names) ^ set(self._names), key=str)
            how = f"{shorten(differing)} differ" if differing else "their order differs"
            raise JournalError(
                f"The journal {self._path} is for other items: {how}. Pass the same items, or "
                "name another file."
            )
        if contents.run is not None and contents.minimize != self._minimize:
            goal = "minimizes" if contents.minimize else "maximizes"
            raise JournalError(
                f"The journal {self._path} {goal} its score. Do the same, or name another file."
            )
        if contents.run is not None and contents.score != self._score:
            raise JournalError(
                f"The journal {self._path} is for another score: other data, or another model. "
                "Name another file."
            )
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
        self._torn = self._unterminated = False
        self.contents.length += len(line)


class Journaled(Source):
    """Answers from the journal's last run where it can, and records everything else."""

    def __init__(self, source: Source, journal: Journal, keep_failures: bool) -> None:
        self._source, self._journal, self._keep_failures = source, journal, keep_failures
        self.unplayed = dict(journal.contents.latest)

    def evaluate(self, sets: Sets) -> Arrivals:
        keys = encode(sets)
        recorded = {row: self.unplayed.pop(k) for row, k in enumerate(keys) if k in self.unplayed}
        rows = np.setdiff1d(np.arange(len(sets)), list(recorded)).tolist()
        if rows and self.unplayed:
            raise Diverged
        yield from recorded.items()
        if not rows:
            return
        with contextlib.closing(self._source.evaluate(sets[rows])) as arrivals:
            for at, outcome in arrivals:
                if self._keep_failures or not isinstance(outcome, Failure):
                    self._journal.record(sets[rows[at]], keys[rows[at]], outcome)
                yield rows[at], outcome

    def wind_down(self) -> None:
        self._source.wind_down()


def _failures(outcomes: dict[bytes, Outcome]) -> list[bytes]:
    return [key for key, outcome in outcomes.items() if isinstance(outcome, Failure)]


def _let_go_in_child() -> None:
    # A forked worker would share the lock, and hold it after its parent was killed.
    for journal in _open_journals:
        journal._file.close()


_open_journals: weakref.WeakSet[Journal] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_child)
