"""The kinds of real score. Each draws `n` items and a split of the cases, and allows `k` items."""

import functools
import operator

import numpy as np
from scipy import sparse

from benchmarks.real import files
from benchmarks.real.task import Task, split

MOST_CASES = 4_000  # of a large file: enough to judge by


def _drawn(count, most, rng):
    return rng.permutation(count)[:most]


def _ridge(gram, moments, penalty):
    return np.linalg.solve(gram + penalty * np.eye(len(gram)), moments)


def _signs(y):
    return 2.0 * (y[:, None] == np.arange(y.max() + 1)) - 1


def jury(data, rng, name, n, k, seen):
    """The models' plurality vote is right; a tie earns its share."""
    pred, y = (files.arrays(data, f"predictions/{name}")[key] for key in ("pred", "y"))
    pred = pred[:, _drawn(pred.shape[1], n, rng)]

    def on(cases):
        votes = (pred[cases].T[:, None] == np.arange(y.max() + 1)[:, None]).astype(np.int8)
        right, columns = y[cases], np.arange(len(cases))

        def score(members):
            tally = votes[members].sum(axis=0, dtype=np.int8)
            leading = tally == tally.max(axis=0)
            return leading[right, columns] / leading.sum(axis=0)

        return score

    order = rng.permutation(len(y))  # features: who agrees with whom, which needs no labels
    agreement = (pred[order[:seen], :, None] == pred[order[:seen], None]).mean(axis=0)
    return split(n, k, on, order, seen, agreement)


def shots(data, rng, name, n, k, seen, by_class=False, with_labels=False):
    """The nearest chosen example, or the nearest mean of a class's examples, has the label."""
    x, y = files.embedded(data, name)
    pool, rest = np.split(rng.permutation(len(y)), [n])
    rest = rest if len(rest) else rng.permutation(pool)  # a pool of every example serves itself
    labels, classes = y[pool], np.arange(y.max() + 1)[:, None]

    def on(cases):
        near, right = x[pool] @ x[cases].T, y[cases]

        def nearest(members):
            return labels[members][near[members].argmax(axis=0)] == right

        def nearest_mean(members):
            holds = labels[members] == classes
            counts = holds.sum(axis=1, keepdims=True)
            means = np.where(counts, holds @ near[members] / np.maximum(counts, 1), -np.inf)
            return means.argmax(axis=0) == right

        return nearest_mean if by_class else nearest

    features = x[pool]
    if with_labels:
        axes = np.linalg.eigh(features.T @ features)[1][:, -2:]
        features = np.hstack([features @ axes, (labels == classes).T])
    return split(n, k, on, rest, seen, features)


def columns(data, rng, name, n, k, seen, train):
    """A ridge classifier on the chosen columns is right."""
    X, y = files.labelled(data, name)
    X = X[:, _drawn(X.shape[1], n, rng)]
    rows, rest = np.split(rng.permutation(len(y)), [train])
    X, signs = X - X[rows].mean(axis=0), _signs(y)[rows]
    gram, moments, level = X[rows].T @ X[rows], X[rows].T @ signs, signs.mean(axis=0)

    def on(cases):
        table, right = X[cases].T.copy(), y[cases]

        def score(members):
            weights = _ridge(gram[np.ix_(members, members)], moments[members], 1)
            return (table[members].T @ weights + level).argmax(axis=1) == right

        return score

    return split(n, k, on, rest, seen, np.corrcoef(gram + 1e-9 * np.eye(n)))


def neighbours(data, rng, name, n, k, seen, train):
    """The nearest training row, by the chosen columns, has the right label."""
    X, y = files.labelled(data, name)
    X = X[:, _drawn(X.shape[1], n, rng)].astype(np.float32)
    rows, rest = np.split(_drawn(len(y), train + seen + 600, rng), [train])

    def on(cases):
        def score(members):
            known, asked = X[np.ix_(rows, members)], X[np.ix_(cases, members)]
            nearest = (2 * asked @ known.T - (known**2).sum(axis=1)).argmax(axis=1)
            return y[rows[nearest]] == y[cases]

        return score

    return split(n, k, on, rest, seen)


def wavelengths(data, rng, n, k):
    """Minus the absolute error of a ridge regression of octane on the chosen wavelengths."""
    X, y = files.arrays(data, "wide/gasoline").values()
    X = files.standardized(X)[:, _drawn(X.shape[1], n, rng)]
    rows, rest = np.split(rng.permutation(len(y)), [25])
    X, y = X - X[rows].mean(axis=0), y - y[rows].mean()
    gram, moments = X[rows].T @ X[rows], X[rows].T @ y[rows]

    def on(cases):
        def score(members):
            weights = _ridge(gram[np.ix_(members, members)], moments[members], 0.5)
            return -np.abs(X[np.ix_(cases, members)] @ weights - y[cases])

        return score

    return split(n, k, on, rest, 18, X[rows].T)


