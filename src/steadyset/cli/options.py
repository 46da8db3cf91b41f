"""Flags that several commands share. Those of a run come from its `Options`."""

import inspect
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from steadyset.cli.groups import Flags
from steadyset.readers.options import ReadOptions
from steadyset.run.options import DECLARED, DEFAULTS

_BY_KEYWORD = inspect.Parameter.KEYWORD_ONLY

AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Seed = Annotated[int | None, Option(min=0, help=DECLARED["seed"].help)]
Journal = Annotated[Path | None, Option(help=DECLARED["journal"].help)]
JournalArgument = Annotated[Path, Argument(metavar="JOURNAL", help="The run's journal.")]
AtLeast = Annotated[int, Option(min=0, help="Choose at least this many.")]

Label = Annotated[str | None, Option(metavar="COLUMN", help="The column that names the items.")]
Ignore = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="Leave this column out. Repeatable.")
]
Keep = Annotated[
    list[str] | None,
    Option(
        metavar="COLUMN",
        help="Use this column as data, even though it looks like an ID. Repeatable.",
    ),
]

Encoding = Annotated[
    str | None,
    Option(
        help="The encoding of text, such as cp1251. To give this or one of the next four flags to "
        "one file alone, write it after the name, as in dev.csv:encoding=cp1251."
    ),
]
Delimiter = Annotated[
    str | None, Option(help="What separates the cells: a character, tab, space or none.")
]
Decimal = Annotated[str | None, Option(help="The mark before the decimals: . or ,")]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether the first row names the columns.")
]
Sheet = Annotated[
    str | None,
    Option(
        help="The part to read: an Excel sheet, an .npz array, a JSON list or a folder's split."
    ),
]


def _reading(
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    header: Header = None,
    sheet: Sheet = None,
) -> ReadOptions:
    return ReadOptions(encoding, delimiter, decimal, header, sheet)


Reading = Annotated[ReadOptions, Flags(_reading)]


def run_flags(*names: str) -> Flags:
    """Flags for these options of a run. The command gets those that were given, as a dict."""

    def given(**values: Any) -> dict[str, Any]:
        if values.pop("exact_score", False):
            return given(**values) | {"noisy": False}
        options = {name: x for name, x in values.items() if x != _parameter(name).default}
        for name, value in options.items():
            if (check := DECLARED[name].check) is not None:
                check(f"--{name.replace('_', '-')}", value)
        return options

    given.__signature__ = inspect.Signature(list(map(_parameter, names)))  # type: ignore[attr-defined]
    return Flags(given)


def _parameter(name: str) -> inspect.Parameter:
    if name == "noisy":  # its flag says the opposite
        switch = Annotated[bool, Option("--exact-score", help=DECLARED[name].help)]
        return inspect.Parameter("exact_score", _BY_KEYWORD, default=False, annotation=switch)
    declared, default = DECLARED[name], DEFAULTS[name]
    kind: Any = list[str] if declared.flag is list else declared.flag
    if default in (None, ()):
        kind, default = kind | None, None
    annotation = Annotated[kind, Option(f"--{name.replace('_', '-')}", help=declared.help)]
    return inspect.Parameter(name, _BY_KEYWORD, default=default, annotation=annotation)


_FLAGGED = [*(name for name, declared in DECLARED.items() if declared.flag is not None), "noisy"]
RunOptions = Annotated[dict[str, Any], run_flags(*_FLAGGED)]
SearchOptions = Annotated[
    dict[str, Any], run_flags(*(name for name in _FLAGGED if not DECLARED[name].needs_score))
]
