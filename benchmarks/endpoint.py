"""How many of the allowed requests `shots` and `prune` keep in flight, against a mock endpoint."""

import random
import time

from benchmarks.harness import print_table
from steadyset.prompts import Endpoint, PruneJob, ShotsJob
from tests.prompts.mock_endpoint import MockEndpoint, follows_rules, knows_shown_topics, topic_rows

_MEDIAN_SECONDS, _SPREAD = 0.25, 0.5  # of a reply's time, which is lognormal
_CALLS = 800
_RULES = "\n".join(["- HELPS", "- HARMS", *(f"- Idle rule {at}" for at in range(10))])


def _share_in_flight(job_name: str, concurrency: int) -> float:
    """From the first request to the last reply."""
    server, rng, spans = MockEndpoint(), random.Random(0), []

    def wait(number: int, request: dict) -> None:
        started = time.monotonic()
        time.sleep(_MEDIAN_SECONDS * rng.lognormvariate(0, _SPREAD))
        spans.append((started, time.monotonic()))

    server.fault = wait
    server.model = knows_shown_topics if job_name == "shots" else follows_rules
    given = topic_rows(400), Endpoint("mock", server.url, concurrency=concurrency)
    options = {"input": "q", "expected": "a", "calls": _CALLS, "seed": 0, "progress": False}
    job = (
        ShotsJob(*given, **options) if job_name == "shots" else PruneJob(_RULES, *given, **options)
    )
    job.run()
    server.close()
    starts, ends = zip(*spans, strict=True)
    return (sum(ends) - sum(starts)) / (max(ends) - min(starts)) / concurrency


def main() -> None:
    counts = (8, 32)
    rows = [
        [f"`{name}`", *(f"{_share_in_flight(name, count):.0%}" for count in counts)]
        for name in ("shots", "prune")
    ]
    print_table(["Job", *(f"Concurrency {count}" for count in counts)], rows)


if __name__ == "__main__":
    main()
