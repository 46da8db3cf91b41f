"""A journal keeps records in full."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steadyset as ss
from steadyset.journal.format import line_of
from steadyset.journal.records import records_of

POOL = [{"text": f"Päckchen {at}\n" + "is late " * 40, "worth": at - 1} for at in range(5)]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text() | st.floats(-1e300, 1e300),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner, min_size=1),
    max_leaves=5,
)


def worth(records):
    return sum(record["worth"] for record in records)


def edit_header(path, change):
    first, *rest = path.read_text().splitlines(keepends=True)
    change(header := json.loads(first))
    path.write_text("".join([json.dumps(header) + "\n", *rest]))


@pytest.mark.parametrize("run", [ss.maximize, ss.ablate, ss.frontier])
def test_load_gives_the_records_back(run, tmp_path):
    path = tmp_path / "j"
    result = run(worth, POOL, noisy=False, journal=path, seed=0)
    assert str(ss.load(path)) == str(result)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    unfinished = ss.load(path)
    chosen = unfinished.points[-1].selected if run is ss.frontier else unfinished.selected
    assert POOL[-1] in chosen


@given(st.lists(st.dictionaries(st.text(), VALUES, min_size=1), min_size=1, max_size=3))
def test_what_json_can_hold_is_kept_as_it_is(records):
    assert json.loads(line_of({"records": records_of(records)}))["records"] == records


def test_any_other_value_becomes_text():
    loop = {"n": np.int64(3), "gap": np.nan, "image": np.ones((28, 28)), "f": worth, "o": object()}
    loop["self"] = loop
    (stored,) = json.loads(line_of({"records": records_of([loop])}))["records"]
    assert list(stored.values())[:5] == [3, "nan", "an array of shape (28, 28)", "worth", "object"]


def test_hashable_records_are_kept_and_labels_are_not():
    rule = dataclasses.make_dataclass("Rule", ["text"], frozen=True)
    assert records_of([rule("Be brief.")]) == [{"text": "Be brief."}]
    assert records_of(range(10**9)) is records_of(["a", ("b", 1)]) is None


def test_a_journal_without_records_opens_and_goes_on(tmp_path):
    path = tmp_path / "j"
    first = ss.maximize(worth, POOL, 2, noisy=False, journal=path, seed=0)
    edit_header(path, lambda header: header.pop("records"))
    assert [name[:24] + name[-3:] for name in ss.load(path).selected] == [
        "3: {'text': 'Päckchen 3\\...",
        "4: {'text': 'Päckchen 4\\...",
    ]
    again = ss.maximize(lambda _: 1 / 0, POOL, 2, noisy=False, journal=path, seed=0)
    assert again.selected == first.selected


def test_records_that_do_not_match_the_items_are_damage(tmp_path):
    ss.maximize(worth, POOL, 2, noisy=False, journal=tmp_path / "j")
    edit_header(tmp_path / "j", lambda header: header["records"].pop())
    with pytest.raises(ss.JournalError, match="damaged at line 1"):
        ss.load(tmp_path / "j")
