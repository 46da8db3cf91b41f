"""`steadyset select`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from steadyset import Result, cover, maximize
from steadyset._checks import one_of
from steadyset._files import write_whole
from steadyset._labels import positions
from steadyset._sets import Indices, shorten
from steadyset.cli import options as o
from steadyset.cli.chosen import chosen_file
from steadyset.cli.columns import counts_rows
from steadyset.cli.data import FORMATS, from_matrix, read_data
from steadyset.cli.groups import Flags
from steadyset.cli.limits import LimitFlags, Limits, labelled, numbers_in
from steadyset.cli.objectives import RECIPES, build, default_objective
from steadyset.cli.output import check_output, remark, show
from steadyset.cli.points import mapped
from steadyset.cli.quality import qualities
from steadyset.cli.reading import rows_by_item
from steadyset.cli.targets import aimed
from steadyset.cli.writing import format_of
from steadyset.objectives import Objective
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.table import Table
from steadyset.readers.tables import read_table

_MOST_LISTED = 12  # items, when they are also written to a file


def _objective_settings(
    metric: Annotated[
        str | None,
        Option(
            help="The distance between rows: sqeuclidean, euclidean, cosine, correlation or "
            "manhattan."
        ),
    ] = None,
    diversity: Annotated[
        float | None,
        Option(
            help="With --relevance: from 0, for the highest scores, to 1, for rows that differ "
            "most.  [default: 0.5]"
        ),
    ] = None,
    probability: Annotated[
        float | None, Option(help="For influence: the chance of spreading along an edge.")
    ] = None,
    noise_variance: Annotated[
        float | None, Option(help="For sensors: the variance of a reading's error.  [default: 1]")
    ] = None,
    redundancy: Annotated[
        float | None,
        Option(help="For graph-cut: the penalty on similarity between picks.  [default: 0.5]"),
    ] = None,
    saturation: Annotated[
        float | None,
        Option(help="For saturated-coverage: the share that is enough.  [default: 0.1]"),
    ] = None,
) -> dict[str, Any]:
    return dict(locals())


def select(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A table, embeddings, baskets, pairs or an edge list.")
    ],
    limits: LimitFlags,
    options: Annotated[
        dict[str, Any],
        o.run_flags("include", "baseline", "method", "budget", "time_limit", "tolerance", "seed"),
    ],
    settings: Annotated[dict[str, Any], Flags(_objective_settings)],
    reading: o.Reading,
    objective: Annotated[
        str | None, Option(help="What makes a good choice: one of the names above.")
    ] = None,
    relevance: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Prefer rows with a high score here, but avoid repeats."),
    ] = None,
    output: Annotated[
        Path | None,
        Option("-o", "--output", help="Write the chosen rows, in the format of this extension."),
    ] = None,
    form: Annotated[
        str | None, Option("--format", help=f"What the file holds: {', '.join(FORMATS)}.")
    ] = None,
    transpose: Annotated[
        bool, Option("--transpose", help="Choose columns instead of rows, or whole baskets.")
    ] = False,
    label: o.Label = None,
    ignore: o.Ignore = None,
    keep: o.Keep = None,
    skip_missing: Annotated[
        bool, Option("--skip-missing", help="Leave out the rows that have an empty cell.")
    ] = False,
    like: Annotated[
        Path | None, Option(metavar="FILE", help="Choose rows that resemble the rows of this file.")
    ] = None,
    unlike: Annotated[
        Path | None,
        Option(metavar="FILE", help="Rows that you have already. Choose what they lack."),
    ] = None,
    reach: Annotated[
        str | None,
        Option(help="Choose the fewest items that reach this value, or all for the most there is."),
    ] = None,
    attributes: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table with the items' names, and --group or --cost."),
    ] = None,
    directed: Annotated[
        bool | None, Option("--directed/--undirected", help="Whether an edge goes one way only.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Choose items from a file by a built-in objective.

    Without --objective, it is facility-location for a table of numbers or embeddings, and coverage
    for baskets, pairs, a graph or a table of 0s and 1s.

    \b
    {objectives}

    Example: steadyset select embeddings.parquet -k 500 -o picks.csv
    """
    if objective is not None:
        one_of("--objective", objective, RECIPES)
    check_output(output, file, attributes, like, unlike)
    if output is not None:
        format_of(output)
    _check_limits(limits, reach, options, attributes)
    reading = replace(reading, directed=directed).shared_by(file, attributes, like, unlike)
    reserved = [*(ignore or ()), *filter(None, [relevance])]
    reserved += () if attributes else limits.columns
    is_plain = not any([label, reserved, keep, skip_missing, transpose, form])
    if is_plain and (matrix := mapped(file, reading)) is not None:
        source, data = File(file, np.lib.format.MAGIC_PREFIX, reading), from_matrix(matrix)
    else:
        source = File.read(file, replace(reading, expected=(*reserved, *filter(None, [label]))))
        likely = RECIPES[objective].likely if objective else "baskets" if reach else None
        data = read_data(source, form, label, reserved, transpose, keep or (), skip_missing, likely)
    if relevance is not None:
        data = replace(data, relevance=numbers_in(_with_columns(data.item_table), relevance))
    name = objective or default_objective(data)
    unused = "; costs not used" if data.costs and not reach else ""
    remark(f"Read {data.description}{unused}{'' if objective else f'; objective: {name}'}.")
    has_an_end = limits != Limits() or reach or like or "tolerance" in options
    if not (has_an_end or objective or name == "coverage"):
        raise ValueError("Say how many to choose, with -k.")
    if name == "relevance":
        options.setdefault("method", "lazy-greedy")

    has_points = data.kind == "table" and RECIPES[name].likely != "edges"
    targets = {"like": like, "unlike": unlike}
    function, data = aimed(lambda x: build(name, x, settings), data, has_points, targets, reading)
    places: Indices = np.arange(function.n)  # of the objective's items, among the file's
    if function.n < len(data.labels):
        places = positions("", data.labels, function.items)
    table, rows = data.item_table, places.tolist()
    if attributes is not None:
        table, rows = _read_attributes(attributes, reading, limits.columns, function)
    if output is not None:  # so that a format which cannot hold these rows is refused at once
        chosen_file(data, places[:1], source, output)

    if reach:
        costs = None if data.costs is None else np.take(data.costs, places)
        if limits.cost is not None:
            costs = np.array(numbers_in(_with_columns(table), limits.cost, rows))
        result = _reaching(reach, function, costs)
    else:
        for option in options.keys() & {"include", "baseline"}:
            options[option] = dict.fromkeys(labelled(options[option], data.labels), True)
        result = maximize(function, None, limits.constraint(table, rows), **options)
        result = replace(result, notes=(*result.notes, *limits.notes(table, rows)))

    picks, written, measured = np.flatnonzero(result.mask), None, []
    if result.stop_reason != "interrupted":
        if output is not None:
            write_whole(output, chosen_file(data, places[picks], source, output))
            written = f"{len(picks):,} items, written to {output}"
        measured = qualities(name, function, data, settings["metric"], picks, result.seed)
    fields = {"read": data.description, "objective": name}
    show(
        result,
        as_json,
        fields | {"quality": [quality._asdict() for quality in measured]},
        selected=written if len(picks) > _MOST_LISTED else None,
        evidence=[("quality", str(quality)) for quality in measured],
    )


