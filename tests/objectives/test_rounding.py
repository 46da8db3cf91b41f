"""Bounds hold where rounding errors are large."""

from fractions import Fraction

import numpy as np
import pytest

import steadyset as ss
from steadyset import objectives as o
from tests.helpers import subsets


def gram_in_single_precision(seed):
    factors = (80 * np.random.default_rng(seed).normal(size=(8, 2))).astype("f4")
    return factors @ factors.T


@pytest.mark.parametrize(
    ("covariance", "noise"),
    [
        (gram_in_single_precision(0), 1e-5),
        (gram_in_single_precision(1), 1e-4),
        (np.ones((8, 8)) - 5e-11 * np.eye(8), 1e-10),  # I + covariance / noise is still definite
    ],
)
def test_negative_eigenvalues_from_rounding_make_no_gain_negative(covariance, noise):
    f = o.LogDeterminant(covariance, noise)
    value = {frozenset(x): f(x) for x in subsets(8)}
    assert min(value[x | {item}] - value[x] for x in value for item in range(8)) >= -1e-5
    found = ss.maximize(f, None, 5, method="lazy-greedy")
    best = max(value[x] for x in value if len(x) <= 5)
    assert found.upper_bound is None or found.upper_bound >= best

    values, vectors = np.linalg.eigh(covariance.astype("f8"))
    nearest = np.eye(8) + (vectors * values.clip(0)) @ vectors.T / noise
    block = nearest[np.ix_(found.selected, found.selected)]
    assert found.value == pytest.approx(np.linalg.slogdet(block)[1] / 2, rel=1e-4)
    assert "negative eigenvalues" in found.notes[0]


def test_a_covariance_whose_rounding_is_harmless_is_left_as_it_is():
    gram = gram_in_single_precision(0)
    f, whole = o.LogDeterminant(gram, 10), np.eye(8) + gram.astype("f8") / 10
    assert f(range(8)) == pytest.approx(np.linalg.slogdet(whole)[1] / 2, rel=1e-12)
    assert not f.notes


def test_a_bound_beside_held_items_allows_for_the_difference_of_large_values():
    for seed in range(8):
        weights = [3e5, *np.random.default_rng(seed).random(4)]
        f = o.Targeted(o.Modular(weights), unlike=[0])
        found = ss.maximize(f, None, 4, method="lazy-greedy")
        assert Fraction(found.upper_bound) >= sum(map(Fraction, weights[1:]))
