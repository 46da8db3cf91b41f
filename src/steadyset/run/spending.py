"""The calls and the time that a run has spent, for a result of any kind."""

import math
from collections.abc import Sequence
from dataclasses import replace

from steadyset.evaluation.observations import Observation
from steadyset.run.kinds import R


def with_calls(result: R, rows: Sequence[Observation]) -> R:
    """Journals before version 3 hold no times."""
    timed = [row.seconds for row in rows if row.seconds is not None]
    return replace(result, calls=len(rows), score_seconds=math.fsum(timed) if timed else None)
