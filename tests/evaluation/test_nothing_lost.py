"""Paid evaluations survive whatever happens to the machinery."""

import asyncio
import errno
import json
import os
import random
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import numpy as np
import psutil
import pytest

import steadyset as ss
from tests.helpers import same, wait_until

RUN = """
import asyncio, os, sys, time
from concurrent.futures import ThreadPoolExecutor
import steadyset as ss

def score(items):
    time.sleep(0.02)
    with open("calls", "a") as log:
        print(*items, file=log)
    return sum(items)

async def awaited(items):
    return await asyncio.to_thread(score, items)

way, options = sys.argv[1], {"workers": 2}
if way == "here":
    options = {}
if way == "executor":
    options = {"executor": ThreadPoolExecutor(2)}
options |= {"budget": 140, "seed": 0, "journal": "j", "on_error": "skip"}
ss.maximize(awaited if way == "async" else score, 30, 4, **options)
"""
PROGRAM = ["sh", "-c", 'sleep 0.02; echo "$@" >> calls; echo "$@" | wc -c', "-", "{items}"]
COMMAND = [
    "-m",
    "steadyset",
    "run",
    "--items",
    "items",
    "-k",
    "4",
    "--budget",
    "140",
    "--seed",
    "0",
]
COMMAND += ["--workers", "2", "--journal", "j", "--on-error", "skip", "--", *PROGRAM]


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


@pytest.mark.parametrize("way", ["here", "workers", "executor", "async", "command"])
@pytest.mark.slow
def test_the_journal_agrees_with_a_log_of_the_calls_under_kills_and_interrupts(way, tmp_path):
    (tmp_path / "items").write_text("\n".join(map(str, range(30))))
    command = [sys.executable, *(COMMAND if way == "command" else ["-c", RUN, way])]
    rng, calls = random.Random(way), tmp_path / "calls"

    def unrecorded():
        records = [json.loads(line) for line in lines(tmp_path / "j") if line.endswith("}")]
        assert not any("error" in record for record in records)
        recorded = Counter(" ".join(map(str, x["set"])) for x in records if "set" in x)
        assert max(recorded.values()) == 1
        assert not recorded - Counter(lines(calls))
        return (Counter(lines(calls)) - recorded).total()

    lost = 0
    for how in rng.sample([signal.SIGINT, signal.SIGKILL], 2):
        process, goal = (
            subprocess.Popen(command, cwd=tmp_path),
            len(lines(calls)) + rng.randint(9, 30),
        )
        wait_until(lambda goal=goal: len(lines(calls)) >= goal)
        time.sleep(0.005)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
        process.wait(60)
        wait_until(lambda family=family: not any(map(is_alive, family)))
        before, lost = lost, unrecorded()
        assert lost - before <= (2 if how == signal.SIGKILL else way == "here")
    subprocess.run(command, cwd=tmp_path, check=True)
    assert unrecorded() == lost
    assert len(lines(calls)) == 140 + lost


def test_ctrl_c_on_any_line_of_the_runner_loses_no_value(tmp_path):
    calls, lines_left = [], [0]

    def score(items):
        calls.append(items)
        return sum(items)

    def trace(frame, event, _):
        if not any(
            part in frame.f_code.co_filename for part in ("runner.py", "pool.py", "journal/")
        ):
            return None
        if calls:
            lines_left[0] -= 1
            if lines_left[0] == 0:
                signal.raise_signal(signal.SIGINT)
        return trace

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    for line in range(1, 400, 3):
        calls.clear()
        lines_left[0], path = line, tmp_path / f"{line}.jsonl"
        with ThreadPoolExecutor(3) as pool:
            sys.settrace(trace)
            try:
                found = run(score, executor=pool, journal=path, method="greedy", budget=60)
            finally:
                sys.settrace(None)
        assert found.stop_reason == "interrupted"
        assert found.evaluations == path.read_text().count('"set"') == len(calls)
    signal.signal(signal.SIGINT, handler)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def run(score, **options):
    return ss.maximize(score, 30, 4, **{"budget": 20, "seed": 0, "on_error": "skip"} | options)


def test_a_cancelled_task_is_run_again_and_one_that_is_always_lost_is_no_failure(tmp_path):
    class Unreliable(ThreadPoolExecutor):
        rate, rng = 0.2, random.Random(0)

        def submit(self, *call):
            if self.rng.random() > self.rate:
                return super().submit(*call)
            (lost := Future()).cancel()
            return lost

    with Unreliable(2) as pool:
        assert same(run(sum, executor=pool), run(sum))
        pool.rate = 1
        with pytest.raises(RuntimeError, match="lost 4 times"):
            run(sum, executor=pool, journal=tmp_path / "j")
    assert '"error"' not in (tmp_path / "j").read_text()


