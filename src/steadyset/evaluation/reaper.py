"""Ends whatever a command started. As a script, it does so when the run itself is killed.

A process belongs to a call if it is in the call's session, has the call's mark in its environment,
or descends from one that does. So neither a new process group nor a new session escapes.
"""

import contextlib
import os
import sys

import psutil

MARK = "STEADYSET_CALL"


def reap(calls: dict[str, int]) -> None:
    """Kill every process of these calls, given as the first process's id by the call's mark."""
    doomed = set()
    for process in psutil.process_iter() if calls else ():
        with contextlib.suppress(psutil.Error, OSError):
            session = os.getsid(process.pid) if hasattr(os, "getsid") else process.pid
            if session in calls.values() or process.environ().get(MARK) in calls:
                doomed |= {process, *process.children(recursive=True)}
    for process in doomed:
        with contextlib.suppress(psutil.Error):
            process.kill()


def watch() -> None:
    """Read ``mark pid`` when a call starts and ``mark`` when it ends, until the run is gone."""
    calls: dict[str, int] = {}
    for mark, *pid in map(str.split, sys.stdin):
        if pid:
            calls[mark] = int(pid[0])
        else:
            calls.pop(mark, None)
    for _ in range(2):  # the second pass catches a process that was just being forked
        reap(calls)


if __name__ == "__main__":
    watch()
