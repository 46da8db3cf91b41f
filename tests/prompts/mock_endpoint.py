"""An OpenAI-compatible server on 127.0.0.1, whose model and faults a test chooses."""

import json
import threading
import time
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

TOPICS = ("music", "sport", "food")
DROP = object()  # close the connection without a word


class Http(NamedTuple):
    status: int
    body: object = "Something went wrong."
    headers: tuple = ()


def completion(text, finish_reason="stop", usage=True, **message):
    choice = {"message": {"content": text, **message}, "finish_reason": finish_reason}
    counts = {"prompt_tokens": 10, "completion_tokens": 2} if usage is True else usage
    return Http(200, {"choices": [choice], "usage": counts})


def error(status, message, **headers):
    named = tuple((name.replace("_", "-"), value) for name, value in headers.items())
    return Http(status, {"error": {"message": message}}, named)


def topic_rows(count=120):
    return [{"q": f"{TOPICS[at % 3]} question {at}", "a": TOPICS[at % 3]} for at in range(count)]


def knows_shown_topics(messages):
    """Right on exactly the topics that an example shows."""
    topic = messages[-1]["content"].split()[0]
    shown = [message["content"] for message in messages if message["role"] == "assistant"]
    return topic if topic in shown else "unknown"


def follows_rules(messages):
    """HELPS adds 0.4 to the chance of a right answer, and HARMS takes 0.3 from it."""
    system = messages[0]["content"] if messages[0]["role"] == "system" else ""
    chance = 0.5 + 0.4 * ("HELPS" in system) - 0.3 * ("HARMS" in system)
    question = messages[-1]["content"]
    return question.split()[0] if zlib.crc32(question.encode()) % 100 < 100 * chance else "unknown"


class MockEndpoint:
    """`model` gets the messages, and `fault` the request's number and body.

    Each returns a reply's text, an `Http` or `DROP`. A fault of None leaves it to the model.
    """

    def __init__(self):
        self.model, self.fault = knows_shown_topics, lambda number, request: None
        self.requests, self.keys, self.times = [], [], []
        self.in_flight = self.most_in_flight = 0
        self._lock = threading.Lock()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.endpoint = self
        self.url = f"http://127.0.0.1:{self._server.server_port}/v1"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    @property
    def questions(self):
        return [json.dumps(request["messages"]) for request in self.requests]

    def reply_to(self, request, key):
        with self._lock:
            number = len(self.requests)
            self.requests.append(request)
            self.keys.append(key)
            self.times.append(time.time())
            self.in_flight += 1
            self.most_in_flight = max(self.most_in_flight, self.in_flight)
        try:
            reply = self.fault(number, request) or self.model(request["messages"])
        finally:
            with self._lock:
                self.in_flight -= 1
        return completion(reply) if isinstance(reply, str) else reply


class _Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, client_address):
        pass  # a client that a test has killed


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        reply = self.server.endpoint.reply_to(request, self.headers["Authorization"])
        if reply is DROP:
            self.close_connection = True
            return
        body = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
        self.send_response(reply.status)
        for name, value in [*reply.headers, ("Content-Length", len(body))]:
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass
