"""Planning decks that the implicit scheme runs, with each exported schedule replayed in OPM Flow.

    python -m tests.benchmarks.waterflood_history FOLDER [faulted_live] [reek_oilwater] ["Setting=value" ...]

Use a new FOLDER for timing, since simulations are saved there.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np

from fieldplan.reservoir import ExternalSimulator
from tests.benchmarks.measure import measure_command
from tests.support.books import write_book
from tests.support.needs import ROOT

SHARED = ROOT.parent / "shared"
SETTINGS = {
    "Study": "waterflood",
    "Method": "mean",
    "Control periods": 5,
    "Min rate": 0,
    "Oil price": 126,
    "Water production cost": 19,
    "Water injection cost": 6,
}
CASES = {
    "faulted_live": ("decks", "faulted_live.DATA", {"Max rate": 700}),
    "reek_oilwater": (
        "public-decks/reek_oilwater",
        "model/2_R001_REEK-0.DATA",
        {"Max rate": 8000, "Plan end": "2013-01-02"},
    ),
}


def plan_and_replay(folder, name, overrides):
    source, deck, settings = CASES[name]
    deck = Path(
        shutil.copytree(SHARED / source, folder / name, copy_function=shutil.copyfile, dirs_exist_ok=True),
        deck,
    )
    deck.parent.chmod(0o755)
    values = SETTINGS | {"Deck": str(deck)} | settings | overrides
    book = write_book(folder / f"{name}.xlsx", {"Settings": [("Setting", "Value"), *values.items()]})
    before = sum(os.times()[2:4])
    measured = measure_command([sys.executable, "-m", "fieldplan_excel", "run", book, "--json"])
    answer, cpu = json.loads(measured.stdout), sum(os.times()[2:4]) - before
    print(
        f"{name}: {answer['status']}, {answer['simulations']:,} simulations ({answer['simulations_reused']} reused), "
        f"{measured.seconds:.0f} s wall, {cpu:.0f} s CPU",
        *answer["warnings"],
        sep="\n  ",
        flush=True,
    )
    head = deck.read_text(encoding="latin-1").split("\nSCHEDULE")[0]
    schedule = (folder / f"{name} results schedule.INC").read_text(encoding="latin-1")
    (replay := deck.with_name("REPLAY.DATA")).write_text(
        f"{head}\nSCHEDULE\n{schedule}\nEND\n", encoding="latin-1"
    )
    run = ExternalSimulator(replay).run()
    cash = np.append(0, 126 * run.oil_produced - 19 * run.water_produced - 6 * run.water_injected)
    flow = cash[-1] - np.interp(answer["plan_start"], np.append(0, run.days), cash)
    ours, own = (
        one["objectives"]["long_npv"]
        for one in (answer["plans"][answer["selected"]], answer["deck_schedule"])
    )
    print(
        f"  plan {ours / 1e6:.2f}, deck's own {own / 1e6:.2f}, Flow {flow / 1e6:.2f} $ million ({ours / flow - 1:+.2%})"
    )


if __name__ == "__main__":
    out = Path(sys.argv[1]).resolve()
    out.mkdir(parents=True, exist_ok=True)
    os.environ["FIELDPLAN_SAVED_WORK"] = str(out / "saved")
    changes = dict(word.split("=", 1) for word in sys.argv[2:] if "=" in word)
    for case in [word for word in sys.argv[2:] if "=" not in word] or CASES:
        plan_and_replay(out, case, changes)
