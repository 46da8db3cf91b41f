"""Selection in one pass over a stream."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # loads `sparse` at its first use

from steadyset._checks import positive, whole
from steadyset._sets import Indices, Values, mask_of
from steadyset.objectives import Objective
from steadyset.results.history import History
from steadyset.results.result import Result
from steadyset.run.maximize import maximize

_AT_ONCE = 64  # gains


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
        rows = scipy.sparse.csr_array(rows) if scipy.sparse.issparse(rows) else np.asarray(rows)
        if rows.ndim != 2 or (self._rows is not None and rows.shape[1] != self._rows.shape[1]):
            raise ValueError(f"A batch has shape {rows.shape}. Give rows that all have one length.")
        old = len(self._positions)
        stack = scipy.sparse.vstack if scipy.sparse.issparse(rows) else np.vstack
        pool = rows if self._rows is None else stack([self._rows, rows])
        f, new = self._checked(pool), np.arange(old, pool.shape[0])
        singles = f.marginals(np.zeros(f.n, dtype=bool)).gains(new)
        self._best_single = max(self._best_single, float(singles.max(initial=0)))
        sets = {power: self._sifted(f, power, new, singles) for power in self._powers()}
        kept = np.unique(np.array([row for chosen in sets.values() for row in chosen], np.intp))
        self._values = {power: _value(f, chosen) for power, chosen in sets.items()}
        self._sets = {power: np.searchsorted(kept, x).tolist() for power, x in sets.items()}
        self._positions = np.append(self._positions, self.seen + new - old)[kept]
        self._rows, self.seen = pool[kept], self.seen + len(new)

    def result(self) -> Result:
        """The best set so far, among the rows that are kept. Items are positions in the stream."""
        if not len(self._positions):
            raise ValueError("No row of any value has arrived yet. Add some first.")
        f, best = (
            self._build(self._rows),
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
            if not math.isclose(_value(f, self._sets[power]), before, rel_tol=1e-4):
                raise ValueError(
                    "The value of the kept rows changed with the new batch. Make the objective "
                    "depend on the chosen rows alone: give FacilityLocation clients and a ceiling."
                )
        return f

    def _powers(self) -> range:
        """The optimum lies between the best single value and k times that."""
        if self._best_single <= 0:
            return range(0)
        step, least = math.log1p(self._epsilon), math.log(self._best_single)
        return range(
            math.floor(least / step), math.ceil((least + math.log(2 * self._k)) / step) + 1
        )

    def _sifted(self, f: Objective, power: int, items: Indices, gains: Values) -> list[int]:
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
            bar = max(missing / (self._k - len(chosen)), 1e-12 * self._best_single)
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
