"""The oracle of a run whose score is a mean over cases."""

import math
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from steadyset._keys import decode, encode
from steadyset._sets import Indices, Mask, Sets, Values, mask_of
from steadyset.evaluation.cases import CasePool
from steadyset.evaluation.ledger import Ledger
from steadyset.evaluation.outcomes import Failure, Outcome
from steadyset.oracles import BudgetExhausted

SETS_PER_PASS = 8  # a batch is about this part of the search's cases...
MOST_SETS = 250  # ...or larger, where that would give more sets than this
FEWEST_IN_BATCH = 4
REFINED = 0.15  # the share of the budget for more cases on the best sets
_SWEEPS = 4
_REFIT_GROWTH = 1.05


class CaseLedger(Ledger):
    """Scores each new set on a fresh batch of cases, and pays for no set and case twice.

    A set's value is its mean on the search's cases, estimated under::

        score(set, case) = value(set) + difficulty(case) + noise

    `budget` and `spent` count passes over all the cases. `remaining` counts sets.
    """

    def __init__(
        self,
        *arguments: Any,
        pool: CasePool,
        hidden: Mask,
        seed: int,
        finalists: int,
        is_timed: bool,
    ):
        super().__init__(*arguments)
        self.pool, self.hidden, self._seed, self._cells = pool, hidden, seed, 0
        self.has_cases, self.earlier_looks = True, 0
        self._is_whole, seen = pool.batch == "all", int((~hidden).sum())
        self._kept = finalists * self.cost_of(int(hidden.sum())) * bool(hidden.any())
        cells = self.budget * len(pool) - self._kept
        if self.budget and cells < self.cost_of(1):
            raise ValueError(
                f"A budget of {self.budget} leaves nothing for the search, once the hidden cases "
                "are paid for. Raise it."
            )
        usual = max(seen // SETS_PER_PASS, 0 if is_timed else cells // MOST_SETS, FEWEST_IN_BATCH)
        self.batch = pool.batch if isinstance(pool.batch, int) else min(usual, seen)
        self.batch = seen if self._is_whole else self.batch
        self._for_refining = 0
        self._scores: dict[bytes, tuple[Indices, Values]] = {}  # on the search's cases
        self._held_out: dict[bytes, Values | Failure] = {}
        self._difficulties, self._fitted_at = np.zeros(len(pool)), 0
        self._common_order = pool.shuffled(~hidden, np.random.default_rng([seed, 1]))

    def cost_of(self, cases: int) -> int:
        return len(self.pool) if self._is_whole else cases

    @property
    def spent(self) -> int:
        return -(-self._cells // len(self.pool))

    @property
    def remaining(self) -> int:
        each = self.cost_of(self.batch)
        return max(0, (self._in_cells() - self._for_refining) // each - self.reserve)

    @property
    def looks(self) -> int:
        """How many sets have been scored on the hidden cases."""
        return len(self._held_out)

    def plan_to_refine(self) -> None:
        can_grow = self.batch < len(self._common_order)
        self._for_refining = int(REFINED * self._in_cells()) * can_grow

    def refine(self, sets: Sets, count: int) -> bool:
        requests, left = list[Mask](), self._in_cells()
        for mask, key in zip(sets := self._whole(sets), encode(sets), strict=True):
            if key in self._scores and key not in self._failures and len(requests) < count:
                met = self._scores[key][0]
                rest = self._common_order[~np.isin(self._common_order, met)]
                most = self.batch if self.pool.batch else len(met)
                if len(cases := rest[: max(0, min(most, left))]):
                    requests.append(np.append(mask, mask_of(cases, len(self.pool))))
                    left -= len(cases)
        if requests:
            self._ask(np.array(requests))
        return bool(requests)

    def weights(self, sets: Sets) -> Values:
        seen = len(self._common_order)
        keys = encode(self._whole(sets))
        met = [len(self._scores[key][0]) if key in self._scores else seen for key in keys]
        return np.asarray(np.divide(met, self.batch))

    def preload(self, recorded: Iterable[tuple[bytes, Outcome]]) -> None:
        super().preload(recorded)
        self.earlier_looks = len(self._held_out)
        self._refit()

    def on_hidden_cases(self, sets: Sets) -> list[Values | Failure | None]:
        """Each set's values there, times `sign`; None if the budget cannot pay for them."""
        keys = encode(sets := self._whole(sets))
        new = {key: mask for key, mask in zip(keys, sets, strict=True) if key not in self._held_out}
        left = (self.budget * len(self.pool) - self._cells) // self.cost_of(int(self.hidden.sum()))
        if requests := [np.append(mask, self.hidden) for mask in new.values()][: max(0, left)]:
            self._ask(np.array(requests))
        found = [self._held_out.get(key) for key in keys]
        return [self.sign * x if isinstance(x, np.ndarray) else x for x in found]

    def seen_values(self) -> Values:
        """Every value of a search's case so far, times `sign`."""
        return np.concatenate([np.empty(0), *(self.sign * x for _, x in self._scores.values())])

    def _in_cells(self) -> int:
        left, each = self.budget * len(self.pool) - self._cells, self.cost_of(self.batch)
        in_time = self._in_time(left // each, each)
        return (left if in_time == left // each else in_time * each) - self._kept

    def _pay_for(self, sets: Sets, keys: list[bytes]) -> None:
        left = self.budget * len(self.pool) - self._kept - self._cells
        if len(keys) * self.cost_of(self.batch) > left:
            raise BudgetExhausted
        rngs = (np.random.default_rng([self._seed, zlib.crc32(key)]) for key in keys)
        drawn = (self.pool.shuffled(~self.hidden, rng)[: self.batch] for rng in rngs)
        self._ask(np.hstack([sets, [mask_of(cases, len(self.pool)) for cases in drawn]]))

    def _ask(self, requests: Sets) -> None:
        self._evaluate(requests, encode(requests))
        if self._cells >= _REFIT_GROWTH * self._fitted_at:
            self._refit()

    def _arrive(self, outcome: Outcome) -> None:
        self.best = math.nan  # the best of a few cases is mostly luck

    def _split(self, request: bytes) -> tuple[bytes, Indices]:
        row = decode([request], self.n + len(self.pool))
        return encode(row[:, : self.n])[0], np.flatnonzero(row[0, self.n :])

    def _set_of(self, request: bytes) -> bytes:
        return self._split(request)[0]

    def _record(self, key: bytes, outcome: Outcome) -> None:
        key, cases = self._split(key)
        self._cells += self.cost_of(len(cases))
        if self.hidden[cases].any():
            self._held_out[key] = outcome if isinstance(outcome, Failure) else np.asarray(outcome)
        elif isinstance(outcome, Failure):
            self._file(key, outcome)
        elif key not in self._failures:
            met, values = self._scores.get(key, (cases[:0], np.empty(0)))
            self._scores[key] = met, values = np.append(met, cases), np.append(values, outcome)
            self._values[key] = float(np.mean(values - self._difficulties[met]))

    def _refit(self) -> None:
        """By alternating least squares, with one imagined ordinary value for each case."""
        self._fitted_at = self._cells
        scores = {key: found for key, found in self._scores.items() if key not in self._failures}
        if not scores:
            return
        cases, values = map(np.concatenate, zip(*scores.values(), strict=True))
        counts = np.array([len(met) for met, _ in scores.values()])
        sets, m = np.repeat(np.arange(len(counts)), counts), len(self.pool)
        difficulties = np.zeros(m)
        for _ in range(_SWEEPS):
            means = np.bincount(sets, values - difficulties[cases]) / counts
            difficulties = np.bincount(cases, values - means[sets], m) / (
                np.bincount(cases, None, m) + 1
            )
            difficulties -= difficulties[~self.hidden].mean()
        self._difficulties = difficulties
        means = np.bincount(sets, values - difficulties[cases]) / counts
        self._values.update(zip(scores, means.tolist(), strict=True))
