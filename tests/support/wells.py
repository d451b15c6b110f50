"""Small fields for the well-rate tests, and the model written out again from its description."""

from dataclasses import astuple, replace

import numpy as np

from fieldplan.wells import CurveTable, Well, WellsProblem, YearPrices
from fieldplan_excel.studies.wells.sheets import CURVES, PRICES, SCENARIOS, WELLS
from tests.support.wells_example import curve_table, example_problem, price_cycle

# What independent solvers give for the example.
BEST_NPV, OIL_AT_BEST_NPV, MOST_OIL = 571_177_532, 18_229_251, 21_488_032
QUARTER_POINTS = ((19_043_946, 570_552_098), (19_858_641, 568_495_217), (20_673_337, 563_673_838))
EXPECTED_NPV, VSS = 382_802_462, 442_257


def straight_well(
    name="A", oil=1e7, pressure=(3000, 0), water_cut=(0, 0), gor=(0, 0), index=1, rate=1e6, **more
):
    """A well whose curves are straight lines between their values at 0 and at ``oil`` stb."""
    return Well(name, index, rate, CurveTable((0, oil), pressure, water_cut, gor), **more)


def steady_problem(wells, years=5, prices=(50, 0, 0, 0), discount_rate=0.1, capacity=1e6):
    return WellsProblem(tuple(wells), (YearPrices(*prices),) * years, discount_rate, capacity)


def small_problem(years=6, **changes):
    """Three of the example's wells, on a separator that holds them back."""
    example = example_problem()
    small = replace(example, wells=example.wells[:3], prices=example.prices[:years], separator_capacity=5000)
    return replace(small, **changes)


def random_problem(wells, years, separator_capacity, seed=1):
    """Any number of synthetic wells, drawn from the example's ranges, with its prices repeated as needed."""
    draw = np.random.default_rng(seed).uniform

    def well(number):
        curves = curve_table(
            draw(4e6, 8e6), draw(2100, 3400), draw(0.05, 0.3), draw(0.9, 0.98), draw(0.35, 1.1)
        )
        return Well(
            f"W{number}", round(draw(1, 5), 2), round(draw(1200, 2500)), curves, round(draw(6e6, 28e6))
        )

    return WellsProblem(tuple(well(n + 1) for n in range(wells)), price_cycle(years), 0.1, separator_capacity)


def with_all_limits(problem, seed=1, steps_per_year=4, fixed_cost=(0.5e6, 3e6), min_rate=(100, 400)):
    """The problem with random limits and costs of every kind that a plant or a well can have."""
    draw = np.random.default_rng(seed).uniform
    years, capacity = len(problem.prices), problem.separator_capacity
    wells = tuple(
        replace(
            well,
            start_year=1 if draw() < 0.7 else round(draw(1, 1 + years / 3)),
            max_liquid_rate=round(draw(2500, 6000)),
            min_oil_rate=round(draw(*min_rate)),
            fixed_cost=round(draw(*fixed_cost)),
            past_oil=round(draw(0, 0.3) * max(well.curves.cumulative_oil)),
        )
        for well in problem.wells
    )
    return replace(
        problem,
        wells=wells,
        steps_per_year=steps_per_year,
        water_capacity=0.72 * capacity,
        gas_capacity=0.45 * capacity,
        uptime=0.92,
        royalty=0.125,
    )


def with_noise(problem, share, seed):
    """The problem with random errors in its curve tables."""
    random = np.random.default_rng(seed)

    def noisy(values, scale, most=None):
        return tuple(np.clip(values + random.normal(0, share * scale, len(values)), 0, most))

    def spoil(table):
        return CurveTable(
            table.cumulative_oil,
            noisy(table.pressure, max(table.pressure)),
            noisy(table.water_cut, 1, most=1),
            noisy(table.gor, max(table.gor)),
        )

    return replace(problem, wells=tuple(replace(well, curves=spoil(well.curves)) for well in problem.wells))


def sheets_of(problem, scenarios=(), **settings):
    """A problem as {sheet: rows}. Underscores in a setting's name stand for spaces."""

    def typed(value):
        return None if value == np.inf else value

    values = {
        "Study": "wells",
        "Method": "front",
        "Discount rate": problem.discount_rate,
        "Separator capacity": problem.separator_capacity,
        "Wells to select": 1,
        "Water capacity": typed(problem.water_capacity),
        "Gas capacity": typed(problem.gas_capacity),
        "Uptime": problem.uptime,
        "Royalty": problem.royalty,
        "Steps per year": problem.steps_per_year,
        **{name.replace("_", " "): value for name, value in settings.items()},
    }
    wells = [astuple(well) for well in problem.wells]
    tables = {
        WELLS: [(*well[:3], *map(typed, well[4:-1])) for well in wells],
        CURVES: [(well[0], *point) for well in wells for point in zip(*well[3], strict=True)],
        PRICES: [(year, *astuple(prices)) for year, prices in enumerate(problem.prices, start=1)],
        SCENARIOS: [astuple(scenario) for scenario in scenarios],
    }
    sheets = {t.name: [[f.name for f in t.fields], *map(list, rows)] for t, rows in tables.items() if rows}
    return {"Settings": [["Setting", "Value"], *map(list, values.items())], **sheets}


