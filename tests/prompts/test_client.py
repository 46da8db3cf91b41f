"""Each fault of an endpoint, on one request."""

import email.utils
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from steadyset.prompts import Endpoint, EndpointError
from steadyset.prompts.client import Client
from tests.prompts.mock_endpoint import DROP, Http, completion, error

KEY = "sk-test-0123456789abcdef"


def said(text):
    return [{"role": "user", "content": text}]


def ask(server, **settings):
    with closing(Client(Endpoint("mock", server.url, **settings), 20)) as client:
        return client.ask(said("Hello"))


@pytest.mark.parametrize(
    "fault",
    [Http(408), Http(429), Http(500), Http(502, "<html>"), Http(503), DROP, Http(200, "<html>")],
    ids=["408", "429", "500", "502", "503", "dropped", "no completion"],
)
def test_a_passing_fault_is_ridden_out(server, fault):
    server.fault = lambda number, _: fault if number < 3 else "Hi"
    assert ask(server) == {"text": "Hi", "prompt_tokens": 10, "reply_tokens": 2, "retries": 3}


def test_a_request_that_hangs_is_sent_again(server):
    server.fault = lambda number, _: "Hi" if number else time.sleep(1)
    assert ask(server, timeout=0.3)["retries"] >= 1


@pytest.mark.parametrize("status", [429, 503])
@pytest.mark.parametrize("form", ["seconds", "date", "milliseconds"])
def test_it_waits_as_long_as_the_server_asks(server, form, status):
    until = []

    def fault(number, _):
        if number:
            return "Hi"
        until.append(int(time.time() + 0.3) + 1 if form == "date" else time.time() + 0.3)
        return {
            "seconds": error(status, "Wait", retry_after=0.3),
            "date": error(
                status, "Wait", retry_after=email.utils.formatdate(until[0], usegmt=True)
            ),
            "milliseconds": error(status, "Wait", retry_after_ms=300),
        }[form]

    server.fault = fault
    assert ask(server)["retries"] == 1
    assert server.times[1] >= until[0] - 0.01


def test_a_wait_holds_for_the_other_requests_too(server):
    server.fault = lambda number, _: "Hi" if number else error(429, "Wait", retry_after=0.4)
    client = Client(Endpoint("mock", server.url, concurrency=1), 20)
    with closing(client), ThreadPoolExecutor(2) as threads:
        list(threads.map(client.ask, [said("a"), said("b")]))
    assert min(server.times[1:]) - server.times[0] >= 0.39


@pytest.mark.parametrize(
    ("reply", "failure"),
    [
        (completion(None, refusal="I cannot."), "refused"),
        (completion("", "content_filter"), "refused"),
        (error(400, "The prompt triggered the content management policy."), "refused"),
        (completion(" \n"), "empty reply"),
        (completion(None), "empty reply"),
        (completion("The answer i", "length"), "reply cut off"),
        (error(400, "This model's maximum context length is 8192 tokens."), "prompt over"),
        (error(500, "the request exceeds the available context size"), "prompt over"),
        (Http(413), "prompt over"),
    ],
)
def test_some_faults_fail_their_case_alone_and_are_not_sent_again(server, reply, failure):
    server.fault = lambda *_: reply
    assert ask(server)["failure"].startswith(failure)
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (error(401, f"Incorrect API key provided: {KEY}"), "refused the key"),
        (error(401, f"Incorrect API key provided: {KEY[:10]}*****cdef."), "refused the key"),
        (error(403, "Forbidden"), "refused the key"),
        (error(404, "No such thing"), "does not know the model 'mock'"),
        (error(400, "Invalid model name passed in model=mock"), "does not know the model 'mock'"),
        (Http(429, {"error": {"code": "insufficient_quota"}}), "no credit"),
    ],
)
def test_other_faults_stop_at_once_with_the_cause(server, monkeypatch, reply, cause):
    monkeypatch.setenv("OPENAI_API_KEY", f"{KEY}\n")
    server.fault = lambda *_: reply
    with pytest.raises(EndpointError, match=cause) as raised:
        ask(server)
    assert server.keys == [f"Bearer {KEY}"]
    assert KEY[:10] not in str(raised.value)
    assert not raised.value.is_outage


