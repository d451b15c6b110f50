"""Annual problems for tests and benchmarks, and their fronts by plain enumeration."""

import itertools
from fractions import Fraction

import numpy as np

from fieldplan.treatments.annual import AnnualProblem, Candidate, Treatment
from fieldplan.uncertainty import linear
from tests.support.books import example_sheets

# Ji, Yan and Feng (2017): name, min and max wells, oil cost, well cost, effect range, reserves range.
PUBLISHED_ROWS = (
    ("New wells", 900, 1500, 620, 187_700, 550, 700, 1800, 2200),
    ("Fracturing", 900, 1500, 180, 174_100, 300, 370, 0, 0),
    ("Acidizing", 600, 900, 270, 79_300, 140, 170, 0, 0),
    ("Perforation adding", 150, 260, 170, 62_400, 140, 180, 0, 0),
)
PUBLISHED_COSTS = {
    (1098, 1398, 862, 191): 1_080_805_700,
    (1500, 900, 600, 150): 1_159_890_000,
    (1490, 900, 600, 150): 1_154_138_000,
    (1240, 1277, 600, 150): 1_098_706_800,
    (1118, 1382, 857, 150): 1_084_279_950,
    (1169, 1310, 810, 150): 1_091_044_300,
    (1297, 1173, 600, 150): 1_107_115_600,
    (1388, 1005, 600, 150): 1_120_079_600,
    (1332, 1108, 600, 150): 1_112_011_600,
    (1450, 900, 600, 150): 1_131_130_000,
}
FAMILIES = (
    "varied",
    "fractional",
    "like published",
    "priced by yield",
    "mixed sizes",
    "few wells",
    "round figures",
    "regular steps",
    "equal value",
)


def problem_of(rows, target, natural=0, confidence=0.9):
    treatments = [
        Treatment(
            name,
            least,
            most,
            *map(float, row[:2]),
            linear(*map(float, row[2:4])),
            linear(*map(float, row[4:])),
        )
        for name, least, most, *row in rows
    ]
    return AnnualProblem(tuple(treatments), float(target), float(natural), float(confidence))


def published(target=20_000_000, confidence=0.9):
    return problem_of(PUBLISHED_ROWS, target, 18_800_000, confidence)


def sheets_of(problem, **settings):
    """A problem of linear distributions as {sheet: rows}, header first."""
    optional = {"Budget": problem.budget, "Oil_price": problem.oil_price, "Goal": problem.goal}
    sheets = example_sheets(
        "annual",
        Production_target=problem.production_target,
        Natural_production=problem.natural_production,
        Confidence=problem.confidence,
        **{name: value for name, value in optional.items() if value is not None} | settings,
    )

    def figures(one):
        ends = [end for each in (one.effect, one.reserves) for end in (each.values if each else (None, None))]
        return [one.well_cost, *ends, *map(one.uses.get, problem.resources)]

    header = [*sheets["Treatments"][0], *problem.resources]
    rows = [
        [one.name, one.min_wells, one.max_wells, one.oil_cost, *figures(one)] for one in problem.treatments
    ]
    sheets["Treatments"] = [header, *rows]
    if problem.resources:
        sheets["Resources"] = [["Resource", "Limit"], *map(list, problem.resources.items())]
    if problem.candidates:
        rows = [[one.well, one.treatment, *figures(one), one.decision] for one in problem.candidates]
        sheets["Candidates"] = [["Well", "Treatment", *header[4:], "Decision"], *rows]
    return sheets


def enumerated_front(rows, target, confidence):
    """(cost, reserves) of every efficient plan, cheapest first, in exact fractions."""
    plans = set()
    for wells in itertools.product(*(range(row[1], row[2] + 1) for row in rows)):
        cost = oil = reserves = Fraction(0)
        for count, (_, _, _, oil_cost, well_cost, low, high, poor, rich) in zip(wells, rows, strict=True):
            cost += count * (oil_cost * Fraction(low + high, 2) + well_cost)
            oil += count * (confidence * low + (1 - confidence) * high)
            reserves += count * Fraction(poor + rich, 2)
        if oil >= target:
            plans.add((cost, -reserves))
    front = []
    for cost, loss in sorted(plans):
        if not front or -loss > front[-1][1]:
            front.append((cost, -loss))
    return [(float(cost), float(reserves)) for cost, reserves in front]


