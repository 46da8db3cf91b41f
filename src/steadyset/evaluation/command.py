"""Any program as the score."""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from steadyset.evaluation.outcomes import STOP_SIGNALS, Failure, Lost, timed_out
from steadyset.evaluation.reaper import MARK, reap

AS_ARGUMENTS = "{items}"
AS_FILE = "{file}"
CASES_FILE = "{cases}"
_TAIL_BYTES = 1 << 16
_ERROR_LINES = 10
_SECONDS_OF_DOUBT = 0.1  # a scheduler may signal the programs just before it signals the run


class Command:
    """Runs a program, without a shell, and reads a number from its last line of output.

    An argument ``{items}`` becomes one argument per item, and ``{file}`` the path of a file with
    one item a line. With neither, the items arrive on standard input, one a line. With cases,
    ``{cases}`` is the path of a file that lists them, and the last lines hold a number for each.
    """

    file_name = "items.txt"

    def __init__(self, argv: Sequence[str]) -> None:
        if shutil.which(argv[0]) is None:
            raise ValueError(
                f"Cannot run {argv[0]!r}: no such executable. No shell is involved, so give the "
                "program and each argument apart, as in: -- python score.py"
            )
        if any(AS_ARGUMENTS in part and part != AS_ARGUMENTS for part in argv):
            raise ValueError(f"{AS_ARGUMENTS} must be a whole argument: it becomes one per item.")
        self.argv = list(argv)
        self._running: dict[str, int] = {}
        self._lock = threading.Lock()
        self._timeout: float | None = None
        self._reaper: subprocess.Popen[bytes] | None = None

    @contextlib.contextmanager
    def ready(self, timeout: float | None) -> Iterator[None]:
        """For one run. When that ends, in any way at all, so do the calls still running."""
        script = [sys.executable, "-P", str(Path(__file__).with_name("reaper.py"))]
        options: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
        with subprocess.Popen(script, bufsize=0, start_new_session=True, **options) as reaper:
            self._reaper, self._timeout = reaper, timeout
            try:
                yield
            finally:
                with self._lock:
                    self._reaper = None
                    reap(self._running)

    def __call__(self, items: list[Any], cases: list[Any] | None = None) -> Any:
        # Files, not pipes: a chatty program cannot fill memory, nor a lingering child block us.
        with tempfile.TemporaryDirectory(prefix="steadyset-") as name:
            folder = Path(name)
            self._file(folder).parent.mkdir()
            self._file(folder).write_bytes(self.file_content(items))
            (folder / "cases.txt").write_bytes(_one_a_line(cases or []))
            code = self._run(self._filled(items, folder), folder)
            if code is None:
                return timed_out(self._timeout)
            if code:
                return _failure(code, _last_lines(folder / "err", _ERROR_LINES))
            lines = _last_lines(folder / "out", 1 if cases is None else len(cases))
        try:
            return [_number(line) for line in lines or [""]]
        except ValueError:
            if cases is not None:
                return Failure(f"the command's last {len(cases)} lines must be a number per case")
            last = "".join(lines)[:200]
            return Failure(
                f"the command's last line of output is {last!r}. Print the score alone on it"
            )

    def file_content(self, items: list[Any]) -> bytes:
        return _one_a_line(items)

    def _file(self, folder: Path) -> Path:
        return folder / "set" / self.file_name

    def _filled(self, items: list[Any], folder: Path) -> list[str]:
        argv: list[str] = []
        for part in self.argv:
            filled = part.replace(AS_FILE, str(self._file(folder)))
            filled = filled.replace(CASES_FILE, str(folder / "cases.txt"))
            argv += map(str, items) if part == AS_ARGUMENTS else [filled]
        return argv

    def _run(self, argv: list[str], folder: Path) -> int | None:
        """The exit code, or None if time ran out."""
        mark = secrets.token_hex(8)
        is_told = any(part == AS_ARGUMENTS or AS_FILE in part for part in self.argv)
        with (
            open(os.devnull if is_told else self._file(folder), "rb") as stdin,
            open(folder / "out", "wb") as stdout,
            open(folder / "err", "wb") as stderr,
            self._lock,
        ):
            if self._reaper is None:
                raise Lost("the run has ended")
            self._tell_reaper(f"{mark} -1")
            process = subprocess.Popen(
                argv,
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                env=os.environ | {MARK: mark},
                start_new_session=True,
            )
            self._running[mark] = process.pid
            self._tell_reaper(f"{mark} {process.pid}")
        try:
            return process.wait(self._timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.returncode != 0:
                reap({mark: process.pid})
                process.wait()
            with self._lock:
                del self._running[mark]
                self._tell_reaper(mark)

    def _tell_reaper(self, line: str) -> None:
        if self._reaper is not None and self._reaper.stdin is not None:
            with contextlib.suppress(OSError):  # it was ended along with the whole job
                self._reaper.stdin.write(f"{line}\n".encode())


def _one_a_line(labels: list[Any]) -> bytes:
    return "".join(f"{label}\n" for label in labels).encode()


def _number(line: str) -> float:
    """A program says that a case has failed with nan, or with its language's word for nothing."""
    return float("nan") if line.lower() in ("none", "null", "na", "failed") else float(line)


def _failure(code: int, errors: list[str]) -> Failure:
    if -code in STOP_SIGNALS or code - 128 in STOP_SIGNALS:  # as a shell passes a signal on
        raise Lost(f"the command was told to stop (exit code {code})")
    time.sleep(_SECONDS_OF_DOUBT)
    ending = " | ".join(errors)[-1000:] or "(none)"
    return Failure(f"the command ended with exit code {code}. Error output: {ending}")


def _last_lines(path: Path, count: int) -> list[str]:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES - 64 * count))
        lines = file.read().decode(errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()][-count:]
