import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from steadyset.prompts.parts import UNITS, Document

RULES = """\
---
name: agent
---
# Rules

You are careful.
Never guess.

- Run the tests.
  - All of them.
- Use this:
  ```sh
  make test

  # not a heading
  ```

## Style

A sentence that is long enough to be wrapped by an editor goes on in
London, on its next line.

Format it so:

~~~
- not a rule

nor this
~~~

<output>
1. Reply in JSON.
</output>

# Speak French
"""


def lines_of(text, by):
    return [part.lines for part in Document(text, by).parts]


def test_each_unit_gives_its_parts():
    assert lines_of(RULES, "rules") == ["6", "7", "9-10", "11-16", "20-21", "23-29", "32", "35"]
    assert lines_of(RULES, "paragraphs") == ["6-7", "9-16", "20-21", "23-29", "32", "35"]
    assert lines_of(RULES, "sections") == ["4-16", "18-29", "32", "35"]


def test_plain_lines_are_rules():
    assert lines_of("be brief\nuse tabs\nno jokes", "rules") == ["1", "2", "3"]
    assert lines_of("Be brief\r\nUse tabs\r\n", "rules") == ["1", "2"]


def test_a_heading_goes_with_its_last_part_and_tags_stay():
    assert Document(RULES, "rules").text_with([1, 2]) == (
        "---\nname: agent\n---\n# Rules\n\nNever guess.\n\n- Run the tests.\n  - All of them.\n\n"
        "<output>\n</output>\n"
    )


def test_dropping_a_last_rule_does_not_join_its_list_to_the_next_paragraph():
    assert Document("- a\n- b\n\nText.\n", "rules").text_with([0, 2]) == "- a\n\nText.\n"


LINES = ["", "", " ", "# H", "## H2", "===", "---", "- rule", "  - under", "1. rule", "Text."]
LINES += ["text", "So:", "```", "  ```", "~~~", "    code", "> quote", "| a | b |", "|---|---|"]
LINES += ["<tag>", "</tag>", "[a]: b", "\x0c", "é\u2028{x}", "\t- tab", "-", "\xa0"]
texts = st.builds(
    lambda mark, lines, ending, last: mark + ending.join(lines) + (ending if last else ""),
    st.sampled_from(["", "\ufeff"]),
    st.lists(st.sampled_from(LINES), max_size=14),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)


@settings(max_examples=150)
@given(texts, st.sampled_from(UNITS), st.randoms())
def test_parts_are_kept_byte_for_byte(text, by, random):
    document = Document(text, by)
    everything = range(len(document.parts))
    assert document.text_with(everything) == text
    kept = [at for at in everything if random.random() < 0.5]
    rest = document.text_with(kept)
    for at in kept:
        rest = rest[rest.index(document.parts[at].text) + len(document.parts[at].text) :]


@settings(max_examples=150)
@given(texts, st.sampled_from(UNITS))
def test_no_code_block_is_cut(text, by):
    parts = Document(text, by).parts
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    lines = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    for token in parser.parse("\n".join(lines)) if "tag>" not in text else ():
        if token.type in ("fence", "code_block"):
            filled = [at + 1 for at in range(*token.map) if lines[at].strip()]
            assert not filled or any(
                part.first_line <= filled[0] and filled[-1] <= part.last_line for part in parts
            )


def test_the_words_that_introduce_a_list_stay_while_one_of_its_items_does():
    document = Document("Be brief.\nNever:\n- push\n- delete\n\nSee [a].\n\n[a]: url\n", "rules")
    assert [part.lines for part in document.parts] == ["1", "3", "4", "6"]
    assert document.text_with([2]) == "Never:\n- delete\n\n[a]: url\n"
    assert document.text_with([0, 3]) == "Be brief.\n\nSee [a].\n\n[a]: url\n"


def test_a_comment_is_never_left_open():
    assert (
        Document("A.\n\n<!-- one\n\ntwo -->\n\nB.\n", "rules").text_with([])
        == "<!-- one\n\ntwo -->\n"
    )


def test_a_tag_within_a_code_block_stays_in_it():
    assert lines_of("```xml\n<a>\n\n</a>\n```\n\nText.\n", "rules") == ["1-5", "7"]


def test_an_unknown_unit_is_refused():
    with pytest.raises(ValueError, match="'rules', 'paragraphs', 'sections'"):
        Document(RULES, "words")
