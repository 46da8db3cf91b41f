"""Finds the feasible sets with the highest ``mean + exploration * deviation`` under the process."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from steadyset._keys import encode
from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.models.process import Prediction, SetProcess

FEWEST_CANDIDATES = 16  # of a climb's step
_MOST_LEAVING = 24  # members that a move may take out: those with the lowest bound

Found = tuple[Sets, Prediction]


def bound(predicted: Prediction, exploration: float) -> Values:
    return np.asarray(predicted.mean + exploration * np.sqrt(predicted.variance))


def climb(
    model: SetProcess,
    feasible: FeasibleSets,
    mask: Mask,
    exploration: float,
    width: int,
    rng: Generator,
) -> Iterator[Found]:
    """Move after move, the `width` most promising neighbours. The best is the next to start from.

    A move is an add, a drop or a swap. Means are cheap, so all moves get one; the items' own
    variances stand in for the deviation until the few best are predicted in full.
    """
    variances = np.append(model.gain_variances, 0)
    while True:
        leaving, joining = np.flatnonzero(mask), np.flatnonzero(feasible.ground & ~mask)
        if len(leaving) > _MOST_LEAVING:
            lower = model.gain_means - abs(exploration) * np.sqrt(model.gain_variances)
            leaving = leaving[np.argsort(lower[leaving])[:_MOST_LEAVING]]
        means = model.after_swaps(mask, leaving, joining)
        allowed = np.flatnonzero(_allowed(feasible, mask, leaving, joining))
        if not len(allowed):
            return
        rows, columns = np.divmod(allowed, means.shape[1])
        out, into = np.append(leaving, -1)[rows], np.append(joining, -1)[columns]
        deviations = np.sqrt(variances[out] + variances[into]) * rng.uniform(0.5, 1.5, len(out))
        upper = means.ravel()[allowed] + exploration * deviations
        best = np.argpartition(-upper, min(width, len(allowed)) - 1)[:width]
        sets = np.tile(np.append(mask, False), (len(best), 1))
        sets[np.arange(len(best)), out[best]] = False
        sets[np.arange(len(best)), into[best]] = True
        predicted = model.predict(sets := sets[:, :-1])
        yield sets, predicted
        mask = sets[bound(predicted, exploration).argmax()]


def posterior_draws(
    model: SetProcess, feasible: FeasibleSets, size: int, count: int, rng: Generator
) -> Found:
    """The heaviest sets under gains drawn from their posterior, at sizes around `size`."""
    luck = rng.random((count, 1)) * rng.standard_normal((count, feasible.n))
    weights = model.gain_means + luck * np.sqrt(model.gain_variances)
    sizes = np.round(size * 2 ** rng.laplace(0, 0.35, count)).clip(1, feasible.n).astype(int)
    sets = feasible.heaviest(weights - weights.min(axis=1, keepdims=True), sizes)
    return sets, model.predict(sets)


def distinct(found: list[Found], modelled: Sets) -> Found:
    """Each of the sets once, but for those that the process already holds."""
    sets = np.vstack([sets for sets, _ in found])
    rows = dict(zip(encode(sets), range(len(sets)), strict=True))
    for key in encode(modelled):
        rows.pop(key, None)
    kept, parts = list(rows.values()), zip(*(predicted for _, predicted in found), strict=True)
    return sets[kept], Prediction(*(np.concatenate(part)[kept] for part in parts))


def round_of(
    model: SetProcess, found: Found, known: Mask, running: Sets, exploration: float, count: int
) -> Sets:
    """Pick new sets greedily, each as if the `running` ones and those before it had been evaluated.

    This is GP-BUCB (Desautels, Krause and Burdick, 2014).
    """
    sets, predicted = np.vstack([running, found[0]]), found[1]
    if len(running):
        parts = zip(model.predict(running), predicted, strict=True)
        predicted = Prediction(*map(np.concatenate, parts))
    means = np.where(np.append(np.ones(len(running), bool), known), -np.inf, predicted.mean)
    covariance, variances = model.covariance(sets, predicted), predicted.variance.copy()
    total = len(running) + min(count, int(np.isfinite(means).sum()))
    explained, picks = np.zeros((total, len(sets))), list[int]()
    for step in range(total):
        row = step
        if step >= len(running):
            row = int(np.argmax(means + exploration * np.sqrt(variances)))
            picks.append(row)
            means[row] = -np.inf
        if step + 1 < total:
            shared = covariance(row) - explained[:, row] @ explained
            explained[step] = shared / np.sqrt(variances[row] + model.noise)
            variances = np.maximum(variances - explained[step] ** 2, 0)
    return sets[picks]


def _allowed(feasible: FeasibleSets, mask: Mask, leaving: Indices, joining: Indices) -> Sets:
    """Which moves keep the set feasible and not empty, laid out as in `after_swaps`."""
    allowed = np.ones((len(leaving) + 1, len(joining) + 1), dtype=bool)
    allowed[:-1, -1] = feasible.droppable(mask)[leaving]
    allowed[-1] = np.append(feasible.addable(mask)[joining], False)
    if not feasible.is_size_limit:
        for row, item in enumerate(leaving):
            allowed[row, :-1] = feasible.replacements(mask, item)[joining]
    return allowed
