"""Runs the default strategy against an oracle, as another solver that wraps it requires."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._keys import decode, encode
from steadyset._sets import Values, blocks
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.observations import Observation, Observations, Request
from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.sampling import Sampling
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.default.strategy import DefaultStrategy


@dataclass(frozen=True, kw_only=True)
class _OracleBudget(Budget):
    oracle: Oracle

    @property
    def left(self) -> int:
        return self.oracle.remaining

    @property
    def least_round(self) -> int:
        return self.oracle.least_batch


def solve_with_oracle(
    oracle: Oracle, feasible: FeasibleSets, settings: Settings, guidance: Guidance, rng: Generator
) -> Iterator[Answer]:
    observations = Observations(range(oracle.n), np.zeros(oracle.n, dtype=bool), sign=1)
    for sets, values in oracle.earlier():
        observations.add(_rows(encode(sets), values))
    sampling = Sampling(_OracleBudget(observations, 0, oracle=oracle))
    strategy = DefaultStrategy(sampling, feasible, oracle.noisy, settings, guidance, rng)
    while requests := strategy.propose((), None):
        yield strategy.recommend()
        for part in blocks(len(requests), oracle.n):
            keys = [request.key for request in requests[part]]
            observations.add(_rows(keys, oracle.measure(decode(keys, oracle.n))))
    yield strategy.recommend()


def _rows(keys: list[bytes], values: Values) -> Iterable[Observation]:
    for key, value in zip(keys, values.tolist(), strict=True):
        yield Observation(Request(key), Failure("it failed") if np.isnan(value) else value)
