"""How often what `ablate` says is true, on scores whose exact average effects are known."""

import itertools
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.special import expit

import steadyset as ss

ROUNDING = 1e-9


@dataclass
class World:
    """A score, and its true value for each row of a matrix of sets.

    Only the first `interacting` items may interact. Each of the others adds a fixed amount.
    """

    n: int
    score: Callable
    true: Callable
    interacting: int
    options: dict = field(default_factory=dict)

    def effects(self, held=()):
        """By brute force, over every set of the interacting items that holds `held`."""
        count = self.interacting
        sets = np.ones((2**count, self.n), dtype=bool)
        sets[:, :count] = list(itertools.product([False, True], repeat=count))
        sets[:, list(held)] = True
        effects = np.zeros(self.n)
        for item in range(self.n):
            with_item = sets.copy() if item < count else np.ones((1, self.n), dtype=bool)
            without_item = with_item.copy()
            with_item[:, item], without_item[:, item] = True, False
            effects[item] = np.mean(self.true(with_item) - self.true(without_item))
        return effects


def as_sets(items, n):
    sets = np.zeros((1, n), dtype=bool)
    sets[0, items] = True
    return sets


def padded(weights, n):
    return np.pad(np.array(weights, dtype=float), (0, n - len(weights)))


def measured(rng, n, true, interacting, noise, **options):
    """Without cases. `noise` is a standard deviation, or a function of the true value."""

    def score(items):
        value = true(as_sets(items, n))[0]
        return noise(value) if callable(noise) else value + noise * rng.normal()

    return World(n, score, true, interacting, options)


def additive(rng, n, weights, noise, **options):
    weights = padded(weights, n)
    return measured(rng, n, lambda sets: 10 + sets @ weights, 0, noise, **options)


def curved(sets):
    """Diminishing returns among six items, one that harms, and a pair that works only together."""
    total = sets[:, :6] @ np.array([4, 3, 2, 1, 1, 0.5])
    return 5 + np.sqrt(total) - 0.4 * sets[:, 6] + 0.6 * (sets[:, 7] & sets[:, 8])


def exact(rng, **options):
    return measured(rng, 14, curved, 9, 0, **options)


def noisy(rng, **options):
    return measured(rng, 14, curved, 9, 0.3, **options)


def rugged(rng):
    """Each set has a fixed error of its own."""
    errors = rng.normal(0, 0.3, 2**10)

    def true(sets):
        return curved(sets) + errors[sets @ (1 << np.arange(10))]

    return measured(rng, 10, true, 10, 0, budget=100, margin=0.1)


def timings(rng):
    """To be minimized, with a skewed error that grows with the value."""
    factors = padded([-0.5, -0.3, -0.1, 0.2], 12)

    def noise(value):
        return value * rng.lognormal(-(0.15**2) / 2, 0.15)

    def true(sets):
        return np.exp(sets @ factors)

    return measured(rng, 12, true, 4, noise, budget=150, repeats=10, margin=0.08, minimize=True)


def coin(rng):
    """One pass or failure for each evaluation."""

    def true(sets):
        return expit(sets @ padded([1.5, 1, -1], 10) - 1)

    return measured(rng, 10, true, 3, lambda p: rng.random() < p, budget=200, repeats=20)


def duplicates(rng):
    def true(sets):
        return 5 + 1.0 * sets[:, :3].any(axis=1) + 0.5 * sets[:, 3:5].any(axis=1)

    return measured(rng, 15, true, 5, 0.1, budget=200, repeats=8, margin=0.1)


def needed(rng, count, without):
    """The first `count` items are needed. Without one of them, the score is `without`."""

    def true(sets):
        value = 1 + sets @ padded([0] * count + [0.3, 0.2, -0.2], 16)
        return np.where(sets[:, :count].all(axis=1), value, without)

    return measured(rng, 16, true, count + 3, 0.1, budget=200, margin=0.05, on_error="skip")


def agent(rng, weights=(0.7, 0.7, 0.7, -0.5, -0.5), count=50, fails=0.0, needs=0, **options):
    """20 rules add to the logit of passing a case. Without the first `needs`, nothing passes."""
    weights, difficulty = padded(weights, 20), rng.normal(size=count)
    nodes, masses = np.polynomial.hermite_e.hermegauss(20)

    def score(rules, cases):
        chances = expit(weights[rules].sum() - 1 + difficulty[cases])
        passes = (rng.random(len(cases)) < chances) & (rules[:needs] == list(range(needs)))
        return np.where(rng.random(len(cases)) < fails, np.nan, passes)

    def true(sets):
        rates = expit((sets @ weights - 1)[:, None] + nodes) @ masses / masses.sum()
        return np.where(sets[:, :needs].all(axis=1), rates, 0)

    usual = {"cases": count, "budget": 21, "margin": 0.02}
    return World(20, score, true, 6, usual | options)


def varied_cases(rng, n, count, group_size=1, batch=None, spread=0.3, **options):
    """Repeatable. An item's effect differs from one group of cases to the next."""
    weights, groups = padded([0.5, -0.3, 0.1], n), np.arange(count) // group_size
    by_case = (weights + spread * rng.normal(size=(count, n)))[groups]
    levels = 3 * rng.normal(size=count)

    def score(items, cases):
        return levels[cases] + by_case[np.ix_(cases, items)].sum(axis=1)

    cases = ss.Cases(count, batch, groups=groups)
    return World(n, score, lambda sets: sets @ weights, 0, {"cases": cases} | options)


