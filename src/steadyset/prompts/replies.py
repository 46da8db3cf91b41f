"""From the body of a chat completion to what is kept of it."""

import json
from typing import Any

from steadyset.prompts import faults
from steadyset.prompts.answers import Answer
from steadyset.prompts.tokens import Messages, tokens_in, tokens_of_messages


def answer_of(body: str, messages: Messages) -> Answer | None:
    """None if the body is no chat completion, as when a proxy answers in the server's place."""
    try:
        completion = json.loads(body)
        choice = completion["choices"][0]
        text = _text_of(choice["message"].get("content"))
        failure = _failure_of(choice, text)
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
    answer = {"text": text} | _tokens_of(completion.get("usage"), messages, text)
    return answer if failure is None else answer | {"failure": failure}


def _text_of(content: Any) -> str:
    if isinstance(content, list):
        return "".join(part["text"] for part in content if part.get("type") == "text")
    return "" if content is None else str(content)


def _failure_of(choice: dict[str, Any], text: str) -> str | None:
    if choice["message"].get("refusal") or choice.get("finish_reason") == "content_filter":
        return faults.REFUSED
    if choice.get("finish_reason") == "length":
        return faults.CUT_OFF
    return None if text.strip() else faults.EMPTY


def _tokens_of(usage: Any, messages: Messages, text: str) -> Answer:
    """As the server counted them, or else estimated."""
    match usage:
        case {"prompt_tokens": int(prompt), "completion_tokens": int(reply)} if prompt > 0:
            counts = {"prompt_tokens": prompt, "reply_tokens": reply}
        case _:
            estimates = {"prompt_tokens": tokens_of_messages(messages), "is_estimated": True}
            return estimates | {"reply_tokens": tokens_in(text)}
    match usage.get("completion_tokens_details"):
        case {"reasoning_tokens": int(reasoning)} if reasoning:
            counts["reasoning_tokens"] = reasoning
    return counts
