"""Every way in takes its options from the one declaration."""

import inspect
import threading

import pytest

import steadyset as ss
from steadyset.run.options import DECLARED, DEFAULTS


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {x.name: x.default for x in parameters if x.kind is x.KEYWORD_ONLY}


def test_the_signatures_list_the_declared_options_with_their_defaults():
    assert keywords(ss.maximize) | {"minimize": False} == DEFAULTS
    assert keywords(ss.Search) == {x: DEFAULTS[x] for x in DECLARED if not DECLARED[x].needs_score}
    assert all(f"\n    {name}\n" in ss.maximize.__doc__ for name in keywords(ss.maximize))


def test_run_has_a_flag_for_each_plain_option(cli):
    listed = cli("run", "--help").out
    assert all(f"--{x.replace('_', '-')} " in listed for x in DECLARED if DECLARED[x].flag)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"case_budget": 50}, "Give cases"),
        ({"case_budget": 50, "cases": 20, "budget": 3}, "not both"),
        ({"asynchronous": "yes"}, "True or False"),
        ({"budgte": 3}, "budgte"),
    ],
)
def test_a_wrong_option_is_an_error(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ss.minimize(len, 5, **options)


def test_a_search_with_the_default_method_starts_no_thread(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread started"))
    search = ss.Search(30, 3, budget=200, method="annealed-sampling", seed=0)
    while not search.done:
        for items in search.ask():
            search.tell(items, sum(items))
    assert search.result().selected == [27, 28, 29]
