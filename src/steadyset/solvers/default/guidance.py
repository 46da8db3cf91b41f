"""What the user knows or wants, beyond the score and the constraint."""

from dataclasses import dataclass

from steadyset._sets import Mask, Values


@dataclass(frozen=True, eq=False)
class Guidance:
    """Each is the option of `maximize` by that name."""

    prior: Values | None = None
    features: Values | None = None
    baseline: Mask | None = None
    tolerance: float | None = None
