import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyset import theory
from steadyset.objectives import AdditiveQuadraticCost
from tests.helpers import subsets


@given(st.integers(2, 10**4), st.floats(0.001, 0.9), st.floats(0.001, 0.9), st.floats(0.01, 2))
def test_parameters_are_the_least_that_meet_equation_4(n, epsilon, delta, nu):
    h, t, m = theory.smoothing_parameters(n, epsilon, delta, nu=nu, f_max=3)
    needed = max(2, 8 * nu**2) * 9 / epsilon**2 * (n + math.log(4 / delta))
    assert m == pytest.approx(needed + 0.5, abs=0.51)
    assert 2 ** (t - 1) < 4 * m <= 2**t
    assert h == t * t
    assert math.comb(h, t) >= m


def test_lemma_3_3_refuses_an_error_outside_its_range():
    with pytest.raises(ValueError, match="epsilon at most"):
        theory.smoothing_parameters(10, 0.5, 0.1, nu=0.1, alpha=1)


def test_bounds_by_hand():
    kept = 1 - 10 / 90 - 1 / 1000
    assert theory.meta_ratio(0.5, 1000, 100, 10, 2, monotone=True) == pytest.approx(kept / 2)
    assert theory.matroid_ratio(1000, 100, 10, 2, monotone=False, error=1e-6) == pytest.approx(
        (kept - 2 / 8) / math.e - 0.004
    )
    assert theory.unconstrained_ratio(100, 20) == pytest.approx(0.5 - 0.25 - 0.01)


@pytest.mark.parametrize("epsilon", [0.05, 0.2])
def test_the_best_of_the_repeats_of_a_worst_case_solver_fails_as_often_as_allowed(epsilon):
    # Each run is worth 1, or falls just short of the bar, and has the mean that Theorem 4.2 gives.
    mean, bar = 1 - 1 / math.e - epsilon, 1 - 1 / math.e - 2 * epsilon
    runs = np.random.default_rng(0).random((40_000, theory.best_of_repeats(epsilon, 0.05)))
    failed = runs < (1 - mean) / (1 - bar)
    assert failed.all(axis=1).mean() <= 0.052
    assert failed[:, 1:].all(axis=1).mean() > 0.048


def test_lemma_f_1_on_simulated_noise():
    size = theory.comparison_size(0.2, 0.05, kappa=1)
    means = np.random.default_rng(0).normal(1, 0.3, (5_000, size)).mean(axis=1)
    assert np.mean(abs(means - 1) > 0.2) <= 0.05 < np.mean(abs(means - 1) > 0.1)


def test_corollary_f_2s_rank_leaves_the_promised_ratio():
    rank = theory.best_of_rank(10**7, 0.1, 0.05, kappa=1, nu=0.3)
    h, t, _ = theory.theorem_parameters(10**7, 0.1, nu=0.3)
    assert theory.matroid_ratio(10**7, rank, h, t, monotone=True) >= 1 - 1 / math.e - 0.1
    with pytest.raises(ValueError, match="epsilon below"):
        theory.best_of_rank(100, 0.1, 0.05, kappa=1, nu=0.1, alpha=1)


def test_the_generator_of_section_5_against_brute_force():
    f = AdditiveQuadraticCost.from_paper(9, seed=3)
    values = [f(members) for members in subsets(9)]
    assert (min(values), max(values)) == (0, pytest.approx(f.optimum))