select.__doc__ = (select.__doc__ or "").format(
    objectives="\n    ".join(f"{name:<23} {recipe.help}" for name, recipe in RECIPES.items())
)


def _check_limits(
    limits: Limits, reach: str | None, options: dict[str, Any], attributes: Path | None
) -> None:
    if not reach:
        limits.check()
    elif replace(limits, cost=None) != Limits() or options.keys() - {"seed"}:
        raise ValueError("--reach takes no limit or option of the search, except for --cost.")
    if attributes is not None and not limits.columns:
        raise ValueError("--attributes needs --group or --cost.")


def _with_columns(table: Table | None) -> Table:
    if table is None:
        raise ValueError(
            "The items are not the rows of a table, so they have no such column. For costs, give "
            "a table with --attributes."
        )
    return table


def _reaching(reach: str, function: Objective, costs: Any) -> Result:
    try:
        value = None if reach == "all" else float(reach)
    except ValueError:
        raise ValueError(f"--reach takes a number or all, not {reach!r}.") from None
    return cover(function, value, costs=costs)


def _read_attributes(
    path: Path, reading: ReadOptions, columns: Sequence[str], function: Objective
) -> tuple[Table, list[int]]:
    """The table, and each item's row in it."""
    file = File.read(path, replace(reading, expected=tuple(columns)))
    file.refuse(f"{path}, which is no graph", "directed")
    table = read_table(file)
    taken = [table.find(name) for name in columns]
    others = [c for c in range(len(table.names)) if c not in taken and table.kind(c) != "vector"]
    others.sort(key=lambda c: counts_rows(table, c))
    if (matched := rows_by_item(table, function.items, others)) is None:
        raise ValueError(
            f"No column of {path} names the items {shorten(function.items, 3)}. Add one."
        )
    how = f"matched by column {table.names[matched[0]]!r}{table.remark}"
    remark(f"Read {len(table):,} rows from {file.path}, {how}.")
    return table, matched[1].tolist()
