"""The race for few-shot examples, on the emulator of `benchmarks.few_shot`."""

import argparse
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks.few_shot import CASES, Search, rivals_accuracies
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.real.emulator import SHOTS
from steadyset.prompts.search import cases_ahead, method_for
from steadyset.run.lookahead import StartsEarly

# Whether it is given the classes, and the concurrency that it plans ahead for.
RACES = {
    "The race": (True, 1),
    "At concurrency 8": (True, 8),
    "At concurrency 32": (True, 32),
    "Without the classes": (False, 1),
}


def _raced(data: Path, seed: int, calls: int, has_classes: bool, concurrency: int) -> float:
    search = Search(data, seed)
    strata = search.case_labels.tolist() if has_classes else None
    ahead = cases_ahead(concurrency)
    found = ss.maximize(
        StartsEarly(search.score, "accuracy", "", cases_ahead=ahead, upcoming={}),
        search.pool,
        ss.Cardinality(SHOTS, exact=True),
        cases=ss.Cases(CASES, strata=strata),
        case_budget=calls,
        method=method_for(False, search.labels.tolist(), strata),
        seed=seed,
    )
    return search.judge(found.selected, calls)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--calls", type=int, default=800, help=f"a multiple of {CASES}")
    given = parser.parse_args()
    runs = [(given.data, seed, given.calls) for seed in range(given.seeds)]
    _, *by_form = np.transpose(in_parallel(rivals_accuracies, runs))
    halving, rows = max(by_form, key=np.mean), []
    for name, conditions in RACES.items():
        found = np.array(in_parallel(_raced, [(*run, *conditions) for run in runs]))
        rows.append([name, mean_and_error(found), mean_and_error(found - halving)])
    print_table([f"Seeds: {given.seeds}", "Accuracy", "Lead over halving's best form"], rows)


if __name__ == "__main__":
    main()
