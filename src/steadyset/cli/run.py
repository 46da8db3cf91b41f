"""`steadyset run`."""

import signal
import threading
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from steadyset._checks import positive
from steadyset.cli import options as o
from steadyset.cli.items import read_items
from steadyset.cli.limits import Limits
from steadyset.cli.output import check_output, show
from steadyset.evaluation.command import Command
from steadyset.evaluation.executors import concurrently
from steadyset.evaluation.sources import Outcome, Scorer
from steadyset.readers.options import ReadOptions
from steadyset.run.loop import Options
from steadyset.run.problem import Problem
from steadyset.run.result import as_minimized
from steadyset.run.resume import carry_out


def run(
    command: Annotated[list[str], Argument(metavar="-- COMMAND...", help="The score.")],
    items: Annotated[Path, Option(metavar="FILE", help=o.ITEMS_HELP)],
    budget: Annotated[int, Option(min=1, help="The most sets to evaluate.")],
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
    that lists them. No shell is involved.

    Example: steadyset run --items sites.txt -k 5 --budget 500 -- python score.py
    """
    check_output(journal, items)
    reading = ReadOptions(encoding, delimiter, decimal, header, sheet)
    limits = Limits(k, exact, group, per_group, cost, max_cost)
    labels, constraint = read_items(items, reading, label, limits)
    if any("\n" in name or "\r" in name for name in labels) and "{items}" not in command:
        raise ValueError("An item holds a line break. Pass the items as arguments, with {items}.")
    problem = Problem.of(
        labels, constraint, budget=budget, method=method, noisy=True, include=include or ()
    )
    program = Command(command, None if timeout is None else positive("--timeout", timeout))

    def score(chosen: list[Any]) -> Outcome:
        outcome = program(chosen)
        return -outcome if minimize and isinstance(outcome, float) else outcome

    if threading.current_thread() is threading.main_thread():
        signal.signal(
            signal.SIGTERM, signal.default_int_handler
        )  # end the programs, as Ctrl-C does
    how = Options(seed, on_error)
    with concurrently(Scorer(score, labels, retries=retries), workers, program.close) as source:
        result = carry_out(problem, source, how, journal, minimize=minimize)
    show(as_minimized(result) if minimize else result, as_json)
