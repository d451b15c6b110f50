"""What the simulator's tests and benchmarks share: reference totals, prices and central differences."""

import numpy as np

from fieldplan.reservoir import Production, read_deck

SHARED_DECKS = [
    "egg/Egg_Model_ECL.DATA",
    *(f"egg/cases/{name}.DATA" for name in ("r1_max", "r2_low", "r3_varied", "r4_onoff", "r5_viscous")),
    "decks/dipping.DATA",
    "decks/five_spot_field.DATA",
]


def reference_totals(deck, units):
    """OPM Flow's totals, in m³, from the table beside a reference deck."""
    days, *totals = np.loadtxt(deck.with_suffix(".csv"), delimiter=",", skiprows=1).T
    return Production(days, *(units.volume * total for total in totals))


def prices(model):
    """The worth of a m³ of oil, water and water injected in each report step, discounted at 10% a year."""
    return np.array([[126.0], [-19.0], [-6.0]]) * 1.1 ** (-model.days / 365)


def differences(simulator, rates, directions, step):
    """The slope of net present value along each direction, by central differences."""

    def worth(plan):
        return (prices(simulator.model) * simulator.run(plan).well_volumes.sum(axis=2)).sum()

    return np.array(
        [(worth(rates + step * way) - worth(rates - step * way)) / (2 * step) for way in directions]
    )


def model_of(folder, text):
    """The model of a deck with this text."""
    path = folder / "CASE.DATA"
    path.write_text(text, encoding="utf-8")
    return read_deck(path)


def imbalances(model, run):
    """The oil and the water that a run cannot account for, as shares of all that passed through its wells."""
    active = model.grid.active

    def in_place(saturation, pressure):
        rock = model.rock_compressibility * (pressure - model.rock_pressure)
        pores = model.grid.pore_volume[active] * np.exp(rock)
        shares = ((model.oil, 1 - saturation), (model.water, saturation))
        return np.array([(pores * share / phase.volume_factor_at(pressure)).sum() for phase, share in shares])

    before = in_place(model.initial_saturation[active], model.initial_pressure[active])
    after = in_place(run.saturation.ravel()[active], run.pressure.ravel()[active])
    taken = np.array([run.oil.sum(), run.water.sum() - run.injected.sum()])
    return (before - after - taken) / max(run.injected.sum(), run.oil.sum() + run.water.sum())
