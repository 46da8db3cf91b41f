"""Drops the members that a set can do without, under the process."""

import numpy as np

from steadyset._sets import Mask, Values, toggled
from steadyset.constraints import FeasibleSets
from steadyset.models.process import SetProcess
from steadyset.solvers.default.posterior import Posterior

_ONE_BY_ONE = 16  # members: from a larger set, several go in a step
_EM_STEPS = 20
_CLEARLY_SD = 2.0


def smallest(posterior: Posterior, best: Mask, must_be_evaluated: bool = False) -> Mask:
    """The smallest set that is estimated to be within `tolerance` of the best."""
    model, feasible, tolerance = posterior.model, posterior.feasible, posterior.tolerance or 0.0
    is_resolved = posterior.noise * model.warp.scale * model.warp.spread <= tolerance / 8
    merits = posterior.values if is_resolved and posterior.errors is None else posterior.smoothed
    rows = np.flatnonzero((posterior.sets == best).all(axis=1))
    floor = merits[rows[0] if len(rows) else posterior.best_rows[0]] - tolerance
    near = np.flatnonzero((merits >= floor) & ~np.isnan(posterior.values))
    near = near[np.lexsort((-merits[near], posterior.sets[near].sum(axis=1)))]
    if (row := next(filter(posterior.is_eligible, near.tolist()), None)) is None:
        return best
    evaluated = posterior.sets[row]
    mask = _pruned(model, feasible, evaluated, merits[row] - floor)
    if not is_resolved:  # its idle members flatter the best set, so start from that too
        mask = min(mask, _pruned(model, feasible, best, tolerance), key=np.sum)
    if not must_be_evaluated:
        return mask
    if is_resolved:
        return mask if posterior.measured(mask[None])[0] >= floor else evaluated
    # Its own value is too noisy to decide, so an evaluated set that is nearly the same will do.
    holds_it = posterior.sets[:, mask].all(axis=1) & ~np.isnan(posterior.values)
    larger = [x for x in np.flatnonzero(holds_it).tolist() if posterior.is_eligible(x)]
    within = [
        posterior.sets[x] for x in larger if not (posterior.sets[x] & ~(best | evaluated)).any()
    ]
    return np.asarray(min([evaluated, *within], key=np.sum))


def _pruned(model: SetProcess, feasible: FeasibleSets, start: Mask, allowance: float) -> Mask:
    """Backward elimination, until the expected loss would pass `allowance`, in the score's unit.

    It also ends when the members dropped are clearly worth more than that between them, although
    none could be told from zero alone.
    """
    mask, left = start.copy(), allowance
    while len(members := np.flatnonzero(feasible.droppable(mask))):
        changes, variances = model.differences(mask, toggled(mask, members))
        losses = _losses(model, mask, changes) * _chance_of_an_effect(changes, variances)
        smaller = mask.copy()
        for at in np.argsort(losses)[: max(1, (len(members) - _ONE_BY_ONE) // 3)]:
            left -= losses[at]
            if left >= 0 and feasible.droppable(smaller)[members[at]]:
                smaller[members[at]] = False
        change, variance = model.differences(start, smaller[None])
        if _losses(model, start, change + _CLEARLY_SD * np.sqrt(variance))[0] > allowance:
            break
        mask = smaller
        if left < 0:
            break
    return mask


def _losses(model: SetProcess, mask: Mask, changes: Values) -> Values:
    level = model.predict(mask[None]).mean
    return model.warp.inverse(level) - model.warp.inverse(level + changes)


def _chance_of_an_effect(means: Values, variances: Values) -> Values:
    """Under a prior that is 0 for some share of the items, and normal for the others.

    The search keeps each idle item whose estimate happens to be positive, and these add up.
    """
    share, spread = 0.5, float(np.mean(means**2))
    for _ in range(_EM_STEPS):
        wide = variances + spread
        evidence = (means**2 * (1 / variances - 1 / wide) - np.log(wide / variances)) / 2
        chances = 1 / (1 + (1 - share) / share * np.exp(-evidence))
        share = (chances.sum() + 2) / (len(means) + 3)
        spread = float(chances @ means**2 / chances.sum())
    return np.asarray(chances)
