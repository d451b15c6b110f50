"""Starts a worker that outlives its caller, and recognises a process again later."""

import contextlib
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import psutil

# Windows' flags, spelt out because the subprocess module has them only there.
_NO_WINDOW, _OWN_GROUP, _LEAVE_JOB = 0x0800_0000, 0x0000_0200, 0x0100_0000
# At normal priority: below it, Windows 11 keeps a process on a laptop's efficiency cores.
_BACKGROUND = _NO_WINDOW | _OWN_GROUP


@dataclass(frozen=True)
class ProcessId:
    """A process. Its number alone is not enough: the system hands it out again."""

    pid: int
    created: float

    @classmethod
    def of(cls, pid: int) -> "ProcessId":
        try:
            return cls(pid, psutil.Process(pid).create_time())
        except psutil.Error:
            return cls(pid, 0.0)

    @property
    def alive(self) -> bool:
        try:
            process = psutil.Process(self.pid)
            return abs(process.create_time() - self.created) < 2 and process.status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def kill(self) -> None:
        """End the process and those that it started, such as an external simulator."""
        with contextlib.suppress(psutil.Error):
            if self.alive:
                process = psutil.Process(self.pid)
                for member in [process, *process.children(recursive=True)]:
                    with contextlib.suppress(psutil.Error):
                        member.kill()


def spawn(module: str, argument: str, folder: Path, log: Path, platform: str = sys.platform) -> ProcessId:
    """Run ``python -m module argument`` in ``folder``, with no window and no tie to this process."""
    command = [sys.executable, "-E", "-P", "-m", module, argument]
    with log.open("wb") as output:

        def start(flags: int) -> ProcessId:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                creationflags=flags,
                start_new_session=platform != "win32",
            )
            return ProcessId.of(process.pid)

        if platform != "win32":
            return start(0)
        try:
            # Excel may belong to a job that ends all its members when it closes.
            return start(_BACKGROUND | _LEAVE_JOB)
        except OSError:
            return start(_BACKGROUND)
