"""Where every call from VBA arrives. Whatever happens, it leaves a reply."""

import contextlib
import datetime as dt
import os
import pkgutil
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from fieldplan import FieldplanError
from fieldplan_excel.excel.ribbon import wire
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.runs import tidy_up

ACTIONS = {
    "new": "documents:new",
    "help": "documents:show_help",
    "functions": "documents:show_functions",
    "open": "documents:open_scratch",
    "check": "checking:check",
    "run": "running:run",
    "cancel": "running:cancel",
    "kill": "running:kill",
    "collect": "collecting:collect",
    "bring": "collecting:bring",
    "salvage": "collecting:salvage",
    "recover": "collecting:recover",
    "clear": "clearing:clear",
    "report": "reporting:report",
    "report-with": "reporting:choose_template",
    "report-template": "reporting:open_template",
    "report-list": "reporting:list_placeholders",
}
"""Each action's function in this package. It is imported when called, so that Cancel loads no solver."""

_LOG_LIMIT = 1_000_000


def main(*arguments: str) -> None:
    """Carry out one request. The arguments are the fields of ``Request``, as VBA escapes them."""
    home, *fields = map(wire.from_argument, arguments)
    request = Request(Path(home), *fields)  # type: ignore[arg-type]
    request.home.mkdir(parents=True, exist_ok=True)
    # Excel's current folder may be the workbook's, and Windows looks for programs there first.
    with contextlib.chdir(request.home), _logging_to(request.home / "addin.log"):
        try:
            name = ACTIONS[request.action.partition(":")[0]]
            pkgutil.resolve_name(f"{__package__}.{name}")(request)
        except FieldplanError as error:
            request.reply.warn(str(error))
        except Exception as error:
            print(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} {request.action}", file=sys.stderr)
            traceback.print_exc()
            request.reply.warn(
                f"fieldplan could not finish: {str(error)[:400] or type(error).__name__}\n\n"
                "If a cell is being edited or a dialog is open, finish there and try again. "
                f"The details are in {request.home / 'addin.log'}."
            )
        with contextlib.suppress(OSError):
            tidy_up(request.home)
        request.reply.write(request.home / "replies" / f"{request.id}.txt")


@contextlib.contextmanager
def _logging_to(log: Path) -> Iterator[None]:
    """On macOS, VBA takes anything on standard error to mean that Python did not start."""
    try:
        mode = "w" if log.exists() and log.stat().st_size > _LOG_LIMIT else "a"
        stream = log.open(mode, encoding="utf-8", errors="replace")
    except OSError:
        stream = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    with stream, contextlib.redirect_stderr(stream):
        yield
