"""IOHprofiler's submodular problems (Neumann and others, 2023): a suite written elsewhere."""

from functools import cache

import numpy as np

from benchmarks.harness import stored
from benchmarks.real.task import Task

# Instances with no limit or with unit costs: a number, and the size limit.
INSTANCES = {
    "MaxCut2000": (2000, None),
    "MaxCoverage2100": (2100, 10),
    "MaxCoverage2101": (2101, 10),
    "MaxInfluence2200": (2200, 10),
}
_SHORTLIST = 100  # items that the reference looks at, where an evaluation is a simulation


@cache
def task(name: str) -> Task:
    import ioh

    number, k = INSTANCES[name]
    problem = ioh.get_problem(number, problem_class=ioh.ProblemClass.GRAPH)
    n = problem.meta_data.n_variables

    def score(members) -> float:
        return problem(np.bincount(members, minlength=n).tolist())

    if k is not None and not score(np.arange(k)) > 0 > score(np.arange(k + 1)):
        raise ValueError(f"{name} does not have the limit {k} in this version of ioh.")
    if name.startswith("MaxCoverage"):
        return Task(n, k, score, score)
    return Task(n, k, score, score, stored(f"ioh/{name}", lambda: _greedy(score, n, k)))


def _greedy(score, n: int, k: int | None) -> float:
    items, chosen, value = list(range(n)), [], 0.0
    if k is not None:
        items = sorted(items, key=lambda item: score([item]))[-_SHORTLIST:]
    while len(chosen) != k:
        best, item = max((score([*chosen, item]), item) for item in items)
        if best <= value and k is None:
            break
        chosen.append(item)
        items.remove(item)
        value = best
    return value
