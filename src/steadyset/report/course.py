"""The course of a search: the answer that its values gave, at each of several costs."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steadyset.evaluation.observations import Observation, Request
from steadyset.journal.contents import Contents
from steadyset.results.result import Result
from steadyset.run.load import result_of

_MOST_STANDINGS = 12
_MOST_SECONDS = 15.0  # for one page


class Standing(NamedTuple):
    """`cost` is in evaluations or, with cases, in case evaluations."""

    cost: int
    value: float
    interval: tuple[float, float] | None
    baseline_value: float | None

    @classmethod
    def of(cls, result: Result) -> "Standing":
        cost = result.evaluations if result.case_evaluations is None else result.case_evaluations
        return cls(cost, result.value, result.interval, result.baseline_value)


class Course:
    """Reads ever longer starts of a journal, as `load` would. It remembers what it has read."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, int, Request], Standing] = {}

    def standings(self, contents: Contents, result: Result) -> list[Standing]:
        """The last is `result` itself, unless its value comes from the hidden cases.

        There are none if the run is so large that reading it many times would take too long.
        """
        hidden = set((contents.cases or {}).get("hidden", ()))
        rows = [row for row in contents.rows if hidden.isdisjoint(row.request.cases)]
        counts = list(_counts_below(len(rows)))
        if result.hidden is not None:
            counts.append(len(rows))
        standings, deadline = [], time.monotonic() + _MOST_SECONDS
        for done, count in enumerate(counts, 1):
            started = time.monotonic()
            standings.append(self._after(rows[:count], contents))
            now, left = time.monotonic(), len(counts) - done
            is_warm = done > 1  # the first reading also loads libraries
            if is_warm and left and now + left * (now - started) > deadline:
                return []
        if result.hidden is None:
            standings.append(Standing.of(result))
        return [standing for standing in standings if math.isfinite(standing.value)]

    def _after(self, rows: list[Observation], contents: Contents) -> Standing:
        key = contents.runs, len(rows), rows[-1].request
        if key not in self._known:
            start = replace(contents, earlier={x.request: x for x in rows}, latest={}, result=None)
            self._known[key] = Standing.of(result_of(start))
        return self._known[key]


def medians(result: Result) -> list[Standing]:
    """Of the values of the sets tried, in equal parts of the run. With cases, costs are rough."""
    values = result.history.values[result.history.observed :]
    cost, standings = Standing.of(result).cost, []
    for part in np.array_split(np.arange(len(values)), 2 * _MOST_STANDINGS):
        if not np.isnan(values[part]).all():
            spent = round(cost * (part[-1] + 1) / len(values))
            standings.append(Standing(spent, float(np.nanmedian(values[part])), None, None))
    return standings


def _counts_below(total: int) -> range:
    """The multiples of a power of two, so that a longer journal shares most of them.

    Examples
    --------
    >>> list(_counts_below(50))
    [8, 16, 24, 32, 40, 48]
    """
    step = 1
    while total > step * _MOST_STANDINGS:
        step *= 2
    return range(step, total, step)
