"""How examples are searched for, by `ShotsJob` and by the optimizer for DSPy."""

from collections.abc import Sequence
from typing import Any

from steadyset.solvers import SurrogateSearch
from steadyset.solvers.default.settings import Settings


def method_for(baseline: Sequence[Any]) -> SurrogateSearch:
    """A prompt in use stays unless it is clearly beaten. One without examples has no such claim."""
    return SurrogateSearch(settings=Settings(favours_baseline=bool(baseline)))


def cases_ahead(concurrency: int) -> int:
    """Enough to fill the places while a batch ends. More would leave the search behind its data."""
    return 4 * (concurrency - 1)
