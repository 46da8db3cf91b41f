"""What the estimates need to know of a problem."""

from typing import Protocol

from steadyset._sets import Mask
from steadyset.constraints import FeasibleSets
from steadyset.objectives import Objective


class Subject(Protocol):
    @property
    def objective(self) -> Objective | None: ...
    @property
    def feasible(self) -> FeasibleSets: ...
    @property
    def include(self) -> Mask: ...
    @property
    def noisy(self) -> bool: ...
    @property
    def baseline(self) -> Mask | None: ...
    @property
    def tolerance(self) -> float | None: ...
