"""Threads that ask questions, each only once, and save every answer."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from steadyset.prompts.answers import Answer, Answers


class Question(NamedTuple):
    """`ask` makes the paid call. Equal digests stand for equal questions."""

    digest: str
    ask: Callable[[], Answer]


class Stopped(Exception):
    """The run is ending, so a question was not asked."""


class Pool:
    """Questions start in the order in which they come. The first error stops them all.

    The threads are daemons, unlike an executor's, so that a second Ctrl-C can abandon them.

    Attributes
    ----------
    stopping
        Once this is set, no further question starts.
    error
        What stopped the pool, if anything has.
    """

    def __init__(self, answers: Answers, threads: int, stopping: threading.Event) -> None:
        self.stopping = stopping
        self.error: BaseException | None = None
        self.started = 0
        self._answers = answers
        self._futures: dict[str, Future[Answer]] = {}
        self._queue: queue.SimpleQueue[Question | None] = queue.SimpleQueue()
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(threads)]
        for thread in self._threads:
            thread.start()

    def is_new(self, question: Question) -> bool:
        return question.digest not in self._futures and self._answers.get(question.digest) is None

    def start(self, question: Question) -> None:
        if self.is_new(question):
            self.started += 1
            self._futures[question.digest] = Future()
            self._queue.put(question)

    def answer_to(self, question: Question) -> Answer:
        self.start(question)
        if (answer := self._answers.get(question.digest)) is not None:
            return answer
        return self._futures[question.digest].result()

    def fail(self, error: BaseException) -> None:
        if self.error is None and not isinstance(error, Stopped):
            self.error = error
        self.stopping.set()

    def close(self) -> None:
        """Waits for the calls that are in flight: they have been paid for."""
        self.stopping.set()
        for _ in self._threads:
            self._queue.put(None)
        for thread in self._threads:
            thread.join()

    def _work(self) -> None:
        while (question := self._queue.get()) is not None:
            future = self._futures[question.digest]
            try:
                if self.stopping.is_set():
                    raise Stopped
                answer = question.ask()
                self._answers.add(question.digest, answer)
            except BaseException as error:
                self.fail(error)
                future.set_exception(self.error or error)
            else:
                future.set_result(answer)
