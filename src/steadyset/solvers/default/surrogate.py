"""Search under the process: propose a batch, evaluate it, and refit."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.random import Generator

from steadyset._jit import one_blas_thread
from steadyset._sets import Mask, Sets, toggled
from steadyset.constraints import FeasibleSets
from steadyset.solvers.base import Answer
from steadyset.solvers.default.acquisition import (
    FEWEST_CANDIDATES,
    batch_of,
    bound,
    climb,
    distinct,
    posterior_draws,
)
from steadyset.solvers.default.posterior import Posterior
from steadyset.solvers.default.record import BATCH, Record
from steadyset.solvers.default.settings import Settings


def search(posterior: Posterior, rng: Generator) -> Iterator[Answer]:
    record, settings, pool = posterior.record, posterior.settings, posterior.pool
    batch_size, planned = _batch_size(record, settings), record.remaining
    total, (first, last) = planned + len(posterior.values), settings.optimism
    wants_each_size, exhausted = settings.each_size > 0, False
    while (left := record.remaining) and not exhausted:
        optimism = float(np.interp(left / total, [0, 0.5], [last, first]))
        sets, count = posterior.sets[:0], min(batch_size, left)
        if (leader := posterior.leader) is not None:
            yield posterior.answer()
        with one_blas_thread():
            if (
                leader is not None
                and wants_each_size
                and left <= settings.each_size * total + count
            ):
                sets, wants_each_size = _each_size(posterior, leader)[:left], False
            elif leader is not None and posterior.tolerance is not None and 2 * left <= planned:
                sets = _smaller(posterior, leader, optimism, -(-count // 2), rng)
            sets, free = _topped_up(posterior, sets, optimism, count, rng)
        posterior.add(sets, record.evaluate(sets, pool).values)
        posterior.add(free, record.recall(free, pool))
        exhausted = not len(sets)
        if exhausted or not record.remaining:
            record.drop_what_never_worked()
        posterior.fit()
        record.reserve *= not posterior.is_exact  # then the model's own estimate is the better
    while posterior.leaders and _refine(posterior, max(2, batch_size // 2)):
        posterior.fit()
        yield posterior.answer()
    if posterior.leaders:
        yield posterior.answer(rng)


def _batch_size(record: Record, settings: Settings) -> int:
    """A power of two. Only where time is short does it depend on the number of workers."""
    own = record.paid - record.inherited + record.remaining
    budget = min(record.paid + record.remaining, 3 * own)
    wanted = min((budget / settings.serial_budget) ** 2, max(8, budget / 30), 2 * BATCH)
    return max(1 << int(np.log2(max(wanted, 1))), min(record.oracle.least_batch, 2 * BATCH))


def _topped_up(
    posterior: Posterior, sets: Sets, optimism: float, count: int, rng: Generator
) -> tuple[Sets, Sets]:
    """With promising sets, and with random ones if the model has too few to offer."""
    feasible, free = posterior.feasible, sets[:0]
    if len(sets) < count:
        more, free = _promising(posterior, feasible, posterior.leader, optimism, count, rng)
        sets = _new(posterior, sets, more)[:count]
    if len(sets) < count:
        sizes = rng.integers(1, feasible.largest + 1, 8 * BATCH)
        others = feasible.heaviest(rng.random((len(sizes), feasible.n)), sizes)
        sets = _new(posterior, sets, others)[:count]
    return sets, free


def _new(posterior: Posterior, *parts: Sets) -> Sets:
    sets = np.vstack(parts)
    sets = sets[~posterior.known(sets)]
    if posterior.feasible.min_size:  # a greedy pass may have missed a lower limit
        sets = sets[[posterior.feasible.suffices(mask) for mask in sets]]
    return sets


def _promising(
    posterior: Posterior,
    feasible: FeasibleSets,
    leader: Mask | None,
    optimism: float,
    count: int,
    rng: Generator,
) -> tuple[Sets, Sets]:
    """New sets, and promising ones that were evaluated but left out of the process."""
    model, settings = posterior.model, posterior.settings
    if np.isnan(posterior.values).all():
        return posterior.sets[:0], posterior.sets[:0]
    size = feasible.rank() if leader is None else int(leader.sum())
    found = [posterior_draws(model, feasible, size, settings.draws, rng)]
    starts = [found[0][0][bound(found[0][1], optimism).argmax()]]
    width = max(FEWEST_CANDIDATES, 2 * count)
    for start in starts if leader is None else [leader, *starts]:
        found += islice(climb(model, feasible, start, optimism, width, rng), settings.moves)
    candidates, predicted = distinct(found, posterior.sets)
    known = posterior.known(candidates)
    free = candidates[known][np.argsort(-bound(predicted, optimism)[known])[:count]]
    return batch_of(model, (candidates, predicted), known, optimism, count), free


def _without_weakest(posterior: Posterior, mask: Mask) -> Mask | None:
    if not len(members := np.flatnonzero(posterior.feasible.droppable(mask))):
        return None
    changes = posterior.model.after_swaps(mask, members, members[:0])[:-1, 0]
    return np.asarray(toggled(mask, members[[changes.argmax()]])[0])


def _each_size(posterior: Posterior, leader: Mask) -> Sets:
    """Backward elimination under the model, smallest set first."""
    path = [leader]
    while (smaller := _without_weakest(posterior, path[-1])) is not None:
        path.append(smaller)
    return _new(posterior, np.array(path[::-1]))


def _smaller(
    posterior: Posterior, leader: Mask, optimism: float, count: int, rng: Generator
) -> Sets:
    """The smallest set that seems good enough, the next smaller, and at times its rivals."""
    target = posterior.smallest(leader, is_final=False)
    below = _without_weakest(posterior, target)
    sets = _new(posterior, target[None], (target if below is None else below)[None])
    if len(sets) < count and target.sum() < leader.sum() and rng.random() < 0.5:
        within = replace(posterior.feasible, max_size=int(target.sum()))
        sets = _new(posterior, sets, _promising(posterior, within, target, optimism, count, rng)[0])
    return sets[:count]


def _refine(posterior: Posterior, count: int) -> bool:
    """Give more cases to the sets that may yet be the best."""
    if not posterior.record.oracle.has_cases:
        return False
    hope = bound(posterior.model.predict(posterior.sets), posterior.settings.optimism[1])
    contenders = posterior.sets[np.argsort(-hope)[:BATCH]]
    contenders = contenders[[posterior.feasible.holds(mask) for mask in contenders]]
    return posterior.record.refine(contenders, posterior.pool, count)
