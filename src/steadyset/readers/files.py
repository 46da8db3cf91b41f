"""A file's bytes and text: compression, size limits and encodings."""

import codecs
import gzip
import re
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

from steadyset.readers import limits
from steadyset.readers.options import ReadOptions

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 1 << 18
_BINARY = {b"PK\x03\x04": "excel", b"PAR1": "parquet", b"\x93NUMPY": "npy", b"\xd0\xcf\x11": "xls"}


@dataclass(frozen=True)
class File:
    path: Path
    data: bytes
    options: ReadOptions

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> "File":
        try:
            limits.within(path.stat().st_size, limits.MOST_BYTES, "bytes", path)
            with path.open("rb") as raw:
                if raw.peek(2)[:2] != b"\x1f\x8b":
                    return cls(
                        path, raw.read() if path.is_file() else _limited(raw, path, True), options
                    )
                if raw.seekable():  # measure first, so that a bomb takes no memory
                    _limited(gzip.GzipFile(fileobj=raw), path, keep=False)
                    raw.seek(0)
                return cls(path, _limited(gzip.GzipFile(fileobj=raw), path, keep=True), options)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from None
        except OSError as error:
            raise ValueError(f"Cannot read {path}: {error.strerror}. Check the path.") from None

    @property
    def suffix(self) -> str:
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    @property
    def binary(self) -> str | None:
        """The kind of binary table that this is, or None for text."""
        kind = next((k for magic, k in _BINARY.items() if self.data.startswith(magic)), None)
        return None if kind == "parquet" and not self.data.endswith(b"PAR1") else kind

    @cached_property
    def encoding(self) -> str:
        if self.options.encoding is not None:
            try:
                codecs.lookup(self.options.encoding)
            except LookupError:
                raise ValueError(
                    f"There is no encoding {self.options.encoding!r}. Try cp1252."
                ) from None
            return self.options.encoding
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
            return self._western()
        return "utf-8"

    @cached_property
    def text(self) -> str:
        try:
            text = self.data.decode(self.encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError as error:
            raise ValueError(
                f"{self.path} is not {self.encoding} text at byte {error.start}. Name its "
                "encoding with --encoding."
            ) from None
        if "\0" in text:
            raise ValueError(f"{self.path} is not text, nor Excel, Parquet or .npy. Export a CSV.")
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
        return (
            File(self.path, whole.encode(), replace(self.options, encoding="utf-8"))
            if whole.count("\n") > 4
            else self
        )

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
            return "cp1252" if b"\0" not in self.data else "latin-1"
        from charset_normalizer import from_bytes

        guess = from_bytes(self.data[: 1 << 20]).best()
        raise ValueError(
            f"{self.path} is neither UTF-8 nor Windows-1252 throughout. Name its encoding with "
            f"--encoding{f' (perhaps {guess.encoding})' if guess else ''}, or save it as UTF-8."
        )


def _limited(stream: IO[bytes] | gzip.GzipFile, path: Path, keep: bool) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 22):
        size += len(chunk)
        limits.within(size, limits.MOST_BYTES, "bytes or more once unpacked", path)
        if keep:
            chunks.append(chunk)
    return b"".join(chunks)
