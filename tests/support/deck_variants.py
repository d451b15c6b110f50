"""Synthetic decks unlike Egg, each stressing one thing, to hold the built-in engine against OPM Flow."""

import re

import numpy as np
from scipy.ndimage import gaussian_filter

from tests.support.decks import TINY, array, corey, deck_text

OIL_AT_END, OIL_BY_YEAR, INJECTED = 0.01, 0.02, 0.02


def errors(ours, flows):
    """Relative errors of oil at the end, oil at the worst year's end, and water injected at the worst of those."""
    ends = np.append(np.arange(365, flows.days[-1], 365), flows.days[-1])

    def by_year(name):
        mine, theirs = (np.interp(ends, [0, *run.days], [0, *getattr(run, name)]) for run in (ours, flows))
        return (mine - theirs) / np.maximum(theirs, 1e-3 * theirs[-1] + 1e-9)

    oil, injected = by_year("oil_produced"), by_year("water_injected")
    return oil[-1], max(oil, key=abs), max(injected, key=abs)


def within_tolerance(found):
    return all(
        abs(error) <= limit for error, limit in zip(found, (OIL_AT_END, OIL_BY_YEAR, INJECTED), strict=True)
    )


def _noise(shape, seed):
    field = gaussian_filter(np.random.default_rng(seed).normal(size=shape[::-1]), (0.5, 2, 2))
    return (field - field.mean()) / field.std()


def _rock(values, vertical=0.1):
    return (
        f"{array('PERMX', values)}\nCOPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMZ {vertical} /\n/"
    )


def _field(
    shape=(16, 16, 4), cell=(20, 20, 4), seed=1, spread=0.8, vertical=0.1, rate=60, units="METRIC", **parts
):
    """Injectors I1 and I2 in two corners, producers P1 and P2 in the others, for six years."""
    nx, ny, nz = shape
    cells = nx * ny * nz
    places = f" I1 G 1 1 1* WATER /\n I2 G {nx} {ny} 1* WATER /\n P1 G {nx} 1 1* OIL /\n P2 G 1 {ny} 1* OIL /"
    base = {
        "runspec": TINY["runspec"].replace("4 3 2", f"{nx} {ny} {nz}").replace("METRIC", units),
        "sizes": "\n".join(f"D{axis}\n {cells}*{size} /" for axis, size in zip("XYZ", cell, strict=True)),
        "tops": f"TOPS\n {nx * ny}*2000 /",
        "perm": _rock(400 * np.exp(spread * _noise(shape, seed)), vertical),
        "poro": f"PORO\n {cells}*0.22 /",
        "wells": f"WELSPECS\n{places}\n/",
        "connections": f"COMPDAT\n '*' 2* 1 {nz} OPEN 2* 0.2 /\n/",
        "producers": "WCONPROD\n 'P*' OPEN BHP 5* 195 /\n/",
        "injectors": f"WCONINJE\n 'I*' WATER OPEN RATE {rate} 1* 500 /\n/",
        "time": "TSTEP\n 72*30.5 /",
    }
    return deck_text(**base | parts)


def _slope(shape, along_x, along_y=0.0):
    j, i = np.mgrid[: shape[1], : shape[0]]
    return array("TOPS", 2000 + along_x * i + along_y * j)


def _line(shape, **parts):
    """One injector at the far end of a row or section, and a producer at the near end."""
    wells = f"WELSPECS\n I1 G {shape[0]} 1 1* WATER /\n P1 G 1 1 1* OIL /\n/"
    return _field(shape, wells=wells, **parts)


def _physics():
    light = "DENSITY\n 700 1100 1 /"
    return {
        "base": _field(),
        "heavy_oil": _field(seed=2, oil="PVCDO\n 200 1.02 1e-5 60 0 /", rate=40),
        "very_heavy_oil": _field(seed=3, oil="PVCDO\n 200 1.0 1e-5 400 0 /", rate=40),
        "light_oil": _field(seed=4, oil="PVCDO\n 200 1.35 1e-5 0.4 0 /", water="PVTW\n 200 1.04 1e-5 1 0 /"),
        "strong_gravity": _field((12, 12, 8), (25, 25, 4), 5, vertical=1, density=light, rate=70),
        "gravity_section": _line((40, 1, 15), cell=(10, 50, 2), vertical=0.5, density=light, rate=30),
        "slow_gravity": _field((10, 10, 8), (20, 20, 5), 6, vertical=1, density=light, rate=12),
        "gentle_producers": _field((10, 10, 8), (20, 20, 5), 6, density=light, rate=10),
        "oil_denser_than_water": _field(
            seed=7, density="DENSITY\n 1030 990 1 /", oil="PVCDO\n 200 1 1e-5 20 0 /"
        ),
        "one_dimension": _line((100, 1, 1), cell=(5, 50, 10), spread=0, rate=30),
        "straight_curves": _field(seed=8, relperm=corey(0.1, 0, 1, 1, 1, rows=2)),
        "steep_curves": _field(seed=9, relperm=corey(0.3, 0.3, 5, 4, 0.25, rows=30)),
        "mobile_water": _field(seed=10, solution="PRESSURE\n 1024*200 /\nSWAT\n 512*0.3 512*0.45 /"),
        "mild_compressibility": _field(
            seed=11,
            oil="PVDO\n 100 1.21 2.95\n 200 1.2 3.0\n 400 1.18 3.1 /",
            water="PVTW\n 200 1.01 4e-5 0.6 0 /",
            rock="ROCK\n 200 4e-5 /",
        ),
    }


