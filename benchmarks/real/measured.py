"""Scores that somebody measured: of every set (tables), or of every item on every case (matrices).

A table's reference is exhaustive search on the values that a method sees, or for `microbes` on the
true ones. A matrix's is that of every task with cases: greedy, and then a pass of swaps.
"""

import numpy as np

import steadyset as ss
from benchmarks.real import files
from benchmarks.real.task import Task, split


def _table(rng, n, k, seen, true, masks=None, searched=None):
    """Entry i is of the set whose items are the 1 bits of `masks[i]`, or by default of i.

    The reference is the set that is best by `searched`, or by default by `seen`.
    """
    searched = seen if searched is None else searched
    masks = np.arange(len(seen)) if masks is None else masks
    sizes = sum((masks >> item) & 1 for item in range(n))
    allowed = np.flatnonzero(sizes <= (k or n))
    entry_of = dict(zip(masks[allowed].tolist(), allowed.tolist(), strict=True))
    bits = 1 << rng.permutation(n)

    def look_up(values):
        return lambda members: float(values[entry_of[int(bits[members].sum())]])

    best = allowed[searched[allowed].argmax()]
    return Task(n, k, look_up(seen), look_up(true), best=float(true[best]))


def _settings(rng, k, seen, true):
    """The tables have an axis for each option. An item moves one option from its first level."""
    changes = [
        (option, level) for option, count in enumerate(seen.shape) for level in range(1, count)
    ]
    options, levels = rng.permutation(changes).T

    def look_up(values):
        def score(members):
            setting = np.zeros(values.ndim, dtype=int)
            setting[options[members]] = levels[members]
            return float(values[tuple(setting)])

        return score

    changed = sum(np.minimum(axis, 1) for axis in np.indices(seen.shape, sparse=True))
    best = np.where(changed <= k, seen, -np.inf).argmax()
    task = Task(len(changes), k, look_up(seen), look_up(true), best=float(true.flat[best]))
    task.also = ss.Partition(options.tolist(), 1)
    return task


def _one_run_and_the_others(rng, runs):
    """One row at random, and the mean of the other rows."""
    order = rng.permutation(len(runs))
    return runs[order[0]], runs[order[1:]].mean(axis=0)


def forest(data, rng, k):
    """A random forest's accuracy on the chosen columns in one run. The truth is the other nine."""
    accuracy = files.arrays(data, "measured/adult_forest")["acc"]
    return _table(rng, 14, k, *_one_run_and_the_others(rng, accuracy))


def owners(data, rng, k):
    """The test score of a tree that is trained on the chosen shares of the rows."""
    scores = rng.choice(files.arrays(data, "measured/housing_owners")["r2"])
    return _table(rng, 14, k, scores, scores)


def patches(data, rng, k):
    """A vision model's probability for its answer, when it is shown only the chosen patches."""
    probability = rng.choice(files.arrays(data, "measured/vit_patches")["p"])
    return _table(rng, 16, k, probability, probability)


def compiler_options(data, rng):
    """Minus the time to compile with the chosen options."""
    time = files.arrays(data, "measured/llvm_options")["time"]
    return _table(rng, 10, None, -time, -time)


def compiler_passes(data, rng, k):
    """Minus the optimizer's energy with the chosen passes off. (With all off, it uses little.)"""
    energy = files.arrays(data, "measured/llvm_passes")["energy"][::-1]  # by the passes left out
    return _table(rng, 16, k, -energy, -energy)


def cotraining(data, rng, k):
    """The chosen tasks' summed gain from joint training: on validation data, and on test data."""
    arrays = files.arrays(data, "measured/mtg_tasks")
    masks = np.append(arrays["X"] @ (1 << np.arange(27)), 0)  # the empty set gains nothing
    seen, true = (np.append(arrays[part].sum(axis=1), 0) for part in ("valid", "test"))
    return _table(rng, 27, k, seen, true, masks)


def microbes(data, rng, k):
    """The yield in one well that holds the chosen isolates. The truth is the other such wells."""
    arrays = files.arrays(data, "measured/kehe_microbes")
    order = rng.permutation(len(arrays["y"]))
    yields = arrays["y"][order].astype(float)
    masks, first, groups, counts = np.unique(
        arrays["mask"][order], return_index=True, return_inverse=True, return_counts=True
    )
    seen = yields[first]
    others = (np.bincount(groups, yields) - seen) / np.maximum(counts - 1, 1)
    true = np.where(counts > 1, others, seen)  # of the sets of up to three, one has a single well
    # The best single well is mostly luck, and a poor reference: ten random sets beat it.
    return _table(rng, 14, k, seen, true, masks, searched=true)


