"""The set to keep."""

import numpy as np

from steadyset._keys import decode
from steadyset._sets import Mask, Values
from steadyset.ablation.design import Block, Design
from steadyset.ablation.interactions import Interaction
from steadyset.ablation.measurements import Measurements
from steadyset.ablation.regression import Estimates

_SHARE_OF_MARGIN = 0.5  # that the dropped items may cost; the rest is room for error
_LEVEL = 0.01  # the chance of blaming any item for failures that are random


def propose_set(
    estimates: Estimates,
    verdicts: list[str],
    interactions: list[Interaction],
    protected: Mask,
    margin: float,
) -> Mask:
    """Drops the items that seem to do harm, and those that together add little.

    It goes by the estimates, and not by the verdicts: keeping a harmful item costs as much as
    dropping a helpful one.
    """
    effects, allowance = estimates.values, _SHARE_OF_MARGIN * margin
    verdict = np.array(verdicts, dtype=object)
    may_go = ~protected & (verdict != "helps") & np.isfinite(estimates.errors)
    kept: Mask = ~(may_go & (effects <= 0))

    # The negligible items' estimates are summed with their signs, so that their errors cancel.
    negligible = np.flatnonzero(may_go & (verdict == "negligible"))
    unsure = np.flatnonzero(may_go & (verdict == "unsure") & (effects > 0) & (effects <= allowance))
    order = np.concatenate([x[np.argsort(effects[x], kind="stable")] for x in (negligible, unsure)])
    kept[order[np.cumsum(effects[order]) <= allowance]] = False

    # An item may matter more beside these items than on average, as when its duplicate is gone.
    while not kept.all():
        gains = np.where(kept, -np.inf, _gains_beside(kept, effects, interactions))
        if gains.max() <= margin:
            break
        kept[gains.argmax()] = True
    return kept


def _gains_beside(kept: Mask, effects: Values, interactions: list[Interaction]) -> Values:
    gains, centred = effects.copy(), kept - 0.5
    for first, second, size in interactions:
        gains[first] += size * centred[second]
        gains[second] += size * centred[first]
    return gains


def missing_from_failures(design: Design, blocks: list[Block], measurements: Measurements) -> Mask:
    """The items that the failed sets lack more often than chance explains."""
    from scipy.special import bdtr  # slow to import

    failed = []
    for block in blocks:
        failures = [np.isnan(measurements.values(request)).sum() for request in block]
        if failures[0] > sum(failures[1:]):
            failed.append(block[0].key)
        elif failures[-1] > failures[0]:
            failed.append(block[-1].key)
    sets = decode(list(dict.fromkeys(failed)), len(design.free))
    chances = bdtr(sets.sum(axis=0), len(sets), 0.5)
    return np.asarray(design.free & (chances <= _LEVEL / len(design.free)))
