"""How well workers are kept busy, and what that costs. Times are of the whole call."""

import argparse
import asyncio
import heapq
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks import suites
from benchmarks.compare import cell, lead_cell
from benchmarks.harness import in_parallel, mean_and_error, print_table, timed

WAIT = 0.1  # seconds
WORKERS, BUDGET = 8, 100
MEDIAN_SECONDS, SIGMA = 0.5, 0.5  # of the log-normal times


def computing(items) -> float:
    return sum(i * i % 7 for i in range(600_000)) * 0 + sum(items)


def sleeping(items) -> float:
    time.sleep(WAIT)
    return sum(items)


async def awaiting(items) -> float:
    await asyncio.sleep(WAIT)
    return sum(items)


def run(score, budget: int, **options):
    return timed(lambda: ss.maximize(score, 100, 10, **{"budget": budget, "seed": 0} | options))


def speed_up(score, budget: int, **options) -> float:
    seconds, result = run(score, budget, **options)
    return result.evaluations * WAIT / seconds


def busy_share(seed: int, asynchronous: bool) -> float:
    rng, waits = np.random.default_rng(seed), []

    def uneven(items) -> float:
        waits.append(wait := MEDIAN_SECONDS * rng.lognormal(0, SIGMA))
        time.sleep(wait)
        return sum(items)

    with ThreadPoolExecutor(WORKERS) as threads:
        seconds, _ = run(uneven, BUDGET, executor=threads, asynchronous=asynchronous, seed=seed)
    return sum(waits) / (WORKERS * seconds)


def _busy(given: argparse.Namespace) -> None:
    run(sum, 20)  # the first call imports SciPy
    rows = [
        ["In rounds", f"{busy_share(0, asynchronous=False):.0%}"],
        ["Asynchronous", mean_and_error([100 * busy_share(x, True) for x in range(6)], 0) + "%"],
    ]
    print_table([f"{WORKERS} workers, log-normal times", "Busy"], rows)


def _speed(given: argparse.Namespace) -> None:
    one, two = (run(computing, 200, workers=workers)[0] for workers in (1, 2))
    rows = [["CPU-bound, `workers=2`", 200, f"{one / two:.1f}"]]
    rows.append(["Waiting, `workers=8`", 200, f"{speed_up(sleeping, 200, workers=8):.1f}"])
    with ThreadPoolExecutor(32) as threads:
        for name, score, options in (
            ("async, `workers=32`", awaiting, {"workers": 32}),
            ("32 threads as `executor`", sleeping, {"executor": threads}),
            ("32 processes, `workers=32`", sleeping, {"workers": 32}),
        ):
            rows.append([f"Waiting, {name}", "3,000", f"{speed_up(score, 3_000, **options):.1f}"])
    print_table(["Score", "Budget", "Times faster than one worker"], rows)


def _dask(given: argparse.Namespace) -> None:
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=1, threads_per_worker=8, **options) as cluster,
        Client(cluster) as client,
    ):
        run(sum, 20, executor=client)  # the worker imports steadyset
        rows = [
            [
                budget,
                *(
                    f"{speed_up(sleeping, budget, executor=client, asynchronous=x):.1f}"
                    for x in (False, True)
                ),
            ]
            for budget in (100, 200, 500)
        ]
    print_table(["Budget (Dask, 8 threads)", "Times faster, in rounds", "Asynchronous"], rows)


def gains(name: str, seed: int, data: Path) -> list[float]:
    """With one worker, and with several whose log-normal times are simulated."""
    task, rng = suites.task(name, seed, data), np.random.default_rng(seed)
    search = ss.Search(task.n, task.constraint, budget=BUDGET, seed=seed, asynchronous=True)
    now, running = 0.0, []
    while not search.done:
        for items in search.ask(WORKERS - len(running)):
            heapq.heappush(running, (now + rng.lognormal(0, SIGMA), items))
        now, items = heapq.heappop(running)
        search.tell(items, task.observe(np.isin(np.arange(task.n), items)))
    gain = task.true(np.flatnonzero(search.result().mask)) - suites.scale(name, seed, data)[0]
    return [suites.ours(name, seed, data, BUDGET).gain, gain]


def _score(given: argparse.Namespace) -> None:
    names, seeds = suites.SUITES["headline"] + suites.SUITES["held-out"], range(given.seeds)
    found = in_parallel(gains, [(name, seed, given.data) for name in names for seed in seeds])
    gaps = [np.mean([suites.scale(name, seed, given.data)[1] for seed in seeds]) for name in names]
    one, many = np.reshape(found, (len(names), -1, 2)).transpose(2, 0, 1) / np.c_[gaps]
    header = ["Score with one worker", f"With {WORKERS}, asynchronous", "Lost"]
    print_table(header, [[cell(one), cell(many), lead_cell(one, many)]])


def main() -> None:
    tables = {"busy": _busy, "speed": _speed, "dask": _dask, "score": _score}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files, for score")
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--tables", nargs="*", default=tables, choices=tables)
    given = parser.parse_args()
    for table in given.tables:
        if table != "score" or given.data is not None:
            tables[table](given)


if __name__ == "__main__":
    main()
