"""From a table of observations to the best evaluated set at each cost."""

import math
from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Mask, Values
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.observations import Observations
from steadyset.evaluation.sampling import Sampling
from steadyset.solvers.default.claims import Claims
from steadyset.solvers.default.design import training_keys
from steadyset.solvers.default.evidence import Evidence
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.plan import first_state
from steadyset.solvers.default.posterior import Posterior
from steadyset.solvers.default.settings import Settings

_ROUNDING = 1e-13  # relative to a value: a smaller gain is none
_COST_DIGITS = 12  # so that 0.1 + 0.2 costs the same as 0.3
_LEAST_LEAD_SD = 1.28  # over a cheaper point, where errors are measured: 90% likely to be a gain


class Rated(NamedTuple):
    """An evaluated set, with higher for better. Only `cost` counts the included items."""

    mask: Mask
    cost: float
    value: float
    interval: tuple[float, float] | None


class Reading(NamedTuple):
    best: list[Rated]  # one for each cost, by rising cost
    looks_repeatable: bool


def best_at_each_cost(
    table: Observations, feasible: FeasibleSets, costs: Values, noisy: bool, guidance: Guidance
) -> Reading:
    """One process is fitted to the sets of all costs, so each cost learns from the others."""
    return _reading(_claims_of(table, feasible, costs, noisy, guidance), table, costs)


def better_than_all_cheaper(
    table: Observations, feasible: FeasibleSets, costs: Values, noisy: bool, guidance: Guidance
) -> Reading:
    """Of the best sets at each cost, those on the frontier.

    Where the values' errors have been measured, a lead must stand out from them. Of the many ways
    to add idle items to a set, some would otherwise look a little better by chance.
    """
    claims = _claims_of(table, feasible, costs, noisy, guidance)
    reading = _reading(claims, table, costs)
    totals, values = np.array([(x.cost, x.value) for x in reading.best]).reshape(-1, 2).T
    points: list[Rated] = []
    for at in undominated(totals, values).tolist():
        assert claims is not None
        if not points or _leads_clearly(claims.posterior, reading.best[at], points[-1]):
            points.append(reading.best[at])
    return reading._replace(best=points)


def _leads_clearly(posterior: Posterior, point: Rated, cheaper: Rated) -> bool:
    if posterior.errors is None:
        return True
    ours, theirs = point.mask[posterior.items], cheaper.mask[posterior.items]
    (lead,), (variance,) = posterior.model.differences(theirs, ours[None], posterior.real_share)
    return bool(lead > _LEAST_LEAD_SD * math.sqrt(variance))


def _claims_of(
    table: Observations, feasible: FeasibleSets, costs: Values, noisy: bool, guidance: Guidance
) -> Claims | None:
    """None until some set has a value."""
    evidence = Evidence(Sampling(Budget(table, limit=0)), feasible, noisy)
    if evidence.best_set is None:
        return None
    settings = Settings()
    state = first_state(evidence, settings, guidance, np.random.default_rng(0))
    keys = keys_to_model(evidence, costs, settings.most_values)
    return Claims(Posterior(state, keys, np.empty(0, int), settings.beliefs), is_final=True)


def _reading(claims: Claims | None, table: Observations, costs: Values) -> Reading:
    if claims is None:
        return Reading([], looks_repeatable=False)
    posterior = claims.posterior
    rows = eligible_rows(posterior)
    values, intervals = claims.values(posterior.sets[rows])
    best: dict[float, Rated] = {}
    for at in np.lexsort((-posterior.smoothed[rows], -values)).tolist():
        mask = posterior.whole(posterior.sets[rows[at]])
        cost = cost_of(mask | table.include, costs)
        low, high = intervals[at].tolist()
        interval = (low, high) if claims.has_intervals else None
        best.setdefault(cost, Rated(mask, cost, float(values[at]), interval))
    return Reading([best[cost] for cost in sorted(best)], claims.looks_repeatable)


def cost_of(mask: Mask, costs: Values) -> float:
    return float(f"{math.fsum(costs[mask]):.{_COST_DIGITS}g}")


def undominated(costs: Values, values: Values) -> Indices:
    """The positions, by rising cost, of the values that beat all that cost no more."""
    order = np.lexsort((-values, costs))
    best_before = np.fmax.accumulate(np.append(-np.inf, values[order]))[:-1]
    rounding = _ROUNDING * np.abs(values[order])
    return np.asarray(order[values[order] - rounding > best_before])


def eligible_rows(posterior: Posterior) -> Indices:
    """Those of the feasible sets that have a value."""
    worked = np.flatnonzero(~np.isnan(posterior.values)).tolist()
    return np.array([row for row in worked if posterior.is_eligible(row)], dtype=int)


def keys_to_model(evidence: Evidence, costs: Values, most: int) -> list[bytes]:
    """Every evaluated set; or of a long table, the best of each cost and a sample of the rest."""
    table, keys = evidence.observations, evidence.keys
    if len(keys) <= most:
        return list(keys)
    totals, is_feasible = np.empty(0), list[bool]()
    for _, sets in table.in_blocks(keys):
        totals = np.append(totals, sets @ costs)
        is_feasible += map(evidence.feasible.holds, sets)
    values = np.where(is_feasible, table.values_of(keys), np.nan)
    distinct, ranks = np.unique(totals, return_inverse=True)
    count = min(len(distinct), most // 2)
    groups, each = ranks * count // len(distinct), max(1, most // 4 // count)
    leaders = undominated(totals, values).tolist()
    for group in range(count):
        rows = np.flatnonzero(groups == group)
        leaders += rows[np.argsort(-values[rows], kind="stable")[:each]].tolist()
    sample = training_keys(evidence, most // 2, best=0, has_survey=False)
    return list(dict.fromkeys([*sample, *(keys[row] for row in leaders)]))
