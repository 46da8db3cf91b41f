"""The command line: one command a file."""

import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from steadyset import __version__
from steadyset.cli import ablate, ask_tell, demo, features, prune, report, run, select, shots
from steadyset.cli.groups import with_groups_expanded
from steadyset.cli.output import printable
from steadyset.evaluation.pool import EvaluationLost

app = typer.Typer(
    help="Pick the best subset when the score is noisy.\n\nExample: steadyset demo",
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    demo.demo,
    shots.shots,
    prune.prune,
    select.select,
    features.features,
    run.run,
    ablate.ablate,
    ask_tell.ask,
    ask_tell.tell,
    report.report,
):
    app.command()(with_groups_expanded(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"steadyset {__version__}")
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_print_version, help="Print the version, and exit.")


@app.callback()
def _options(version: Annotated[bool, _VERSION] = False) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A user's mistake ends in one line on standard error."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        code = app(arguments, prog_name="steadyset", standalone_mode=False) or 0
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        code = 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 141
    except MemoryError:
        code = _fail("There is not enough memory for this input. Use a part of it.", 1)
    except OSError as error:
        code = _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 1)
    except (ValueError, TypeError, ImportError, EvaluationLost) as error:
        code = _fail(str(error), 1)
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer's usage errors have no public base class
            raise
        code = _fail(f"{error.format_message()} See --help.", 2)
    sys.exit(code)


def _fail(message: str, code: int) -> int:
    print("error:", printable(" ".join(message.split())), file=sys.stderr)
    return code
