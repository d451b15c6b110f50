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
from fieldplan_excel.excel import com
from fieldplan_excel.excel.ribbon import wire
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.runs import tidy_up
from fieldplan_excel.excel.ribbon.watchdog import watchdog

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
    "open_separately": "collecting:open_separately",
    "recover": "collecting:recover",
    "clear": "clearing:clear",
    "report": "reporting:report",
    "report-with": "reporting:choose_template",
    "report-template": "reporting:open_template",
    "report-list": "reporting:list_placeholders",
}
"""Each action's function in this package. It is imported when called, so that Cancel loads no solver."""

_LOG_LIMIT = 1_000_000
#: Seconds after which an action counts as hung. Those that move cells may take minutes on a large workbook, but must
#: end before the VBA for macOS gives up on a reply.
_PATIENCE, _PATIENCE_WITH_CELLS = 60.0, 280.0
_WITHOUT_CELLS = {
    "new",
    "help",
    "functions",
    "open",
    "cancel",
    "kill",
    "recover",
    "report-with",
    "report-template",
}


def main(*arguments: str) -> None:
    """Carry out one request. The arguments are the fields of ``Request``, as VBA escapes them."""
    home, *fields = map(wire.from_argument, arguments)
    request = Request(Path(home), *fields)  # type: ignore[arg-type]
    request.home.mkdir(parents=True, exist_ok=True)
    action, log = request.action.partition(":")[0], request.home / "addin.log"
    reply = request.home / "replies" / f"{request.id}.txt"
    patience = _PATIENCE if action in _WITHOUT_CELLS else _PATIENCE_WITH_CELLS

    def hung() -> None:
        request.reply.warn(
            f"fieldplan gave no answer in {patience:.0f} seconds, and was stopped. Close any dialog, and try again. "
            f"A finished run is kept: press Bring in. The details are in {log}."
        )
        request.reply.write(reply)

    # Excel's current folder may be the workbook's, and Windows looks for programs there first.
    with contextlib.chdir(request.home), _logging_to(log), watchdog(patience, hung):
        try:
            pkgutil.resolve_name(f"{__package__}.{ACTIONS[action]}")(request)
        except FieldplanError as error:
            request.reply.warn(str(error))
        except Exception as error:
            print(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} {request.action}", file=sys.stderr)
            traceback.print_exc()
            com.heal_wrappers(error)
            request.reply.warn(
                f"fieldplan could not finish: {str(error)[:400] or type(error).__name__}\n\n"
                "If a cell is being edited or a dialog is open, finish there and try again. "
                f"The details are in {log}."
            )
        with contextlib.suppress(OSError):
            tidy_up(request.home)
        request.reply.write(reply)


@contextlib.contextmanager
def _logging_to(log: Path) -> Iterator[None]:
    """On macOS, VBA takes anything on standard error, a native library's too, to mean that Python did not start."""
    try:
        mode = "w" if log.exists() and log.stat().st_size > _LOG_LIMIT else "a"
        stream = log.open(mode, buffering=1, encoding="utf-8", errors="replace")
    except OSError:
        stream = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    with stream, contextlib.redirect_stderr(stream), contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # A process with no console has no standard error to put back.
            original = os.dup(2)
            undo.callback(os.close, original)
            undo.callback(os.dup2, original, 2)
        os.dup2(stream.fileno(), 2)
        yield
