"""A file's bytes and text: compression, shards, size limits and encodings."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from steadyset._sets import shorten
from steadyset.readers import formats, limits
from steadyset.readers.options import ReadOptions, own_flags

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 1 << 18
_PACKED: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip),
    "bzip2": (rb"BZh\d1AY", bz2),
    "xz": (rb"\xfd7zXZ", lzma),
}
_SHARD = re.compile(r"[^._].*\.(parquet|arrow|jsonl)(\.gz)?")


@dataclass(frozen=True)
class File:
    path: Path
    data: bytes
    options: ReadOptions
    shards: tuple["File", ...] = ()  # of a folder

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> "File":
        path, own = own_flags(path)
        file = cls(path, b"", replace(options, **own, own=tuple(own)))
        file = file._from_shards() if path.is_dir() else replace(file, data=_unpacked(path))
        if (other := formats.other_format(file.data, file.suffix)) is not None:
            raise ValueError(f"{path} is {other}, which is not read. Give {formats.READ}.")
        return file

    @property
    def suffix(self) -> str:
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", self.path.name.lower())).suffix

    @property
    def binary(self) -> str | None:
        return formats.binary_format(self.data)

    @cached_property
    def format(self) -> str:
        return self.binary or formats.text_format(self.head.text, self.suffix)

    def refuse(self, kind: str, *names: str) -> None:
        """Raise if one of these flags was given, and suits no other file of the command."""
        for name in (name for name in names if getattr(self.options, name) is not None):
            (unused := self.options.unused.setdefault(name, set())).add(self.path)
            if self.options.binds(name) or len(unused) == self.options.files:
                raise ValueError(f"--{name} does not apply to {kind}. Leave it out.")

    def doubt(self, message: str, flag: str) -> ValueError:
        """An error that advises a flag, with the way to keep that from the other files."""
        alone = f" For this file alone, write {self.path}:{flag}" * (self.options.files > 1)
        return ValueError(message + alone)

    def damaged(self, cause: object) -> ValueError:
        return ValueError(f"{self.path} cannot be read as {self.format} ({cause}). Save it again.")

    def part(self, names: Collection[str], what: str) -> str:
        """The sheet, array, list or split to read."""
        wanted, listed = self.options.sheet, list(names)
        if wanted is not None and wanted in names:
            return wanted
        if not names:
            raise ValueError(f"{self.path} holds no data. Check the path.")
        if len(names) > 1 or self.options.binds("sheet"):
            has = f"{self.path} has the {what} {shorten(listed)}"
            raise self.doubt(f"{has}. Name one with --sheet.", f"sheet={listed[0]}")
        self.refuse(f"{self.path}, which has no {wanted!r}", "sheet")
        return listed[0]

    @cached_property
    def encoding(self) -> str:
        given = self.options.encoding
        try:
            codecs.lookup(given or "utf-8")
        except LookupError:
            raise ValueError(f"There is no encoding {given!r}. Try cp1252.") from None
        if given and self.options.binds("encoding"):
            return given
        for mark, name in _MARKS:
            if self.data.startswith(mark):
                return name
        head = self.data[:4096]
        if b"\0" in head:
            even, odd = head[::2].count(0), head[1::2].count(0)
            if max(even, odd) > max(len(head) / 8, 8 * min(even, odd)):
                return "utf-16-be" if even > odd else "utf-16-le"
        try:
            self.data.isascii() or self.data.decode()
        except UnicodeDecodeError:
            return given or self._western()
        return "utf-8"

    @cached_property
    def text(self) -> str:
        try:
            text = self.data.decode(self.encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError as error:
            fault = f"{self.path} is not {self.encoding} text at byte {error.start}"
            raise self.doubt(f"{fault}. Try another --encoding.", "encoding=NAME") from None
        if "\0" in text:
            raise ValueError(f"{self.path} is not text, nor a format that is read: {formats.READ}.")
        if not text or text.isspace():
            raise ValueError(f"{self.path} is empty. Check the path.")
        return text

    @cached_property
    def head(self) -> "File":
        """Its first whole lines, in UTF-8. The rest is not decoded."""
        if len(self.data) <= _HEAD_BYTES:
            return self
        text = self.data[:_HEAD_BYTES].decode(self.encoding, "ignore")
        whole = text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
        options = replace(self.options, encoding="utf-8")
        return File(self.path, whole.encode(), options) if whole.count("\n") > 4 else self

    @property
    def remark(self) -> str:
        """Owns up to the one guess that decoding makes."""
        guessed = not self.binary and self.options.encoding is None and self.encoding == "cp1252"
        return "; read as Windows-1252 (--encoding changes that)" if guessed else ""

    def _western(self) -> str:
        # Western text has its accented letters apart; other scripts have whole words of them.
        foreign = re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", self.data)
        mixed = re.search(rb"[\xc2\xc3][\x80-\xbf]", self.data)
        if not (foreign or mixed) or b"\0" in self.data:
            return "latin-1" if b"\0" in self.data else "cp1252"
        from charset_normalizer import from_bytes

        best = from_bytes(self.data[: 1 << 20]).best()
        guess = best.encoding if best else "cp1251"
        raise self.doubt(
            f"{self.path} is neither UTF-8 nor Windows-1252 throughout. Save it as UTF-8, or name "
            f"its encoding, perhaps with --encoding {guess}.",
            f"encoding={guess}",
        )

    def _from_shards(self) -> "File":
        """A split is the shards whose paths differ only in their numbers and `key=value` parts."""
        splits: dict[str, list[Path]] = {}
        for path in sorted(self.path.rglob("*"), key=lambda x: (len(str(x)), x)):
            *folders, name = path.relative_to(self.path).parts
            if _SHARD.fullmatch(name) and path.is_file() and "/." not in "/".join(["", *folders]):
                stem = re.split(r"[-_.]?\d|[0-9a-f]{16}|\.", name)[0]
                parts = [x for x in (*folders, stem) if "=" not in x and x not in ("", "data")]
                splits.setdefault("/".join(parts), []).append(path)
        if not splits:
            raise ValueError(f"{self.path} is a folder with no Parquet, Arrow or JSON Lines in it.")
        paths = splits[self.part(splits, "splits")]
        limits.within(sum(x.stat().st_size for x in paths), limits.MOST_BYTES, "bytes", self.path)
        shards = tuple(File(path, _unpacked(path), ReadOptions()) for path in paths)
        data = shards[0].data if shards[0].binary else "\n".join(x.text for x in shards).encode()
        return File(self.path, data, replace(self.options, sheet=None), shards)


def _unpacked(path: Path) -> bytes:
    name = None
    try:
        limits.within(path.stat().st_size, limits.MOST_BYTES, "bytes", path)
        with path.open("rb") as raw:
            name = next((x for x in _PACKED if re.match(_PACKED[x][0], raw.peek(8))), None)
            if name is None:
                return raw.read() if path.is_file() else _limited(raw, path, keep=True)
            if raw.seekable():  # measure first, so that a bomb takes no memory
                _limited(_PACKED[name][1].open(raw), path, keep=False)
                raw.seek(0)
            return _limited(_PACKED[name][1].open(raw), path, keep=True)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if name is None and isinstance(error, OSError):
            raise ValueError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        raise ValueError(f"{path} is a damaged {name} file ({error}). Fetch it again.") from None


def _limited(stream: Any, path: Path, keep: bool) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 22):
        limits.within(size := size + len(chunk), limits.MOST_BYTES, "bytes once unpacked", path)
        chunks += [chunk] if keep else []
    return b"".join(chunks)
