"""A change in value, said as higher or lower, so that no reader has to work out its sign."""

from steadyset.results.digits import with_earned_digits


def change_in_words(value: float, interval: tuple[float, float] | None) -> tuple[str, str]:
    """The change, and its interval, which is empty if there is none.

    Examples
    --------
    >>> change_in_words(-1.7, (-3.7, 0.2))
    ('1.7 lower', '3.7 lower to 0.2 higher')
    >>> change_in_words(-1.7, (-2.9, -0.5))
    ('1.7 lower', '0.5 to 2.9 lower')
    """
    size, *ends = (text.lstrip("-") for text in with_earned_digits(value, interval))
    change = "No change" if value == 0 else f"{size} {'lower' if value < 0 else 'higher'}"
    if interval is None:
        return change, ""
    if interval[0] >= 0:
        return change, f"{ends[0]} to {ends[1]} higher"
    if interval[1] <= 0:
        return change, f"{ends[1]} to {ends[0]} lower"
    return change, f"{ends[0]} lower to {ends[1]} higher"