def _grids():
    uneven = "DXV\n 5 8 12 20 30 8*40 20 10 5 /\nDYV\n 4*10 8*30 4*12 /\nDZV\n 1 8 2 5 /"
    layers = np.repeat([20, 2500, 60, 5, 800, 150], 144)
    upper = "COMPDAT\n 'I*' 2* 5 6 OPEN 2* 0.2 /\n 'P*' 2* 1 2 OPEN 2* 0.2 /\n/"
    return {
        "water_leg": _field((14, 14, 6), seed=12, solution="EQUIL\n 2000 200 2016 0 /", connections=upper),
        "steep_dip": _field(
            seed=13, tops=_slope((16, 16), 5, 1.5), producers="WCONPROD\n 'P*' OPEN BHP 5* 190 /\n/"
        ),
        "dip_with_contact": _line(
            (30, 5, 5), tops=_slope((30, 5), 2), solution="EQUIL\n 2060 205 2055.3 0 /", rate=80, vertical=0.5
        ),
        "thief_layers": _field((12, 12, 6), (25, 25, 3), perm=_rock(layers, 0.01)),
        "uneven_cells": _field(
            seed=14, sizes=uneven, grid=array("NTG", 0.7 + 0.1 * _noise((16, 16, 4), 1).clip(-3, 3))
        ),
        "rough_rock": _field((24, 24, 3), (14, 14, 5), 15, spread=2.0),
        "barriers": _field(
            seed=16,
            grid="EQUALS\n MULTZ 0 1 16 1 16 2 2 /\n MULTX 0.01 8 8 1 12 1 4 /\n ACTNUM 0 4 6 5 11 1 4 /\n/",
        ),
        "compartments": _field(seed=17, grid="EQUALS\n ACTNUM 0 1 16 8 8 1 4 /\n/"),
        "field_units": _field(
            cell=(70, 60, 12),
            seed=18,
            units="FIELD",
            density="DENSITY\n 50 64 0.06 /",
            oil="PVCDO\n 3000 1.25 1e-6 2 0 /",
            water="PVTW\n 3000 1.03 1e-6 0.5 0 /",
            solution="EQUIL\n 2000 3000 2040 0 /",
            producers="WCONPROD\n P1 OPEN BHP 5* 2900 /\n P2 OPEN LRAT 3* 250 1* 2000 /\n/",
            injectors="WCONINJE\n 'I*' WATER OPEN RATE 400 1* 6000 /\n/",
        ),
    }


