"""Selection in one pass over a stream."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # loads `sparse` at its first use

from steadyset._checks import positive, whole
from steadyset._labels import is_pandas
from steadyset._sets import Indices, Values, mask_of
from steadyset.objectives import Objective
from steadyset.objectives._inputs import same_columns
from steadyset.results.history import History
from steadyset.results.result import Result
from steadyset.run.maximize import maximize

_AT_ONCE = 64  # gains
_SAME_WITHIN = 1e-4  # of a value: some objectives change their precision with the number of rows
_DEPENDS_ON_OTHER_ROWS = (
    "The value of the kept rows changes with the other rows. Make the objective depend on the "
    "chosen rows alone: give FacilityLocation clients and a ceiling."
)


class Sieve:
    """Keeps a good set of at most `k` rows from a stream, seeing each row once.

    It holds about ``k log(2k) / epsilon`` rows at most, however long the stream is.

    Guarantee: 1/2 - epsilon of the optimum, for a monotone submodular objective.
    Source: sieve streaming, by Badanidiyuru, Mirzasoleiman, Karbasi and Krause (2014).

    Parameters
    ----------
    objective
        Makes an objective from a matrix of rows, such as ``FeatureBased``. A set's value must not
        depend on the other rows, so give `FacilityLocation` fixed `clients` and a `ceiling`.
        If it does depend on them, the first batch is kept whole, and a later one is refused.

    Attributes
    ----------
    seen
        How many rows have arrived.

    Examples
    --------
    >>> import steadyset as ss
    >>> sieve = ss.Sieve(ss.objectives.Coverage, k=2)
    >>> sieve.add([[1, 0, 0, 0], [1, 1, 0, 0]])
    >>> sieve.add([[0, 0, 1, 1]])
    >>> sieve.result().selected
    [1, 2]
    """

    _header: Any = None

    def __init__(self, objective: Callable[[Any], Objective], k: int, epsilon: float = 0.1) -> None:
        if isinstance(objective, Objective) or not callable(objective):
            raise TypeError(
                "objective must make an objective from rows. Pass its class, or a lambda."
            )
        self._build, self._k = objective, whole("k", k, least=1)
        self._epsilon, self.seen = positive("epsilon", epsilon, high=0.5), 0
        self._rows: Any = None
        self._positions: Indices = np.empty(0, np.intp)  # of the kept rows, in the stream
        self._sets: dict[int, list[int]] = {}  # by guess at the optimum: a power of 1 + epsilon
        self._values: dict[int, float] = {}
        self._best_single = 0.0

    @property
    def rows(self) -> Any:
        """The rows of `result`'s answer."""
        return self._rows[np.searchsorted(self._positions, self.result().selected)]

    def add(self, rows: Any) -> None:
        """Take in the next batch: a dense or sparse matrix."""
        if is_pandas(rows):  # its columns are matched by name to those of the first such batch
            self._header = rows.head(0) if self._header is None else self._header
            rows = same_columns("a batch", rows, self._header)
        rows = scipy.sparse.csr_array(rows) if scipy.sparse.issparse(rows) else np.asarray(rows)
        if rows.ndim != 2 or (self._rows is not None and rows.shape[1] != self._rows.shape[1]):
            raise ValueError(f"A batch has shape {rows.shape}. Give rows that all have one length.")
        if self.seen and not rows.shape[0]:
            return
        old = len(self._positions)
        stack = scipy.sparse.vstack if scipy.sparse.issparse(rows) else np.vstack
        pool = rows if self._rows is None else stack([self._rows, rows])
        f, new = self._checked(pool), np.arange(old, pool.shape[0])
        singles = f.marginals(np.zeros(f.n, dtype=bool)).gains(new)
        best_single = max(self._best_single, float(singles.max(initial=0)))
        sets = {
            power: self._sifted(f, power, new, singles, best_single)
            for power in self._powers(best_single)
        }
        kept = self._rows_to_keep(f, pool, list(sets.values()))
        self._best_single = best_single
        self._values = {power: _value(f, chosen) for power, chosen in sets.items()}
        self._sets = {power: np.searchsorted(kept, x).tolist() for power, x in sets.items()}
        self._positions = np.append(self._positions, self.seen + new - old)[kept]
        self._rows, self.seen = pool[kept], self.seen + len(new)

    def result(self) -> Result:
        """The best set so far, among the rows that are kept. Items are positions in the stream."""
        if not self._values:
            raise ValueError("No row of any value has arrived yet. Add some first.")
        f, best = (
            self._checked(self._rows),
            self._sets[max(self._values, key=self._values.__getitem__)],
        )
        found = maximize(
            f, None, self._k, method="lazy-greedy", baseline=mask_of(best, f.n), seed=0
        )
        ratio, items = (
            math.floor(1000 * (0.5 - self._epsilon) + 1e-9) / 1000,
            self._positions.tolist(),
        )
        return replace(
            found,
            selected=self._positions[found.mask].tolist(),
            items=items,
            order=found.order and [items[f.items.index(x)] for x in found.order],
            method="Sieve",
            guarantee=f"At least {ratio:g} of the optimum (Badanidiyuru and others 2014)."
            if found.upper_bound
            else None,
            upper_bound=None,
            baseline=None,
            improvement=None,
            alternatives=(),
            history=History(items, [], np.empty(0), {}),
            notes=(
                f"Chosen in one pass over {self.seen:,} rows, of which {len(items):,} are kept.",
            ),
        )

    def _checked(self, pool: Any) -> Objective:
        f = self._build(pool)
        if not (f.monotone and f.submodular) or f.noisy or f.approximate:
            raise ValueError(
                "Sieve needs an objective that is monotone and submodular, with exact gains."
            )
        for power, before in self._values.items():
            if not math.isclose(_value(f, self._sets[power]), before, rel_tol=_SAME_WITHIN):
                raise ValueError(_DEPENDS_ON_OTHER_ROWS)
        has_one_worthless_row = len(self._positions) == 1 and not self._values
        if has_one_worthless_row and not self._is_unchanged(f, pool, np.arange(1), []):
            raise ValueError(_DEPENDS_ON_OTHER_ROWS)
        return f

    def _rows_to_keep(self, f: Objective, pool: Any, sets: list[list[int]]) -> Indices:
        """Those in some set, provided that dropping the others changes no value."""
        kept = np.unique(np.array([row for chosen in sets for row in chosen], np.intp))
        if not len(kept):  # one row stays, to show whether later rows change its value
            kept = np.arange(min(f.n, 1))
        is_as_before = np.array_equal(kept, np.arange(len(self._positions)))
        if len(kept) == f.n or is_as_before or self._is_unchanged(f, pool, kept, sets):
            return kept
        if self.seen:
            raise ValueError(_DEPENDS_ON_OTHER_ROWS)
        return np.arange(f.n)  # the whole stream so far, on which every value is true

    def _is_unchanged(self, f: Objective, pool: Any, part: Indices, sets: list[list[int]]) -> bool:
        """Whether these sets, each row of `part`, and all of them are worth the same in `part`."""
        small = self._build(pool[part])
        compared = [*sets, part.tolist()]
        before = np.append(
            [_value(f, chosen) for chosen in compared],
            f.marginals(mask_of([], f.n)).gains(part),
        )
        after = np.append(
            [_value(small, np.searchsorted(part, chosen).tolist()) for chosen in compared],
            small.marginals(mask_of([], small.n)).gains(np.arange(small.n)),
        )
        return bool(np.abs(after - before).max() <= _SAME_WITHIN * np.abs(before).max())

    def _powers(self, best_single: float) -> range:
        """The optimum lies between the best single value and k times that."""
        if best_single <= 0:
            return range(0)
        step, least = math.log1p(self._epsilon), math.log(best_single)
        return range(
            math.floor(least / step), math.ceil((least + math.log(2 * self._k)) / step) + 1
        )

    def _sifted(
        self, f: Objective, power: int, items: Indices, gains: Values, best_single: float
    ) -> list[int]:
        """Take each row that gains its share of what is missing from half of the guess."""
        chosen = list(self._sets.get(power, ()))
        if len(chosen) == self._k:
            return chosen
        state, missing = (
            f.marginals(mask_of(chosen, f.n)),
            (1 + self._epsilon) ** power / 2 - _value(f, chosen) + _value(f, []),
        )
        while len(chosen) < self._k:
            # A row's gain alone bounds its gain here.
            bar = max(missing / (self._k - len(chosen)), 1e-12 * best_single)
            hopeful = np.flatnonzero(gains >= bar)[:_AT_ONCE]
            if not len(hopeful):
                break
            fresh = state.gains(items[hopeful])
            last = hopeful[np.argmax(fresh >= bar) if fresh.max() >= bar else -1]
            if fresh.max() >= bar:
                state.flip(int(items[last]))
                chosen.append(int(items[last]))
                missing -= float(fresh[np.argmax(fresh >= bar)])
            items, gains = items[last + 1 :], gains[last + 1 :]
        return chosen


def _value(f: Objective, members: list[int]) -> float:
    return float(f.values(mask_of(members, f.n)[None])[0])
