"""Facility location on many points, beside apricot and scikit-learn's k-means++."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.metrics import pairwise_distances_argmin_min

import steadyset as ss
from benchmarks.harness import in_new_process, print_table, timed
from steadyset.objectives import FacilityLocation


def clustered(n: int, width: int, seed: int = 0) -> np.ndarray:
    centres, rng = (
        np.random.default_rng(0).normal(size=(300, width)),
        np.random.default_rng(seed + 1),
    )
    return centres[rng.integers(300, size=n)] + rng.normal(size=(n, width))


def ours(points, k: int, **options) -> list[int]:
    return ss.maximize(FacilityLocation(points), constraint=k, seed=0, **options).selected


def total_distance(points, chosen) -> float:
    return float((pairwise_distances_argmin_min(points, points[chosen])[1] ** 2).sum())


def _beside_k_means(n: int, width: int, k: int) -> list[str]:
    points = clustered(n, width)
    seconds, chosen = timed(lambda: ours(points, k))
    theirs, (_, seeds) = timed(lambda: kmeans_plusplus(points, k, random_state=0))
    ratio = total_distance(points, chosen) / total_distance(points, seeds)
    return [f"{n:,} x {width}, k = {k:,}", f"{seconds:.1f}", f"{theirs:.1f}", f"{ratio:.3f}"]


def _beside_apricot(name: str, points: np.ndarray, k: int = 400) -> list[str]:
    """Three rounds, in which each library is called twice.

    The first call of a round takes new memory from the system, and the second reuses it.
    """
    from apricot import FacilityLocationSelection

    calls = (
        lambda: ours(points, k, progress=False),
        lambda: FacilityLocationSelection(k, optimizer="lazy").fit(points).ranking,
    )
    times, chosen = np.empty((3, 2, 2, 2)), [[], []]  # by round, library, call and kind of time
    for round_, who, call in np.ndindex(3, 2, 2):
        started = time.process_time()
        seconds, chosen[who] = timed(calls[who])
        times[round_, who, call] = seconds, time.process_time() - started
    least, first = times.min(axis=(0, 2)), np.median(times[:, :, 0], axis=0)
    distance = total_distance(points, chosen[0]) / total_distance(points, chosen[1])
    return [
        name,
        *(f"{clock:.2f} s ({cpu:.2f} s)" for clock, cpu in least),
        *("{:.1f} ({:.1f})".format(*theirs / mine) for mine, theirs in (least, first)),
        f"{distance:.4f}",
    ]


def _stored_matrix() -> None:
    rng = np.random.default_rng(0)
    points = rng.normal(size=(9_000, 48))
    overlapping = points + rng.integers(4, size=(9_000, 1))
    header = ["9,000 x 48, k = 400", "steadyset (CPU)", "apricot (CPU)", "Times faster, at best"]
    print_table(
        [*header, "In a first call", "Squared distance, ours over theirs"],
        [_beside_apricot("One cluster", points), _beside_apricot("Four that overlap", overlapping)],
    )


def _from_disk(path: Path) -> float:
    return timed(lambda: ours(np.load(path, mmap_mode="r"), 1_000))[0]


def _a_million() -> None:
    for n in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            file = np.lib.format.open_memmap(path := Path(folder, "x.npy"), "w+", "f4", (n, 384))
            for start in range(0, n, 50_000):
                file[start : start + 50_000] = clustered(50_000, 384, start)
            file.flush()
            seconds, peak = in_new_process(_from_disk, path)
            beyond = peak - path.stat().st_size / 2**20
            print(f"{n:,} x 384 from disk, k = 1,000: {seconds:.0f} s, {beyond:.0f} MiB more.")


def _cost_of_sampling() -> None:
    """On the fewest points that are sampled, where whole greedy can still be had."""
    from scipy.spatial.distance import cdist

    for width in (2, 64):
        points = clustered(17_000, width)
        similarity = cdist(points, points, "sqeuclidean").astype("f4")
        whole = FacilityLocation.from_similarity(
            np.subtract(similarity.max(), similarity, similarity)
        )
        greedy = ss.maximize(whole, constraint=100).selected
        ratio = total_distance(points, ours(points, 100)) / total_distance(points, greedy)
        print(f"17,000 x {width}, k = 100: {ratio:.3f} of the distance of whole greedy.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the million points")
    parser.add_argument("--apricot", action="store_true", help="only the comparison with apricot")
    given = parser.parse_args()
    if given.apricot:
        _stored_matrix()
        return
    ours(clustered(20_000, 8), 5)  # compile first
    rows = [_beside_k_means(*size) for size in ((200_000, 64, 1_000), (200_000, 2, 100))]
    print_table(
        ["Points", "steadyset (s)", "k-means++ (s)", "Squared distance, ours over theirs"], rows
    )
    _cost_of_sampling()
    if not given.quick:
        _a_million()


if __name__ == "__main__":
    main()
