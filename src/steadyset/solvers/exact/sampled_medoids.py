"""The default for facility location that is too large to store.

Greedy runs on a sample of the candidates and an importance sample of the clients. Then each pick
moves to the best point of its own cluster, on all of the clients, which only ever lowers the total
distance. The time is that of a few passes of distances to the answer.

Candidates are drawn where the clients are. If the clients are other points than the candidates,
that takes one more pass, to find the nearest candidates to some drawn clients, and swaps on new
samples follow greedy.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values, blocks, mask_of
from steadyset.constraints import FeasibleSets
from steadyset.constraints.feasible import kinds_of
from steadyset.objectives.facility import Geometry, GrowingMarginals
from steadyset.oracles import Marginals, Oracle
from steadyset.oracles.base import Charged
from steadyset.solvers.base import Answer, answers
from steadyset.solvers.exact.knapsack_greedy import KnapsackGreedy
from steadyset.solvers.exact.lazy_greedy import LazyGreedy

_CANDIDATES, _CLIENTS = (2_048, 5), (8_192, 20)  # at least so many, and so many for each pick
_SAMPLE_CELLS = 1 << 27
_ROUGH_PICKS = (16, 48, 96)  # in each round of the rough clustering that guides the samples
_MOST_PASSES, _WORTH_A_PASS = 8, 0.003  # a share of the total distance
_SHORTLIST = 12  # of a cluster's points, nearest to its mean
_CLUSTER_CELLS = 1 << 24
_SWAP_ROUNDS = 2
_SWAP_CELLS = 1 << 31  # read in all, by one round's swaps
_WORTH_A_SWAP = 0.1  # of the total distance for each pick
_SWAPS_TRIED, _TRADES_TRIED = 32, 8  # picks to give up, and candidates to pay for, at each step
_MOST_KINDS = 256  # of candidates, by group and cost, that are searched apart
_SEARCHED_AT_ONCE = 2_048  # candidates
_HEAD_START = 1e3  # more than any random key, or the logarithm of any cost


@dataclass(frozen=True, eq=False)
class SampledMedoids:
    geometry: Geometry = field(repr=False)
    include: Mask = field(repr=False)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        clients = _Clients(self.geometry, self.include, oracle)
        chances = clients.importance(feasible, rng)
        among, sample, weights = _samples(clients, feasible, chances, rng)
        note = (
            f"Greedy ran on {len(among):,} sampled candidates of {feasible.n:,} and "
            f"{len(sample):,} sampled clients of {len(chances):,}. Each pick then moved within its "
            "cluster. The value counts every client."
        )
        small = clients.sampled(among, sample, weights)
        greedy, picks = KnapsackGreedy() if feasible.knapsacks else LazyGreedy(), among[:0]
        for step in answers(greedy, small, feasible.restrict(among), rng):
            picks = among[[item for item, _ in step.picks or ()]]
            if len(picks) % (1 + len(picks) // 16) == 0:
                yield Answer(mask_of(picks, feasible.n), notes=(note,))
        del small
        if not clients.are_items and len(picks):
            picks = _swapped(picks, clients, feasible, chances, rng)
        picks = _filled(picks, clients, feasible, rng)
        answer = Answer(mask_of(picks, feasible.n), notes=(note,))
        yield answer
        for _ in range(_MOST_PASSES if len(picks) else 0):
            saved, total = clients.move(picks, feasible, rng)
            yield replace(answer, mask=mask_of(picks, feasible.n))
            if saved <= _WORTH_A_PASS * total:
                break
        if len(picks):
            ranked = _ranked(picks, clients, (sample, weights), rng)
            yield replace(answer, mask=mask_of(picks, feasible.n), picks=ranked)


class _Clients:
    """A client's cost is its distance to the nearest pick, held between `least` and `most`.

    `most` is its distance to what is held already, and `least` that to the query set.
    """

    def __init__(self, geometry: Geometry, include: Mask, oracle: Oracle) -> None:
        self._distances, self.weights, ceiling, self._items, like, unlike = geometry
        self._oracle, rows, points = oracle, self._distances.clients, self._distances.points
        self.most: Values = np.full(len(rows), ceiling)
        if len(held := np.append(unlike, self._items[include])):
            self.most = np.minimum(self.most, self._nearest(held, rows)[1])
        self.least = np.minimum(self._nearest(like, rows)[1] if len(like) else 0, self.most)
        self.are_items = np.array_equal(self._items, np.arange(len(rows))) and (
            points is rows or all(np.array_equal(points[x], rows[x]) for x in blocks(*rows.shape))
        )

    def assigned(self, picks: Indices) -> tuple[Indices, Values]:
        """Each client's nearest pick, and what it pays above the least that it could."""
        nearest, distances = self._nearest(self._items[picks], self._distances.clients)
        return np.where(distances < self.most, nearest, -1), distances.clip(
            self.least, self.most
        ) - self.least

    def importance(self, feasible: FeasibleSets, rng: Generator) -> Values:
        """Each client's chance of being sampled: in part even, and in part by what it pays.

        What it pays is under a rough clustering, so small and far clusters are not missed (after
        Bachem, Lucic and Krause, 2018).
        """
        even = _shares(np.where(self.most > self.least, self.weights, 0))
        costs, chances = self.most - self.least, even
        for count in _ROUGH_PICKS:
            drawn: Indices = np.unique(rng.choice(len(chances), count, p=chances))
            if not self.are_items:
                drawn = self.nearest_items(drawn, np.arange(feasible.n))[0]
            costs = np.minimum(costs, self.assigned(np.unique(drawn))[1])
            chances = (_shares(self.weights * costs) + chances) / 2
        return (chances + even / 2) / 1.5

    def nearest_items(self, clients: Indices, among: Indices) -> tuple[Indices, Values]:
        """For each of these clients, the nearest of some items, and its distance."""
        nearest, nearness = np.zeros(len(clients), np.intp), np.full(len(clients), -np.inf)
        for start in range(0, len(among), _SEARCHED_AT_ONCE):
            items = among[start : start + _SEARCHED_AT_ONCE]
            block = self._distances.negated(self._items[items], clients)
            best = block.max(axis=0)
            is_nearer = best > nearness
            nearest[is_nearer] = items[block[:, is_nearer].argmax(axis=0)]
            nearness[is_nearer] = best[is_nearer]
            self._oracle.charge(0)  # so that progress shows, and a time limit is kept
        return nearest, -nearness

    def sampled(self, items: Indices, sample: Indices, weights: Values) -> "_Sampled":
        block = self._distances.negated(self._items[items], sample)
        if self.are_items and len(items) > 1:
            # A sampled client stands for its neighbours too, so its own point is not at distance 0.
            _, rows, columns = np.intersect1d(items, sample, return_indices=True)
            block[rows, columns] = -np.inf
            block[rows, columns] = block[:, columns].max(axis=0) / 2
        if self.least.any():
            np.minimum(block, -self.least[sample].astype(block.dtype), out=block)
        return _Sampled(block, -self.most[sample], weights, self._oracle)

    def move(self, picks: Indices, feasible: FeasibleSets, rng: Generator) -> tuple[float, float]:
        """Move each pick, in place. Returns the distance saved, and the total before."""
        nearest, costs = self.assigned(picks)
        homes = nearest
        if not self.are_items:
            homes = self._nearest(self._items[picks], self._distances.points)[0][self._items]
        saved, is_free = 0.0, feasible.ground & ~mask_of(picks, feasible.n)
        clusters = zip(_members(nearest, len(picks)), _members(homes, len(picks)), strict=True)
        for slot, (served, options) in enumerate(clusters):
            options = options[is_free[options]]
            if not feasible.is_size_limit and len(options):
                within = feasible.restrict(np.append(picks, options))
                allowed = within.replacements(np.arange(within.n) < len(picks), slot)
                options = options[allowed[len(picks) :]]
            if len(options) and self.weights[served].any():
                picks[slot], gain = self._medoid(picks[slot], options, served, rng)
                saved += gain
        return saved, float(self.weights @ costs)

    def _medoid(
        self, pick: int, options: Indices, served: Indices, rng: Generator
    ) -> tuple[int, float]:
        distances, count = self._distances, len(served)
        most = _CLUSTER_CELLS // max(distances.points.shape[1], _SHORTLIST)
        served, options = (
            x if len(x) <= most else np.sort(rng.choice(x, most, replace=False))
            for x in (served, options)
        )
        weights = self.weights[served]
        mean = _shares(weights).astype("f4") @ distances.placed(distances.clients, served, "f4")
        offsets = distances.placed(distances.points, self._items[options], "f4") - mean
        central = np.argsort(np.einsum("ij,ij->i", offsets, offsets))[:_SHORTLIST]
        tried = np.append(pick, options[central])
        paid = np.clip(
            -distances.negated(self._items[tried], served), self.least[served], self.most[served]
        )
        totals = paid @ weights * (count / len(served))
        return int(tried[totals.argmin()]), float(totals[0] - totals.min())

    def _nearest(self, points: Indices, rows: Values) -> tuple[Indices, Values]:
        nearest, distances = np.empty(len(rows), np.intp), np.empty(len(rows))
        for part, best, nearness in self._distances.nearest(points, rows):
            nearest[part], distances[part] = best, np.maximum(-nearness, 0)
            self._oracle.charge(0)  # so that progress shows, and a time limit is kept
        return nearest, distances


