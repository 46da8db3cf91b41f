"""Smoothed and BestOf."""

import numpy as np
import pytest

import steadyset as ss
from steadyset import solvers as s
from tests.helpers import Recorded, coverage, directed_cut


class Singles:
    """A user's own solver: rank the items by their values alone."""

    def solve(self, oracle, feasible, rng):
        weights = np.zeros(oracle.n)
        weights[feasible.ground] = oracle(np.eye(oracle.n, dtype=bool)[feasible.ground])
        yield feasible.heaviest(weights)


class Fixed:
    def __init__(self, members):
        self.members = members

    def solve(self, oracle, feasible, rng):
        yield np.isin(np.arange(oracle.n), self.members)


def test_smoothed_reads_like_algorithm_1():
    score = Recorded(30)
    found = ss.maximize(score, 30, 12, method=s.Smoothed(Singles(), h=6, t=2, m=9), budget=24 * 9)
    reserved = {i for i in range(30) if sum(i in call for call in score.calls) != 9}
    assert len(score.calls) == 24 * 9
    assert {len(call) for call in score.calls} == {3}
    assert len({frozenset(call) & frozenset(reserved) for call in score.calls}) == 9
    assert len(found.selected) == 12 - 6 + 2


@pytest.mark.parametrize(
    "inner",
    [
        Singles(),
        s.Greedy(),
        s.LazyGreedy(),
        s.StochasticGreedy(),
        s.RandomGreedy(),
        s.LocalSearch(),
        s.MeasuredContinuousGreedy(),
        s.AidedContinuousGreedy(),
        s.AnnealedSampling(),
    ],
)
def test_any_solver_runs_inside_with_fitted_parameters(inner):
    noisy = ss.noise.add_noise(coverage(40, 0, 200, 0.05), ss.noise.Normal(0.05), 0)
    found = ss.maximize(noisy, None, 12, method=s.Smoothed(inner), budget=12_000, seed=0)
    assert found.stop_reason == "finished"
    assert 0 < len(found.selected) <= 12


def test_smoothing_beats_the_bare_solver_on_the_papers_function():
    def mean(method):
        values = []
        for seed in range(15):
            f = ss.objectives.AdditiveQuadraticCost(
                np.random.default_rng(seed).uniform(0, 20, 50), 0.2
            )
            noisy = ss.noise.add_noise(f, ss.noise.Normal(0.316), seed)
            values.append(f(ss.maximize(noisy, method=method, seed=seed).selected))
        return np.mean(values)

    assert mean(s.Smoothed(s.DoubleGreedy(), 20, 4, 200)) > 1.12 * mean(s.DoubleGreedy())


@pytest.mark.parametrize(
    ("make", "constraint", "message"),
    [
        (lambda: s.Smoothed(s.Greedy(), h=4, t=2, m=7), 9, "only 6 subsets"),
        (lambda: s.Smoothed(s.Greedy(), h=4, t=4), 9, "below h"),
        (lambda: s.Smoothed(s.Greedy()), 3, "too small to smooth.*SurrogateSearch"),
        (lambda: s.Smoothed(s.Greedy(), h=20), 9, "too small to smooth"),
        (lambda: s.Smoothed(s.DoubleGreedy()), 9, "no constraint.*MeasuredContinuousGreedy"),
        (s.MeasuredContinuousGreedy, ss.Knapsack([1] * 20, 4), "knapsack.*SurrogateSearch"),
        (s.SmoothGreedy, ss.Partition("ab" * 10, 4), "only a size limit.*NoisyLocalSearch"),
        (s.KnapsackGreedy, 3, "needs a Knapsack.*LazyGreedy"),
    ],
)
def test_a_solver_that_cannot_run_names_one_that_can(make, constraint, message):
    score = Recorded(20)
    with pytest.raises(ValueError, match=message):
        ss.maximize(score, 20, constraint, method=make())
    assert not score.calls


def test_best_of_compares_by_equation_15():
    score = Recorded(9)
    pair = s.BestOf([Fixed([0, 1, 2]), Fixed([3, 4, 5])], compare="leave-one-out")
    found = ss.maximize(score, 9, method=pair, budget=20)
    assert set(score.calls[:6]) == {(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)}
    means = found.history.values[:6].reshape(2, 3).mean(axis=1)
    assert found.selected == [[0, 1, 2], [3, 4, 5]][means.argmax()]


def test_best_of_improves_on_one_run():
    f = coverage(40, 0, 200, 0.05)
    noisy = ss.noise.add_noise(f, ss.noise.Normal(0.03), 0)

    def mean(method):
        return np.mean(
            [f(ss.maximize(noisy, None, 8, method=method, seed=x).selected) for x in range(10)]
        )

    assert mean(s.BestOf(s.RandomSubset(), 10)) > 1.08 * mean(s.RandomSubset())


def test_neighbours_are_not_fooled_by_the_bias_of_leaving_one_out():
    # The single item is worth more, but leaving it out leaves nothing.
    f = ss.objectives.Modular([10.0] + [1.0] * 8 + [-0.1] * 51)
    noisy, rivals = ss.noise.add_noise(f, ss.noise.Normal(0.1), 0), [Fixed([0]), Fixed(range(1, 9))]

    def pick(compare):
        return ss.maximize(
            noisy, method=s.BestOf(rivals, compare=compare), budget=2000, seed=0
        ).selected

    assert pick(None) == [0] != pick("leave-one-out")


def test_best_of_gives_every_solver_its_turn():
    f, calls = directed_cut(30, 0), []

    class Last(Fixed):
        def solve(self, oracle, feasible, rng):
            calls.append(oracle.remaining)
            yield from super().solve(oracle, feasible, rng)

    noisy = ss.noise.add_noise(f, ss.noise.Normal(0.1), 0)
    found = ss.maximize(
        noisy, None, 10, method=s.BestOf([s.Greedy(), Last([1])]), budget=200, seed=0
    )
    assert calls[0] >= 70
    assert found.stop_reason == "budget"
