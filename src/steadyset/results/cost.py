"""What a run has cost, in words."""

from typing import Protocol


class Costed(Protocol):
    """A result of any kind."""

    @property
    def evaluations(self) -> int: ...
    @property
    def case_evaluations(self) -> int | None: ...
    @property
    def calls(self) -> int | None: ...
    @property
    def score_seconds(self) -> float | None: ...


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun.

    Examples
    --------
    >>> counted(1, "call"), counted(16050, "pass", "passes")
    ('1 call', '16,050 passes')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    """In at most two units.

    Examples
    --------
    >>> [duration(seconds) for seconds in (4.2, 59.7, 200, 7300, 200_000)]
    ['4 s', '1 min', '3 min 20 s', '2 h 2 min', '55 h 33 min']
    """
    whole = round(seconds)
    if whole < 60:
        return f"{whole} s"
    if whole < 3600:
        (large, small), units = divmod(whole, 60), ("min", "s")
    else:
        (large, small), units = divmod(round(seconds / 60), 60), ("h", "min")
    return f"{large:,} {units[0]}" + (f" {small} {units[1]}" if small else "")


def cost_text(result: Costed, about_sets: str = "") -> str:
    """`about_sets` follows the count of evaluations."""
    if result.case_evaluations is None:
        text = counted(result.evaluations, "evaluation") + about_sets
    else:
        passes = counted(result.evaluations, "pass", "passes")
        text = f"{counted(result.case_evaluations, 'case evaluation')} ({passes}){about_sets}"
        if result.calls:
            text += f", in {counted(result.calls, 'batch', 'batches')}"
    if result.score_seconds is None:
        return text
    if result.score_seconds < 1:
        return f"{text}; the score ran for under a second"
    return f"{text}; the score ran for {duration(result.score_seconds)} in all"
