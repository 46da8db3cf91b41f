"""What every run promises, whatever its method."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import steadyset as ss
from steadyset import solvers as s
from tests.helpers import KINDS, Recorded, constraints, coverage, optimum, same

ANY_CONSTRAINT = [
    None,
    s.Greedy(),
    s.LazyGreedy(),
    s.StochasticGreedy(),
    s.LocalSearch(5),
    s.RandomSubset(),
    s.Exhaustive(),
    s.BestOf(s.Greedy(), 2),
]
METHODS = [
    *ANY_CONSTRAINT,
    s.RandomGreedy(),
    s.MeasuredContinuousGreedy(),
    s.AidedContinuousGreedy(),
    s.Smoothed(s.Greedy()),
    s.SmoothGreedy(),
    s.SlickGreedy(),
    s.SmallGreedy(),
    s.BundleGreedy(),
    s.NoisyLocalSearch(),
]
budgets = st.integers(1, 20) | st.integers(21, 600)


def check(found, score, budget):
    assert len(score.calls) == len(set(score.calls)) == found.evaluations <= budget
    assert [tuple(items) for items, _ in found.history] == score.calls
    assert found.selected == np.flatnonzero(found.mask).tolist()
    assert np.isfinite(found.value) or tuple(found.selected) not in score.calls
    assert np.isfinite(found.importance).all()


@pytest.mark.parametrize("method", METHODS)
@given(budget=budgets, exact=st.booleans(), noisy=st.booleans(), seed=st.integers(0, 99))
def test_every_method_keeps_the_promises(method, budget, exact, noisy, seed):
    score, size = Recorded(16), ss.Cardinality(7, exact)
    options = {"budget": budget, "method": method, "seed": seed, "noisy": noisy, "include": [3]}
    found = ss.maximize(score, 16, size, **options)
    check(found, score, budget)
    assert all(3 in call for call in [*score.calls, found.selected])
    assert len(found.selected) == 7 if exact else len(found.selected) <= 7
    assert same(found, ss.maximize(Recorded(16), 16, size, **options))


@settings(max_examples=70)
@given(
    st.sampled_from(ANY_CONSTRAINT + [None] * 6),
    st.sampled_from(KINDS),
    st.integers(3, 24),
    budgets,
)
def test_every_constraint_is_kept(method, kind, n, budget):
    score, (constraint, rule) = Recorded(n), constraints(n, budget)[kind]
    found = ss.maximize(score, n, constraint, budget=budget, method=method, seed=budget)
    check(found, score, budget)
    assert rule(found.selected)
    assert all(rule(list(call)) for call in score.calls)


@settings(max_examples=80)
@given(
    st.integers(0, 5) | st.integers(6, 300),
    st.none() | st.integers(0, 8),
    budgets | st.none(),
    st.sampled_from(
        [
            lambda x: 7.0,
            lambda x: 0,
            lambda x: -1.0 - sum(x),
            len,
            lambda x: 1e200 * sum(x),
            lambda x: 1e-200 * (sum(x) % 3),
        ]
    ),
    st.booleans(),
)
@pytest.mark.slow
def test_corners(n, k, budget, score, noisy):
    found = ss.maximize(score, n, k, budget=budget or 150, noisy=noisy, seed=n)
    assert len(found.selected) <= (n if k is None else k)
    assert np.isfinite(found.value)


def test_an_exact_small_space_is_searched_whole():
    table = np.random.default_rng(0).normal(size=1 << 9)

    def score(items):
        return table[sum(1 << i for i in items)]

    found = ss.maximize(score, 9, noisy=False, budget=512)
    assert (found.value, found.interval) == (table.max(), (table.max(),) * 2)
    assert (found.evaluations, found.stop_reason) == (512, "exhausted")
    assert found.guarantee.startswith("Optimal")


@pytest.mark.parametrize(("n", "k"), [(6, 2), (11, None), (60, 2)])
def test_a_noisy_small_space_ends_early(n, k):
    found = ss.maximize(Recorded(n), n, k, budget=10**5, seed=0)
    assert found.stop_reason == "exhausted"
    assert found.guarantee is None


def test_out_of_budget_gives_the_best_so_far():
    found = ss.maximize(sum, 20, 10, method="greedy", budget=45, noisy=False)
    assert (found.order, found.stop_reason, found.value) == ([19, 18], "budget", 37)


def test_the_default_budget_fits_a_method_of_fixed_cost():
    assert ss.maximize(len, 20, 5).evaluations <= 400
    found = ss.maximize(len, 40, method=s.Smoothed(s.DoubleGreedy(), 10, 3, 100))
    assert found.stop_reason == "finished"


def test_ctrl_c_gives_the_best_so_far():
    score = Recorded(50)

    def interrupted(items):
        if len(score.calls) == 700:
            raise KeyboardInterrupt
        return score(items)

    found = ss.maximize(interrupted, 50, 5, budget=5000, seed=0)
    assert (found.stop_reason, found.evaluations, found.interval) == ("interrupted", 700, None)
    assert score.true(found.selected) > 0.9 * np.sort(score.weights)[-5:].sum()


def test_a_callback_sees_each_step_and_can_stop():
    seen = []
    found = ss.maximize(
        sum, 20, 9, method="greedy", callback=lambda r: seen.append(r.order) or len(seen) == 2
    )
    assert seen == [[19], [19, 18]]
    assert (found.selected, found.stop_reason, found.evaluations) == ([18, 19], "callback", 40)


def test_progress_is_shown_only_when_wanted(capsys):
    ss.maximize(len, 30, 3)
    assert capsys.readouterr() == ("", "")
    found = ss.maximize(len, 30, 3, seed=0, progress=True)
    printed = capsys.readouterr()
    assert f"{found.evaluations} of 600 evaluations, ended" in printed.err
    assert not printed.out


def test_labels_reach_the_score_in_their_own_order():
    columns, calls = pd.Index(["z", "a", "m", "b"]), []
    found = ss.maximize(lambda c: calls.append(c) or len(c), columns, noisy=False)
    assert found.selected == list(columns)
    assert all(call == [x for x in columns if x in call] for call in calls)


def test_a_vectorized_score_gives_the_same_run():
    weights = np.arange(30) % 7
    batched = ss.maximize(lambda sets: sets @ weights, 30, 4, vectorized=True, seed=1)
    assert same(batched, ss.maximize(lambda items: weights[items].sum(), 30, 4, seed=1))


def test_the_reported_seed_repeats_the_run():
    for seed in (None, np.random.default_rng(0)):
        found = ss.maximize(Recorded(30), 30, 4, seed=seed)
        assert same(found, ss.maximize(Recorded(30), 30, 4, seed=found.seed))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"items": ["a", "b", "a"]}, r"repeated labels: \['a'\]"),
        ({"items": {1, 2}}, "sorted"),
        ({"items": None}, "items is missing"),
        ({"constraint": 1, "include": [0, 1]}, "include breaks the constraint"),
        ({"include": [9]}, r"\[9\], not among"),
        ({"constraint": 2.5}, "constraint must be"),
        ({"budget": 0}, "budget must be at least 1"),
        ({"method": "gredy"}, "Did you mean 'greedy'"),
        ({"method": s.Greedy}, "Pass an instance"),
        ({"method": "smoothed"}, "wraps another solver"),
        ({"on_error": "ignore"}, "'raise', 'skip'"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"score": lambda x: float("nan")}, "returned NaN"),
        ({"score": lambda x: None}, "returned None"),
        ({"score": lambda x: [1.0, 2.0]}, "Return one number"),
        ({"score": lambda x: "1"}, "Return one number"),
        ({"score": lambda x: 1.0, "vectorized": True}, "one number per row"),
        ({"score": ss.objectives.Modular([1, 2])}, "constraint=k"),
    ],
)
def test_bad_input_names_the_cause_and_the_fix(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ss.maximize(**{"score": len, "items": 5} | arguments)


def test_a_failing_score_hands_back_what_was_paid_for():
    score = Recorded(30)

    def failing(items):
        return 1 / (50 - len(score.calls)) and score(items)

    with pytest.raises(ss.ScoreError, match="ZeroDivisionError") as caught:
        ss.maximize(failing, 30, 5)
    assert str(caught.value.items) in str(caught.value)
    assert [tuple(items) for items, _ in caught.value.history] == score.calls
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_an_infeasible_answer_is_refused():
    class Everything:
        def solve(self, oracle, feasible, rng):
            yield np.ones(oracle.n, dtype=bool)

    with pytest.raises(ValueError, match="breaks the constraint"):
        ss.maximize(len, 5, 2, method=Everything())


@settings(max_examples=80)
@given(
    st.sampled_from(KINDS),
    st.integers(0, 10**6),
    st.sampled_from([None, "greedy", "random-subset"]),
)
def test_the_upper_bound_against_brute_force(kind, seed, method):
    f, (constraint, rule) = coverage(8, seed), constraints(8, seed)[kind]
    found = ss.maximize(f, None, constraint, method=method, seed=0)
    assert found.value == f(found.selected) <= optimum(f, 8, rule) <= found.upper_bound + 1e-9
    assert np.cumsum(found.gains).tolist() == [
        f(found.order[: i + 1]) for i in range(len(found.order))
    ]


def test_a_guarantee_needs_all_of_its_conditions():
    f, cut = coverage(30, 0), ss.objectives.Cut(1 - np.eye(30))
    noisy = ss.noise.add_noise(f, ss.noise.Normal(0.1), 0)
    assert "0.632" in ss.maximize(f, None, 3, method="greedy").guarantee
    assert "0.5 of the optimum in expectation" in ss.maximize(cut, method="double-greedy").guarantee
    for found in (
        ss.maximize(cut, None, 3, method="greedy"),
        ss.maximize(noisy, None, 3, method="greedy"),
        ss.maximize(noisy, None, 3, method="greedy", noisy=False),
        ss.maximize(f, None, 3, method="greedy", budget=40),
        ss.maximize(lambda x: f(x), 30, 3, method="greedy", noisy=False),
        ss.maximize(f, None, 3, method="measured-continuous-greedy"),
        ss.maximize(noisy, None, 20, method=s.Smoothed(s.Greedy(), 16, 4, 4)),
        ss.maximize(noisy, None, 3),
    ):
        assert found.guarantee is None


def test_theorem_3_4_is_stated_for_the_parameters_that_it_asks_for():
    from steadyset.estimation.guarantee import guarantee
    from steadyset.run.options import Options
    from steadyset.run.problem import Problem
    from steadyset.solvers.base import Proof

    n = 50_000
    noisy = ss.noise.add_noise(ss.objectives.Modular(np.ones(n)), ss.noise.Normal(0.1), 0)
    problem = Problem.of(None, None, Options(budget=1), noisy)
    h, t, m = smoothing = ss.theory.smoothing_parameters(n, 0.01 / n, 1 / n, nu=0.1)
    ratio = 0.5 * (1 - h / (n - h) - 1 / n) - 0.03
    proof = Proof(0.5, "", loss_per_error=3 * n, smoothing=smoothing)
    assert float(guarantee(proof, problem).split()[2]) == pytest.approx(ratio, abs=0.001)
    fewer = Proof(0.5, "", loss_per_error=3 * n, smoothing=ss.theory.Smoothing(h, t, m // 1000))
    assert guarantee(fewer, problem) is None


def test_a_users_objective_is_one_small_class():
    class Distinct(ss.objectives.Objective):
        monotone = submodular = nonnegative = True

        def values(self, sets):
            return np.array([len({i % 5 for i in np.flatnonzero(row)}) for row in sets])

    found = ss.maximize(Distinct(40), constraint=4)
    assert (found.value, len(found.order)) == (4, 4)
    assert found.upper_bound >= 4


def test_a_result_prints_labels_as_text():
    found = ss.maximize(len, ["<b>", "\x1b[2J"], noisy=False)
    assert "&lt;b&gt;" in found._repr_html_()
    assert "\x1b" not in repr(found)
