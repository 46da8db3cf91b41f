"""The solver protocol, and what solvers share."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.random import Generator

from steadyset._sets import Mask, Values
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.theory import Smoothing

UNLIMITED = 1 << 62  # the budget of an exact objective, when the user gives none
RUNNERS_UP = 5
BASELINE_MARGIN_SD = 2.0


@dataclass(frozen=True)
class Proof:
    """What a theorem gives for a completed run on exact values, if the function qualifies."""

    ratio: float
    source: str
    monotone: bool = False  # whether the theorem needs a monotone function
    submodular: bool = True  # whether it needs a non-negative submodular one
    in_expectation: bool = False
    loss_per_error: float | None = None  # the paper's beta(epsilon) / epsilon
    smoothing: Smoothing | None = None  # set if the solver ran inside Algorithm 1


class Estimate(NamedTuple):
    """Of a set's true value."""

    value: float
    interval: tuple[float, float] | None = None
    smooth: bool = False  # whether similar sets score so alike that they may share their error

    def including(self, *values: float) -> "Estimate":
        """With its interval widened to hold these, since what looks like noise may be real."""
        if self.interval is None:
            return self
        ends = [*self.interval, *values]
        return self._replace(interval=(float(np.nanmin(ends)), float(np.nanmax(ends))))


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver's best set so far, with whatever else it knows. A bare mask will also do."""

    mask: Mask
    importance: Values | None = None  # each item's gain, or a member's loss if removed
    picks: tuple[tuple[int, float], ...] | None = None  # (item, gain), in the order chosen
    proof: Proof | None = None
    exhausted: bool = False  # whether it stopped for want of new sets
    estimate: Estimate | None = field(default=None, kw_only=True)  # from the solver's own model
    improvement: Estimate | None = field(default=None, kw_only=True)  # over the baseline
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # in place of the objective's
    # Other good sets, best first, each with its value less the answer's.
    runners_up: tuple[tuple[Mask, float], ...] = field(default=(), kw_only=True)
    # From the default method: a row (low, high) for each item, and for each runner-up's value.
    importance_interval: Values | None = field(default=None, kw_only=True, repr=False)
    runner_up_intervals: Values | None = field(default=None, kw_only=True, repr=False)


@runtime_checkable
class Solver(Protocol):
    """Any object with this method can be passed as `method`, or run inside another solver.

    It may also have ``cost(feasible) -> int``: the evaluations that a full run wants. With
    ``estimates = True`` it gives its answers' estimates, and no budget is held back for one.

    Examples
    --------
    >>> import steadyset as ss
    >>> class BestSingle:
    ...     def solve(self, oracle, feasible, rng):
    ...         singles = np.eye(oracle.n, dtype=bool)[feasible.ground]
    ...         yield singles[oracle(singles).argmax()]
    >>> ss.maximize(sum, 5, 1, method=BestSingle()).selected
    [4]
    """

    def solve(
        self, oracle: Oracle, feasible: FeasibleSets, rng: Generator
    ) -> Iterator[Mask | Answer]:
        """Yield the best set so far, as often as it changes. The last one is the answer."""
        ...


def answers(
    solver: Solver, oracle: Oracle, feasible: FeasibleSets, rng: Generator
) -> Iterator[Answer]:
    """Run any solver, and give each of its yields as an `Answer`."""
    for step in solver.solve(oracle, feasible, rng):
        if not isinstance(step, Answer):
            if not isinstance(step, np.ndarray) or step.dtype != bool or step.shape != (oracle.n,):
                raise TypeError(
                    f"{type(solver).__name__}.solve yielded {step!r}. Yield a boolean array with "
                    f"one entry per item ({oracle.n})."
                )
            step = Answer(step.copy())
        yield step


def beats_baseline(lead: float, standard_error: float) -> bool:
    """The one rule by which a baseline is given up, for every method, budget and phase."""
    return lead > BASELINE_MARGIN_SD * standard_error


def as_solver(name: str, given: object) -> Solver:
    if isinstance(given, type) and issubclass(given, Solver):
        raise TypeError(f"{name} is a class. Pass an instance: {given.__name__}().")
    if not isinstance(given, Solver):
        raise TypeError(f"{name} must be a solver such as Greedy(), not {given!r}.")
    return given


def cost_of(solver: Solver, feasible: FeasibleSets) -> int:
    """The evaluations that a full run wants. A solver that does not say is taken to be greedy."""
    return max(1, getattr(solver, "cost", greedy_cost)(feasible))


def greedy_cost(feasible: FeasibleSets) -> int:
    n, rank = int(feasible.ground.sum()), feasible.rank()
    return 1 + rank * n - rank * (rank - 1) // 2


def planned(oracle: Oracle, otherwise: int) -> int:
    """The evaluations to fit a run to: those left, or `otherwise` if there is no limit."""
    return otherwise if oracle.remaining > UNLIMITED >> 24 else oracle.remaining


def require_matroid(solver: object, feasible: FeasibleSets) -> None:
    if not feasible.is_matroid:
        other = "KnapsackGreedy()" if feasible.knapsacks else "Greedy()"
        kind = "a knapsack" if feasible.knapsacks else "an intersection of matroids"
        raise ValueError(
            f"{type(solver).__name__} cannot take {kind}. Use SurrogateSearch(), "
            f"or {other} for an exact score."
        )


def require_no_knapsack(solver: object, feasible: FeasibleSets) -> None:
    if feasible.knapsacks:
        require_matroid(solver, feasible)


def require_size_limit(solver: object, feasible: FeasibleSets) -> None:
    if not feasible.is_size_limit:
        raise ValueError(
            f"{type(solver).__name__} takes only a size limit. Use NoisyLocalSearch() for a "
            "matroid, or SurrogateSearch() for any constraint."
        )


def keeps_adding(oracle: Oracle, feasible: FeasibleSets, mask: Mask, gain: float) -> bool:
    """Whether greedy takes an item: on a monotone function, a measured loss is only noise."""
    return gain > 0 or (oracle.noisy and oracle.monotone) or not feasible.suffices(mask)
