"""What happens when a run ends, whether or not its workbook or Excel stayed open for it."""

import time
import traceback
from pathlib import Path

from fieldplan_excel.excel.ribbon.delivery import deliver, name_of_front
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.run_sheets import read_record, runs_in
from fieldplan_excel.excel.ribbon.runs import Ending, RunFolder, all_runs, find_run, runs_of
from fieldplan_excel.files.saving import free_path, save_or_divert


def collect(request: Request) -> None:
    """VBA saw the run end, or heard nothing from it for a while."""
    run = find_run(request.home, request.run_id)
    if request.book_name:
        run = run.moved_to(request.book_name, request.book_folder)
    if run.running:
        request.reply.watch(run.id)
    elif not run.marked("settled"):
        settle(request, run)


def bring(request: Request) -> None:
    """The Bring in button: this workbook's waiting result, or else the offer of another's."""
    ours = runs_of(request)
    finished = [run for run in ours if _has_result(run)]
    if waiting := [run for run in ours if not run.marked("settled")]:
        if waiting[0].running:
            request.reply.watch(waiting[0].id)
            request.reply.say(
                f"{waiting[0].title} is still going. Its result will be brought in when it ends."
            )
        else:
            settle(request, waiting[0])
    elif finished and finished[-1].id not in _ids_in(request):
        # It was brought in before, and the workbook then closed without saving.
        settle(request, finished[-1])
    else:
        _offer_another(request)


def open_separately(request: Request) -> None:
    """Open a result as a workbook of its own."""
    run = find_run(request.home, request.subject)
    request.reply.open(run.results)
    if run.ending:
        _leave_files(
            request, run.ending, request.output_path(run.origin.book_name, f" Run {run.origin.number}")
        )
    run.mark("settled")


def recover(request: Request) -> None:
    """At start-up: tell the user, once, of each run that an Excel now closed left behind."""
    news = []
    for run in all_runs(request.home):
        if not (run.marked("settled") or run.marked("announced") or run.origin.excel.alive):
            state = "is still going" if run.running else "has finished" if _has_result(run) else ""
            news.append(f"{run.title} {state}. {_how_to_fetch(run)}" if state else _why_no_result(run))
            run.mark("announced" if state else "settled")
    if news:
        request.reply.say("\n\n".join(["Excel closed before a fieldplan run was brought in.", *news]))


def settle(request: Request, run: RunFolder) -> bool:
    """Bring an ended run's result into the calling workbook, or say why there is none.

    Returns False if the result still waits.
    """
    ending = run.ending
    if ending is None or ending.failure:
        request.reply.warn(_why_no_result(run))
    elif not request.book_name:
        request.reply.say(f"{run.title} has finished, but that workbook is closed. {_how_to_fetch(run)}")
        return False
    elif not _bring_in(request, run, ending):
        return False
    run.mark("settled")
    return True


def _bring_in(request: Request, run: RunFolder, ending: Ending) -> bool:
    try:
        number, refused = deliver(request.book, run, ending)
    except Exception:  # COM and Apple events each have errors of their own, and neither says why.
        traceback.print_exc()
        request.reply.ask(
            f"{run.title} has finished, but Excel would not add its sheets. The workbook's structure may be "
            "protected (Review, Protect Workbook), it may be an old .xls file, or a cell was being edited. "
            "The result is kept: put that right and press Bring in.\n\nOpen it as a separate workbook instead?",
            f"open_separately:{run.id}",
        )
        return False
    news = f"Run {number} is in {request.book_name}."
    if ending.stopped:
        news += " It was stopped early, so it is the best result so far, and is marked as stopped."
    if ending.warnings:
        news += " See the warnings on its Summary."
    (request.reply.note if name_of_front(request.book.app) == request.book_name else request.reply.say)(news)
    if refused:
        request.reply.warn(
            f"Excel would not point these names at Run {number}, so formulas that use them do not follow it: "
            f"{', '.join(refused)}."
        )
    _leave_files(request, ending, request.output_path(request.book_name, f" Run {number}"))
    return True


def _leave_files(request: Request, ending: Ending, stem: Path) -> None:
    for end_of_name, text in ending.files.items():
        path, _ = save_or_divert(free_path(stem.with_name(stem.name + end_of_name)), text.encode())
        request.reply.say(f"The run also wrote {path}.")


def _offer_another(request: Request) -> None:
    ours = {run.id for run in runs_of(request)} | _ids_in(request)
    others = [run for run in all_runs(request.home) if run.id not in ours]
    # One that nobody has seen comes first; one that was brought in may have been lost with its workbook.
    results = sorted(filter(_has_result, others), key=lambda run: not run.marked("settled"))
    going = [run for run in others if run.running]
    nothing = f"No result waits for {request.book_name}. " if request.book_name else ""
    if going and (not results or results[-1].marked("settled")):
        request.reply.say(f"{nothing}{going[-1].title} is still going.")
    elif results:
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(results[-1].origin.started))
        question = f"{nothing}Open the result of {results[-1].title} ({when}) as a separate workbook?"
        request.reply.ask(question, f"open_separately:{results[-1].id}")
    else:
        request.reply.say(nothing.strip() or "No result is waiting.")


def _ids_in(request: Request) -> set[str]:
    held = runs_in(request.book) if request.book_name else {}
    return {read_record(hidden, number)[0] for number, hidden in held.items()}


def _has_result(run: RunFolder) -> bool:
    ending = run.ending
    return ending is not None and not ending.failure


def _how_to_fetch(run: RunFolder) -> str:
    return (
        "Open the workbook and press Bring in."
        if run.origin.book_folder
        else "Press Bring in to get its result."
    )


def _why_no_result(run: RunFolder) -> str:
    if ending := run.ending:
        return f"{run.title} gave no result. {ending.failure}"
    return (
        f"{run.title} gave no result: its worker ended unexpectedly. The computer may have shut down or run "
        f"out of memory. Your workbook is unchanged; press Run to try again. Any details are in {run.log}."
    )
