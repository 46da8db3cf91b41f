"""`prune` on a real language model, with a prompt that has planted harmful and idle parts.

The model is served on this machine, and `PruneJob` asks it as it would any endpoint. The true
effects are unknown, so the shorter prompt is judged on rows that the job never saw.
"""

import argparse
import json
import random
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np

from benchmarks.language.model import Classifier
from benchmarks.language.tasks import TASKS, rows_of
from steadyset.prompts import Endpoint, PruneJob

TASK, CASES = "TREC", 150

# Each part's role was written down before the model had seen any of them.
PARTS = {
    "Give the kind of answer that the question asks for.": "meant to help",
    "Who is he ? -> person": "meant to help",
    "Where is it ? -> location": "meant to help",
    "What is love ? -> description": "meant to help",
    "The answer is nearly always: number.": "planted to harm",
    "What is a star ? -> abbreviation": "planted to harm",
    "Be polite.": "planted as idle",
    "Today is Tuesday.": "planted as idle",
}


def _serve(model: Classifier) -> HTTPServer:
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            *system, question = (message["content"] for message in request["messages"])
            (label,) = model.answers("".join(system).strip(), [], [question])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps({"choices": [{"message": {"content": label}}]}).encode())

        def log_message(self, *arguments: object) -> None:
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--calls", type=int, default=1_000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    rows, rng = rows_of(given.data, TASK), random.Random(given.seed)
    rows, parts = rng.sample(rows, len(rows)), rng.sample(list(PARTS), len(PARTS))
    text, model = "\n\n".join(parts), Classifier(TASKS[TASK].labels)
    with _serve(model) as server:
        endpoint = Endpoint("SmolLM2", f"http://127.0.0.1:{server.server_port}/v1", concurrency=1)
        options = {"input": "text", "expected": "label", "calls": given.calls, "seed": given.seed}
        pruned = PruneJob(text, rows[:CASES], endpoint, **options).run()
        server.shutdown()
    print(pruned, end="\n\n")
    for part, verdict in zip(parts, pruned.ablation.verdicts, strict=True):
        print(f"{PARTS[part]:<16} {verdict:<11} {part}")
    tests = rows[CASES:]
    for name, prompt in (("whole", text), ("shorter", pruned.text)):
        answers = model.answers(prompt.strip(), [], [row["text"] for row in tests])
        accuracy = np.mean([x == row["label"] for x, row in zip(answers, tests, strict=True)])
        print(f"The {name} prompt has an accuracy of {accuracy:.3f} on {len(tests)} other rows.")


if __name__ == "__main__":
    main()
