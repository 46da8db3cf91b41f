"""An async score that calls a chat API, and waits out its rate limits.

    python examples/chat_api.py

It runs against a mock server of its own, on this machine. For a real service, pass its URL to
`ChatScore`, and add your key and model to the request.
"""

import asyncio
import itertools
import json
import random
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import steadyset as ss

TOPICS = ["tax", "travel", "health", "music", "sport", "food"]


class ChatScore:
    """Retries each question by itself, so that a limit does not waste the answers beside it."""

    def __init__(self, url, attempts=8):
        self._url, self._attempts = url, attempts
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    async def __call__(self, examples, questions):
        return [await self._reply(examples, text) == label for text, label in questions]

    async def _reply(self, examples, question):
        turns = [(("user", text), ("assistant", label)) for text, label in examples]
        messages = [*itertools.chain(*turns), ("user", question)]
        body = json.dumps({"messages": [{"role": r, "content": c} for r, c in messages]})
        for attempt in range(self._attempts):
            try:
                return await asyncio.to_thread(self._post, body.encode())
            except urllib.error.HTTPError as error:
                if error.code not in (429, 503) or attempt + 1 == self._attempts:
                    raise
                wait = float(error.headers.get("Retry-After", 2**attempt))
                await asyncio.sleep(wait * (1 + random.random()))

    def _post(self, body):
        request = urllib.request.Request(self._url, body, {"Content-Type": "application/json"})
        with self._opener.open(request, timeout=60) as response:
            return json.load(response)["choices"][0]["message"]["content"]


class MockModel(BaseHTTPRequestHandler):
    """Knows a topic only from an example of it, and refuses every tenth request."""

    requests = itertools.count(1)

    def do_POST(self):
        *shown, question = json.loads(self.rfile.read(int(self.headers["Content-Length"])))[
            "messages"
        ]
        known = [
            turn["content"] for turn in shown if turn["content"] in question["content"].split()
        ]
        self.send_response(429 if next(self.requests) % 10 == 0 else 200)
        self.send_header("Retry-After", "0.01")
        self.end_headers()
        answer = {"choices": [{"message": {"content": known[0] if known else "other"}}]}
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@contextmanager
def mock_server():
    with ThreadingHTTPServer(("127.0.0.1", 0), MockModel) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/v1/chat/completions"
        server.shutdown()


if __name__ == "__main__":
    pool = [(f"example {i} on {topic}", topic) for topic in TOPICS for i in range(3)]
    asked = random.Random(0).choices(TOPICS, weights=[1, 1, 1, 5, 5, 5], k=80)
    questions = [(f"question {i} on {topic}", topic) for i, topic in enumerate(asked)]
    with mock_server() as url:
        options = {"cases": questions, "baseline": pool[:3], "workers": 4, "seed": 0}
        print(ss.maximize(ChatScore(url), pool, 3, budget=10, **options))
