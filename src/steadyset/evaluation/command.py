"""Any program as the score."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from steadyset.evaluation.sources import Failure, Outcome, timed_out

AS_ARGUMENTS = "{items}"
AS_FILE = "{file}"
_TAIL_BYTES = 1 << 16
_ERROR_LINES = 10


class Command:
    """Runs a program, without a shell, and reads a number from its last line of output.

    An argument ``{items}`` becomes one argument per item, and ``{file}`` the path of a file with
    one item a line. With neither, the items arrive on standard input, one a line.
    """

    def __init__(self, argv: Sequence[str], timeout: float | None) -> None:
        if shutil.which(argv[0]) is None:
            raise ValueError(
                f"Cannot run {argv[0]!r}: no such executable. No shell is involved, so give the "
                "program and each argument apart, as in: -- python score.py"
            )
        if any(AS_ARGUMENTS in part and part != AS_ARGUMENTS for part in argv):
            raise ValueError(f"{AS_ARGUMENTS} must be a whole argument: it becomes one per item.")
        self._argv, self._timeout = list(argv), timeout
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._closed = False

    def __call__(self, items: list[Any]) -> Outcome:
        # Files, not pipes: a chatty program cannot fill memory, nor a lingering child block us.
        with tempfile.TemporaryDirectory(prefix="steadyset-") as folder:
            listing, out, err = (Path(folder, name) for name in ("items.txt", "out", "err"))
            listing.write_bytes("".join(f"{item}\n" for item in items).encode())
            argv = self._filled(items, listing)
            given = listing if argv == self._argv else Path(os.devnull)
            with given.open("rb") as stdin, out.open("wb") as stdout, err.open("wb") as stderr:
                code = self._run(argv, stdin, stdout, stderr)
            if code is None:
                return timed_out(self._timeout)
            if code:
                ending = " | ".join(_last_lines(err)[-_ERROR_LINES:])[-1000:] or "(none)"
                return Failure(f"the command ended with exit code {code}. Error output: {ending}")
            last = "".join(_last_lines(out)[-1:])
        try:
            return float(last)
        except ValueError:
            return Failure(
                f"the command's last line of output is {last[:200]!r}. Print the score alone on it"
            )

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._running:
                _kill(process)

    def _filled(self, items: list[Any], listing: Path) -> list[str]:
        argv: list[str] = []
        for part in self._argv:
            argv += (
                map(str, items) if part == AS_ARGUMENTS else [part.replace(AS_FILE, str(listing))]
            )
        return argv

    def _run(
        self, argv: list[str], stdin: IO[bytes], stdout: IO[bytes], stderr: IO[bytes]
    ) -> int | None:
        """The exit code, or None if time ran out."""
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has ended")
            process = subprocess.Popen(
                argv, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
            )
            self._running.add(process)
        try:
            return process.wait(self._timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            with self._lock:
                self._running.remove(process)
                if process.returncode is None:
                    _kill(process)
            process.wait()


def _kill(process: subprocess.Popen[bytes]) -> None:
    """End the program and whatever it started."""
    with contextlib.suppress(ProcessLookupError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


def _last_lines(path: Path) -> list[str]:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        lines = file.read().decode(errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()]
