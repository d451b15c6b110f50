"""Ends a simulator whose owner has died. Run as a script: ``guard.py PID``, with a pipe from the owner as input.

An owner that is killed cannot clean up, but the system closes its pipe, on every platform.
"""

import contextlib
import signal
import sys

import psutil


def end_family(process: psutil.Process) -> None:
    """Kill a process and all that it has started."""
    family = [process]
    with contextlib.suppress(psutil.Error):
        family += process.children(recursive=True)
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(psutil.Error):
        simulator = psutil.Process(int(sys.argv[1]))
        sys.stdin.read()
        if simulator.is_running():
            end_family(simulator)
