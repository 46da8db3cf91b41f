"""The Gaussian process on sets, against scikit-learn's and against its own definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, DotProduct

from steadyset.models.process import Beliefs, SetProcess
from steadyset.models.warp import warps, without_penalties

N = 20


def random_sets(count, rng, size=5):
    return rng.random((count, N)).argsort(axis=1) < size


def fitted(sets, values, steps=8, hints=None, features=None, **beliefs):
    hints = np.zeros(N) if hints is None else hints
    model = SetProcess(Beliefs(**beliefs), hints, np.ones(N), features)
    model.fit(sets, values, steps)
    return model


def test_the_posterior_is_scikit_learns():
    rng = np.random.default_rng(0)
    sets, asked, values = random_sets(40, rng), random_sets(9, rng), rng.normal(size=40)
    model = fitted(sets, values, steps=0, warp=False)
    spread, beliefs = sets.var(axis=0).sum() + 0.5 / 40, model.beliefs
    kernel = (
        ConstantKernel(beliefs.gains[0] / spread) * DotProduct(0, "fixed")
        + ConstantKernel(beliefs.overlap[0]) * RBF((spread / beliefs.decay) ** 0.5)
        + ConstantKernel(25)
    )
    peer = GaussianProcessRegressor(kernel, alpha=model.noise, optimizer=None)
    peer.fit(1.0 * sets, (values - values.mean()) / values.std())
    mean, covariance = peer.predict(1.0 * asked, return_cov=True)
    predicted = model.predict(asked)
    assert predicted.mean == pytest.approx(mean, abs=1e-5)
    assert predicted.variance == pytest.approx(np.diag(covariance), abs=1e-5)
    assert model.covariance(asked, predicted)(3) == pytest.approx(covariance[3], abs=1e-5)


@given(st.integers(0, 999))
def test_the_shortcut_for_moves_agrees_with_a_full_prediction(seed):
    rng = np.random.default_rng(seed)
    sets = random_sets(30, rng, rng.integers(2, 9, (30, 1)))
    features = rng.normal(size=(N, 3)) if seed % 2 else None
    model, mask = fitted(sets, rng.normal(size=30), 2, rng.normal(size=N), features), sets[0]
    leaving, joining = np.flatnonzero(mask), np.flatnonzero(~mask)
    moved = [
        (mask & (np.arange(N) != i)) | (np.arange(N) == j)
        for i in [*leaving, -1]
        for j in [*joining, -1]
    ]
    means = model.predict(np.array(moved)).mean
    assert model.after_swaps(mask, leaving, joining).ravel() == pytest.approx(
        means - means[-1], abs=1e-6
    )


@pytest.mark.parametrize("sd", [0.03, 0.3, 3])
def test_it_learns_the_noise(sd):
    rng = np.random.default_rng(1)
    sets = random_sets(300, rng)
    values = sets @ rng.normal(size=N) + rng.normal(0, sd, 300)
    assert fitted(sets, values, 12).noise ** 0.5 * values.std() == pytest.approx(sd, rel=0.3)


def test_a_few_wild_values_do_not_spoil_the_gains():
    rng = np.random.default_rng(2)
    sets, gains = random_sets(150, rng), rng.normal(size=N)
    values = sets @ gains + 0.3 * rng.standard_cauchy(150)
    values[:2] = 1e9, -1e9
    assert np.corrcoef(fitted(sets, values).gain_means, gains)[0, 1] > 0.9
    assert np.corrcoef(fitted(sets, values, warp=False).gain_means, gains)[0, 1] < 0.5


@given(
    st.lists(st.integers(-1000, 1000), min_size=1, max_size=30), st.sampled_from([1e-200, 1, 1e200])
)
def test_every_warp_keeps_the_order_and_can_be_undone(numbers, scale):
    values = scale * np.sort(numbers)
    for warp, warped in zip(*warps(values, bend=True)[:2], strict=True):
        assert np.all(np.diff(warped) >= 0)
        assert warp.inverse(warped) / scale == pytest.approx(values / scale, abs=1e-4)


def test_only_a_leap_in_magnitude_is_a_penalty():
    assert without_penalties(np.array([5, 3, -1e30, -1e300])).tolist() == [5, 3, 1, 1]
    costs = np.array([-2e3, -4e6, -9e9, np.nan])
    assert np.array_equal(without_penalties(costs), costs, equal_nan=True)
