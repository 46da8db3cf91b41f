import asyncio
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import psutil
import pytest

import steadyset as ss
from tests.helpers import Recorded, same, wait_until


def score():
    weights = np.random.default_rng(0).random(30)
    return ss.noise.add_noise(lambda items: weights[items].sum(), ss.noise.Normal(0.1), 0)


def run(function, **options):
    return ss.maximize(function, 30, 5, **{"budget": 200, "seed": 0} | options)


def gone(pid):
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.fixture(scope="module")
def serial():
    return run(score())


def test_local_workers_take_a_lambda(serial):
    assert same(run(score(), workers=3), serial)


def test_an_objective_on_workers():
    noisy = ss.noise.add_noise(ss.objectives.Modular(np.arange(30) / 7), ss.noise.Normal(0.1), 0)
    assert same(run(noisy, workers=2), run(noisy))


def test_the_closure_is_sent_once_per_worker_and_threads_are_limited(tmp_path, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    log = str(tmp_path / "loads")

    def loaded():
        with open(log, "a") as file:
            print(os.environ["OPENBLAS_NUM_THREADS"], file=file)

    class Large:
        def __reduce__(self):
            return loaded, ()

    data = Large()
    run(lambda items: len([data, *items]), workers=2)
    threads = [int(line) for line in (tmp_path / "loads").read_text().split()]
    assert len(threads) == 2
    assert sum(threads) <= max(2, os.cpu_count())


def test_the_order_of_completion_does_not_matter(serial):
    inner = score()
    with ThreadPoolExecutor(8) as pool:
        assert same(
            run(lambda x: time.sleep(random.random() / 200) or inner(x), executor=pool), serial
        )


def test_a_process_pool_takes_a_lambda_and_stays_open(serial):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert same(run(score(), executor=pool), serial)
        assert pool.submit(abs, -1).result() == 1


@pytest.mark.slow
def test_a_dask_cluster_survives_a_killed_worker(serial, tmp_path):
    from distributed import Client, LocalCluster

    inner, mark = score(), tmp_path / "killed"

    def fatal_once(items):
        if len(items) > 3 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return inner(items)

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        assert same(run(fatal_once, executor=client), serial)
    assert mark.exists()


def test_an_async_score_runs_workers_at_a_time_inside_a_running_loop(serial):
    inner, running, peaks = score(), set(), []

    async def waiting(items):
        running.add(tuple(items))
        peaks.append(len(running))
        await asyncio.sleep(0.01)
        running.remove(tuple(items))
        return inner(items)

    async def notebook():
        return run(waiting, workers=4)

    assert same(asyncio.run(notebook()), serial)
    assert max(peaks) == 4


def test_each_value_is_journaled_before_its_batch_ends(tmp_path):
    path, first = tmp_path / "j", threading.Lock()

    def slow_once(items):
        if first.acquire(blocking=False):
            wait_until(lambda: path.read_text().count('"value"') >= 10)
        return len(items)

    with ThreadPoolExecutor(2) as pool:
        assert not run(slow_once, executor=pool, journal=path).history.errors


def test_raising_keeps_what_was_running(tmp_path):
    finished, turn = [], threading.Lock()

    def failing(items):
        if turn.acquire(blocking=False):
            time.sleep(0.05)
            raise RuntimeError("boom")
        time.sleep(0.1)
        finished.append(items)
        return 1.0

    with ThreadPoolExecutor(4) as pool, pytest.raises(ss.ScoreError, match="boom") as caught:
        run(failing, executor=pool, journal=tmp_path / "j")
    assert sorted(items for items, _ in caught.value.history) == sorted(finished)
    assert (tmp_path / "j").read_text().count('"value"') == len(finished) >= 3


@pytest.mark.parametrize("method", [None, "greedy"])
def test_skipping_steers_away_from_an_item_that_keeps_failing(method):
    def failing(items):
        if 29 in items and len(items) > 1:  # the best item, but only alone
            raise RuntimeError("out of memory")
        return sum(items) - 100 * (items == [29] and method is not None)

    found = run(failing, budget=1000, on_error="skip", method=method)
    assert found.selected == [24, 25, 26, 27, 28]
    assert 0 < len(found.history.errors) < 100
    assert set(found.history.errors.values()) == {"RuntimeError: out of memory"}


def test_random_failures_cost_little():
    inner = Recorded(30)
    found = run(
        lambda x: np.nan if hash(tuple(x)) % 4 == 0 else inner(x), budget=1000, on_error="skip"
    )
    assert inner.true(found.selected) > 0.97 * sum(sorted(inner.weights)[-5:])


def test_when_everything_fails_it_stops_early_with_the_first_error():
    calls = []

    def broken(items):
        calls.append(items)
        raise RuntimeError(f"call {len(calls)}")

    with pytest.raises(ss.ScoreError, match=r"RuntimeError: call 1\."):
        run(broken, budget=5000, on_error="skip")
    assert len(calls) == 20


def test_retries(serial):
    inner, tried = score(), set()

    def flaky(items):
        if tuple(items) not in tried:
            tried.add(tuple(items))
            raise ConnectionError
        return inner(items)

    assert same(run(flaky, retries=1), serial)


def test_a_hang_and_a_crash_each_fail_one_set():
    def unruly(items):
        if items == [1]:
            time.sleep(600)
        if items == [2]:
            os._exit(1)
        return sum(items)

    found = ss.maximize(unruly, 5, 1, noisy=False, timeout=1, on_error="skip")
    assert found.selected == [4]
    hang, crash = found.history.errors.values()
    assert "timed out after 1 s" in hang
    assert "worker process died" in crash


def test_an_async_time_limit():
    async def hanging(items):
        await asyncio.sleep(600)

    with pytest.raises(ss.ScoreError, match="timed out"):
        run(hanging, timeout=0.01)


@pytest.mark.parametrize("options", [{"workers": 2}, {"timeout": 1}])
def test_what_an_executor_cannot_honour_is_refused(options):
    with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match=next(iter(options))):
        run(len, executor=pool, **options)


