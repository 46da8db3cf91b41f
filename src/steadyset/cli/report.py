"""`steadyset report`."""

import contextlib
import json
import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from steadyset.ablation.result import Ablation
from steadyset.cli import options as o
from steadyset.cli.ablate import show_ablation
from steadyset.cli.ask_tell import check_seed
from steadyset.cli.output import check_output, remark, show
from steadyset.cli.printing import print_result
from steadyset.journal.file import read_journal
from steadyset.report.writer import Writer
from steadyset.tradeoff.result import Frontier


def report(
    journal: o.JournalArgument,
    output: Annotated[Path, Option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    watch: Annotated[
        bool, Option("--watch", help="Keep the page up to date until the run ends, or Ctrl-C.")
    ] = False,
    seed: Annotated[int | None, Option(help="If given, it must be the journal's.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """Write one self-contained page about a run, finished or not.

    Example: steadyset report run.jsonl -o report.html --watch
    """
    check_output(output, journal)
    writer = Writer(journal, output)
    if watch and not writer.has_started():
        writer.write_waiting_page()
        remark(f"Waiting for a run to start on {journal}.")
        while not writer.has_started():
            time.sleep(writer.wait)
    contents = read_journal(journal)
    check_seed(seed, (contents.run or {})["seed"])
    if watch and contents.result is None:
        remark(
            f"Open {output.resolve().as_uri()} in a browser. Ctrl-C stops watching, not the run."
        )
        with contextlib.suppress(KeyboardInterrupt):
            while not writer.update():
                time.sleep(writer.wait)
        contents = read_journal(journal)
    result = writer.write(contents)
    remark(f"Wrote {output}.")
    if not as_json:
        print_result(result)
    elif isinstance(result, Ablation):
        show_ablation(result, as_json)
    elif isinstance(result, Frontier):
        print(json.dumps(asdict(result) | {"points": [x._asdict() for x in result.points]}))
    else:
        show(result, as_json, has_run=False)
