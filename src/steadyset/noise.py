"""Simulated persistent noise, as in section 2 of the paper.

A set's value is multiplied by a draw of mean 1. The draw comes from a hash of the set's labels and
the seed, so it needs no memory, is the same in every process, and is independent between sets.
"""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from steadyset._checks import real, whole
from steadyset._labels import spelled
from steadyset._sets import Sets, Values, ragged
from steadyset.objectives import Objective

__all__ = ["Distribution", "Exponential", "LogNormal", "Normal", "Uniform", "add_noise"]


@dataclass(frozen=True)
class Distribution(ABC):
    """A multiplier of mean 1 and standard deviation `sd`."""

    sd: float

    def __post_init__(self) -> None:
        real("sd", self.sd)

    @abstractmethod
    def quantile(self, p: Values) -> Values:
        """The multiplier at each cumulative probability."""

    @property
    def subexponential(self) -> tuple[float, float] | None:
        """The parameters (nu, alpha) of the paper's Definition 2.1, or None if it has none."""
        return None


@dataclass(frozen=True)
class Normal(Distribution):
    """Normal noise. A large `sd` makes some multipliers negative.

    Examples
    --------
    >>> Normal(0.1).subexponential
    (0.1, 0.0)
    """

    def quantile(self, p: Values) -> Values:
        return 1 + self.sd * _standard_normal(p)

    @property
    def subexponential(self) -> tuple[float, float]:
        return self.sd, 0.0


@dataclass(frozen=True)
class Uniform(Distribution):
    """Uniform noise, reaching ``sqrt(3) * sd`` either side of 1.

    Examples
    --------
    >>> Uniform(0.1).quantile(np.array([0.0, 1.0])).round(3).tolist()
    [0.827, 1.173]
    """

    def quantile(self, p: Values) -> Values:
        return 1 + self.sd * math.sqrt(3) * (2 * p - 1)

    @property
    def subexponential(self) -> tuple[float, float]:
        return self.sd, 0.0


@dataclass(frozen=True)
class Exponential(Distribution):
    """Skewed noise, ``1 + sd * (E - 1)`` for a standard exponential E.

    Examples
    --------
    >>> Exponential().subexponential
    (2.0, 2.0)
    """

    sd: float = 1.0

    def quantile(self, p: Values) -> Values:
        return np.asarray(1 - self.sd * (np.log1p(-p) + 1))

    @property
    def subexponential(self) -> tuple[float, float]:
        return 2 * self.sd, 2 * self.sd


@dataclass(frozen=True)
class LogNormal(Distribution):
    """Heavy-tailed noise. It is not sub-exponential, so the paper's theorems do not cover it.

    Examples
    --------
    >>> LogNormal(0.5).subexponential is None
    True
    """

    def quantile(self, p: Values) -> Values:
        variance = math.log1p(self.sd**2)
        return np.exp(math.sqrt(variance) * _standard_normal(p) - variance / 2)


@overload
def add_noise(score: Objective, distribution: Distribution, seed: int) -> Objective: ...
@overload
def add_noise(
    score: Callable[[Any], Any], distribution: Distribution, seed: int
) -> Callable[[Any], Any]: ...
def add_noise(
    score: Callable[[Any], Any], distribution: Distribution, seed: int
) -> Callable[[Any], Any]:
    """Wrap an objective or a function in persistent multiplicative noise.

    Parameters
    ----------
    score
        A built-in objective, a function of a list of items, or a vectorized function. Labels are
        hashed by their ``repr``, which must not change between processes.
    distribution
        The multiplier's distribution.
    seed
        Keys the hash. Another seed gives independent noise.

    Examples
    --------
    >>> noisy = add_noise(len, Normal(0.1), seed=0)
    >>> noisy(["a", "b"]) == noisy(["b", "a"]) != 2
    True
    """
    if not isinstance(distribution, Distribution):
        raise TypeError(f"distribution must be one such as Normal(0.1), not {distribution!r}.")
    if not callable(score):
        raise TypeError(f"score must be an objective or a function, not {score!r}.")
    multipliers = _Multipliers(distribution, whole("seed", seed))
    if isinstance(score, Objective):
        return NoisyObjective(score, multipliers)
    return _NoisyFunction(score, multipliers)


class _Multipliers:
    """Hashes a set as the scrambled sum of its labels' random keys."""

    def __init__(self, distribution: Distribution, seed: int) -> None:
        self.distribution, self._seed = distribution, seed
        self._keys: dict[Any, int] = {}
        self._salt = np.uint64(self._digest("salt"))

    def keys(self, labels: Iterable[Any]) -> NDArray[np.uint64]:
        return np.array([self._key(label) for label in labels], dtype=np.uint64)

    def of_rows(self, sets: Sets, keys: NDArray[np.uint64]) -> Values:
        starts, members = ragged(sets)
        running = np.zeros(len(members) + 1, dtype=np.uint64)
        np.cumsum(keys[members], out=running[1:])
        return self.of_sums(np.diff(running[starts]))

    def of_sums(self, sums: NDArray[np.uint64]) -> Values:
        bits = sums + self._salt
        for shift, odd in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(odd)
        bits ^= bits >> np.uint64(31)
        return self.distribution.quantile(((bits >> np.uint64(12)) + 0.5) / 2.0**52)

    def _key(self, label: Any) -> int:
        if label not in self._keys:
            self._keys[label] = self._digest(f"item {spelled(label)}")
        return self._keys[label]

    def _digest(self, text: str) -> int:
        digest = hashlib.blake2b(f"{self._seed} {text}".encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little")


class NoisyObjective(Objective):
    """An objective seen through noise. Its declared properties are those of the true function."""

    noisy = True

    def __init__(self, exact: Objective, multipliers: _Multipliers) -> None:
        super().__init__(exact.items)
        self.monotone, self.submodular = exact.monotone, exact.submodular
        self.nonnegative, self.notes = exact.nonnegative, exact.notes
        self.subexponential = None if exact.noisy else multipliers.distribution.subexponential
        self._exact, self._multipliers = exact, multipliers
        self._keys = multipliers.keys(exact.items)

    def values(self, sets: Sets) -> Values:
        return self._exact.values(sets) * self._multipliers.of_rows(sets, self._keys)


class _NoisyFunction:
    def __init__(self, function: Callable[[Any], Any], multipliers: _Multipliers) -> None:
        self._function, self._multipliers = function, multipliers

    def __call__(self, chosen: Any) -> Any:
        noise = self._multipliers
        if isinstance(chosen, np.ndarray) and chosen.ndim == 2:
            multipliers = noise.of_rows(chosen, noise.keys(range(chosen.shape[1])))
            return np.asarray(self._function(chosen)) * multipliers
        total = noise.keys(set(chosen)).sum(keepdims=True)
        return self._function(chosen) * float(noise.of_sums(total)[0])


def _standard_normal(p: Values) -> Values:
    from scipy.special import ndtri  # slow to import

    return np.asarray(ndtri(p))
