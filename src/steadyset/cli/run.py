"""`steadyset run`."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from steadyset import maximize
from steadyset import minimize as minimize_
from steadyset._notes import NoteKind, as_note
from steadyset.cli import options as o
from steadyset.cli.items import read_cases, read_items, read_observed
from steadyset.cli.limits import Limits
from steadyset.cli.output import check_output, remark, show
from steadyset.cli.waiting import when_free
from steadyset.evaluation.command import CASES_FILE, Command
from steadyset.evaluation.outcomes import STOP_SIGNALS
from steadyset.readers.embeddings import read_embeddings
from steadyset.readers.options import ReadOptions

_PATIENCE = 20  # seconds, for the journal's lock


def run(
    command: Annotated[list[str], Argument(metavar="-- COMMAND...", help="The score.")],
    items: Annotated[Path, Option(metavar="FILE", help=o.ITEMS_HELP)],
    budget: o.Budget = None,
    k: o.Size = None,
    exact: o.Exact = False,
    minimize: o.Minimize = False,
    workers: o.Workers = 1,
    journal: o.Journal = None,
    timeout: Annotated[float | None, Option(help="Seconds allowed for each evaluation.")] = None,
    retries: Annotated[int, Option(min=0, help="More tries for a set that fails.")] = 0,
    on_error: Annotated[str, Option(help="On a failure: raise, or skip the set.")] = "raise",
    method: o.Method = None,
    include: o.Include = None,
    label: o.Label = None,
    group: o.Group = None,
    per_group: o.PerGroup = None,
    cost: o.Cost = None,
    max_cost: o.MaxCost = None,
    at_least: o.AtLeast = 0,
    min_per_group: o.MinPerGroup = 0,
    baseline: o.Baseline = None,
    observed: o.Observed = None,
    prior: o.Prior = None,
    tolerance: o.Tolerance = None,
    cases: o.CasesFile = None,
    batch: o.Batch = None,
    hold_out: o.HoldOut = None,
    features: Annotated[
        Path | None, Option(metavar="FILE", help="A row of numbers per item.")
    ] = None,
    time_limit: o.TimeLimit = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    header: o.Header = None,
    sheet: o.Sheet = None,
    seed: o.Seed = None,
    as_json: o.AsJson = False,
) -> None:
    """Search with any program as the score.

    The program gets the chosen items on standard input, one a line, and prints a number as its
    last line. Write {items} to pass them as arguments instead, or {file} for the path of a file
    that lists them. No shell is involved. With --cases, {cases} is the path of a file that lists
    some cases, and the program prints a number for each, one a line.

    Example: steadyset run --items sites.txt -k 5 --budget 500 -- python score.py
    """
    check_output(journal, items, observed, cases, features)
    if budget is None and time_limit is None:
        raise BadParameter("Give --budget, --time-limit or both.")
    if (cases is not None) != any(CASES_FILE in part for part in command):
        raise ValueError(f"--cases and {CASES_FILE} in the command go together. Give both.")
    reading = ReadOptions(encoding, delimiter, decimal, header, sheet)
    limits = Limits(k, exact, group, per_group, cost, max_cost, at_least, min_per_group)
    posed = read_items(items, reading, label, limits, prior)
    if any("\n" in name or "\r" in name for name in posed["items"]) and "{items}" not in command:
        raise ValueError("An item holds a line break. Pass the items as arguments, with {items}.")
    search = partial(
        minimize_ if minimize else maximize,
        Command(command),
        **posed,
        budget=budget,
        method=method,
        seed=seed,
        include=include or (),
        baseline=baseline,
        observed=read_observed(observed),
        features=None if features is None else read_embeddings(features),
        cases=read_cases(cases, batch, hold_out),
        time_limit=time_limit,
        tolerance=tolerance,
        workers=workers,
        journal=journal,
        on_error=on_error,
        retries=retries,
        timeout=timeout,
    )
    with _stopped_like_ctrl_c():
        result = when_free(search, _PATIENCE)
    for note in result.notes:
        if as_note(note).kind is NoteKind.OTHER_COMMAND:
            remark(note)
    show(result, as_json)


@contextlib.contextmanager
def _stopped_like_ctrl_c() -> Iterator[None]:
    """By a scheduler, or by a terminal that closes. Under nohup, that signal stays ignored."""
    with contextlib.ExitStack() as stack:
        for number in STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield
