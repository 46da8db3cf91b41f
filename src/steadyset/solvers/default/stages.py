"""Divides the budget between the survey, annealing and the Gaussian process."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Sets, Values
from steadyset.models.gains import Hints
from steadyset.solvers.base import Answer, Estimate
from steadyset.solvers.default.annealing import Annealing, sharpened
from steadyset.solvers.default.design import (
    balanced_sets,
    half_kept,
    one_swap_away,
    pool_of,
    training_data,
)
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.posterior import Posterior
from steadyset.solvers.default.record import BATCH, FEWEST, Record
from steadyset.solvers.default.sampler import Sampler
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.default.size import Scan, first_guess, scan_sizes
from steadyset.solvers.default.surrogate import search
from steadyset.solvers.default.survey import Survey, with_prior
from steadyset.solvers.neighbours import estimate_from_neighbours, estimate_share


class Stages:
    def __init__(self, record: Record, settings: Settings, guidance: Guidance, rng: Generator):
        self._record, self._settings, self._guidance, self._rng = record, settings, guidance, rng
        self._survey, self._budget = Survey(record), record.paid + record.remaining

    def run(self) -> Iterator[Answer]:
        record, settings = self._record, self._settings
        guess = first_guess(record.feasible, record.batches, self._guidance.baseline)
        count = record.feasible.count(min(8 * settings.few_sets, self._budget + 1))
        if count is not None:
            record.limit(count)
        if count is not None and count <= settings.few_sets:
            steps = self._whole_space()
        elif self._budget > settings.anneal_above or 4 * guess.peak > settings.most_items:
            steps = self._anneal(guess)
        else:
            steps = self._model_from_start(guess)
        answer = None
        for answer in steps:
            yield answer
        if answer is not None:
            yield self._final(replace(answer, exhausted=count is not None or record.remaining > 0))

    def _final(self, answer: Answer) -> Answer:
        record, oracle = self._record, self._record.oracle
        if not oracle.noisy and record.best[1] is not None:
            return Answer(record.best[1], answer.importance, exhausted=answer.exhausted)
        fresh = estimate_from_neighbours(oracle, record.feasible, answer, record.reserve, self._rng)
        if fresh is None or fresh.interval is None or (own := answer.estimate) is None:
            return replace(answer, estimate=fresh or answer.estimate)
        low, high = fresh.interval
        if answer.mask.sum() <= self._settings.few_members:  # moves may lose more than linearly
            high = max(high, own.value + min(own.value - high, high - fresh.value))
        return replace(answer, estimate=Estimate(fresh.value, (low, high), own.smooth))

    def _whole_space(self) -> Iterator[Answer]:
        feasible, everything = self._record.feasible, np.arange(self._record.feasible.n)
        sets = np.array([mask for mask in feasible.all_sets() if mask.any()])
        sets = self._rng.permutation(sets)
        yield from self._evaluate(sets, everything)
        self._record.limit(0)
        no_hints = Hints(*np.zeros((2, feasible.n)))
        yield from search(self._model(everything, no_hints, best=4 * BATCH), self._rng)

    def _model_from_start(self, guess: Scan) -> Iterator[Answer]:
        record, settings, rng = self._record, self._settings, self._rng
        share = settings.early_survey * (record.remaining >= settings.pilot_from)
        is_cheap = record.feasible.ground.sum() <= share * record.remaining
        hints = self._hints(share * (is_cheap and guess.peak <= settings.few_members))
        hints = hints._replace(variances=0 * hints.means)
        self._liken_by_survey(guess.peak)
        pool = self._pool(hints.means, guess.peak, settings.most_items)
        count = int(settings.start * self._budget) + len(self._survey.values) // 2
        count = max(max(count, 3) - record.paid, 0)
        within, lean = record.feasible.restrict(pool), hints.means[pool]
        sets = balanced_sets(within, lean, guess.peak, count, settings.small_start, rng)
        if (baseline := self._guidance.baseline) is not None:
            sets[::2] = half_kept(within, baseline[pool], sets[::2], rng)
        may_anneal = record.remaining > settings.finish // 2 and not record.oracle.has_cases
        if self._budget >= settings.pilot_from and may_anneal:
            # Only near neighbours tell noise from the differences between sets.
            pilot = sets[: BATCH // 2 * (record.paid - len(self._survey.values) < BATCH)]
            yield from self._evaluate(np.vstack([pilot, one_swap_away(within, pilot, rng)]), pool)
            if self._model(pool, hints, best=0).noise > settings.loud:
                yield from self._anneal(guess)
                return
        record.limit(settings.most_values)
        yield from self._evaluate(sets, pool)
        yield from search(self._model(pool, hints, best=1), self._rng)

    def _anneal(self, guess: Scan) -> Iterator[Answer]:
        record, settings, survey = self._record, self._settings, self._survey
        # A short sequel to a long run goes straight to the process.
        is_sequel = record.remaining <= min(settings.finish, record.inherited // 2)
        if record.oracle.noisy and not record.oracle.has_cases:
            record.reserve = min(estimate_share(record.remaining), record.remaining)
        sampler, hints = Sampler(record, self._rng), self._hints(settings.survey * (not is_sequel))
        yield Answer(record.feasible.heaviest(hints.means, guess.peak))
        count = BATCH * min(round(settings.size_scan * record.remaining / BATCH), 6) or BATCH // 2
        singles = survey.values if survey.size == 1 else np.empty(0)
        count *= settings.size_scan > 0 and not is_sequel
        scan = scan_sizes(sampler, guess, hints.means, singles, count)
        if self._guidance.prior is None:
            hints = sharpened(hints, scan, sampler, settings)
        else:  # it has no unit: let it spread over two ordinary gains
            hints = hints._replace(means=hints.means * 2 * (scan.gain or 0.1))
        annealing = Annealing(sampler, settings, hints, scan)
        yield annealing.answer()
        rounds = annealing.run()
        last = record.remaining if is_sequel else min(settings.finish, record.remaining // 3 + 1)
        while record.remaining > last and (answer := next(rounds, None)):
            yield answer
        if (posterior := self._after(annealing)) is not None:
            record.limit(settings.finish)
            yield from search(posterior, self._rng)
            return
        yield from rounds
        record.drop_what_never_worked()
        yield annealing.answer(self._guidance.tolerance)

    def _after(self, annealing: Annealing) -> Posterior | None:
        """The process over the likeliest items, unless annealing would finish better."""
        settings, guidance, gains = self._settings, self._guidance, annealing.gains
        size, wants_smallest = annealing.size.typical, guidance.tolerance is not None
        if not settings.finish or 4 * size > settings.most_items:
            return None
        if annealing.is_on_plateau and not wants_smallest:
            return None
        self._liken_by_survey(size)
        pool = self._pool(gains.mean + gains.variance**0.5, size, 4 * max(size, BATCH))
        beliefs = replace(settings.beliefs, overlap=settings.late_overlap)
        self._settings = replace(settings, beliefs=beliefs)
        posterior = self._model(pool, Hints(gains.mean, gains.variance), best=FEWEST)
        # It holds only a part of a long record. Under loud noise, the rest counts for more.
        is_outweighed = (
            self._record.paid > 2 * settings.most_values and posterior.noise > settings.loud
        )
        is_needed = wants_smallest or size <= settings.few_members or guidance.baseline is not None
        return posterior if is_needed or not is_outweighed else None

    def _pool(self, promise: Values, size: int, most: int) -> Indices:
        pool = pool_of(self._record.feasible, promise, size, most, self._rng)
        baseline = self._guidance.baseline
        return pool if baseline is None else np.union1d(pool, np.flatnonzero(baseline))

    def _liken_by_survey(self, size: int) -> None:
        """In small sets overlap matters most, and items that score alike alone may be alike."""
        is_alone = self._survey.size == 1 and len(self._survey.values)
        if self._guidance.features is None and is_alone and size <= self._settings.few_members:
            self._guidance = replace(self._guidance, features=self._survey.hints().means[:, None])

    def _hints(self, share: float) -> Hints:
        count = int(share * self._record.remaining)
        if count and (self._guidance.prior is None or self._record.feasible.ground.sum() <= count):
            self._survey.run(count, self._rng)
            self._survey.check_outliers(self._settings.wild_hint, self._rng)
        hints = self._survey.hints()
        return hints if self._guidance.prior is None else with_prior(hints, self._guidance.prior)

    def _evaluate(self, sets: Sets, items: Indices) -> Iterator[Answer]:
        """Those that are new and can be paid for, with the best so far in between."""
        record = self._record
        sets = sets[~record.known(sets, items)][: record.remaining]
        for start in range(0, len(sets), 2 * BATCH):
            record.evaluate(sets[start : start + 2 * BATCH], items)
            if record.best[1] is not None:
                yield Answer(record.best[1])

    def _model(self, pool: Indices, hints: Hints, best: int) -> Posterior:
        record, settings = self._record, self._settings
        known = training_data(
            record, pool, max(settings.most_values - record.remaining, BATCH), best
        )
        if not hints.variances.all():
            hints = hints._replace(variances=np.ones(len(hints.means)))
        return Posterior(record, settings, known, hints, self._guidance)
