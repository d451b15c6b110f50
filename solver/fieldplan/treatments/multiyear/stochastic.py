"""The best expected cost and reserves, with each year's target met at a stated confidence.

The scenario tree has equally likely bands of delivered oil. The confidence holds at every node of it, so
also overall. A quantile is concave in the workloads, and is met through tangent planes.
"""

import math
from statistics import NormalDist

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.bands import Node, band_counts, even_tree, flatten, weighted_chain
from fieldplan.treatments.multiyear.feasibility import Feasibility
from fieldplan.treatments.multiyear.front_points import efficient, even_floors
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.partition import Incumbent, Partition, single_cell
from fieldplan.treatments.multiyear.policy import MultiyearFront
from fieldplan.treatments.multiyear.quantiles import TANGENT_PASSES, OilQuantiles
from fieldplan.treatments.multiyear.rounding import search_if_lossy, whole_workloads
from fieldplan.treatments.multiyear.workloads import WorkloadProgram

# Aiming at this share of the allowed misses leaves room for rounding and for the error of the quantiles.
_MISSES_USED = 0.97


class _ChanceProgram(WorkloadProgram):
    """The linear program of one tree. Tangents found for one point of the front serve all the others."""

    def __init__(self, model: Model, partition: Partition, confidence: float, goal: int = COST) -> None:
        self.partition, self._confidence = partition, confidence
        self._quantiles, steps = OilQuantiles(model, confidence), partition.steps
        likely = [
            math.prod(self._quantiles.observation(region).probability for region in cell)
            for cell in partition.cells
        ]
        reached = np.bincount(partition.decisions.ravel(), np.repeat(likely, model.horizon))
        self._goals = model.mean[COST:, steps] * reached[:, None]
        super().__init__(model, steps, self._goals[goal] / model.scale[goal])
        self._floor = self.program.add_row(
            self.wells.ravel(), self._goals[RESERVES].ravel() / model.scale[RESERVES]
        )
        self._years: dict[int, int] = {}
        # A cell for each decision that has a target to meet.
        self._nodes = [
            (int(cell), year)
            for year in model.open_years
            for cell in np.unique(partition.decisions[:, year], return_index=True)[1]
        ]
        self.add_tangents((model.min_wells + model.max_wells)[steps] / 2, confidence, everywhere=True)

    def add_tangents(self, workloads: Floats, confidence: float, everywhere: bool = False) -> bool:
        """Add a row wherever a target is missed at ``confidence``. Return whether any was."""
        model, before = self.model, len(self._years)
        for cell, year in self._nodes:
            path, regions = self.partition.decisions[cell, : year + 1], self.partition.cells[cell]
            oil = self._quantiles.assured_oil(regions, year, workloads[path], confidence)
            if everywhere or (oil * workloads[path]).sum() < model.targets[year] - 1e-9 * abs(
                model.targets[year]
            ):
                oil = self._quantiles.assured_oil(
                    regions, year, workloads[path], _with_margin(self._confidence)
                )
                entries, least = oil.ravel() / model.scale[year], model.targets[year] / model.scale[year]
                self._years[self.program.add_row(self.wells[path].ravel(), entries, least)] = year
        return len(self._years) > before

    def relaxed(self, floor: float, progress: Progress) -> Solution | None:
        self.program.set_row_bounds(self._floor, high=-floor / self.model.scale[RESERVES])
        close = (self._confidence + _with_margin(self._confidence)) / 2
        for _ in range(TANGENT_PASSES):
            solution = None if progress.should_stop else self.program.solve(progress.seconds_allowed)
            if solution is None or not self.add_tangents(solution.values[self.wells], close):
                break
        return solution

    def cheapest(self, floor: float, progress: Progress) -> Incumbent | None:
        for _ in range(TANGENT_PASSES):
            if (solution := self.relaxed(floor, progress)) is None:
                return None
            workloads = whole_workloads(self, solution, progress)
            cost = math.inf if workloads is None else self.incumbent(workloads).cost / self.model.scale[COST]
            workloads = search_if_lossy(self, workloads, cost, solution.objective, progress)
            if workloads is None or not self.model.within_limits(workloads[self.partition.decisions]):
                return None
            if not self.add_tangents(workloads, self._confidence):
                return self.incumbent(workloads)
        return None

    def incumbent(self, workloads: Floats) -> Incumbent:
        cost, reserves = (self._goals * workloads).sum(axis=(1, 2)).tolist()
        return Incumbent(self.partition, workloads, cost, 0.0 - reserves)

    def oil_prices(self, solution: Solution) -> Floats:
        prices = np.zeros(self.model.horizon)
        for row, dual in enumerate(solution.duals):
            if row in self._years:
                prices[self._years[row]] += max(dual, 0.0)
        return prices / self.model.scale[:COST]


def fixed_chance_program(model: Model, confidence: float, floor: float, goal: int = COST) -> WorkloadProgram:
    """The linear program of fixed plans with ``floor`` expected reserves, with the tangents that its optimum needs."""
    fixed = _ChanceProgram(model, single_cell(model), confidence, goal)
    fixed.relaxed(floor, Progress())
    return fixed


def stochastic_front(model: Model, options: MultiyearOptions, progress: Progress) -> MultiyearFront:
    confidence, points = options.confidence, options.front_points
    fixed = _ChanceProgram(model, single_cell(model), confidence)
    fallback = fixed.incumbent(Feasibility(model, progress, confidence).most_reserves())
    programs = [fixed]
    if (start := fixed.relaxed(0.0, progress)) is not None:
        tree = _scenario_tree(
            model, start.values[fixed.wells], fixed.oil_prices(start), options.usual_branches
        )
        if len(tree.cells) > 1:
            programs.append(_ChanceProgram(model, tree, confidence))

    def cheapest(floor: float) -> Incumbent:
        # Holding the confidence even after the poorest results can cost more than a fixed plan, or fail.
        found = [incumbent for program in programs if (incumbent := program.cheapest(floor, progress))]
        return efficient([*found, fallback])[0]

    incumbents = [cheapest(0.0)]
    for floor in even_floors(incumbents[0].reserves, fallback.reserves, points):
        progress.update(len(incumbents) / points, f"Policy {len(incumbents) + 1} of {points}")
        if not progress.should_stop:
            incumbents.append(cheapest(floor))
    policies = tuple(incumbent.as_policy() for incumbent in efficient(incumbents))
    return MultiyearFront(Status.STOPPED if progress.should_stop else Status.HEURISTIC, policies)


def _with_margin(confidence: float) -> float:
    return 1 - _MISSES_USED * (1 - confidence)


def _scenario_tree(model: Model, plan: Floats, oil_prices: Floats, branches: int) -> Partition:
    def equally_likely(node: Node, count: int) -> list[float]:
        spreads = node.weights * model.span[node.step, : model.treatments]
        shares = NormalDist(0.5, float(np.linalg.norm(spreads) / spreads.sum() / 6))
        return [shares.inv_cdf(band / count) for band in range(1, count)]

    fixed = weighted_chain(model, plan, oil_prices)
    return flatten(model, even_tree(fixed, band_counts(fixed.gains(), branches), equally_likely))
