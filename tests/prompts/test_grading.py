import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyset.prompts.grading import Grader


@pytest.mark.parametrize(
    ("grade", "reply", "expected", "is_right"),
    [
        ("exact", ' **"Paris".**\n', "paris", True),
        ("exact", "Paris, France", "paris", False),
        ("exact", "5", "-5", False),
        ("exact", "C", "C++", False),
        ("exact", "True", True, True),
        ("exact", "7", 7, True),
        ("exact", "NYC", ["New York", "NYC"], True),
        ("contains", "It is in new  York, I think.", "New York", True),
        ("contains", "subjective", "objective", False),
        ("contains", "nothing", "no", False),
        ("contains", "About 3.5 metres", "5", False),
        ("contains", "About 5.3 metres", "5", False),
        ("contains", "It is -5.", "5", False),
        ("contains", "It is 5.", "5", True),
        ("contains", "答案是北京市", "北京", True),
        ("contains", "a (b) c", "(b)", True),
        ("number", "3 boxes cost $1,250.00.", "1250", True),
        ("number", "18", "9 * 2 = 18\n#### 18", True),
        ("number", "It lost -$5", "-5", True),
        ("number", "pages 10-12", "12", True),
        ("number", "1/2", "0.5", True),
        ("number", ".5", "0.5", True),
        ("number", "0.33", "0.3333", False),
        ("number", "10000001", "10000000", False),
        ("number", "none", "0", False),
        ("regex", "It was in 1969.", r"\b19[67]\d\b", True),
        ("regex", "It was in 1959.", r"\b19[67]\d\b", False),
    ],
)
def test_a_reply_is_graded(grade, reply, expected, is_right):
    assert Grader(grade)(reply, expected) == is_right


def test_a_pattern_finds_the_last_answer_in_the_reply_and_in_what_is_expected():
    grader = Grader("regex", r"Answer: (\w+)")
    assert grader("Answer: A. No, Answer: B", "b") == 1
    assert grader("Answer: A. No, Answer: B", "a") == 0
    assert grader("Answer: B", "Since x is even. Answer: B") == 1
    assert grader("B", "B") == 0


@given(st.text().filter(str.strip))
def test_the_expected_answer_itself_is_right(text):
    assert Grader("exact")(text, text) == Grader("contains")(f"So: {text} is it", text) == 1


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_number_is_read_back(number):
    assert Grader("number")(f"I make it {number!r}.", number) == 1


def test_mistakes_are_found_before_anything_is_paid_for():
    with pytest.raises(ValueError, match="'many' holds no number"):
        Grader("number").check(["3", "many"])
    with pytest.raises(ValueError, match="not a regular expression"):
        Grader("regex").check(["(open"])
    with pytest.raises(ValueError, match="needs grade"):
        Grader("exact", "x")


def test_a_grader_that_breaks_is_named_with_its_reply():
    with pytest.raises(ValueError, match=r"raised ValueError .* on the reply 'abc'"):
        Grader(lambda reply, expected: int(reply))("abc", "1")
    with pytest.raises(ValueError, match="returned None"):
        Grader(lambda reply, expected: None)("abc", "1")
