"""What was written or stored with an earlier release still works."""

import importlib
import pickle
from pathlib import Path

import numpy as np
import pytest

import steadyset as ss
from steadyset._moved import MOVED

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((FIXTURES / "release-0.1.pickle").read_bytes())


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_is_the_same_module(old):
    new = importlib.import_module(f"steadyset.{MOVED[old]}")
    assert importlib.import_module(f"steadyset.{old}") is new


def test_a_pickled_result(stored):
    result = stored["result"]
    assert (result.selected, len(result.history)) == ([6, 7], result.evaluations)
    assert all(np.isnan(x) if 3 in items else x == sum(items) for items, x in result.history)
    assert "AnnealedSampling" in repr(result)
    assert (result.improvement, len(result.to_frame())) == (None, result.evaluations)
    assert 3 in stored["error"].items


def test_a_pickled_selector(stored):
    assert stored["selector"].transform(np.arange(4)[None]).tolist() == [[1, 3]]
    assert stored["selector"].get_params()["min_features"] == 1


def test_pickled_methods_constraints_and_objectives(stored):
    assert ss.maximize(sum, 8, stored["constraint"], method=stored["methods"][0]).selected == [5, 7]
    assert ss.maximize(sum, 20, 8, method=stored["methods"][1]).selected
    assert ss.maximize(stored["objective"], constraint=2).guarantee.startswith("Optimal")


def test_what_release_0_2_pickled():
    stored = pickle.loads((FIXTURES / "release-0.2.pickle").read_bytes())
    result = stored["with cases"]
    assert (result.selected, result.value, len(result.to_frame())) == ([8, 10], 0.8, 47)
    assert "+0.70" in repr(result)
    assert "smooth and repeatable" in repr(stored["smooth"])
    assert 3 in stored["error"].items
    assert stored["selector"].transform(np.arange(4)[None]).tolist() == [[1, 3]]
    assert len(stored["selector"].scores_by_size_)
    assert len(stored["request"].cases) == 4
    for method in stored["methods"]:
        options = {"cases": stored["cases"], "budget": 9, "method": method, "seed": 0}
        assert ss.maximize(lambda s, c: [sum(s)] * len(c), 12, 2, **options).selected == [10, 11]
