"""What the benchmarks share: workers, stored results, timing and tables."""

import json
import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import loky
import numpy as np

RESULTS = Path(__file__).parent / "results"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_parallel(function: Callable, calls: Iterable[tuple]) -> list:
    """`function(*call)` for each call, on every core or on as many as BENCH_WORKERS says."""
    workers = int(os.environ.get("BENCH_WORKERS", loky.cpu_count()))
    pool = loky.get_reusable_executor(workers, env=ONE_THREAD)
    return [future.result() for future in [pool.submit(function, *call) for call in calls]]


def stored(name: str, work: Callable[[], object]):
    """What `work` returns, from disk if it has run before. Delete `RESULTS` to measure again.

    Never for anything that steadyset's solvers found, which would outlive a change to them.
    """
    path = RESULTS / f"{name}.json"
    if not path.exists():
        found = json.dumps(work())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(found)
    return json.loads(path.read_text())


def timed(work: Callable[[], object], repeats: int = 1) -> tuple[float, object]:
    """The least time of a few calls, in seconds, and what the last one returned."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        returned = work()
        times.append(time.perf_counter() - started)
    return min(times), returned


def mean_and_error(values: Sequence[float], digits: int = 3) -> str:
    error = np.std(values, ddof=1) / len(values) ** 0.5 if len(values) > 1 else float("nan")
    return f"{np.mean(values):.{digits}f} ± {error:.{digits}f}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, ready for the manual."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def in_new_process(function: Callable, *arguments: object) -> tuple[object, float]:
    """What the call returns, and the peak memory of its process in MiB."""
    with loky.ProcessPoolExecutor(1) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def _with_peak(function: Callable, arguments: tuple) -> tuple[object, float]:
    returned = function(*arguments)
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak too
    return returned, int(status.split("VmHWM:")[1].split()[0]) / 1024
