"""Small problems, and answers to them that owe nothing to the package."""

import itertools
import json
import time
from pathlib import Path

import numpy as np

import steadyset as ss


def subsets(n):
    return [list(s) for size in range(n + 1) for s in itertools.combinations(range(n), size)]


def mask(members, n):
    return np.isin(np.arange(n), members)


def optimum(function, n, allowed=lambda s: True):
    return max(function(s) for s in subsets(n) if allowed(s))


def coverage(n, seed, elements=30, density=0.2):
    return ss.objectives.Coverage(np.random.default_rng(seed).random((n, elements)) < density)


def directed_cut(n, seed):
    rng = np.random.default_rng(seed)
    return ss.objectives.Cut(rng.random((n, n)) * (rng.random((n, n)) < 0.4))


def constraints(n, seed):
    """Every kind of constraint, by name, each with a plain restatement of its rule."""
    rng = np.random.default_rng(seed)
    groups, costs = rng.integers(3, size=n), rng.integers(1, 6, n)
    edges, vectors = rng.integers(5, size=(n, 2)), rng.integers(-1, 2, (n, 3))
    slots = [rng.choice(4, rng.integers(3), replace=False).tolist() for _ in range(n)]
    incidence = np.eye(5)[edges[:, 0]] - np.eye(5)[edges[:, 1]]
    nested = [range(n // 3), range(2 * n // 3), range(2 * n // 3, n - 1)]

    def independent(rows):
        return len(rows) == 0 or np.linalg.matrix_rank(rows) == len(rows)

    def in_groups(s):
        return np.bincount(groups[s], minlength=1).max() <= 2

    def matchable(s):
        return any(len(set(pick)) == len(s) for pick in itertools.product(*(slots[i] for i in s)))

    def in_nests(s):
        return all(len(set(s) & set(g)) <= cap for g, cap in zip(nested, [1, 3, 1], strict=True))

    partition, knapsack = ss.Partition(groups, 2), ss.Knapsack(costs, 9)
    return {
        "size": (ss.Cardinality(3), lambda s: len(s) <= 3),
        "partition": (partition, in_groups),
        "laminar": (ss.Laminar(nested, [1, 3, 1]), in_nests),
        "graphic": (ss.Graphic(edges.tolist()), lambda s: independent(incidence[s])),
        "linear": (ss.Linear(vectors), lambda s: independent(vectors[s])),
        "transversal": (ss.Transversal(slots), matchable),
        "own": (ss.Matroid(in_groups), in_groups),
        "truncated": (partition & ss.Cardinality(4), lambda s: in_groups(s) and len(s) <= 4),
        "knapsack": (knapsack, lambda s: costs[s].sum() <= 9),
        "mixed": (
            knapsack & partition & ss.Linear(vectors),
            lambda s: costs[s].sum() <= 9 and in_groups(s) and independent(vectors[s]),
        ),
    }


KINDS = list(constraints(6, 0))
MATROIDS = KINDS[:-2]


class Recorded:
    """A noisy sum of weights that remembers every call."""

    def __init__(self, n, sd=0.1, seed=0):
        self.weights, self.calls = np.random.default_rng(seed).random(n), []
        self._noisy = ss.noise.add_noise(self.true, ss.noise.Normal(sd), seed)

    def true(self, items):
        return float(self.weights[list(items)].sum())

    def __call__(self, items):
        self.calls.append(tuple(items))
        return self._noisy(items)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)


def same(first, second):
    return (first.selected, first.value, first.interval, first.history) == (
        second.selected,
        second.value,
        second.interval,
        second.history,
    )


def journal_records(path):
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    return [json.loads(line) for line in lines]
