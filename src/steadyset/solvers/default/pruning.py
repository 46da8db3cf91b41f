"""Drops the members that a set can do without, under the process."""

import numpy as np

from steadyset._sets import Mask, Values, toggled
from steadyset.constraints import FeasibleSets
from steadyset.models.process import SetProcess

_ONE_BY_ONE = 16  # members: from a larger set, several go in a step
_EM_STEPS = 20


def pruned(model: SetProcess, feasible: FeasibleSets, mask: Mask, allowance: float) -> Mask:
    """Backward elimination, until the expected loss would pass `allowance`, in the score's unit."""
    mask = mask.copy()
    while len(members := np.flatnonzero(feasible.droppable(mask))):
        level = model.predict(mask[None]).mean
        changes, variances = model.differences(mask, toggled(mask, members))
        losses = model.warp.inverse(level) - model.warp.inverse(level + changes)
        losses *= _chance_of_an_effect(changes, variances)
        for at in np.argsort(losses)[: max(1, (len(members) - _ONE_BY_ONE) // 3)]:
            if (allowance := allowance - losses[at]) < 0:
                return mask
            mask[members[at]] &= not feasible.droppable(mask)[members[at]]
    return mask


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
