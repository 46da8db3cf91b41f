"""How far a run has come, in words."""

from typing import NamedTuple

from steadyset.results.cost import duration


class Status(NamedTuple):
    """`spent`, `limit` and `failed` count evaluations or, with cases, case evaluations."""

    seconds: float
    spent: int
    limit: int | None  # None if only the time, or nothing, limits the run
    has_cases: bool
    failed: int
    seconds_left: float | None
    share_done: float | None
    answer: str  # a few words on it, or none yet
    has_ended: bool = False

    def words(self) -> str:
        """All but the time so far."""
        unit = "case evaluations" if self.has_cases else "evaluations"
        of_limit = "" if self.limit is None else f" of {self.limit:,}"
        parts = [f"{self.spent:,}{of_limit} {unit}"]
        if self.has_ended:
            parts.append("ended")
        elif self.seconds_left is not None and self.seconds_left < 1:
            parts.append("nearly done")
        elif self.seconds_left is not None:
            parts.append(f"about {duration(self.seconds_left)} left")
        if self.answer:
            parts.append(self.answer)
        if self.failed:
            parts.append(f"{self.failed:,} failed")
        return ", ".join(parts)

    def line(self) -> str:
        """For a log.

        Examples
        --------
        >>> Status(80, 104, 200, False, 2, 74, 0.52, "").line()
        '1 min 20 s: 104 of 200 evaluations, about 1 min 14 s left, 2 failed'
        """
        return f"{duration(self.seconds)}: {self.words()}"
