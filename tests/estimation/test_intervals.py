"""Intervals over hidden cases, against independent answers and by seeded simulation.

Run with `-s` to print the coverage in each condition.
"""

import numpy as np
import pytest
from scipy import signal, stats

from steadyset.estimation.intervals import Sample, difference_interval, mean_interval
from steadyset.estimation.serial_correlation import serial_widening
from steadyset.estimation.skew import hall_stretch
from steadyset.estimation.standard_error import standard_error

PASS_OR_FAIL = np.array([0.0, 1.0] * 10)
NORMAL = stats.norm.ppf(np.linspace(0.001, 0.999, 500))


def sample(count, seen, groups=None, is_ordered=False):
    return Sample(np.arange(count) if groups is None else groups, is_ordered, np.asarray(seen))


def passing(passes, count):
    return np.repeat([1.0, 0.0], [passes, count - passes])


def width(bounds):
    return bounds.interval[1] - bounds.interval[0]


# Independent answers


def test_symmetric_values_get_students_interval():
    values = 3 + NORMAL[10::20] - NORMAL[10::20][::-1]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    found = mean_interval(values, sample(25, 3 + 2 * NORMAL))
    assert found.why_none is None
    assert found.interval == pytest.approx(tuple(expected), abs=0.04)


def test_the_difference_is_paired():
    theirs = np.random.default_rng(0).normal(0, 50, 25)
    ours = theirs + 3 + NORMAL[10::20] - NORMAL[10::20][::-1]
    expected = stats.ttest_rel(ours, theirs).confidence_interval()
    found = difference_interval(ours, theirs, sample(25, 50 * NORMAL))
    assert found.interval == pytest.approx(tuple(expected), abs=0.08)


@pytest.mark.parametrize(("passes", "count"), [(81, 263), (15, 148), (0, 20), (20, 20), (6, 12)])
def test_a_pass_rate_gets_wilsons_interval(passes, count):
    expected = stats.binomtest(passes, count).proportion_ci(method="wilson")
    found = mean_interval(passing(passes, count), sample(count, PASS_OR_FAIL))
    assert found.interval == pytest.approx(tuple(expected), abs=1e-6)


def test_a_single_failure_gets_the_poisson_bound():
    found = mean_interval(passing(19, 20), sample(20, PASS_OR_FAIL))
    assert found.interval[1] == pytest.approx(1 + np.log(0.95) / 20)


def test_paired_passes_match_the_example_of_ci_prop_ps_in_the_r_package_statpsych():
    cells = [12, 4, 26, 6]
    ours, theirs = np.repeat([0.0, 0, 1, 1], cells), np.repeat([0.0, 1, 0, 1], cells)
    found = difference_interval(ours, theirs, sample(48, PASS_OR_FAIL))
    assert found.interval == pytest.approx((0.2548067, 0.6251933))


def test_halls_ends_solve_his_cubic():
    values = np.random.default_rng(1).gamma(4, size=60)
    skew = stats.moment(values, 3) / values.std(ddof=1) ** 3 / 60**0.5
    t = -2 * hall_stretch(values, 2.0).above
    assert t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6 == pytest.approx(-2)


def test_grouped_errors_match_the_jackknife_and_bell_and_mccaffreys_matrices():
    groups = np.repeat([7, 2, 9, 4, 0], [12, 1, 3, 5, 2])
    count, labels = len(groups), np.unique(groups)
    values = np.random.default_rng(0).normal(size=count)
    found = standard_error(values, groups, is_ordered=False)

    shifts = np.array([values[groups != label].mean() - values.mean() for label in labels])
    assert found.size**2 == pytest.approx(4 / 5 * np.sum(shifts**2))

    residual_maker, columns = np.eye(count) - 1 / count, []
    for label in labels:
        inside = groups == label
        scales, axes = np.linalg.eigh(residual_maker[np.ix_(inside, inside)])
        columns.append(residual_maker[:, inside] @ (axes / np.sqrt(scales) @ axes.T).sum(axis=1))
    eigenvalues = np.linalg.eigvalsh(np.inner(columns, columns))
    degrees = eigenvalues.sum() ** 2 / np.sum(eigenvalues**2)
    assert found.quantile == pytest.approx(stats.t.ppf(0.975, degrees))


def test_a_long_series_is_widened_by_its_long_run_variance():
    series = autoregressive(np.random.default_rng(0), 20_000, 0.8)
    assert serial_widening(series) == pytest.approx(np.sqrt(1.8 / 0.2), rel=0.2)


# Behaviour


