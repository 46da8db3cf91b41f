"""Notes on a result. People read their text, and programs their kind."""

from enum import StrEnum, auto
from typing import Any, Self


class NoteKind(StrEnum):
    OTHER = auto()
    LOOKS_SMOOTH = auto()
    NOT_HELD_OUT = auto()
    HIDDEN_CASES_REUSED = auto()
    OBSERVED_WITH_CASES = auto()
    OTHER_COMMAND = auto()
    HELD_OUT_ROWS = auto()
    UNFINISHED = auto()
    OUTAGE = auto()
    IDLE_WORKERS = auto()
    NO_INTERVAL = auto()
    STOPPED_EARLY = auto()
    EMPTY_SET_UNTRIED = auto()
    NO_IMPORTANCE_INTERVAL = auto()
    NOT_THE_BEST_MEASURED = auto()
    WORSE_THAN_BASELINE = auto()
    TOLERANCE_UNCONFIRMED = auto()
    ITEMS_LEFT_OUT = auto()
    NOISE_OF_A_CALL = auto()
    FAILING_CASES = auto()
    FAILED_HIDDEN_CASES = auto()
    FAILURES_LEFT_OUT = auto()
    PROPOSAL_REJECTED = auto()
    UNDECIDED = auto()


class Note(str):
    """A string with a `kind`."""

    kind: NoteKind

    def __new__(cls, kind: NoteKind, text: str) -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.kind, str(self))


def as_note(text: str) -> Note:
    """An objective's or a solver's note may be a plain string."""
    return text if isinstance(text, Note) else Note(NoteKind.OTHER, text)
