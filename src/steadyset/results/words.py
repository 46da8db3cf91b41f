"""What a job calls its items and its sets. Sentences are built from these words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from steadyset._sets import Labels
from steadyset.results.items import fields_of, listed


@dataclass(frozen=True)
class Words:
    """`item` and `set` take an s in the plural. `tokens` says what the items' counts add up to."""

    item: str = "item"
    set: str = "set"
    empty_set: str = "the empty set"
    baseline: str = "the baseline"
    keep_baseline: str = "Keep the baseline"
    tokens: str = "tokens"
    names_lines: bool = False

    def listed(self, chosen: Sequence[Any], items: Labels, most: int = 12) -> str:
        """Some of the items, within a sentence."""
        if not self.names_lines:
            return listed(chosen, items, most)
        spans = [str(item["lines"]) for item in chosen[:most]]
        names = [f"lines {span}" if "-" in span else f"line {span}" for span in spans]
        if len(chosen) > most:
            names.append(f"... ({len(chosen):,} {self.item}s)")
        return ", ".join(names)

    def name(self, item: Any, items: Labels) -> str:
        text = self.listed([item], items)
        return text if self.names_lines else text[1:-1]


PLAIN = Words()

_EXAMPLES = Words("example", "prompt", "the prompt without examples")
_PARTS = Words(
    "part",
    "prompt",
    "the prompt without parts",
    tokens="tokens in the parts alone, not counting headings",
    names_lines=True,
)
_BY_FIELDS = {("expected", "input"): _EXAMPLES, ("lines", "text", "tokens"): _PARTS}


def words_for(items: Labels, baseline: Sequence[Any] | None = None) -> Words:
    """A journal does not name its job, so that is told from the fields that all its items have.

    Examples
    --------
    >>> words_for([{"input": "Hi", "expected": "greeting"}]).item, words_for(range(3)).item
    ('example', 'item')
    """
    for fields, words in _BY_FIELDS.items():
        if all(tuple(sorted(fields_of(item) or ())) == fields for item in items):
            if baseline is not None and not baseline:
                return replace(
                    words, baseline=words.empty_set, keep_baseline=f"Use no {words.item}s"
                )
            return words
    return PLAIN