def synthetic(family, count, with_reserves, seed):
    """A random problem of ``count`` treatments, of which the first ``with_reserves`` add reserves."""
    random = np.random.default_rng([seed, FAMILIES.index(family), count, with_reserves])
    rows = [
        (f"Treatment {index + 1}", *_synthetic_row(family, index, index < with_reserves, random))
        for index in range(count)
    ]
    least, most = (sum(row[side] * (0.9 * row[5] + 0.1 * row[6]) for row in rows) for side in (1, 2))
    return problem_of(rows, round(least + random.uniform(0.3, 0.8) * (most - least)))


def _synthetic_row(family, index, adds_reserves, random):
    least = int(random.integers(0, 3 if family == "few wells" else 300))
    most = least + int(random.integers(1, 8) if family == "few wells" else random.integers(50, 600))
    oil_cost, well_cost, effect, reserves = random.uniform((150, 50e3, 100, 300), (650, 200e3, 600, 2200))
    well_cost *= 1 + 2 * adds_reserves  # Reserves come at a price, or there would be no trade-off.
    if family == "like published":
        row = PUBLISHED_ROWS[0 if adds_reserves else 1 + index % 3]
        oil_cost, well_cost, effect, reserves = np.array([*row[3:6], 1800]) * random.uniform(0.9, 1.1, 4)
    elif family == "priced by yield":
        oil_cost, well_cost = 200, (300 * effect + 40 * reserves * adds_reserves) * random.uniform(0.95, 1.05)
    elif family == "mixed sizes":
        size = 10 ** random.uniform(-1, 1.5)
        well_cost, effect, reserves = well_cost * size, effect * size, reserves * size
    elif family == "round figures":
        oil_cost, well_cost, effect = 200, round(well_cost, -4), 50 * random.integers(2, 12)
        reserves = 500 * random.integers(1, 5) * adds_reserves
        return least, most, oil_cost, well_cost, effect, effect + 100, reserves, reserves
    elif family == "regular steps":
        effect, reserves = 100 + 10 * index, (500 + 35 * index) * adds_reserves
        return least, most, 200, 60_000 + 3_000 * index, effect, effect + 50, reserves, reserves
    elif family == "equal value":
        well_cost = 400 * round(effect)
        return least, most, 0, well_cost, round(effect), round(effect), *[round(reserves) * adds_reserves] * 2
    reserves *= adds_reserves
    figures = [oil_cost, well_cost, effect, effect * random.uniform(1.1, 1.4), reserves, reserves * 1.2]
    return least, most, *(figures if family == "fractional" else map(round, figures))


# Synthetic: oil cost, and a typical job's well cost, effect, reserves, rig days and proppant.
WORKOVERS = {
    "Fracturing": (180, 420_000, 1500, 2500, 9, 120),
    "Acidizing": (150, 110_000, 450, 400, 3, 0),
    "Reperforation": (160, 150_000, 550, 900, 5, 0),
    "Sidetrack": (220, 1_300_000, 3800, 12_000, 24, 40),
}


def workover_programme(wells, options, seed, goal="reserves"):
    """Synthetic named wells. The budget and both resources all bind towards the top of the front."""
    random, names = np.random.default_rng([seed, wells]), list(WORKOVERS)
    chosen = [(well, int(random.integers(4))) for well in range(wells)]
    spare = sorted(set(itertools.product(range(wells), range(4))) - set(chosen))
    chosen += [spare[index] for index in random.choice(len(spare), options - wells, replace=False)]
    candidates, totals = [], np.zeros(4)
    for well, kind in sorted(chosen):
        size, quality = random.lognormal(0, (0.25, 0.45))
        factors = size * random.uniform(0.8, 1.2, 5) * [1, quality, quality * random.uniform(0.5, 1.5), 1, 1]
        cost, effect, reserves, days, proppant = np.ceil(WORKOVERS[names[kind]][1:] * factors).tolist()
        low = round(effect * random.uniform(-0.15, 0.8))
        ranges = linear(low, 2 * effect - low), linear(round(0.7 * reserves), round(1.3 * reserves))
        uses = {"Rig days": days, "Proppant": proppant}
        candidates.append(Candidate(f"W-{well + 1:04}", names[kind], round(cost, -2), *ranges, uses))
        totals += np.array([cost, days, proppant, low]) * wells / options
    budget, days, proppant, oil = np.round(totals * [0.4, 0.38, 0.15, 0.25]).tolist()
    treatments = [
        Treatment(name, 0, wells, oil_cost, cost, linear(effect / 2, effect * 1.5))
        for name, (oil_cost, cost, effect, *_) in WORKOVERS.items()
    ]
    resources = {"Rig days": days, "Proppant": proppant}
    natural = 5000 * wells
    return AnnualProblem(treatments, natural + oil, natural, 0.9, budget, resources, candidates, goal, 450)
