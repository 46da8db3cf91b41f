"""Asks an endpoint, and rides out its passing faults."""

import json
import logging
import os
import random
import re
import threading
import time
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from steadyset._checks import require
from steadyset.prompts import faults
from steadyset.prompts.answers import Answer
from steadyset.prompts.endpoint import Endpoint, EndpointError
from steadyset.prompts.faults import Fault
from steadyset.prompts.keys import without_key
from steadyset.prompts.pool import Stopped
from steadyset.prompts.replies import answer_of
from steadyset.prompts.tokens import Messages

KEY_VARIABLE = "OPENAI_API_KEY"

_LOGGER = logging.getLogger("steadyset.prompts")

_FIRST_WAIT, _LONGEST_WAIT = 0.25, 20.0  # seconds; the wait doubles with each failure
_WAIT_WORTH_A_LINE = 5.0  # seconds
_PATIENCE = 600.0  # seconds for which an endpoint that has answered, or is busy, may fail
_ATTEMPTS = 7  # at a request that alone keeps failing, or at an endpoint that has never answered
_ATTEMPTS_TO_CONNECT = 4
_REJECTIONS_IN_A_ROW = 5
_HOLD = 2.0  # seconds
_LONGEST_CAUSE = 300  # characters


class _Setback(NamedTuple):
    """Why an attempt is worth repeating. `wait` is what the server asked for."""

    cause: str
    wait: float | None = None
    is_busy: bool = False
    is_unreachable: bool = False


class _Rejection(NamedTuple):
    """The server's reason is none that we know."""

    cause: str


_Outcome = Answer | _Setback | _Rejection


