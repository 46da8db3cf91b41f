"""Which solver a run uses, and on what budget."""

import dataclasses
import difflib
import re

from steadyset import solvers
from steadyset._sets import Mask
from steadyset.constraints import FeasibleSets
from steadyset.objectives import Dispersion, FacilityLocation, Objective, Targeted
from steadyset.solvers.base import UNLIMITED, Solver, as_solver, greedy_cost
from steadyset.solvers.default import Guidance
from steadyset.solvers.exact.farthest_first import FarthestFirst, has_dispersion
from steadyset.solvers.exact.sampled_medoids import SampledMedoids
from steadyset.solvers.neighbours import estimate_share

TIMED_BUDGET = 200_000  # where only a time limit is given: it bounds the memory
_USUAL_PASSES = 50
_FEW_SETS = 1 << 11
_TABU_EFFORT = 4e9  # numbers read in all: a few seconds
_STEP_OVERHEAD = 20_000  # what a step costs in Python, in the same unit


def default_budget(
    feasible: FeasibleSets, method: Solver | None, exact_objective: bool, has_cases: bool
) -> int:
    """20 evaluations per item, from 200 to 20,000; more if the chosen method needs it."""
    if exact_objective:
        return UNLIMITED
    if has_cases:
        return _USUAL_PASSES
    usual = min(max(20 * feasible.n, 200), 20_000)
    wanted = method.cost(feasible) if method is not None and hasattr(method, "cost") else 0
    return max(usual, wanted + estimate_share(20 * wanted) if wanted else 0)


def default_method(
    feasible: FeasibleSets, objective: Objective | None, noisy: bool, budget: int, is_timed: bool
) -> Solver:
    if noisy or (is_timed and objective is None):
        return solvers.SurrogateSearch()
    if feasible.count(_FEW_SETS if budget == UNLIMITED else budget) is not None:
        return solvers.Exhaustive()
    if objective is None or budget < greedy_cost(feasible):
        return solvers.SurrogateSearch()
    is_best_when_full = objective.monotone or isinstance(objective, Dispersion)
    if has_dispersion(objective) and is_best_when_full and not objective.approximate:
        return FarthestFirst()  # greedy would stop at once: one point alone is worth nothing
    wanted = (20 if objective.monotone else 200) * feasible.n
    steps = int(min(wanted, _TABU_EFFORT / (objective.effort + _STEP_OVERHEAD)))
    if not objective.monotone or (steps == wanted and feasible.n <= 500):
        return solvers.LocalSearch(steps if steps > feasible.n else 0)
    if feasible.knapsacks:
        return solvers.KnapsackGreedy()
    if objective.approximate and feasible.is_size_limit:
        return solvers.StochasticGreedy(0.01)
    return solvers.LazyGreedy() if objective.submodular else solvers.Greedy()


def special_method(objective: Objective | None, include: Mask) -> Solver | None:
    """One that reads the objective's points, where asking for gains would be slow or blind."""
    if isinstance(objective, Dispersion) and type(objective) is Dispersion:
        return FarthestFirst(objective, include)
    geometry = objective.geometry() if isinstance(objective, FacilityLocation | Targeted) else None
    return geometry and SampledMedoids(geometry, include)


def guided(solver: Solver, guidance: Guidance, noisy: bool, is_chosen: bool) -> Solver:
    """The solver with the guidance, or an error if it cannot follow that."""
    if isinstance(solver, solvers.SurrogateSearch):
        return dataclasses.replace(solver, guidance=guidance)
    if noisy and guidance.tolerance is not None:
        raise ValueError("Under noise, only the default method takes tolerance. Leave method out.")
    for name in ("prior", "features"):
        if getattr(guidance, name) is not None and (
            is_chosen or not isinstance(solver, solvers.Exhaustive)
        ):
            raise ValueError(
                f"{name_of(solver)} cannot use {name}. Leave that out, or pass "
                'method="surrogate-search".'
            )
    return solver


def named(method: object) -> Solver:
    """The solver that a name such as ``"lazy-greedy"`` or ``"LazyGreedy"`` stands for."""
    if not isinstance(method, str):
        return as_solver("method", method)
    classes = {name: getattr(solvers, name) for name in solvers.__all__}
    known = {
        re.sub("(?<=.)([A-Z])", r"-\1", name).lower(): kind
        for name, kind in classes.items()
        if dataclasses.is_dataclass(kind) and hasattr(kind, "solve")
    }
    for name, kind in known.items():
        if name.replace("-", "") == re.sub("[-_ ]", "", method.lower()):
            if "inner" in {field.name for field in dataclasses.fields(kind)}:
                raise ValueError(
                    f"{name!r} wraps another solver. Pass it as an object, as in "
                    f"ss.solvers.{name.title().replace('-', '')}(ss.solvers.Greedy())."
                )
            return as_solver("method", kind())  # type: ignore[operator]
    close = difflib.get_close_matches(method.lower(), known, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."
    raise ValueError(f"There is no method {method!r}. {hint}")


def name_of(method: object) -> str:
    """A solver as it would be written, without the settings left at their defaults."""
    if isinstance(method, list | tuple):
        return f"[{', '.join(map(name_of, method))}]"
    if not hasattr(method, "solve"):
        return repr(method)
    fields = dataclasses.fields(method) if dataclasses.is_dataclass(method) else ()
    given = [(f.name, getattr(method, f.name)) for f in fields if f.repr]
    defaults = {f.name: f.default for f in fields}
    parts = [
        name_of(value) if name == "inner" else f"{name}={name_of(value)}"
        for name, value in given
        if repr(value) != repr(defaults[name])
    ]
    return type(method).__name__ + (f"({', '.join(parts)})" if parts else "")
