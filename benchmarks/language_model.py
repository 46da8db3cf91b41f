"""Few-shot examples for a real language model, beside rivals at an equal number of model calls."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.language import methods
from benchmarks.language.model import NAME
from benchmarks.language.tasks import TASKS

OURS = "SteadyFewShot"
METHODS = {
    OURS: methods.steady_few_shot,
    "BootstrapFewShotWithRandomSearch": methods.random_search,
    "MIPROv2": methods.mipro,
    "Successive halving": methods.successive_halving,
    "One example per class": methods.one_per_class,
    "No examples": methods.no_examples,
}


def _run(data: Path, task: str, seed: int, method: str, model: str) -> tuple[float, int]:
    """The accuracy on the test rows, and the model calls that chose the prompt."""
    trial = methods.Trial(data, task, seed, model)
    prompt = METHODS[method](trial)
    calls = trial.model.calls
    return float(np.mean(trial.are_right(prompt, trial.tests))), calls


def _mean_over_tasks(values: np.ndarray) -> str:
    """`values` is by seed and task. The error is from the seeds: the tasks are fixed."""
    seeds, tasks = values.shape
    error = np.sqrt(values.var(axis=0, ddof=1).sum() / seeds) / tasks
    return f"{values.mean():.3f} ± {error:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=17)
    parser.add_argument("--model", default=NAME, help="its name on Hugging Face")
    parser.add_argument("--rivals", nargs="+", choices=list(METHODS)[1:], default=list(METHODS)[1:])
    given = parser.parse_args()
    rows, accuracies = [], {}
    for method in [OURS, *given.rivals]:
        runs = [
            (given.data, task, seed, method, given.model)
            for seed in range(given.seeds)
            for task in TASKS
        ]
        found = np.reshape(in_parallel(_run, runs), (given.seeds, len(TASKS), 2))
        accuracies[method], calls = found[..., 0], found[..., 1]
        by_task = [mean_and_error(column, digits=2) for column in accuracies[method].T]
        lead = "" if method == OURS else _mean_over_tasks(accuracies[OURS] - accuracies[method])
        mean = _mean_over_tasks(accuracies[method])
        rows.append([method, f"{calls.mean():.0f}", *by_task, mean, lead])
    print_table([f"Method (seeds: {given.seeds})", "Calls", *TASKS, "Mean", f"{OURS}'s lead"], rows)


if __name__ == "__main__":
    main()
