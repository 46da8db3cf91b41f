"""The file beside a journal that keeps each paid answer from the moment that it arrives.

A journal has a line for a whole batch of cases, and no room for a model's words. The manual
documents this file's format.
"""

import json
import os
import threading
from pathlib import Path
from typing import Any, NamedTuple

from steadyset.journal.format import JournalError, line_of

Answer = dict[str, Any]

_FORMAT = "steadyset answers"
_VERSION = 1
_HEADER = line_of({"format": _FORMAT, "version": _VERSION})


class Schedule(NamedTuple):
    """What a run must know to retrace its steps. `settings` is a digest of the user's own."""

    settings: str
    case_budget: int
    cases_ahead: int


def answers_path(journal: Path) -> Path:
    return journal.with_name(f"{journal.name}.answers")


class Answers:
    """Answers by the digest of their question. Threads may add to it.

    Attributes
    ----------
    paid
        The answers that count against the limit: those since the journal was started.
    schedule
        The last that was recorded.
    seed
        Likewise. It is for calls that are made before the journal has its first line.
    """

    def __init__(self, path: Path) -> None:
        self.paid: list[Answer] = []
        self.schedule: Schedule | None = None
        self.seed: int | None = None
        self._path, self._lock = path, threading.Lock()
        self._known: dict[str, Answer] = {}
        if path.exists():
            self._read(path.read_bytes())

    def get(self, question: str) -> Answer | None:
        return self._known.get(question)

    def add(self, question: str, answer: Answer) -> None:
        self._append({"question": question, "answer": answer})

    def note_seed(self, seed: int) -> None:
        if seed != self.seed:
            self._append({"seed": seed})

    def start(self, schedule: Schedule, is_new_journal: bool) -> None:
        if is_new_journal or schedule != self.schedule:
            self._append({"schedule": schedule._asdict(), "new_journal": is_new_journal})

    def _read(self, content: bytes) -> None:
        if _HEADER.startswith(content):
            return
        if not content.startswith(_HEADER):
            raise JournalError(
                f"{self._path} is not a file of answers that this release reads. Name another "
                "journal, or upgrade steadyset."
            )
        for line in content.splitlines()[1:]:
            try:
                self._take(json.loads(line))
            except (ValueError, LookupError, TypeError):
                continue  # torn by a kill or a full disk, so that question is asked again

    def _take(self, record: dict[str, Any]) -> None:
        if "seed" in record:
            self.seed = int(record["seed"])
        elif "schedule" in record:
            self.schedule = Schedule(**record["schedule"])
            if record["new_journal"]:
                self.paid = []
        else:
            self._known[record["question"]] = record["answer"]
            self.paid.append(record["answer"])

    def _append(self, record: dict[str, Any]) -> None:
        line = line_of(record)
        with self._lock:
            try:
                with self._path.open("a+b") as file:
                    if file.tell() < len(_HEADER):
                        file.truncate(0)
                        file.write(_HEADER)
                    else:
                        file.seek(-1, os.SEEK_END)
                        line = line if file.read(1) == b"\n" else b"\n" + line
                    file.write(line)
            except OSError as error:
                raise JournalError(
                    f"Cannot write to {self._path}: {error.strerror}. What it holds is safe. "
                    "Free some disk space, and repeat the call to go on."
                ) from error
            self._take(record)
