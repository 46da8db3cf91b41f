"""Problems on published data, and the paper's own. The manual says where each file is found."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

import steadyset as ss
from benchmarks.problems import Problem
from steadyset.noise import Normal
from steadyset.objectives import (
    AdditiveQuadraticCost,
    Coverage,
    Cut,
    FacilityLocation,
    LogDeterminant,
)

PAPER_NOISE = Normal(0.1**0.5)  # the paper gives the variance, 0.1


def paper_function(n: int, seed: int) -> tuple[AdditiveQuadraticCost, float]:
    """A function from section 5 of the paper, and its optimum."""
    function = AdditiveQuadraticCost.from_paper(n, seed)
    return function, function.optimum


def _additive(name: str, budget: int, seed: int) -> Problem:
    function, optimum = paper_function(100, seed)
    return Problem(name, function, None, budget, PAPER_NOISE, optimum=optimum)


def _matrix(rows, columns, shape=None):
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def cut_of(path: Path) -> Cut:
    n = int(path.read_text().split()[0])
    u, v, _ = np.loadtxt(path, skiprows=1, dtype=int).T - 1
    return Cut(_matrix(np.r_[u, v], np.r_[v, u], (n, n)))


def medians_of(path: Path) -> tuple[FacilityLocation, int, float]:
    """The objective, the number of medians, and the value at a total distance of 0."""
    (n, _, p), *edges = np.loadtxt(path, dtype=int)
    lengths = np.zeros((n, n))
    for u, v, length in edges:  # when an edge repeats, its last length counts
        lengths[u - 1, v - 1] = lengths[v - 1, u - 1] = length
    distances = shortest_path(lengths)
    return FacilityLocation.from_similarity(distances.max() - distances), p, n * distances.max()


def _neighbourhoods(path: Path) -> Coverage:
    ids, ends = np.unique(np.loadtxt(path, dtype=int), return_inverse=True)
    return Coverage(_matrix(*ends.reshape(-1, 2).T, (len(ids),) * 2) + sparse.eye_array(len(ids)))


def _groceries(data: Path) -> Problem:
    lines = (data / "baskets/groceries.csv").read_text().splitlines()
    pairs = [(name, row) for row, line in enumerate(lines) for name in line.split(",")]
    items = np.unique([name for name, _ in pairs], return_inverse=True)[1]
    covers = _matrix(items, [row for _, row in pairs])
    return Problem("groceries", Coverage(covers), ss.Cardinality(20), 5_000, Normal(0.1))


def _email(data: Path) -> Problem:
    departments = np.loadtxt(data / "graphs/email-Eu-core-department-labels.txt", dtype=int)[:, 1]
    reach = _neighbourhoods(data / "graphs/email-Eu-core.txt")
    return Problem("email", reach, ss.Partition(departments, 1), 20_000, Normal(0.1))


def _scp41(data: Path, name: str, sd: float) -> Problem:
    numbers = iter(map(int, (data / "setcover/scp41.txt").read_text().split()))
    covers = np.zeros((next(numbers), next(numbers))).T
    for _cost in covers:
        next(numbers)
    for element in covers.T:
        element[[next(numbers) - 1 for _ in range(next(numbers))]] = 1
    return Problem(name, Coverage(covers), ss.Cardinality(20), 20_000, Normal(sd))


def _pmed1(data: Path) -> Problem:
    function, p, top = medians_of(data / "pmedian/pmed1.txt")
    return Problem("pmed1", function, ss.Cardinality(p), 3_000, Normal(0.05), optimum=top - 5819)


def _sensors(data: Path) -> Problem:
    readings = np.loadtxt(data / "sensors/intelTemperatureTrain.csv", delimiter=",")
    function = LogDeterminant(np.cov(readings), noise_variance=0.1)
    return Problem("sensors", function, ss.Cardinality(10), 500, Normal(0.1))


def _maxcut(data: Path) -> Problem:
    cut = cut_of(data / "maxcut/g05_100.0")
    return Problem("maxcut", cut, None, 20_000, Normal(0.02), optimum=1430)


def _grqc(data: Path) -> Problem:
    reach = _neighbourhoods(data / "graphs/ca-GrQc.txt")
    return Problem("grqc", reach, ss.Cardinality(50), 50_000, Normal(0.1))


WITHOUT_DATA = {"additive-2k": 2_000, "additive-32k": 32_000}
WITH_DATA: dict[str, Callable[[Path], Problem]] = {
    "maxcut": _maxcut,
    "groceries": _groceries,
    "email": _email,
    "scp41": lambda data: _scp41(data, "scp41", 0.1),
    "scp41-exact": lambda data: _scp41(data, "scp41-exact", 0.0),
    "pmed1": _pmed1,
    "sensors": _sensors,
    "grqc": _grqc,
}


def published(name: str, seed: int, data: Path | None) -> Problem:
    return _additive(name, WITHOUT_DATA[name], seed) if name in WITHOUT_DATA else _read(name, data)


@cache
def _read(name: str, data: Path) -> Problem:
    return WITH_DATA[name](data)
