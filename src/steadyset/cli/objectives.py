"""The objectives of `steadyset select`, each built from the kinds of data that it suits."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from steadyset import objectives as built_in
from steadyset.cli.data import Data
from steadyset.objectives import Objective
from steadyset.objectives.relevance import MarginalRelevance
from steadyset.readers import limits

_CANNOT_RESEMBLE = ("dispersion-sum", "dispersion-min", "modular", "relevance")


class Recipe(NamedTuple):
    build: Callable[..., Objective]
    kinds: tuple[str, ...]  # of data
    likely: str  # the format to expect
    help: str
    settings: tuple[str, ...] = ()


def default_objective(data: Data) -> str:
    if data.relevance is not None:
        return "relevance"
    if data.kind in ("sets", "graph"):
        return "coverage"
    are_bits = all(np.isin(rows, (0, 1)).all() for rows in (data.matrix[:1], data.matrix[:10_000]))
    return "coverage" if are_bits else "facility-location"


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
    if (data.relevance is not None) != (name == "relevance"):
        raise ValueError("--relevance COLUMN goes with --objective relevance, and with no other.")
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


def _relevance(data: Data, **settings: Any) -> Objective:
    items = data.labels[: data.pool]
    return MarginalRelevance(data.matrix, data.relevance, items=items, **settings)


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
    "facility-location": Recipe(
        _facility_location,
        _ANY,
        "table",
        "Representative rows: every row has a pick near it.",
        ("metric",),
    ),
    "relevance": Recipe(
        _relevance,
        ("table",),
        "table",
        "Rows with a high --relevance that differ from each other.",
        ("metric", "diversity"),
    ),
    "dispersion-min": Recipe(
        partial(_dispersion, kind="min"),
        ("table",),
        "table",
        "Rows far apart: no two picks are close.",
        ("metric",),
    ),
    "dispersion-sum": Recipe(
        partial(_dispersion, kind="sum"),
        ("table",),
        "table",
        "Rows far apart on average, which favours the extremes.",
        ("metric",),
    ),
    "coverage": Recipe(
        _coverage, _ANY, "baskets", "Items that together cover the most, as tests kill mutants."
    ),
    "probabilistic-coverage": Recipe(
        _as_it_is(built_in.ProbabilisticCoverage),
        _PAIRS,
        "table",
        "Coverage, where each cell is the chance that a row covers a column.",
    ),
    "saturated-coverage": Recipe(
        _as_it_is(built_in.SaturatedCoverage),
        _ANY,
        "table",
        "Rows that add up to a share (--saturation) of every column's total.",
        ("saturation",),
    ),
    "feature-based": Recipe(
        _as_it_is(built_in.FeatureBased),
        _ANY,
        "table",
        "Rows that bring some of every column, such as counts of words.",
    ),
    "modular": Recipe(_modular, _ROWS, "table", "The rows with the largest total in one column."),
    "log-determinant": Recipe(
        _gaussian(built_in.LogDeterminant),
        _ROWS,
        "table",
        "Sensors whose readings vary the most, and the least alike.",
        ("noise_variance",),
    ),
    "mutual-information": Recipe(
        _gaussian(built_in.MutualInformation),
        _ROWS,
        "table",
        "Sensors whose readings best predict those of the others.",
        ("noise_variance",),
    ),
    "influence": Recipe(
        _influence,
        _PAIRS,
        "edges",
        "Nodes from which something spreads to the most others.",
        ("probability",),
    ),
    "cut": Recipe(
        _as_it_is(built_in.Cut), _PAIRS, "edges", "Nodes with the most edges to the other nodes."
    ),
    "graph-cut": Recipe(
        _as_it_is(built_in.GraphCut),
        _PAIRS,
        "edges",
        "Nodes similar to all the others, but not to each other.",
        ("redundancy",),
    ),
}
