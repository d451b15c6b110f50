"""Multi-year problems for tests and benchmarks."""

from dataclasses import astuple, replace

import numpy as np

from fieldplan.treatments.multiyear import AfterEffect, MultiyearProblem, OilCost, Treatment

NAMES = ("New wells", "Fracturing", "Triple replacement", "Perforation adding")
SHAPES = ("short after-effects", "slow decline", "all add reserves", "few wells")

# The cheapest fixed plans of the published oilfield by reserves floor, from an independent solver.
STATIC_COSTS = {
    0: 589915075.64,
    4.0e6: 590822362.66,
    4.2e6: 594606905.71,
    4.5e6: 603238931.94,
    4.8e6: 619192744.33,
    5.1e6: 651925182.43,
    5.4e6: 684948421.01,
    5.5e6: 697492407.47,
}


def published():
    """The oilfield of Yan, Ji, Fang and Sun (Computers & Industrial Engineering), in tonnes and dollars."""
    rows = {
        1: [
            (390, 1145, 96, 29466, (541, 703), (1795, 2205)),
            (510, 1245, 57, 27331, (283, 397)),
            (190, 925, 59, 12920, (134, 186)),
            (160, 925, 49, 11837, (123, 205)),
        ],
        2: [
            (125, 945, 96, 31240, (536, 712), (1840, 2260)),
            (165, 965, 58, 28964, (285, 391)),
            (100, 825, 62, 13061, (117, 201)),
            (65, 545, 53, 11962, (108, 220)),
        ],
        3: [
            (390, 905, 104, 35102, (533, 715), (1885, 2315)),
            (180, 915, 60, 32559, (272, 406)),
            (100, 690, 64, 13265, (113, 205)),
            (65, 545, 57, 12135, (104, 224)),
        ],
    }
    after = {
        1: [(1.72, 8.39), (0.61, 1.01), (0.6, 0.39), (0.59, 0.5)],
        2: [(1.39, 7.39), (0.19, 0.4), (0.2, 0.12), (0.19, 0.19)],
    }
    costs = {(1, 2): (99, 60, 60, 50), (1, 3): (103, 60, 60, 50), (2, 3): (99, 58, 62, 56)}
    return MultiyearProblem(
        {1: 800_000, 2: 1_200_000, 3: 2_000_000},
        [Treatment(year, name, *row) for year in rows for name, row in zip(NAMES, rows[year], strict=True)],
        [AfterEffect(name, age, *row) for age in after for name, row in zip(NAMES, after[age], strict=True)],
        0.06,
        [
            OilCost(year, name, observed, cost)
            for (year, observed), row in costs.items()
            for name, cost in zip(NAMES, row, strict=True)
        ],
    )


def synthetic(treatments, years, seed=1):
    """A made-up field of any size. Every third treatment adds reserves and declines slowly."""
    random = np.random.default_rng(seed)
    rows, after, most = [], [], np.zeros(years)
    for index in range(treatments):
        name, drilling = f"Treatment {index + 1}", index % 3 == 0
        effect = random.uniform(450, 700) if drilling else random.uniform(130, 400)
        well_cost = effect * (random.uniform(45, 65) if drilling else random.uniform(65, 95))
        oil_cost = random.uniform(90, 105) if drilling else random.uniform(48, 65)
        first, decline = (random.uniform(1.3, 1.8), 0.8) if drilling else (random.uniform(0.5, 0.7), 0.35)
        ratios = [1.0] + [round(first * decline**age, 2) for age in range(years - 1)]
        after += [
            AfterEffect(name, age, ratio, round(0.005 * effect * ratio, 2))
            for age, ratio in enumerate(ratios)
            if age and ratio
        ]
        for step in range(years):
            spread, rise = random.uniform(0.12, 0.3), 1.03**step * random.uniform(0.97, 1.03)
            low, high = round(effect * (1 - spread)), round(effect * (1 + spread))
            fewest, max_wells = int(random.integers(50, 200)), int(random.integers(500, 1000))
            reserves = round(effect * random.uniform(2.8, 3.4)) if drilling else 0
            costs = round(oil_cost * rise), round(well_cost * rise)
            rows.append(
                Treatment(
                    2027 + step, name, fewest, max_wells, *costs, (low, high), (reserves, 1.2 * reserves)
                )
            )
            most[step:] += low * max_wells * np.array(ratios[: years - step])
    return MultiyearProblem(
        {2027 + step: round(0.6 * oil, -3) for step, oil in enumerate(most)}, rows, after, 0.06
    )


