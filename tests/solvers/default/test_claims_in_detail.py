"""Single steps behind a result's numbers and notes, each against a known truth."""

import numpy as np
import pytest

import steadyset as ss
from steadyset._notes import NoteKind
from steadyset.models.process import Beliefs, SetProcess
from steadyset.solvers.default.acquisition import round_of


def note_of(result, kind):
    (note,) = [note for note in result.notes if note.kind is kind]
    return note


def first_or_second(table):
    """Minimizes over two items, with the first as baseline and every fourth case hidden."""
    cases = ss.Cases(80, hold_out=range(0, 80, 4))
    options = {"cases": cases, "baseline": [0], "budget": 4, "seed": 0, "on_error": "skip"}
    found = ss.minimize(lambda s, c: table[s[0], c], 2, 1, **options)
    assert found.selected == [1]
    return found


def costs():
    return np.random.default_rng(0).normal([[9], [5]], 0.1, (2, 80))


def test_the_process_trusts_a_value_as_far_as_its_error_allows():
    sets = np.eye(4, dtype=bool)[[0, 0, 1, 1, 2, 3]]
    values, errors = np.array([1.0, -1, -1, 1, 0, 0]), np.array([0.05, 2, 0.05, 2, 1, 1])
    model = SetProcess(Beliefs(), np.zeros(4), np.ones(4))
    model.fit(sets, values, 0, errors)
    assert model.warp.inverse(model.predict(sets[[0, 2]]).mean) == pytest.approx([1, -1], abs=0.1)


def test_the_search_gives_the_process_each_sets_own_error(monkeypatch):
    fit, given = SetProcess.fit, []

    def recorded(self, sets, values, steps, errors=None):
        given.append((sets, errors))
        fit(self, sets, values, steps, errors)

    def score(items, cases):
        counts[items[0]] += np.count_nonzero(np.array(cases) % 4)
        return table[items[0], cases]

    monkeypatch.setattr(SetProcess, "fit", recorded)
    table, counts = np.random.default_rng(0).normal(0, 2, (12, 200)), np.zeros(12)
    ss.maximize(score, 12, 1, cases=ss.Cases(200, hold_out=range(0, 200, 4)), budget=3, seed=0)
    sets, errors = given[-1]
    assert sets.shape == (12, 12)
    assert counts.max() >= 2 * counts.min()
    assert errors == pytest.approx(2 / np.sqrt(sets @ counts), rel=0.15)


def test_a_round_does_not_pick_two_sets_that_would_teach_the_same():
    members = [[0], [1], [2, 3, 4, 5, 6], [2, 3, 4, 5, 7], [8, 9, 10, 11]]
    sets = np.array([np.isin(np.arange(12), items) for items in members])
    model = SetProcess(Beliefs(), np.zeros(12), np.ones(12))
    model.fit(sets[:2], np.array([0.0, 1.0]), 0)
    predicted = model.predict(asked := sets[2:])
    assert predicted.variance.argmin() == 2
    picks = round_of(model, (asked, predicted), np.zeros(3, bool), sets[:0], 100.0, 2)
    assert picks[1].tolist() == asked[2].tolist()


def test_noise_that_a_call_shares_widens_both_intervals():
    rng = np.random.default_rng(0)

    def score(items, cases):
        return 20 * items[0] + rng.normal() + rng.normal(0, 0.01, len(cases))

    options = {"cases": ss.Cases(80, "all"), "repeats": 3, "baseline": [0], "budget": 15}
    found = ss.maximize(score, 2, 1, seed=0, **options)
    for (low, high), calls in ((found.interval, 1 / 3), (found.improvement.interval, 2 / 3)):
        assert low < 20 < high
        assert 0.5 < (high - low) / (2 * 1.96 * calls**0.5) < 3


def test_the_value_with_failures_at_their_worst_has_the_scores_own_sign():
    table = costs()
    table[1, [0, 4]] = np.nan
    note = note_of(first_or_second(table), NoteKind.FAILED_HIDDEN_CASES)
    assert float(note.split()[-1].rstrip(".")) == pytest.approx((18 * 5 + 2 * 9.2) / 20, abs=0.1)


def test_a_hidden_case_on_which_the_baseline_failed_counts_against_it():
    table = costs()
    table[0, [0, 4, 8, 12]] = np.nan
    assert first_or_second(table).improvement.value == pytest.approx(-4, abs=0.15)


def test_a_loss_on_the_hidden_cases_that_may_be_chance_is_not_called_clear():
    table = costs()
    table[1, ::4] = table[0, ::4] + np.linspace(-1, 1.1, 20)
    assert "may be chance" in note_of(first_or_second(table), NoteKind.WORSE_THAN_BASELINE)


def test_the_note_on_the_best_value_measured_has_the_scores_own_sign():
    found = ss.minimize(lambda s: 10 - len(s) / 8, 3, 2, noisy=False, tolerance=1, seed=0)
    assert " 9.75," in note_of(found, NoteKind.NOT_THE_BEST_MEASURED)


def test_another_items_importance_is_its_gain_in_the_place_of_the_weakest_member():
    worth = np.array([20.0, 5, 4, 3, 2, 1])

    def score(items):  # the third item is a poor copy of the first
        return worth[items].sum() - 4 * (0 in items and 2 in items)

    found = ss.maximize(score, 6, 2, budget=40, seed=0)
    assert found.selected == [0, 1]
    assert found.importance == pytest.approx([20, 5, 0, 3, 2, 1], abs=0.3)


def test_a_tolerance_that_the_noise_leaves_in_doubt_gets_a_note():
    rng = np.random.default_rng(0)
    options = {"tolerance": 1, "budget": 30, "seed": 0}
    found = ss.maximize(lambda s: 5 * (0 in s) + rng.normal(), 8, 4, **options)
    assert "may be up to" in note_of(found, NoteKind.TOLERANCE_UNCONFIRMED)