STUCK = """
import os, subprocess, sys, pathlib
import steadyset as ss
def stuck(items):
    child = subprocess.Popen(["sleep", "600"])
    pathlib.Path(f"{os.getpid()} {child.pid}").touch()
    child.wait()
print(ss.maximize(stuck, 30, 5, workers=2).stop_reason)
"""


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_no_worker_or_child_outlives_the_run(tmp_path, how):
    process = subprocess.Popen([sys.executable, "-c", STUCK], cwd=tmp_path, stdout=subprocess.PIPE)
    wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
    process.send_signal(how)
    assert process.communicate(timeout=60)[0] == (b"interrupted\n" if how == signal.SIGINT else b"")
    pids = [int(pid) for path in tmp_path.iterdir() for pid in path.name.split()]
    wait_until(lambda: all(map(gone, pids)))


def test_a_semaphore_serves_one_run_after_another():
    limit = asyncio.Semaphore(1)

    async def score(items):
        async with limit:
            await asyncio.sleep(0.001)
        return sum(items)

    assert same(run(score, workers=3, budget=12), run(score, workers=3, budget=12))


def test_workers_share_a_memory_mapped_file(tmp_path):
    from steadyset.evaluation.pickling import pickled

    np.save(tmp_path / "x.npy", np.arange(60_000.0).reshape(300, 200))
    view = np.load(tmp_path / "x.npy", mmap_mode="r")[250:10:-8, 3::5]
    assert len(pickled(view, same_machine=True)) < 1000 < len(pickled(view, same_machine=False))
    options = {"budget": 8}
    assert same(
        run(lambda rows: view[rows].sum(), workers=2, **options),
        run(lambda rows: view[rows].sum(), **options),
    )


def test_dask_never_copies_a_score_that_has_been_used():
    from distributed import Client, LocalCluster

    class Connected:
        connection = None

        def __call__(self, items):
            self.connection = self.connection or threading.Lock()
            time.sleep(0.02)
            return sum(items)

    options = {"processes": False, "protocol": "tcp://", "dashboard_address": None}
    cluster = LocalCluster(n_workers=0, threads_per_worker=1, host="127.0.0.1", **options)
    with cluster, Client(cluster) as client:
        threading.Timer(0.3, cluster.scale, [2]).start()
        found = run(Connected(), executor=client, baseline=[0], budget=20)
    assert same(found, run(sum, baseline=[0], budget=20))


@pytest.mark.slow
def test_a_module_that_starts_workers_when_imported_does_not_do_so_without_end(tmp_path):
    (tmp_path / "eager.py").write_text(
        "import os, steadyset as ss\n"
        "os.environ['DEPTH'] = os.environ.get('DEPTH', '') + '.'\n"
        "assert len(os.environ['DEPTH']) < 3, 'a worker has started a worker'\n"
        "def score(items):\n"
        "    return len(items)\n"
        "ss.maximize(score, 5, 2, budget=4, workers=2)\n"
    )
    command = [sys.executable, "-c", "import eager"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert 'under `if __name__ == "__main__":`' in ran.stderr
