"""The cases that a score is a mean over, and which of them the search may see."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from steadyset._checks import real, whole
from steadyset._labels import Index, index_of, is_pandas, per_item, plain
from steadyset._sets import Indices, Labels, Mask

_FEWEST_HIDDEN = _FEWEST_SEEN = 2


@dataclass(frozen=True, eq=False)
class Cases:
    """The cases that a score is a mean over: questions, rows, days.

    The score is then ``score(items, cases)``, and returns a value for each case in that list.

    Parameters
    ----------
    cases
        A sequence of anything, or a count for the positions from 0. A DataFrame gives its rows,
        as dicts.
    batch
        The cases in a call. None lets the run choose. With ``"all"``, every call gets all of the
        search's cases and counts as one pass: for scores that cost the same whatever their cases.
    hold_out
        The share of the cases that is hidden from the search, and scores only the answer and the
        baseline. Or name them, by a list of positions, a slice or a mask.
    groups
        A label per case. Cases of a group are hidden together, and count as one in an interval.
    strata
        A label per case. The hidden cases, and each batch, draw from the strata in proportion.
    if_failed
        What a case counts as when the score gives NaN, None or a masked value for it, such as 0
        for a refused question. Without it, such a case is an error, or is left out under
        ``on_error="skip"``.

    Notes
    -----
    A Series or a dict in `groups`, `strata` or `hold_out` is matched by name: to the index of the
    cases if they are a DataFrame or a Series, and else to the cases themselves.

    Examples
    --------
    >>> import steadyset as ss
    >>> def solved(experts, questions):
    ...     return [question % 12 in experts[:2] and question % 12 < 2 for question in questions]
    >>> last_year = Cases(1200, batch="all", hold_out=slice(-240, None))
    >>> result = ss.maximize(solved, 12, 2, cases=last_year, budget=40, seed=0)
    >>> result.selected, round(result.value, 3)
    ([0, 1], 0.167)
    """

    cases: int | Iterable[Any]
    batch: int | str | None = None
    hold_out: float | slice | Iterable[int] = 0.25
    _: KW_ONLY
    groups: Iterable[Any] | None = None
    strata: Iterable[Any] | None = None
    if_failed: float | None = None

    def __post_init__(self) -> None:
        if self.if_failed is not None:
            real("if_failed", self.if_failed, low=-np.inf)
        if self.batch is not None and self.batch != "all":
            whole('batch (or "all")', self.batch, least=1)
        if not isinstance(self.hold_out, slice | Iterable):
            real("hold_out (a share; or list the hidden cases)", self.hold_out, high=1)


class CaseTable:
    """`Cases`, checked. Groups and strata are numbered from 0."""

    def __init__(self, given: Any) -> None:
        given = given if isinstance(given, Cases) else Cases(given)
        cases: Any = given.cases
        self.labels, self.batch = _listed(cases), given.batch
        self.if_failed: float | None = given.if_failed
        self.are_scored_apart = False  # if so, the cases of a batch share no noise
        count = len(self.labels)
        names = list(cases.index) if is_pandas(cases) else self.labels
        self.groups = _numbered("groups", given.groups, names, np.arange(count))
        self.strata = _numbered("strata", given.strata, names, np.zeros(count, dtype=np.intp))
        self.named = self._named(given.hold_out, names)
        self.share = float(given.hold_out) if self.named is None else 0.0
        self.check(self.hide(np.random.default_rng(0)))

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def has_groups(self) -> bool:
        return bool(self.groups.max(initial=0) + 1 < len(self))

    def hide(self, rng: Generator) -> Mask:
        """Whole groups, spread over the strata."""
        if self.named is not None:
            return self.named
        _, first = np.unique(self.groups, return_index=True)
        order = _interleaved(self.strata[first], rng)
        return np.isin(self.groups, order[: round(self.share * len(order))])

    def shuffled(self, among: Mask, rng: Generator) -> Indices:
        """In a random order, of which every stretch has the strata in proportion."""
        return np.flatnonzero(among)[_interleaved(self.strata[among], rng)]

    def check(self, hidden: Mask) -> None:
        seen, held = (len(np.unique(self.groups[part])) for part in (~hidden, hidden))
        if seen < _FEWEST_SEEN or (held < _FEWEST_HIDDEN and (self.share or held)):
            what = "groups of cases" if self.has_groups else "cases"
            raise ValueError(
                f"Too few {what}: {seen} for the search and {held} hidden, where each needs at "
                "least 2. Give more cases, or change hold_out."
            )
        if np.isin(self.groups[hidden], self.groups[~hidden]).any():
            raise ValueError("hold_out splits a group of cases. Hide each group whole.")
        if isinstance(self.batch, int) and self.batch > (~hidden).sum():
            raise ValueError(
                f"batch is {self.batch}, but the search sees {(~hidden).sum()} cases. Lower it."
            )

    def _named(self, given: Any, names: Labels) -> Mask | None:
        if not isinstance(given, slice | Iterable):
            return None
        hidden = np.zeros(len(self), dtype=bool)
        if not isinstance(given, slice):
            entries = list(given.values() if isinstance(given, Mapping) else given)
            given = given if isinstance(given, Mapping) or is_pandas(given) else entries
            if Index(range(len(self))).is_mask(entries):
                return np.array(per_item("The mask given as hold_out", given, names, "case"), bool)
        try:
            hidden[given if isinstance(given, slice) else list(given)] = True
        except IndexError:
            raise ValueError(
                f"hold_out must list positions among the {len(self):,} cases, or be a mask of them."
            ) from None
        return hidden


def _listed(cases: Any) -> Labels:
    if isinstance(cases, numbers.Integral):
        return range(whole("cases", cases))
    if isinstance(cases, str | bytes | set | frozenset) or not isinstance(cases, Iterable):
        raise TypeError(f"cases must be a count, a sequence or Cases, not {repr(cases)[:80]}.")
    if hasattr(cases, "columns"):
        frame: Any = cases
        return list(frame.to_dicts() if hasattr(frame, "to_dicts") else frame.to_dict("records"))
    return cases if isinstance(cases, range) else [plain(case) for case in cases]


def _numbered(name: str, given: Iterable[Any] | None, names: Labels, otherwise: Indices) -> Indices:
    if given is None:
        return otherwise
    labels = per_item(name, given, names, "case")
    codes = index_of(list(dict.fromkeys(labels)))
    return np.array([codes[label] for label in labels], dtype=np.intp)


def _interleaved(strata: Indices, rng: Generator) -> Indices:
    order = np.lexsort((rng.random(len(strata)), strata))
    counts, at = np.bincount(strata), strata[order]
    ranks = np.arange(len(strata)) - (np.cumsum(counts) - counts)[at]
    return order[np.argsort((ranks + rng.random(len(counts))[at]) / counts[at], kind="stable")]
