"""Few-shot examples for an emulator of a real language model, at an equal number of model calls.

The emulator is fitted to SmolLM2-135M-Instruct's recorded answers to 120 TREC questions under 272
prompts. A search chooses 6 of 30 examples on 160 cases, which are drawn from those questions. Its
answer is judged, in the order in which it is handed back, on all 120. So nothing is held out.
"""

import argparse
from functools import cache
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.real.emulator import SHOTS, emulator
from benchmarks.rivals.halving import FORMS, MOST_STARTS, halving

CASES = 160
CALLS = (800, 2_400)
CASES_OF_A_RANDOM_PROMPT = 100
OURS = "steadyset"


class Search:
    """One seed's order of the examples, cases and random prompts. Every method gets the same."""

    def __init__(self, data: Path, seed: int) -> None:
        model = emulator(data)
        self.seed, rng = seed, np.random.default_rng([seed, 2])
        self.pool = rng.permutation(len(model.labels)).tolist()
        self.labels = model.labels[self.pool]
        self.calls = 0
        self._questions = rng.integers(len(model.answers), size=CASES)
        self.case_labels = model.answers[self._questions]
        self._is_right = cache(model.is_right)

    def score(self, prompt, cases) -> np.ndarray:
        self.calls += len(cases)
        return self._is_right(tuple(prompt))[self._questions[cases]].astype(float)

    def random_prompts(self, count: int) -> list[list[int]]:
        keys = np.random.default_rng([self.seed, 3]).random((count, len(self.pool)))
        return keys.argsort(axis=1)[:, :SHOTS].tolist()

    def judge(self, prompt, budget: int) -> float:
        """The true accuracy of a method's answer. The count of calls then starts again."""
        if self.calls > budget:
            raise RuntimeError(f"A method made {self.calls} model calls, of {budget} allowed.")
        self.calls = 0
        return float(self._is_right(tuple(prompt)).mean())


def _ours(data: Path, seed: int, calls: int) -> list[float]:
    """Without features, and then with the labels."""
    search, accuracies = Search(data, seed), []
    one_hot = (search.labels[:, None] == np.unique(search.labels)).astype(float)
    for features in (None, one_hot):
        found = ss.maximize(
            search.score,
            search.pool,
            ss.Cardinality(SHOTS, exact=True),
            cases=CASES,
            budget=calls // CASES,
            features=features,
            seed=seed,
        )
        accuracies.append(search.judge(found.selected, calls))
    return accuracies


def rivals_accuracies(data: Path, seed: int, calls: int) -> list[float]:
    """Best of random prompts, and then each form of halving."""
    search, cases, passes = Search(data, seed), np.arange(CASES), calls // CASES
    prompts = search.random_prompts(MOST_STARTS * passes)
    best = max(
        prompts[: calls // CASES_OF_A_RANDOM_PROMPT],
        key=lambda prompt: search.score(prompt, cases[:CASES_OF_A_RANDOM_PROMPT]).sum(),
    )
    accuracies = [search.judge(best, calls)]
    for form in FORMS:
        accuracies.append(search.judge(halving(search.score, prompts, cases, passes, form), calls))
    return accuracies


def _measure(data: Path, seeds: range, calls: int, alone: bool) -> dict[str, np.ndarray]:
    runs = [(data, seed, calls) for seed in seeds]
    plain, with_labels = np.transpose(in_parallel(_ours, runs))
    found = {OURS: plain, f"{OURS}, with the labels as `features`": with_labels}
    if not alone:
        random, *by_form = np.transpose(in_parallel(rivals_accuracies, runs))
        best = np.mean(by_form, axis=1).argmax()
        print(f"Halving's best form at {calls:,} calls: {FORMS[best]}.")
        found["Successive halving"] = by_form[best]
        found[f"Best of random prompts, {CASES_OF_A_RANDOM_PROMPT} cases each"] = random
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0, help="to tune on other seeds")
    parser.add_argument("--calls", type=int, nargs="+", default=CALLS)
    parser.add_argument("--alone", action="store_true", help="only steadyset")
    given = parser.parse_args()
    if any(calls <= 0 or calls % CASES for calls in given.calls):
        parser.error(f"--calls must be whole passes: positive multiples of {CASES}")
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    columns = [_measure(given.data, seeds, calls, given.alone) for calls in given.calls]
    print(f"The emulator's leave-one-out R² is {emulator(given.data).r2:.2f}.\n")
    rows = []
    for method in columns[0]:
        accuracies = [mean_and_error(found[method]) for found in columns]
        leads = [mean_and_error(found[OURS] - found[method]) for found in columns]
        rows.append([method, *accuracies, *([""] * len(leads) if method == OURS else leads)])
    header = [f"{calls:,} calls" for calls in given.calls]
    header += [f"{OURS}'s lead at {calls:,}" for calls in given.calls]
    print_table([f"Method (seeds: {given.seeds})", *header], rows)


if __name__ == "__main__":
    main()
