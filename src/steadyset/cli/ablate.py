"""`steadyset ablate`."""

import json
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from steadyset._checks import real
from steadyset.ablation.ablate import run_ablation
from steadyset.ablation.result import Ablation
from steadyset.cli import options as o
from steadyset.cli.groups import Flags
from steadyset.cli.items import Inputs
from steadyset.cli.limits import Limits
from steadyset.cli.output import exit_if_cut_short, printable
from steadyset.cli.run import PATIENCE, read_problem, stopped_like_ctrl_c
from steadyset.cli.waiting import when_free
from steadyset.evaluation.command import Command
from steadyset.journal.format import finite_or_none
from steadyset.run.options import Options

_InputFlags = Annotated[Inputs, Flags(Inputs, omitted=("prior", "observed"))]
_OptionFlags = Annotated[
    dict[str, Any],
    o.run_flags(
        *("minimize", "budget", "case_budget", "time_limit", "seed", "include", "repeats"),
        *("asynchronous", "workers", "on_error", "retries", "timeout", "noisy"),
    ),
]


def ablate(
    command: Annotated[
        list[str], Argument(metavar="-- COMMAND...", help="The program that scores a set.")
    ],
    inputs: _InputFlags,
    options: _OptionFlags,
    reading: o.Reading,
    margin: Annotated[float, Option(help="The largest change that does not matter.")] = 0.0,
    journal: o.Journal = None,
    as_json: o.AsJson = False,
) -> None:
    """Find out which of the items in use matter.

    The score is any program, called as by steadyset run. It gets random halves of the items.

    Example: steadyset ablate --items flags.txt --minimize --budget 100 -- ./build.sh {items}
    """
    real("--margin", margin)
    posed = read_problem(command, inputs, Limits(), options, reading, journal)
    settings = Options.among(posed | options, journal=journal)
    run = partial(run_ablation, Command(command), posed["items"], margin, settings)
    with stopped_like_ctrl_c():
        found = when_free(run, PATIENCE)
    show_ablation(found, as_json)
    exit_if_cut_short(found.stop_reason)


def show_ablation(found: Ablation, as_json: bool) -> None:
    if as_json:
        print(json.dumps(ablation_record(found)))
    else:
        print(*map(printable, str(found).split("\n")), sep="\n")


def ablation_record(found: Ablation) -> dict[str, Any]:
    gain = found.improvement
    rows = zip(found.items, found.effects, found.intervals, found.verdicts, strict=True)
    return {
        "effects": [
            {
                "item": item,
                "effect": finite_or_none(effect),
                "low": finite_or_none(low),
                "high": finite_or_none(high),
                "verdict": verdict,
            }
            for item, effect, (low, high), verdict in rows
        ],
        "needed": found.needed,
        "pairs": [pair._asdict() for pair in found.pairs],
        "selected": found.selected,
        "improvement": {"value": finite_or_none(gain.value), "interval": gain.interval},
        "comparison": found.comparison,
        "margin": found.margin,
        "minimized": found.minimized,
        "evaluations": found.evaluations,
        "case_evaluations": found.case_evaluations,
        "seed": found.seed,
        "stop_reason": found.stop_reason,
        "notes": found.notes,
    }