def collector(data, rng, k):
    """Minus the time of Java's garbage collection, with the chosen options changed."""
    time = files.arrays(data, "measured/javagc")["time"]
    return _settings(rng, k, -time, -time)


def blocks(data, rng, k):
    """A network's accuracy with the chosen blocks in one training. The truth is the other two."""
    trainings = np.moveaxis(files.arrays(data, "measured/nas_macro")["acc"], -1, 0)
    return _settings(rng, k, *_one_run_and_the_others(rng, trainings))


def _portfolio(rng, k, seen, losses, loss_of_none):
    """Minus the least loss of a member. `losses` is by item and case."""
    losses = rng.permutation(losses).astype(float)
    n, count = losses.shape
    loss_of_none = np.broadcast_to(loss_of_none, count)

    def on(cases):
        table = losses[:, cases]

        def score(members):
            if len(members) == 0:
                return -loss_of_none[cases]
            return -table[members].min(axis=0)

        return score

    return split(n, k, on, rng.permutation(count), seen)


def solvers(data, rng, name, k, seen):
    """Minus the quickest member's time in cutoffs, or 2 if none solves the instance."""
    arrays = files.arrays(data, f"matrices/{name}")
    times = np.where(np.isfinite(arrays["time"]), arrays["time"] / arrays["cutoff"], 2)
    return _portfolio(rng, k, seen, times, 2.0)


def defaults(data, rng, k, seen):
    """Minus the best member's regret: its error over that of the best setting for the data set."""
    error = files.arrays(data, "matrices/oboe_configs")["error"]
    regret = error - error.min(axis=0)
    return _portfolio(rng, k, seen, regret, regret.max(axis=0))


def water(data, rng, k, seen):
    """Minus the harm that an incident does before a sensor at a chosen node detects it."""
    arrays = files.arrays(data, "matrices/net3_water")
    return _portfolio(rng, k, seen, arrays["harm"], arrays["missed"])


def templates(data, rng, n, k, seen):
    """Minus a model's error with the chosen instruction that suits it best, on one of ten tasks."""
    by_task = files.arrays(data, "matrices/prompt_templates")
    accuracy = rng.permutation(by_task[rng.choice(sorted(by_task))])[:n]
    return _portfolio(rng, k, seen, 1 - accuracy, 1.0)


def forecasts(data, rng, k, seen):
    """Minus the symmetric percentage error (sMAPE) of the chosen methods' mean forecast."""
    ratios = files.arrays(data, "matrices/m3_forecasts")["ratio"]  # of the forecast to the actual
    ratios = ratios[rng.permutation(len(ratios))]

    def on(cases):
        table = ratios[:, cases].astype(np.float32, order="C")

        def score(members):
            mean = table[members].sum(axis=0) / max(len(members), 1)
            return -(2 * np.abs(mean - 1) / (np.abs(mean) + 1)).mean(axis=1)

        return score

    return split(len(ratios), k, on, rng.permutation(ratios.shape[1]), seen)


def questionnaire(data, rng, k, seen, train):
    """Minus the squared error in predicting a person's five traits from the chosen answers."""
    arrays = files.arrays(data, "matrices/spi_items")
    answers = arrays["X"].astype(float)
    traits = files.standardized(answers @ arrays["key"].T)
    answers = answers[:, rng.permutation(answers.shape[1])]
    rows, rest = np.split(rng.permutation(len(answers)), [train])
    answers, traits = answers - answers[rows].mean(axis=0), traits - traits[rows].mean(axis=0)
    gram, moments = answers[rows].T @ answers[rows], answers[rows].T @ traits[rows]

    def on(cases):
        table, right = answers[cases].T.copy(), traits[cases].T.copy()

        def score(members):
            weights = np.linalg.solve(gram[np.ix_(members, members)], moments[members])
            return -((weights.T @ table[members] - right) ** 2).mean(axis=0)

        return score

    return split(answers.shape[1], k, on, rest, seen)
