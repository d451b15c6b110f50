"""A coarse, six-year copy of the built-in field, for testing the waterflood planner on the real engines."""

from dataclasses import replace

from fieldplan.reservoir import synthetic_ensemble, write_deck
from fieldplan.waterflood import (
    Economics,
    Execution,
    ProducerLimits,
    RateLimits,
    Reservoir,
    Strategy,
    WaterfloodProblem,
    solve,
)

MODELS = [
    replace(model, steps=(replace(model.steps[0], days=180.0),) * 12)
    for model in synthetic_ensemble(3, (9, 9, 1))
]
LIMITS = RateLimits(2, 0, 80)
PRESSURES = dict.fromkeys(("P1", "P2", "P3"), (230, 250))


def in_memory(count=3, engine="builtin"):
    return Reservoir.from_models(dict(zip("ABC", MODELS[:count], strict=False)), engine)


def posed(reservoir, method="evaluate", rates=None, limits=LIMITS, control="deck", budget=None, **options):
    strategy, producers = Strategy(method, budget=budget), ProducerLimits(control, PRESSURES)
    return WaterfloodProblem(reservoir, Economics(126, 19, 6), limits, strategy, rates, producers, **options)


def solved(problem):
    return solve(problem, execution=Execution(1))


def deck_with_history(folder, forecast=True):
    """Starts on 1 January 2020, with two years of history at 30 m³/day an injector, then perhaps four of forecast."""
    path = folder / "HISTORY.DATA"
    write_deck(MODELS[0], path)
    head = path.read_text(encoding="utf-8").split("\nWCON")[0]
    before, _, after = head.partition("\nSTART\n")
    head = before + "\nSTART\n 1 JAN 2020 /" + after[after.index("/") + 1 :]

    def quarters(*years):
        dates = (
            f" 1 {month} {year + (month == 'JAN')} /\n"
            for year in years
            for month in ("APR", "JUL", "OCT", "JAN")
        )
        return f"DATES\n{''.join(dates)}/\n"

    history = "WCONHIST\n 'P*' OPEN LRAT 55 5 /\n/\nWCONINJH\n 'I*' WATER OPEN 30 /\n/\n" + quarters(
        2020, 2021
    )
    (folder / "history.inc").write_text(history, encoding="utf-8")
    later = "WCONPROD\n 'P*' OPEN BHP 5* 240 /\n/\nWCONINJE\n 'I*' WATER OPEN RATE 40 1* 330 /\n/\n"
    later = (later + quarters(2022, 2023, 2024, 2025)) * forecast
    path.write_text(f"{head}\nINCLUDE\n 'history.inc' /\n{later}END\n", encoding="utf-8")
    return path
