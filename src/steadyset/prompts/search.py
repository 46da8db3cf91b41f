"""How examples are searched for, by `ShotsJob` and by the optimizer for DSPy."""

from collections.abc import Hashable, Sequence

from steadyset.models.passes import NO_CLASS
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.race.method import Race


def method_for(
    has_examples_in_use: bool, shown: Sequence[Hashable], strata: Sequence[Hashable] | None
) -> Race:
    """A prompt in use stays unless it is clearly beaten. One without examples has no such claim.

    `shown` is the class of each item's answer, and `strata` that of each case. A class that no
    case has still counts as one: its examples draw the model's answers away from the others.

    Examples
    --------
    >>> method_for(False, ["b", "c", None, "a"], ["a", "b", "a"]).item_classes
    (1, 2, -1, 0)
    """
    settings = Settings(favours_baseline=has_examples_in_use)
    if strata is None:
        return Race(settings=settings)
    labels = dict.fromkeys([*strata, *(label for label in shown if label is not None)])
    numbers = {label: number for number, label in enumerate(labels)}
    classes = tuple(NO_CLASS if label is None else numbers[label] for label in shown)
    return Race(settings=settings, item_classes=classes)


def cases_ahead(concurrency: int) -> int:
    """Enough to fill the places while a batch ends. More would leave the search behind its data."""
    return 4 * (concurrency - 1)
