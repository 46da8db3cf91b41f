"""Noise that a whole call shares, as when each call trains a model.

It shows where one set has had several calls: their means then differ by more than their cases can
explain. This is an analysis of variance, pooled over the sets.
"""

from collections import defaultdict

import numpy as np

from steadyset._sets import Values
from steadyset.evaluation.case_observations import CaseObservations

_DOUBT = 0.15  # such noise is allowed for if, without it, calls would differ so much this rarely


def call_noise_margin(observations: CaseObservations) -> float:
    """Its standard deviation times Student's 97.5% quantile; 0 if there is no sign of it."""
    from scipy.special import fdtrc, stdtrit  # slow to import

    if observations.cases.are_scored_apart:
        return 0.0
    between = within = size = 0.0
    between_freedom = within_freedom = 0
    for calls, share_cases in _comparable_calls(observations):
        if share_cases:  # each case's own level is then no noise
            calls = list(calls - np.mean(calls, axis=0))
        counts, means = np.array([len(x) for x in calls]), np.array([x.mean() for x in calls])
        between += float(counts @ (means - np.average(means, weights=counts)) ** 2)
        within += sum(float(np.sum((x - x.mean()) ** 2)) for x in calls)
        size += counts.sum() - counts @ counts / counts.sum()
        between_freedom += len(calls) - 1
        within_freedom += counts.sum() - len(calls) - (counts[0] - 1 if share_cases else 0)
    if not (between_freedom and within_freedom and between):
        return 0.0
    noise = within / within_freedom
    if noise and fdtrc(between_freedom, within_freedom, between / between_freedom / noise) > _DOUBT:
        return 0.0
    variance = max(between - between_freedom * noise, 0) / size
    return float(stdtrit(between_freedom, 0.975) * variance**0.5)


def _comparable_calls(observations: CaseObservations) -> list[tuple[list[Values], bool]]:
    """Groups of one set's calls, and whether those of a group are on the same cases.

    Repeats are the better evidence. Without them, a set's calls on the search's cases are a group,
    and so are those on the hidden ones. A set got more calls because its first was lucky, so that
    one is left out.
    """
    by_set: dict[tuple[bytes, bool], list[Values]] = defaultdict(list)
    by_cases: dict[tuple[bytes, tuple[int, ...]], list[Values]] = defaultdict(list)
    means, seen = observations.means, set[bytes]()
    for row in observations.rows:
        key, cases = row.request.key, list(row.request.cases)
        is_hidden = bool(observations.hidden[cases[0]])
        if (is_hidden or key in seen) and means is not None:
            values = observations.case_values(row) - means.difficulties[cases]
            if not np.isnan(values).any():
                by_cases[key, row.request.cases].append(values)
            if len(values := values[~np.isnan(values)]):
                by_set[key, is_hidden].append(values)
        seen.add(key)
    repeated = [(calls, True) for calls in by_cases.values() if len(calls) > 1]
    return repeated or [(calls, False) for calls in by_set.values() if len(calls) > 1]
