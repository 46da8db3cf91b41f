"""What the user may say about a file, where reading it would otherwise be a guess."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

_OWN_FLAG = re.compile(r"(.+):(?:(encoding|delimiter|decimal|sheet)=(.+)|(no-)?header)")


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    directed: bool | None = None
    expected: tuple[str, ...] = ()  # column names that the user gave: they mark the header
    expects_header: bool = False  # a first row of words is names, unless it looks like data
    files: int = field(default=1, compare=False)  # how many share these flags
    own: tuple[str, ...] = ()  # the flags that were written after this file's name
    unused: dict[str, set[Path]] = field(default_factory=dict, compare=False)  # by flag

    def shared_by(self, *paths: Path | None) -> "ReadOptions":
        """For a command with several files. A flag is then an error only if it suits none."""
        return replace(self, files=len({own_flags(x)[0] for x in paths if x}), unused={})

    def binds(self, name: str) -> bool:
        """A flag that several files share gives way where one of them plainly says otherwise."""
        return getattr(self, name) is not None and (self.files == 1 or name in self.own)


def own_flags(path: Path) -> tuple[Path, dict[str, Any]]:
    """The path and the flags in a name such as ``dev.csv:no-header:encoding=cp1251``."""
    flags: dict[str, Any] = {}
    while not path.exists() and (found := _OWN_FLAG.fullmatch(str(path))):
        path = Path(found[1])
        flags[found[2] or "header"] = found[3] or not found[4]
    return path, flags
