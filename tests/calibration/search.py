"""The claims of `maximize`, under each condition, against the true values.

A row is a function of a seed. It runs once, and gives the share of each claim's intervals that held
in that run, or None where the result gave none.
"""

from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

import steadyset as ss

N, K = 24, 4
_ROUNDING = 1e-9


def _holds(interval, truth):
    return (
        None
        if interval is None
        else float(interval[0] - _ROUNDING <= truth <= interval[1] + _ROUNDING)
    )


def _mean(shares):
    shares = [share for share in shares if share is not None]
    return float(np.mean(shares)) if shares else None


def claims(found, true, tolerance=None):
    """`true` gives a set's true value."""
    value, sign = true(found.selected), -1 if found.minimized else 1
    held = {"value": _holds(found.interval, value)}
    if found.improvement is not None and found.selected != found.baseline:
        held["improvement"] = _holds(found.improvement.interval, value - true(found.baseline))
    members = [x for x in found.selected if np.isfinite(found.importance_interval[x, 0])]
    losses = {x: sign * (value - true([y for y in found.selected if y != x])) for x in members}
    held["importance"] = _mean(_holds(found.importance_interval[x], losses[x]) for x in members)
    held["alternatives"] = _mean(_holds(x.interval, true(x.selected)) for x in found.alternatives)
    if tolerance is not None:
        is_unconfirmed = any("tolerance" in note for note in found.notes)
        rivals = [true(x.selected) for x in found.alternatives[:1]]
        held["tolerance"] = (
            None if is_unconfirmed else float(value >= max([value, *rivals]) - tolerance)
        )
    return held


def _with_no_true_gain(found):
    """Only luck then moves a run from its baseline, so the runs that stay on it count too."""
    gain = found.improvement.interval
    is_false = gain is not None and gain[0] > 0
    return {"improvement": found.interval and _holds(gain, 0), "false discovery": float(is_false)}


def _own(seed, items, stream):
    """A standard normal number that belongs to the set."""
    return np.random.default_rng([seed, stream, *items]).normal()


def _coverage(seed):
    rng = np.random.default_rng([seed, 1])
    covers = rng.random((N, 150)) < rng.uniform(0.03, 0.3, (N, 1))
    return lambda items: covers[items].any(axis=0).mean()


def exact(seed):
    return _coverage(seed), _coverage(seed)


def rugged(seed):
    """Repeatable, but each set has a worth of its own, as large as what its items explain."""
    smooth = _coverage(seed)

    def true(items):
        return smooth(items) + 0.06 * _own(seed, items, 2)

    return true, true


def noisy(seed, deviation=0.06):
    true = _coverage(seed)
    return lambda items: true(items) + deviation * _own(seed, items, 3), true


def slightly_noisy(seed):
    return noisy(seed, 0.02)


def pass_or_fail(seed):
    smooth = _coverage(seed)

    def true(items):
        return expit(12 * (smooth(items) - 0.6))

    return lambda items: float(
        np.random.default_rng([seed, 3, *items]).random() < true(items)
    ), true


def pure_noise(seed):
    return lambda items: _own(seed, items, 3), lambda items: 0.0


def dominant(seed):
    """One item is worth a hundred times the others, and changes what they are worth."""
    rng = np.random.default_rng([seed, 1])
    saves, first = rng.lognormal(3, 1.2, N), int(rng.integers(K, N))

    def true(items):
        return 10_000 + saves[items].sum() if first in items else saves[items].sum() / 10

    return true, true


def few_useful(seed, deviation=0.0):
    worth = np.random.default_rng([seed, 1]).permutation(np.r_[np.ones(3), np.full(N - 3, 0.02)])

    def true(items):
        return worth[items].sum()

    return lambda items: true(items) + deviation * _own(seed, items, 3), true


def without_cases(seed, kind, budget, minimize=False, limit=K, **options):
    score, true = kind(seed)
    search, sign = (ss.minimize, -1) if minimize else (ss.maximize, 1)
    options |= {"budget": budget, "baseline": list(range(K)), "seed": seed}
    found = search(lambda items: sign * score(items), N, limit, **options)
    held = claims(found, lambda items: sign * true(items), options.get("tolerance"))
    return held | _with_no_true_gain(found) if kind is pure_noise else held


