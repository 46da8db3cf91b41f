"""What was measured stands, and the result says what it passed over."""

import json
from collections import Counter

import numpy as np
import pytest

import steadyset as ss
from steadyset._notes import NoteKind
from tests.helpers import Recorded, same


def kinds(result):
    return [note.kind for note in result.notes]


def sizes(seed):
    """Bytes of a program under some flags, of which the first changes what the others save."""
    saves = np.random.default_rng(seed).lognormal(4, 1.5, 16)
    return lambda flags: 9000 - saves[flags].sum() if 0 in flags else 16000 - saves[flags].sum() / 9


@pytest.mark.parametrize("seed", range(3))
def test_on_a_repeatable_score_every_main_number_is_the_measured_one(seed):
    size = sizes(seed)
    found = ss.minimize(size, 16, 5, baseline=[15], budget=70, seed=seed)
    assert found.value == size(found.selected) == found.history.values.min()
    assert found.baseline_value == size([15])
    assert found.improvement.value == found.value - size([15])
    assert found.best_measured is None
    for item in found.selected:
        loss = size([x for x in found.selected if x != item]) - found.value
        assert found.importance[item] == pytest.approx(loss, rel=0.1)
        assert (
            found.importance_interval[item, 0] - 1e-6
            <= loss
            <= found.importance_interval[item, 1] + 1e-6
        )
    others = [item for item in found.selected if item]
    assert found.importance_interval[0, 0] > found.importance_interval[others, 1].max()


def test_pairs_with_a_worth_of_their_own_are_not_smoothed_away():
    shortfalls = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        table = rng.normal(size=20)[:, None] / 2 + rng.normal(size=(20, 20))
        found = ss.maximize(lambda s, t=table: t[s[0], s[-1]], 20, 2, budget=50, seed=seed)
        shortfalls.append(found.history.values.max() - table[found.selected[0], found.selected[-1]])
    assert np.mean(shortfalls) < 0.05


def test_a_lucky_set_is_passed_over_shown_and_explained():
    limit, passed_over = ss.Cardinality(10, exact=True), 0
    for seed in range(4):
        score = ss.noise.add_noise(lambda s: 1000 + sum(s), ss.noise.Normal(0.05), seed)
        found = ss.minimize(score, 30, limit, budget=60, seed=seed)
        lowest = min(found.history, key=lambda row: row.value)
        assert found.selected in [items for items, _ in found.history]
        if found.selected != lowest.items:
            passed_over += 1
            assert tuple(found.best_measured) == tuple(lowest)
            assert f"for {lowest.items}. It is not the answer because" in repr(found)
    assert passed_over


@pytest.mark.parametrize(
    "options",
    [
        {"budget": 8},
        {"budget": 50, "method": "random-subset"},
        {"budget": 600, "callback": lambda result: result.evaluations > 40},
        {"budget": 120, "callback": lambda result: result.evaluations > 10},
    ],
    ids=["small", "another method", "while annealing", "in the design"],
)
def test_one_rule_keeps_the_baseline_in_every_phase(options):
    def kept(score, seed):
        found = ss.maximize(score, 40, 5, baseline=range(5), seed=seed, **options)
        return found.selected == found.baseline

    def noise(seed):
        return lambda items: (
            np.random.default_rng([seed, *items]).normal() + (items == [0, 1, 2, 3, 4])
        )

    assert sum(kept(noise(seed), seed) for seed in range(8)) >= 6
    assert not kept(sum, 0) or "method" in options or options["budget"] == 600


def test_an_answer_that_is_worse_on_the_hidden_cases_is_said_to_be_so_first():
    table = np.random.default_rng(0).normal(0, 0.1, (4, 200))
    table[3] += np.where(np.arange(200) % 4 == 0, 1, -1)
    cases = ss.Cases(200, hold_out=range(0, 200, 4))
    found = ss.minimize(lambda s, c: table[s[0], c], 4, 1, cases=cases, baseline=[0], budget=5)
    assert found.selected == [3]
    assert repr(found).startswith("warning      On the hidden cases the answer is clearly worse")


def test_an_item_that_was_never_tried_has_no_importance():
    found = ss.maximize(Recorded(2100, sd=0.01), 2100, 3, budget=45, seed=0)
    tried = found.history.masks().any(axis=0)
    assert not found.importance[~tried].any()
    assert np.isnan(found.importance_interval[:, 0]).tolist() == (~tried).tolist()
    assert sorted(found.importance_frame()["item"]) == np.flatnonzero(tried).tolist()
    assert NoteKind.ITEMS_LEFT_OUT in kinds(found)


@pytest.mark.parametrize(("n", "budget"), [(5, 60), (40, 40)])
def test_the_included_items_alone_can_be_the_answer(n, budget):
    assert ss.maximize(lambda s: -len(s), n, 3, include=[2], budget=budget, seed=0).selected == [2]


def test_a_value_from_more_cases_counts_for_more():
    from steadyset.evaluation.observations import Observation, Request
    from steadyset.run.options import Options
    from steadyset.run.problem import Problem

    problem = Problem.of(8, 1, Options(cases=ss.Cases(400, hold_out=0)))
    table, rng = problem.new_table(np.zeros(400, bool)), np.random.default_rng(0)
    keys = table.keys_of(np.eye(8, dtype=bool))
    for key, count in zip(keys, [25, 100] + [400] * 6, strict=True):
        table.add([Observation(Request(key, tuple(range(count))), rng.normal(0, 2, count))])
    assert table.errors_of(keys[:3]) == pytest.approx([2 / 5, 2 / 10, 2 / 20], rel=0.06)


