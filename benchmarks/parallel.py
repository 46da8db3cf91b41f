"""How well workers are kept busy. Times are of the whole call, start-up included."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import steadyset as ss
from benchmarks.harness import print_table, timed

WAIT = 0.1


def computing(items) -> float:
    return sum(i * i % 7 for i in range(600_000)) * 0 + sum(items)


def sleeping(items) -> float:
    time.sleep(WAIT)
    return sum(items)


async def awaiting(items) -> float:
    await asyncio.sleep(WAIT)
    return sum(items)


def run(score, budget: int, **options):
    return timed(lambda: ss.maximize(score, 100, 10, budget=budget, seed=0, **options))


def main() -> None:
    one, two = (run(computing, 200, workers=workers)[0] for workers in (1, 2))
    rows = [["CPU-bound, `workers=2`", f"{one:.1f} s to {two:.1f} s: {one / two:.2f} times faster"]]
    seconds, result = run(sleeping, 200, workers=8)
    share = seconds / (result.evaluations * WAIT)
    rows.append(["Waiting, `workers=8`, budget 200", f"{share:.2f} of the serial time"])
    with ThreadPoolExecutor(32) as threads:
        for name, score, options in (
            ("async, `workers=32`", awaiting, {"workers": 32}),
            ("32 threads as `executor`", sleeping, {"executor": threads}),
            ("32 processes, `workers=32`", sleeping, {"workers": 32}),
        ):
            seconds, result = run(score, 3_000, **options)
            rows.append(
                [f"Waiting, {name}", f"{result.evaluations * WAIT / 32 / seconds:.0%} efficient"]
            )
    print_table(["Score", "Result"], rows)


if __name__ == "__main__":
    main()
