"""The user's problem, checked, with labels turned into indices."""

import numbers
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from steadyset._checks import whole
from steadyset._labels import Index, distinct_labels
from steadyset._notes import Note, as_note
from steadyset._sets import Labels, Mask, labels_of, shorten
from steadyset.constraints import Cardinality, Constraint, FeasibleSets
from steadyset.constraints.limits import notes_on
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.cases import CaseTable
from steadyset.evaluation.observations import Observations
from steadyset.objectives import Dispersion, Objective
from steadyset.objectives.base import check_order
from steadyset.run.inputs import feature_rows, observed_values, prior_values
from steadyset.run.methods import (
    TIMED_BUDGET,
    default_budget,
    default_method,
    guided,
    name_of,
    named,
    special_method,
)
from steadyset.run.options import Options
from steadyset.solvers import Exhaustive, Solver, SurrogateSearch
from steadyset.solvers.base import UNLIMITED
from steadyset.solvers.default import Guidance

_ASSUMED_EVALUATIONS, _ASSUMED_PASSES = 200, 25  # that a time limit buys, until its pace is known


@dataclass(frozen=True, eq=False)
class Problem:
    """`sign` is the direction: every solver and estimate maximizes the score times it."""

    options: Options
    items: Labels
    index: Index
    include: Mask
    constraint: Constraint | None
    feasible: FeasibleSets  # contracted by `include`, as the baseline is
    objective: Objective | None  # None when minimizing: what it declares is about its maximum
    noisy: bool
    budget: int  # in evaluations, or in passes over the cases
    method: Solver
    guidance: Guidance
    observed: dict[bytes, float]
    cases: CaseTable | None
    notes: tuple[Note, ...] = ()  # on what was given, for the result to pass on

    @classmethod
    def of(
        cls,
        items: Any,
        constraint: Constraint | int | None,
        options: Options,
        objective: Objective | None = None,
    ) -> Self:
        labels, constraint = _labels(items, objective), _constraint(constraint)
        index = Index(labels)
        include = index.mask("include", options.include)
        feasible = _feasible(constraint, labels, include)
        noisy = _is_noisy(options, objective)
        objective = None if options.minimize else objective
        if isinstance(objective, Dispersion) and objective.kind == "min":
            feasible = replace(feasible, min_size=max(feasible.min_size, feasible.rank()))
        baseline = None
        if options.baseline is not None:
            baseline = _baseline(index.mask("baseline", options.baseline), include, feasible)
        guidance = Guidance(
            prior=prior_values(options.prior, labels),
            features=feature_rows(options.features, labels),
            baseline=baseline,
            tolerance=None if options.tolerance is None else float(options.tolerance),
        )
        cases = None if options.cases is None else CaseTable(options.cases)
        chosen = None if options.method is None else named(options.method)
        budget = _budget(options, feasible, chosen, objective is not None and not noisy, cases)
        method = chosen or _default_method(options, feasible, objective, noisy, budget, include)
        observed = observed_values(options.observed, labels)
        problem = cls(
            options=options,
            items=labels,
            index=index,
            include=include,
            constraint=constraint,
            feasible=feasible,
            objective=objective,
            noisy=noisy,
            budget=budget,
            method=guided(method, guidance, noisy, is_chosen=chosen is not None),
            guidance=guidance,
            observed=observed.values,
            cases=cases,
            notes=tuple(map(as_note, [*observed.notes, *notes_on(constraint, labels)])),
        )
        if problem.options.asynchronous:
            _require_default_strategy(problem, "asynchronous", "waits for each round of sets")
        _check_repeats(problem)
        if problem.options.min_gain is not None:
            obstacle = "makes no forecast of the remaining gain"
            _require_default_strategy(problem, "min_gain", obstacle)
        return problem

    @property
    def sign(self) -> int:
        return -1 if self.options.minimize else 1

    @property
    def baseline(self) -> Mask | None:
        return self.guidance.baseline

    @property
    def tolerance(self) -> float | None:
        return self.guidance.tolerance

    @property
    def finalists(self) -> int:
        """How many sets are scored on the hidden cases."""
        return 1 if self.baseline is None else 2

    @property
    def cost_limit(self) -> int:
        """The budget in evaluations or, with cases, in case values."""
        if self.cases is None:
            return self.budget
        return self.options.case_budget or self.budget * len(self.cases)

    @property
    def finite_cost_limit(self) -> int:
        """`cost_limit`, or a costly score's default budget if an exact objective has no limit."""
        if self.cost_limit == UNLIMITED:
            return default_budget(self.feasible, None, False, False)
        return self.cost_limit

    @property
    def assumed_cost(self) -> int | None:
        """What to plan for at first, if only the time limits the run."""
        options = self.options
        if options.time_limit is None or options.budget or options.case_budget:
            return None
        return _ASSUMED_EVALUATIONS if self.cases is None else _ASSUMED_PASSES * len(self.cases)

    @property
    def has_own_gains(self) -> bool:
        """Whether an exact objective computes its gains here, with no evaluation of a set."""
        f = self.objective
        if f is None or self.noisy or not _is_local(self.options):
            return False
        return type(f).marginals is not Objective.marginals and "values" not in vars(f)

    @property
    def uses_default_strategy(self) -> bool:
        """An exact objective's bound needs an oracle, so there the default runs as a solver."""
        is_default = getattr(type(self.method), "solve", None) is SurrogateSearch.solve
        is_exact_objective = self.objective is not None and not self.noisy
        return is_default and bool(self.feasible.ground.any()) and not is_exact_objective

    def hidden_cases(self, seed: int) -> Mask | None:
        return None if self.cases is None else self.cases.hide(np.random.default_rng([seed, 2]))

    def new_table(
        self,
        hidden: Mask | None,
        added: dict[bytes, float] | None = None,
        hidden_were_shown: bool = False,
    ) -> Observations:
        """With the values that cost nothing. A failure among them counts only if it is skipped."""
        given = self.observed | (added or {})
        if self.options.on_error == "raise":
            given = {key: value for key, value in given.items() if not np.isnan(value)}
        if self.cases is None or hidden is None:
            return Observations(self.items, self.include, self.sign, given)
        return CaseObservations(
            self.items, self.include, self.sign, given, self.cases, hidden, hidden_were_shown
        )


