"""Finds the items without which the score fails or collapses.

Half of the random sets would lack such an item, and say nothing about the others. The search has
three steps, and on most scores ends after the first, at no cost.

1. An item is a suspect if every set of the pilot that works holds it.
2. Suspects are taken out of the whole set in groups, which are halved while the score breaks.
3. A single item that breaks it is confirmed on random sets, each scored with and without it.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from steadyset._keys import decode, key_of
from steadyset._sets import Indices, Mask, mask_of
from steadyset.ablation.design import PILOT_CALLS, Design
from steadyset.ablation.measurements import Measurements
from steadyset.evaluation.observations import Request

_LEAST_LOSS = 0.4  # of the whole set's value, for a collapse
_LEAST_FALL = 0.7  # of the way from the whole set's value to the pilot's lower quartile
_FIRST_GROUPS = 4
_CONTRASTS = 6
_CASES_IN_CONTRAST = 4
_LEAST_SHARE_WORKING = 0.6  # of the sets that hold a needed item


class Contrast(NamedTuple):
    """One set on the same cases, with an item and without it."""

    with_item: Request
    without_item: Request


@dataclass(frozen=True)
class Screening:
    """The needed items with their evidence, or else the requests that the next step lacks."""

    needed: dict[int, list[Contrast]] = field(default_factory=dict)
    lacking: list[Request] = field(default_factory=list)


def screen(design: Design, measurements: Measurements) -> Screening:
    n = len(design.free)
    whole, pilot = design.probe(np.ones(n, dtype=bool)), design.pilot()
    if lacking := measurements.lacking([whole, *pilot]):
        return Screening(lacking=lacking)
    if not pilot or math.isnan(measurements.mean(whole)):
        return Screening()
    threshold = _collapse_threshold(measurements.mean(whole), list(map(measurements.mean, pilot)))

    def works(request: Request) -> bool:
        return measurements.mean(request) > threshold  # False for a failure

    working = decode([request.key for request in pilot if works(request)], n)
    groups = _split(np.flatnonzero(design.free & working.all(axis=0)), _FIRST_GROUPS)
    candidates: list[int] = []
    while groups:
        probes = [design.probe(~mask_of(group, n)) for group in groups]
        if lacking := measurements.lacking(probes):
            return Screening(lacking=lacking)
        broken = [group for group, probe in zip(groups, probes, strict=True) if not works(probe)]
        candidates += [int(group[0]) for group in broken if len(group) == 1]
        groups = [half for group in broken if len(group) > 1 for half in _split(group, 2)]

    held = mask_of(candidates, n)
    contrasts = {item: _contrasts(item, held, design) for item in sorted(candidates)}
    requests = [x for listed in contrasts.values() for contrast in listed for x in contrast]
    if lacking := measurements.lacking(requests):
        return Screening(lacking=lacking)

    def is_repaired(contrast: Contrast) -> bool:
        if math.isnan(measurements.mean(contrast.without_item)):
            return not math.isnan(measurements.mean(contrast.with_item))
        return works(contrast.with_item)

    needed = {}
    for item, listed in contrasts.items():
        if not listed or any(works(x.without_item) for x in listed):
            continue
        if np.mean([is_repaired(x) for x in listed]) >= _LEAST_SHARE_WORKING:
            needed[item] = listed
    return Screening(needed)


def _collapse_threshold(whole: float, pilot: list[float]) -> float:
    """A value at or below this has collapsed. In a short pilot, only a failure counts."""
    values = [value for value in pilot if not math.isnan(value)]
    if len(pilot) < PILOT_CALLS or not values:
        return -math.inf
    fall = whole - float(np.quantile(values, 0.25))
    if fall <= 0:
        return -math.inf
    return whole - max(_LEAST_LOSS * abs(whole), _LEAST_FALL * fall)


def _split(items: Indices, parts: int) -> list[Indices]:
    return [part for part in np.array_split(items, parts) if len(part)]


def _contrasts(item: int, held: Mask, design: Design) -> list[Contrast]:
    """From the pilot's sets that lack the item. Without cases, many are paid for already."""
    halves = decode([request.key for request in design.pilot()], len(held))
    contrasts = []
    for number, half in enumerate(halves[~halves[:, item]]):
        with_item = half | held
        without_item = with_item & ~mask_of([item], len(held))
        cases = design.some_cases(number, _CASES_IN_CONTRAST)
        contrasts.append(
            Contrast(Request(key_of(with_item), cases), Request(key_of(without_item), cases))
        )
    return list(dict.fromkeys(contrasts))[:_CONTRASTS]
