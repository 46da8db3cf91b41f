"""`steadyset features`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from steadyset.cli import options as o
from steadyset.cli.output import check_output, remark, show
from steadyset.constraints import Cardinality
from steadyset.evaluation.executors import source_for
from steadyset.evaluation.sources import Scorer
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.tables import read_table
from steadyset.run.loop import Options
from steadyset.run.problem import Problem
from steadyset.run.resume import carry_out


def features(
    file: Annotated[Path, Argument(metavar="FILE", help="A table with a row per example.")],
    target: Annotated[str, Option(metavar="COLUMN", help="What to predict: a name or position.")],
    k: Annotated[int | None, Option("-k", min=1, help="Choose at most this many.")] = None,
    budget: o.Budget = None,
    task: Annotated[str | None, Option(help="classification or regression.")] = None,
    model: Annotated[str, Option(help="linear, or forest (slower; sees curves).")] = "linear",
    include: Annotated[
        list[str] | None, Option(help="A column that must stay. Repeatable.")
    ] = None,
    ignore: o.Ignore = None,
    workers: o.Workers = 1,
    journal: o.Journal = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    header: o.Header = None,
    sheet: o.Sheet = None,
    seed: o.Seed = None,
    as_json: o.AsJson = False,
) -> None:
    """Select the columns that best predict a target.

    A quarter of the rows is held out of the search, to score the chosen columns beside all of them.

    Example: steadyset features houses.csv --target price -k 8
    """
    from steadyset.cli.prediction import Prediction
    from steadyset.sklearn.cross_validation import NotEmpty  # scikit-learn is slow to import
    from steadyset.sklearn.screening import screened

    check_output(journal, file)
    source = File.read(
        file, ReadOptions(encoding, delimiter, decimal, header, sheet, expected=(target,))
    )
    table = read_table(source)
    prediction = Prediction(
        table, table.find(target), [table.find(x) for x in ignore or ()], task, model
    )
    remark(f"Read {prediction.description}{source.remark}.")
    kept = [table.names[table.find(name)] for name in include or ()]
    problem = Problem.of(
        prediction.names,
        NotEmpty() if k is None else NotEmpty() & Cardinality(k),
        budget=budget,
        method=screened(prediction.score, k, kept),
        noisy=True,
        include=kept,
    )
    with source_for(Scorer(prediction.score, problem.items), workers, None, None) as values:
        result = carry_out(problem, values, Options(seed), journal, score=prediction.digest)
    chosen, every = prediction.held_out(result.selected), prediction.held_out(prediction.names)
    fields = {"task": prediction.task, "metric": prediction.metric}
    text = (
        f"{prediction.metric} {chosen:.4f} with these, {every:.4f} with all {len(prediction.names)}"
    )
    show(
        result, as_json, fields | {"held_out": chosen, "held_out_all": every}, [("held out", text)]
    )