class _Sampled(Oracle):
    """Some candidates' nearness to some clients. Its gains are charged to the run."""

    noisy = False

    def __init__(self, nearness: Values, floors: Values, weights: Values, run: Oracle) -> None:
        self.n, self._run = len(nearness), run
        self._rows, self._floors, self._weights = nearness, floors, weights

    @property
    def remaining(self) -> int:
        return self._run.remaining

    def __call__(self, sets: Sets) -> Values:
        served = (np.vstack([self._floors, self._rows[mask]]).max(axis=0) for mask in sets)
        return np.array([(best - self._floors) @ self._weights for best in served])

    def marginals(self, start: Mask) -> Marginals:
        return Charged(GrowingMarginals(self._rows, self._weights, self._floors), start, self._run)

    def swapped(self, start: Mask, feasible: FeasibleSets) -> Mask:
        """After swaps that gain, with the least useful picks tried first.

        Greedy's first picks lie between the clusters of clients, and later picks leave them idle.
        """
        mask = start.copy()
        for _ in range(_SWAP_CELLS // self._rows.size):
            if not self._improve(mask, feasible):
                break
        return mask

    def _improve(self, mask: Mask, feasible: FeasibleSets) -> bool:
        """Make one add, swap or trade, in place. False if none helps."""
        picks = np.flatnonzero(mask)
        nearness = np.vstack([self._rows[picks], self._floors.astype(self._rows.dtype)])
        servers = nearness.argmax(axis=0)
        best = nearness.max(axis=0)
        nearness[servers, np.arange(len(servers))] = -np.inf
        second = nearness.max(axis=0)
        served = _members(servers, len(picks) + 1)[:-1]  # the last are those at their floor
        losses = np.array([(best[x] - second[x]) @ self._weights[x] for x in served])
        least = _WORTH_A_SWAP * abs(float(best @ self._weights)) / len(picks)

        self._run.charge(self.n)
        gains = GrowingMarginals(self._rows, self._weights, best).gains(np.arange(self.n))
        added = np.where(feasible.addable(mask), gains, 0)
        if added.max() > least:
            mask[added.argmax()] = True
            return True
        for slot in np.argsort(losses, kind="stable")[:_SWAPS_TRIED].tolist():
            own = served[slot]
            # What each candidate would give back to the clients that lose this pick.
            regained = self._rows[:, own].clip(second[own], best[own]) - second[own]
            changes = gains + regained @ self._weights[own] - losses[slot]
            changes[~feasible.replacements(mask, picks[slot])] = -np.inf
            if changes.max() > least:
                mask[picks[slot]], mask[changes.argmax()] = False, True
                return True
        return self._trade(mask, feasible, gains, losses, least)

    def _trade(
        self, mask: Mask, feasible: FeasibleSets, gains: Values, losses: Values, least: float
    ) -> bool:
        """Under a knapsack, give up the picks of least worth per cost to pay for a better one."""
        if feasible.costs is None:
            return False
        costs, picks = np.maximum(feasible.costs, 1e-12), np.flatnonzero(mask)
        leaving, needed = picks[np.argsort(losses / costs[picks])], self(mask[None])[0] + least
        worth = np.where(feasible.ground & ~mask & (gains > least), gains / costs, 0)
        for item in np.argsort(-worth)[:_TRADES_TRIED].tolist():
            order = np.r_[item, leaving[::-1]]
            (traded,) = feasible.fill(order[None], np.array([feasible.max_size]))
            if worth[item] > 0 and feasible.suffices(traded) and self(traded[None])[0] > needed:
                mask[:] = traded
                return True
        return False


def _samples(
    clients: _Clients, feasible: FeasibleSets, chances: Values, rng: Generator
) -> tuple[Indices, Indices, Values]:
    """The candidates, the clients, and the clients' weights."""
    k = feasible.rank()
    wanted = [max(least, each * k) for least, each in (_CANDIDATES, _CLIENTS)]
    shrink = min(1, (_SAMPLE_CELLS / wanted[0] / wanted[1]) ** 0.5)
    sample, times = np.unique(
        rng.choice(len(chances), int(shrink * wanted[1]), p=chances), return_counts=True
    )
    weights = clients.weights[sample] * times / (chances[sample] * times.sum())
    count = min(int(shrink * wanted[0]), int(feasible.ground.sum()))
    luck = _luck(clients, feasible, chances, count, rng)
    if feasible.costs is not None:
        luck -= np.log(np.maximum(feasible.costs, 1e-12))
    among = np.argsort(-np.where(feasible.ground, luck, -np.inf))[:count]
    if not feasible.is_size_limit and shrink == 1:  # every group needs its share
        among = np.union1d(among, np.flatnonzero(feasible.heaviest(luck - luck.min(), k)))
    return np.sort(among), sample, weights


def _swapped(
    picks: Indices, clients: _Clients, feasible: FeasibleSets, chances: Values, rng: Generator
) -> Indices:
    """After swaps on new samples, which favour the clients that the picks serve worst."""
    for _ in range(_SWAP_ROUNDS):
        needs = _shares(clients.weights * clients.assigned(picks)[1])
        among, sample, weights = _samples(clients, feasible, (chances + needs) / 2, rng)
        among = np.union1d(among, picks)
        small = clients.sampled(among, sample, weights)
        before, picks = picks, among[small.swapped(np.isin(among, picks), feasible.restrict(among))]
        del small
        if np.array_equal(np.sort(before), picks):
            break
    return picks


def _luck(
    clients: _Clients, feasible: FeasibleSets, needs: Values, count: int, rng: Generator
) -> Values:
    """A random key for each item. The `count` highest lie where the clients' `needs` are high."""
    luck = rng.gumbel(size=feasible.n)
    if clients.are_items:
        return np.asarray(luck + np.log(needs + 1e-300))
    if 0 < count < feasible.ground.sum():
        luck[_near_clients(clients, feasible, needs, count, rng)] += _HEAD_START
    return luck


def _near_clients(
    clients: _Clients, feasible: FeasibleSets, needs: Values, count: int, rng: Generator
) -> Indices:
    """About `count` items, each the nearest to a client that is drawn by its need.

    The nearest of all may cost too much, or be in a full group. So with groups or costs, half are
    the nearest of their own kind, for the clients that this kind serves almost as well.
    """
    items = np.flatnonzero(feasible.ground)
    labels, kinds = np.unique(kinds_of(feasible)[items] % _MOST_KINDS, return_inverse=True)
    keys = rng.gumbel(size=len(needs)) + np.log(needs + 1e-300)
    if len(labels) == 1:
        return clients.nearest_items(np.sort(np.argsort(-keys)[:count]), items)[0]
    drawn = np.sort(np.argsort(-keys)[: count // 2 + 1])
    found = [clients.nearest_items(drawn, items[at]) for at in _members(kinds, len(labels))]
    nearest, distances = np.array([x for x, _ in found]), np.array([x for _, x in found])
    chosen = [nearest[distances.argmin(axis=0), np.arange(len(drawn))]]
    share = count // 2 // len(labels) + 1
    for of_kind, detours in zip(nearest, distances - distances.min(axis=0), strict=True):
        in_order = dict.fromkeys(of_kind[np.argsort(detours, kind="stable")].tolist())
        chosen.append(np.array(list(in_order)[:share]))
    return np.concatenate(chosen)


def _filled(picks: Indices, clients: _Clients, feasible: FeasibleSets, rng: Generator) -> Indices:
    """Where the samples have run out, points are drawn by what they pay, as in k-means++."""
    for part in (4, 3, 2, 1):
        rest = feasible.contract(mask_of(picks, feasible.n))
        if not (len(picks) and rest.rank()):
            break
        if not (costs := clients.weights * clients.assigned(picks)[1]).any():
            break
        count = -(-rest.rank() // part)
        luck = _luck(clients, rest, costs, count, rng)
        more = replace(rest, min_size=0).heaviest(luck - luck.min(), count)
        picks = np.append(picks, np.flatnonzero(more))
    whole = feasible.complete(mask_of(picks, feasible.n))
    return np.flatnonzero(whole)


def _ranked(
    picks: Indices, clients: _Clients, sample: tuple[Indices, Values], rng: Generator
) -> tuple[tuple[int, float], ...] | None:
    """The picks in greedy's order on the sampled clients, with their gains there."""
    if len(picks) * len(sample[0]) > _SAMPLE_CELLS:
        return None
    within = FeasibleSets(len(picks), len(picks), min_size=len(picks))
    (last,) = deque(answers(LazyGreedy(), clients.sampled(picks, *sample), within, rng), maxlen=1)
    return tuple((int(picks[at]), gain) for at, gain in last.picks or ())


def _members(labels: Indices, count: int) -> list[Indices]:
    """The positions of each label from 0 to `count`; those labelled -1 are in no list."""
    order = np.argsort(labels, kind="stable")
    return [*np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]]


def _shares(weights: Values) -> Values:
    total = weights.sum()
    return np.asarray(weights / total if total > 0 else np.full(len(weights), 1 / len(weights)))
