"""What a journal holds."""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from steadyset.evaluation.observations import Observation, Request
from steadyset.evaluation.outcomes import has_failed
from steadyset.journal.records import readable_names


@dataclass
class Contents:
    """The rows are kept by request, in their order of arrival."""

    names: list[Any] = field(default_factory=list)
    minimize: bool = False
    score: str | None = None  # tells the score from others, where steadyset knows what it is
    items_digest: str | None = None  # of their content, where their names do not give it
    cases: dict[str, Any] | None = None  # their count and digests, and the hidden ones
    run: dict[str, Any] | None = None  # the settings of the last run; None in an empty journal
    about: dict[str, Any] = field(default_factory=dict)  # the last run's release and score
    runs: int = 0
    earlier: dict[Request, Observation] = field(default_factory=dict)  # from before the last run
    latest: dict[Request, Observation] = field(default_factory=dict)  # from the last run
    added: dict[bytes, float] = field(default_factory=dict)  # by `Search.add`, at no cost
    is_stale: bool = False  # whether values have been added since the last run started
    outage_failures: int = 0  # withdrawn as an outage since the last value
    times_withdrawn: Counter[Request] = field(default_factory=Counter)
    asked: dict[Request, None] = field(default_factory=dict)  # by an asynchronous `Search`; untold
    has_shown_hidden: bool = False  # whether any result has had a value from the hidden cases
    had_shown_hidden: bool = False  # the same, before the last run started
    result: dict[str, Any] | None = None  # of the last call, if nothing has come since
    length: int = 0  # in bytes, without a torn last line
    records: list[Any] | None = None  # the items' content, where their names do not give it

    @property
    def labels(self) -> list[Any]:
        """The items, as near to the user's own as the journal has them."""
        return readable_names(self.names) if self.records is None else self.records

    @property
    def seconds(self) -> float | None:
        """From the last run's first call to its last value, pauses included."""
        timed = [(x.arrived, x.seconds or 0) for x in self.latest.values() if x.arrived is not None]
        if not timed:
            return None
        return max(end for end, _ in timed) - min(end - seconds for end, seconds in timed)

    @property
    def rows(self) -> list[Observation]:
        """All of them, with each run's in its own order."""
        rows = self.earlier | {row.request: row for row in _in_order(self.latest)}
        return list(rows.values())

    def failures(self) -> list[Observation]:
        """In order of arrival."""
        return [row for row in (self.earlier | self.latest).values() if has_failed(row.outcome)]

    def failures_at_the_end(self) -> list[Observation]:
        latest_first = reversed((self.earlier | self.latest).values())
        return list(takewhile(lambda row: has_failed(row.outcome), latest_first))

    def start(self, run: dict[str, Any], about: dict[str, Any]) -> None:
        self.earlier = {row.request: row for row in self.rows}
        self.had_shown_hidden = self.has_shown_hidden
        if run != self.run:
            self.asked = {}
        self.run, self.about, self.latest, self.result = run, about, {}, None
        self.runs, self.is_stale = self.runs + 1, False

    def record(self, row: Observation) -> None:
        self.result = None
        if not has_failed(row.outcome):
            self.outage_failures = 0
        self.asked.pop(row.request, None)
        self.latest[row.request] = row

    def add(self, key: bytes, value: float) -> None:
        self.is_stale, self.result = True, None
        self.added[key] = value

    def withdraw(self, requests: list[Request], is_outage: bool) -> None:
        """Their failures no longer count, and they can be made again."""
        for request in requests:
            self.latest.pop(request, None)
            self.earlier.pop(request, None)
        self.result = None
        self.times_withdrawn.update(requests)
        if is_outage:
            self.outage_failures += len(requests)

    def finish(self, result: dict[str, Any]) -> None:
        self.result = result
        if (result.get("hidden") or result.get("held_out")) and result["stop_reason"] != "outage":
            self.has_shown_hidden = True


def _in_order(rows: dict[Request, Observation]) -> list[Observation]:
    return sorted(rows.values(), key=lambda row: math.inf if row.number is None else row.number)
