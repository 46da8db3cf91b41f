"""A frontier as `steadyset report` prints it."""

import json
from dataclasses import asdict

from steadyset.cli.output import printable
from steadyset.tradeoff.result import Frontier


def show_frontier(curve: Frontier, as_json: bool) -> None:
    if as_json:
        print(json.dumps(asdict(curve) | {"points": [x._asdict() for x in curve.points]}))
    else:
        print(*map(printable, str(curve).split("\n")), sep="\n")