class PlainModel:
    """NPV, oil and the slack of each limit, for oil rates of shape (wells, years)."""

    def __init__(self, problem):
        self.problem = problem
        self.shape = len(problem.wells), len(problem.prices)
        self.ends = np.array([[max(well.curves.cumulative_oil)] for well in problem.wells])
        self.max_rates = np.array([[well.max_oil_rate] for well in problem.wells])
        self.fits = [
            [
                np.polyfit(table.cumulative_oil, values, min(problem.curve_degree, len(values) - 1))
                for values in (table.pressure, table.water_cut, table.gor)
            ]
            for table in (well.curves for well in problem.wells)
        ]
        self.prices = np.array(
            [[p.oil_price, p.gas_price - p.gas_cost, p.water_cost] for p in problem.prices]
        ).T

    def flows(self, rates):
        """Cumulative oil, pressure, liquid and gas."""
        cumulative = 365 * np.cumsum(rates, axis=1)
        pressure, water_cut, gor = (
            np.array([np.polyval(fits[curve], oil) for fits, oil in zip(self.fits, cumulative, strict=True)])
            for curve in range(3)
        )
        liquid = rates / np.clip(1 - water_cut, 1e-12, 1)
        return cumulative, pressure, liquid, np.maximum(gor, 0) * rates

    def npv(self, rates):
        _, _, liquid, gas = self.flows(rates)
        daily = (self.prices[0] * rates + self.prices[1] * gas - self.prices[2] * (liquid - rates)).sum(
            axis=0
        )
        return float(365 * daily @ (1 + self.problem.discount_rate) ** -np.arange(self.shape[1], dtype=float))

    def slacks(self, rates):
        """Inflow and separator in stb/day, and the tables' ends in stb/day for a year."""
        cumulative, pressure, liquid, _ = self.flows(rates)
        inflow = [
            well.productivity_index * np.maximum(row - well.bottom_hole_pressure, 0)
            for well, row in zip(self.problem.wells, pressure, strict=True)
        ]
        separator = self.problem.separator_capacity - liquid.sum(axis=0)
        return np.concatenate(
            [(inflow - liquid).ravel(), separator, (self.ends[:, 0] - cumulative[:, -1]) / 365]
        )

    def derivatives(self, rates):
        """The gradient of ``npv`` and the Jacobian of ``slacks``, by the flattened rates."""
        wells, years = self.shape
        cumulative = 365 * np.cumsum(rates, axis=1)
        own, earlier = np.eye(years), 365 * np.tri(years)
        discount = 365 * (1 + self.problem.discount_rate) ** -np.arange(years, dtype=float)
        oil_price, gas_margin, water_cost = discount * self.prices
        gradient, jacobian = np.zeros(self.shape), np.zeros((wells * years + years + wells, wells * years))
        for w, (well, fits) in enumerate(zip(self.problem.wells, self.fits, strict=True)):
            cut, gor = (np.polyval(fit, cumulative[w])[:, None] for fit in fits[1:])
            d_pressure, d_cut, d_gor = (
                np.polyval(np.polyder(fit), cumulative[w])[:, None] * earlier for fit in fits
            )
            oil, oil_cut = rates[w][:, None], np.clip(1 - cut, 1e-12, 1)
            liquid = own / oil_cut + oil * d_cut / oil_cut**2
            gradient[w] = oil_price + gas_margin @ (gor * own + oil * d_gor) - water_cost @ (liquid - own)
            columns = slice(w * years, (w + 1) * years)
            jacobian[columns, columns] = well.productivity_index * d_pressure - liquid
            jacobian[wells * years : -wells, columns] = -liquid
            jacobian[w - wells, columns] = -1
        return gradient.ravel(), jacobian

    def assert_holds(self, rates, npv, oil):
        rates = np.asarray(rates)
        assert (rates >= 0).all()
        assert (rates <= self.max_rates).all()
        assert self.slacks(rates).min() >= -1e-9
        assert abs(self.npv(rates) - npv) <= 1e-8 * abs(npv) + 1e-3
        assert abs(365 * rates.sum() - oil) <= 1e-9 * oil


def slsqp(problem, oil_weight=0.0, oil_floor=0.0, start=None):
    """SciPy's SLSQP with exact derivatives: the rates that maximise NPV, or oil if ``oil_weight`` is 1."""
    from scipy.optimize import minimize

    model = PlainModel(problem)
    unit = 1000
    npv_weight = (1 - oil_weight) / (365 * unit * 50)

    def rates(x):
        return unit * x.reshape(model.shape)

    most = np.broadcast_to(model.max_rates / unit, model.shape).ravel()
    found = minimize(
        lambda x: -(oil_weight * x.sum() + npv_weight * model.npv(rates(x))),
        0.1 * most if start is None else start.ravel() / unit,
        jac=lambda x: -(oil_weight + npv_weight * unit * model.derivatives(rates(x))[0]),
        method="SLSQP",
        bounds=[(0, limit) for limit in most],
        constraints={
            "type": "ineq",
            "fun": lambda x: np.append(model.slacks(rates(x)) / unit, x.sum() - oil_floor / 365 / unit),
            "jac": lambda x: np.vstack([model.derivatives(rates(x))[1], np.ones(x.size)]),
        },
        options={"maxiter": 1000, "ftol": 1e-9},
    )
    return rates(found.x), found.success
