"""Each item's importance beside the answer, with an interval."""

import numpy as np

from steadyset._sets import Mask, Values, blocks, toggled
from steadyset.solvers.default.claims import Claims


def importance_of(claims: Claims, answer: Mask, hints: Values) -> tuple[Values, Values]:
    """A member's loss if dropped; another item's gain if added, once the weakest member is out.

    An item that was never tried gets 0. There is no interval for it, for an item that was tried
    but is not in the model, or for the only member of a set. With few values, there is one only
    where both sets were measured.
    """
    posterior, evidence = claims.posterior, claims.posterior.evidence
    members, others = np.flatnonzero(answer), np.flatnonzero(~answer)
    gains, intervals = np.zeros(len(answer)), np.full((len(answer), 2), np.nan)
    has_too_few = len(posterior.sets) < posterior.settings.member_checks_from
    has_too_few &= not evidence.has_cases
    rest = answer
    if len(members):
        without = toggled(answer, members)
        changes = claims.changes(answer, without)
        gains[members], intervals[members] = -changes.values, -changes.intervals[:, ::-1]
        is_unmeasured = np.isnan(posterior.measured(without))
        has_failed = is_unmeasured & posterior.known(without)
        rest = without[np.where(has_failed, -np.inf, changes.values).argmax()]
        intervals[members[is_unmeasured if has_too_few else has_failed]] = np.nan
        if has_failed.all():
            others = others[:0]
    for part in blocks(len(others), 8 * len(answer)):
        added = toggled(rest, others[part])
        gains[others[part]], intervals[others[part]] = claims.changes(rest, added)
        if has_too_few:
            is_unmeasured = np.isnan(posterior.measured(added) - posterior.measured(rest[None]))
            intervals[others[part][is_unmeasured]] = np.nan
    # The empty set has no value to compare with, and the errors take cases to be independent.
    if not evidence.is_a_set(rest) or evidence.has_grouped_cases:
        intervals[:] = np.nan

    # Items that annealing has tried, and left out of the model, follow their hints.
    order = np.argsort(hints[posterior.items])
    importance = np.interp(hints, hints[posterior.items][order], np.sort(gains))
    importance[posterior.items] = gains
    all_intervals = np.full((len(hints), 2), np.nan)
    all_intervals[posterior.items] = intervals
    is_rated = evidence.was_tried & evidence.feasible.ground
    return np.where(is_rated, importance, 0.0), np.where(is_rated[:, None], all_intervals, np.nan)
