"""The default method's own time and memory."""

import time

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


def main() -> None:
    rows = []
    for budget in (500, 2_000, 20_000):
        theirs = min(nevergrads(100, budget) for _ in range(2)) / budget
        for k in (5, 10, None):
            mine = min(ours(100, k, budget) for _ in range(3)) / budget
            rows.append(
                [
                    f"{budget:,}",
                    k,
                    f"{mine * 1e6:.0f}",
                    f"{theirs * 1e6:.0f}",
                    f"{mine / theirs:.2f}",
                ]
            )
    print_table(["Budget", "k", "steadyset (µs)", "DiscreteOnePlusOne (µs)", "Ratio"], rows)
    rows = []
    for n, budget in ((1_000, 100_000), (10_000, 100_000), (100_000, 10_000), (100_000, 100_000)):
        seconds, mebibytes = in_new_process(ours, n, 100, budget)
        rows.append([f"{n:,}", f"{budget:,}", f"{seconds:.1f}", f"{mebibytes:.0f}"])
    print_table(["Items (k = 100)", "Budget", "Seconds", "Peak MiB"], rows)


if __name__ == "__main__":
    main()
