"""A wide family of generated problems.

Numbers below 1,000 are for tuning. Those from 1,000 up are kept for reporting.
"""

from functools import cache

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import steadyset as ss
from benchmarks.problems import Cauchy, Problem
from steadyset.noise import Exponential, LogNormal, Normal
from steadyset.objectives import (
    AdditiveQuadraticCost,
    Coverage,
    Cut,
    FacilityLocation,
    FeatureBased,
    LogDeterminant,
    Modular,
    WeightedSum,
)

FIRST_HELD_OUT = 1_000


def _clusters(n, rng):
    count, dimensions = rng.integers(4, 25), rng.choice([2, 3, 8])
    centres = rng.normal(size=(count, dimensions)) * rng.uniform(1, 3)
    members = rng.choice(count, n, p=rng.dirichlet(np.full(count, 2.0)))
    return centres[members] + rng.normal(size=(n, dimensions)) * 0.6


def _random_coverage(n, rng):
    elements = int(n * rng.uniform(0.7, 4))
    reach = rng.uniform(0.01, 0.05) * rng.lognormal(0, rng.uniform(0, 0.7), (n, 1))
    popularity = rng.lognormal(0, rng.uniform(0, 1), elements)
    covers = rng.random((n, elements)) < reach * popularity / popularity.mean()
    return Coverage(covers, rng.lognormal(0, rng.choice([0, 0.7]), elements))


def _disc_coverage(n, rng):
    radii = rng.uniform(0.06, 0.13) * rng.lognormal(0, 0.2, (n, 1))
    return Coverage(cdist(rng.random((n, 2)), rng.random((1000, 2))) < radii)


def _topic_coverage(n, rng):
    """Items of one topic overlap heavily, and the largest items crowd into few topics."""
    topics = rng.integers(8, 40)
    sizes = rng.lognormal(0, 0.5, topics)
    of_element = rng.choice(topics, 1000, p=sizes / sizes.sum())
    own = rng.integers(topics, size=(n, 1)) == of_element
    return Coverage(rng.random((n, 1000)) < own * rng.uniform(0.2, 0.9, (n, 1)) + 0.003)


def _exemplars(n, rng):
    return FacilityLocation(_clusters(n, rng), metric=rng.choice(["euclidean", "sqeuclidean"]))


def _kernel(n, rng):
    points = _clusters(n, rng)
    squares = cdist(points, points, "sqeuclidean")
    return np.exp(-squares / np.quantile(squares, rng.uniform(0.03, 0.2)))


def _local_facilities(n, rng):
    return FacilityLocation.from_similarity(_kernel(n, rng))


def _diversity(n, rng):
    scales = rng.lognormal(0, 0.3, n)
    return LogDeterminant(_kernel(n, rng) * np.outer(scales, scales))


def _features(n, rng):
    return FeatureBased(rng.exponential(size=(n, 60)) * (rng.random((n, 60)) < 0.1))


def _cut(n, rng):
    activity = rng.lognormal(0, rng.uniform(0, 0.8), n)
    chances = np.outer(activity, activity) / activity.mean() ** 2 * rng.uniform(4, 25) / n
    arcs = (rng.random((n, n)) < chances) * rng.lognormal(0, rng.choice([0, 0.5]), (n, n))
    return Cut(arcs if rng.random() < 0.4 else np.triu(arcs, 1) + np.triu(arcs, 1).T)


def _priced_coverage(n, rng):
    """Each item has a price, so the best set is far smaller than the limit."""
    coverage = _random_coverage(n, rng)
    solo = coverage.values(np.eye(n, dtype=bool))
    prices = rng.uniform(0.4, 0.8) * solo.mean() * rng.uniform(0.7, 1.3, n)
    return WeightedSum([coverage, Modular(-prices)])


def _network(n, rng):
    """People reached in one step, in a graph of communities with a few very active members."""
    activity, community = rng.lognormal(0, rng.uniform(0.5, 1.2), n), rng.integers(n // 15, size=n)
    affinity = np.outer(activity, activity) * (0.03 + (community[:, None] == community))
    ties = rng.random((n, n)) < affinity / affinity.mean() * rng.uniform(1, 5) / n
    return Coverage(ties | ties.T | np.eye(n, dtype=bool))


def _medians(n, rng):
    lengths = rng.uniform(1, 100, (n, n)) * (rng.random((n, n)) < rng.uniform(0.5, 2) / n)
    lengths[np.arange(1, n), rng.integers(np.arange(1, n))] = rng.uniform(1, 100, n - 1)  # a tree
    distances = shortest_path(lengths, directed=False)
    return FacilityLocation.from_similarity(distances.max() - distances)


def _crowded(n, rng):
    weights = rng.gamma(rng.uniform(1, 5), size=n)
    return AdditiveQuadraticCost(weights, weights.mean() / n * rng.uniform(0.5, 1))


FAMILIES = {
    "coverage": _random_coverage,
    "discs": _disc_coverage,
    "topics": _topic_coverage,
    "exemplars": _exemplars,
    "facilities": _local_facilities,
    "diversity": _diversity,
    "features": _features,
    "cut": _cut,
    "priced": _priced_coverage,
    "network": _network,
    "medians": _medians,
    "crowded": _crowded,
}
NOISES = {
    "normal": Normal,
    "additive": Normal,
    "skewed": Exponential,
    "lognormal": LogNormal,
    "cauchy": lambda sd: Cauchy(sd / 2),
    "none": lambda sd: Normal(0.0),
    "loud": lambda sd: Normal(2 * sd),
}


def _constraint(family, n, rng):
    k = int(rng.integers(5, min(30, n // 5) + 1))
    if family in ("priced", "crowded") or (family == "cut" and rng.random() < 0.5):
        return ("free", None) if rng.random() < 0.6 else ("size", ss.Cardinality(n // 2))
    return _limit(k, n, rng)


def _limit(k, n, rng):
    """A constraint that allows about `k` items."""
    knapsack = ss.Knapsack(rng.uniform(0.4, 1.6, n), 0.75 * k)
    choices = {
        "size": ss.Cardinality(k),
        "partition": ss.Partition(rng.integers(k // 2, size=n), 2),
        "knapsack": knapsack,
        "both": ss.Partition(rng.integers(k, size=n), 1) & knapsack,
    }
    kind = rng.choice(list(choices), p=[0.55, 0.2, 0.15, 0.1])
    return kind, choices[kind]


@cache
def generated(number: int, k: int | None = None) -> Problem:
    """Problem `number`. Any 84 in a row pair every family with every kind of noise.

    With `k`, about that many items are allowed. The reference is then local search without
    noise, since greedy is often far from the best few.
    """
    rng = np.random.default_rng(number)
    family, noise = list(FAMILIES)[number % len(FAMILIES)], list(NOISES)[number % len(NOISES)]
    n = int(np.exp(rng.uniform(np.log(60), np.log(500))))
    function = FAMILIES[family](n, rng)
    kind, constraint = _constraint(family, n, rng) if k is None else _limit(k, n, rng)
    budget = int(round(n * np.exp(rng.uniform(np.log(10), np.log(60))), -2))
    problem = Problem(f"{family}/{kind}/{noise}", function, constraint, budget)
    if k is not None:
        problem.optimum = ss.maximize(function, None, constraint, method="local-search").value
    # One evaluation's error is a fraction of all that there is to gain, as in the published set.
    gap = (problem.reference - problem.random) / problem.reference
    problem.noise = NOISES[noise](min(gap, 1.0) * rng.uniform(0.1, 0.4))
    problem.additive = noise == "additive"
    return problem
