"""Waterflood planning on Egg, at the prices and bounds of Siraj et al., scored on all 100 realizations.

    python -m tests.benchmarks.waterflood_egg FOLDER [PART ...]

The parts are mean, hierarchical, full, variance, shut_in, both and flow. Each leaves its plan in FOLDER, where
later parts find it: full and variance start from mean. flow runs the plans there in the
external simulator; flow:full runs that one alone.
Simulations are saved in FOLDER too, so use a new one for timing.
"""

import json
import os
import sys
import tarfile
from functools import cache
from pathlib import Path

import numpy as np

from fieldplan.reservoir import ExternalSimulator
from fieldplan.waterflood import Economics, RateLimits, Reservoir, Strategy, WaterfloodProblem, solve
from tests.benchmarks.measure import measure_command
from tests.support.books import write_book
from tests.support.needs import ROOT

EGG = ROOT.parent / "shared" / "egg"
DECK = EGG / "Egg_Model_ECL.DATA"
INJECTORS = [f"INJECT{number}" for number in range(1, 9)]
SETTINGS = {
    "Study": "waterflood",
    "Deck": str(DECK),
    "Realizations": "realizations/*/PERM.INC",
    "Min rate": 0.2,
    "Max rate": 79.5,
    "Oil price": 126,
    "Water production cost": 19,
    "Water injection cost": 6,
}


def realizations(folder):
    if not (folder / "realizations").exists():
        with tarfile.open(EGG / "realizations.tar.xz") as archive:
            archive.extractall(folder, filter="data")
    return [folder / "realizations" / f"realization-{number}" / "PERM.INC" for number in range(100)]


def saved(folder, name):
    return json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))


def rates_of(answer):
    return np.array([answer["plans"][answer["selected"]]["rates"][name] for name in INJECTORS]).T


def run(folder, name, start=None, **settings):
    """Run a workbook through the command line, and print what it took."""
    realizations(folder)
    values = SETTINGS | {key.replace("_", " "): value for key, value in settings.items()}
    sheets = {"Settings": [("Setting", "Value"), *values.items()]}
    if start:
        rows = enumerate(rates_of(saved(folder, start)).tolist(), 1)
        sheets["Rates"] = [("Period", *INJECTORS), *((period, *rates) for period, rates in rows)]
    book, before = write_book(folder / f"{name}.xlsx", sheets), os.times()
    measured = measure_command([sys.executable, "-m", "fieldplan_excel", "run", book, "--json"])
    (folder / f"{name}.json").write_text(measured.stdout, encoding="utf-8")
    answer, cpu = saved(folder, name), sum(os.times()[2:4]) - sum(before[2:4])
    print(
        f"{name}: {answer['status']}, {answer['simulations']:,} simulations ({answer['simulations_reused']:,} "
        f"reused), {measured.seconds:.0f} s wall, {cpu:.0f} s CPU, {measured.megabytes:.0f} MB",
        flush=True,
    )
    return answer


@cache
def ensemble(folder):
    return Reservoir.from_deck(DECK, realizations(folder))


def scored(folder, answer):
    """The recommended plan again, from the saved simulations."""
    plan, rates = answer["plans"][answer["selected"]], rates_of(answer)
    producers = {
        name: np.array(list(plan[name].values())).T
        for name in ("pressures", "water_cut_limits")
        if plan[name]
    }
    economics, limits = Economics(126, 19, 6), RateLimits(len(rates), 0.2, 79.5)
    return solve(
        WaterfloodProblem(ensemble(folder), economics, limits, Strategy("evaluate"), rates, **producers)
    )


def plan_goal(folder, name, start=None, **settings):
    answer = run(folder, name, start, **settings)
    result = scored(folder, answer)
    for label, plan in (("recommended", result.plan), ("reactive", result.baseline)):
        print(
            f"  {label}: day 720 {plan.band[0, 23] / 1e6:.2f}, day 3,600 {plan.long_npv / 1e6:.3f} $ million"
        )
    for plan in answer["plans"]:
        long, short = plan["objectives"].values()
        figures = f"long {long / 1e6:.3f}, short {short / 1e6:.3f}, spread {plan['spread'] / 1e6:.3f}"
        print(f"  {plan['name']}: {figures}, goal {plan['goal'] / 1e6:.4f}", flush=True)


def mean(folder):
    plan_goal(folder, "mean", Method="mean", Control_periods=10, Representatives=10)


def shut_in(folder):
    plan_goal(
        folder, "shut_in", Method="mean", Control_periods=10, Representatives=10, Producer_control="shut-in"
    )


def both(folder):
    settings = {"Producer_control": "both", "Min_pressure": 385, "Max_pressure": 400}
    plan_goal(folder, "both", Method="mean", Control_periods=10, Representatives=10, **settings)


def full(folder):
    """A quarter of the realizations takes the plan most of the way, at a quarter of the cost."""
    settings = {"Method": "mean", "Control_periods": 20}
    plan_goal(folder, "quarter", "mean", Representatives=25, Simulation_budget=1600, **settings)
    plan_goal(folder, "full", "quarter", Simulation_budget=2500, **settings)


def hierarchical(folder):
    plan_goal(folder, "hierarchical", Method="hierarchical", Control_periods=10, Representatives=10)


def variance(folder):
    for aversion in (1, 3, 7):
        settings = {"Control_periods": 10, "Representatives": 20, "Simulation_budget": 1200}
        plan_goal(
            folder,
            f"variance{aversion}",
            "mean",
            Method="mean-variance",
            Risk_aversion=aversion * 1e-6,
            **settings,
        )


def flow(folder, names=("full", "hierarchical", "mean", "shut_in", "both")):
    """Each exported schedule in the original deck: on every 10th realization for full, and every 34th for others."""
    for name in (name for name in names if (folder / f"{name}.json").exists()):
        every = 10 if name == "full" else 34
        head = DECK.read_text(encoding="latin-1").split("\nSCHEDULE")[0]
        for included in ("ACTIVE.INC", "mDARCY.INC"):
            head = head.replace(included, (EGG / included).as_posix())
        deck = folder / f"{name}.DATA"
        deck.write_text(
            f"{head}\nSCHEDULE\nINCLUDE\n '{name} results schedule.INC' /\nEND\n", encoding="latin-1"
        )
        runs = [ExternalSimulator(deck, path).run() for path in realizations(folder)[::every]]
        theirs = np.array(
            [126 * one.oil_produced - 19 * one.water_produced - 6 * one.water_injected for one in runs]
        )
        volumes = scored(folder, saved(folder, name)).plan.volumes[::every]
        ours = np.cumsum(np.array([126, -19, -6]) @ volumes, axis=1)
        for step in (23, 119):
            built_in, external = ours[:, step], theirs[:, step]
            each = built_in / external - 1
            print(
                f"{name}, day {runs[0].days[step]:,.0f}: built-in {built_in.mean() / 1e6:.3f}, Flow "
                f"{external.mean() / 1e6:.3f}, difference {built_in.mean() / external.mean() - 1:+.2%} "
                f"(each {each.min():+.2%} to {each.max():+.2%})",
                flush=True,
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (mean, hierarchical, full, variance, shut_in, both, flow)}
    out = Path(sys.argv[1]).resolve()
    out.mkdir(parents=True, exist_ok=True)
    os.environ["FIELDPLAN_SAVED_WORK"] = str(out / "saved")
    for wanted in sys.argv[2:] or parts:
        part, *plans = wanted.split(":")
        parts[part](out, *[plans] * bool(plans))
