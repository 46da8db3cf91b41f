"""Keeps a page up to date while this process carries out the run.

Another process does the work. A thread would compete with the run for the interpreter, and would
change the number of BLAS threads under it.
"""

import contextlib
import logging
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from steadyset._files import draft_of
from steadyset.journal.file import read_journal
from steadyset.report.document import document
from steadyset.report.markup import Html
from steadyset.report.writer import Writer

_LOGGER = logging.getLogger("steadyset.report")


@contextlib.contextmanager
def live_report(journal: Path, output: Path) -> Iterator[None]:
    """Around a run on `journal`. Once that has started, trouble with the page never ends it."""
    writer = Writer(journal, output)
    writer.write_waiting_page()
    command = [sys.executable, "-P", "-m", __name__, str(journal), str(output)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as watcher:
        try:
            yield
        finally:
            watcher.kill()  # a signal that it handles could be lost inside a library
            watcher.wait()
            draft_of(output, watcher.pid).unlink(missing_ok=True)
            try:
                if writer.has_started():
                    writer.write(read_journal(journal))
                else:
                    output.write_text(
                        document(journal.name, Html("<h1>The run did not start.</h1>"))
                    )
            except (OSError, ValueError) as error:
                _LOGGER.warning("The report is out of date. %s", error)


def _watch(writer: Writer) -> None:
    """Until standard input closes, as it does even if the run's process is killed."""
    run_has_ended = threading.Event()

    def wait_for_the_end() -> None:
        sys.stdin.buffer.raw.read()  # type: ignore[union-attr]
        run_has_ended.set()

    threading.Thread(target=wait_for_the_end, daemon=True).start()
    last_error = ""
    while True:
        try:
            writer.update()
        except (OSError, ValueError) as error:
            if str(error) != last_error:
                _LOGGER.warning("The report is out of date. %s", error)
            last_error = str(error)
        if run_has_ended.wait(writer.wait):
            return


if __name__ == "__main__":
    _watch(Writer(Path(sys.argv[1]), Path(sys.argv[2])))
