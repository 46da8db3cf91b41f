"""The default method's answer under the process, and all that is said of it."""

from itertools import islice

import numpy as np

from steadyset._notes import Note, NoteKind
from steadyset._sets import Mask
from steadyset.solvers.base import RUNNERS_UP, Answer, Estimate, beats_baseline
from steadyset.solvers.default.acquisition import FEWEST_CANDIDATES, bound, climb, distinct
from steadyset.solvers.default.claims import Claims
from steadyset.solvers.default.importance import importance_of
from steadyset.solvers.default.phase import State
from steadyset.solvers.default.posterior import Posterior
from steadyset.solvers.default.pruning import smallest


def best_new_set(posterior: Posterior) -> Mask | None:
    """Of the sets that have not been evaluated, the one that the model rates highest."""
    best, model, feasible = posterior.best_set, posterior.model, posterior.feasible
    if best is None:
        return None
    margin, rng = -posterior.settings.answer_margin_sd, np.random.default_rng(0)
    heaviest = feasible.heaviest(model.gain_means - model.gain_means.min(), best.sum())
    found = [(heaviest[None], model.predict(heaviest[None]))]
    for start in (best, heaviest):
        steps = climb(model, feasible, start, margin, FEWEST_CANDIDATES, rng)
        found += islice(steps, 2 * posterior.settings.moves)
    sets, predicted = distinct(found, posterior.sets)
    for row in np.argsort(-bound(predicted, margin)):
        is_new = not posterior.known(sets[[row]])[0]
        if is_new and posterior.evidence.is_a_set(sets[row]) and feasible.holds(sets[row]):
            return np.asarray(sets[row])
    return None


def chosen_set(claims: Claims, is_final: bool) -> tuple[Mask, Mask]:
    """The best set, or the baseline if that stays; and the answer, which a tolerance may cut."""
    posterior, best, baseline = (
        claims.posterior,
        claims.posterior.best_set,
        claims.posterior.baseline,
    )
    assert best is not None
    is_favoured = posterior.settings.favours_baseline
    if baseline is not None and is_favoured and not np.array_equal(best, baseline):
        has_failed = np.isnan(posterior.measured(baseline[None])[0])
        if not has_failed and not beats_baseline(*claims.lead(best, baseline)):
            best = baseline
    if not is_final or posterior.tolerance is None:
        return best, best
    return best, smallest(posterior, best, must_be_evaluated=claims.looks_repeatable)


def answer_of(state: State, claims: Claims, is_final: bool) -> Answer | None:
    """None if no feasible set has a value."""
    posterior = claims.posterior
    if not posterior.best_rows:
        return None
    best, mask = chosen_set(claims, is_final)
    rivals = [posterior.sets[row] for row in posterior.best_rows]
    rivals = [rival for rival in rivals if not np.array_equal(rival, mask)][:RUNNERS_UP]
    values = claims.values(np.array([mask, *rivals]))
    order = 1 + np.argsort(-values.values[1:], kind="stable")
    runners_up = [
        (posterior.whole(rivals[at - 1]), float(values.values[at] - values.values[0]))
        for at in order
    ]
    importance, intervals = importance_of(claims, mask, state.hints.means)
    notes = _tolerance_note(claims, best, mask) + _left_out_note(state, posterior)
    return Answer(
        posterior.whole(mask),
        importance,
        estimate=claims.estimate(values),
        improvement=improvement_of(claims, mask),
        notes=notes,
        runners_up=tuple(runners_up),
        importance_interval=intervals,
        runner_up_intervals=values.intervals[order],
    )


def improvement_of(claims: Claims, mask: Mask) -> Estimate | None:
    baseline = claims.posterior.baseline
    if baseline is None:
        return None
    if np.array_equal(mask, baseline):
        return Estimate(0.0, (0.0, 0.0))
    if np.isnan(claims.posterior.measured(baseline[None])[0]):
        return Estimate(np.nan)
    ours, theirs = claims.values(np.array([mask, baseline])).values
    if claims.posterior.errors is None:  # nothing selected the baseline, so its value is unbiased
        theirs = claims.posterior.measured(baseline[None])[0]
    change = claims.estimate(claims.changes(baseline, mask[None]))
    return change._replace(value=float(ours - theirs)).including(ours - theirs)


def _tolerance_note(claims: Claims, best: Mask, mask: Mask) -> tuple[Note, ...]:
    tolerance = claims.posterior.tolerance
    if tolerance is None or np.array_equal(best, mask):
        return ()
    change = claims.changes(best, mask[None])
    loss, most = -change.values[0], -change.intervals[0, 0]
    if not claims.posterior.evidence.noisy or (
        claims.looks_repeatable and claims.posterior.is_exact
    ):
        most = loss
    if most <= tolerance:
        return ()
    text = f"The answer is estimated to be {max(loss, 0):.2g} from the best set found"
    if claims.has_intervals:
        text += f", and may be up to {most:.2g}"
    text += f". A larger budget could confirm the tolerance of {tolerance:.2g}."
    return (Note(NoteKind.TOLERANCE_UNCONFIRMED, text),)


def _left_out_note(state: State, posterior: Posterior) -> tuple[Note, ...]:
    count, modelled = int(state.evidence.feasible.ground.sum()), len(posterior.items)
    if state.is_annealed or count <= max(state.settings.most_items, modelled):
        return ()
    which = "at random" if state.guidance.prior is None else "by their prior"
    text = (
        f"At this budget only {modelled:,} of the {count:,} items could be tried, chosen {which}. "
        "Give a prior, fewer items, or a larger budget."
    )
    return (Note(NoteKind.ITEMS_LEFT_OUT, text),)
