"""The proposed set against the whole set, on cases or evaluations that did not choose it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyset._keys import key_of
from steadyset._sets import Values
from steadyset.ablation.findings import Findings
from steadyset.ablation.measurements import Measurements
from steadyset.estimation.held_out import hidden_sample
from steadyset.estimation.intervals import Bounds, Sample, difference_interval
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.sampling import MOST_FOR_HIDDEN

_FEWEST_HIDDEN = 2
_CALLS_PER_SET = 32  # on the hidden cases, so that workers can share them
_FEWEST_REPEATS = 4  # to show their own spread
_LEVEL = 0.01  # the chance of rejecting a set for failures that are random


class Match(NamedTuple):
    """The same request for both sets."""

    proposed: Request
    whole: Request


@dataclass(frozen=True)
class Comparison:
    """The proposed set's value less the whole set's, with higher for better.

    Attributes
    ----------
    count
        The hidden cases, or the evaluations of each set, that it rests on.
    failures
        Those that are left out, because one of the sets failed.
    is_constant
        Whether all of them gave the same difference.
    """

    difference: float
    bounds: Bounds
    count: int = 0
    failures: int = 0
    proposal_fails: bool = False
    is_constant: bool = False


def unmeasured(why: str) -> Comparison:
    return Comparison(math.nan, Bounds(None, why))


def reserve_for(table: Observations, repeats: int, limit: int) -> int:
    """The cost that the design leaves for the comparison."""
    share = int(MOST_FOR_HIDDEN * limit) // 2
    if not isinstance(table, CaseObservations):
        if repeats > 1:
            return 2 * max(1, min(repeats, share))
        scores_every_set = limit >= 2 ** int((~table.include).sum())
        return 0 if scores_every_set else 1  # the whole set is the first to be scored
    hidden = int(table.hidden.sum())
    if hidden and table.cases.batch == "all":
        return 2 * len(table.cases) * max(1, min(repeats, share // len(table.cases)))
    return 2 * min(hidden * repeats, max(share, _FEWEST_HIDDEN))


def plan_comparison(
    findings: Findings, measurements: Measurements, repeats: int, allowance: int
) -> list[Match]:
    """As many matches as the table holds, or `allowance` pays for."""
    table = measurements.table
    keys = key_of(findings.proposal), key_of(np.ones(table.n, dtype=bool))
    if keys[0] == keys[1]:
        return []
    if isinstance(table, CaseObservations):
        batches = _hidden_batches(table, allowance)
        wanted = [
            Match(Request(keys[0], cases, repeat), Request(keys[1], cases, repeat))
            for repeat in range(repeats)
            for cases in batches
        ]
    else:
        used = {request for block in findings.blocks for request in block}
        of_each = [[Request(key, (), repeat) for repeat in range(repeats)] for key in keys]
        unused = [[x for x in requests if x not in used] or requests for requests in of_each]
        wanted = [Match(*requests) for requests in zip(*unused, strict=False)]
    matches = []
    for match in wanted:
        allowance -= measurements.cost(measurements.lacking(match))
        if allowance < 0:
            break
        matches.append(match)
    return matches


def compare(
    matches: list[Match], findings: Findings, measurements: Measurements, is_exact: bool
) -> Comparison:
    table = measurements.table
    if findings.proposal.all():
        return Comparison(0.0, Bounds((0.0, 0.0), None))
    if isinstance(table, CaseObservations) and not table.hidden.any():
        return unmeasured("no case is hidden. Set hold_out above 0")
    matches = [match for match in matches if all(map(measurements.has, match))]
    if not matches:
        return unmeasured("the run ended before both were scored. Continue it with a larger budget")

    # The unit is a hidden case or, without cases, a repeat.
    units = np.concatenate([x.whole.cases or [at] for at, x in enumerate(matches)])
    ours = np.concatenate([measurements.values(x.proposed) for x in matches])
    theirs = np.concatenate([measurements.values(x.whole) for x in matches])
    worked = ~np.isnan(ours) & ~np.isnan(theirs)
    failures, proposal_fails = int((~worked).sum()), _fails_more(ours, theirs)
    if not worked.any():
        why = "the whole set failed" if np.isnan(theirs).all() else "one of them failed each time"
        return Comparison(math.nan, Bounds(None, why), 0, failures, proposal_fails)
    units, codes = np.unique(units[worked], return_inverse=True)
    ours, theirs = (np.bincount(codes, x[worked]) / np.bincount(codes) for x in (ours, theirs))
    ours = np.where(np.abs(ours - theirs) <= measurements.rounding(), theirs, ours)
    difference = float(np.mean(ours - theirs))
    is_constant = len(units) > 1 and bool(np.ptp(ours - theirs) <= measurements.rounding())

    if isinstance(table, CaseObservations):
        sample = hidden_sample(table, units, measurements.seen())
        bounds = difference_interval(ours, theirs, sample)
        if is_constant and bounds.interval is None:
            bounds = _around_a_constant(difference, sample) or bounds
    elif is_exact:
        bounds = Bounds((difference, difference), None)
    else:
        bounds = _between_evaluations(ours, theirs, matches, findings, measurements)
    return Comparison(difference, bounds, len(units), failures, proposal_fails, is_constant)


def _around_a_constant(difference: float, sample: Sample) -> Bounds | None:
    """The rule of three: few new cases can differ, and by no more than the values' range."""
    groups, span = len(np.unique(sample.groups)), float(np.ptp(sample.seen))
    if groups < 2 or span == 0 or sample.is_ordered:
        return None
    half = (1 - 0.05 ** (1 / groups)) * span
    return Bounds((difference - half, difference + half), None)