def like_published(shape, treatments, years, seed=1):
    """Synthetic variations on the published treatments, in one of the ``SHAPES``."""
    random, base = np.random.default_rng([seed, SHAPES.index(shape)]), published()
    rows, after, reach = [], [], np.zeros((2, years))
    for index in range(treatments):
        model = base.treatments[index % 4]
        name, level = f"{model.name} {index // 4 + 1}", random.uniform(0.85, 1.15, 4)
        ratios = [1, *(row.ratio for row in base.after_effects if row.treatment == model.name), *[0] * years]
        if shape in ("slow decline", "all add reserves"):
            ratios = random.uniform(0.6, 0.9) ** np.arange(years)
        ratios = np.round(ratios[:years], 3)
        errors = np.round(0.01 * model.effect[0] * ratios, 2) * (np.arange(years) > 0)
        after += [AfterEffect(name, age, ratios[age], errors[age]) for age in range(1, years) if ratios[age]]
        for step in range(years):
            oil, rich, oil_cost, well_cost = level * random.uniform(0.95, 1.05, 4)
            wells = model.min_wells // 3, model.max_wells // 2
            if shape == "few wells":
                wells = 0, int(random.integers(3, 15))
            effect = tuple(round(end * oil) for end in model.effect)
            reserves = tuple(round(end * rich) for end in model.reserves)
            if shape == "all add reserves":
                reserves = (round(effect[0] * random.uniform(0.5, 3)),) * 2
            costs = round(model.oil_cost * oil_cost), round(model.well_cost * well_cost)
            rows.append(Treatment(step + 1, name, *wells, *costs, effect, reserves))
            reach[:, step:] += np.outer(wells, (effect[0] * ratios - errors)[: years - step])
    return MultiyearProblem(dict(enumerate(reach.mean(axis=0).round().tolist(), 1)), rows, after, 0.06)


def tiny(seed, years=2, treatments=2, wells=3):
    """A problem small enough to enumerate, whose targets can be met. Its small whole numbers make ties."""
    random = np.random.default_rng(seed)
    rows, after, most = [], [], np.zeros(years)
    for name in "ABC"[:treatments]:
        ratios = [1.0, *(random.integers(0, 7, years - 1) / 4).tolist()]
        errors = [0.0] + [float(random.integers(0, 2)) * (ratio >= 0.5) for ratio in ratios[1:]]
        after += [AfterEffect(name, age, ratios[age], errors[age]) for age in range(1, years)]
        for step in range(years):
            low, spread, oil_cost, well_cost, reserves = random.integers(
                (2, 0, 0, 1, 0), (9, 9, 4, 20, 6)
            ).tolist()
            fewest, effect = int(random.integers(0, 2)), (low, low + spread)
            rows.append(
                Treatment(
                    step + 1, name, fewest, wells, oil_cost, well_cost, effect, (reserves, 2 * reserves)
                )
            )
            most[step:] += wells * (low * np.array(ratios) - errors)[: years - step]
    targets = {step + 1: float(int(oil * random.uniform(0.3, 0.9))) for step, oil in enumerate(most)}
    return MultiyearProblem(targets, rows, after, 0.1)