def _is_local(options: Options) -> bool:
    """Whether the score is called in this process, with no journal."""
    elsewhere = (options.executor, options.timeout, options.journal)
    return options.workers == 1 and all(option is None for option in elsewhere)


def _is_noisy(options: Options, objective: Objective | None) -> bool:
    if options.cases is not None and (objective is not None or options.noisy is False):
        what = "noisy=False" if objective is None else "an objective"
        raise ValueError(f"cases cannot go with {what}: a sample of cases is noisy. Drop one.")
    if options.noisy is None:
        return objective is None or objective.noisy
    return bool(options.noisy)


def _budget(
    options: Options,
    feasible: FeasibleSets,
    method: Solver | None,
    is_exact_objective: bool,
    cases: CaseTable | None,
) -> int:
    if options.budget is not None:
        return int(options.budget)
    if options.case_budget is not None and cases is not None:
        return -(-int(options.case_budget) // len(cases))
    usual = default_budget(feasible, method, is_exact_objective, cases is not None)
    return usual if options.time_limit is None else max(usual, TIMED_BUDGET)


def _default_method(
    options: Options,
    feasible: FeasibleSets,
    objective: Objective | None,
    noisy: bool,
    budget: int,
    include: Mask,
) -> Solver:
    if options.asynchronous or options.min_gain is not None:
        return SurrogateSearch()
    method = default_method(feasible, objective, noisy, budget, options.time_limit is not None)
    if (
        _is_local(options)
        and not noisy
        and options.budget is None
        and type(method) is not Exhaustive
    ):
        return special_method(objective, include) or method
    return method


def _require_default_strategy(problem: Problem, option: str, obstacle: str) -> None:
    """`obstacle` says why another method cannot honour `option`."""
    if not problem.feasible.ground.any():
        return
    if problem.objective is not None and not problem.noisy:
        raise ValueError(f"{option} is for costly scores, not for an exact objective. Drop it.")
    if not problem.uses_default_strategy:
        raise ValueError(
            f"{option} cannot go with {name_of(problem.method)}, which {obstacle}. "
            "Leave method out."
        )


def _check_repeats(problem: Problem) -> None:
    if problem.options.repeats == 1 or problem.cases is not None:
        return
    if not problem.noisy:
        raise ValueError("repeats is for a random score, and this one is exact. Drop it.")
    if not problem.uses_default_strategy and problem.feasible.ground.any():
        raise ValueError(
            f"repeats cannot go with {name_of(problem.method)}, which measures each set once. "
            "Leave method out."
        )


def _baseline(mask: Mask, include: Mask, feasible: FeasibleSets) -> Mask:
    if not (mask[include].all() and feasible.holds(mask & ~include)):
        fault = "breaks the constraint" if mask[include].all() else "lacks an item of include"
        raise ValueError(
            f"baseline {fault}, so it could not be the answer. Change one of them, or give that "
            "set and its value as observed."
        )
    return mask & ~include


def _labels(items: Any, objective: Objective | None) -> Labels:
    if items is None:
        if objective is None:
            raise TypeError("items is missing. Give a count, or the items' labels.")
        return objective.items
    labels = distinct_labels(items)
    if objective is None:
        return labels
    if len(labels) != objective.n:
        raise ValueError(
            f"items gives {len(labels):,}, but the objective has {objective.n:,} items. Leave "
            "items out; for a size limit, write constraint=k."
        )
    if isinstance(items, numbers.Integral):
        return objective.items
    if not isinstance(objective.items, range) and list(labels) != list(objective.items):
        raise ValueError("items differs from the objective's own labels. Leave items out.")
    check_order(objective, labels)
    return labels


def _constraint(given: object) -> Constraint | None:
    if given is None or isinstance(given, Constraint):
        return given
    if isinstance(given, numbers.Integral):
        return Cardinality(whole("constraint", given))
    raise TypeError(
        f"constraint must be None, a whole number or a constraint such as Partition, not {given!r}."
        " Join several with &."
    )


def _feasible(constraint: Constraint | None, items: Labels, include: Mask) -> FeasibleSets:
    feasible = (constraint or Cardinality(len(items))).bind(items)
    if include.any():
        if not feasible.allows(include):
            forced = labels_of(include, items)
            raise ValueError(
                f"include breaks the constraint: {shorten(forced)} is not feasible. Include "
                "fewer items, or loosen the constraint."
            )
        feasible = feasible.contract(include)
    if not feasible.suffices(feasible.complete(feasible.basis())):
        size, is_exact = feasible.min_size + include.sum(), feasible.min_size == feasible.max_size
        raise ValueError(
            f"Found no feasible set of {'exactly' if is_exact else 'at least'} {size} items"
            + (" with each group's least count" if feasible.quotas else "")
            + f"; a greedy pass reaches {feasible.rank() + include.sum()}. Lower k or the least "
            "counts, or drop exact=True."
        )
    return feasible