def _wells():
    lateral = "".join(
        f" P1 {i} 3 1 1 OPEN 2* 0.15 3* X /\n I1 3 {i} 4 4 OPEN 2* 0.15 3* Y /\n" for i in range(6, 15)
    )
    year = "TSTEP\n 12*30.5 /\n"
    changes = [
        "WELOPEN\n I1 SHUT /\n/",
        "WELOPEN\n I1 OPEN /\n P2 SHUT /\n/",
        "WELOPEN\n P2 OPEN /\n P1 SHUT 0 0 4 /\n/\nWELTARG\n I2 WRAT 120 /\n/",
        "WCONINJE\n P1 WATER OPEN RATE 40 1* 400 /\n/",
        "WELSPECS\n P3 G 8 8 1* OIL /\n/\nCOMPDAT\n P3 2* 1 2 OPEN 2* 0.2 /\n/\nWCONPROD\n P3 OPEN BHP 5* 193 /\n/",
    ]
    factors = "WPIMULT\n P1 0.1 /\n/\nWEFAC\n I1 0.6 /\n P2 0.5 /\n/\n"
    limit = "WCONPROD\n P1 OPEN BHP 5* 195 /\n P2 OPEN {} 150 /\n/".format
    pulse = "WCONINJE\n I1 WATER OPEN RATE {} 1* 500 /\n I2 WATER OPEN RATE {} 1* 500 /\n/\nTSTEP\n 2*30 /\n".format
    by_pressure = "WCONINJE\n 'I*' WATER OPEN BHP 2* 208 /\n/"
    return {
        "horizontal_wells": _field(
            seed=19,
            connections=f"COMPDAT\n{lateral} I2 2* 1 4 OPEN 2* 0.2 /\n P2 2* 1 4 OPEN 2* 0.2 1* 3 /\n/",
        ),
        "pressure_injectors": _field(seed=20, injectors=by_pressure),
        "binding_limit": _field(
            seed=21,
            oil="PVCDO\n 200 1 1e-5 25 0 /",
            injectors="WCONINJE\n 'I*' WATER OPEN RATE 70 1* 240 /\n/",
        ),
        "oil_rate_limit": _field(seed=22, producers=limit("ORAT 25 4*")),
        "water_rate_limit": _field(seed=23, producers=limit("LRAT 1* 20 1* 80 1*")),
        "reservoir_rates": _field(
            seed=24,
            oil="PVCDO\n 200 1.3 1e-5 3 0 /",
            producers=limit("RESV 4* 50"),
            injectors="WCONINJE\n 'I*' WATER OPEN RESV 1* 60 500 /\n/",
        ),
        "producers_on_rate": _field(
            seed=25, injectors=by_pressure, producers="WCONPROD\n 'P*' OPEN LRAT 3* 55 1* 100 /\n/"
        ),
        "dead_producer": _field(
            seed=26, producers="WCONPROD\n P1 OPEN BHP 5* 195 /\n P2 OPEN BHP 5* 203 /\n/"
        ),
        "workovers": _field(seed=27, time=year + "".join(f"{change}\n{year}" for change in changes)),
        "well_factors": _field(seed=28, time=year * 2 + factors + year * 4),
        "stopped_well": _field(
            seed=29, vertical=0.001, time=year * 2 + "WELOPEN\n P1 STOP /\n/\n" + year * 4
        ),
        "pulsed_heavy_oil": _field(
            seed=2, oil="PVCDO\n 200 1.02 1e-5 40 0 /", time=(pulse(0.2, 80) + pulse(80, 0.2)) * 18
        ),
        "yearly_steps": _field(seed=30, time="TSTEP\n 8*365 /"),
        "short_steps": _field((12, 12, 3), seed=31, rate=100, time="TSTEP\n 10*0.5 240*3 /"),
        "fast_flood": _field((12, 12, 3), seed=32, rate=300),
    }


def _expansion():
    """Each is near or past the point where expansion matters: the engine must be right or refuse."""
    oil = "PVCDO\n 200 1.1 {} 3 0 /".format
    producers = "WCONPROD\n 'P*' OPEN {} /\n/".format
    year = "TSTEP\n 12*30.5 /\n"
    return {
        "typical_compressibility": _field(seed=33, oil=oil(1.5e-4), rock="ROCK\n 200 5e-5 /"),
        "deep_drawdown": _field(seed=34, oil=oil(1e-4), producers=producers("BHP 5* 150")),
        "slight_drawdown": _field(seed=35, oil=oil(4e-5), producers=producers("BHP 5* 150")),
        "depletion": _field(seed=36, oil=oil(2e-4), injectors="", producers=producers("ORAT 5 4* 50")),
        "late_injection": _field(
            seed=37,
            oil=oil(5e-5),
            injectors="",
            producers=producers("ORAT 0.7 4* 100"),
            time=f"{year * 2}{producers('BHP 5* 170')}\nWCONINJE\n 'I*' WATER OPEN RATE 60 1* 400 /\n/\n{year * 4}",
        ),
        "over_injection": _field(seed=38, oil=oil(5e-5), producers=producers("LRAT 3* 50 1* 100")),
        "under_injection": _field(seed=39, producers=producers("LRAT 3* 70 1* 120")),
        "balanced_rates": _field(seed=40, producers=producers("LRAT 3* 60 1* 100")),
        "viscosity_with_pressure": _field(
            seed=41, oil="PVDO\n 100 1.001 6\n 200 1.0 12\n 600 0.996 20 /", producers=producers("BHP 5* 120")
        ),
        "large_water_leg": _field(
            (12, 12, 6),
            seed=42,
            water="PVTW\n 200 1.0 4e-5 0.6 0 /",
            grid="EQUALS\n MULTPV 200 1 12 1 12 6 6 /\n/",
            solution="EQUIL\n 2000 200 2020 0 /",
            producers=producers("BHP 5* 185"),
        ),
    }


