import functools
import math

import numpy as np
import pytest
from scipy.integrate import quad

import steadyset as ss
from steadyset import solvers as s
from steadyset.solvers.earlier.potential import coefficients, size_weights
from tests.helpers import MATROIDS, constraints, coverage, optimum


def mean_value(f, constraint, method, noise=0.0, runs=6, **options):
    def run(seed):
        score = ss.noise.add_noise(f, ss.noise.Normal(noise), seed) if noise else f
        return f(ss.maximize(score, None, constraint, method=method, seed=seed, **options).selected)

    return np.mean([run(seed) for seed in range(runs)])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("method", "k"),
    [
        (s.SmoothGreedy(), 5),
        (s.SlickGreedy(), 5),
        (s.SmallGreedy(), 3),
        (s.SmallGreedy(), 1),
        (s.BundleGreedy(), 5),
        (s.BundleGreedy(3), 4),
        (s.NoisyLocalSearch(), 3),
        (s.NoisyLocalSearch(), 5),
    ],
)
def test_without_noise_against_brute_force(method, k, seed):
    f = coverage(12, seed, 60, 0.12)
    assert mean_value(f, k, method) >= 0.8 * optimum(f, 12, lambda x: len(x) <= k)


@pytest.mark.parametrize("kind", MATROIDS)
@pytest.mark.parametrize("method", [s.BundleGreedy(), s.NoisyLocalSearch()])
def test_matroids_against_brute_force(kind, method):
    f, (constraint, rule) = coverage(9, 1), constraints(9, 1)[kind]
    assert rule(ss.maximize(f, None, constraint, method=method, seed=0).selected)
    assert mean_value(f, constraint, method, runs=3) >= (1 - 1 / math.e) * optimum(f, 9, rule)


def test_bundle_greedy_under_two_matroids():
    f, both = coverage(9, 2), constraints(9, 2)
    (first, one), (second, other) = both["partition"], both["graphic"]
    found = ss.maximize(f, None, first & second, method=s.BundleGreedy(), seed=0)
    assert one(found.selected)
    assert other(found.selected)
    assert found.value >= optimum(f, 9, lambda x: one(x) and other(x)) / 3


@pytest.mark.parametrize(
    ("method", "k", "n"),
    [
        (s.SmoothGreedy(), 24, 150),
        (s.SlickGreedy(), 24, 150),
        (s.NoisyLocalSearch(), 24, 150),
        (s.BundleGreedy(), 6, 50),
        (s.SmallGreedy(), 2, 150),
    ],
)
@pytest.mark.slow
def test_noise_that_misleads_greedy(method, k, n):
    # Some decoy among so many is always lucky, and greedy takes it.
    f = ss.objectives.Modular(np.where(np.arange(n) < k, 1.4, 1.0))
    noise, floor = (0.15 if k > 6 else 0.3), float(k)
    ours = mean_value(f, k, method, noise, 4, budget=100_000)
    assert ours - floor > 1.15 * (mean_value(f, k, s.Greedy(), noise, 20) - floor)


@functools.cache
def on_wide_coverage(method):
    rng = np.random.default_rng(0)
    f = ss.objectives.Coverage(rng.random((500, 1000)) < rng.lognormal(-4.2, 0.6, (500, 1)))
    return mean_value(f, 20, method, 0.3, runs=1, budget=300_000)


@pytest.mark.parametrize(
    "method",
    [s.SmoothGreedy(), s.SlickGreedy(), s.BundleGreedy(), s.NoisyLocalSearch(), s.SmallGreedy()],
)
@pytest.mark.slow
def test_loud_coverage_beats_a_random_set(method):
    assert on_wide_coverage(method) > 1.15 * on_wide_coverage(s.RandomSubset())


def test_loud_coverage_smooth_greedy_beats_greedy():
    assert on_wide_coverage(s.SmoothGreedy()) > on_wide_coverage(s.Greedy())


@pytest.mark.parametrize("a", [0, 2, 30])
def test_potential_coefficients_are_the_integral(a):
    integrals = [
        quad(lambda p, b=b: np.exp(p) * p**b * (1 - p) ** (a - b), 0, 1, epsabs=0)[0]
        for b in range(a + 1)
    ]
    expected = np.array(integrals) / (math.e - 1)
    assert coefficients(a, np.arange(a + 1)) == pytest.approx(expected, rel=1e-7)
    assert size_weights(a + 1) == pytest.approx(
        [math.comb(a + 1, b + 1) * m for b, m in enumerate(expected)]
    )
