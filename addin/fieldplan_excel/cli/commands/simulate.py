"""``fieldplan simulate``: run one deck and show its field totals."""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldplan import Progress, Status
from fieldplan_excel.cli.output import FILE, say

if TYPE_CHECKING:
    from fieldplan.reservoir import Production, Units

_TOTALS = ("oil_produced", "water_produced", "water_injected")


@click.command("simulate")
@click.argument("deck", type=FILE)
@click.option(
    "--engine",
    type=click.Choice(["builtin", "external"], case_sensitive=False),
    default="builtin",
    show_default=True,
    help="The external engine is the simulator in your configuration, OPM Flow by default.",
)
@click.option("--realization", type=FILE, help="A file of grid arrays that replace the deck's.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON on standard output.")
def command(deck: Path, engine: str, realization: Path | None, as_json: bool) -> None:
    """Simulate an Eclipse-format DECK, and print its field totals at each report step, in its own units."""
    from fieldplan_excel.cli import terminal

    simulate = _builtin if engine == "builtin" else _external
    with terminal.progress_display() as show:
        production, units, seconds, scheme = simulate(deck, realization, Progress(show))
    for warning in production.warnings:
        say(f"Warning: {warning}")
    say(
        f"Simulated {production.days[-1]:,.0f} days in {seconds:.2f} s{f', on the {scheme} scheme' if scheme else ''}."
    )
    days = production.days.tolist()
    totals = {name: (getattr(production, name) / units.volume).tolist() for name in _TOTALS}
    if as_json:
        about = {"study": "simulate", "status": Status.EVALUATED, "engine": engine, "units": units.name}
        about |= {"scheme": scheme} if scheme else {}
        click.echo(
            json.dumps({**about, "days": days, **totals, "seconds": seconds, "warnings": production.warnings})
        )
    else:
        click.echo(_table(days, totals, units.volume_name))


def _builtin(
    deck: Path, realization: Path | None, progress: Progress
) -> tuple["Production", "Units", float, str]:
    from fieldplan.reservoir import read_deck

    # The deck comes first, so that a fault in it is reported without the wait for numba.
    model = read_deck(deck, realization)

    from fieldplan.reservoir.simulator import Simulator, compile_kernels

    compile_kernels(progress.part(0.0, 0.0), model=model)
    started = time.perf_counter()
    run = Simulator(model).run(progress=progress)
    return run.production, model.units, time.perf_counter() - started, run.scheme


def _external(
    deck: Path, realization: Path | None, progress: Progress
) -> tuple["Production", "Units", float, str]:
    from fieldplan.reservoir import ExternalSimulator

    simulator = ExternalSimulator(deck, realization)
    started = time.perf_counter()
    return simulator.run(progress=progress), simulator.units, time.perf_counter() - started, ""


def _table(days: list[float], totals: dict[str, list[float]], volume: str) -> str:
    titles = [f"{name.replace('_', ' ').capitalize()} ({volume})" for name in totals]
    lines = [f"{'Day':>10}" + "".join(f"{title:>23}" for title in titles)]
    for day, *values in zip(days, *totals.values(), strict=True):
        lines.append(f"{day:>10,.7g}" + "".join(f"{value:>23,.1f}" for value in values))
    return "\n".join(lines)