def with_limits(problem, tightness, seed=1):
    """Adds a budget, rig days and natural production. At ``tightness`` 0 every well can be treated, and at 1 none."""
    random = np.random.default_rng([seed, 2])
    rigs = dict(zip(problem.names, random.integers(1, 12, len(problem.names)).tolist(), strict=True))
    rows = [replace(row, uses={"Rig days": rigs[row.name]}) for row in problem.treatments]
    budgets, days = {}, {}
    for year in problem.years:
        own = [row for row in rows if row.year == year]
        wells = np.array([row.max_wells - tightness * (row.max_wells - row.min_wells) for row in own])
        budgets[year] = float(round(wells @ [row.well_cost for row in own]))
        days[year] = float(round(wells @ [rigs[row.name] for row in own]))
    natural = {year: float(round(target * random.uniform(0, 2))) for year, target in problem.targets.items()}
    targets = {year: target + natural[year] for year, target in problem.targets.items()}
    limits = {"natural_production": natural, "budgets": budgets, "resources": {"Rig days": days}}
    return replace(problem, targets=targets, treatments=rows, **limits)


def tiny_with_limits(seed, years=2, treatments=2):
    """A ``tiny`` problem with every kind of limit, in which some jobs can lose oil. It may have no plan."""
    problem, random = tiny(seed, years, treatments), np.random.default_rng([seed, 3])
    rows = [
        replace(row, effect=tuple(end - 6 for end in row.effect)) if random.random() < 0.2 else row
        for row in problem.treatments
    ]
    targets = {year: target // 2 for year, target in problem.targets.items()}
    return with_limits(replace(problem, treatments=rows, targets=targets), random.uniform(0.1, 0.6), seed)


def badly_scaled(seed, years=2, treatments=2):
    """A ``tiny`` problem whose costs, effects and reserves span 15 orders of magnitude."""
    problem, random = tiny(seed, years, treatments, 2), np.random.default_rng([seed, 1])
    rows, oil = [], np.zeros(years)
    ratios = {(row.treatment, row.age): row.ratio for row in problem.after_effects}
    for row in problem.treatments:
        oil_cost, well_cost, effect, reserves = 10.0 ** (
            random.integers(-3, 14, 4) * (random.random(4) < 0.4)
        )
        rows.append(
            replace(
                row,
                oil_cost=row.oil_cost * oil_cost,
                well_cost=row.well_cost * well_cost,
                effect=tuple(end * effect for end in row.effect),
                reserves=tuple(end * reserves for end in row.reserves),
            )
        )
        wells = random.integers(row.min_wells, row.max_wells + 1)
        for age in range(years - row.year + 1):
            oil[row.year - 1 + age] += wells * rows[-1].effect[0] * ratios.get((row.name, age), 1.0)
    after = [replace(row, error=0.0) for row in problem.after_effects]
    targets = {step + 1: float(0.93 * figure) for step, figure in enumerate(oil)}
    return replace(problem, targets=targets, treatments=rows, after_effects=after)


def sheets_of(problem, **settings):
    """A problem as {sheet: rows}, header first. Underscores in a setting's name stand for spaces."""
    values = {"Study": "multiyear", "Discount rate": problem.discount_rate}
    values |= {name.replace("_", " "): value for name, value in settings.items()}
    columns = ["Year", "Treatment", "Min wells", "Max wells", "Oil cost", "Well cost"]
    columns += ["Effect low", "Effect high", "Reserves low", "Reserves high", *problem.resources]
    return {
        "Settings": [["Setting", "Value"], *map(list, values.items())],
        "Years": [
            ["Year", "Production target", "Natural production", "Budget"],
            *(
                [year, target, problem.natural_production.get(year), problem.budgets.get(year)]
                for year, target in problem.targets.items()
            ),
        ],
        "Resources": [
            ["Resource", "Year", "Limit"],
            *([name, *limit] for name, limits in problem.resources.items() for limit in limits.items()),
        ],
        "Treatments": [
            columns,
            *(
                [*astuple(row)[:6], *row.effect, *row.reserves, *map(row.uses.get, problem.resources)]
                for row in problem.treatments
            ),
        ],
        "After-effect": [
            ["Treatment", "Age", "Ratio", "Error"],
            *(list(astuple(row)) for row in problem.after_effects),
        ],
        "Oil costs": [
            ["Year", "Treatment", "Observed year", "Oil cost"],
            *(list(astuple(row)) for row in problem.oil_costs),
        ],
        "Actuals": [
            ["Year", "Treatment", "Wells", "Effect", "Reserves"],
            *(list(astuple(row)) for row in problem.actuals),
        ],
    }