def test_a_key_that_the_server_echoes_is_not_kept(server, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    server.fault = lambda *_: f"You sent {KEY}"
    assert ask(server)["text"] == "You sent [key]"


def test_a_password_in_the_url_is_not_printed(server):
    server.fault = lambda *_: Http(404)
    server.url = server.url.replace("//", "//me:hunter22@")
    with pytest.raises(EndpointError) as raised:
        ask(server)
    assert "hunter22" not in str(raised.value)


def test_a_server_that_is_not_there_is_named(server):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # bound, but not listening
        server.url = f"http://127.0.0.1:{unused.getsockname()[1]}/v1"
        with pytest.raises(EndpointError, match="cannot be reached"):
            ask(server)


def test_a_server_that_stays_down_is_an_outage(server, monkeypatch):
    monkeypatch.setattr("steadyset.prompts.client._PATIENCE", 0.5)
    server.fault = lambda number, _: Http(500) if number else "Hi"
    with closing(Client(Endpoint("mock", server.url), 20)) as client:
        client.ask(said("a"))
        with pytest.raises(EndpointError, match="keeps failing") as raised:
            client.ask(said("b"))
    assert raised.value.is_outage


def test_a_request_that_alone_keeps_failing_fails_its_case(server):
    server.fault = lambda _, request: Http(500) if request["messages"] == said("bad") else "Hi"
    client = Client(Endpoint("mock", server.url), 20)
    with closing(client), ThreadPoolExecutor(1) as thread:
        bad = thread.submit(client.ask, said("bad"))
        while not bad.done():
            client.ask(said("good"))
    assert bad.result()["failure"] == "server error"


def test_a_rejection_fails_its_case_once_others_have_worked(server):
    server.fault = lambda number, _: error(422, "Bad text") if number else "Hi"
    with closing(Client(Endpoint("mock", server.url), 20)) as client:
        client.ask(said("a"))
        assert client.ask(said("b")) == {"failure": "request rejected"}


def test_it_uses_the_name_of_the_limit_that_the_model_wants(server):
    complaint = error(400, "'max_tokens' is not supported. Use 'max_completion_tokens' instead.")
    server.fault = lambda _, request: complaint if "max_tokens" in request else "Hi"
    assert ask(server)["text"] == "Hi"
    assert server.requests[-1]["max_completion_tokens"] == 20


def test_a_model_that_reasons_is_given_room_before_more_is_spent(server):
    usage = {"prompt_tokens": 9, "completion_tokens": 20}
    usage["completion_tokens_details"] = {"reasoning_tokens": 20}
    server.fault = lambda *_: completion("", "length", usage)
    with pytest.raises(EndpointError, match="--max-tokens"):
        ask(server)
    assert ask(server, max_tokens=20)["failure"] == "reply cut off"


def test_tokens_that_the_server_does_not_count_are_marked_as_estimates(server):
    server.fault = lambda *_: completion([{"type": "text", "text": "Hi there"}], usage=None)
    answer = ask(server)
    assert (answer["text"], answer["reply_tokens"], answer["is_estimated"]) == ("Hi there", 2, True)


def test_without_a_key_or_a_url_nothing_is_sent(monkeypatch):
    for name in ("OPENAI_API_KEY", "OPENAI_BASE_URL"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(EndpointError, match="Set OPENAI_API_KEY"):
        Client(Endpoint("mock"), 20)


def test_the_request_holds_the_settings(server):
    ask(server, temperature=0.3)
    wanted = {"model": "mock", "messages": said("Hello"), "temperature": 0.3, "max_tokens": 20}
    assert server.requests == [wanted]
