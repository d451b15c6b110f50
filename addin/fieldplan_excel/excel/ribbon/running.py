"""The Run and Cancel buttons."""

import time

from fieldplan_excel.excel.ribbon.collecting import settle
from fieldplan_excel.excel.ribbon.processes import ProcessId, spawn
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.run_sheets import next_number
from fieldplan_excel.excel.ribbon.runs import Ending, RunFolder, RunOrigin, all_runs, find_run, runs_of

WORKER = "fieldplan_excel.excel.ribbon.worker"


def run(request: Request) -> None:
    """Read the inputs, start a worker on them, and return at once."""
    from fieldplan_excel.excel.ribbon.checking import read_inputs

    for earlier in runs_of(request):
        if earlier.running:
            request.reply.watch(earlier.id)
            request.reply.say(f"{earlier.title} is still going. Wait for it, or press Cancel.")
            return
        if not earlier.marked("settled") and not settle(request, earlier):
            return
    read = read_inputs(request)
    if read is None:
        return
    book = request.book
    origin = RunOrigin(
        request.book_name, request.book_folder, next_number(book), time.time(), ProcessId.of(book.app.pid)
    )
    started = RunFolder.create(request.home, origin, read[0].to_json())
    try:
        started.record_worker(spawn(WORKER, str(started.path), request.home, started.log))
    except OSError as error:
        started.end(Ending(failure=f"Its worker could not be started: {error}"))
    request.reply.watch(started.id)


def cancel(request: Request) -> None:
    """Ask this workbook's run to stop. Another workbook's is stopped only after a question."""
    if request.subject:
        _stop(request, find_run(request.home, request.subject))
    elif ours := [run for run in runs_of(request) if run.running or not run.marked("settled")]:
        request.reply.watch(ours[-1].id)
        _stop(request, ours[-1])
    elif others := [run for run in all_runs(request.home) if run.running]:
        request.reply.ask(
            f"This workbook has no run going. Cancel {others[-1].title}?", f"cancel:{others[-1].id}"
        )
    else:
        request.reply.say("No run is going.")


def kill(request: Request) -> None:
    """End a worker that does not answer Cancel."""
    hung = find_run(request.home, request.subject)
    if hung.running and hung.worker:
        hung.worker.kill()
        if hung.ending is None:
            hung.end(Ending(failure="It was ended at your request."))


def _stop(request: Request, going: RunFolder) -> None:
    if going.running and going.marked("cancel"):
        question = f"{going.title} is already stopping. End it at once, and lose its best result so far?"
        request.reply.ask(question, f"kill:{going.id}")
    else:
        going.mark("cancel")