def coverage(rng):
    """Repeatable, and pass or fail: a case passes if one of the items knows it."""
    chances = padded([0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01], 10)
    knows = rng.random((120, 10)) < chances

    def score(items, cases):
        return knows[np.ix_(cases, items)].any(axis=1)

    def true(sets):
        return 1 - np.prod(1 - sets * chances, axis=1)

    return World(10, score, true, 7, {"cases": 120, "budget": 15, "margin": 0.03})


FEW = [1, 0.6, -0.6, 0.3, 0.1]
WORLDS = {
    "exact": partial(exact, budget=100, noisy=False, margin=0.05),
    "exact, not declared": partial(exact, budget=100, margin=0.05),
    "rugged": rugged,
    "noisy": partial(noisy, budget=150, margin=0.15),
    "noisy, with repeats": partial(noisy, budget=150, repeats=10, margin=0.15),
    "noisy, two evaluations an item": partial(noisy, budget=28),
    "pass or fail": coin,
    "pure noise": partial(additive, n=20, weights=[], noise=1, budget=120, margin=0.4),
    "effects just over the margin": partial(
        additive, n=20, weights=[0.51, -0.51] * 10, noise=1, budget=300, margin=0.5
    ),
    "one dominant item": partial(additive, n=20, weights=[100, *FEW], noise=0.5, budget=120),
    "an item without which it fails": partial(needed, count=1, without=np.nan),
    "three items without which it fails": partial(needed, count=3, without=np.nan),
    "an item without which it collapses": partial(needed, count=1, without=0),
    "duplicates": duplicates,
    "minimizing": timings,
    "3 items": partial(additive, n=3, weights=[1, -0.5], noise=0.3, budget=20),
    "3 items, with repeats": partial(
        additive, n=3, weights=[1, -0.5], noise=0.3, budget=60, repeats=10, margin=0.3
    ),
    "500 items": partial(additive, n=500, weights=FEW, noise=0.3, budget=200, margin=0.1),
    "cases, pass or fail": agent,
    "cases, pure noise": partial(agent, weights=[]),
    "cases, repeatable pass or fail": coverage,
    "cases that fail": partial(agent, fails=0.1, on_error="skip"),
    "cases, an item without which it collapses": partial(agent, weights=[1, 1, 1, -1], needs=1),
    "cases that differ": partial(varied_cases, n=10, count=80, budget=15, margin=0.15),
    "cases in groups": partial(varied_cases, n=10, count=100, group_size=5, budget=12, margin=0.2),
    "cases, all in each call": partial(varied_cases, n=10, count=60, batch="all", budget=30),
    "cases, 3 items": partial(varied_cases, n=3, count=40, budget=10),
    "cases, 500 items": partial(varied_cases, n=500, count=200, spread=0.02, budget=5, margin=0.1),
}


def run(name: str, seed: int) -> tuple[World, ss.Ablation]:
    world = WORLDS[name](np.random.default_rng([zlib.crc32(name.encode()), seed]))
    return world, ss.ablate(world.score, world.n, seed=seed, **world.options)


def share(held) -> float | None:
    return float(np.mean(held)) if len(held) else None


def claims(name: str, seed: int) -> dict[str, float | None]:
    """As in any error rate, a run that withholds a verdict has said nothing false."""
    world, found = run(name, seed)
    effects, (low, high) = world.effects(found.needed), found.intervals.T
    is_given, verdicts = ~np.isnan(low), np.array(found.verdicts)
    inside = (low - ROUNDING <= effects) & (effects <= high + ROUNDING)
    gains = np.nan_to_num(-effects if found.minimized else effects, nan=np.inf)  # NaN: it fails
    wrong = [*(gains[verdicts == "helps"] <= ROUNDING), *(gains[verdicts == "harms"] >= -ROUNDING)]
    is_small = np.abs(gains) <= found.margin + ROUNDING

    improvement = comparison = None
    if found.improvement.interval is not None and not found.mask.all():
        kept, whole = world.true(np.array([found.mask, np.ones(world.n, dtype=bool)]))
        lowest, highest = found.improvement.interval
        improvement = float(lowest - ROUNDING <= kept - whole <= highest + ROUNDING)
        gain = whole - kept if found.minimized else kept - whole
        is_no_worse = gain >= -found.margin - ROUNDING
        holds = {"better": gain > 0, "no worse": is_no_worse, "undecided": True}
        comparison = float(holds[found.comparison])
    falsely_negligible = share(~is_small[verdicts == "negligible"]) or 0.0
    return {
        "effect": share(inside[is_given]),
        "negligible": 1 - falsely_negligible if found.margin else None,
        "improvement": improvement,
        "comparison": comparison,
        "false discovery": share(wrong) or 0.0,
    }


ROWS: dict[str, Callable[[int], dict[str, float | None]]] = {
    f"ablate: {name}": partial(claims, name) for name in WORLDS
}
