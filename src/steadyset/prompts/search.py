"""How examples are searched for, by `ShotsJob` and by the optimizer for DSPy."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from steadyset.solvers import SurrogateSearch
from steadyset.solvers.default.settings import Settings

_ROUNDED_DOWN = 0.25  # of a place, so that classes of about equal size get equal limits


def method_for(baseline: Sequence[Any]) -> SurrogateSearch:
    """A prompt in use stays unless it is clearly beaten. One without examples has no such claim."""
    return SurrogateSearch(settings=Settings(favours_baseline=bool(baseline)))


def class_limits(k: int, of_all_rows: Sequence[int], of_baseline: Sequence[int]) -> dict[int, int]:
    """The most examples of each class: an even share of the places, or its share of the rows.

    A model leans toward the answers that it is shown most. Prompts that lean far score alike, and
    a search that strays among them learns little. The baseline is allowed as it is.

    Examples
    --------
    >>> class_limits(4, [0] * 52 + [1] * 48, []), class_limits(4, [0] * 70 + [1] * 30, [1, 1, 1])
    ({0: 2, 1: 2}, {0: 3, 1: 3})
    """
    counts, limits = Counter(of_all_rows), {}
    for label, count in counts.items():
        by_rows = math.ceil(k * count / len(of_all_rows) - _ROUNDED_DOWN)
        limits[label] = max(math.ceil(k / len(counts)), by_rows, of_baseline.count(label))
    return limits


def cases_ahead(concurrency: int) -> int:
    """Enough to fill the places while a batch ends. More would leave the search behind its data."""
    return 4 * (concurrency - 1)
