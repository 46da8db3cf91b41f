"""The random sets to score, and the cases to score each on.

Each set holds each free item with chance 1/2. In a paired design its complement is scored on the
same cases. Their difference is then free of the cases' difficulty and of all two-item interactions.

The sequence does not depend on the budget, so a larger budget continues it.
"""

import itertools
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from steadyset._keys import key_of
from steadyset._sets import Indices, Mask
from steadyset.ablation.measurements import Measurements
from steadyset.ablation.orthogonal import orthogonal_halves
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations, Request

Block: TypeAlias = tuple[Request, ...]  # a set and, in a paired design, its complement

PILOT_CALLS = 16  # the first of the design, which show whether an item is needed
_FEWEST_BATCHES_OF_A_SIZE = 16
_CASES_IN_PROBE = 12
_CASES_IN_SHORT_CALL = 3
_BLOCKS_THAT_SHOW_PAIRING = 8


class Design:
    """An iterable of blocks. It ends once every set has met every case `repeats` times.

    Attributes
    ----------
    free
        The items that are drawn at random. The others are in every set.
    """

    def __init__(
        self, table: Observations, seed: int, free: Mask, is_paired: bool, repeats: int
    ) -> None:
        self.free, self.is_paired = free, is_paired
        self._table, self._seed, self._repeats = table, seed, repeats
        self._case_order: Indices = np.zeros(0, dtype=np.intp)
        if isinstance(table, CaseObservations):
            self._case_order = table.cases.shuffled(~table.hidden, np.random.default_rng([seed, 1]))
        self._blocks: list[Block] = []
        self._source = self._generate()

    def __iter__(self) -> Iterator[Block]:
        for at in itertools.count():
            if at == len(self._blocks):
                if (block := next(self._source, None)) is None:
                    return
                self._blocks.append(block)
            yield self._blocks[at]

    @property
    def distinct_blocks(self) -> int:
        """How many different sets, or pairs of sets, there are."""
        count = int(self.free.sum())
        return int(2 ** (count - 1 if self.is_paired else count)) if count else 0

    def holding(self, needed: Mask) -> "Design":
        """The same draws, with these items in every set."""
        free = self.free & ~needed
        is_paired = self.is_paired and (_splits_cases(self._table) or _has_enough_pairs(free))
        return Design(self._table, self._seed, free, is_paired, self._repeats)

    def pilot(self) -> list[Request]:
        return list(itertools.islice(itertools.chain.from_iterable(self), PILOT_CALLS))

    def probe(self, mask: Mask) -> Request:
        """For a set outside the design. All such sets meet the same cases."""
        return Request(key_of(mask), self.some_cases(0, _CASES_IN_PROBE))

    def in_short_calls(self, request: Request) -> list[Request]:
        """So that workers can share it, unless the user has set the size of a call."""
        if not request.cases or _fixed_batch(self._table):
            return [request]
        starts = range(0, len(request.cases), _CASES_IN_SHORT_CALL)
        return [
            request._replace(cases=request.cases[at : at + _CASES_IN_SHORT_CALL]) for at in starts
        ]

    def some_cases(self, number: int, size: int) -> tuple[int, ...]:
        """The cases cut into stretches of `size`, or of the user's batch: the one with `number`."""
        size = min(_fixed_batch(self._table) or size, len(self._case_order))
        places = np.arange(number * size, (number + 1) * size)
        return tuple(sorted(self._case_order.take(places, mode="wrap").tolist()))

    def _generate(self) -> Iterator[Block]:
        """The batches of cases take turns. Each has a sequence of sets of its own."""
        batches = self._batches()
        for repeat in range(self._repeats):
            sequences = [self._each_set_once(number, repeat) for number in range(len(batches))]
            for _ in range(self.distinct_blocks):
                for cases, sequence in zip(batches, sequences, strict=True):
                    yield tuple(Request(key, cases, repeat) for key in next(sequence))

    def _each_set_once(self, batch: int, repeat: int) -> Iterator[list[bytes]]:
        rng, held = np.random.default_rng([self._seed, 3, batch, repeat]), ~self.free
        drawn: set[bytes] = set()
        for half in orthogonal_halves(len(held), rng):
            keys = [key_of(half | held)]
            if self.is_paired:
                keys.append(key_of(~half | held))
            if min(keys) not in drawn:
                drawn.add(min(keys))
                yield keys

    def _batches(self) -> list[tuple[int, ...]]:
        """Many sets on few cases tell the most. So only the later of many batches are larger."""
        if not isinstance(self._table, CaseObservations):
            return [()]
        batches: list[tuple[int, ...]] = []
        start, of_each_size = 0, max(_FEWEST_BATCHES_OF_A_SIZE, self._table.n // 4)
        while start < len(self._case_order):
            size = _fixed_batch(self._table) or 1 + len(batches) // of_each_size
            batches.append(tuple(sorted(self._case_order[start : start + size].tolist())))
            start += size
        return batches


def design_for(measurements: Measurements, seed: int, repeats: int, limit: int) -> Design:
    """Paired, unless that would leave too few differences to fit every item's effect to."""
    table = measurements.table
    free = ~table.include
    if not isinstance(table, CaseObservations):
        repeats = (repeats + 1) // 2  # the others are for the final comparison
    paired = Design(table, seed, free, True, repeats)
    if _splits_cases(table):
        return paired
    is_paired = _has_enough_pairs(free)
    if is_paired:
        first = list(itertools.islice(paired, _BLOCKS_THAT_SHOW_PAIRING))
        if all(measurements.has(block[0]) for block in first):  # go on as an earlier run began
            is_paired = all(measurements.has(block[1]) for block in first)
        else:
            is_paired = limit >= _fewest_pairs(free) * measurements.cost(first[0])
    return Design(table, seed, free, is_paired, repeats)


def _fewest_pairs(free: Mask) -> int:
    return 2 * int(free.sum()) + 10


def _has_enough_pairs(free: Mask) -> bool:
    return bool(2 ** (int(free.sum()) - 1) >= _fewest_pairs(free))


def _fixed_batch(table: Observations) -> int | None:
    """The cases in a call, if the user has set that."""
    if not isinstance(table, CaseObservations) or table.cases.batch is None:
        return None
    return int((~table.hidden).sum() if table.cases.batch == "all" else table.cases.batch)


def _splits_cases(table: Observations) -> bool:
    """Whether different sets meet different cases."""
    return isinstance(table, CaseObservations) and _fixed_batch(table) != (~table.hidden).sum()
