"""Dispersion beside held points, and under costs."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import steadyset as ss
from steadyset import objectives as o
from tests.helpers import mask, subsets

POINTS = np.random.default_rng(0).normal(size=(26, 3))
HELD = np.array([[1.5, 0, 0], [1.5, 0, 0.01], [0, -2, 0]])


def beside_held(chosen, kind):
    distances = [*pdist(POINTS[chosen]), *cdist(POINTS[chosen], HELD).ravel()]
    return getattr(np, kind)(distances) if chosen else 0


@pytest.mark.parametrize("kind", ["sum", "min"])
def test_values_and_gains_count_the_distances_to_held_points(kind):
    f = o.Dispersion(POINTS[:4], kind, unlike=HELD)
    for chosen in subsets(4):
        now = beside_held(chosen, kind)
        gains = [beside_held(list(set(chosen) ^ {item}), kind) - now for item in range(4)]
        assert f(chosen) == pytest.approx(now)
        assert f.marginals(mask(chosen, 4)).gains(np.arange(4)) == pytest.approx(gains)


@pytest.mark.parametrize("kind", ["sum", "min"])
def test_the_command_picks_points_far_from_those_held(cli, kind):
    np.save("pool.npy", POINTS)
    np.save("held.npy", HELD)
    command = ("select", "pool.npy", "--objective", f"dispersion-{kind}", "-k", 3)
    found = cli(*command, "--unlike", "held.npy", "--json").json
    best = max(beside_held(list(x), kind) for x in itertools.combinations(range(26), 3))
    assert len(found["selected"]) == 3
    assert found["value"] == pytest.approx(beside_held(found["selected"], kind))
    assert found["value"] >= 0.9 * best
    assert "--like does not apply" in cli(*command, "--like", "held.npy").error


def test_targeted_says_where_it_cannot_aim_dispersion():
    with pytest.raises(ValueError, match="unlike=held_points"):
        o.Targeted(o.Dispersion(POINTS, "min"), unlike=[0, 1])
    found = ss.maximize(o.Targeted(o.Dispersion(POINTS[:6]), like=[0]), None, 2)
    assert "the empty set is best" in found.notes[0]
