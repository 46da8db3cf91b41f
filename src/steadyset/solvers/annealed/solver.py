"""Annealed sampling, step by step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.annealed.finalists import best_on_record, search_whole, unless_refuted
from steadyset.solvers.annealed.gains import Gains
from steadyset.solvers.annealed.outliers import questioned
from steadyset.solvers.annealed.sampler import BATCH, FEWEST, Sampler
from steadyset.solvers.annealed.size import Size, first_guess, look_across_sizes
from steadyset.solvers.annealed.small_sets import Survey, in_gains, sharpened
from steadyset.solvers.annealed.swaps import Swaps
from steadyset.solvers.annealed.thermostat import Thermostat, breadth_at
from steadyset.solvers.base import Answer

ROUNDS = 100
# The items with the best hints may be copies of one another, and enough to fill a small set.
GUESTS, GUESTS_UNTIL, GUESTS_BELOW = 0.5, 0.3, 16  # a share of the sets, one of the run, and a size
SWAP_SIZES = range(2, 10)  # larger sets have too many pairs to learn
SWAPS_FROM = 0.3  # of the run: by then it is known which items are likely
CROWDED = 2.0  # a heat that shows the sets near the answer to be running out
FEW_SETS = 1_024
_COUNTED_SETS = 8_192
_ROUND_CELLS = 1 << 22


@dataclass(frozen=True)
class AnnealedSampling:
    """The default: every evaluation informs every item's gain. Takes any constraint.

    It scores each item alone, finds a good size, and then samples sets in rounds, ever closer to
    the heaviest set under its estimated gains. It evaluates only feasible sets. Many scores
    are undefined on the empty set, so it neither evaluates nor chooses that one.

    Guarantee: none is proved. Cost: the whole budget. Source: this project.

    Examples
    --------
    >>> import steadyset as ss
    >>> noisy = ss.noise.add_noise(ss.objectives.Modular([9, 1] * 20), ss.noise.Normal(0.1), 0)
    >>> ss.maximize(noisy, constraint=20, budget=1000, seed=0).selected == list(range(0, 40, 2))
    True
    """

    # Each item's likely worth, on any scale, from a caller that knows more than the score.
    _guess: tuple[float, ...] | None = field(default=None, repr=False)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        if feasible.ground.any():
            yield from _steps(Sampler(oracle, feasible, rng), self._guess)


def _steps(sampler: Sampler, guess: tuple[float, ...] | None) -> Iterator[Answer]:
    feasible, survey, paid, last_sizes = sampler.feasible, Survey(sampler), 0, np.empty(0, int)
    for done in sampler.earlier():
        survey.add(done)
        paid, last_sizes = paid + len(done.values), done.sets.sum(axis=1)[-4 * BATCH :]
    yield Answer(feasible.random(1, sampler.rng)[0])

    count = feasible.count(min(_COUNTED_SETS, sampler.remaining + paid + 1))
    if count is not None and count <= FEW_SETS:
        yield from search_whole(sampler)
        return
    if count is not None:
        sampler.limit(count)

    if guess is None or survey.is_cheap:
        survey.run()
    hints = survey.hints() if guess is None else survey.beside(np.array(guess))
    yield Answer(feasible.heaviest(hints.means, first_guess(feasible, last_sizes).peak))
    if guess is None and survey.is_of_singles:
        hints = questioned(hints, sampler)
    look = look_across_sizes(sampler, hints.means, last_sizes)
    hints = sharpened(hints, look, sampler) if guess is None else in_gains(hints, look)
    gains = Gains(hints, look.gain)
    if look.rates is not None:
        gains.set_level(look.rates, look.gain)

    search = _Search(sampler, gains, Size(look, feasible))
    search.relearn(paid)
    yield search.answer()
    start = min(0.5, paid / (paid + sampler.remaining + 1))
    yield from search.anneal(start, GUESTS if guess is None else 0)  # a guess allows for copies
    final = search.final_answer()
    yield final if count is None else replace(final, exhausted=True)


class _Search:
    def __init__(self, sampler: Sampler, gains: Gains, size: Size) -> None:
        self._sampler, self._gains, self._size = sampler, gains, size
        self._ties = sampler.rng.random(sampler.feasible.n) * 1e-12
        self._crowded = self._exhausted = False
        self._swaps: Swaps | None = None

    @property
    def _model(self) -> Gains | Swaps:
        return self._swaps or self._gains

    def answer(self) -> Answer:
        """The best set under the model, never the luckiest evaluation."""
        gains, sampler, swaps = self._model.mean, self._sampler, self._swaps
        importance = np.where(sampler.items, gains * sampler.unit, 0)
        if swaps:
            return Answer(swaps.best(), importance, _gains_beside=swaps.gains_beside)
        return Answer(sampler.feasible.heaviest(gains + self._ties, self._size.best), importance)

    def relearn(self, paid: int) -> None:
        """Learn from the earlier run's sets that are of about the right size."""
        size = self._size.typical
        for done in self._sampler.earlier(again=True):
            for part in done.near(size, _batch(paid, size)):
                self._gains.learn(part, len(part.values) / paid)

    def anneal(self, start: float, guests: float) -> Iterator[Answer]:
        sampler, size = self._sampler, self._size
        thermostat = Thermostat(self._gains, int(sampler.items.sum()))
        batch, stalls = _batch(sampler.remaining, size.typical), 0
        rounds = -(-sampler.remaining // batch)
        for number in range(rounds):
            time = start + (1 - start) * number / rounds
            breadth = breadth_at(time)
            sizes = size.dithered(min(batch, sampler.remaining), breadth, sampler.rng)
            if time >= SWAPS_FROM:
                self._choose_model(batch)
            before = sampler.remaining
            if self._swaps and not self._swaps.is_spent:
                done, self._crowded = self._swaps.draw(sizes, time), False
            else:
                share = guests if time < GUESTS_UNTIL and size.typical < GUESTS_BELOW else 0
                done = sampler.draw(self._model.mean, thermostat.noise(), sizes, guests=share)
                thermostat.warm(done.heat)
                self._crowded |= done.heat > CROWDED
            stalls = 0 if sampler.remaining < before or done.heat < 5 else stalls + 1
            if stalls == 3:
                self._exhausted = True
                return
            if len(done.values) >= FEWEST:
                model = self._model
                size.learn(done, sizes, model.learn(done, 1 / rounds), model, 1 / rounds)
                if not self._swaps:
                    thermostat.steer(done, size.typical, breadth)
            yield self.answer()

    def final_answer(self) -> Answer:
        sampler = self._sampler
        sampler.drop_what_never_worked()
        if self._swaps:
            self._choose_model(4 * BATCH)
        if self._swaps:
            self._swaps.polish(self._size.best)
        answer, gains = self.answer(), self._model.mean
        mask = answer.mask
        if sampler.oracle.noisy:
            if self._crowded and sampler.recent and self._samples_match_answer():
                mask = best_on_record(mask, gains, sampler)
            mask = unless_refuted(mask, gains, sampler)
        else:
            mask = sampler.best_exactly(mask)
        return replace(answer, mask=mask, exhausted=self._exhausted)

    def _samples_match_answer(self) -> bool:
        """False if a few costly items fill a knapsack: fresh sets then hold many cheap ones."""
        heaviest = self._sampler.feasible.heaviest(self._gains.mean, self._size.best)
        return bool(2 * heaviest.sum() >= self._size.typical)

    def _choose_model(self, batch: int) -> None:
        """Swaps where sets are small. Once begun they go on, unless the size doubles."""
        size, swaps = self._size.typical, self._swaps
        if swaps and not (swaps.is_sound and size < 2 * SWAP_SIZES.stop):
            self._swaps = None
        is_ready = size in SWAP_SIZES and self._gains.noise and self._gains.scatter
        if is_ready and not self._swaps and self._samples_match_answer():
            self._swaps = Swaps(self._sampler, self._gains, size, 2 * batch)


def _batch(budget: int, size: int) -> int:
    """A multiple of `BATCH` where the budget allows, to keep a pool of workers busy."""
    if budget < 10 * BATCH:
        return max(2 * FEWEST, budget // 12)
    wanted = min(budget / ROUNDS, _ROUND_CELLS / (8 * size))
    return BATCH * min(max(math.ceil(wanted / BATCH), 1 + (budget > 1500)), 64)
