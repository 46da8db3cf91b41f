"""The manual's code, and the examples, run as a reader would run them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from docs.hooks.running import has_examples, run_examples

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


@pytest.mark.parametrize(
    "page", [page for page in MANUAL if has_examples(page.read_text())], ids=lambda page: page.name
)
@pytest.mark.slow
def test_the_code_runs(page):
    if page.name == "compiler-flags.md" and not shutil.which("gcc"):
        pytest.skip("needs gcc")
    run_examples(page.read_text(), page.name)


def test_the_readme_shows_its_real_output():
    readme = (ROOT / "README.md").read_text()
    (output,) = run_examples(readme, "README.md")
    (pasted,) = re.findall(r"^```text\n(.*?)\n```$", readme, re.DOTALL | re.MULTILINE)
    duration = re.compile("the score ran for .*")
    assert duration.sub("", pasted) == duration.sub("", output.text)


EXAMPLES = """# Title

```python
import steadyset as ss
found = ss.maximize(sum, [1, 2, 3], 2, noisy=False, journal="j")
print("<b>", found.value, "\\n\\n    *text*")
found.plot()
```

```console
exit 1
```

```sh
echo '<p>A page' > page.html; ls j examples/depots/run.sh
```
"""


def built(folder, page):
    from mkdocs.commands.build import build
    from mkdocs.config import load_config

    (folder / "docs").mkdir()
    (folder / "docs/page.md").write_text(page)
    (folder / "mkdocs.yml").write_text(f"site_name: x\nhooks: [{ROOT}/docs/hooks/show_output.py]")
    build(load_config(str(folder / "mkdocs.yml")))
    return folder / "site/page"


def test_the_build_shows_what_the_examples_give(tmp_path):
    folder = built(tmp_path, EXAMPLES)
    page = (folder / "index.html").read_text()
    outputs = re.findall(r'<pre class="output">(.*?)</pre>', page, re.DOTALL)
    assert outputs == ["&lt;b&gt; 5.0 \n\n    *text*", "examples/depots/run.sh\nj"]
    (plot,), (report,) = (
        re.findall(rf'<{tag} [^>]*src="(page-.*?)"', page) for tag in ("img", "iframe")
    )
    assert (folder / plot).read_bytes().startswith(b"\x89PNG")
    assert (folder / report).read_text() == "<p>A page\n"


@pytest.mark.parametrize("block", ["```python\n1 / 0\n```", "```sh\nfalse\ntrue\n```"])
def test_a_failing_example_fails_the_build(tmp_path, block):
    with pytest.raises(Exception, match=r"page\.md, line 3"):
        built(tmp_path, f"# Title\n\n{block}\n")


@pytest.mark.parametrize("page", [ROOT / "README.md", *MANUAL], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def printed(*command):
    return subprocess.check_output(command, cwd=ROOT, env=ENVIRONMENT, text=True)


@pytest.mark.parametrize(
    ("script", "budget"), [("training_data.py", 200), ("campaign_seeds.py", 600)]
)
@pytest.mark.slow
def test_an_example_beats_its_baseline(script, budget):
    last_lines = printed(sys.executable, f"examples/{script}", str(budget)).splitlines()[-2:]
    chosen, baseline = (float(re.findall(r"\d+\.\d+", line)[-1]) for line in last_lines)
    assert chosen > baseline


@pytest.mark.slow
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


@pytest.mark.slow
def test_the_chat_example_survives_rate_limits():
    output = printed(sys.executable, "examples/chat_api.py")
    assert all(topic in output.splitlines()[1] for topic in ("music", "sport", "food"))
    assert "failed" not in output
