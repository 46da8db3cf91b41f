"""`steadyset features`."""

import functools
import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from steadyset._notes import Note, NoteKind, as_note
from steadyset.cli import options as o
from steadyset.cli.output import check_output, remark, show
from steadyset.cli.waiting import when_free
from steadyset.constraints import Cardinality
from steadyset.evaluation.scorer import Named
from steadyset.readers.files import File
from steadyset.readers.tables import read_table

_PATIENCE = 20  # seconds, for the journal's lock


def features(
    file: Annotated[Path, Argument(metavar="FILE", help="A table with a row per example.")],
    target: Annotated[str, Option(metavar="COLUMN", help="What to predict: a name or position.")],
    options: Annotated[
        dict[str, Any],
        o.run_flags(
            "budget",
            "baseline",
            "time_limit",
            "tolerance",
            "min_gain",
            "workers",
            "asynchronous",
            "seed",
        ),
    ],
    reading: o.Reading,
    k: Annotated[int | None, Option("-k", min=1, help="Choose at most this many.")] = None,
    task: Annotated[
        str | None,
        Option(help="classification or regression. By default, whichever suits the target."),
    ] = None,
    model: Annotated[
        str, Option(help="linear, or forest, which is slower but also fits curves.")
    ] = "linear",
    include: Annotated[
        list[str] | None, Option(help="A column that must be chosen. Repeatable.")
    ] = None,
    ignore: o.Ignore = None,
    keep: o.Keep = None,
    scoring: Annotated[
        str | None, Option(help="The measure to maximize, by its name in scikit-learn, such as f1.")
    ] = None,
    groups: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="Keep rows that share a value of this column together, in training or in testing.",
        ),
    ] = None,
    time: Annotated[
        str | None,
        Option(
            metavar="COLUMN", help="Order the rows by this column, and test only on later rows."
        ),
    ] = None,
    at_least: o.AtLeast = 1,
    journal: o.Journal = None,
    as_json: o.AsJson = False,
) -> None:
    """Select the columns that best predict a target.

    A quarter of the rows is held out of the search, to score the chosen columns beside all of them
    and beside a constant prediction.

    Example: steadyset features houses.csv --target price -k 8
    """
    from steadyset.cli.prediction import Prediction
    from steadyset.sklearn.search import search_columns

    check_output(journal, file)
    reading, baseline = replace(reading, expected=(target,)), options.pop("baseline", None)
    table = read_table(File.read(file, reading))
    prediction = Prediction(
        table,
        target,
        ignore=ignore or (),
        keep=[*(keep or ()), *(include or ()), *(baseline or ())],
        task=task,
        model=model,
        scoring=scoring,
        groups=groups,
        time=time,
    )
    remark(f"Read {prediction.description}{table.remark}.")
    held_out, every = functools.cache(lambda *x: prediction.held_out(list(x))), prediction.names

    def named(words: list[str] | None) -> list[str]:
        return [table.names[table.find(word)] for word in words or ()]

    def compared(chosen: list[str]) -> str:
        return (
            f"{prediction.metric} {held_out(*chosen):.4f} with these, {held_out(*every):.4f} with "
            f"all {len(every)}, {held_out():.4f} for a constant prediction"
        )

    search = functools.partial(
        search_columns,
        prediction.score,
        Cardinality(k or len(every), at_least=max(at_least, 1)),
        named(include),
        options.pop("budget", None),
        options.pop("tolerance", None),
        Named(
            prediction.score,
            prediction.name,
            prediction.digest,
            lambda x: Note(NoteKind.HELD_OUT_ROWS, f"Held out: {compared(x)}."),
        ),
        baseline=named(baseline) or None,
        journal=journal,
        **options,
    )
    result = when_free(search, _PATIENCE)
    scores = {"held_out": result.selected, "held_out_all": every, "held_out_constant": []}
    fields = {
        name: x if math.isfinite(x := held_out(*names)) else None for name, names in scores.items()
    }
    notes = tuple(x for x in result.notes if as_note(x).kind is not NoteKind.HELD_OUT_ROWS)
    show(
        replace(result, notes=notes),
        as_json,
        {"task": prediction.task, "metric": prediction.metric} | fields,
        [("held out", compared(result.selected))],
    )
