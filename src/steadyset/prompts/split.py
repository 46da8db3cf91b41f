"""Divides labelled rows into candidate examples, cases for the search, and hidden cases."""

from collections import Counter
from collections.abc import Hashable, Sequence

from numpy.random import Generator

from steadyset.evaluation.cases import Cases

FEWEST_CASES = 8

_USUAL_CANDIDATES = 30
_CANDIDATES_FOR_EACH_PLACE = 4
_MOST_HIDDEN = 400
_SHARE_HIDDEN = 0.25  # at least
_ROWS_FOR_EACH_CLASS = 4  # on average, at least
_MOST_CLASSES = 200


def classes_of(labels: Sequence[Hashable]) -> list[int] | None:
    """A number for each label's class; None if the labels are too varied to be classes."""
    numbers = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    if not 2 <= len(numbers) <= min(_MOST_CLASSES, len(labels) / _ROWS_FOR_EACH_CLASS):
        return None
    return [numbers[label] for label in labels]


def usual_candidates(k: int) -> int:
    """More would leave a usual budget too few tries of each."""
    return max(_USUAL_CANDIDATES, _CANDIDATES_FOR_EACH_PLACE * k)


def draw_candidates(
    positions: Sequence[int], count: int, classes: Sequence[int] | None, rng: Generator
) -> list[int]:
    """Up to `count` of the rows, in a random order, with the classes as equal as can be."""
    order = rng.permutation(positions).tolist()
    if classes is not None:
        drawn: Counter[int] = Counter()
        ranks = {}
        for at in order:
            ranks[at] = drawn[classes[at]]
            drawn[classes[at]] += 1
        order.sort(key=ranks.__getitem__)
    return [int(at) for at in rng.permutation(order[:count])]


def draw_cases(
    positions: Sequence[int], most_searched: int, classes: Sequence[int] | None, rng: Generator
) -> tuple[list[int], Cases]:
    """Some of the rows, and the same as `Cases`. Both parts have the classes in proportion.

    The search gets few enough that sets meet the same cases, which makes them easier to compare.
    The rest are of more use hidden, where they narrow the final interval.
    """
    order = rng.permutation(positions).tolist()
    if classes is not None:
        order.sort(key=classes.__getitem__)
    searched = min(most_searched, len(order) - round(_SHARE_HIDDEN * len(order)))
    hidden = min(len(order) - searched, max(_MOST_HIDDEN, searched // 3))
    chosen = [order[at] for at in _evenly_spaced(searched + hidden, len(order), rng)]
    strata = None if classes is None else [classes[at] for at in chosen]
    hold_out = _evenly_spaced(hidden, len(chosen), rng)
    return chosen, Cases(chosen, hold_out=hold_out, strata=strata)


def hidden_count(cases: Cases) -> int:
    assert isinstance(cases.hold_out, list)
    return len(cases.hold_out)


def _evenly_spaced(count: int, among: int, rng: Generator) -> list[int]:
    start = int(rng.integers(among))
    return [(start + at * among) // count for at in range(count)]
