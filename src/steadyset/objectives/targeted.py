"""Any objective, aimed at a query set or away from items that are held already."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from steadyset._labels import Index
from steadyset._sets import Indices, Mask, Sets, Values, labels_of
from steadyset.objectives.base import Objective
from steadyset.objectives.dispersion import Dispersion
from steadyset.objectives.facility import FacilityLocation, Geometry
from steadyset.oracles.base import Marginals


class Targeted(Objective):
    """What a set shares with the items `like`, beyond what the items `unlike` already give.

    For a set A, a query set Q and a held set P, it is the conditional mutual information
    ``f(A + P) + f(Q + P) - f(A + Q + P) - f(P)`` (Iyer, Khargonkar, Bilmes and Asnani, 2021).
    Without `like`, it is the gain ``f(A + P) - f(P)``.

    Parameters
    ----------
    objective
        The function f, over the candidates and the items of both other sets.
    like, unlike
        Some of its items, or a boolean mask. The others are the items of this objective.

    Examples
    --------
    >>> import steadyset as ss
    >>> pool, query = [[0.0], [1.0], [5.0], [9.0]], [[8.5]]
    >>> f = ss.objectives.FacilityLocation(pool + query, clients=pool, ceiling=10)
    >>> ss.maximize(Targeted(f, like=[4]), constraint=1).selected
    [3]
    """

    def __init__(
        self, objective: Objective, *, like: Iterable[Any] | None = None, unlike: Iterable[Any] = ()
    ) -> None:
        if not isinstance(objective, Objective) or objective.noisy:
            raise TypeError("Targeted takes an exact objective from steadyset.objectives.")
        f, index = objective, Index(objective.items)
        self._held = index.mask("unlike", unlike)
        self._query = None if like is None else index.mask("like", like)
        if self._query is not None and not (self._query & ~self._held).any():
            raise ValueError("like has no item outside unlike, so every set is worth 0. Add one.")
        if isinstance(f, Dispersion) and f.kind == "min" and (like is not None or self._held.any()):
            raise ValueError(
                "Targeted cannot aim the least distance, which no added point can raise. For "
                'points far from those held, use Dispersion(points, "min", unlike=held_points).'
            )
        rest = ~self._held if self._query is None else ~(self._held | self._query)
        self._f, self._at = f, np.flatnonzero(rest)
        is_prefix = isinstance(f.items, range) and rest[: len(self._at)].all()
        super().__init__(f.items[: len(self._at)] if is_prefix else labels_of(rest, f.items))
        self._bases = (
            [self._held] if self._query is None else [self._held, self._held | self._query]
        )
        self._levels = [float(f.values(base[None])[0]) for base in self._bases]
        if self._query is None:
            self.submodular, self.monotone = f.submodular, f.monotone
        else:  # an item gains less beside the query, and that difference is its gain here
            self.submodular, self.monotone = f.submodular and f.submodular_information, f.submodular
        self.nonnegative, self.approximate = self.monotone, f.approximate
        self.effort, self.notes = len(self._bases) * f.effort, f.notes
        if isinstance(f, Dispersion) and like is not None:
            self.notes += (
                "With like, the distances between chosen points cancel, and the empty set is best. "
                "To cover the points near a target, aim FacilityLocation instead.",
            )
        self.rounding = 1e3 * f.rounding  # its values are small differences of large ones

    def values(self, sets: Sets) -> Values:
        terms = zip(self._bases, self._levels, strict=True)
        return _first_less_rest(
            [self._f.values(self._whole(sets, base)) - at for base, at in terms]
        )

    def marginals(self, start: Mask) -> Marginals:
        parts = [self._f.marginals(self._whole(start[None], base)[0]) for base in self._bases]
        return _Differences(parts, self._at, start)

    def geometry(self) -> Geometry | None:
        whole = self._f.geometry() if isinstance(self._f, FacilityLocation) else None
        like = np.flatnonzero(False if self._query is None else self._query)
        return whole and whole._replace(
            items=self._at, like=like, unlike=np.flatnonzero(self._held)
        )

    def _whole(self, sets: Sets, base: Mask) -> Sets:
        whole = np.tile(base, (len(sets), 1))
        whole[:, self._at] = sets
        return whole


class _Differences(Marginals):
    def __init__(self, parts: list[Marginals], at: Indices, start: Mask) -> None:
        super().__init__(start)
        self._parts, self._at = parts, at

    def gains(self, items: Indices) -> Values:
        return _first_less_rest([part.gains(self._at[items]) for part in self._parts])

    def flip(self, item: int) -> None:
        super().flip(item)
        for part in self._parts:
            part.flip(int(self._at[item]))


def _first_less_rest(terms: list[Values]) -> Values:
    return np.asarray(terms[0] - sum(terms[1:]))
