"""A result of any kind, as text on standard output."""

from steadyset.cli.output import printable, show
from steadyset.results.items import are_records
from steadyset.results.result import Result


def print_result(result: object) -> None:
    """Labels are listed as a shell user types them, and records in a table."""
    if isinstance(result, Result) and not are_records(result.selected):
        show(result, as_json=False, has_run=False)
    else:
        print(*map(printable, str(result).split("\n")), sep="\n")
