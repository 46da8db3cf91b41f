"""Lets the record of evaluated sets overrule the gains, which cannot see overlap."""

import math
from collections.abc import Iterator

import numpy as np

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.solvers.annealed.sampler import BATCH, Sampler
from steadyset.solvers.base import Answer

SAMPLE, HIGHEST = 600, 50  # sets to fit: some evenly from the record, and the highest
CONVINCING = 0.2  # the share of the linear model's error that must be explained, out of sample
VETO = 4.0  # deviations below the latest sets
_NOISE_SHARES = np.geomspace(1e-4, 1e3, 15)
_OUTLIER = 4.0  # robust deviations


def search_whole(sampler: Sampler) -> Iterator[Answer]:
    """Evaluate every feasible set but the empty one."""
    everything = np.arange(sampler.feasible.n)
    listed = sampler.rng.permutation([mask for mask in sampler.feasible.all_sets() if mask.any()])
    sets, values = listed[:0], np.empty(0)
    for start in range(0, len(listed), 4 * BATCH):
        done = sampler.evaluate(listed[start : start + 4 * BATCH], everything)
        sets = np.vstack([sets, done.sets])
        values = np.append(values, done.values * (sampler.unit or 1))
        if not len(values):
            continue
        scaled = (values - values.mean()) / (sampler.unit or 1)
        gains = np.linalg.lstsq(sets - sets.mean(axis=0), scaled)[0]
        is_last = start + 4 * BATCH >= len(listed)
        if not sampler.oracle.noisy:
            best = sets[values.argmax()]
        elif not is_last:
            best = sets[(sets @ gains).argmax()]
        else:
            rows = _finalists(sets.sum(axis=1), scaled)
            best = _smoothed_best(sets[rows], scaled[rows], gains)[0]
        yield Answer(best, gains * sampler.unit, exhausted=is_last)


def best_on_record(mask: Mask, gains: Values, sampler: Sampler) -> Mask:
    """`mask`, unless the record shows overlap that the gains miss, and a better set with it."""
    rounds = sampler.recent
    values = np.concatenate([done.values for done in rounds])
    contenders = min(4 * int(mask.sum()), int(sampler.items.sum()))
    if len(values) < BATCH or math.comb(contenders, 2) > SAMPLE:  # too many pairs to learn
        return mask
    rows = _finalists(np.concatenate([done.sets.sum(axis=1) for done in rounds]), values)
    starts = np.cumsum([0, *(len(done.values) for done in rounds)])
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    sets = np.vstack(
        [
            done.widened(len(mask), at - s)
            for done, at, s in zip(rounds, parts, starts, strict=False)
        ]
    )
    best, explained = _smoothed_best(sets, values[rows], gains)
    is_better = explained > CONVINCING or mask.sum() == 1
    return best if is_better and _is_feasible(best, sampler) else mask


def unless_refuted(mask: Mask, gains: Values, sampler: Sampler) -> Mask:
    """`mask`, unless it has been evaluated and did far worse than the latest sets.

    The model would have taken that for an outlier. If it was one, little is lost by answering
    with the heaviest set on record that scored well.
    """
    rounds = [done for done in sampler.recent if len(done.values)]
    if not rounds or not sampler.known(mask[None], np.arange(len(mask)))[0]:
        return mask
    latest = np.concatenate([done.values for done in rounds[-4:]])
    middle, high = np.quantile(latest, [0.5, 0.84])
    own = sampler.oracle.measure(mask[None])[0] / (sampler.unit or 1)
    if not own < middle - VETO * (high - middle):
        return mask
    worths = [np.where(d.values >= high, d.sets @ gains[d.items], -np.inf) for d in rounds]
    at = int(np.argmax([worth.max() for worth in worths]))
    best: Mask = rounds[at].widened(len(mask), np.array([worths[at].argmax()]))[0]
    return best if _is_feasible(best, sampler) else mask


def _is_feasible(mask: Mask, sampler: Sampler) -> bool:
    """A set on record may come from an earlier run, under another constraint."""
    return bool(mask.sum() >= sampler.feasible.min_size and sampler.feasible.allows(mask))


def _finalists(sizes: Indices, values: Values) -> Indices:
    """Rows of about the best size. Most are taken blind: the highest alone would be mostly luck."""
    order = np.argsort(-values, kind="stable")
    size = np.sort(sizes[order[: 2 * (len(order) // 40) + 1]])[len(order) // 40]
    near = np.abs(sizes - size) <= size / 4 + 0.5
    rows = np.flatnonzero(near)
    blind = rows[np.linspace(0, len(rows) - 1, min(SAMPLE, len(rows))).astype(int)]
    return np.asarray(np.union1d(blind, order[near[order]][:HIGHEST]))


def _smoothed_best(sets: Sets, values: Values, gains: Values) -> tuple[Mask, float]:
    """The best set under the gains plus a Gaussian process in Hamming distance.

    The share of noise is fitted, so an exact score is believed and a loud one is smoothed. Also
    gives the share of the gains' error that the process predicts for a set left out.
    """
    if len(values) < 8 or sets.sum(axis=1).max() == 1:  # single items have no overlap to learn
        return sets[values.argmax()], 0.0
    points, trend = sets[:, sets.any(axis=0) & ~sets.all(axis=0)].astype(float), sets @ gains
    sizes = points.sum(axis=1)
    design = np.column_stack([np.ones(len(sets)), trend - trend.mean(), sizes - sizes.mean()])
    values = values - np.median(values)
    for _ in range(2):
        fitted = design @ np.linalg.lstsq(design, values)[0]
        reach = _OUTLIER * 1.48 * np.median(np.abs(values - fitted))
        values = values.clip(fitted - reach, fitted + reach) if reach else values
    residuals = values - fitted
    if np.abs(residuals).max() < 1e-12:
        return sets[fitted.argmax()], 1.0
    distances = sizes[:, None] + sizes - 2 * points @ points.T
    strengths, directions = np.linalg.eigh(np.exp(-distances / distances.mean()))
    loadings, strengths = directions.T @ residuals, np.maximum(strengths, 0)
    variances = strengths + _NOISE_SHARES[:, None]
    misfit = len(values) * np.log((loadings**2 / variances).sum(axis=1))
    likeliest = variances[np.argmin(misfit + np.log(variances).sum(axis=1))]
    smoothed = fitted + directions @ (loadings * strengths / likeliest)
    left_out = directions @ (loadings / likeliest) / (directions**2 @ (1 / likeliest))
    return sets[smoothed.argmax()], float(1 - left_out @ left_out / (residuals @ residuals))
