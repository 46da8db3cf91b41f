import json
import os
import time
from typing import NamedTuple

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from steadyset.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ["LITELLM_LOCAL_MODEL_COST_MAP"] = "True"  # or importing DSPy may fetch a price list
if "PYTEST_XDIST_WORKER" in os.environ:  # each core already has a process of its own
    threadpool_limits(1)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the libraries and programs that start later
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def error(self):
        """The one line that a mistake gets."""
        lines = [line for line in self.err.splitlines() if not line.startswith("Read ")]
        assert self.code != 0
        assert len(lines) == 1, self.err
        return lines[0]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Ran(exit_.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only when a score says so."""
    now = [time.monotonic()]
    monkeypatch.setattr(
        "steadyset.evaluation.clock.time", type("Time", (), {"monotonic": lambda: now[0]})
    )
    return now
