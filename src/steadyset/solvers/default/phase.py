"""What a phase of the default method is, and the state that the phases share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Sets, Values
from steadyset.evaluation.observations import Request
from steadyset.models.gains import Hints
from steadyset.solvers.base import Answer
from steadyset.solvers.default.design import balanced_sets, candidate_items
from steadyset.solvers.default.evidence import Batch, Evidence
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.default.size import Scan


@dataclass
class State:
    """What the phases so far have found, and how much of the budget is spoken for.

    Attributes
    ----------
    size
        The best guess so far at how many items a good set has.
    hints
        The best guess so far at each item's gain.
    surveyed
        How many small sets those hints rest on.
    singles, single_leads
        If those were single items: their values, and each item's lead over the median.
    is_short_sequel
        Whether this run adds little to a long earlier one, and so goes straight to the process.
    most_sets
        A limit on the number of sets, beside the budget.
    for_estimate
        Evaluations held back for the final estimate.
    for_refining
        Case values held back for the best sets.
    """

    evidence: Evidence
    settings: Settings
    guidance: Guidance
    rng: Generator
    size: Scan
    hints: Hints
    most_sets: int
    for_estimate: int = 0
    for_refining: int = 0
    surveyed: int = 0
    singles: Values = field(default_factory=lambda: np.empty(0))
    single_leads: Values | None = None
    can_try_every_set: bool = False
    has_checked_members: bool = False
    is_annealed: bool = False
    is_short_sequel: bool = False
    planned_sets: int = field(init=False)

    def __post_init__(self) -> None:
        self.planned_sets = self.evidence.asked + self.remaining

    @property
    def remaining(self) -> int:
        """How many more sets the search may ask for."""
        evidence, sampling = self.evidence, self.evidence.sampling
        affordable = sampling.affordable(evidence.pending) - self.for_refining
        sets = min(affordable // sampling.cost_of_a_set(), self.most_sets - evidence.asked)
        return max(0, sets - self.for_estimate)

    def limit(self, count: int) -> None:
        """Plan on no more than `count` further sets."""
        self.most_sets = min(self.most_sets, self.evidence.asked + self.for_estimate + count)

    def candidates(self, most: int | None = None, weights: Values | None = None) -> Indices:
        """The items that the process models: the baseline's, and by default the best hinted."""
        weights = self.hints.means if weights is None else weights
        most, feasible = most or self.settings.most_items, self.evidence.feasible
        items = candidate_items(feasible, weights, self.size.peak, most, self.rng)
        baseline = self.guidance.baseline
        return items if baseline is None else np.union1d(items, np.flatnonzero(baseline))

    def requests(self, sets: Sets, items: Indices) -> list[Request]:
        """For those of the sets that are new and can be paid for."""
        evidence = self.evidence
        sets = sets[~evidence.known(sets, items)][: self.remaining]
        return evidence.sampling.first_requests(evidence.keys_of(sets, items))


class Phase(ABC):
    """Proposes rounds of requests, and learns from their values, until it has no more.

    Two things matter only in an asynchronous run, since otherwise a round always arrives whole.
    `needs` is the share of a round that must have arrived before the next. With `waits_for_all`,
    the phase does not end while any request is pending.
    """

    needs: float = 0.75
    waits_for_all: bool = False

    def __init__(self, state: State) -> None:
        self.state = state

    @abstractmethod
    def propose(self, count: int | None) -> list[Request]:
        """The next round, or nothing to end the phase. `count` is the number of free workers."""

    def learn(self, batch: Batch) -> None:  # noqa: B027
        """Take in the values of its own requests."""

    def while_waiting(self, count: int) -> list[Request]:
        """Work for free workers until `needs` is met: more sets like those of a first design."""
        state, items = self.state, self.state.candidates()
        within, hints = state.evidence.feasible.restrict(items), state.hints.means[items]
        sets = balanced_sets(within, hints, state.size.peak, 2 * count + 8, 0, state.rng)
        return state.requests(sets, items)[:count]

    def answer(self) -> Answer | None:
        """Its best set so far, if it knows better than the highest value seen."""
        return None