@pytest.mark.slow
def test_a_restart_of_a_dask_cluster_costs_nothing():
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        restart = threading.Timer(0.3, client.restart)
        found = run(
            lambda s: time.sleep(0.05) or sum(s),
            executor=client,
            callback=lambda r: r.evaluations and not restart.ident and restart.start(),
        )
        restart.join()
    assert same(found, run(sum))


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_worker_that_is_killed_once_is_no_failure_of_the_set(how, tmp_path):
    def score(items):
        if not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), how)
        return sum(items)

    assert same(run(score, workers=2), run(sum))


@pytest.mark.slow
def test_a_worker_that_loads_a_model_is_kept_and_its_output_is_seen(capfd):
    model = []

    def score(items):
        model.append(None if model else np.ones(45_000_000))
        print("call", os.getpid())
        time.sleep(0.12)
        return sum(items)

    assert not run(score, timeout=60, budget=12).history.errors
    printed = capfd.readouterr().out.splitlines()
    assert (len(printed), len(set(printed))) == (12, 1)


class Tensor:
    """As with a gradient: NumPy cannot read it."""

    def __init__(self, value):
        self.tolist = lambda: value

    def __array__(self, *_, **__):
        raise RuntimeError("it requires grad")


@pytest.mark.parametrize("kind", [Tensor, np.float16, Decimal, np.atleast_1d, np.int8])
def test_any_scalar_is_a_number(kind):
    assert same(run(lambda s: kind(sum(s))), run(sum))


@pytest.mark.parametrize("error", [SystemExit, asyncio.CancelledError, GeneratorExit, TimeoutError])
def test_no_way_for_a_score_to_end_hangs_the_run(error):
    def score(items):
        if 29 in items:
            raise error
        return sum(items)

    async def inner(items):
        return score(items)

    async def in_a_task(items):
        return await asyncio.create_task(inner(items))

    with ThreadPoolExecutor(2) as pool:
        for found in (run(inner), run(in_a_task), run(score, executor=pool)):
            assert found.history.errors
            assert 29 not in found.selected


def test_a_score_that_ignores_its_cancellation_still_times_out():
    async def stubborn(items):
        for _ in range(2):
            try:
                await asyncio.sleep(600)
            except asyncio.CancelledError:
                continue

    with pytest.raises(ss.ScoreError, match="timed out"):
        run(stubborn, timeout=0.05, on_error="raise")


@pytest.mark.parametrize("how", [signal.SIGHUP, signal.SIGKILL, None])
@pytest.mark.slow
def test_no_grandchild_of_a_command_is_left(how, tmp_path):
    (tmp_path / "items").write_text("a\nb\n")
    script = "(setsid sh -c 'touch $$.pid; exec sleep 600' &); timeout 600 sleep 600"
    flags = ["--items", "items", "--budget", "1", *([] if how else ["--timeout", "1"])]
    process = subprocess.Popen(
        [sys.executable, "-m", "steadyset", "run", *flags, "--", "sh", "-c", script], cwd=tmp_path
    )
    wait_until(lambda: list(tmp_path.glob("*.pid")))
    family = [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.pid")]
    family += psutil.Process(process.pid).children(recursive=True)
    if how:
        process.send_signal(how)
    process.wait(60)
    wait_until(lambda: not any(map(is_alive, family)))


def test_a_file_system_without_locks_gets_a_true_message(monkeypatch, tmp_path):
    import portalocker

    def unsupported(*_):
        raise portalocker.LockException(OSError(errno.ENOSYS, "not implemented"))

    monkeypatch.setattr(portalocker, "lock", unsupported)
    with pytest.warns(UserWarning, match="has no locks"):
        assert same(run(sum, journal=tmp_path / "j"), run(sum))


def test_a_kernel_runs_where_nothing_can_be_written(tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "twice.py").write_text(
        "from steadyset._jit import kernel\n@kernel\ndef f(x):\n    return 2 * x"
    )
    nowhere = str(tmp_path / "__pycache__")
    env = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], nowhere)
    code = [sys.executable, "-c", "import twice; print(twice.f(21))"]
    assert subprocess.check_output(code, cwd=tmp_path, env=env) == b"42\n"
    assert Path(nowhere).is_file()
