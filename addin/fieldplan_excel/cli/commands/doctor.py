"""``fieldplan doctor``: explain a set-up that does not work."""

from collections import Counter

import click

from fieldplan_excel.excel.install.finding import Level

_COLOURS = {Level.OK: "green", Level.WARNING: "yellow", Level.FAULT: "red"}
_LEVEL_WIDTH, _TOPIC_WIDTH = 9, 13


@click.command("doctor")
@click.option("--pause", is_flag=True, help="Wait for a key at the end, so that the window stays open.")
@click.pass_context
def command(context: click.Context, pause: bool) -> None:
    """Check Python, the add-in and Excel's settings, and say how to fix each fault."""
    from fieldplan_excel.excel.install.doctor import examine
    from fieldplan_excel.excel.install.machine import Machine

    counts: Counter[Level] = Counter()
    for finding in examine(Machine()):
        counts[finding.level] += 1
        level = click.style(finding.level.value.ljust(_LEVEL_WIDTH), fg=_COLOURS[finding.level])
        click.echo(f"{level}{finding.topic:{_TOPIC_WIDTH}}{finding.text}")
        if finding.advice:
            click.echo(" " * (_LEVEL_WIDTH + _TOPIC_WIDTH) + finding.advice)

    if counts[Level.FAULT]:
        click.echo("\nFix each line marked FAULT, from the top, and run the doctor again.")
    else:
        click.echo(
            "\nNo fault found." + (" See the warnings if something fails." if counts[Level.WARNING] else "")
        )
    if pause:
        click.pause()
    context.exit(1 if counts[Level.FAULT] else 0)
