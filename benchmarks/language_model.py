"""Few-shot examples for a real language model, beside rivals at an equal number of model calls."""

import argparse
import random
from pathlib import Path

import numpy as np

from benchmarks.harness import in_parallel, mean_and_error, print_table, stored
from examples.few_shot import Classifier, choose, read_rows

POOL, QUESTIONS, SHOTS, PASSES, TESTS = 40, 120, 6, 10, 250
RIVALS_QUESTIONS = 30  # for each set. On all 120 a rival would see ten sets, and TPE never start.


def _accuracies(data: Path, seed: int) -> dict[str, float]:
    rows, rng = read_rows(data / "text/trec_train.csv"), random.Random(seed)
    tests = random.Random(0).sample(read_rows(data / "text/trec_test.csv"), TESTS)
    drawn, model = rng.sample(rows, POOL + QUESTIONS), Classifier(row["label"] for row in rows)
    pool, questions = drawn[:POOL], drawn[POOL:]

    def test_accuracy(examples) -> float:
        return float(np.mean(model.is_right(examples, tests)))

    def measure_rivals() -> dict[str, float]:
        answers = _rivals_answers(model, pool, questions, rng, seed)
        return {name: test_accuracy(examples) for name, examples in answers.items()}

    theirs = stored(f"language model/rivals {seed}", measure_rivals)
    ours = choose(model, pool, questions, SHOTS, PASSES, seed).selected
    return theirs | {"steadyset": test_accuracy(ours)}


def _rivals_answers(model, pool, questions, rng: random.Random, seed: int) -> dict[str, list]:
    import optuna

    tried = {}

    def accuracy(positions) -> float:
        if (key := tuple(sorted(set(positions)))) not in tried:
            tried[key] = np.mean(
                model.is_right([pool[i] for i in key], questions[:RIVALS_QUESTIONS])
            )
        return tried[key]

    count = PASSES * QUESTIONS // RIVALS_QUESTIONS
    sets = [range(SHOTS), *(rng.sample(range(POOL), SHOTS) for _ in range(count - 1))]
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed), direction="maximize")
    for start in sets[:10]:  # its random start, with the baseline first
        study.enqueue_trial({f"slot {at}": item for at, item in enumerate(start)})
    study.optimize(
        lambda trial: accuracy(
            trial.suggest_categorical(f"slot {at}", range(POOL)) for at in range(SHOTS)
        ),
        count,
    )
    return {
        "The baseline": pool[:SHOTS],
        "Random search": [pool[i] for i in sorted(max(sets, key=accuracy))],
        "Optuna TPE": [pool[i] for i in sorted(set(study.best_params.values()))],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    runs = in_parallel(_accuracies, [(given.data, seed) for seed in range(given.seeds)])
    rows = [
        [
            name,
            mean_and_error([run[name] for run in runs]),
            "" if name == "steadyset" else mean_and_error([x["steadyset"] - x[name] for x in runs]),
        ]
        for name in runs[0]
    ]
    print_table(["Method", "Test accuracy", "Lead of steadyset"], rows)


if __name__ == "__main__":
    main()
