"""Values and gains of a weighted sum, over columns, of a concave curve of each column's total."""

import heapq
from typing import NamedTuple, TypeAlias

import numpy as np

from steadyset._jit import helper, in_threads, kernel
from steadyset._sets import Indices, Mask, Sets, Values, blocks, ragged
from steadyset.objectives._rows import Rows
from steadyset.oracles.base import Lookahead, Steps

CAPPED, SQRT, LOG, HAZARD = range(4)
_TOTAL, _HEIGHT, _WEIGHT, _CAP = range(4)  # the rows of the kernels' `state`
_LEAST_LOOKAHEAD = 4096  # gains in a call, if it has picks left to make

_Arrays: TypeAlias = tuple[Indices, Indices, Values]  # see `Rows.arrays`


class ConcaveSums(NamedTuple):
    rows: Rows
    weights: Values
    caps: Values
    curve: int

    def values(self, sets: Sets) -> Values:
        values = np.empty(len(sets))
        for part in blocks(len(sets), self.rows.width):
            values[part] = np.einsum("sc,c->s", self.heights(self.totals(sets[part])), self.weights)
        return values

    def totals(self, sets: Sets) -> Values:
        return _totals(*ragged(sets), self.rows.arrays, self.rows.width)

    def heights(self, totals: Values) -> Values:
        if self.curve == CAPPED:
            return np.minimum(totals, self.caps)
        if self.curve == HAZARD:
            return -np.expm1(-totals)
        return np.sqrt(totals) if self.curve == SQRT else np.log1p(totals)


class ConcaveMarginals(Lookahead):
    def __init__(self, sums: ConcaveSums, start: Mask) -> None:
        super().__init__(start)
        self._rows, self._curve, totals = sums.rows, sums.curve, sums.totals(start[None])[0]
        self._state = np.array([totals, sums.heights(totals), sums.weights, sums.caps])

    def gains(self, items: Indices) -> Values:
        items, gains = np.ascontiguousarray(items, dtype=np.intp), np.empty(len(items))

        def fill(part: slice) -> None:
            _gains(items[part], self.mask, self._rows.arrays, self._state, self._curve, gains[part])

        in_threads(fill, len(items), self._rows.cells(len(items)))
        return gains

    def flip(self, item: int) -> None:
        super().flip(item)
        _flip(item, 1.0 if self.mask[item] else -1.0, self._rows.arrays, self._state, self._curve)

    def lookahead(self, items: Indices, bounds: Values, count: int) -> Steps:
        state = self._state.copy()
        measured, gains, steps = _lazy(items, bounds, count, self._rows.arrays, state, self._curve)
        start = 0
        for pick, end in steps.tolist():
            yield measured[start:end], gains[start:end], pick
            start = end


@helper
def _height(total: float, cap: float, curve: int) -> float:
    if curve == CAPPED:
        return min(total, cap)
    if curve == HAZARD:
        return float(-np.expm1(-total))
    return float(np.sqrt(total) if curve == SQRT else np.log1p(total))


@helper
def _gain(item: int, sign: float, rows: _Arrays, state: Values, curve: int) -> float:
    starts, columns, entries = rows
    first, last, gain = starts[item], starts[item + 1], 0.0
    if len(columns) < len(entries):
        return _dense_gain(entries[first:last], sign, state, curve)
    for at in range(first, last):
        c = columns[at]
        height = _height(max(state[_TOTAL, c] + sign * entries[at], 0.0), state[_CAP, c], curve)
        gain += state[_WEIGHT, c] * (height - state[_HEIGHT, c])
    return gain


@helper
def _dense_gain(row: Values, sign: float, state: Values, curve: int) -> float:
    totals, heights, weights, caps = state[_TOTAL], state[_HEIGHT], state[_WEIGHT], state[_CAP]
    gain = 0.0
    if curve == CAPPED:  # the first two loops are apart so that they vectorize
        for c in range(len(row)):
            gain += weights[c] * (min(totals[c] + sign * row[c], caps[c]) - heights[c])
    elif curve == SQRT:
        for c in range(len(row)):
            gain += weights[c] * (np.sqrt(max(totals[c] + sign * row[c], 0.0)) - heights[c])
    else:
        for c in range(len(row)):
            height = _height(max(totals[c] + sign * row[c], 0.0), caps[c], curve)
            gain += weights[c] * (height - heights[c])
    return gain


@helper
def _add(item: int, sign: float, rows: _Arrays, state: Values, curve: int) -> None:
    starts, columns, entries = rows
    for entry in range(starts[item], starts[item + 1]):
        c = entry - starts[item] if len(columns) < len(entries) else columns[entry]
        state[_TOTAL, c] = max(state[_TOTAL, c] + sign * entries[entry], 0.0)
        state[_HEIGHT, c] = _height(state[_TOTAL, c], state[_CAP, c], curve)


@kernel
def _totals(bounds: Indices, members: Indices, rows: _Arrays, width: int) -> Values:
    starts, columns, entries = rows
    totals = np.zeros((len(bounds) - 1, width))
    for at, total in enumerate(totals):
        for item in members[bounds[at] : bounds[at + 1]]:
            row = entries[starts[item] : starts[item + 1]]
            if len(columns) < len(entries):
                for c in range(width):
                    total[c] += row[c]
            else:
                for entry in range(len(row)):
                    total[columns[starts[item] + entry]] += row[entry]
    return totals


@kernel
def _gains(
    items: Indices, mask: Mask, rows: _Arrays, state: Values, curve: int, gains: Values
) -> None:
    for at, item in enumerate(items):
        gains[at] = _gain(item, -1.0 if mask[item] else 1.0, rows, state, curve)


@kernel
def _flip(item: int, sign: float, rows: _Arrays, state: Values, curve: int) -> None:
    _add(item, sign, rows, state, curve)


@kernel
def _lazy(
    items: Indices, bounds: Values, count: int, rows: _Arrays, state: Values, curve: int
) -> tuple[Indices, Values, Indices]:
    """The items measured and their gains, in order; and each pick with where its share ends.

    It stops after about one gain for each item, so that Ctrl-C and the clock get their turn.
    """
    heap = [(-bounds[item], item, -1) for item in items]  # the last is the step of the bound
    heapq.heapify(heap)
    most = max(len(items), _LEAST_LOOKAHEAD)
    measured, gains = np.empty(most + len(items), np.intp), np.empty(most + len(items))
    steps, step, end = np.empty((min(count, len(items)), 2), np.intp), 0, 0
    while step < len(steps) and end < most:
        while heap[0][2] < step:
            measured[end] = item = heap[0][1]
            gains[end] = _gain(item, 1.0, rows, state, curve)
            heapq.heapreplace(heap, (-gains[end], item, step))
            end += 1
        pick = heapq.heappop(heap)[1]
        _add(pick, 1.0, rows, state, curve)
        steps[step] = pick, end
        step += 1
    return measured, gains, steps[:step]
