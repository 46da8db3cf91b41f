"""A second opinion on items that score wildly alone.

Under heavy tails some of those values are luck. Left alone, one of them would set the scale for
every gain, and its item would be in every set, where nothing can be learned about it. Clipping
them all would instead hide an item that really is worth far more than the rest.
"""

import numpy as np

from steadyset._sets import Indices, Values
from steadyset.solvers.annealed.gains import Hints
from steadyset.solvers.annealed.sampler import Sampler

WILD = 3.0  # times as far from the median as the best tenth, or as the last item that would fit
OPINIONS = 3  # pairs for each wild item
SHARE = 0.05  # of the budget, at most
_FEWEST_ITEMS, _MOST_WILD, _PARTNERS = 20, 1_000, 32


def questioned(hints: Hints, sampler: Sampler) -> Hints:
    """Wild hints, pulled back as far as their pairs say, though no further than the edge."""
    seen = np.flatnonzero(sampler.feasible.ground & (hints.variances == 0))
    if len(seen) < _FEWEST_ITEMS:
        return hints
    tail = min(0.1, sampler.feasible.rank() / len(seen))
    low, middle, high = np.quantile(hints.means[seen], [tail, 0.5, 1 - tail])
    reach, distances = WILD * max(high - middle, middle - low), np.abs(hints.means - middle)
    count = min(int(np.sum(distances[seen] > reach)), int(SHARE * sampler.remaining / OPINIONS))
    if not (count and reach):
        return hints
    ranked = seen[np.argsort(distances[seen], kind="stable")]
    wild, ordinary = ranked[-min(count, _MOST_WILD) :], ranked[: len(seen) // 2]
    first, second = hints.means[wild], middle + _leads(wild, ordinary, sampler)
    means, edge = hints.means.copy(), first.clip(middle - reach, middle + reach)
    means[wild] = np.median([edge, first, np.where(np.isnan(second), first, second)], axis=0)
    return hints._replace(means=means)


def _leads(wild: Indices, ordinary: Indices, sampler: Sampler) -> Values:
    """How far each item's pairs lie above pairs of ordinary items. NaN if it has none."""
    controls, partners = np.split(sampler.rng.permutation(ordinary), [2 * OPINIONS])
    tried = np.append(wild.repeat(OPINIONS), controls)
    pairs = np.column_stack([tried, np.resize(partners[:_PARTNERS], len(tried))])
    items = np.unique(pairs)
    within = sampler.feasible.restrict(items)
    sets = within.fill(np.searchsorted(items, pairs), np.full(len(pairs), 2))
    done = sampler.evaluate(sets[sets.sum(axis=1) == 2], items)
    holds = done.columns(wild)
    usual = _median(done.values[~holds.any(axis=1)])
    return np.array([_median(done.values[rows]) - usual for rows in holds.T])


def _median(values: Values) -> float:
    return float(np.median(values)) if len(values) else np.nan
