"""`steadyset select`."""

import gzip
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from steadyset import Result, cover, maximize
from steadyset._checks import one_of
from steadyset._labels import Index
from steadyset._sets import shorten
from steadyset.cli import options as o
from steadyset.cli.data import FORMATS, Data, from_matrix, read_data
from steadyset.cli.groups import Flags
from steadyset.cli.limits import LimitFlags, Limits, labelled
from steadyset.cli.objectives import RECIPES, build
from steadyset.cli.output import check_output, remark, show, write_whole
from steadyset.cli.targets import aimed
from steadyset.constraints import Constraint
from steadyset.objectives import Objective
from steadyset.readers.detect import detect
from steadyset.readers.embeddings import mapped
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.tables import read_table


def _objective_settings(
    metric: Annotated[
        str | None, Option(help="sqeuclidean, euclidean, cosine, correlation or manhattan.")
    ] = None,
    probability: Annotated[float | None, Option(help="For influence: each arc's chance.")] = None,
    noise_variance: Annotated[float | None, Option(help="For sensors: a reading's noise.")] = None,
    redundancy: Annotated[float | None, Option(help="For graph-cut.")] = None,
    saturation: Annotated[float | None, Option(help="For saturated-coverage.")] = None,
) -> dict[str, Any]:
    return dict(locals())


def select(
    file: Annotated[Path, Argument(metavar="FILE", help="A table, baskets or an edge list.")],
    objective: Annotated[str, Option(help=f"One of: {', '.join(RECIPES)}.")],
    limits: LimitFlags,
    options: Annotated[
        dict[str, Any],
        o.run_flags("include", "baseline", "method", "budget", "time_limit", "tolerance", "seed"),
    ],
    settings: Annotated[dict[str, Any], Flags(_objective_settings)],
    reading: o.Reading,
    output: Annotated[Path | None, Option("-o", "--output", help="Write the chosen rows.")] = None,
    form: Annotated[str | None, Option("--format", help=f"One of: {', '.join(FORMATS)}.")] = None,
    transpose: Annotated[
        bool, Option("--transpose", help="Choose columns, or whole baskets.")
    ] = False,
    label: o.Label = None,
    ignore: o.Ignore = None,
    keep: o.Keep = None,
    skip_missing: Annotated[
        bool, Option("--skip-missing", help="Leave out rows with gaps.")
    ] = False,
    like: Annotated[Path | None, Option(metavar="FILE", help="Resemble these rows.")] = None,
    unlike: Annotated[Path | None, Option(metavar="FILE", help="Add to these rows.")] = None,
    reach: Annotated[
        str | None, Option(help="Choose the fewest that reach a value, or all.")
    ] = None,
    attributes: Annotated[
        Path | None, Option(help="A table for --group and --cost, whose first column is the items.")
    ] = None,
    directed: Annotated[bool | None, Option("--directed/--undirected", help="For edges.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """Choose items from a file by a built-in objective.

    Example: steadyset select points.csv --objective facility-location -k 10 -o chosen.csv
    """
    one_of("--objective", objective, RECIPES)
    check_output(output, file, attributes, like, unlike)
    cost = limits.cost
    if reach:
        limits = replace(limits, cost=None)
        if limits != Limits() or options.keys() - {"seed"} or attributes:
            raise ValueError("--reach takes no limit or option of the search, but for --cost.")
    limits.check()
    reserved = (*(ignore or ()), *(() if attributes else filter(None, [limits.group, cost])))
    reading = replace(reading, directed=directed)
    is_plain = reading == ReadOptions() and not any(
        [label, reserved, keep, skip_missing, transpose, form]
    )
    if is_plain and (matrix := mapped(file)) is not None:
        _check_kind(output, File(file, b"\x93NUMPY", reading))
        data = from_matrix(matrix)
    else:
        source = File.read(file, replace(reading, expected=(*reserved, *filter(None, [label]))))
        _check_kind(output, source)
        form = form or ("table" if label or reserved else detect(source, RECIPES[objective].likely))
        data = read_data(source, form, label, reserved, transpose, keep or (), skip_missing)
    has_points = data.kind == "table" and RECIPES[objective].likely != "edges"
    function = aimed(lambda data: build(objective, data, settings), data, has_points, like, unlike)
    constraint = _constraint(limits, data, function, attributes)
    unused = "; costs not used" if data.costs and not reach else ""
    remark(f"Read {data.description}{unused}.")
    if reach:
        result = _reaching(reach, function, data, cost)
    else:
        for name in options.keys() & {"include", "baseline"}:
            options[name] = labelled(options[name], data.labels)
        result = maximize(function, None, constraint, **options)
    if output is not None and result.stop_reason != "interrupted":
        if data.extract is None:
            content = "".join(f"{name}\n" for name in result.selected).encode()
        else:
            content = data.extract(
                Index(data.labels).mask("", result.selected).nonzero()[0].tolist()
            )
        write_whole(output, gzip.compress(content, mtime=0) if output.suffix == ".gz" else content)
    show(result, as_json, {"read": data.description})


def _reaching(reach: str, function: Objective, data: Data, cost: str | None) -> Result:
    costs: Any = data.costs
    if cost is not None and data.table is not None:
        costs = data.table.numbers(data.table.find(cost))
    try:
        value = None if reach == "all" else float(reach)
    except ValueError:
        raise ValueError(f"--reach takes a number or all, not {reach!r}.") from None
    return cover(
        function, value, costs=None if costs is None else dict(zip(data.labels, costs, strict=True))
    )


def _check_kind(output: Path | None, source: File) -> None:
    kinds = {".xlsx": "excel", ".parquet": "parquet", ".npy": "npy", ".csv": None, ".tsv": None}
    suffix = "" if output is None else replace(source, path=output).suffix
    if kinds.get(suffix, source.binary) != source.binary:
        raise ValueError(
            f"-o keeps the input's format, which is not {suffix}. Use the input's suffix."
        )


def _constraint(
    limits: Limits, data: Data, function: Objective, attributes: Path | None
) -> Constraint | None:
    if attributes is None:
        is_whole = function.n == len(data.labels)
        kept = (
            None if is_whole else Index(data.labels).mask("", function.items).nonzero()[0].tolist()
        )
        return limits.constraint(data.table, kept)
    if not limits.columns:
        raise ValueError("--attributes needs --group or --cost.")
    table = read_table(File.read(attributes, ReadOptions(expected=limits.columns)))
    rows = {str(name): row for row, name in enumerate(table.labels(0))}
    if missing := [name for name in data.labels if str(name) not in rows]:
        raise ValueError(f"{attributes} has no row for {shorten(missing)}. Give one per item.")
    return limits.constraint(table, [rows[str(name)] for name in function.items])
