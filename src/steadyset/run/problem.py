"""The user's problem, checked, with labels turned into indices."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from steadyset._checks import positive, real, whole
from steadyset._labels import Index, distinct_labels
from steadyset._sets import Labels, Mask, labels_of, shorten
from steadyset.constraints import Cardinality, Constraint, FeasibleSets
from steadyset.evaluation.cases import CasePool
from steadyset.objectives import Dispersion, Objective
from steadyset.run.inputs import feature_rows, observed_values, prior_values
from steadyset.run.methods import (
    TIMED_BUDGET,
    default_budget,
    default_method,
    guided,
    named,
    special_method,
)
from steadyset.solvers import Exhaustive, Solver
from steadyset.solvers.default import Guidance


@dataclass(frozen=True, eq=False)
class Problem:
    """`sign` is the direction: every solver and estimate maximizes the score times it."""

    items: Labels
    index: Index
    include: Mask
    constraint: Constraint | None
    feasible: FeasibleSets  # contracted by `include`, as the baseline is
    objective: Objective | None  # None when minimizing: what it declares is about its maximum
    noisy: bool
    sign: int
    budget: int
    has_budget: bool  # whether the user gave it
    time_limit: float | None
    method: Solver
    guidance: Guidance
    observed: dict[bytes, float]
    cases: CasePool | None

    @classmethod
    def of(
        cls,
        items: Any,
        constraint: Constraint | int | None,
        *,
        budget: int | None = None,
        method: Solver | str | None = None,
        noisy: bool | None = None,
        include: Iterable[Any] = (),
        objective: Objective | None = None,
        minimize: bool = False,
        time_limit: float | None = None,
        baseline: Iterable[Any] | None = None,
        observed: Any = None,
        prior: Any = None,
        features: Any = None,
        tolerance: float | None = None,
        cases: Any = None,
        is_local: bool = False,
    ) -> Self:
        """`is_local` says that an objective is evaluated in this process, with no journal."""
        labels, constraint = _labels(items, objective), _constraint(constraint)
        index = Index(labels)
        forced = index.mask("include", include)
        feasible = _feasible(constraint, labels, forced)
        if cases is not None and (objective is not None or noisy is False):
            what = "noisy=False" if objective is None else "an objective"
            raise ValueError(f"cases cannot go with {what}: a sample of cases is noisy. Drop one.")
        noisy = (objective is None or objective.noisy) if noisy is None else bool(noisy)
        objective = None if minimize else objective
        if isinstance(objective, Dispersion) and objective.kind == "min":
            feasible = replace(feasible, min_size=max(feasible.min_size, feasible.rank()))
        guidance = Guidance(
            prior_values(prior, labels),
            feature_rows(features, labels),
            None
            if baseline is None
            else _baseline(index.mask("baseline", baseline), forced, feasible),
            None if tolerance is None else real("tolerance", tolerance),
        )
        solver, pool = (
            None if method is None else named(method),
            None if cases is None else CasePool(cases),
        )
        most = default_budget(
            feasible, solver, objective is not None and not noisy, pool is not None
        )
        if time_limit is not None:
            time_limit, most = (
                positive("time_limit (in seconds)", time_limit),
                max(most, TIMED_BUDGET),
            )
        most = most if budget is None else whole("budget", budget, least=1)
        solver = solver or default_method(feasible, objective, noisy, most, time_limit is not None)
        if (
            is_local
            and not noisy
            and (method, budget) == (None, None)
            and type(solver) is not Exhaustive
        ):
            solver = special_method(objective, forced) or solver
        return cls(
            items=labels,
            index=index,
            include=forced,
            constraint=constraint,
            feasible=feasible,
            objective=objective,
            noisy=noisy,
            sign=-1 if minimize else 1,
            budget=most,
            has_budget=budget is not None,
            time_limit=time_limit,
            method=guided(solver, guidance, noisy, is_chosen=method is not None),
            guidance=guidance,
            observed=observed_values(observed, index),
            cases=pool,
        )

    @property
    def baseline(self) -> Mask | None:
        return self.guidance.baseline

    @property
    def tolerance(self) -> float | None:
        return self.guidance.tolerance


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
