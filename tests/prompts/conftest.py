import json
import tempfile

import pytest

from tests.prompts.mock_endpoint import MockEndpoint, topic_rows


@pytest.fixture
def server(monkeypatch, tmp_path):
    """With waits a hundred times shorter than real ones, and no key."""
    monkeypatch.delenv("OPENAI_API_KEY", raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr("steadyset.prompts.client._FIRST_WAIT", 0.0025)
    monkeypatch.setattr("steadyset.prompts.client._HOLD", 0.5)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    endpoint = MockEndpoint()
    yield endpoint
    endpoint.close()


@pytest.fixture
def flags(server, cli, tmp_path):
    """Writes rows.jsonl, and gives the flags that ask the mock about it."""
    (tmp_path / "rows.jsonl").write_text("".join(json.dumps(row) + "\n" for row in topic_rows()))
    columns = ["--input", "q", "--expected", "a"]
    return [*columns, "--model", "mock", "--base-url", server.url, "--seed", "0"]
