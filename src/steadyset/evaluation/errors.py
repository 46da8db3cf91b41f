"""The error that a failing score ends a run with."""

from typing import NoReturn

from steadyset._keys import members_of
from steadyset.evaluation.observations import Observations
from steadyset.evaluation.outcomes import Failure
from steadyset.results.history import History
from steadyset.results.items import listed

FAILURES_BEFORE_GIVING_UP = 20  # at the start of a run


class ScoreError(ValueError):
    """The score raised, or returned something other than a finite number.

    Attributes
    ----------
    items
        The set on which it failed.
    history
        Every evaluation made so far, as ``(items, value)`` pairs.

    Examples
    --------
    >>> import steadyset as ss
    >>> try:
    ...     ss.maximize(lambda items: 1 / (2 - len(items)), 30, method="greedy")
    ... except ss.ScoreError as error:
    ...     print(error.items, len(error.history))
    [0, 1] 31
    """

    def __init__(self, message: str, items: list[object], history: History) -> None:
        super().__init__(message)
        self.items, self.history = items, history

    def __reduce__(self) -> tuple[object, ...]:
        return ScoreError, (str(self), self.items, self.history)


def raise_score_error(
    opening: str, key: bytes, failure: Failure, observations: Observations, advice: str = ""
) -> NoReturn:
    items = [observations.items[at] for at in members_of(key, observations.n)]
    shown = listed(items, observations.items, 30)
    message = f"{opening} on the set {shown}: {failure.message.rstrip('.')}. {advice}".rstrip()
    error = ScoreError(message, items, observations.history())
    if failure.cause is None and failure.trace:
        error.add_note(failure.trace)
    raise error from failure.cause


def insist_on_a_value(observations: Observations, least: int = 1) -> None:
    """Raise if there have been `least` evaluations or more, and every one of them failed."""
    failures = observations.failures
    if len(failures) >= least and not observations.has_a_value:
        key, failure = next(iter(failures.items()))
        opening = f"All {len(failures)} evaluations failed, the first"
        raise_score_error(opening, key, failure, observations)
