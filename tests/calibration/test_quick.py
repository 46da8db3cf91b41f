"""The grid on a few seeds. `make calibration` runs it whole."""

import pytest

from tests.calibration import search
from tests.calibration.table import misses, shares

# Each group is pooled, since a few seeds say little of one row.
GROUPS = {
    "repeatable": ["Exact, budget 25", "Rugged, budget 25", "One dominant item, budget 25"],
    "noisy": ["Noisy, budget 25", "Pass or fail, budget 25", "Pure noise, budget 25"],
    "cases": ["Cases, minimizing", "Cases: in unequal groups", "Cases: in time order"],
}


@pytest.mark.parametrize("names", GROUPS.values(), ids=GROUPS)
def test_the_intervals_hold(names):
    runs = [search.ROWS[name](seed) for name in names for seed in range(7)]
    assert len(shares(runs, "value")) >= 20
    assert len(shares(runs, "improvement")) >= 5
    assert not misses(runs, errors=1)


def test_a_claim_that_seldom_holds_is_a_miss():
    runs = [{"value": float(at % 4 > 0), "false discovery": float(at % 5 == 0)} for at in range(40)]
    assert misses(runs, errors=1) == ["value", "false discovery"]