def sources(data, rng, name, n, k, seen, each=12):
    """A ridge classifier trained on the chosen batches is right. A third are half mislabelled."""
    X, y = files.labelled(data, name)
    rows, rest = np.split(rng.permutation(len(y)), [n * each])
    batches = rng.permutation(
        rows[np.argsort(X[rows] @ rng.normal(size=X.shape[1]))].reshape(n, -1)
    )
    spoiled = (rng.permutation(n) < n // 3)[:, None] & (rng.random(batches.shape) < 0.5)
    given = np.where(spoiled, rng.integers(y.max() + 1, size=batches.shape), y[batches])
    X = np.column_stack([X, np.ones(len(X))])
    grams = np.einsum("bri,brj->bij", X[batches], X[batches])
    moments = np.einsum("bri,brc->bic", X[batches], _signs(given.ravel()).reshape(n, each, -1))

    def on(cases):
        table, right = X[cases], y[cases]

        def score(members):
            weights = _ridge(grams[members].sum(axis=0), moments[members].sum(axis=0), 30)
            return (table @ weights).argmax(axis=1) == right

        return score

    return split(n, k, on, rest, seen)


def tracker(data, rng, name, n, k, follow=1.0):
    """Minus the squared gap between the stocks' mean return and `follow` times the index's."""
    X, index = files.arrays(data, f"returns/{name}").values()
    gaps = X[:, _drawn(X.shape[1], n, rng)].T - follow * index

    def on(cases):
        weeks = gaps[:, cases]
        return lambda members: -(weeks[members].mean(axis=0) ** 2)

    return split(n, k, on, rng.permutation(len(index)), len(index) // 2)


def sensors(data, rng, n, k, seen):
    """Minus the mean absolute error in predicting every sensor from the chosen ones."""
    readings = files.temperatures(data)
    readings = readings[:, _drawn(readings.shape[1], n, rng)]
    past, rest = np.split(rng.permutation(len(readings)), [100])
    covariance = np.cov(readings[past].T) + 0.01 * np.eye(n)
    readings = readings - readings[past].mean(axis=0)

    def on(cases):
        times = readings[cases]

        def score(members):
            weights = np.linalg.solve(covariance[np.ix_(members, members)], covariance[members])
            return -np.abs(times[:, members] @ weights - times).mean(axis=1)

        return score

    return split(n, k, on, rest, seen, readings[past].T)


def _covering(covers, rng, n, k, seen, features=None):
    """The best of the chosen items' rows, for each case."""
    covers = covers[drawn := _drawn(len(covers), n, rng)]
    features = None if features is None else features[drawn]

    def on(cases):
        table = covers[:, cases]
        return lambda members: table[members].max(axis=0)

    return split(n, k, on, _drawn(covers.shape[1], MOST_CASES, rng), seen, features)


def tests(data, rng, name, n, k):
    """The mutant is killed."""
    kills = files.kills(data, name)
    return _covering(kills, rng, n, k, kills.shape[1] // 3)


def shelf(data, rng, n, k, seen):
    """The basket holds a chosen product."""
    return _covering(files.purchases(data), rng, n, k, seen)


def exemplars(data, rng, name, n, k, seen):
    """The similarity to the nearest chosen example."""
    x, _ = files.embedded(data, name)
    pool, rest = np.split(rng.permutation(len(x)), [n])
    return _covering(x[pool] @ x[rest].T, rng, n, k, seen, x[pool])


def campaign(data, rng, name, n, k, chance, worlds=200, seen=8):
    """The reach of a cascade, in a few worlds that are drawn afresh for each set."""
    arcs = files.arcs(data, name)
    nodes = arcs.max() + 1
    busiest = np.argsort(-np.bincount(arcs[:, 0]), kind="stable")[:400]
    seeds = sparse.eye_array(nodes, dtype=bool, format="csr")[rng.choice(busiest, n, replace=False)]
    reach = []  # by world and seed, as the bits of an integer
    for _ in range(worlds):
        live = arcs[rng.random(len(arcs)) < chance]
        step = sparse.csr_array((np.ones(len(live), bool), live.T), shape=(nodes, nodes))
        reached = frontier = seeds
        while (frontier := (frontier @ step) > reached).nnz:
            reached = reached + frontier
        reach.append([int.from_bytes(row) for row in np.packbits(reached.toarray(), axis=1)])
    key = int(rng.integers(1 << 30))

    def mean_reach(members, among):
        members = members.tolist()
        unions = (functools.reduce(operator.or_, [reach[w][i] for i in members]) for w in among)
        return sum(union.bit_count() for union in unions) / len(among)

    def simulated(members):
        draw = np.random.default_rng([key, *members.tolist()])
        return mean_reach(members, draw.choice(worlds, seen, replace=False))

    true = functools.partial(mean_reach, among=range(worlds))
    return Task(n, k, simulated, true, searched=true)


def mutations(data, rng, name):
    """A measurement of every subset, which is also the truth."""
    X, y = files.arrays(data, f"landscapes/{name}").values()
    bits = 1 << rng.permutation(X.shape[1])
    table = np.empty(len(y))
    table[X @ bits] = np.nan_to_num(y, nan=np.nanmin(y))

    def measured(members):
        return float(table[np.sum(1 << members)])

    return Task(X.shape[1], None, measured, measured, best=float(table.max()))
