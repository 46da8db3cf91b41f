import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import steadyset as ss

HOSTILE = "<script>document.title='pwned'</script>$\\frac$"


def run(n, constraint=3, **options):
    items, weights = [HOSTILE, *(f"item {i}" for i in range(1, n))], np.linspace(5, 1, n)
    weights[0] = 9
    f = ss.noise.add_noise(ss.objectives.Modular(weights, items=items), ss.noise.Normal(0.05), 0)

    def score(chosen):
        if "item 5" in chosen:
            raise RuntimeError("<img src=x onerror=alert(1)>")
        return f(chosen)

    options = {"budget": max(100, 2 * n), "seed": 0, "on_error": "skip"} | options
    return ss.maximize(score, items, constraint, journal="j", **options)


def test_a_finished_run(cli):
    result = run(30, budget=400)
    found = cli("report", "j", "-o", "r.html", "--json").json
    assert (found["selected"], tuple(found["interval"])) == (result.selected, result.interval)
    page = Path("r.html").read_text()
    assert all(
        part in page for part in ("&lt;script&gt;", "&lt;img src=x", "95% interval", "Take out")
    )
    assert not any(part in page for part in ("<script", "http:", "https:"))


@pytest.mark.parametrize("constraint", [3, ss.Matroid(lambda s: len(s) <= 3)])
@pytest.mark.parametrize("lines", [1, 3, 300])
def test_an_unfinished_run(cli, constraint, lines):
    run(30, constraint, budget=400)
    Path("j").write_text(cut := "".join(Path("j").read_text().splitlines(True)[:lines]) + '{"set')
    found = cli("report", "j", "--json").json
    assert found["evaluations"] == lines - 1
    assert len(found["selected"]) <= 3
    assert HOSTILE in found["selected"] or lines < 300
    assert "unfinished" in Path("report.html").read_text()
    assert Path("j").read_text() == cut


def test_the_journal_is_never_overwritten(cli):
    run(10)
    assert "overwrite" in cli("report", "j", "-o", "j").error
    assert json.loads(Path("j").read_text().splitlines()[0])["version"] == 3


def test_the_plot_marks_the_chosen(cli):
    values, importance = run(10).plot().axes
    assert len(values.lines[0].get_ydata()) > 50
    assert [len(bars) for bars in importance.containers] == [3, 7]


def test_a_missing_extra_gives_the_install_command(cli, monkeypatch):
    result = run(10)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        result.plot()
    assert cli("report", "j").code == 0  # the report needs none


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
@pytest.mark.parametrize("n", [10, pytest.param(5000, marks=pytest.mark.slow)])
def test_in_a_browser(cli, n):
    from matplotlib.image import imread

    run(n)
    cli("report", "j")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --user-data-dir=profile"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += " --window-size=1100,1500 --screenshot=shot.png --dump-dom"
    command = ["chromium", *flags.split(), Path("report.html").resolve().as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert "<title>steadyset: j</title>" in dom
    answers_colour = (
        np.abs(imread("shot.png")[..., :3] - np.array([29, 78, 216]) / 255).max(axis=2) < 0.1
    )
    assert answers_colour.sum() > 50  # the picture was drawn
