"""`frontier` beside other ways to a good set of each size, on real tasks.

A method's figure is the mean, over the sizes from 1 to k, of the held-out value of its best set of
at most that size. On each task, random sets get 0 and forward selection without a budget gets 1.

The leads are also given in the unit of the other benchmarks, the gap at size k alone. There one
task can outweigh the rest, since its small sets may differ by many times that gap.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks.harness import in_parallel, mean_and_error, print_table, stored
from benchmarks.suites import SUITES, scale, task

BUDGET = 150
RANDOM_SETS = 40  # of each size


class Seen(dict):
    """The value of each set that a rival has paid for. Repeats are free."""

    def __init__(self, drawn):
        self.drawn = drawn

    def __call__(self, members):
        members = tuple(sorted({int(item) for item in members}))
        if members not in self:
            self[members] = self.drawn.seen(np.array(members))
        return self[members]

    def best_within(self, size):
        return max((x for x in self if len(x) <= size), key=self.get, default=None)

    def answers(self):
        return [self.best_within(size) for size in range(1, self.drawn.k + 1)]


def ours(drawn, seed):
    curve = ss.frontier(Seen(drawn), drawn.n, drawn.k, budget=BUDGET, seed=seed)
    within = ([x.selected for x in curve.points if x.cost <= k] for k in range(1, drawn.k + 1))
    return [sets[-1] if sets else None for sets in within]


def forward(drawn, seed, first_share, is_lazy):
    """Each step tries as many items as its part of the budget buys, so that it reaches size k.

    The first step gets `first_share` of the budget, or an equal part. A lazy step gives half of its
    tries to the items with the highest gain so far. Otherwise the items are random.
    """
    seen, rng = Seen(drawn), np.random.default_rng(seed)
    chosen, gains = [], {}
    for step in range(drawn.k):
        count = (BUDGET - len(seen)) // (drawn.k - step)
        if step == 0:
            count = max(count, int(first_share * BUDGET))
        others = [x for x in rng.permutation(drawn.n).tolist() if x not in chosen]
        if is_lazy:
            known = sorted((x for x in others if x in gains), key=gains.get, reverse=True)
            half = -(-count // 2)
            others = known[:half] + [x for x in others if x not in gains] + known[half:]
        values = {item: seen([*chosen, item]) for item in others[:count]}
        level = seen(chosen) if chosen else min(values.values())
        gains |= {item: value - level for item, value in values.items()}
        chosen.append(max(values, key=values.get))
    return seen.answers()


def split(drawn, seed):
    """A run of `maximize` for each size, smallest first. It is told the earlier runs' values."""
    seen = Seen(drawn)
    for size in range(1, drawn.k + 1):
        observed = [(list(x), value) for x, value in seen.items()]
        budget = (BUDGET - len(seen)) // (drawn.k - size + 1)
        ss.maximize(seen, drawn.n, size, budget=budget, seed=seed, observed=observed or None)
    return seen.answers()


