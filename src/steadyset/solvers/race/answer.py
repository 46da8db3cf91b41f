"""The race's answer, and all that is said of it."""

import numpy as np

from steadyset._sets import Mask, Sets, Values, toggled
from steadyset.solvers.base import RUNNERS_UP, Answer, Estimate, beats_baseline
from steadyset.solvers.race.standings import Standings

_DRAWS, _DRAWS_AT_ONCE = 256, 64
_WIDENING = 1.25  # of each deviation, since the model's variances are only estimates
_Z = 1.96


def answer_of(standings: Standings, baseline: Mask | None, favours_baseline: bool) -> Answer | None:
    """A function of the table alone. None if no feasible set has been tried."""
    rates = _rates(standings, standings.sets[:0])
    ranking = standings.best_first(rates.mean(axis=1)).tolist()
    if not ranking:
        return None
    best, baseline_row = ranking[0], standings.row_of(baseline)
    if baseline_row is not None and favours_baseline:
        lead = rates[best] - rates[baseline_row]
        if not beats_baseline(lead.mean(), _WIDENING * lead.std()):
            best = baseline_row

    improvement = None
    if baseline is not None:
        improvement = Estimate(np.nan)
    if baseline_row is not None:
        improvement = _estimate(rates[best] - rates[baseline_row], lowest=-1)
    rivals = [row for row in ranking if row != best][:RUNNERS_UP]
    gaps = (rates[rivals] - rates[best]).mean(axis=1).tolist()
    importance, intervals = _importance(standings, standings.sets[best])
    return Answer(
        standings.sets[best],
        importance,
        estimate=_estimate(rates[best], lowest=0),
        improvement=improvement,
        runners_up=tuple(zip(standings.sets[rivals], gaps, strict=True)),
        importance_interval=intervals,
        runner_up_intervals=_intervals(rates[rivals], lowest=0),
    )


def _importance(standings: Standings, answer: Mask) -> tuple[Values, Values]:
    """A member's loss if dropped; another item's gain if added, once the weakest member is out."""
    members, others = np.flatnonzero(answer), np.flatnonzero(~answer)
    changes, rest = np.zeros((len(answer), _DRAWS)), answer
    if len(members):
        without = toggled(answer, members)
        changes[members] = -_changes(standings, answer, without)
        rest = without[changes[members].mean(axis=1).argmin()]
    changes[others] = _changes(standings, rest, toggled(rest, others))
    was_tried = np.asarray(standings.sets.any(axis=0))
    intervals = _intervals(changes, lowest=-1)
    intervals[~was_tried | standings.has_grouped_cases] = np.nan
    return np.where(was_tried, changes.mean(axis=1), 0.0), intervals


def _changes(standings: Standings, start: Mask, sets: Sets) -> Values:
    """Each set's rate less that of `start`, by set and draw."""
    wanted = np.vstack([start, sets])
    rows = np.array([-1 if (row := standings.row_of(mask)) is None else row for mask in wanted])
    is_new = rows < 0
    rows[is_new] = len(standings.sets) + np.arange(is_new.sum())
    rates = _rates(standings, wanted[is_new])[rows]
    return np.asarray(rates[1:] - rates[0])


def _rates(standings: Standings, new_sets: Sets) -> Values:
    """By set and draw. The tried sets come first."""
    rng = np.random.default_rng(0)
    parts = range(_DRAWS // _DRAWS_AT_ONCE)
    return np.hstack([standings.chances(new_sets, _DRAWS_AT_ONCE, rng).mean(axis=1) for _ in parts])


def _intervals(draws: Values, lowest: float) -> Values:
    """A row (low, high) for each row of draws. No rate, and no change in one, is above 1."""
    reach = _Z * _WIDENING * draws.std(axis=1, keepdims=True) * [-1, 1]
    return np.asarray(np.clip(draws.mean(axis=1, keepdims=True) + reach, lowest, 1))


def _estimate(draws: Values, lowest: float) -> Estimate:
    ((low, high),) = _intervals(draws[None], lowest).tolist()
    return Estimate(float(draws.mean()), (low, high))
