"""The public decks and the two faulted ones in the reference material, each with OPM Flow's totals."""

import csv

import numpy as np

from fieldplan.reservoir import Production
from tests.support.needs import shared

FAULTED = ("faulted", "faulted_live")
FINAL_OIL, ANY_STEP = 0.01, 0.02


def public_decks():
    """The main file of each deck, by name."""
    with shared("public-decks/index.tsv").open(encoding="utf-8") as index:
        decks = {
            row["name"]: shared(f"public-decks/{row['deck']}")
            for row in csv.DictReader(index, delimiter="\t")
        }
    return decks | {name: shared(f"decks/{name}.DATA") for name in FAULTED}


def reference(name, units):
    """Flow's totals for that deck, in m³."""
    path = shared(f"decks/{name}.csv" if name in FAULTED else f"public-decks/{name}/reference.csv")
    days, *totals = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T[:4]
    return Production(days, *(total * units.volume for total in totals))


def differences(ours, flows):
    """Final oil, and the worst report step's oil and injected water, less Flow's, as shares of its final totals."""

    def by_step(name):
        theirs = getattr(flows, name)
        return (np.interp(flows.days, ours.days, getattr(ours, name)) - theirs) / max(theirs[-1], 1.0)

    oil, injected = by_step("oil_produced"), by_step("water_injected")
    return oil[-1], max(oil, key=abs), max(injected, key=abs)


def agree(found):
    return abs(found[0]) <= FINAL_OIL and max(map(abs, found)) <= ANY_STEP


def unaccounted(run):
    """The oil or water that a run has lost or gained, as a share of all that passed its wells."""
    flowed = np.array([run.oil.sum(), run.water.sum() - run.injected.sum() - run.influx])
    return np.abs(run.in_place[1] - run.in_place[0] + flowed).max() / max(run.well_volumes.sum(), 1.0)