class Client:
    """Threads share it. A request that is waiting to be sent again leaves its place to another.

    Attributes
    ----------
    stopping
        Set it to end every wait.
    """

    def __init__(self, endpoint: Endpoint, max_tokens: int) -> None:
        self._openai = require("openai", "openai")
        self._endpoint, self._max_tokens, self._limit_name = endpoint, max_tokens, "max_tokens"
        self._key = os.environ.get(KEY_VARIABLE, "").strip()
        base_url = endpoint.base_url or os.environ.get("OPENAI_BASE_URL") or None
        if base_url is None and not self._key:
            raise EndpointError(
                f"There is no key for OpenAI. Set {KEY_VARIABLE}, or give another base URL."
            )
        if not re.fullmatch(r"[!-~]*", self._key):
            raise EndpointError(
                f"{KEY_VARIABLE} holds a space or a special character. Set it again."
            )
        self._api = self._openai.OpenAI(
            api_key=self._key or "none", base_url=base_url, max_retries=0, timeout=endpoint.timeout
        )
        self.stopping = threading.Event()
        self._places = threading.Semaphore(endpoint.concurrency)
        self._paused_until = self._silent_until = 0.0
        self._rejections: list[float] = []  # when each came
        self._last_answered: float | None = None  # when the latest answered request was sent

    def close(self) -> None:
        self._api.close()

    def ask(self, messages: Messages) -> Answer:
        """A case that fails alone has a "failure" in its answer. Other faults raise."""
        failures, first_failed = 0, None
        while isinstance(outcome := self._attempt(messages), _Setback):
            failures, first_failed = failures + 1, first_failed or time.monotonic()
            if self._fails_alone(outcome, failures, first_failed):
                outcome = {"failure": faults.SERVER_ERROR}
                break
            wait = min(_FIRST_WAIT * 2 ** min(failures - 1, 16), _LONGEST_WAIT)
            wait = max(wait * random.uniform(0.75, 1), outcome.wait or 0)
            if self._is_down(outcome, failures, time.monotonic() + wait - first_failed):
                raise self._outage(outcome)
            self._announce(outcome, wait)
            self.stopping.wait(wait)
        if isinstance(outcome, _Rejection):
            outcome = self._settle(outcome)
        return outcome | ({"retries": failures} if failures else {})

    def _announce(self, setback: _Setback, wait: float) -> None:
        """Once for all of the requests that wait together."""
        if wait >= _WAIT_WORTH_A_LINE and time.monotonic() >= self._silent_until:
            self._silent_until = time.monotonic() + wait
            _LOGGER.warning("Waiting %.0f s for the endpoint (%s).", wait, setback.cause)

    def _fails_alone(self, setback: _Setback, failures: int, first_failed: float) -> bool:
        others_work = self._has_worked_since(first_failed)
        is_asked_to_wait = setback.is_busy or setback.wait is not None
        is_own_fault = others_work and not is_asked_to_wait and not setback.is_unreachable
        return is_own_fault and failures >= _ATTEMPTS

    def _has_worked_since(self, moment: float) -> bool:
        """A request that was already in flight says nothing of how the endpoint is doing now."""
        return self._last_answered is not None and self._last_answered > moment

    def _is_down(self, setback: _Setback, failures: int, seconds: float) -> bool:
        if self._last_answered is not None or setback.is_busy or setback.wait is not None:
            return seconds > _PATIENCE
        return failures >= (_ATTEMPTS_TO_CONNECT if setback.is_unreachable else _ATTEMPTS)

    def _attempt(self, messages: Messages) -> _Outcome:
        with self._places:
            while (pause := self._paused_until - time.monotonic()) > 0:
                if self.stopping.wait(pause):
                    break
            if self.stopping.is_set():
                raise Stopped
            sent = time.monotonic()
            try:
                outcome = self._send(messages)
            except EndpointError:
                self.stopping.set()  # before the place goes to another request
                raise
            if isinstance(outcome, dict):
                self._last_answered = max(sent, self._last_answered or sent)
            elif isinstance(outcome, _Setback) and (outcome.is_busy or outcome.wait):
                pause = min(outcome.wait or _FIRST_WAIT, _PATIENCE)
                self._paused_until = max(self._paused_until, time.monotonic() + pause)
        return outcome

    def _send(self, messages: Messages) -> _Outcome:
        limit_name = self._limit_name
        try:
            response = self._api.chat.completions.with_raw_response.create(
                model=self._endpoint.model,
                messages=messages,
                temperature=self._endpoint.temperature,
                **{limit_name: self._max_tokens},
            ).http_response
        except self._openai.APIStatusError as error:
            return self._after_error(error.response, limit_name)
        except self._openai.APIConnectionError as error:
            cause = self._without_key(str(error.__cause__ or "") or str(error))
            return _Setback(cause, is_unreachable="Connect" in type(error.__cause__).__name__)
        if (answer := answer_of(response.text, messages)) is None:
            return _Setback(f"its reply is no chat completion: {self._cause(response.text)}")
        if answer.get("failure") == faults.CUT_OFF:
            answer["cut_off_at"] = self._max_tokens
            if answer.get("reasoning_tokens"):
                self._insist_on_room_to_reason()
        return answer | {"text": self._without_key(answer["text"])}

    def _insist_on_room_to_reason(self) -> None:
        if self._endpoint.max_tokens is None and self._last_answered is None:
            raise EndpointError(
                f"The model reasons before it answers, which used up the {self._max_tokens:,} "
                "tokens allowed for a reply. Give max_tokens (--max-tokens), such as 4000."
            )

    def _after_error(self, response: Any, limit_name: str) -> _Outcome:
        cause = f"HTTP {response.status_code}: {self._cause(response.text)}"
        fault = faults.fault_of(response.status_code, response.text)
        match fault:
            case Fault.BUSY | Fault.PASSING:
                return _Setback(cause, faults.retry_after(response.headers), fault is Fault.BUSY)
            case Fault.TOO_LONG:
                return {"failure": faults.TOO_LONG}
            case Fault.FILTERED:
                return {"failure": faults.REFUSED}
            case Fault.OTHER_LIMIT_NAME if limit_name == "max_tokens":
                self._limit_name = "max_completion_tokens"
                return _Setback(cause)
            case Fault.BAD_KEY:
                what = "refused the key" if self._key else "wants a key"
                raise EndpointError(f"{self._name} {what} ({cause}). Set {KEY_VARIABLE}.")
            case Fault.NO_CREDIT:
                raise EndpointError(f"The account has no credit left ({cause}). Add some.")
            case Fault.NOT_FOUND:
                raise EndpointError(
                    f"{self._name} does not know the model {self._endpoint.model!r} ({cause}). "
                    "Check its name, and the base URL, which usually ends in /v1."
                )
        return _Rejection(cause)

    def _settle(self, rejection: _Rejection) -> Answer:
        """A rejection is its case's own, unless several come in a row.

        It is held for a moment, so that one of such a row is not saved as a wrong answer.
        """
        self._rejections.append(now := time.monotonic())
        latest = self._rejections[-_REJECTIONS_IN_A_ROW:]
        if len(latest) == _REJECTIONS_IN_A_ROW and not self._has_worked_since(latest[0]):
            self.stopping.set()
            advice = " Try --temperature 1." if "temperature" in rejection.cause else ""
            raise EndpointError(f"{self._name} rejects the requests ({rejection.cause}).{advice}")
        while not self._has_worked_since(now) and time.monotonic() < now + _HOLD:
            if self.stopping.wait(_HOLD / 100):
                raise Stopped
        return {"failure": faults.REJECTED}

    def _outage(self, setback: _Setback) -> EndpointError:
        if self._last_answered is None and not setback.is_busy and setback.wait is None:
            what = "cannot be reached" if setback.is_unreachable else "has answered no request"
            return EndpointError(
                f"{self._name} {what} ({setback.cause}). Check the base URL, and that "
                "the server is running."
            )
        what = f"asks to wait {setback.wait:,.0f} s" if setback.wait else "keeps failing"
        return EndpointError(f"{self._name} {what} ({setback.cause}).", is_outage=True)

    @property
    def _name(self) -> str:
        """Without a password or a query, which may hold secrets."""
        url = urlsplit(str(self._api.base_url))
        return f"The endpoint {url.scheme}://{url.netloc.rpartition('@')[2]}{url.path.rstrip('/')}"

    def _cause(self, body: str) -> str:
        """The server's own words."""
        try:
            said = json.loads(body)
        except ValueError:
            said = body
        for name in ("error", "detail", "message"):
            if isinstance(said, dict) and said.get(name):
                said = said[name]
        text = re.sub(r"\S*\*{4,}\S*", "[key]", self._without_key(str(said)))  # a masked key
        return " ".join(text.split())[:_LONGEST_CAUSE].rstrip(".") or "no reason given"

    def _without_key(self, text: str) -> str:
        return without_key(text, self._key)