def _hidden_batches(table: CaseObservations, allowance: int) -> list[tuple[int, ...]]:
    order = table.cases.shuffled(table.hidden, np.random.default_rng(0)).tolist()
    if table.cases.batch == "all":
        size = len(order)
    else:
        most = min(len(order), allowance // 2)
        size = min(int(table.cases.batch or most // _CALLS_PER_SET), most)
    size = max(size, 1)
    return [tuple(sorted(order[at : at + size])) for at in range(0, len(order), size)]


def _fails_more(ours: Values, theirs: Values) -> bool:
    """Whether only the whole set works, or else the sign test on the failures says so."""
    from scipy.special import bdtr  # slow to import

    only_ours = int(np.sum(np.isnan(ours) & ~np.isnan(theirs)))
    only_theirs = int(np.sum(~np.isnan(ours) & np.isnan(theirs)))
    if only_ours and np.isnan(ours).all():
        return True
    return bool(bdtr(only_theirs, only_ours + only_theirs, 0.5) <= _LEVEL)


def _between_evaluations(
    ours: Values,
    theirs: Values,
    matches: list[Match],
    findings: Findings,
    measurements: Measurements,
) -> Bounds:
    """From the spread of the repeats if there are enough; else from the noise in the design."""
    from scipy.special import stdtrit  # slow to import

    if len(ours) >= _FEWEST_REPEATS:
        sample = Sample(np.arange(len(ours)), False, np.concatenate([ours, theirs]))
        if (bounds := difference_interval(ours, theirs, sample)).interval is not None:
            return bounds
    if findings.noise is None:
        return Bounds(None, "too few sets were scored to tell the noise")
    deviation, seen = findings.noise.deviation, measurements.seen()
    if seen.min() >= 0 or seen.max() <= 0:  # the noise may grow with the value, as a time's does
        size, usual_size = np.mean(np.append(ours, theirs) ** 2), np.mean(seen**2)
        if size > usual_size:
            deviation *= math.sqrt(size / usual_size)
    tail, used = 0.025, {request for block in findings.blocks for request in block}
    if any(request in used for match in matches for request in match):
        tail /= len(used)  # its values took part in the choice, so cover every set at once
    half = -stdtrit(findings.noise.degrees, tail) * deviation * math.sqrt(2 / len(ours))
    difference = float(np.mean(ours - theirs))
    return Bounds((difference - float(half), difference + float(half)), None)
