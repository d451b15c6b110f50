"""The buttons that open a new workbook. None of them needs a workbook to be open already."""

from pathlib import Path

from fieldplan import FieldplanError
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.files.resources import resource


def new(request: Request) -> None:
    """Open the template of the study named in ``new:STUDY`` or ``new:STUDY:metric``."""
    from fieldplan_excel.studies import all_studies
    from fieldplan_excel.studies.templates import build_template

    name, _, system = request.subject.partition(":")
    study = all_studies().get(name)
    if study is None:
        raise FieldplanError(f"This fieldplan has no study {name}. Run the set-up again.")
    request.show(f"{study.name}.xlsx", build_template(study, system=system))


def show_help(request: Request) -> None:
    from fieldplan_excel.excel.ribbon.guides import help_workbook

    request.show("fieldplan help.xlsx", help_workbook(request.home))


def show_functions(request: Request) -> None:
    request.show("fieldplan functions.xlsx", resource("workbook_templates/functions.xlsx").read_bytes())


def open_scratch(request: Request) -> None:
    """Open the file that an earlier request made and offered."""
    request.reply.open(Path(request.subject))
