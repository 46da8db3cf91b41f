"""Successive halving (Karnin, Koren and Somekh, 2013), a rival wherever a score has cases.

It starts with many random sets on a few cases. Each round keeps the better half, or third, and
scores those on more cases. All sets get the same cases, and no value is paid for twice.
"""

import bisect
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np


class Form(NamedTuple):
    starts: int  # sets in the first round, for each pass of the budget
    factor: int  # each round divides the sets by this, and multiplies their cases by it

    def __str__(self) -> str:
        return f"{self.starts} sets a pass, keeping 1/{self.factor}"


# With one set a pass, every set gets every case: that is best of random. With a few hundred cases,
# 64 is about as many as the budget can give one case each and still pay for the later rounds.
FORMS = [Form(starts, factor) for starts in (1, 2, 4, 8, 12, 16, 32, 64) for factor in (2, 3, 4)]
MOST_STARTS = max(form.starts for form in FORMS)


def _cost(sets: int, done: int, cases: int, count: int, factor: int) -> int:
    """Of all rounds to come, if this one takes `sets` sets from `done` cases to `cases`."""
    cost = 0
    while sets > 1:
        cost += sets * (cases - done)
        sets, done, cases = math.ceil(sets / factor), cases, min(cases * factor, count)
    return cost


def _cases_affordable(sets: int, done: int, count: int, factor: int, budget: int) -> int:
    choices = range(done + 1, count + 1)
    return done + bisect.bisect_right(
        choices, budget, key=lambda cases: _cost(sets, done, cases, count, factor)
    )


def halving(score: Callable, candidates: Sequence, cases: np.ndarray, passes: int, form: Form):
    """The last of the `candidates` to remain. They and the `cases` come in a random order.

    `score(candidate, cases)` gives a value for each case. Every round takes as many cases as leave
    enough for the later rounds, so what one loses to rounding goes to the next.
    """
    count, left, done = len(cases), passes * len(cases), 0
    starts = min(form.starts * passes, len(candidates))
    while _cost(starts, 0, 1, count, form.factor) > left:  # each needs at least one case
        starts -= 1
    alive, totals = np.arange(starts), np.zeros(starts)
    while len(alive) > 1:
        upto = _cases_affordable(len(alive), done, count, form.factor, left)
        if upto > done:
            for at in alive:
                totals[at] += np.sum(score(candidates[at], cases[done:upto]))
        left -= len(alive) * (upto - done)
        done = upto
        ranked = alive[np.argsort(-totals[alive], kind="stable")]
        alive = ranked[: math.ceil(len(alive) / form.factor)]
    return candidates[alive[0]]
