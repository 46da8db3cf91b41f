"""The objectives of `steadyset select`, each built from the kinds of data that it suits."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from steadyset import objectives as built_in
from steadyset.cli.data import Data
from steadyset.objectives import Objective
from steadyset.readers import limits

_CANNOT_RESEMBLE = ("dispersion-sum", "dispersion-min", "modular")


class Recipe(NamedTuple):
    build: Callable[..., Objective]
    kinds: tuple[str, ...]  # of data
    likely: str  # the format to expect
    settings: tuple[str, ...] = ()


def build(name: str, data: Data, settings: dict[str, Any]) -> Objective:
    recipe = RECIPES[name]
    if data.kind not in recipe.kinds:
        raise ValueError(
            f"{name} takes {' or '.join(recipe.kinds)}, but the file was read as {data.kind}. "
            "Change --objective or --format."
        )
    if data.query is not None and name in _CANNOT_RESEMBLE:
        raise ValueError(
            f"--like does not apply to {name}: no choice would be better than none. Leave it out, "
            "or use --objective facility-location."
        )
    given = {setting: value for setting, value in settings.items() if value is not None}
    for setting in given.keys() - recipe.settings:
        raise ValueError(f"--{setting.replace('_', '-')} does not apply to {name}. Leave it out.")
    return recipe.build(data, **given)


def _facility_location(data: Data, **metric: Any) -> Objective:
    if data.kind == "table":
        clients = None if data.pool is None else data.matrix[: data.pool]
        ceiling = None if data.query is None else _mean_distance(data, **metric)
        return built_in.FacilityLocation(
            data.matrix, clients, ceiling=ceiling, items=data.labels, **metric
        )
    if metric:
        raise ValueError("--metric applies only to a table of points. Leave it out.")
    similarity = data.matrix
    if data.kind == "graph":
        from scipy.sparse.csgraph import shortest_path

        limits.within(len(data.labels), limits.MOST_DENSE_ITEMS, "nodes", "The graph")
        if data.matrix.min() < 0:
            raise ValueError("facility-location reads weights as lengths. None may be negative.")
        distances = shortest_path(data.matrix)
        reached = np.isfinite(distances)
        longest = distances[reached].max()
        top = longest if reached.all() else longest + 1
        similarity = np.where(reached, top - distances, 0)
    return built_in.FacilityLocation.from_similarity(similarity, items=data.labels)


def _mean_distance(data: Data, **metric: Any) -> float | None:
    """From the items to the query set. Items that lie further away are not worth serving."""
    items = data.matrix[: data.pool][:: len(data.matrix) // 200 + 1]
    query = data.query[:: len(data.query) // 1_000 + 1]
    f = built_in.FacilityLocation(query, items, **metric)
    whole = np.ones((1, len(query)), dtype=bool)
    return (f.ceiling - float(f.values(whole)[0]) / len(items)) or None


def _coverage(data: Data) -> Objective:
    covers = data.matrix
    if data.kind == "graph":  # a node covers itself and those that it points to
        covers = abs(covers) + sparse.eye_array(covers.shape[0])
    return built_in.Coverage(covers, items=data.labels)


def _influence(data: Data, probability: float | None = None) -> Objective:
    if probability is None and data.matrix.max() >= 1 and np.all(_entries(data) >= 1):
        probability = 0.1  # the weights are no probabilities
    return built_in.Influence(data.matrix, probability, items=data.labels)


def _entries(data: Data) -> Any:
    return data.matrix.data if sparse.issparse(data.matrix) else data.matrix[data.matrix != 0]


def _modular(data: Data) -> Objective:
    if data.matrix.shape[1] != 1:
        raise ValueError("modular takes one column of numbers. Leave the others out with --ignore.")
    return built_in.Modular(data.matrix[:, 0], items=data.labels)


def _dispersion(data: Data, kind: str, **metric: Any) -> Objective:
    if data.pool is None:
        return built_in.Dispersion(data.matrix, kind, items=data.labels, **metric)
    points, held = data.matrix[: data.pool], data.matrix[data.pool :]
    return built_in.Dispersion(points, kind, unlike=held, items=data.labels[: data.pool], **metric)


def _gaussian(kind: Callable[..., Objective]) -> Callable[..., Objective]:
    def from_data(data: Data, noise_variance: float = 1.0) -> Objective:
        limits.within(len(data.labels), limits.MOST_DENSE_ITEMS, "items", "The table")
        if data.kind == "table" and data.matrix.shape[1] < 2:
            raise ValueError(
                "A covariance needs at least two readings per item. Check --transpose."
            )
        covariance = np.atleast_2d(np.cov(data.matrix)) if data.kind == "table" else data.matrix
        return kind(covariance, noise_variance, items=data.labels)

    return from_data


def _as_it_is(kind: Callable[..., Objective]) -> Callable[..., Objective]:
    return lambda data, **settings: kind(data.matrix, items=data.labels, **settings)


_ANY, _ROWS, _PAIRS = (
    ("table", "matrix", "sets", "graph"),
    ("table", "matrix"),
    ("graph", "matrix", "table"),
)
RECIPES = {
    "facility-location": Recipe(_facility_location, _ANY, "table", ("metric",)),
    "coverage": Recipe(_coverage, _ANY, "baskets"),
    "probabilistic-coverage": Recipe(_as_it_is(built_in.ProbabilisticCoverage), _PAIRS, "table"),
    "saturated-coverage": Recipe(
        _as_it_is(built_in.SaturatedCoverage), _ANY, "table", ("saturation",)
    ),
    "feature-based": Recipe(_as_it_is(built_in.FeatureBased), _ANY, "table"),
    "cut": Recipe(_as_it_is(built_in.Cut), _PAIRS, "edges"),
    "graph-cut": Recipe(_as_it_is(built_in.GraphCut), _PAIRS, "edges", ("redundancy",)),
    "influence": Recipe(_influence, _PAIRS, "edges", ("probability",)),
    "log-determinant": Recipe(
        _gaussian(built_in.LogDeterminant), _ROWS, "table", ("noise_variance",)
    ),
    "mutual-information": Recipe(
        _gaussian(built_in.MutualInformation), _ROWS, "table", ("noise_variance",)
    ),
    "dispersion-sum": Recipe(partial(_dispersion, kind="sum"), ("table",), "table", ("metric",)),
    "dispersion-min": Recipe(partial(_dispersion, kind="min"), ("table",), "table", ("metric",)),
    "modular": Recipe(_modular, _ROWS, "table"),
}