def random_score(seed, budget):
    true, rng = _coverage(seed), np.random.default_rng([seed, 4])
    options = {"budget": budget, "baseline": list(range(K)), "repeats": 4, "seed": seed}
    return claims(ss.maximize(lambda x: true(x) + rng.normal(0, 0.06), N, K, **options), true)


def with_cases(
    seed, count=200, noise="normal", minimize=False, of_a_call=0.0, worth=1.0, **options
):
    """A value is the set's true value, a term for the case, and a term for each member on it."""
    rng, smooth = np.random.default_rng([seed, 5]), _coverage(seed)
    about = {name: options.pop(name) for name in ("batch", "hold_out") if name in options}
    terms = rng.normal(size=(N + 1, count))
    if noise == "heavy":
        terms = rng.lognormal(0, 1.3, terms.shape) - np.exp(1.3**2 / 2)
    if noise == "ordered":
        terms, about["hold_out"] = lfilter([0.6], [1, -0.8], terms), slice(-count // 4, None)
    if noise in ("grouped", "unequal"):
        sizes = rng.lognormal(0, 1.2 if noise == "unequal" else 0, 40)
        groups = np.sort(np.r_[np.arange(40), rng.choice(40, count - 40, p=sizes / sizes.sum())])
        terms, about["groups"] = terms / 2 + rng.normal(size=(N + 1, 40))[:, groups], groups
    sign, draws = -1 if minimize else 1, rng.random((N, count))

    def true(items):
        if noise == "pass":
            return sign * (1 - np.prod(1 - skills[items]))
        return sign * worth * smooth(items)

    def score(items, cases):
        if noise == "pass":
            return sign * (draws[np.ix_(items, cases)] < skills[items, None]).any(axis=0)
        on_cases = 0.2 * terms[N, cases] + 0.1 * terms[np.ix_(items, cases)].sum(axis=0)
        return true(items) + on_cases + of_a_call * rng.normal()

    skills = rng.uniform(0.05, 0.4, N)
    options = {"budget": 6, "baseline": list(range(K)), "seed": seed} | options
    search = ss.minimize if minimize else ss.maximize
    found = search(score, N, K, cases=ss.Cases(count, **about), **options)
    held = claims(found, true)
    return held | _with_no_true_gain(found) if worth == 0 else held


_KINDS = {
    "Exact": (exact, (10, 25, 80, 300)),
    "Rugged": (rugged, (25, 80, 300, 2_000)),
    "Slightly noisy": (slightly_noisy, (25, 80)),
    "Noisy": (noisy, (10, 25, 80, 300, 2_000)),
    "Pass or fail": (pass_or_fail, (25, 80)),
    "Pure noise": (pure_noise, (10, 25, 80, 2_000)),
    "One dominant item": (dominant, (25, 80)),
}
ROWS = {
    f"{name}, budget {budget:,}": partial(without_cases, kind=kind, budget=budget)
    for name, (kind, budgets) in _KINDS.items()
    for budget in budgets
} | {
    "Noisy, minimizing, budget 50": partial(without_cases, kind=noisy, budget=50, minimize=True),
    "Noisy, greedy, budget 300": partial(without_cases, kind=noisy, budget=300, method="greedy"),
    "Random, with `repeats`, budget 80": partial(random_score, budget=80),
    "Exact, with `tolerance`, budget 80": partial(
        without_cases, kind=few_useful, budget=80, limit=None, tolerance=0.1
    ),
    "Noisy, with `tolerance`, budget 80": partial(
        without_cases, kind=partial(few_useful, deviation=0.1), budget=80, limit=None, tolerance=0.1
    ),
    "Cases": with_cases,
    "Cases, minimizing": partial(with_cases, minimize=True),
    "Cases: pass or fail": partial(with_cases, noise="pass"),
    "Cases: pure noise": partial(with_cases, worth=0),
    "Cases: few": partial(with_cases, count=24, budget=12),
    "Cases: in groups": partial(with_cases, noise="grouped"),
    "Cases: in unequal groups": partial(with_cases, noise="unequal"),
    "Cases: in time order": partial(with_cases, noise="ordered"),
    "Cases: heavy tails": partial(with_cases, noise="heavy"),
    "Cases: noise that a call shares": partial(with_cases, count=800, batch=50, of_a_call=0.05),
    "Cases: the same, in one call, with `repeats`": partial(
        with_cases, count=800, batch="all", of_a_call=0.05, budget=36, repeats=3
    ),
}
