"""Numbers for people."""

import math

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
    half = interval[1] / 2 - interval[0] / 2 if interval else 0
    if not (half > 0 and all(map(math.isfinite, numbers))):
        return [plain_number(x, _MOST_DIGITS if interval else 4, sign) for x in numbers]
    places, largest = 1 - math.floor(math.log10(half)), max(map(abs, numbers))
    if 1e-4 <= largest < _LARGEST_IN_FULL:
        rounded = [round(x, places) + 0.0 for x in numbers]
        if value == round(value):  # a count that was measured
            rounded[0] = value + 0.0
        return [f"{x:{sign}.{max(places, 0)}f}" for x in rounded]
    return [f"{x:{sign}.{math.floor(math.log10(largest)) + places}e}" for x in numbers]
