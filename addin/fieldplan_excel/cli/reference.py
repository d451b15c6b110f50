"""The reference pages for sheets and commands, written from their declarations.

``python -m fieldplan_excel.cli.reference`` rewrites them in ``docs/``.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import click

from fieldplan_excel.cli import cli
from fieldplan_excel.files.resources import resource
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import as_text
from fieldplan_excel.studies import all_studies, identity_settings
from fieldplan_excel.studies.planning import CHOICE_TABLES, COMMON_SETTINGS
from fieldplan_excel.studies.study import Study

_GENERATED = (
    "<!-- Written by `python -m fieldplan_excel.cli.reference`: change the declarations, not this page. -->"
)


def pages() -> dict[str, str]:
    """Each page's text, by its file name."""
    return {"sheets.md": "\n\n".join(_sheets()) + "\n", "commands.md": "\n\n".join(_commands()) + "\n"}


def _sheets() -> Iterator[str]:
    yield f"# Input sheets\n\n{_GENERATED}"
    yield (
        "Every workbook has a `Settings` sheet with the columns `Setting` and `Value`. "
        "[Workbooks](workbooks.md) says how tables are found and what may be typed in them."
    )
    yield _fields("Setting", identity_settings())
    for study in all_studies().values():
        yield from _study(study)
    yield "## All planning studies\n\n### Settings"
    yield _fields("Setting", COMMON_SETTINGS)
    for table in CHOICE_TABLES:
        yield from _table(table)


def _study(study: Study[Any]) -> Iterator[str]:
    yield f"## {study.name}\n\n{study.question} See [{study.title}]({study.name}.md)."
    if own := [field for field in study.settings if field not in COMMON_SETTINGS]:
        yield "### Settings"
        yield _fields("Setting", study.units.fields(own))
    for table in study.tables:
        if table not in CHOICE_TABLES:
            yield from _table(study.units.table(table))


def _table(table: InputTable) -> Iterator[str]:
    yield f"### {table.name}{' (optional)' if table.optional else ''}"
    yield f"{table.help} Up to {table.max_rows:,} rows."
    text = _fields("Column", table.fields)
    yield text if table.further is None else f"{text}\n{_row('*further columns*', table.further)}"


def _fields(noun: str, fields: Sequence[Field]) -> str:
    rows = [_row(field.header, field) for field in fields]
    return "\n".join([f"| {noun} | Takes | Default | Meaning |", "|---|---|---|---|", *rows])


def _row(name: str, field: Field) -> str:
    default = "required" if field.required else "blank" if field.default is None else as_text(field.default)
    default = {"TRUE": "yes", "FALSE": "no"}.get(default, default)
    cells = (name, field.kind.describe(), default, field.help)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _commands() -> Iterator[str]:
    yield f"# Commands\n\n{_GENERATED}"
    yield "[Workbooks](workbooks.md#json) lists the keys that `--json` prints."
    yield from _help(click.Context(cli, info_name="fieldplan", terminal_width=100, **cli.context_settings))


def _help(context: click.Context) -> Iterator[str]:
    command = context.command
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            if (child := command.get_command(context, name)) is not None and not child.hidden:
                yield from _help(click.Context(child, context, name))


if __name__ == "__main__":
    for file_name, content in pages().items():
        (resource("docs") / file_name).write_text(content, encoding="utf-8", newline="\n")
