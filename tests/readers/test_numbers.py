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


def test_a_point_groups_thousands_where_the_comma_is_the_decimal_mark():
    assert numbers.parse(["1.500", "2,5"], ",")[0].tolist() == [1500, 2.5]


def test_labels_with_leading_zeros_stay_text():
    assert numbers.as_labels(["007", "7"]) == ["007", "7"]
    assert numbers.as_labels(["0", "-7"]) == [0, -7]
