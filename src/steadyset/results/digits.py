"""Numbers for people."""

import math
from collections.abc import Sequence

_MOST_DIGITS = 7
_LARGEST_IN_FULL = 1e15  # a float holds every whole number below this


def plain_number(value: float, digits: int = _MOST_DIGITS, sign: str = "") -> str:
    """To this many digits, but a large number in full: it may be a count.

    Examples
    --------
    >>> plain_number(16051.0, 4), plain_number(0.123456, 4), plain_number(2e-9, 4, "+")
    ('16051', '0.1235', '+2e-09')
    """
    if 10 ** (digits - 1) <= abs(value) < _LARGEST_IN_FULL:
        return f"{value:{sign}.0f}"
    return f"{value:{sign}.{digits}g}"


def with_earned_digits(
    value: float, interval: tuple[float, float] | None, sign: str = ""
) -> list[str]:
    """The value and the interval's ends, down to the second digit of the interval's half width.

    Examples
    --------
    >>> with_earned_digits(0.812345, (0.7831, 0.8402))
    ['0.812', '0.783', '0.840']
    >>> with_earned_digits(51234.5, (48012.0, 54490.0))
    ['51200', '48000', '54500']
    >>> with_earned_digits(1432.0, (1310.0, 1575.5))
    ['1432', '1310', '1580']
    """
    numbers = [value, *(interval or ())]
    places, largest = _earned_places(value, interval), max(map(abs, numbers))
    if places is None:
        return [plain_number(x, _MOST_DIGITS if interval else 4, sign) for x in numbers]
    if 1e-4 <= largest < _LARGEST_IN_FULL:
        return _to_places(numbers, places, sign)
    return [f"{x:{sign}.{math.floor(math.log10(largest)) + places}e}" for x in numbers]


def with_shared_decimals(
    rows: Sequence[tuple[float, tuple[float, float] | None]], sign: str = ""
) -> list[list[str]]:
    """As `with_earned_digits`, for a column. Rows of like size get the same number of decimals.

    A row with a spread gains at most one. A row without one follows the others, unless that would
    leave it fewer than two digits of its own, or give it too many.

    Examples
    --------
    >>> with_shared_decimals([(0.3, (0.17, 0.44)), (-0.265, (-0.35, -0.18)), (90.2, (70, 110))])
    [['0.300', '0.170', '0.440'], ['-0.265', '-0.350', '-0.180'], ['90', '70', '110']]
    >>> with_shared_decimals([(0.3, None), (-0.265, None), (1234.0, None)])
    [['0.300'], ['-0.265'], ['1234']]
    """
    texts = [with_earned_digits(value, interval, sign) for value, interval in rows]
    own = {
        at: len(text[0].partition(".")[2])
        for at, text in enumerate(texts)
        if "e" not in text[0] and math.isfinite(rows[at][0])
    }
    with_spread = {at for at in own if _earned_places(*rows[at]) is not None}
    shared: dict[int, int] = {}  # by a row's own number of decimals
    for places in sorted({own[at] for at in with_spread}, reverse=True):
        shared[places] = places + 1 if shared.get(places + 1) == places + 1 else places
    most = max(shared or own.values(), default=0)
    for at, places in own.items():
        value, interval = rows[at]
        if at in with_spread:
            wanted = shared[places]
        elif most < places:
            wanted = most if abs(value) >= 10 ** (1 - most) else places
        else:
            longest = (_MOST_DIGITS if interval else 4) + 1
            wanted = most if abs(value) < 10 ** (longest - most) else places
        if wanted != places:
            texts[at] = _to_places([value, *(interval or ())], wanted, sign)
    return texts


def _earned_places(value: float, interval: tuple[float, float] | None) -> int | None:
    """After the point, or before it if negative. None without a spread."""
    half = interval[1] / 2 - interval[0] / 2 if interval else 0
    if not (0 < half < math.inf and math.isfinite(value)):
        return None
    return 1 - math.floor(math.log10(half))


def _to_places(numbers: Sequence[float], places: int, sign: str) -> list[str]:
    rounded = [round(x, places) + 0.0 for x in numbers]
    if numbers[0] == round(numbers[0]):  # a count that was measured
        rounded[0] = numbers[0] + 0.0
    return [f"{x:{sign}.{max(places, 0)}f}" for x in rounded]
