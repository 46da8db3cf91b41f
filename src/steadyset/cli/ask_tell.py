"""`steadyset ask` and `steadyset tell`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from steadyset.cli import options as o
from steadyset.cli.items import read_items
from steadyset.cli.limits import Limits
from steadyset.cli.output import check_output, remark, show, write_whole
from steadyset.cli.sheet import blank_sheet, filled_entries
from steadyset.constraints.records import rebuild
from steadyset.journal.file import read_journal
from steadyset.readers.options import ReadOptions
from steadyset.run.search import Search


def ask(
    journal: o.JournalArgument,
    output: Annotated[Path | None, Option("-o", "--output", help="Write the CSV here.")] = None,
    count: Annotated[int | None, Option(min=1, help="List at most this many sets.")] = None,
    items: Annotated[Path | None, Option(metavar="FILE", help=o.ITEMS_HELP)] = None,
    budget: o.Budget = None,
    k: o.Size = None,
    exact: o.Exact = False,
    minimize: o.Minimize = False,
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
    """List the sets that await a value, as a CSV to fill in.

    The first call describes the problem. Later calls need only the journal.

    Example: steadyset ask trial.jsonl --items sites.txt -k 5 --budget 300 -o sets.csv
    """
    check_output(output, journal, items)
    check_output(journal, items)
    reading = ReadOptions(encoding, delimiter, decimal, header, sheet)
    limits = Limits(k, exact, group, per_group, cost, max_cost)
    if items is not None:
        labels, constraint = read_items(items, reading, label, limits)
        settings: dict[str, Any] = {"items": labels, "constraint": constraint, "minimize": minimize}
        settings |= {"include": include or (), "method": method}
    elif not journal.exists():
        raise ValueError(f"There is no journal {journal} yet. Start one with --items FILE.")
    elif k is not None or any(
        [limits.columns, minimize, method, include, label, reading != ReadOptions()]
    ):
        raise ValueError("To change the problem, give all of it again, with --items FILE.")
    else:
        settings = _recorded(journal)
    settings |= {name: x for name, x in (("budget", budget), ("seed", seed)) if x is not None}
    with Search(**settings, journal=journal) as search:
        sets = search.ask(count)
        if output is not None and sets:
            _refuse_to_lose_values(output, search)
            write_whole(output, blank_sheet(sets).encode("utf-8-sig"))
        if as_json or not sets:
            show(search.result(), as_json, {"done": search.done, "sets": sets})
        elif output is None:
            sys.stdout.write(blank_sheet(sets))
    remark(f"{len(sets):,} sets to evaluate; then run tell." if sets else "The search is done.")


def tell(
    journal: o.JournalArgument,
    values: Annotated[Path, Argument(metavar="CSV", help="The CSV from ask, filled in.")],
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    seed: Annotated[int | None, Option(help="If given, it must be the journal's.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """Record the values in a CSV from ask, and show the answer so far.

    A blank value can be told later; write 'failed' for a set that could not be evaluated. A value
    told again is ignored if it is the same. Another value, or a set never asked for, is an error,
    and the other rows are still recorded.

    Example: steadyset tell trial.jsonl sets.csv
    """
    settings = _recorded(journal)
    check_seed(seed, settings["seed"])
    entries = filled_entries(values, ReadOptions(encoding, delimiter, decimal, sheet=sheet))
    refusals = []
    with Search(**settings, journal=journal) as search:
        for entry in entries:
            try:
                search.tell(entry.items, entry.value)
            except ValueError as error:
                if type(error) is not ValueError:  # the journal or the whole run has failed
                    raise
                refusals.append(f"{entry.place}: {error}")
        if refusals:
            recorded = len(entries) - len(refusals)
            raise ValueError(f"{refusals[0]} ({len(refusals)} refused, {recorded} recorded.)")
        waiting = len(search.ask())
        show(search.result(), as_json, {"done": search.done, "waiting": waiting})
    state = f"{waiting:,} sets await a value: run ask" if waiting else "The search is done"
    remark(f"Took {len(entries):,} values. {state}.")


def check_seed(given: int | None, recorded: int) -> None:
    if given is not None and given != recorded:
        raise ValueError(f"The journal's run has seed {recorded}, not {given}. Leave --seed out.")


def _recorded(journal: Path) -> dict[str, Any]:
    """The arguments of `Search` for the journal's last run."""
    contents = read_journal(journal)
    run = contents.run or {}
    try:
        constraint = rebuild(run["constraint"])
        if "(" in run["method"]:
            raise LookupError(run["method"])
    except LookupError as error:
        raise ValueError(
            f"The journal's run uses {error}, which only Python can give. Go on with ss.Search."
        ) from None
    settings = {name: run[name] for name in ("budget", "method", "seed", "noisy", "include")}
    return settings | {
        "items": contents.names,
        "constraint": constraint,
        "minimize": contents.minimize,
    }


def _refuse_to_lose_values(output: Path, search: Search) -> None:
    if not output.exists() or not output.stat().st_size:
        return
    try:
        filled = {frozenset(entry.items) for entry in filled_entries(output, ReadOptions())}
    except ValueError as error:
        raise ValueError(
            f"{output} exists and may hold work ({error}) Name another file."
        ) from None
    search.ask()
    if not filled.isdisjoint(map(frozenset, search.pending)):
        raise ValueError(
            f"{output} holds values not yet told. Run tell first, or name another file."
        )
