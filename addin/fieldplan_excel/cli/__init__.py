"""The ``fieldplan`` command. Each module in ``commands`` is one subcommand, loaded only when it is used."""

import importlib
import os
import pkgutil
import sys
import tempfile
import traceback
from typing import Any

import click

from fieldplan import FieldplanError, InfeasibleError, InputError, __version__
from fieldplan_excel.cli import commands


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{commands.__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except FieldplanError as error:
            click.echo(str(error), err=True)
            ctx.exit(2 if isinstance(error, InputError) else 3 if isinstance(error, InfeasibleError) else 1)
        except Exception as error:
            if os.environ.get("FIELDPLAN_DEBUG"):
                raise
            click.echo(_unexpected(error), err=True)
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fieldplan")
def cli() -> None:
    """Plan an oilfield from an Excel workbook. Start with: fieldplan demo

    Exit status: 0 solved, 2 bad input, 3 no feasible plan, 1 anything else.
    """


def main() -> None:
    """The console script."""
    for stream in (sys.stdout, sys.stderr):
        # A name in any script must not crash a console that has a narrow code page.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    cli(prog_name="fieldplan")


def _unexpected(error: Exception) -> str:
    message = f"fieldplan could not finish ({type(error).__name__}: {error}). Your workbook is unchanged."
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="fieldplan-", suffix=".log", delete=False
        ) as log:
            traceback.print_exception(error, file=log)
    except OSError:
        return message
    return f"{message} To report it, send {log.name}."
