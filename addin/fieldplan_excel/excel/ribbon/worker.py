"""The process that solves a run. It never touches Excel, so closing Excel does it no harm."""

import os
import sys
import traceback
from pathlib import Path

from fieldplan import FieldplanError, Status, Update
from fieldplan_excel.excel.ribbon.run_sheets import prefix_of
from fieldplan_excel.excel.ribbon.runs import Ending, RunFolder
from fieldplan_excel.excel.ribbon.status import Heartbeat
from fieldplan_excel.files.saving import write_whole

#: An ensemble leaves Excel a core, unless there are no more than this.
_FEW_CORES = 2


def work(run: RunFolder) -> None:
    """Solve the run's book, and leave the results and the ending in its folder."""
    with Heartbeat(run) as heartbeat:
        try:
            ending = _solve(run, heartbeat)
        except FieldplanError as error:
            ending = Ending(failure=str(error))
        except MemoryError:
            ending = Ending(
                failure="The computer ran out of memory. Close other programs, or solve a smaller case."
            )
        except Exception as error:
            traceback.print_exc()
            ending = Ending(
                failure=f"fieldplan failed unexpectedly: {error!r:.300}. The details are in {run.log}."
            )
    run.end(ending)


def _solve(run: RunFolder, heartbeat: Heartbeat) -> Ending:
    # Imported once the heart beats: on a cold disk, loading the solvers can take longer than VBA waits.
    from fieldplan.reservoir.external.settings import setting
    from fieldplan_excel import pipeline
    from fieldplan_excel.inputs.cells import Book
    from fieldplan_excel.pipeline import workbook

    book = Book.from_json(run.book_json)
    cores = os.cpu_count() or 1
    workers = cores - 1 if cores > _FEW_CORES else None
    cluster = setting("CLUSTER") or None
    solved = pipeline.solve(pipeline.prepare(book), heartbeat.update, heartbeat.cancelled, workers, cluster)
    heartbeat.update(Update(1.0, "Writing the results", None))
    rendered = workbook.render_results(solved, prefix=prefix_of(run.origin.number))
    write_whole(run.results, rendered.content)
    return Ending(
        stopped=solved.outcome.status is Status.STOPPED,
        warnings=len(solved.warnings),
        sheets=[*rendered.pages, *rendered.inputs, rendered.saved],
        names=dict(rendered.names),
        files=dict(solved.outcome.files),
    )


if __name__ == "__main__":
    work(RunFolder(Path(sys.argv[1])))
