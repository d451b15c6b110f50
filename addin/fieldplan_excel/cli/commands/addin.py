"""``fieldplan addin``: build the Excel add-in, or register it for people who have their own Python."""

from pathlib import Path

import click

from fieldplan.errors import InputError
from fieldplan_excel.cli.output import say
from fieldplan_excel.excel.install import registration
from fieldplan_excel.excel.install.machine import ADDIN_NAME, Machine
from fieldplan_excel.excel.xlam import build_addin
from fieldplan_excel.files.saving import save


@click.group("addin")
def command() -> None:
    """Build, install or remove the Excel add-in."""


@command.command()
@click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), default=ADDIN_NAME, show_default=True,
    help="The file to write.",
)  # fmt: skip
def build(output: Path) -> None:
    """Build the add-in from its text sources. This needs no Excel."""
    if output.suffix.lower() != ".xlam":
        raise InputError(f"{output}: the name of an add-in must end in .xlam.")
    save(output, build_addin())
    say(f"Saved {output}")


@command.command()
def install() -> None:
    """Add the fieldplan tab to Excel, make it use this Python, and compile the simulator."""
    machine = Machine()
    registration.install(machine)
    say(f"Installed {machine.addin}\nCompiling the simulator, which takes a few minutes...")
    if not registration.compile_simulator(machine):
        say("It did not compile, so the first waterflood run will try again.")
    say("Restart Excel to see the fieldplan tab.")


@command.command()
@click.option(
    "--if-mine", is_flag=True, help="Leave the add-in alone if it uses another Python than this one."
)
def remove(if_mine: bool) -> None:
    """Take the fieldplan tab out of Excel. Workbooks and your own settings stay."""
    machine = Machine()
    if if_mine and registration.belongs_to_another(machine):
        say("The add-in uses another Python, so it stays.")
    elif registration.remove(machine):
        say(f"Removed {machine.addin}")
    else:
        say("The add-in was not installed.")
