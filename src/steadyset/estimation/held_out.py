"""The value and the improvement on hidden cases, with intervals for new cases of that source."""

import math
from dataclasses import replace

import numpy as np

from steadyset._sets import Indices, Values
from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.subject import Subject
from steadyset.evaluation.case_ledger import CaseLedger
from steadyset.evaluation.outcomes import Failure
from steadyset.solvers.base import Estimate

_Z = 1.959964
_MOSTLY = 0.7  # of the values: if so many lie at the two ends, the score is taken as pass or fail
NOT_HELD_OUT = "The value is from the search's own cases, and is likely optimistic: "
LOOKED = (
    "An earlier run scored other sets on the hidden cases. If that led to this run, the value and "
    "the improvement are a little optimistic."
)
LOOKED_AT_THESE = "An earlier run has already scored this answer on the hidden cases."


def on_hidden_cases(problem: Subject, ledger: CaseLedger, appraisal: Appraisal) -> Appraisal:
    answer = appraisal.answer
    sets = [answer.mask] if problem.baseline is None else [answer.mask, problem.baseline]
    ours, *rest = ledger.on_hidden_cases(np.array(sets))
    if not isinstance(ours, np.ndarray):
        why = (
            f"on the hidden ones {ours.message}"
            if isinstance(ours, Failure)
            else "raise the budget"
        )
        return replace(appraisal, notes=(f"{NOT_HELD_OUT}{why}.",))
    groups = ledger.pool.groups[ledger.hidden]
    seen = np.concatenate([ledger.seen_values(), ours])
    ends = (float(seen.min()), float(seen.max()))
    if ends[0] == ends[1] and abs(ends[0]) in (0, 1):
        ends = (min(0, ledger.sign), max(0, ledger.sign))
    is_pass_or_fail = ends[0] < ends[1] and np.isin(seen, ends).mean() >= _MOSTLY
    interval = _wilson(ours, groups, *ends) if is_pass_or_fail else _hall(ours, groups)
    for theirs in rest:
        gain = Estimate(math.nan)
        if np.array_equal(answer.mask, sets[1]):
            gain = Estimate(0.0, (0.0, 0.0))
        elif isinstance(theirs, np.ndarray):
            apart = ours - theirs
            around = (
                _agresti_min(apart, groups, ends[1] - ends[0])
                if is_pass_or_fail
                else _hall(apart, groups)
            )
            gain = Estimate(float(apart.mean()), around)
        answer = replace(answer, improvement=gain)
    notes = (LOOKED if ledger.looks > len({x.tobytes() for x in sets}) else LOOKED_AT_THESE,)
    return Appraisal(
        answer, float(ours.mean()), interval, None, notes[: ledger.earlier_looks], True
    )


def _by_group(values: Values, groups: Indices) -> Values:
    """A value per group, with the same mean and, to first order, the same error of the mean."""
    _, codes = np.unique(groups, return_inverse=True)
    totals = np.bincount(codes, values - values.mean())
    return np.asarray(values.mean() + totals * len(totals) / len(values))


def _quantile(count: int) -> float:
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(count - 1, 0.975))


def _hall(values: Values, groups: Indices) -> tuple[float, float]:
    """Student's interval, corrected for skew by Hall's (1992) transformation."""
    values = _by_group(values, groups)
    count, mean, deviation = len(values), float(values.mean()), float(values.std(ddof=1))
    if not deviation:
        return mean, mean
    skew = float(np.mean(((values - mean) / deviation) ** 3)) / count**0.5
    ends = np.array([1.0, -1.0]) * _quantile(count)
    if abs(skew) > 1e-6:
        # The short side keeps most of its length: the skew of a few cases may have the wrong sign.
        bent = 3 / skew * (np.cbrt(1 + skew * (ends - skew / 6)) - 1)
        ends = ends * np.clip(bent / ends, 0.95, 2)
    low, high = mean - ends * deviation / count**0.5
    return float(low), float(high)


def _wilson(values: Values, groups: Indices, low: float, high: float) -> tuple[float, float]:
    """Wilson's (1927) interval. Grouped cases count for less (Korn and Graubard, 1998)."""
    shares = (values - low) / (high - low)
    rate, count, means = float(shares.mean()), float(len(shares)), _by_group(shares, groups)
    if len(means) < len(shares):
        worth = rate * (1 - rate) * (len(means) - 1) / means.var() if means.var() else len(means)
        count = min(count, worth) * (_Z / _quantile(len(means))) ** 2
    elif shares.var():
        count *= min(rate * (1 - rate) / shares.var(), 2)
    centre = (rate * count + _Z**2 / 2) / (count + _Z**2)
    half = _Z * math.sqrt(rate * (1 - rate) * count + _Z**2 / 4) / (count + _Z**2)
    ends = min(max(centre - half, 0), rate), max(min(centre + half, 1), rate)
    return low + (high - low) * ends[0], low + (high - low) * ends[1]


def _agresti_min(differences: Values, groups: Indices, span: float) -> tuple[float, float]:
    """Agresti and Min's (2005) paired interval: half a case is added for each pair of outcomes."""
    count, means = len(differences), _by_group(differences, groups)
    centre = float(differences.sum()) / (count + 2)
    squares = means.var() / len(means) * count**2 + count * (means.mean() - centre) ** 2
    quantile = _Z if len(means) == count else _quantile(len(means))
    half = quantile * math.sqrt(squares + span**2 + 2 * centre**2) / (count + 2)
    mean = float(differences.mean())
    return min(max(centre - half, -span), mean), max(min(centre + half, span), mean)
