"""`steadyset report`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from steadyset.ablation.result import Ablation
from steadyset.cli import options as o
from steadyset.cli.ablate import show_ablation
from steadyset.cli.ask_tell import check_seed
from steadyset.cli.frontier import show_frontier
from steadyset.cli.output import check_output, remark, show, write_whole
from steadyset.journal.file import read_journal
from steadyset.loading import read_result
from steadyset.report.ablation import ablation_page
from steadyset.report.frontier import frontier_page
from steadyset.report.page import page
from steadyset.tradeoff.result import Frontier

_PAGES: dict[type, Callable[..., str]] = {Ablation: ablation_page, Frontier: frontier_page}


def report(
    journal: o.JournalArgument,
    output: Annotated[Path, Option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    seed: Annotated[int | None, Option(help="If given, it must be the journal's.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """Write one self-contained page about a run, finished or not.

    Example: steadyset report run.jsonl -o report.html
    """
    check_output(output, journal)
    contents = read_journal(journal)
    result, score = read_result(contents), contents.about.get("score") or contents.score
    check_seed(seed, result.seed)
    render = _PAGES.get(type(result), page)
    write_whole(output, render(journal.name, result, score).encode(errors="backslashreplace"))
    remark(f"Wrote {output}.")
    if isinstance(result, Ablation):
        show_ablation(result, as_json)
    elif isinstance(result, Frontier):
        show_frontier(result, as_json)
    else:
        show(result, as_json, has_run=False)
