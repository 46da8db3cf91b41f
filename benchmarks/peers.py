"""Built-in objectives beside apricot and submodlib. Times include building the objective."""

import argparse
import contextlib
import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits

import steadyset as ss
from benchmarks.harness import print_table, timed
from steadyset import objectives as o


class Case(NamedTuple):
    name: str
    k: int
    ours: Callable[[], o.Objective]
    apricot: Callable[[int], object] | None
    submodlib: Callable[[], object] | None


def cases(large: bool) -> list[Case]:
    import apricot
    import submodlib as sub

    digits, rng = load_digits().data, np.random.default_rng(0)
    n, squares = len(digits), cdist(digits, digits, "sqeuclidean")
    kernel = np.exp(-squares / squares.mean() * 4)
    covers = (rng.random((5_000, 2_000)) < 0.005).astype(float)
    chances = covers[:2_000, :500] * rng.random((2_000, 500))
    features = rng.exponential(size=(20_000, 100))

    def lazy(kind, data, **options):
        return lambda k: kind(k, optimizer="lazy", **options).fit(data).ranking

    def facilities(name, points, k):
        def theirs():
            # Its own kernel is another function of the distance, so it is given this one.
            lengths = (points**2).sum(axis=1)
            distances = lengths[:, None] + lengths - 2 * points @ points.T
            similarity = (distances.max() - distances).astype("f4")
            return sub.FacilityLocationFunction(
                len(points), "dense", separate_rep=False, sijs=similarity
            )

        by_apricot = lazy(apricot.FacilityLocationSelection, points)
        return Case(name, k, lambda: o.FacilityLocation(points), by_apricot, theirs)

    compressed = sparse.csr_matrix(covers)
    listed = [set(np.flatnonzero(row).tolist()) for row in covers]
    return [
        Case(
            "Facility location, digits, each from the points",
            100,
            lambda: o.FacilityLocation(digits),
            lazy(apricot.FacilityLocationSelection, digits),
            lambda: sub.FacilityLocationFunction(n, "dense", data=digits, metric="euclidean"),
        ),
        facilities("Facility location, digits", digits, 100),
        *([facilities("Facility location, 9,000 x 48", rng.normal(size=(9_000, 48)), 400)] * large),
        Case(
            "Coverage, 5,000 x 2,000",
            100,
            lambda: o.Coverage(compressed),
            lazy(apricot.MaxCoverageSelection, covers),
            lambda: sub.SetCoverFunction(len(covers), listed, covers.shape[1]),
        ),
        Case(
            "Probabilistic coverage, 2,000 x 500",
            100,
            lambda: o.ProbabilisticCoverage(chances),
            None,
            lambda: sub.ProbabilisticSetCoverFunction(
                len(chances), chances.tolist(), chances.shape[1]
            ),
        ),
        Case(
            "Feature-based, 20,000 x 100",
            100,
            lambda: o.FeatureBased(features),
            lazy(apricot.FeatureBasedSelection, features),
            lambda: sub.FeatureBasedFunction(
                len(features),
                features.tolist(),
                100,
                False,
                mode=sub.functions.featureBased.FeatureBased.squareRoot,
            ),
        ),
        Case(
            "Saturated coverage, digits",
            100,
            lambda: o.SaturatedCoverage(kernel, 0.03),
            lazy(apricot.SaturatedCoverageSelection, kernel, metric="precomputed", alpha=0.03),
            None,
        ),
        Case(
            "Graph cut, digits",
            100,
            lambda: o.GraphCut(kernel, 0.5),
            lazy(apricot.GraphCutSelection, kernel, metric="precomputed", alpha=2),
            lambda: sub.GraphCutFunction(n, "dense", 0.5, separate_rep=False, ggsijs=kernel),
        ),
        Case(
            "Log-determinant, digits",
            100,
            lambda: o.LogDeterminant(kernel),
            None,
            lambda: sub.LogDeterminantFunction(n, "dense", 1, sijs=kernel),
        ),
    ]


def _by_submodlib(build: Callable, k: int) -> list[int]:
    with contextlib.redirect_stdout(io.StringIO()):
        return [item for item, _ in build().maximize(k, "LazyGreedy", show_progress=False)]


def _row(case: Case, repeats: int) -> list[str]:
    seconds, found = timed(lambda: ss.maximize(case.ours(), constraint=case.k, seed=0), 3)
    function, row, times = case.ours(), [f"{case.name}, k = {case.k}", f"{seconds:.3f} s"], []
    for peer in (
        case.apricot and (lambda: case.apricot(case.k)),
        case.submodlib and (lambda: _by_submodlib(case.submodlib, case.k)),
    ):
        if peer is None:
            row.append("")
            continue
        spent, chosen = timed(peer, repeats)
        times.append(spent)
        row.append(f"{spent:.2f} s ({function([int(i) for i in chosen]) / found.value:.4f})")
    return [*row, f"{min(times) / seconds:.1f}"]


def _targeted() -> None:
    """The largest relative gap between `Targeted` and submodlib's class for each pairing."""
    import submodlib as sub

    points, n, chosen = np.random.default_rng(0).normal(size=(36, 4)), 30, [1, 5, 8, 20]
    K = np.exp(-cdist(points, points, "sqeuclidean") / 8)
    V, Q, P = slice(n), slice(n, 33), slice(33, 36)
    facility = o.FacilityLocation.from_similarity(K[:, V])
    cut, logdet = o.GraphCut(K, 0.5), o.LogDeterminant(K)
    like, unlike = {"like": [30, 31, 32]}, {"unlike": [33, 34, 35]}
    data, query, private = (
        {"data_sijs": K[V, V]},
        {"query_sijs": K[V, Q]},
        {"private_sijs": K[V, P]},
    )
    within = {"query_query_sijs": K[Q, Q]}, {"private_private_sijs": K[P, P]}
    # Ours has half of the log-determinant. Our graph cut also counts the similarity to Q and P.
    pairs = [
        (
            facility,
            like,
            1,
            0,
            sub.FacilityLocationMutualInformationFunction(n, 3, **data, **query),
        ),
        (
            facility,
            unlike,
            1,
            0,
            sub.FacilityLocationConditionalGainFunction(n, 3, **data, **private),
        ),
        (
            facility,
            like | unlike,
            1,
            0,
            sub.FacilityLocationConditionalMutualInformationFunction(
                n, 3, 3, **data, **query, **private
            ),
        ),
        (cut, like, 1, 0, sub.GraphCutMutualInformationFunction(n, 3, **query)),
        (
            cut,
            unlike,
            1,
            K[chosen, n:].sum(),
            sub.GraphCutConditionalGainFunction(n, 3, 0.5, **data, **private),
        ),
        (
            logdet,
            like,
            2,
            0,
            sub.LogDeterminantMutualInformationFunction(n, 3, 1, **data, **query, **within[0]),
        ),
        (
            logdet,
            unlike,
            2,
            0,
            sub.LogDeterminantConditionalGainFunction(n, 3, 1, **data, **private, **within[1]),
        ),
    ]
    for f, sets, factor, offset, theirs in pairs:
        ratio = factor * (o.Targeted(f, **sets)(chosen) - offset) / theirs.evaluate(set(chosen))
        print(f"{type(theirs).__name__}: ours over theirs is {ratio:.6f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the largest case")
    rows = [_row(case, 1 if case.k > 100 else 2) for case in cases(not parser.parse_args().quick)]
    print_table(
        ["Work", "steadyset", "apricot (value ratio)", "submodlib (value ratio)", "Times faster"],
        rows,
    )
    _targeted()


if __name__ == "__main__":
    main()
