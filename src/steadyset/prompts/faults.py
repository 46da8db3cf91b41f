"""What an endpoint's error means for the run."""

import email.utils
import math
import re
import time
from collections.abc import Mapping
from datetime import UTC
from enum import Enum, auto

REFUSED = "refused"
EMPTY = "empty reply"
CUT_OFF = "reply cut off"
TOO_LONG = "prompt over the context length"
REJECTED = "request rejected"
SERVER_ERROR = "server error"


class Fault(Enum):
    BUSY = auto()  # every request waits
    PASSING = auto()  # this request is sent again
    TOO_LONG = auto()
    FILTERED = auto()
    OTHER_LIMIT_NAME = auto()
    BAD_KEY = auto()
    NO_CREDIT = auto()
    NOT_FOUND = auto()
    REJECTED = auto()


# Servers agree on neither the status nor the wording, so these are matched in the whole body.
_TOO_LONG = re.compile(
    r"context[ _](length|window|size)|maximum (context|model length)|too many (input )?tokens"
    r"|(prompt|input|request) (is )?too (long|large)|exceeds the maximum number of tokens",
    re.IGNORECASE,
)
_FILTERED = re.compile(r"content[ _](filter|policy|management policy)", re.IGNORECASE)
_NO_CREDIT = re.compile(r"insufficient_quota|credit balance", re.IGNORECASE)
_UNKNOWN_MODEL = re.compile(
    r"model_not_found|(unknown|invalid) model|model.{0,120}(does not exist|not found)"
    r"|not a valid model identifier|server is pinned to",
    re.IGNORECASE,
)


def fault_of(status: int, body: str) -> Fault:
    if status == 402 or _NO_CREDIT.search(body):
        return Fault.NO_CREDIT
    if status == 429:
        return Fault.BUSY
    if status == 413 or _TOO_LONG.search(body):
        return Fault.TOO_LONG
    if status < 500 and _FILTERED.search(body):
        return Fault.FILTERED
    if status in (404, 405) or _UNKNOWN_MODEL.search(body):
        return Fault.NOT_FOUND
    if status in (401, 403):
        return Fault.BAD_KEY
    if status in (408, 409) or status >= 500:
        return Fault.PASSING
    if "max_tokens" in body and "max_completion_tokens" in body:
        return Fault.OTHER_LIMIT_NAME
    return Fault.REJECTED


def retry_after(headers: Mapping[str, str]) -> float | None:
    """The seconds that the server asks for. `Retry-After` gives them as a number or as a date.

    Examples
    --------
    >>> retry_after({"retry-after": "7"}), retry_after({"retry-after": "soon"})
    (7.0, None)
    """
    if (milliseconds := _seconds(headers.get("retry-after-ms", ""))) is not None:
        return milliseconds / 1_000
    given = headers.get("retry-after", "")
    if (seconds := _seconds(given)) is not None:
        return seconds
    try:
        date = email.utils.parsedate_to_datetime(given)
    except ValueError:
        return None
    return max(0.0, date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time())


def _seconds(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if 0 <= number < math.inf else None
