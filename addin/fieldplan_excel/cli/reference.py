"""The reference pages for sheets and commands, written from their declarations.

``python -m fieldplan_excel.cli.reference`` rewrites them in ``docs/``.
"""

import re
from collections.abc import Iterator, Sequence

import click

from fieldplan_excel.cli import cli
from fieldplan_excel.files.resources import resource
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import Choice, as_text
from fieldplan_excel.studies import all_studies, identity_settings
from fieldplan_excel.studies.planning import CHOICE_TABLES, COMMON_SETTINGS

_GENERATED = (
    "<!-- Written by `python -m fieldplan_excel.cli.reference`: change the declarations, not this page. -->"
)
_YES_NO = {"TRUE": "yes", "FALSE": "no"}


def pages() -> dict[str, str]:
    """Each page's text, by its file name."""
    return {"sheets.md": "\n\n".join(_sheets()) + "\n", "commands.md": "\n\n".join(_commands()) + "\n"}


def _sheets() -> Iterator[str]:
    yield f"# Input sheets\n\n{_GENERATED}"
    yield (
        "Every workbook has a `Settings` sheet with the columns `Setting` and `Value`. A name in **bold** is required. "
        "Check names any value that is out of range. [Workbooks](workbooks.md) says what may be typed."
    )
    yield _fields(identity_settings())
    described: dict[InputTable, str] = {}
    for study in all_studies().values():
        yield f"## {study.name}\n\nSee [{study.title}]({study.name}.md)."
        if own := [field for field in study.settings if field not in COMMON_SETTINGS]:
            yield f"### Settings\n\n{_fields(study.units.fields(own))}"
        for table in (table for table in study.tables if table not in CHOICE_TABLES):
            first = described.setdefault(table, study.name)
            yield _table(study.units.table(table), "" if first == study.name else first)
    yield f"## All planning studies\n\n### Settings\n\n{_fields(COMMON_SETTINGS)}"
    yield from map(_table, CHOICE_TABLES)


def _table(table: InputTable, as_in: str = "") -> str:
    heading = f"### {table.name}{' (optional)' if table.optional else ''}"
    if as_in:
        return f"{heading}\n\nAs in [{as_in}](#{as_in})."
    further = "" if table.further is None else f"\n- *Further columns*: {table.further.help}"
    return f"{heading}\n\n{table.help} Up to {table.max_rows:,} rows.\n\n{_fields(table.fields)}{further}"


def _fields(fields: Sequence[Field]) -> str:
    """A line for each meaning, so fields that are described alike share one."""
    names: dict[str, list[str]] = {}
    for field in fields:
        meaning = field.help
        if isinstance(field.kind, Choice) and not all(option in meaning for option in field.kind.options):
            meaning += f" One of: {', '.join(field.kind.options)}."
        if field.default is not None:
            default = as_text(field.default)
            meaning += f" Default: {_YES_NO.get(default, default)}."
        names.setdefault(meaning, []).append(f"**{field.header}**" if field.required else field.header)
    return "\n".join(f"- {', '.join(alike)}: {meaning}" for meaning, alike in names.items())


def _commands() -> Iterator[str]:
    yield f"# Commands\n\n{_GENERATED}"
    yield "[Workbooks](workbooks.md#json) lists the keys that `--json` prints."
    yield from _help(click.Context(cli, info_name="fieldplan", terminal_width=100, **cli.context_settings))


def _help(context: click.Context) -> Iterator[str]:
    command = context.command
    text = command.get_help(context).partition("\nCommands:")[0]
    text = re.sub(r"\n  -h, --help .*", "", text).strip().removesuffix("Options:").strip()
    yield f"## {context.command_path}\n\n```text\n{text}\n```"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            if (child := command.get_command(context, name)) is not None and not child.hidden:
                yield from _help(click.Context(child, context, name))


if __name__ == "__main__":
    for file_name, content in pages().items():
        (resource("docs") / file_name).write_text(content, encoding="utf-8", newline="\n")
