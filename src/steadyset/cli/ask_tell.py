"""`steadyset ask` and `steadyset tell`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from steadyset import Search
from steadyset._files import write_whole
from steadyset.cli import options as o
from steadyset.cli.items import InputFlags, Inputs
from steadyset.cli.limits import LimitFlags, Limits
from steadyset.cli.output import check_output, remark, show
from steadyset.cli.sheet import blank_sheet, check_sheet, filled_entries, read_sheet
from steadyset.cli.waiting import when_free
from steadyset.readers.options import ReadOptions
from steadyset.run.load import arguments_of, recorded_requests

_PATIENCE = 300  # seconds, for the journal's lock
_BUDGETS = {"budget", "case_budget"}
_NOTHING_GIVEN = (Inputs(), Limits(), ReadOptions())


def ask(
    journal: o.JournalArgument,
    inputs: InputFlags,
    limits: LimitFlags,
    options: o.SearchOptions,
    reading: o.Reading,
    output: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            help="Write the sheet here: CSV, or the format that its extension names.",
        ),
    ] = None,
    count: Annotated[int | None, Option(min=1, help="List at most this many sets.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """List the sets that need a value, as a CSV to fill in.

    The first call describes the problem. Later calls need only the journal.

    Example: steadyset ask trial.jsonl --items sites.txt -k 5 --budget 300 -o sets.csv
    """
    check_output(output, journal, *inputs.paths)
    check_output(journal, *inputs.paths)
    check_sheet(output)
    if inputs.items is not None:
        settings = inputs.read(reading, limits)
    elif not journal.exists():
        raise ValueError(f"There is no journal {journal} yet. Start one with --items FILE.")
    elif options.keys() - {*_BUDGETS, "seed"} or (inputs, limits, reading) != _NOTHING_GIVEN:
        raise ValueError("To change the problem, give all of it again, with --items FILE.")
    else:
        settings = _recorded(journal)
    if options.keys() & _BUDGETS:
        settings = {name: x for name, x in settings.items() if name not in _BUDGETS}
    settings |= options
    if output is not None:
        _refuse_to_lose_values(output, journal)
    with when_free(lambda: Search(**settings, journal=journal), _PATIENCE) as search:
        sets = search.ask(count)
        if output is not None and sets:
            write_whole(output, blank_sheet(sets, search._pending_repeats(), output))
        if as_json or not sets:
            listed = [x._asdict() if isinstance(x, tuple) else x for x in sets]  # type: ignore[attr-defined]
            show(search.result(), as_json, {"done": search.done, "sets": listed})
        elif output is None:
            sys.stdout.write(blank_sheet(sets, search._pending_repeats()).decode())
    remark(f"Sets to evaluate: {len(sets):,}. Then run tell." if sets else "The search is done.")


def tell(
    journal: o.JournalArgument,
    values: Annotated[Path, Argument(metavar="SHEET", help="The sheet from ask, filled in.")],
    reading: o.Reading,
    add: Annotated[bool, Option("--add", help="Also take sets that were not asked for.")] = False,
    seed: Annotated[
        int | None, Option(help="Only checked: it must be the seed in the journal.")
    ] = None,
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
    entries, refusals = read_sheet(values, reading, settings["items"])
    rows = len(entries) + len(refusals)
    with when_free(lambda: Search(**settings, journal=journal), _PATIENCE) as search:
        for place, items, cases, value, repeat in entries:
            try:
                if add and isinstance(value, float):
                    search.add(items, value)
                else:
                    search._tell(items if cases is None else (items, cases), value, repeat)
            except ValueError as error:
                if type(error) is not ValueError:  # the journal or the whole run has failed
                    raise
                refusals.append(f"{place}: {error}")
        if refusals:
            count = len(refusals)
            raise ValueError(f"{refusals[0]} ({count} refused, {rows - count} recorded.)")
        waiting = len(search.ask())
        show(search.result(), as_json, {"done": search.done, "waiting": waiting})
    state = (
        f"Sets that still need a value: {waiting:,}. Run ask" if waiting else "The search is done"
    )
    remark(f"Values taken: {len(entries):,}. {state}.")


def check_seed(given: int | None, recorded: int) -> None:
    if given is not None and given != recorded:
        raise ValueError(f"The journal's run has seed {recorded}, not {given}. Leave --seed out.")


def _recorded(journal: Path) -> dict[str, Any]:
    """The arguments of `Search` for the journal's last run."""
    try:
        return arguments_of(journal)
    except LookupError as error:
        raise ValueError(
            f"The journal's run uses {error}, which only Python can give. Go on with ss.Search."
        ) from None


def _refuse_to_lose_values(output: Path, journal: Path) -> None:
    if not output.exists() or not output.stat().st_size:
        return
    try:
        entries, faults = filled_entries(output, ReadOptions())
    except ValueError as error:
        entries, faults = [], [str(error)]
    if faults:
        raise ValueError(f"{output} exists and may hold work ({faults[0]}) Name another file.")
    told = recorded_requests(journal) if entries and journal.exists() else set()
    if any((frozenset(x.items), frozenset(x.cases or ()), x.repeat) not in told for x in entries):
        raise ValueError(
            f"{output} holds values not yet told. Run tell first, or name another file."
        )