def random_deck(seed, fine=False, **parts):
    """A deck with its grid, fluids, wells and report steps all drawn at random."""
    random = np.random.default_rng(seed)
    shape = nx, ny, nz = (*random.integers(10, 21, 2), random.integers(1, 7))
    cell = (*random.integers(12, 40, 2), random.integers(2, 8))
    injectors, producers = random.integers(1, 4, 2)
    if fine:
        shape = nx, ny, nz = (*random.integers(44, 53, 2), random.integers(6, 8))
        cell, injectors, producers = (cell[0] // 2, cell[1] // 2, cell[2]), injectors + 2, producers + 2
    names = [f"I{n}" for n in range(injectors)] + [f"P{n}" for n in range(producers)]
    columns = random.choice(nx * ny, len(names), replace=False)
    heads = "".join(
        f" {name} G {at % nx + 1} {at // nx + 1} 2000 OIL /\n"
        for name, at in zip(names, columns, strict=True)
    )
    layers = [sorted(random.integers(1, nz + 1, 2)) for _ in names]
    opened = "".join(
        f" {name} 2* {top} {end} OPEN 2* 0.2 /\n" for name, (top, end) in zip(names, layers, strict=True)
    )
    rate = 0.22 * np.prod(shape) * np.prod(cell) * random.uniform(0.3, 1.5) / 2200 / injectors
    step = random.choice([15, 30, 61, 91, 183])
    drawn = {
        "spread": random.uniform(0.3, 1.5),
        "vertical": random.choice([0.01, 0.1, 0.5, 1]),
        "tops": _slope(shape, random.choice([0, 0, 0.5, 2])),
        "density": f"DENSITY\n {random.integers(680, 950)} {random.integers(1000, 1100)} 1 /",
        "oil": f"PVCDO\n 200 {random.uniform(1, 1.3):.3f} 1e-5 {np.exp(random.uniform(0, 4)):.2f} 0 /",
        "relperm": corey(
            0.15, 0.2, random.uniform(1.5, 4), random.uniform(1.5, 3.5), random.uniform(0.3, 0.9)
        ),
        "wells": f"WELSPECS\n{heads}/",
        "connections": f"COMPDAT\n{opened}/",
        "injectors": f"WCONINJE\n 'I*' WATER OPEN RATE {rate:.1f} 1* {random.choice([230, 300, 600])} /\n/",
        "time": f"TSTEP\n {2200 // step}*{step} /",
    }
    return _field(shape, cell, seed, **drawn | parts)


def eventful_deck(seed):
    """A random deck with everyday compressibility, and wells whose orders change every year."""
    random = np.random.default_rng([seed, 1])
    rate = float(re.search(r"RATE (\S+)", random_deck(seed))[1])
    steps = random.choice([12, 12, 4])
    years = []
    for year in range(6):
        injection = f"RATE {rate * random.uniform(0.1, 1.6):.1f} 1* {random.choice([260, 400])}"
        if random.random() < 0.2:
            injection = f"BHP 2* {random.integers(205, 225)}"
        production = f"LRAT 3* {rate * random.uniform(1, 4):.1f} 1* {random.integers(175, 196)}"
        years.append(
            f"WCONINJE\n '{'I0' if year % 2 else 'I*'}' WATER OPEN {injection} /\n/\n"
            f"WCONPROD\n 'P0' OPEN {production} /\n/\nTSTEP\n {steps}*{365 / steps:.3f} /"
        )
    return random_deck(
        seed,
        oil=f"PVCDO\n 200 {random.uniform(1, 1.3):.3f} {random.uniform(1e-5, 1.5e-4):.2e} "
        f"{np.exp(random.uniform(0, 4)):.2f} 0 /",
        water="PVTW\n 200 1.01 4e-5 0.5 0 /",
        rock=f"ROCK\n 200 {random.choice([0, 5e-5])} /",
        time="\n".join(years),
    )


def pulsed_deck(seed):
    """A random deck whose injectors each switch between a high and a low rate, every 1 to 18 months."""
    random, plain = np.random.default_rng([seed, 2]), random_deck(seed)
    rate, injectors = float(re.search(r"RATE (\S+)", plain)[1]), sorted(set(re.findall(r" (I\d) G", plain)))
    months = random.choice([1, 2, 3, 6, 9, 12, 18])
    spells = (
        "WCONINJE\n"
        + "".join(
            f" {name} WATER OPEN RATE {rate * random.choice([0.1, 2]):.1f} 1* 600 /\n" for name in injectors
        )
        + f"/\nTSTEP\n {months}*30.5 /"
        for _ in range(72 // months)
    )
    return random_deck(seed, time="\n".join(spells))


def fine_deck(seed):
    """A random deck with more wells and over 10,000 cells, where the engine takes its longest stages."""
    return random_deck(seed, fine=True)


def variants():
    """The text of each deck, by name."""
    return (
        _physics() | _grids() | _wells() | _expansion() | {f"random_{n}": random_deck(n) for n in range(20)}
    )
