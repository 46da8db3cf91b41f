"""Runs the examples of one page, as a reader would, and collects what each of them shows."""

import ast
import contextlib
import io
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# A `console` block needs a clone, a cluster or a key, and is not run.
_BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_SHOWN_FILES = ("*.html", "*.png", "*.svg")
_REPOSITORY = Path(__file__).resolve().parents[2]


class ExampleError(Exception):
    pass


@dataclass
class Output:
    """`end` is where the example's block ends in the page."""

    end: int
    text: str = ""
    files: dict[str, bytes] = field(default_factory=dict)  # pictures and pages, by name


def has_examples(page: str) -> bool:
    return _BLOCK.search(page) is not None


def run_examples(page: str, name: str) -> list[Output]:
    """In order, in one working folder. The Python blocks share their variables."""
    variables = {"__name__": "manual"}
    outputs = []
    with _working_folder():
        for block in _BLOCK.finditer(page):
            language, code = block.groups()
            lines_above = page.count("\n", 0, block.start(2))
            output, before = Output(block.end()), _files_here()
            try:
                if language == "python":
                    _run_python("\n" * lines_above + code, name, variables, output)
                else:
                    _run_shell(code, output)
            except Exception as error:
                raise ExampleError(f"{name}, line {lines_above}: {error!r}") from error
            written = [path for path, time in _files_here().items() if before.get(path) != time]
            output.files |= {path.name: path.read_bytes() for path in written}
            output.text = output.text.replace(f"{Path.cwd()}{os.sep}", "").rstrip()
            outputs.append(output)
    return outputs


@contextlib.contextmanager
def _working_folder() -> Iterator[None]:
    """A new folder that holds only `examples`, which can be run and imported as in a clone."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("examples").symlink_to(_REPOSITORY / "examples")
        sys.path.insert(0, str(_REPOSITORY))
        try:
            yield
        finally:
            sys.path.remove(str(_REPOSITORY))


def _run_python(code: str, name: str, variables: dict[str, object], output: Output) -> None:
    """A figure on the last line is shown, as it would be in a notebook."""
    module = ast.parse(code, name)
    last = module.body.pop().value if isinstance(module.body[-1], ast.Expr) else ast.Constant(None)
    expression = ast.fix_missing_locations(ast.Expression(last))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(module, name, "exec", dont_inherit=True), variables)
        value = eval(compile(expression, name, "eval", dont_inherit=True), variables)
    output.text = printed.getvalue()
    if hasattr(value, "savefig"):
        value.savefig(picture := io.BytesIO(), format="png", dpi=130)
        output.files["plot.png"] = picture.getvalue()


def _run_shell(code: str, output: Output) -> None:
    """Standard error is shown too, as it would be in a terminal."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(
        ["sh", "-ec", code],
        env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if ran.returncode:
        raise RuntimeError(ran.stdout)
    output.text = ran.stdout


def _files_here() -> dict[Path, int]:
    """Each with the time of its last change."""
    paths = sorted(path for pattern in _SHOWN_FILES for path in Path().glob(pattern))
    return {path: path.stat().st_mtime_ns for path in paths}
