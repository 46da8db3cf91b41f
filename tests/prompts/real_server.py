"""Both commands against `transformers serve` and a real model. `make test-model` runs this."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import openai
import pytest

from examples.toy_model import tickets
from steadyset.prompts.grading import normalized

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
COLUMNS = ["--input", "text", "--expected", "topic"]
_SECONDS_TO_START = 600


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    program = Path(sys.executable).with_name("transformers")
    command = [program, "serve", MODEL, "--host", "127.0.0.1", "--port", str(port)]
    command += ["--device", "cpu", "--dtype", "float32"]  # few CPUs are fast at its own 16 bits
    log = tmp_path_factory.mktemp("server") / "log"
    with (
        log.open("wb") as file,
        subprocess.Popen(command, stdout=file, stderr=file, start_new_session=True) as server,
    ):
        try:
            deadline = time.monotonic() + _SECONDS_TO_START
            while not _is_listening(port):
                assert server.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.5)
            yield f"http://127.0.0.1:{port}/v1"
        finally:
            os.killpg(server.pid, signal.SIGKILL)  # its model runs in a child process


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def flags(url, cli, monkeypatch):
    monkeypatch.delenv("OPENAI_API_KEY", raising=False)
    Path("rows.jsonl").write_text("".join(json.dumps(row) + "\n" for row in tickets(60)))
    return [*COLUMNS, "--base-url", url, "--concurrency", 2, "--max-tokens", 6, "--seed", 0]


def test_shots_writes_a_prompt_that_gives_the_printed_accuracy(cli, flags, url):
    system = "Reply with one word: billing, delivery or account."
    flags += ["--model", MODEL, "--system", system, "-k", 3, "--calls", 64, "--json"]
    plan = cli("shots", "rows.jsonl", *flags, "--dry-run").json
    found = cli("shots", "rows.jsonl", *flags, "--journal", "j", "-o", "prompt.json").json
    assert 56 <= found["usage"]["calls"] <= 64
    assert not found["usage"]["is_estimated"]
    assert plan["prompt_tokens"] == pytest.approx(found["usage"]["prompt_tokens"], rel=0.35)
    assert found["value"] > found["no_examples"]

    prompt = json.loads(Path("prompt.json").read_text())
    assert len(found["mistakes"]) == round((1 - found["value"]) * found["hidden_cases"])
    with openai.OpenAI(base_url=url, api_key="none") as client:
        for mistake in found["mistakes"]:
            messages = [*prompt, {"role": "user", "content": mistake["input"]}]
            options = {"model": MODEL, "max_tokens": 6, "temperature": 0}
            reply = client.chat.completions.create(messages=messages, **options).choices[0].message
            assert reply.content == mistake["reply"]
            assert normalized(reply.content) != mistake["expected"]


def test_prune_weighs_every_part(cli, flags):
    rules = ["- Reply with one word.", "- Say billing, delivery or account.", "- Be kind."]
    Path("prompt.md").write_text("\n".join(rules))
    flags += ["--model", MODEL, "--cases", "rows.jsonl", "--calls", 40, "--grade", "contains"]
    flags += ["--max-tokens", 24, "-o", "short.md", "--json"]
    found = cli("prune", "prompt.md", *flags).json
    assert [x["item"]["text"] for x in found["effects"]] == rules
    assert Path("short.md").read_text().splitlines() == [x["text"] for x in found["selected"]]
    assert 30 <= found["usage"]["calls"] <= 40


def test_an_unknown_model_stops_at_once(cli, flags):
    ran = cli("shots", "rows.jsonl", *flags, "--model", "no-such-model")
    assert ran.code == 1
    assert "does not know the model 'no-such-model'" in ran.err
