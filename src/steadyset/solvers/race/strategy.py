"""The race, as a strategy.

It starts with random sets, on a few cases each. From then on a round fits the model, and gives more
cases to the sets whose pass rates have the highest upper bounds, be they tried or new. A set gets
the cases that it is as likely to pass as to fail, since the others would say little. The last part
of the budget is only for sets that have been tried.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from steadyset._jit import one_blas_thread
from steadyset._sets import Indices, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Request
from steadyset.evaluation.sampling import CaseSampling
from steadyset.models.passes import NO_CLASS, PassPrior
from steadyset.solvers.base import Answer
from steadyset.solvers.race.answer import answer_of
from steadyset.solvers.race.entrants import neighbours_of
from steadyset.solvers.race.method import Race
from steadyset.solvers.race.round import Round
from steadyset.solvers.race.standings import Standings, is_pass_or_fail

_CASES_IN_THE_PRIOR = 8  # about what the model knows of a set that has met none
_LEAST_VARIANCE = 1e-6


class RaceStrategy:
    """It has the interface of `DefaultStrategy`, which takes over once `applies` is false."""

    def __init__(
        self, sampling: CaseSampling, feasible: FeasibleSets, method: Race, rng: Generator
    ) -> None:
        table = sampling.budget.observations
        assert isinstance(table, CaseObservations)
        self._sampling, self._table, self._feasible, self._rng = sampling, table, feasible, rng
        self._settings = settings = method.race_settings
        self._baseline = method.guidance.baseline
        self._favours_baseline = method.settings.favours_baseline
        self._total = min(table.cost + sampling.affordable(), settings.most_outcomes)
        order = sampling.search_order
        self._cases = order[: max(settings.fewest_cases, int(settings.cases_share * self._total))]
        self._closing = min(  # of this run's own values, so that a longer run tries new sets again
            settings.closing_share * sampling.affordable(),
            settings.closing_passes * len(self._cases),
        )
        classes = np.array(method.item_classes or [NO_CLASS] * feasible.n)
        self._prior = PassPrior(
            classes, table.cases.strata, feasible.rank(), self._baseline, settings.beliefs
        )
        self._answer, self._rows_answered = Answer(feasible.random(1, rng)[0]), 0
        self._leaders: Sets = np.zeros((0, feasible.n), dtype=bool)
        self._queue: list[Request] = []
        self._is_exhausted = self.is_finished = False

    @property
    def applies(self) -> bool:
        is_full = len(self._table.cells().values) > self._settings.most_outcomes
        return not is_full and is_pass_or_fail(self._table)

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        """With `count`, up to that many requests at once. Without it, the next whole round."""
        if not self._queue and not self.is_finished:
            left = self._sampling.affordable(pending)
            self._queue = self._next_round(Round(self._table, pending, left)) if left else []
            self.is_finished = not self._queue and not pending
            self._is_exhausted = self.is_finished and left > 0
        requests = self._queue[:count]
        del self._queue[:count]
        return requests

    def recommend(self) -> Answer:
        """The best set so far. It changes nothing that later proposals depend on."""
        if self._table.keys and len(self._table.rows) > self._rows_answered:
            with one_blas_thread():
                standings = self._standings(fits_variances=True)
                answer = answer_of(standings, self._baseline, self._favours_baseline)
            self._answer, self._rows_answered = answer or self._answer, len(self._table.rows)
        return replace(self._answer, exhausted=self._is_exhausted)

    def drop_queue(self) -> None:
        self._queue = []

    def _standings(self, fits_variances: bool = False) -> Standings:
        return Standings(self._table, self._feasible, self._prior, self._cases, fits_variances)

    def _next_round(self, planned: Round) -> list[Request]:
        settings = self._settings
        size = max(settings.least_round, self._total // settings.most_rounds)
        is_first_round = not self._table.keys and not planned.waiting_keys
        if self._baseline is not None:
            self._ask_in_turn(planned, self._baseline[None])
        if not self._table.keys:
            if is_first_round:
                size = max(size, int(settings.random_share * self._total))
            count = math.ceil(size / settings.first_cases)
            self._ask_in_turn(planned, self._feasible.random(count, self._rng))
            return planned.requests
        with one_blas_thread():
            standings = self._standings()
            if planned.left <= self._closing:
                self._ask_the_best(planned, size, standings, is_closing=True)
            if not planned.requests:
                self._ask_the_best(planned, size, standings, is_closing=False)
        order = self._sampling.search_order
        if not planned.requests and len(self._cases) < len(order):  # every set has met them all
            self._cases = order[: 2 * len(self._cases)]
            return self._next_round(planned)
        return planned.requests

    def _ask_in_turn(self, planned: Round, sets: Sets) -> None:
        """Those that are new. They take the cases in turn, so that many cases are met."""
        count = self._settings.first_cases
        for key in self._table.keys_of(sets):
            if not planned.asked(key):
                turn = count * len(planned.waiting_keys)
                planned.ask(key, np.roll(self._cases, -turn), count)

    def _new_sets(self) -> Sets:
        """Distinct, and not yet in the table."""
        settings, table = self._settings, self._table
        sets = [
            self._feasible.random(settings.random_sets, self._rng),
            neighbours_of(self._leaders, settings.neighbours, self._feasible, self._rng),
        ]
        keys = dict.fromkeys(table.keys_of(np.vstack(sets)))
        return table.sets_of([key for key in keys if key not in table])

    def _ask_the_best(
        self, planned: Round, size: int, standings: Standings, is_closing: bool
    ) -> None:
        settings = self._settings
        new_sets = standings.sets[:0] if is_closing else self._new_sets()
        keys = [*self._table.keys, *self._table.keys_of(new_sets)]
        chances = standings.chances(new_sets, settings.draws, self._rng)
        rates = chances.mean(axis=1)
        ranking = standings.best_first(rates.mean(axis=1)).tolist()
        self._leaders = standings.sets[ranking[: settings.leaders]]

        def ask(row: int, count: int) -> None:
            cases = self._most_telling_first(chances[row].mean(axis=1))
            planned.ask(keys[row], cases, max(settings.first_cases, count))

        # A favoured baseline stays unless it is clearly beaten, which takes evidence on both.
        favoured = standings.row_of(self._baseline) if self._favours_baseline else None
        if favoured is not None:
            wanted = int(settings.baseline_share * self._table.cost)
            for row in [favoured, ranking[0]] if is_closing else [favoured]:
                if (lacking := wanted - len(planned.asked(keys[row]))) > 0:
                    ask(row, lacking)

        # The outcomes that a set is waiting for will narrow its bound.
        met = np.array([planned.met(key) for key in keys]) + _CASES_IN_THE_PRIOR
        asked = np.array([len(planned.asked(key)) for key in keys]) + _CASES_IN_THE_PRIOR
        deviations = rates.std(axis=1) * np.sqrt(met / asked)
        upper = rates.mean(axis=1) + settings.exploration_sd * deviations
        upper[np.flatnonzero(~standings.may_win)] = -np.inf
        for row in np.argsort(-upper, kind="stable").tolist():
            if planned.cost >= size or upper[row] == -np.inf:
                break
            ask(row, int(settings.growth * len(planned.asked(keys[row]))))

    def _most_telling_first(self, chances: Values) -> Indices:
        """By the variance of their outcomes."""
        noise = self._settings.case_noise * self._rng.gumbel(size=len(chances))
        variances = np.maximum(chances * (1 - chances), _LEAST_VARIANCE)
        return self._cases[np.argsort(-np.log(variances) - noise)]