def optuna(drawn, seed, sampler, **options):
    """Two objectives, value and size. A trial picks a size, and an item for each of k slots."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    chooser = getattr(optuna.samplers, sampler)(seed=seed, **options)
    study = optuna.create_study(sampler=chooser, directions=["maximize", "minimize"])
    seen, rng, items = Seen(drawn), np.random.default_rng(seed), list(range(drawn.n))
    for number in range(4 * BUDGET):
        asked = study.ask()
        size = asked.suggest_int("size", 1, drawn.k)
        members = {asked.suggest_categorical(f"slot {at}", items) for at in range(size)}
        if number >= 2 * BUDGET and tuple(sorted(members)) in seen:  # it has converged
            members = {*list(members)[: drawn.k - 1], int(rng.integers(drawn.n))}
        study.tell(asked, [seen(members), len(members)])
        if len(seen) == BUDGET:
            break
    return seen.answers()


METHODS = {
    "frontier": ours,
    "forward, random items": partial(forward, first_share=0, is_lazy=False),
    "forward, lazy": partial(forward, first_share=0, is_lazy=True),
    "forward, lazy, long first step": partial(forward, first_share=0.4, is_lazy=True),
    "a run for each size": split,
    "Optuna NSGA-II": partial(optuna, sampler="NSGAIISampler", population_size=15),
    "Optuna TPE": partial(optuna, sampler="TPESampler"),
}


def mean_over_sizes(method, name, seed, data):
    def measure():
        drawn, rng = task(name, seed, data), np.random.default_rng(seed)
        sets = [  # a size for which the method has no set gets a random one
            rng.choice(drawn.n, size, replace=False) if members is None else members
            for size, members in enumerate(METHODS[method](drawn, seed), 1)
        ]
        return float(np.mean([drawn.true(np.sort(x)) for x in sets]))

    if METHODS[method] in (ours, split):
        return measure()
    return stored(f"frontier/mean over sizes/{method}/{name} {seed}", measure)


def references(name, seed, data):
    """The mean over the sizes for random sets, and for forward selection without a budget."""

    def measure():
        drawn, rng = task(name, seed, data), np.random.default_rng(0)
        score, chosen, random, greedy = drawn.searched or drawn.seen, [], [], []
        for size in range(1, drawn.k + 1):
            others = [item for item in range(drawn.n) if item not in chosen]
            chosen.append(max(others, key=lambda item: score(np.sort([*chosen, item]))))
            greedy.append(drawn.true(np.sort(chosen)))
            for _ in range(RANDOM_SETS):
                random.append(drawn.true(np.sort(rng.choice(drawn.n, size, replace=False))))
        return float(np.mean(random)), float(np.mean(greedy))

    return stored(f"frontier/references/{name} {seed}", measure)


def one_draw(methods, name, seed, data, optuna_seeds):
    """Each method's gain over random sets, or NaN, and then the two units."""
    random, greedy = references(name, seed, data)
    gains = [
        np.nan
        if method.startswith("Optuna") and seed >= optuna_seeds
        else mean_over_sizes(method, name, seed, data) - random
        for method in methods
    ]
    return [*gains, greedy - random, scale(name, seed, data)[1]]


def has_only_a_size_limit(name, data):
    """The rivals take no other constraint."""
    drawn = task(name, 0, data)
    return drawn.k is not None and drawn.also is None


def print_results(methods, names, draws):
    """`draws` is a table by task, seed and entry of `one_draw`. Errors are over the tasks."""
    gains, (unit, gap_at_k) = draws[..., :-2], draws[..., -2:].mean(axis=1).T
    figures = np.nanmean(gains, axis=1) / unit[:, None]
    rows = zip([*names, "Mean"], [*figures, figures.mean(axis=0)], strict=True)
    print_table(["Task", *methods], [[x, *(f"{y:.2f}" for y in row)] for x, row in rows])
    rows = []
    for at, rival in enumerate(methods[1:], 1):
        ahead = np.nanmean(gains[..., 0] - gains[..., at], axis=1)
        leads, count = ahead / unit, f"{sum(ahead > 0)} of {len(ahead)}"
        rows.append([rival, mean_and_error(leads), count, mean_and_error(ahead / gap_at_k)])
    print_table(["Rival", "Lead of `frontier`", "Tasks ahead", "Lead in gaps at size k"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--suites", nargs="*", default=["held-out"], choices=SUITES)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--optuna-seeds", type=int, default=1, help="fewer, since it is slow")
    parser.add_argument("--rivals", nargs="*", default=[""], help="parts of their names")
    given = parser.parse_args()
    rivals = [x for x in list(METHODS)[1:] if any(part in x for part in given.rivals)]
    methods, names = ["frontier", *rivals], [x for suite in given.suites for x in SUITES[suite]]
    names = [name for name in names if has_only_a_size_limit(name, given.data)]
    calls = [
        (methods, name, seed, given.data, given.optuna_seeds)
        for name in names
        for seed in range(given.seeds)
    ]
    draws = np.reshape(in_parallel(one_draw, calls), (len(names), given.seeds, -1))
    print_results(methods, names, draws)


if __name__ == "__main__":
    main()
