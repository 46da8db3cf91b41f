import numpy as np
import pytest

from steadyset.readers import numbers

NUMBERS = {"7": 7, "+2": 2, "-3": -3, "\u22124": -4, ".5": 0.5, "1 000": 1000, "9e2": 900}


@pytest.mark.parametrize("decimal", ".,")
def test_numbers_gaps_and_words_are_told_apart_in_one_column(decimal):
    gaps = [case(word) for word in sorted(numbers.MISSING) for case in (str, str.upper)]
    words = ["row 1", "north", "5th", "été", "1_0"]
    written = [cell.replace(".", decimal) for cell in NUMBERS]
    values, unreadable = numbers.parse([*words, *written, *gaps], decimal)
    assert unreadable == list(range(len(words)))
    expected = [np.nan] * len(words) + list(NUMBERS.values()) + [np.nan] * len(gaps)
    np.testing.assert_array_equal(values, expected)