def test_skewed_values_stretch_the_side_of_their_tail_whatever_else_was_seen():
    values = stats.expon.ppf(np.linspace(0.02, 0.98, 20))
    low, high = mean_interval(values, sample(20, 3 * NORMAL)).interval
    assert high - values.mean() > 1.2 * (values.mean() - low)


def test_a_tail_that_only_the_search_saw_stretches_its_side():
    values = 2 + NORMAL[10::20]
    low, high = mean_interval(values, sample(25, np.exp(NORMAL))).interval
    assert high - values.mean() > 1.4 * (values.mean() - low)


def test_a_long_tail_stretches_a_difference_away_from_zero_and_a_heavy_one_both_ways():
    gains = 1 + NORMAL[10::20] - NORMAL[10::20][::-1]

    def sides(sign, seen):
        theirs = seen[10::20]
        low, high = difference_interval(theirs + sign * gains, theirs, sample(25, seen)).interval
        return np.array([sign - low, high - sign]) / (stats.sem(gains) * stats.t.ppf(0.975, 24))

    for sign in (1, -1):
        toward_zero, away = sides(sign, 10 * np.exp(0.8 * NORMAL))[::sign]
        assert toward_zero == pytest.approx(1)
        assert away > 1.2
    assert min(sides(1, 10 * np.exp(2 * NORMAL))) > 2


def test_groups_that_pass_or_fail_together_count_as_one_case_each():
    groups, values = np.arange(200) // 10, np.repeat(passing(14, 20), 10)
    grouped = mean_interval(values, sample(200, PASS_OR_FAIL, groups))
    one_each = mean_interval(passing(14, 20), sample(20, PASS_OR_FAIL))
    assert grouped.interval == pytest.approx(one_each.interval)


def test_partial_credit_narrows_the_interval():
    values = np.repeat([0.0, 0.5, 1.0], [35, 30, 35])
    all_or_nothing = mean_interval(passing(50, 100), sample(100, PASS_OR_FAIL))
    found = mean_interval(values, sample(100, np.tile(PASS_OR_FAIL, 10)))
    assert width(found) / width(all_or_nothing) == pytest.approx(0.7**0.5, abs=0.02)


@pytest.mark.parametrize(("fail", "success"), [(0, -1), (2, 12)])
def test_pass_or_fail_may_have_any_two_ends(fail, success):
    span, values = success - fail, passing(17, 20)
    plain = np.array(mean_interval(values, sample(20, PASS_OR_FAIL)).interval)
    found = mean_interval(fail + span * values, sample(20, fail + span * PASS_OR_FAIL))
    assert found.interval == pytest.approx(sorted(fail + span * plain))


def test_a_run_in_which_every_case_passed_has_wilsons_interval():
    found = mean_interval(np.ones(8), sample(8, np.ones(40)))
    assert found.interval == pytest.approx((0.6756, 1), abs=1e-4)


def test_two_values_alone_are_not_taken_for_pass_and_fail():
    values = np.array([0.3, 0.4])
    assert width(mean_interval(values, sample(2, values))) > 1


def test_groups_are_ordered_by_their_cases_not_by_their_numbers():
    rng = np.random.default_rng(0)
    values, groups = autoregressive(rng, 90, 0.9), np.arange(90) // 3
    found, renumbered = (
        mean_interval(values, sample(90, NORMAL, numbers, is_ordered=True))
        for numbers in (groups, rng.permutation(30)[groups])
    )
    assert found.interval == pytest.approx(renumbered.interval)


@pytest.mark.parametrize(
    ("values", "how", "reason"),
    [
        ([], sample(0, NORMAL), "fewer than two"),
        ([1.5], sample(1, NORMAL), "fewer than two"),
        ([1, 2, 4], sample(3, NORMAL, np.zeros(3, int)), "in one group"),
        ([0.3, 0.1 + 0.2, 0.3], sample(3, NORMAL), "case has the same"),
        ([0, 0, 0], sample(3, np.zeros(20)), "case has the same"),
        ([1] * 20, sample(20, PASS_OR_FAIL, is_ordered=True), "case has the same"),
        ([1, 2, 2, 1], sample(4, NORMAL, np.array([0, 0, 1, 1])), "group has the same"),
        (NORMAL[10::20], sample(25, np.append(NORMAL, [100] * 10)), "rare extreme values"),
    ],
)
def test_no_interval_comes_with_a_reason(values, how, reason):
    values = np.array(values, dtype=float)
    for found in (mean_interval(values, how), difference_interval(values, 0 * values, how)):
        assert found.interval is None
        assert reason in found.why_none


# Coverage


