"""Notes on a result. People read their text, and programs their kind."""

from collections.abc import Collection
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


def notes_record(notes: Collection[str]) -> dict[str, list[str]]:
    """The entries of a journal's result that hold its notes."""
    return {"notes": list(notes), "note_kinds": [as_note(note).kind.value for note in notes]}


def read_notes(recorded: dict[str, Any]) -> tuple[Note, ...]:
    """A note is of the kind `OTHER` if the journal gives none, or one from a later release."""
    texts, known = recorded.get("notes", []), {kind.value: kind for kind in NoteKind}
    names = recorded.get("note_kinds", [None] * len(texts))
    kinds = [known.get(name, NoteKind.OTHER) for name in names]
    return tuple(Note(kind, text) for kind, text in zip(kinds, texts, strict=True))
