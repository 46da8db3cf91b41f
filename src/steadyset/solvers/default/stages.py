"""Divides the budget between the survey, annealing and the Gaussian process."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Sets, Values
from steadyset.models.gains import Hints
from steadyset.solvers.base import Answer, Estimate
from steadyset.solvers.default.annealing import Annealing, sharpened
from steadyset.solvers.default.design import balanced_sets, one_swap_away, pool_of, training_data
from steadyset.solvers.default.record import BATCH, FEWEST, Record
from steadyset.solvers.default.sampler import Sampler
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.default.size import Scan, first_guess, scan_sizes
from steadyset.solvers.default.surrogate import Surrogate
from steadyset.solvers.default.survey import Survey, with_prior
from steadyset.solvers.neighbours import estimate_from_neighbours, estimate_share


class Stages:
    def __init__(
        self, record: Record, settings: Settings, prior: Values | None, rng: Generator
    ) -> None:
        self._record, self._settings, self._prior, self._rng = record, settings, prior, rng
        self._survey, self._budget = Survey(record), record.paid + record.remaining

        self._features: Values | None = None

    def run(self) -> Iterator[Answer]:
        record, settings = self._record, self._settings
        guess = first_guess(record.feasible, record.batches)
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
            return replace(answer, mask=record.best[1])
        fresh = estimate_from_neighbours(oracle, record.feasible, answer, record.reserve, self._rng)
        if fresh is None or fresh.interval is None or (own := answer.estimate) is None:
            return replace(answer, estimate=fresh or answer.estimate)
        low, high = fresh.interval
        if answer.mask.sum() <= self._settings.few_members:  # moves may lose more than linearly
            high = max(high, own.value + min(own.value - high, high - fresh.value))
        return replace(answer, estimate=Estimate(fresh.value, (low, high), own.smooth))

    def _whole_space(self) -> Iterator[Answer]:
        feasible, everything = self._record.feasible, np.arange(self._record.feasible.n)
        sets = self._rng.permutation([mask for mask in feasible.all_sets() if mask.any()])
        yield from self._evaluate(sets, everything)
        self._record.limit(0)
        yield from self._model(
            everything, Hints(*np.zeros((2, feasible.n))), best=4 * BATCH
        ).search()

    def _model_from_start(self, guess: Scan) -> Iterator[Answer]:
        record, settings, rng = self._record, self._settings, self._rng
        share = settings.early_survey * (self._budget >= settings.pilot_from)
        is_cheap = record.feasible.ground.sum() <= share * record.remaining
        hints = self._hints(share * (is_cheap and guess.peak <= settings.few_members))
        hints = hints._replace(variances=0 * hints.means)
        self._liken_by_survey(guess.peak)
        pool = pool_of(record.feasible, hints.means, guess.peak, settings.most_items, rng)
        count = max(
            int(settings.start * self._budget) - record.paid + len(self._survey.values) // 2,
            self._budget // 20,
            3,
        )
        within, lean = record.feasible.restrict(pool), hints.means[pool]
        sets = balanced_sets(within, lean, guess.peak, count, settings.small_start, rng)
        if self._budget >= settings.pilot_from:
            # Only near neighbours tell noise from the differences between sets.
            pilot = sets[: BATCH // 2 * (record.paid - len(self._survey.values) < BATCH)]
            yield from self._evaluate(np.vstack([pilot, one_swap_away(within, pilot, rng)]), pool)
            if self._model(pool, hints, best=0).noise > settings.loud:
                yield from self._anneal(guess)
                return
        yield from self._evaluate(sets, pool)
        yield from self._model(pool, hints, best=1).search()

    def _anneal(self, guess: Scan) -> Iterator[Answer]:
        record, settings, survey = self._record, self._settings, self._survey
        record.reserve = min(estimate_share(self._budget), record.remaining) * record.oracle.noisy
        sampler, hints = Sampler(record, self._rng), self._hints(settings.survey)
        yield Answer(record.feasible.heaviest(hints.means, guess.peak))
        count = BATCH * min(round(settings.size_scan * record.remaining / BATCH), 6) or BATCH // 2
        singles = survey.values if survey.size == 1 else np.empty(0)
        scan = scan_sizes(sampler, guess, hints.means, singles, count * (settings.size_scan > 0))
        if self._prior is None:
            hints = sharpened(hints, scan, sampler, settings)
        else:  # it has no unit: let it spread over two ordinary gains
            hints = hints._replace(means=hints.means * 2 * (scan.gain or 0.1))
        annealing = Annealing(sampler, settings, hints, scan)
        yield annealing.answer()
        fits_the_process = 4 * scan.peak <= settings.most_items
        last = min(settings.finish, record.remaining // 3 + 1) * fits_the_process
        for answer in annealing.run(settings.random_members * (self._prior is None)):
            yield answer
            if last and record.remaining <= last and not annealing.is_on_plateau:
                break
        if not last or annealing.is_on_plateau:
            record.drop_what_never_worked()
            yield annealing.answer()
            return
        record.limit(settings.finish)
        gains, size = annealing.gains, annealing.size.typical
        self._liken_by_survey(size)
        promise = gains.mean + gains.variance**0.5
        pool = pool_of(record.feasible, promise, size, 4 * max(size, BATCH), self._rng)
        beliefs = replace(settings.beliefs, overlap=settings.late_overlap)
        self._settings = replace(settings, beliefs=beliefs)
        yield from self._model(pool, Hints(gains.mean, gains.variance), best=FEWEST).search()

    def _liken_by_survey(self, size: int) -> None:
        """In small sets overlap matters most, and items that score alike alone may be alike."""
        is_alone = self._survey.size == 1 and len(self._survey.values)
        if self._features is None and is_alone and size <= self._settings.few_members:
            self._features = self._survey.hints().means[:, None]

    def _hints(self, share: float) -> Hints:
        count = int(share * self._record.remaining)
        if count and (self._prior is None or self._record.feasible.ground.sum() <= count):
            self._survey.run(count, self._rng)
            self._survey.check_outliers(self._settings.wild_hint, self._rng)
        hints = self._survey.hints()
        return hints if self._prior is None else with_prior(hints, self._prior)

    def _evaluate(self, sets: Sets, items: Indices) -> Iterator[Answer]:
        """Those that are new and can be paid for, with the best so far in between."""
        record = self._record
        sets = sets[~record.known(sets, items)][: record.remaining]
        for start in range(0, len(sets), 2 * BATCH):
            record.evaluate(sets[start : start + 2 * BATCH], items)
            if record.best[1] is not None:
                yield Answer(record.best[1])

    def _model(self, pool: Indices, hints: Hints, best: int) -> Surrogate:
        record, settings = self._record, self._settings
        known = training_data(
            record, pool, max(settings.most_values - record.remaining, BATCH), best
        )
        if not hints.variances.all():
            hints = hints._replace(variances=np.ones(len(hints.means)))
        return Surrogate(record, settings, known, hints, self._features, self._rng)
