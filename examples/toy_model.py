"""A stand-in for a language model, so that the manual's examples need no key and no download.

It sorts a shop's messages into billing, delivery and account. It gives the answer of the example
in its prompt that is most like the message, and follows rules that have a word in `backticks`.

    python examples/toy_model.py COMMAND...

writes tickets.jsonl, and runs the command with OPENAI_BASE_URL set to the stand-in.
"""

import contextlib
import json
import os
import random
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

WORDS = {
    "billing": ["invoice", "refund", "charge", "card", "receipt"],
    "delivery": ["parcel", "courier", "tracking", "address", "delay"],
    "account": ["password", "login", "email", "profile", "username"],
}
OPENINGS = ["Question about", "Please check", "Urgent:", "Problem with", "Help with", "Fix"]


def tickets(count=240):
    """Each has two or three words of its own topic."""
    rng, rows = random.Random(0), {}
    while len(rows) < count:
        topic = rng.choice(list(WORDS))
        words = rng.sample(WORDS[topic], rng.choice([2, 3]))
        rows[f"{rng.choice(OPENINGS)} my {' and '.join(words)}"] = topic
    return [{"text": text, "topic": topic} for text, topic in rows.items()]


def reply(text, examples=(), rules=""):
    """`examples` are pairs of a text and its answer."""
    words = set(text.lower().split())
    for rule in rules.splitlines():
        topics = [topic for topic in WORDS if topic in rule.lower()]
        if topics and words & set(re.findall(r"`(\w+)`", rule)):
            return topics[0]
    if not examples:
        return "billing"
    return max(examples, key=lambda example: len(words & set(example[0].lower().split())))[1]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        messages = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["messages"]
        rules = "\n".join(x["content"] for x in messages if x["role"] == "system")
        *turns, text = (x["content"] for x in messages if x["role"] != "system")
        answer = reply(text, list(zip(turns[::2], turns[1::2], strict=True)), rules)
        choice = {"message": {"role": "assistant", "content": answer}, "finish_reason": "stop"}
        body = json.dumps({"choices": [choice]}).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 64


@contextlib.contextmanager
def serving():
    """Gives the stand-in's base URL."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/v1"
        finally:
            server.shutdown()


def for_dspy():
    """The stand-in as a `dspy.LM`, for a signature from `text` to `topic`."""
    import dspy
    from dspy.lm15 import Message, Response, TextPart, Usage

    class Engine:
        def complete(self, request):
            *turns, text = (x.parts[0].text.split("\n")[1] for x in request.messages)
            topic = reply(text, list(zip(turns[::2], turns[1::2], strict=True)))
            message = Message.assistant([TextPart(f"<topic>\n{topic}\n</topic>")])
            return Response(None, "toy", message, "stop", Usage())

    return dspy.LM("toy", engine=Engine(), cache=False)


if __name__ == "__main__":
    Path("tickets.jsonl").write_text("".join(json.dumps(row) + "\n" for row in tickets()))
    with serving() as url:
        sys.exit(subprocess.call(sys.argv[1:], env=os.environ | {"OPENAI_BASE_URL": url}))