class Timing:
    def __init__(self, seed=0):
        self.rng, self.times = np.random.default_rng(seed), Counter()

    def __call__(self, items, cases=None):
        self.times.update((tuple(items), case) for case in cases or [None])
        return sum(items) + self.rng.normal(0, 3, cases and len(cases))


def test_repeats_go_to_the_finalists_and_the_baseline_within_the_budget(tmp_path):
    score, options = Timing(), {"budget": 80, "repeats": 3, "baseline": [5, 6], "seed": 0}
    found = ss.maximize(score, 20, 3, journal=tmp_path / "j", **options)
    assert score.times.total() == found.evaluations == len(found.history) == 80
    assert max(score.times.values()) == 3
    assert min(score.times[tuple(found.selected), None], score.times[(5, 6), None]) > 1
    assert same(ss.maximize(lambda _: 1 / 0, 20, 3, journal=tmp_path / "j", **options), found)
    search, score = ss.Search(20, 3, **options), Timing()
    while not search.done:
        for items in search.ask():
            search.tell(items, value := score(items))
            search.tell(items, value)
    assert same(search.result(), found)


def test_repeats_measure_the_hidden_cases_again():
    score = Timing()
    found = ss.maximize(score, 20, 3, cases=40, budget=12, repeats=3, baseline=[5, 6], seed=0)
    sets = [tuple(found.selected), (5, 6)]
    assert {score.times[items, case] for items in sets for case in found.hidden} == {3}
    assert max(score.times.values()) == 3
    assert score.times.total() == found.case_evaluations <= 12 * 40


def test_the_commands_take_repeats_and_an_exact_score_and_print_importance(cli):
    with open("items", "w") as file:
        file.write("\n".join("x" * at for at in range(1, 13)))
    usual = ["run", "--items", "items", "-k", 3, "--budget", 45, "--seed", 0, "--json"]
    found = cli(*usual, "--exact-score", "--", "wc", "-c").json
    assert found["interval"] == [36, 36]
    members = {x["item"]: (x["value"], x["interval"]) for x in found["importance"] if x["selected"]}
    assert members == {"x" * at: (at + 1, [at + 1, at + 1]) for at in (10, 11, 12)}
    cli(*usual, "--repeats", 2, "--journal", "j", "--", "wc", "-c")
    with open("j") as file:
        assert any(json.loads(line).get("repeat") for line in file)
    assert "it is exact" in cli(*usual, "--repeats", 2, "--exact-score", "--", "wc", "-c").error


def test_an_exact_score_with_a_tolerance_keeps_its_intervals():
    size = sizes(0)
    found = ss.minimize(size, 16, baseline=[15], budget=70, noisy=False, tolerance=100, seed=0)
    loss = size([item for item in found.selected if item]) - found.value
    assert found.importance_interval[0].tolist() == pytest.approx([loss, loss])
    assert found.improvement.value == found.value - size([15])
    assert found.value <= found.history.values.min() + 100


def test_repeats_count_toward_an_interval():
    found = ss.maximize(Timing(), 4, repeats=5, budget=100, seed=0)
    assert found.interval[0] <= sum(found.selected) <= found.interval[1]


def test_a_lone_item_says_that_the_empty_set_was_not_tried():
    assert "baseline=[]" in repr(ss.minimize(len, 8, budget=30, seed=0))
    assert ss.minimize(len, 8, budget=30, baseline=[], seed=0).selected == []


def test_noise_that_a_call_shares_shows_through_cases_of_very_unequal_difficulty():
    held = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        hardness = rng.normal(0, 10, 80)

        def score(items, cases, rng=rng, hardness=hardness):
            return sum(items) + hardness[cases] + rng.normal() + rng.normal(0, 0.1, len(cases))

        options = {"cases": ss.Cases(80, "all"), "repeats": 3, "baseline": [0, 1], "budget": 15}
        found = ss.maximize(score, 10, 2, seed=seed, **options)
        low, high = found.improvement.interval
        held.append(low <= sum(found.selected) - 1 <= high)
    assert sum(held) >= 5


def test_a_member_without_which_the_score_fails_has_no_interval():
    found = ss.maximize(
        lambda s: sum(s) if 11 in s else None, 12, 3, budget=70, seed=0, on_error="skip"
    )
    assert np.isnan(found.importance_interval[found.selected, 0]).tolist() == [False, False, True]


def test_a_loss_within_the_tolerance_is_no_warning_and_the_baseline_is_no_alternative():
    table = np.c_[[10, 5, 0.3, 0.2, 0, 0, 0, 0]] + np.random.default_rng(0).normal(0, 0.1, (8, 80))
    options = {"cases": 80, "baseline": [0, 1, 2, 3], "tolerance": 1, "budget": 10, "seed": 0}
    found = ss.maximize(lambda s, c: table[np.ix_(s, c)].sum(axis=0), 8, 4, **options)
    assert -1 < found.improvement.value < 0
    assert NoteKind.WORSE_THAN_BASELINE not in kinds(found)
    assert found.baseline not in [other.selected for other in found.alternatives]


def test_a_noisy_baselines_value_is_the_measured_one():
    score = Recorded(20, sd=0.4)
    found = ss.maximize(
        lambda s: -9 if s == [0, 1] else score(s), 20, 3, baseline=[0, 1], budget=30, seed=0
    )
    assert found.baseline_value == -9
