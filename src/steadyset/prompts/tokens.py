"""Estimates a text's tokens. An endpoint does not say which tokenizer it has."""

import math
import re

Messages = list[dict[str, str]]

_FOR_A_MESSAGE = 4  # tokens of a chat template, around the text
_LETTERS_A_TOKEN = 8  # a common word is one token, and a long one is several
_DIGITS_A_TOKEN = 2
_SIGNS_A_TOKEN = 2
_BYTES_A_TOKEN = 3  # beyond ASCII
_PIECES = re.compile(
    r"(?P<letters>[A-Za-z]+)|(?P<digits>[0-9]+)|(?P<signs>[!-/:-@\[-`{-~]+)|(?P<lines>\n+)"
    r"|(?P<other>[^\x00-\x7f]+)"
)
_BYTES_A_TOKEN_IN = {
    "letters": _LETTERS_A_TOKEN,
    "digits": _DIGITS_A_TOKEN,
    "signs": _SIGNS_A_TOKEN,
    "lines": 2,
    "other": _BYTES_A_TOKEN,
}


def tokens_in(text: str) -> int:
    """
    Examples
    --------
    >>> tokens_in("Answer in one word.")
    5
    """
    return sum(
        math.ceil(len(piece[0].encode(errors="replace")) / _BYTES_A_TOKEN_IN[piece.lastgroup or ""])
        for piece in _PIECES.finditer(text)
    )


def tokens_of_messages(messages: Messages) -> int:
    return sum(_FOR_A_MESSAGE + tokens_in(message["content"]) for message in messages)
