"""Options drawn at random, over several calls on one journal. Most faults lie where two meet."""

import shutil
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import steadyset as ss
from tests.helpers import journal_records

N, CASES = 14, 24
GROUPS = np.arange(N) % 3
LIMIT = ss.Partition(GROUPS, 2) & ss.Cardinality(4)


class Service:
    """A score that logs each value that it gives, and can fail in several ways."""

    def __init__(self, faults):
        self.faults, self.paid, self.lock = faults, Counter(), threading.Lock()
        self.calls_until, self.then, self.now = None, None, 0.0

    def __call__(self, items, cases=None):
        with self.lock:
            self.now += 1 if cases is None else len(cases) / 4
            if self.calls_until is not None:
                self.calls_until -= 1
                if self.calls_until < 0 and self.then is ConnectionError:
                    raise ConnectionError
                if self.calls_until == -1:
                    raise self.then
            if "bad item" in self.faults and 5 in items:
                raise RuntimeError("bad item")
            values = [self.value(items, case) for case in cases or [None]]
            given = zip(cases or [None], values, strict=True)
            self.paid.update((tuple(items), case) for case, value in given if value is not None)
            return values[0] if cases is None else values

    def value(self, items, case):
        if "bad case" in self.faults and case is not None and case % 7 == 0:
            return None
        return sum(items) + np.random.default_rng([case or 0, *items]).normal()


class Calls(RuleBasedStateMachine):
    @initialize(
        cases=st.sampled_from([None, CASES, ss.Cases(CASES, 5), ss.Cases(CASES, if_failed=0)]),
        minimize=st.booleans(),
        baseline=st.sampled_from([None, [0, 1]]),
        faults=st.sets(st.sampled_from(["bad item", "bad case"])),
        method=st.sampled_from([None, None, None, "greedy"]),
        budget=st.integers(4, 16),
    )
    def pose(self, cases, minimize, baseline, faults, method, budget):
        self.folder, self.service = Path(tempfile.mkdtemp()), Service(faults)
        self.journal, self.minimize, self.result = self.folder / "j", minimize, None
        self.posed = {"cases": cases, "baseline": baseline, "method": method, "budget": budget}
        self.posed |= {"journal": self.journal, "seed": 0}

    @rule(
        workers=st.sampled_from([1, 3]),
        asynchronous=st.booleans(),
        on_error=st.sampled_from(["skip", "skip", "raise"]),
        trouble=st.sampled_from([None, KeyboardInterrupt, ConnectionError, "callback"]),
        after=st.integers(0, 15),
        time_limit=st.sampled_from([None, None, 10, 1000]),
    )
    def run(self, workers, asynchronous, on_error, trouble, after, time_limit):
        service, started, steps = self.service, self.service.now, iter(range(after, -1, -1))
        options = self.posed | {"on_error": on_error, "time_limit": time_limit}
        options["asynchronous"] = asynchronous and self.posed["method"] is None
        if trouble == "callback":
            options["callback"] = lambda _: next(steps) == 0
        elif trouble is not None:
            service.calls_until, service.then = after, trouble
        clock = SimpleNamespace(monotonic=lambda: service.now)
        with (
            ThreadPoolExecutor(workers) as pool,
            mock.patch("steadyset.evaluation.clock.time", clock),
        ):
            options["executor"] = pool if workers > 1 else None
            try:
                search = ss.minimize if self.minimize else ss.maximize
                self.result = search(service, N, LIMIT, **options)
            except ss.ScoreError:
                self.result = None
        service.calls_until = None
        # A callback can stop a call while it replays, and so knows less than the journal.
        is_replaying = trouble == "callback" and service.now == started
        if self.result is not None and not is_replaying:
            self.check_load()

    @rule(asynchronous=st.booleans(), count=st.integers(1, 4), rounds=st.integers(1, 30))
    def ask_and_tell(self, asynchronous, count, rounds):
        options = self.posed | {"asynchronous": asynchronous and self.posed["method"] is None}
        try:
            with ss.Search(N, LIMIT, minimize=self.minimize, **options) as search:
                for _ in range(rounds):
                    for request in search.ask(count)[::-1]:
                        search.tell(request, self.answer(request))
                self.result = search.result()
                if search.done:
                    self.check_load()
        except ss.ScoreError:  # every value so far has failed
            self.result = None

    @rule(more=st.integers(1, 8))
    def raise_the_budget(self, more):
        self.posed["budget"] += more

    def answer(self, request):
        try:
            return self.service(request) if self.posed["cases"] is None else self.service(*request)
        except RuntimeError:
            return None

    def check_load(self):
        loaded = ss.load(self.journal)
        for field in (
            "selected",
            "interval",
            "history",
            "evaluations",
            "case_evaluations",
            "notes",
        ):
            assert getattr(loaded, field) == getattr(self.result, field), field
        assert repr(loaded) == repr(self.result)

    @invariant()
    def nothing_is_lost_or_paid_twice(self):
        recorded = Counter()
        for line in journal_records(self.journal):
            values = line.get("values", [line.get("value")] * len(line.get("cases", [None])))
            pairs = zip(line.get("cases", [None]), values, strict=True)
            recorded.update((tuple(line["set"]), case) for case, x in pairs if x is not None)
        assert recorded == self.service.paid
        assert max(recorded.values(), default=1) == 1

    @invariant()
    def the_budget_is_kept(self):
        each = 1 if self.posed["cases"] is None else CASES
        assert self.service.paid.total() <= self.posed["budget"] * each
        assert self.result is None or self.result.evaluations <= self.posed["budget"]

    @invariant()
    def every_set_is_feasible(self):
        answers = [] if self.result is None else [self.result.selected]
        if journal_records(self.journal):
            answers.append(ss.load(self.journal).selected)
        for items in [*answers, *(list(items) for items, _ in self.service.paid)]:
            assert len(items) <= 4
            assert np.bincount(GROUPS[items], minlength=1).max() <= 2

    def teardown(self):
        if hasattr(self, "folder"):
            shutil.rmtree(self.folder)


TestCalls = Calls.TestCase
TestCalls.settings = settings(max_examples=30, stateful_step_count=5, phases=[Phase.generate])
