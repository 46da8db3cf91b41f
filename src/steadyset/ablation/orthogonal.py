"""Random halves of the items, balanced so that one item's effect does not leak into another's."""

import itertools
import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from steadyset._sets import Mask


def orthogonal_halves(n: int, rng: np.random.Generator) -> Iterator[Mask]:
    """The rows of one Plackett-Burman design after another, without end.

    Each design gets random columns, signs and row order. So each row is a uniformly random set.
    """
    first_row = _first_row(n)
    prime = len(first_row)
    while True:
        columns, is_flipped = rng.permutation(prime)[:n], rng.random(n) < 0.5
        for shift in rng.permutation(prime + 1).tolist():
            if shift == prime:  # the one row that is no shift of the first
                yield is_flipped
            else:
                yield first_row[(columns + shift) % prime] ^ is_flipped


@cache
def _first_row(n: int) -> Mask:
    """Paley's: the squares modulo a prime of the form 4k + 3. It is longer than `n`.

    The spare columns are what shows the error. Paley's designs spread an interaction thinly over
    all columns, where a fractional factorial would pass it off as one item's effect.
    """
    prime = next(x for x in itertools.count(n + 4) if x % 4 == 3 and _is_prime(x))
    return np.isin(np.arange(prime), np.arange(prime) ** 2 % prime)


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, math.isqrt(number) + 1))
