"""Whether a reply is right."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

from steadyset._checks import one_of
from steadyset.prompts.rows import accepted_texts

Grade = str | Callable[[str, Any], float]
GRADES = ("exact", "contains", "number", "regex")

_AROUND = " \"'`*“”‘’«»"  # noqa: RUF001
_AT_THE_END = ".!?,;:。"
_NUMBER = re.compile(
    r"(?:(?<!\w)-[$€£]?)?(?:\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+(?:\.\d+)?|(?<![\w.])\.\d+)"
    r"(?:e[-+]?\d+)?",
    re.IGNORECASE,
)
_FRACTION = re.compile(rf"({_NUMBER.pattern})(?:/([1-9]\d*))?", re.IGNORECASE)
_SAME_NUMBER = 1e-6  # relative to its size
_WRITTEN_WITHOUT_SPACES = r"\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff"
_IN_A_WORD = rf"[^\W{_WRITTEN_WITHOUT_SPACES}]"


def normalized(text: str) -> str:
    """Without case, extra space, surrounding quotes or emphasis, or closing punctuation.

    Examples
    --------
    >>> normalized(' **"New  York".** '), normalized("-5"), normalized("C++"), normalized("?")
    ('new york', '-5', 'c++', '?')
    """
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return text.lstrip(_AROUND).rstrip(_AROUND + _AT_THE_END) or text


def last_number(text: str) -> float | None:
    """
    Examples
    --------
    >>> last_number("3 boxes cost $1,250.50."), last_number("10-4 is 6, less 8 is -2")
    (1250.5, -2.0)
    """
    found = _FRACTION.findall(text.replace("\N{MINUS SIGN}", "-"))
    if not found:
        return None
    number, divisor = found[-1]
    return float(re.sub("[,$€£]", "", number)) / float(divisor or 1)


class Grader:
    """A number for a reply: 1 or 0, or whatever the user's own function returns."""

    def __init__(self, grade: Grade, pattern: str | None = None) -> None:
        if not callable(grade):
            one_of("grade (or a function of the reply and the expected answer)", grade, GRADES)
        if pattern is not None and grade != "regex":
            raise ValueError('A pattern needs grade="regex" (--grade regex).')
        self.grade, self._pattern = grade, None if pattern is None else _compiled(pattern)

    @property
    def name(self) -> str:
        """By which a journal knows it. A function may be mended, and keeps its name."""
        if callable(self.grade):
            return getattr(self.grade, "__name__", type(self.grade).__name__)
        return self.grade if self._pattern is None else f"regex {self._pattern.pattern}"

    @property
    def expects_patterns(self) -> bool:
        return self.grade == "regex" and self._pattern is None

    def check(self, expected_answers: Iterable[Any]) -> None:
        """Before anything is paid for."""
        for text in (text for expected in expected_answers for text in accepted_texts(expected)):
            if self.grade == "number" and last_number(text) is None:
                raise ValueError(
                    f"The expected answer {text[:80]!r} holds no number. Mend that row, or choose "
                    "another way to grade."
                )
            if self.expects_patterns:
                _compiled(text)

    def __call__(self, reply: str, expected: Any) -> float:
        if callable(self.grade):
            return self._by_function(self.grade, reply, expected)
        return float(any(self._is_right(reply, text) for text in accepted_texts(expected)))

    def _is_right(self, reply: str, expected: str) -> bool:
        if self.grade == "contains":
            return _contains(normalized(reply), normalized(expected))
        if self.grade == "number":
            given, wanted = last_number(reply), last_number(expected)
            if given is None or wanted is None:
                return False
            are_whole = given.is_integer() and wanted.is_integer()
            return math.isclose(given, wanted, rel_tol=0 if are_whole else _SAME_NUMBER)
        if self.expects_patterns:
            return re.search(expected, reply) is not None
        if self._pattern is not None:
            if (found := self._extracted(reply)) is None:
                return False
            return normalized(found) == normalized(self._extracted(expected) or expected)
        return normalized(reply) == normalized(expected)

    def _extracted(self, text: str) -> str | None:
        """The first group that took part in the last match, or else all of that match."""
        assert self._pattern is not None
        if not (matches := list(self._pattern.finditer(text))):
            return None
        return next((x for x in matches[-1].groups() if x is not None), matches[-1][0])

    def _by_function(self, function: Callable[..., Any], reply: str, expected: Any) -> float:
        where = f"on the reply {reply[:80]!r}, where {repr(expected)[:80]} was expected"
        try:
            returned = function(reply, expected)
        except Exception as error:
            raise ValueError(
                f"The grader {self.name} raised {type(error).__name__} ({error}) {where}. Mend it."
            ) from error
        if not hasattr(returned, "__float__") or not math.isfinite(float(returned)):
            raise ValueError(
                f"The grader {self.name} returned {repr(returned)[:80]} {where}. Return a number, "
                "True or False."
            )
        return float(returned)


def _contains(reply: str, expected: str) -> bool:
    """As whole words and whole numbers: "subjective" lacks "objective", and "3.5" lacks "5"."""
    before = rf"(?<!{_IN_A_WORD})" if re.match(_IN_A_WORD, expected) else ""
    after = rf"(?!{_IN_A_WORD})" if re.match(_IN_A_WORD, expected[-1:]) else ""
    if expected[:1].isdigit():
        before += r"(?<!\d[.,])(?<!^-)(?<!\W-)"
    if expected[-1:].isdigit():
        after += r"(?![.,]\d)"
    return re.search(before + re.escape(expected) + after, reply) is not None


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except re.error as error:
        raise ValueError(f"{pattern[:80]!r} is not a regular expression: {error}.") from None
