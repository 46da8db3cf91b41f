"""The default method's own time and memory."""

import time
import warnings

import numpy as np

import steadyset as ss
from benchmarks.harness import in_new_process, print_table, timed


class _Score:
    """A cheap noisy sum, which keeps the time that it takes itself."""

    def __init__(self, n: int) -> None:
        self._weights, self._rng = (
            np.random.default_rng(0).lognormal(size=n),
            np.random.default_rng(1),
        )
        self.seconds = 0.0

    def __call__(self, items) -> float:
        started = time.perf_counter()
        value = self._weights[items].sum() * self._rng.normal(1, 0.1)
        self.seconds += time.perf_counter() - started
        return value


def ours(n: int, k: int | None, budget: int) -> float:
    """Seconds outside the score."""
    score = _Score(n)
    return timed(lambda: ss.maximize(score, n, k, budget=budget, seed=0))[0] - score.seconds


def nevergrads(n: int, budget: int) -> float:
    import nevergrad as ng

    score, space = _Score(n), ng.p.Array(shape=(n,), lower=0, upper=1).set_integer_casting()
    optimizer = ng.optimizers.DiscreteOnePlusOne(space, budget=budget)

    def run() -> None:
        for _ in range(budget):
            proposal = optimizer.ask()
            optimizer.tell(proposal, -score(proposal.value.nonzero()[0]))

    return timed(run)[0] - score.seconds


def gp_samplers(n: int, k: int, budget: int, timed_trials: int = 4) -> float:
    """Seconds a trial halfway through the budget. Its time grows faster than linearly."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    score, sampler = _Score(n), optuna.samplers.GPSampler(seed=0, n_startup_trials=budget // 2)
    study = optuna.create_study(sampler=sampler, direction="maximize")

    def objective(trial) -> float:
        return score(list({trial.suggest_categorical(f"x{at}", range(n)) for at in range(k)}))

    with warnings.catch_warnings(action="ignore"):
        study.optimize(objective, budget // 2 + 1)
        return timed(lambda: study.optimize(objective, timed_trials))[0] / timed_trials


def main() -> None:
    rows = []
    for budget in (50, 150, 500, 20_000):
        is_small = budget <= 500
        peer = "GPSampler" if is_small else "DiscreteOnePlusOne"
        theirs = gp_samplers(100, 10, budget) if is_small else nevergrads(100, budget) / budget
        mine = [min(ours(100, k, budget) for _ in range(2)) / budget for k in (5, 10, None)]
        times = [f"{seconds * 1e3:.3g}" for seconds in (*mine, theirs)]
        rows.append(
            [f"{budget:,}", *times[:3], f"{times[3]} ({peer})", f"{max(mine) / theirs:.3f}"]
        )
    print_table(["Budget", "k = 5 (ms)", "k = 10", "No limit", "Peer", "Largest ratio"], rows)
    rows = []
    for n, budget in ((1_000, 100_000), (100_000, 500), (100_000, 10_000)):
        seconds, mebibytes = in_new_process(ours, n, 100, budget)
        rows.append([f"{n:,}", f"{budget:,}", f"{seconds:.1f}", f"{mebibytes:.0f}"])
    print_table(["Items (k = 100)", "Budget", "Seconds", "Peak MiB"], rows)


if __name__ == "__main__":
    main()
