"""How good a choice from a file is, in the file's own terms, beside a random choice."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from steadyset._sets import Indices, Values, blocks, mask_of
from steadyset.cli.data import Data
from steadyset.objectives import Coverage, Objective
from steadyset.objectives._distances import Distances

_MOST_ROWS = 100_000  # that a mean distance is taken over
_SQUARED = "root mean square of that distance"  # shown where the mean alone would mislead
_DRAWS, _EFFORT = (3, 20), 5e9  # the fewest and most random choices; the products for them all


class Quality(NamedTuple):
    measure: str
    chosen: float
    random: float  # the mean over `draws` random choices of as many items, under no other limit
    draws: int

    def __str__(self) -> str:
        chosen, random = (f"{x:,.0f}" if abs(x) >= 1e3 else f"{x:.4g}" for x in self[1:3])
        return f"{self.measure}: {chosen}; {random} for a random choice (mean of {self.draws})"


Measures = dict[str, Callable[[Indices], float]]


def qualities(
    name: str, function: Objective, data: Data, metric: str | None, picks: Indices, seed: int
) -> list[Quality]:
    """`picks` are positions among the items of `function`, which is the objective `name`."""
    if not len(picks):
        return []
    rng = np.random.default_rng(seed)
    on_points = name in ("facility-location", "relevance", "dispersion-min", "dispersion-sum")
    if on_points and data.kind == "table":
        measures = _of_points(name, data, metric, len(picks), rng)
        effort = min(function.n, _MOST_ROWS) * len(picks) * data.matrix.shape[1]
    else:
        measures, effort = _of_values(function), 100 * len(picks) * function.n
    draws = int(np.clip(_EFFORT / effort, *_DRAWS))
    others = [np.sort(rng.choice(function.n, len(picks), replace=False)) for _ in range(draws)]
    found = [
        Quality(text, measure(picks), float(np.mean([measure(x) for x in others])), draws)
        for text, measure in measures.items()
    ]
    return [x for x in found if x.measure != _SQUARED or found[0].chosen >= found[0].random]


def _of_values(function: Objective) -> Measures:
    def value(picks: Indices) -> float:
        return float(function.values(mask_of(picks, function.n)[None])[0])

    if not isinstance(function, Coverage):
        return {"the objective's value": value}
    return {f"elements covered, of the {value(np.arange(function.n)):,.0f} that can be": value}


def _of_points(name: str, data: Data, metric: str | None, count: int, rng: Any) -> Measures:
    """Distances are in the metric of the search, but never squared."""
    points = data.matrix
    is_squared = metric in (None, "sqeuclidean")
    metric = "euclidean" if is_squared else str(metric)
    distances = Distances(points, points, metric, "f4" if len(points) > 2_048 else "f8")

    def to_nearest(rows: Values, others: Values) -> Values:
        found = Distances(others, rows, metric, distances.dtype)
        parts = found.nearest(np.arange(len(others)), rows)
        return np.concatenate([np.abs(nearness) for _, _, nearness in parts])

    def between(picks: Indices, combine: Callable[..., Any]) -> Values:
        """For each pick, its distances to the other picks, combined."""
        combined = np.empty(len(picks))
        for part in blocks(len(picks), len(picks)):
            block = np.abs(distances.negated(picks[part], picks))
            block[np.arange(len(block)), np.arange(len(picks))[part]] = np.nan
            combined[part] = combine(block, axis=1)
        return combined

    if data.query is not None:
        text = "mean distance from a pick to the nearest row of --like"
        return {text: lambda picks: float(to_nearest(points[picks], data.query).mean())}
    measures: Measures = {}
    if name == "facility-location":
        is_sampled = len(points) > _MOST_ROWS
        at = np.sort(rng.choice(len(points), _MOST_ROWS, False)) if is_sampled else slice(None)
        rows, held = points[at], points[:0] if data.held is None else data.held
        text = "mean distance to the nearest pick" + " or row of --unlike" * bool(len(held))
        text += f", over {_MOST_ROWS:,} sampled rows" * is_sampled
        served = cache(lambda picks: to_nearest(rows, np.vstack([points[list(picks)], held])))
        measures[text] = lambda picks: float(served(tuple(picks)).mean())
        if is_squared:  # the search then minimizes this one, which far rows weigh on more
            measures[_SQUARED] = lambda picks: float(np.sqrt(np.mean(served(tuple(picks)) ** 2)))
        return measures
    if name == "relevance":
        measures["mean relevance"] = lambda picks: float(np.mean(np.take(data.relevance, picks)))
    if count > 1 and name == "relevance":
        text = "mean distance from a pick to the nearest other pick"
        measures[text] = lambda picks: float(between(picks, np.nanmin).mean())
    elif count > 1 and name == "dispersion-min":
        measures["least distance between picks"] = lambda x: float(between(x, np.nanmin).min())
    elif count > 1:
        measures["mean distance between picks"] = lambda x: float(between(x, np.nanmean).mean())
    return measures
