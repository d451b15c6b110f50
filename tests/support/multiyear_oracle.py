"""Multi-year results worked out the slow, plain way: by enumeration, and by replaying the JSON."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog


class Oracle:
    """The model as written down, with outcomes as {JSON value name: value}."""

    def __init__(self, problem):
        self.problem, self.years = problem, problem.years
        self.rows = {(row.year, row.name): row for row in problem.treatments}
        self.after = {(row.treatment, row.age): row for row in problem.after_effects}
        self.prices = {
            (row.year, row.treatment, row.observed_year): row.oil_cost for row in problem.oil_costs
        }
        self.ranges = {}
        for (year, name), row in self.rows.items():
            self.ranges[f"effect:{year}:{name}"], self.ranges[f"reserves:{year}:{name}"] = (
                row.effect,
                row.reserves,
            )
            for later in self.years:
                if after := self.after.get((name, later - year)):
                    self.ranges[f"error:{year}:{name}:{later}"] = (-after.error, after.error)

    def corner(self, end):
        return {name: ends[end] for name, ends in self.ranges.items()}

    def results(self, workload, outcome):
        """(oil by year, cost, reserves) of a workload, which is a list by year of {treatment: wells}."""
        oil, cost, reserves = (
            {year: self.problem.natural_production.get(year, 0.0) for year in self.years},
            0.0,
            0.0,
        )
        for year, treated in zip(self.years, workload, strict=False):
            for name, wells in treated.items():
                row, effect = self.rows[year, name], outcome[f"effect:{year}:{name}"]
                reserves += wells * outcome[f"reserves:{year}:{name}"]
                cost += wells * row.well_cost * self._discount(year)
                for later in self.years:
                    tonnes = effect if later == year else 0.0
                    if after := self.after.get((name, later - year)):
                        tonnes = effect * after.ratio + outcome[f"error:{year}:{name}:{later}"]
                    oil[later] += wells * tonnes
                    cost += (
                        wells
                        * tonnes
                        * self.prices.get((year, name, later), row.oil_cost)
                        * self._discount(later)
                    )
        return oil, cost, reserves

    def choices(self, year):
        names = self.problem.names
        ranges = [
            range(self.rows[year, name].min_wells, self.rows[year, name].max_wells + 1) for name in names
        ]
        every = [dict(zip(names, wells, strict=True)) for wells in itertools.product(*ranges)]
        return [wells for wells in every if self.within_limits(year, wells)]

    def within_limits(self, year, wells):
        rows = [(self.rows[year, name], count) for name, count in wells.items()]
        if sum(row.well_cost * count for row, count in rows) > self.problem.budgets.get(year, math.inf):
            return False
        return all(
            sum(row.uses.get(name, 0) * count for row, count in rows) <= limits.get(year, math.inf) + 1e-9
            for name, limits in self.problem.resources.items()
        )

    def safe_plans(self):
        """The (cost, reserves) of every fixed plan that meets its targets in the worst case."""
        points, low, high = [], self.corner(0), self.corner(1)
        for workload in itertools.product(*map(self.choices, self.years)):
            oil, _, reserves = self.results(workload, low)
            if all(oil[year] >= target for year, target in self.problem.targets.items()):
                points.append((self.results(workload, high)[1], reserves))
        return points

    def static_front(self):
        """Every (cost, reserves) that no other safe fixed plan beats, cheapest first."""
        points, front = [(round(cost, 8), reserves) for cost, reserves in self.safe_plans()], []
        for cost, reserves in sorted(points, key=lambda point: (point[0], -point[1])):
            if not front or reserves > front[-1][1]:
                front.append((cost, reserves))
        return front

    def best_policy_cost(self, floor, levels=3, workload=(), seen=None):
        """The min-max cost over all policies, when each effect takes one of a few ``levels`` of its range."""
        seen, year = seen or {}, self.years[len(workload)]
        names = [f"effect:{year}:{name}" for name in self.problem.names]
        low, high, best = self.corner(0) | seen, self.corner(1) | seen, math.inf
        for wells in self.choices(year):
            plan = (*workload, wells)
            oil, _, reserves = self.results(plan, low)
            if oil[year] < self.problem.targets[year]:
                continue
            if year == self.years[-1]:
                best = min(best, self.results(plan, high)[1] if reserves >= floor * (1 - 1e-13) else math.inf)
                continue
            grid = itertools.product(*(np.linspace(*self.ranges[name], levels).tolist() for name in names))
            futures = (seen | dict(zip(names, effects, strict=True)) for effects in grid)
            best = min(best, max(self.best_policy_cost(floor, levels, plan, future) for future in futures))
        return best

    def worst_cases(self, branch):
        """(least oil by year, greatest cost, least reserves) over a branch of the JSON, by linear programs."""
        names = list(self.ranges)

        def figures(outcome):
            oil, cost, reserves = self.results(branch["workload"], outcome)
            return np.array([*oil.values(), -cost, reserves])

        zero = dict.fromkeys(names, 0.0)
        slopes = np.array([figures(zero | {name: 1.0}) - figures(zero) for name in names]).T
        rows, limits = [np.zeros(len(names))], [0.0]
        for rule in branch["when"]:
            assert set(rule["weights"]) <= set(names)
            for sign, limit in ((-1, rule["low"]), (1, rule["high"])):
                if limit is not None:
                    rows.append([sign * rule["weights"].get(name, 0.0) for name in names])
                    limits.append(sign * limit)
        least = figures(zero) + [
            linprog(row, rows, limits, bounds=list(self.ranges.values())).fun for row in slopes
        ]
        return dict(zip(self.years, least, strict=False)), -least[-2], least[-1]

    def _discount(self, year):
        return (1 + self.problem.discount_rate) ** (self.years[0] - year)


def branch_that_applies(plan, outcome):
    def holds(rule):
        total = sum(weight * outcome[name] for name, weight in rule["weights"].items())
        return (rule["low"] is None or rule["low"] <= total) and (
            rule["high"] is None or total <= rule["high"]
        )

    return next(branch for branch in plan["branches"] if all(map(holds, branch["when"])))
