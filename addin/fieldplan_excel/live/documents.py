"""The buttons that open a new workbook. None of them needs a workbook to be open already."""

from pathlib import Path

from fieldplan import FieldplanError
from fieldplan_excel.live.request import Request
from fieldplan_excel.resources import resource


def new(request: Request) -> None:
    """Open the template of the study named in ``new:STUDY``."""
    from fieldplan_excel.studies import all_studies
    from fieldplan_excel.templates import build_template

    study = all_studies().get(request.subject)
    if study is None:
        raise FieldplanError(f"This fieldplan has no study {request.subject}. Run the set-up again.")
    _open(request, f"{study.name}.xlsx", build_template(study))


def show_help(request: Request) -> None:
    from fieldplan_excel.live.guides import help_workbook

    _open(request, "fieldplan help.xlsx", help_workbook(request.home))


def show_functions(request: Request) -> None:
    _open(request, "fieldplan functions.xlsx", resource("workbook_templates/functions.xlsx").read_bytes())


def open_scratch(request: Request) -> None:
    """Open the file that an earlier request made and offered."""
    request.reply.open(Path(request.subject))


def _open(request: Request, file_name: str, content: bytes) -> None:
    # Written under the add-in's own folder, the only place that Excel for Mac may read without asking.
    path = request.scratch(file_name)
    path.write_bytes(content)
    request.reply.open(path)