@pytest.mark.parametrize("count", [2, 5, 10, 17, 20, 50])
def test_exact_coverage_of_every_pass_rate(count):
    outcomes, rates = np.arange(count + 1), np.linspace(0.01, 0.99, 197)[:, None]
    how = sample(count, PASS_OR_FAIL)
    chances = stats.binom.pmf(outcomes, count, rates)
    of_mean = [mean_interval(passing(k, count), how).interval for k in outcomes]
    of_gain = [
        difference_interval(passing(k, count), np.zeros(count), how).interval for k in outcomes
    ]
    for name, intervals in (("rate", of_mean), ("gain over a set that fails", of_gain)):
        low, high = np.transpose(intervals)
        coverage = np.sum(chances, axis=1, where=(low <= rates) & (rates <= high))
        print(f"\n{name}, {count} cases: least {coverage.min():.1%}, mean {coverage.mean():.1%}")
        assert coverage.min() >= 0.9


def autoregressive(rng, count, correlation):
    shocks = rng.normal(size=count)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], shocks)


def simulate(name, draw, mean, groups, is_ordered=False, runs=200):
    """How often the mean's and the difference's intervals hold, among the runs that give one.

    `draw(rng)` gives a set's values on the hidden cases. The search has seen three times as many.
    """
    rng, held = np.random.default_rng(0), ([], [])
    for _ in range(runs):
        ours, theirs, *searched = (1.0 * draw(rng) for _ in range(4))
        how = Sample(groups, is_ordered, np.concatenate([ours, theirs, *searched]))
        found = mean_interval(ours, how), difference_interval(ours, theirs, how)
        for record, (interval, _), truth in zip(held, found, (mean, 0), strict=True):
            if interval is not None:
                record.append(interval[0] <= truth <= interval[1])
    of_mean, of_difference = np.mean(held[0]), np.mean(held[1])
    given = len(held[0]) / runs
    print(f"\n{name}: mean {of_mean:.0%}, difference {of_difference:.0%}, given in {given:.0%}")
    assert given >= 0.6
    return of_mean, of_difference


INDEPENDENT = {
    "normal, 3": (lambda rng: rng.normal(size=3), 0, 3),
    "exponential, 20": (lambda rng: rng.exponential(size=20), 1, 20),
    "Student's t with 2 degrees, 20": (lambda rng: rng.standard_t(2, 20), 0, 20),
    "log-normal with sigma 2, 20": (lambda rng: rng.lognormal(0, 2, 20), np.exp(2), 20),
    "Pareto with index 2, 10": (lambda rng: rng.pareto(2, 10), 1, 10),
    "one in twenty is large, 20": (lambda rng: rng.normal(50 * rng.binomial(1, 0.05, 20)), 2.5, 20),
}


@pytest.mark.parametrize("name", INDEPENDENT)
def test_coverage_of_independent_cases(name):
    draw, mean, count = INDEPENDENT[name]
    assert min(simulate(name, draw, mean, np.arange(count))) >= 0.9


@pytest.mark.parametrize("sizes", [[20, 6, 2, 2], [30, 14, 6, 4, 3, 2, 2, 1, 1, 1]])
@pytest.mark.parametrize("is_pass_or_fail", [False, True])
def test_coverage_of_unequal_groups(sizes, is_pass_or_fail):
    groups = np.repeat(np.arange(len(sizes)), sizes)

    def draw(rng):
        values = rng.normal(0, 0.8, len(sizes))[groups] + rng.normal(0, 0.6, len(groups))
        return values < stats.norm.ppf(0.7) if is_pass_or_fail else values

    name = f"{len(sizes)} groups, {is_pass_or_fail=}"
    assert min(simulate(name, draw, 0.7 if is_pass_or_fail else 0, groups, runs=120)) >= 0.9


@pytest.mark.parametrize(
    ("count", "correlation", "group_size", "is_pass_or_fail"),
    [(20, 0.95, 1, False), (50, 0.8, 1, True), (60, 0.9, 3, False), (200, 0.5, 1, False)],
)
def test_coverage_in_time_order(count, correlation, group_size, is_pass_or_fail):
    def draw(rng):
        values = autoregressive(rng, count, correlation)
        return values < stats.norm.ppf(0.7) if is_pass_or_fail else values

    name = f"{count} in order, {correlation=}, {group_size=}, {is_pass_or_fail=}"
    groups, mean = np.arange(count) // group_size, 0.7 if is_pass_or_fail else 0
    assert min(simulate(name, draw, mean, groups, is_ordered=True, runs=120)) >= 0.9


@pytest.mark.parametrize(("count", "most"), [(20, 1.5), (50, 1.15), (500, 1.05)])
def test_an_order_without_correlation_costs_little_width(count, most):
    rng = np.random.default_rng(0)
    assert np.median([serial_widening(rng.normal(size=count)) for _ in range(60)]) <= most
