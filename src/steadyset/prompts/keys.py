"""Keeps a key out of text that is saved or shown."""

_SHORTEST_SECRET = 8  # characters. A shorter key is a placeholder, and may be a common word.


def without_key(text: str, key: str) -> str:
    return text.replace(key, "[key]") if len(key) >= _SHORTEST_SECRET else text
