"""What each part of the default method is worth: the score lost when it is switched off."""

import argparse
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks import suites
from benchmarks.awkward import AWKWARD, awkward
from benchmarks.default_runs import measure
from benchmarks.generated import FAMILIES, FIRST_HELD_OUT, NOISES, generated
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.problems import Problem
from benchmarks.published import published
from steadyset.solvers import SurrogateSearch
from steadyset.solvers.default import Settings

WHOLE = Settings()


def _without(beliefs: dict | None = None, gain_beliefs: dict | None = None, **changes) -> Settings:
    return replace(
        WHOLE,
        beliefs=replace(WHOLE.beliefs, **beliefs or {}),
        gain_beliefs=replace(WHOLE.gain_beliefs, **gain_beliefs or {}),
        **changes,
    )


# Each part is measured on the kind of problem that it is there for, and at such a budget.
PARTS = {
    "The overlap term": (_without({"overlap": (1e-5, 0.01)}), "real", 150),
    "Optimism": (_without(exploration_sd=(0, 0)), "real", 50),
    "Climbs of several moves": (_without(moves=1), "dense cut", 200),
    "The warp": (_without({"warp": False}), "cauchy", 200),
    "Smaller first sets": (_without(small_design_sets=0), "priced", 100),
    "The pilot": (_without(pilot_from=10**9), "additive-2k", 500),
    "Annealing": (
        _without(anneal_above=10**9, pilot_from=10**9, most_values=1_000),
        "additive-2k",
        1_000,
    ),
    "The process, after annealing": (_without(after_annealing=0), "many copies", 2_400),
    "Values alone as features": (_without(few_members=0), "many copies", 2_400),
    "Pairs for wild items": (_without(outlier_ratio=np.inf), "cauchy", 2_000),
    "Pairs, when large sets are noisy": (_without(pairs_share=0), "additive-2k", 2_000),
    "The scan of sizes": (_without(size_scan_share=0), "priced", 2_000),
    "Drifting gains": (_without(gain_beliefs={"drift": 0}), "dense cut", 8_000),
}


def _problem(kind: str, number: int) -> Problem:
    """A problem that took no part in tuning."""
    if kind in FAMILIES or kind in NOISES:
        names = list(FAMILIES if kind in FAMILIES else NOISES)
        return generated(len(names) * (FIRST_HELD_OUT + number) + names.index(kind))
    if kind in AWKWARD:
        return awkward(kind, FIRST_HELD_OUT + number)
    if kind == "dense cut":
        edges = np.triu(np.random.default_rng(FIRST_HELD_OUT + number).random((60, 60)) < 0.5, 1)
        cut = ss.objectives.Cut(edges + edges.T * 1.0)
        return Problem(
            kind, cut, None, 8_000, ss.noise.Normal(0.02), optimum=ss.maximize(cut).value
        )
    return published(kind, FIRST_HELD_OUT + number, None)


def _score(kind: str, number: int, budget: int, settings: Settings, data: Path | None) -> float:
    method = SurrogateSearch(settings=settings)
    if kind != "real":
        return measure(_problem(kind, number), budget, number, method).score
    names = suites.SUITES["headline"] + suites.SUITES["held-out"]
    seed, name = number // len(names), names[number % len(names)]
    gap = np.mean([suites.scale(name, other, data)[1] for other in range(10)])
    return suites.ours(name, seed, data, budget, method).gain / gap


def _losses(number: int, parts: list[str], data: Path | None) -> list[float]:
    score = cache(_score)  # here, since a cached function of a script cannot be sent to a worker
    return [
        score(kind, number, budget, WHOLE, data) - score(kind, number, budget, settings, data)
        for settings, kind, budget in map(PARTS.get, parts)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--problems", type=int, default=60, help="for each simulated kind")
    parser.add_argument("--real-runs", type=int, default=220)
    given, rows = parser.parse_args(), []
    for is_real, count in [(True, given.real_runs)] * bool(given.data) + [(False, given.problems)]:
        parts = [part for part, (_, kind, _) in PARTS.items() if (kind == "real") == is_real]
        losses = in_parallel(_losses, [(number, parts, given.data) for number in range(count)])
        for part, lost in zip(parts, np.transpose(losses), strict=True):
            rows.append([part, PARTS[part][1], f"{PARTS[part][2]:,}", mean_and_error(lost)])
    print_table(["Part", "Problems", "Budget", "Score lost without it"], rows)


if __name__ == "__main__":
    main()
