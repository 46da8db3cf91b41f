"""Splits a prompt into parts, and puts the kept ones together again."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token

from steadyset._checks import one_of

UNITS = ("rules", "paragraphs", "sections")

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")  # as Markdown counts lines
_ONLY_A_TAG = re.compile(r"</?[A-Za-z][\w.:-]*(\s[^<>]*)?>\s*")
_CODE = ("fence", "code_block")
_LISTS = ("bullet_list_open", "ordered_list_open")
_NARROWEST_WRAP = 60  # characters: a line that could have been longer was ended on purpose
BYTE_ORDER_MARK = "\ufeff"


class _Block(NamedTuple):
    """The lines from `start` up to `stop`, counted from 0."""

    start: int
    stop: int
    level: int = 0  # of a heading
    is_part: bool = True
    leads_to: int = 0  # for the words that introduce a list: the line after that list


class Part(NamedTuple):
    """Its lines are counted from 1."""

    first_line: int
    last_line: int
    text: str

    @property
    def lines(self) -> str:
        first, last = self.first_line, self.last_line
        return str(first) if first == last else f"{first}-{last}"


class Document:
    """Front matter, horizontal rules and lines that hold only a tag are no parts, and always stay.

    So do comments, and the definitions of links. A heading stays for as long as a part under it
    does, and the words that introduce a list for as long as one of its items does.
    """

    def __init__(self, text: str, by: str) -> None:
        one_of("by", by, UNITS)
        self._mark = BYTE_ORDER_MARK if text.startswith(BYTE_ORDER_MARK) else ""
        self._lines = _LINE.findall(text.removeprefix(BYTE_ORDER_MARK))
        blocks = _blocks(self._lines, by)
        self._blocks = _sections(blocks) if by == "sections" else _with_lone_headings(blocks)
        self._numbers = [at for at, block in enumerate(self._blocks) if block.is_part]
        self.parts = [
            Part(x.start + 1, x.stop, self._text(x.start, x.stop).rstrip("\r\n"))
            for x in self._blocks
            if x.is_part
        ]

    def text_with(self, parts: Collection[int]) -> str:
        """With all of the parts, this is the whole text again."""
        blocks, kept = self._blocks, {self._numbers[at] for at in parts}
        if not blocks:
            return self._mark + "".join(self._lines)
        pieces: list[str] = []
        gaps: list[str] = []
        for at, block in enumerate(blocks):
            if at:
                gaps.append(self._text(blocks[at - 1].stop, block.start))
            if self._stays(at, kept):
                widest = max(gaps, key=len) if pieces else self._text(0, blocks[0].start)
                pieces += [widest, self._text(block.start, block.stop)]
                gaps = []
        ending = self._text(blocks[-1].stop, len(self._lines)) if pieces else ""
        return self._mark + "".join(pieces) + ending

    def _stays(self, at: int, kept: set[int]) -> bool:
        block = self._blocks[at]
        if block.is_part:
            return at in kept
        is_above_parts = block.level or block.leads_to
        return not is_above_parts or not kept.isdisjoint(_under(self._blocks, at))

    def _text(self, start: int, stop: int) -> str:
        return "".join(self._lines[start:stop])


def _under(blocks: list[_Block], heading: int) -> range:
    """Up to the next heading of its level or above, or to the end of the list that it leads to."""
    later, own = range(heading + 1, len(blocks)), blocks[heading]
    ends = (
        at
        for at in later
        if 0 < blocks[at].level <= own.level or 0 < own.leads_to <= blocks[at].start
    )
    return range(heading + 1, next(ends, len(blocks)))


def _with_lone_headings(blocks: list[_Block]) -> list[_Block]:
    """A heading with no part under it may be an instruction, so it is a part itself."""
    blocks = list(blocks)
    for at in reversed(range(len(blocks))):
        if blocks[at].level and not any(blocks[x].is_part for x in _under(blocks, at)):
            blocks[at] = blocks[at]._replace(is_part=True)
    return blocks


def _sections(blocks: list[_Block]) -> list[_Block]:
    """Each heading with what follows it, up to the next heading or line that always stays."""
    sections: list[_Block] = []
    for block in blocks:
        follows_a_section = bool(sections) and (sections[-1].is_part or sections[-1].level > 0)
        if block.is_part and follows_a_section:
            sections[-1] = sections[-1]._replace(stop=block.stop, is_part=True)
        else:
            sections.append(block)
    return _with_lone_headings(sections)


def _blocks(lines: list[str], by: str) -> list[_Block]:
    """In order. Between them, they hold every line that is not blank."""
    front = _front_matter(lines)
    comments = _comments(lines)
    is_set_aside = [
        at < front or at in comments or bool(_ONLY_A_TAG.fullmatch(x)) for at, x in enumerate(lines)
    ]
    visible = [
        "" if aside else x.rstrip("\r\n") for x, aside in zip(lines, is_set_aside, strict=True)
    ]
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    blocks: list[_Block] = []
    follows_a_paragraph = False
    for token in parser.parse("\n".join(visible) + "\n"):
        is_item = token.type == "list_item_open" and token.level == 1
        if token.map is None or (token.level > 0 and not is_item):
            continue
        if by == "rules" and token.type in _LISTS:
            if blocks and follows_a_paragraph and _belongs_to(blocks[-1], token, lines):
                blocks[-1] = blocks[-1]._replace(is_part=False, leads_to=token.map[1])
            continue
        if by != "rules" and is_item:
            continue
        follows_a_paragraph = token.type == "paragraph_open"
        start, stop = token.map[0], min(token.map[1], len(lines))
        while stop > start and not (lines if token.type == "fence" else visible)[stop - 1].strip():
            stop -= 1
        if stop == start:
            continue
        if blocks and _belongs_to(blocks[-1], token, lines):
            blocks[-1] = blocks[-1]._replace(stop=stop)
        else:
            blocks += _blocks_of(token, start, stop, lines, by)
    covered = {at for block in blocks for at in range(block.start, block.stop)}
    others = [at for at, line in enumerate(lines) if line.strip() and at not in covered]
    return sorted(blocks + [_Block(at, at + 1, is_part=False) for at in others])


def _blocks_of(token: Token, start: int, stop: int, lines: list[str], by: str) -> Iterator[_Block]:
    if token.type == "heading_open":
        yield _Block(start, stop, level=int(token.tag[1]), is_part=False)
    elif token.type == "paragraph_open" and by == "rules":
        cuts = [at for at in range(start + 1, stop) if _starts_a_rule(lines[at - 1], lines[at])]
        yield from (_Block(*ends) for ends in pairwise([start, *cuts, stop]))
    else:
        yield _Block(start, stop, is_part=token.type != "hr")


def _belongs_to(block: _Block, token: Token, lines: list[str]) -> bool:
    """Code or a table goes with the words that introduce it. So does a list, if it is one part."""
    assert token.map is not None
    is_next = not "".join(lines[block.stop : token.map[0]]).strip()
    is_introduced = block.is_part and lines[block.stop - 1].rstrip().rstrip("*_").endswith(":")
    return is_next and is_introduced and token.type in (*_CODE, *_LISTS, "table_open")


def _starts_a_rule(before: str, line: str) -> bool:
    """In plain text a line is often a rule, but a wrapped sentence is not to be cut."""
    before = before.rstrip()
    if not line.strip() or line[0].isspace() or before.endswith((",", ":", ";")):
        return False
    if before.rstrip("*_\"')`").endswith((".", "!", "?", "。")):
        return not line[0].islower() or before[:1].islower()
    had_room = len(before) + len(line.split()[0]) < _NARROWEST_WRAP
    return had_room and line[0].islower() == before[:1].islower()


def _comments(lines: list[str]) -> set[int]:
    """The lines of HTML comments that stand by themselves, which a cut could leave open."""
    found: set[int] = set()
    start = None
    for at, line in enumerate(lines):
        if line.startswith("<!--") and start is None:
            start = at
        elif line.lstrip().startswith(("```", "~~~")):
            start = None
        if start is not None and "-->" in line:
            found.update(range(start, at + 1) if line.rstrip().endswith("-->") else ())
            start = None
    return found


def _front_matter(lines: list[str]) -> int:
    """How many lines the YAML header has."""
    if len(lines) > 2 and lines[0].rstrip() == "---" and re.match(r"[\w-]+:", lines[1]):
        for at, line in enumerate(lines[1:], 1):
            if line.rstrip() in ("---", "..."):
                return at + 1
    return 0
