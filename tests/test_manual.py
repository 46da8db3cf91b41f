"""The manual's code, and the examples, run as a reader would run them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def blocks(page):
    """Python and shell blocks. A `console` block needs a clone or a cluster, and is not run."""
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec", dont_inherit=True), names)
        else:
            ran = subprocess.run(
                ["sh", "-ec", code], env=ENVIRONMENT, capture_output=True, text=True
            )
            assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def printed(*command):
    return subprocess.check_output(command, cwd=ROOT, env=ENVIRONMENT, text=True)


@pytest.mark.parametrize(
    ("script", "budget"), [("training_data.py", 200), ("campaign_seeds.py", 600)]
)
def test_an_example_beats_its_baseline(script, budget):
    last_lines = printed(sys.executable, f"examples/{script}", str(budget)).splitlines()[-2:]
    chosen, baseline = (float(re.findall(r"\d+\.\d+", line)[-1]) for line in last_lines)
    assert chosen > baseline


def test_the_example_around_a_script():
    selected, value, *_ = printed("sh", "examples/depots/run.sh", "100").splitlines()
    assert selected.count(",") == 3
    assert 100 < float(value.split()[1]) < 260


def test_importing_leaves_the_heavy_libraries_alone():
    heavy = "{'numba', 'sklearn', 'pandas', 'matplotlib', 'dask', 'loky', 'scipy.sparse'}"
    assert (
        printed(sys.executable, "-c", f"import steadyset, sys; print({heavy} & set(sys.modules))")
        == "set()\n"
    )


def test_the_chat_example_survives_rate_limits():
    output = printed(sys.executable, "examples/chat_api.py")
    assert all(topic in output.splitlines()[0] for topic in ("music", "sport", "food"))
    assert "failed" not in output
