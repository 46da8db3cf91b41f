"""The race as a run's `method`, and its settings."""

from dataclasses import dataclass, field
from typing import Any, Self

from steadyset.models.passes import PassBeliefs
from steadyset.solvers.default import SurrogateSearch
from steadyset.solvers.default.settings import Settings


@dataclass(frozen=True)
class RaceSettings:
    """A share is of the search's case values. One set serves every task, and none is public."""

    beliefs: PassBeliefs = PassBeliefs()  # noqa: RUF009
    most_outcomes: int = 3_000  # in the model, whose time grows with their cube
    fewest_cases: int = 150  # to choose from, if there are so many...
    cases_share: float = 0.125  # ...or this share, so that several sets meet each case

    random_share: float = 0.12  # spent on random sets before the model chooses
    closing_share: float = 0.4  # at the end, only for sets that have been tried...
    closing_passes: float = 3.0  # ...but no more than this many passes over the cases
    baseline_share: float = 0.15  # for a favoured baseline, and at the end for the leader too
    least_round: int = 24  # case values between two fits
    most_rounds: int = 32
    first_cases: int = 4  # for a new set, and the fewest in any request
    growth: float = 0.3  # a request adds this share to a set's cases

    random_sets: int = 100  # new sets that the model rates in a round
    neighbours: int = 50  # more of them, one move away from...
    leaders: int = 5  # ...the best sets
    draws: int = 64  # from the posterior
    exploration_sd: float = 1.4  # of the upper bound that says which sets get more cases
    case_noise: float = 0.2  # in the choice of cases, so that like sets do not all get the same


@dataclass(frozen=True)
class Race(SurrogateSearch):
    """Tries many sets on a few cases each, and gives more cases to those that may be the best.

    It needs cases whose values are 0 or 1, and takes their strata for classes. The default method
    takes over, with all that is known, at any other value or when the race's model is full.

    Attributes
    ----------
    item_classes
        For each item, the class whose answer it shows, or `NO_CLASS`. The strata have the first
        numbers, in the order in which the cases first have them. Empty if no item has a class.
    """

    item_classes: tuple[int, ...] = field(default=(), kw_only=True, repr=False)
    race_settings: RaceSettings = field(default=RaceSettings(), kw_only=True, repr=False)

    def record(self) -> dict[str, Any]:
        """What a journal needs, to read the values as the race did."""
        favours_baseline = self.settings.favours_baseline
        return {"item_classes": list(self.item_classes), "favours_baseline": favours_baseline}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        settings = Settings(favours_baseline=record["favours_baseline"])
        return cls(settings=settings, item_classes=tuple(record["item_classes"]))
