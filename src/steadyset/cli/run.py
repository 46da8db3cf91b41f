"""`steadyset run`."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from steadyset._notes import NoteKind, as_note
from steadyset.cli import options as o
from steadyset.cli.items import InputFlags, Inputs
from steadyset.cli.limits import LimitFlags, Limits
from steadyset.cli.output import check_output, remark, show
from steadyset.cli.waiting import when_free
from steadyset.evaluation.command import CASES_FILE, Command
from steadyset.evaluation.outcomes import STOP_SIGNALS
from steadyset.readers.options import ReadOptions
from steadyset.run.maximize import optimize
from steadyset.run.options import Options

PATIENCE = 20  # seconds, for the journal's lock


def run(
    command: Annotated[
        list[str], Argument(metavar="-- COMMAND...", help="The program that scores a set.")
    ],
    inputs: InputFlags,
    limits: LimitFlags,
    options: o.RunOptions,
    reading: o.Reading,
    journal: o.Journal = None,
    features: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A table with a row of numbers for each item, such as its embedding. If it names "
            "its rows, they are matched to the items.",
        ),
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Search with any program as the score.

    The program gets the chosen items on standard input, one a line, and prints a number as its
    last line. Write {items} to pass them as arguments instead, or {file} for the path of a file
    that lists them. No shell is involved. With --cases, {cases} is the path of a file that lists
    some cases, and the program prints a number for each, one a line. For a case that failed,
    it prints nan.

    Example: steadyset run --items sites.txt -k 5 --budget 500 -- python score.py
    """
    check_output(journal, features)
    posed = read_problem(command, inputs, limits, options, reading, journal, features)
    settings = Options.among(posed | options, journal=journal)
    search = partial(optimize, Command(command), posed["items"], posed["constraint"], settings)
    with stopped_like_ctrl_c():
        result = when_free(search, PATIENCE)
    for note in result.notes:
        if as_note(note).kind is NoteKind.OTHER_COMMAND:
            remark(note)
    show(result, as_json)


def read_problem(
    command: list[str],
    inputs: Inputs,
    limits: Limits,
    options: dict[str, Any],
    reading: ReadOptions,
    journal: Path | None,
    features: Path | None = None,
) -> dict[str, Any]:
    """The files as arguments of `maximize`, once the flags are known to suit the command."""
    check_output(journal, *inputs.paths)
    if not options.keys() & {"budget", "case_budget", "time_limit"}:
        raise BadParameter("Give --budget, --case-budget or --time-limit.")
    check_cases_placeholder(command, inputs.cases)
    posed = inputs.read(reading, limits, features)
    if any("\n" in name or "\r" in name for name in posed["items"]) and "{items}" not in command:
        raise ValueError("An item holds a line break. Pass the items as arguments, with {items}.")
    return posed


def check_cases_placeholder(command: list[str], cases: Path | None) -> None:
    if (cases is not None) != any(CASES_FILE in part for part in command):
        raise ValueError(f"--cases and {CASES_FILE} in the command go together. Give both.")


@contextlib.contextmanager
def stopped_like_ctrl_c() -> Iterator[None]:
    """By a scheduler, or by a terminal that closes. Under nohup, that signal stays ignored."""
    with contextlib.ExitStack() as stack:
        for number in STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield
