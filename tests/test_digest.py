import dataclasses
import datetime
import functools
import io
import os
import pickle
import re
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from PIL import Image

from steadyset._digest import digest


class Plain:
    def __init__(self, content):
        self.content, self.itself, self.lock = content, self, threading.Lock()

    @functools.cached_property
    def twice(self):
        return 2 * self.content


@dataclasses.dataclass(slots=True)
class Slotted:
    content: int


def blank_border(x):
    return np.pad(np.full((40, 40), x), 20)


KINDS = {
    "plain object": Plain,
    "slots": Slotted,
    "long array": blank_border,
    "array of objects": lambda x: np.array([None, x]),
    "masked": lambda x: np.ma.masked_equal([1, 2], x),
    "image": lambda x: Image.fromarray(blank_border(x).astype("u1")),
    "frame": lambda x: pd.DataFrame({"a": [0.5, np.nan], "b": ["w", f"w{x}"]}),
    "polars": lambda x: pl.DataFrame({"a": [0, x]}),
    "sparse": lambda x: scipy.sparse.csr_array(blank_border(x)),
    "set": lambda x: {"a", "b", "c", f"{x}"},
    "closure": lambda x: lambda: x,
    "date": lambda x: datetime.date(2020, 1, x),
    "path": lambda x: Path(f"{x}.png"),
    "pattern": lambda x: re.compile("a" * x),
    "buffer": lambda x: io.BytesIO(bytes(x)),
}


@pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
def test_the_content_decides(make):
    assert digest({"case": make(1)}) == digest({"case": make(1)}) != digest({"case": make(2)})


def test_storage_does_not_matter():
    table = np.arange(12.0).reshape(3, 4)
    frame, grown = pd.DataFrame(table), pd.DataFrame(table[:, :3])
    grown[3] = table[:, 3]
    used = Plain(1)
    assert used.twice == 2
    for first, second in [
        (table, np.asfortranarray(table)),
        (table, table.astype(">f8")),
        (frame, grown),
        (frame, pickle.loads(pickle.dumps(frame))),
        (scipy.sparse.coo_array(table), scipy.sparse.csc_matrix(table)),
        ([np.int64(1), np.str_("a")], (1, "a")),
        (used, Plain(1)),
    ]:
        assert digest(first) == digest(second)


def test_another_process_agrees():
    code = "from steadyset._digest import digest; print(digest([set('abcdef'), object()]))"
    env = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=env, text=True)
    assert printed.strip() == digest([set("fedcba"), object()])
