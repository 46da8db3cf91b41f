"""Reads a journal as the kind of result that its last run gives."""

import os
from collections.abc import Callable
from typing import Any

from steadyset._sets import Labels
from steadyset.ablation.journaling import KIND as ABLATE
from steadyset.ablation.journaling import ablation_of
from steadyset.journal.contents import Contents
from steadyset.journal.file import read_journal
from steadyset.journal.format import JournalError
from steadyset.run.load import result_of
from steadyset.run.spending import with_calls
from steadyset.tradeoff.journaling import KIND as FRONTIER
from steadyset.tradeoff.journaling import read_frontier

# By the "kind" in a run's settings, which a search lacks.
_READERS: dict[str | None, Callable[[Contents, Labels], Any]] = {
    None: result_of,
    ABLATE: ablation_of,
    FRONTIER: read_frontier,
}


def load(journal: str | os.PathLike[str]) -> Any:
    """The result of a journal's last run, finished or not. It needs no score, and changes no file.

    A run that is going on, or was killed, gets the default method's answer from the values so far,
    with the `stop_reason` ``"running"``. Strings and whole numbers come back as they were, a record
    as a dict of its fields, and any other item as a list or as text. A run of `ablate` gives an
    `Ablation`, and one of `frontier` a `Frontier`.

    Examples
    --------
    >>> import tempfile, steadyset as ss
    >>> path = f"{tempfile.mkdtemp()}/run.jsonl"
    >>> result = ss.maximize(sum, 20, 2, budget=30, seed=0, journal=path)
    >>> ss.load(path).selected == result.selected
    True
    """
    return read_result(read_journal(journal))


def read_result(contents: Contents) -> Any:
    name = (contents.run or {}).get("kind")
    if name not in _READERS:
        raise JournalError(
            f"The journal's last run is from {name}, which this release lacks. Upgrade steadyset."
        )
    return with_calls(_READERS[name](contents, contents.labels), contents.rows)
