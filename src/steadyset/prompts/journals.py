"""Every job has a journal, so that what it pays for outlives whatever stops it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from steadyset.journal.contents import Contents
from steadyset.journal.file import JournalMismatch
from steadyset.journal.format import JournalError, parse
from steadyset.prompts.answers import Answers, answers_path
from steadyset.run.journaling import seed_for
from steadyset.run.options import Seed

JournalPath = str | os.PathLike[str] | None


def recorded(journal: JournalPath) -> Contents | None:
    """What the journal holds, or None if it has not been started."""
    if journal is None or not Path(journal).is_file():
        return None
    with open(journal, "rb") as lines:
        contents = parse(lines, journal)
    return None if contents.run is None else contents


def seed_of(given: Seed, journal: JournalPath) -> int:
    """Without a seed, the journal's, or else a new one."""
    contents = recorded(journal) if given is None else None
    if contents is not None and contents.run is not None:
        return int(contents.run["seed"])
    if given is None and journal is not None:
        given = Answers(answers_path(Path(journal))).seed
    return seed_for(given)


def paid_note(journal: JournalPath) -> tuple[str, ...]:
    """For a plan, whose figures are for all runs on the journal."""
    if journal is None or recorded(journal) is None:
        return ()
    count = len(Answers(answers_path(Path(journal))).paid)
    return (f"The journal's earlier runs have paid for {count:,} of these calls.",) if count else ()


class NothingWorks(ValueError):
    """The first calls all scored 0, so the cause is in the settings."""


def _other_settings(journal: Path) -> str:
    text = (
        f"The journal {journal} was started with other settings. The calls may be raised, but the "
        "data, the seed, the model, the grading and what is chosen from must stay, and so must its "
        "limits. Use the same, or name another journal."
    )
    if answers_path(journal).exists():
        text += (
            f" Or delete it, keep {answers_path(journal)}, and give the seed "
            f"{seed_of(None, journal)}: what that file answers is not paid for again."
        )
    return text


class KeptJournal:
    """The user's journal, or else a temporary one.

    Attributes
    ----------
    is_needed
        Whether the job stopped early, so that a temporary journal must stay.
    """

    def __init__(self, given: JournalPath) -> None:
        self.is_temporary, self.is_needed = given is None, False
        self.path = Path(given or Path(tempfile.mkdtemp(prefix="steadyset-"), "run.jsonl"))

    def note_stop(self, stop_reason: str) -> tuple[str, ...]:
        """Returns a note on how to go on, if the job was cut short."""
        self.is_needed = stop_reason in ("interrupted", "outage") and self.holds_paid_work()
        return (self.how_to_go_on,) if self.is_needed else ()

    @property
    def how_to_go_on(self) -> str:
        return f"What was paid for is kept. To go on, run it again with the journal {self.path}."

    def holds_paid_work(self) -> bool:
        try:
            contents, answers = recorded(self.path), Answers(answers_path(self.path)).paid
        except (OSError, ValueError):
            return True  # when in doubt, nothing is deleted
        if answers:
            return any("failure" not in answer for answer in answers)
        return contents is not None and bool(contents.rows)


@contextmanager
def kept_journal(given: JournalPath) -> Iterator[KeptJournal]:
    """An error that leaves paid work in a temporary journal gets a note that names it.

    A new journal in which nothing has worked is removed. It would bind the next try to the settings
    that failed, such as a mistyped model.
    """
    journal = KeptJournal(given)
    files = [journal.path, answers_path(journal.path)]
    is_new = not any(file.exists() for file in files)
    try:
        yield journal
    except JournalMismatch as error:
        raise JournalError(_other_settings(journal.path)) from error
    except BaseException as error:
        journal.is_needed = journal.holds_paid_work() and not isinstance(error, NothingWorks)
        if journal.is_needed and journal.is_temporary:
            error.add_note(journal.how_to_go_on)
        elif is_new and not journal.is_needed and not isinstance(error, JournalError):
            for file in files:
                file.unlink(missing_ok=True)
        raise
    finally:
        if journal.is_temporary and not journal.is_needed:
            shutil.rmtree(journal.path.parent, ignore_errors=True)
