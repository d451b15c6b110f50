"""The best expected cost and reserves, with each year's target met at a stated confidence.

The scenario tree has equally likely bands of delivered oil. The confidence holds at every node of it, so
also overall. A quantile is concave in the workloads, and is met through tangent planes.
"""

import math
from statistics import NormalDist

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.milp import Program, Solution
from fieldplan.treatments.multiyear.bands import Node, band_counts, even_tree, flatten, weighted_chain
from fieldplan.treatments.multiyear.front_points import efficient, even_floors
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.partition import Incumbent, Partition, single_cell
from fieldplan.treatments.multiyear.policy import MultiyearFront
from fieldplan.treatments.multiyear.quantiles import OilQuantiles
from fieldplan.treatments.multiyear.reach import out_of_reach
from fieldplan.treatments.multiyear.rounding import round_by_year, search_if_lossy

# Aiming at this share of the allowed misses leaves room for rounding and for the error of the quantiles.
_MISSES_USED = 0.97
# Tangents usually settle in under ten passes.
_PASSES = 40


class _ChanceProgram:
    """The linear program of one tree. Tangents found for one point of the front serve all the others."""

    def __init__(
        self, model: Model, partition: Partition, quantiles: OilQuantiles, confidence: float
    ) -> None:
        self.model, self.partition, self._quantiles, self._confidence = (
            model,
            partition,
            quantiles,
            confidence,
        )
        steps, self.program = partition.steps, Program()
        likely = [
            math.prod(quantiles.observation(region).probability for region in cell)
            for cell in partition.cells
        ]
        reached = np.bincount(partition.decisions.ravel(), np.repeat(likely, model.horizon))
        self._goals = model.mean[COST:, steps] * reached[:, None]
        self._bounds = model.min_wells[steps].ravel(), model.max_wells[steps].ravel()
        costs, reserves = self._goals.reshape(2, -1) / model.scale[COST:, None]
        self.wells = np.reshape(self.program.add_columns(*self._bounds, costs), (len(steps), -1))
        self._floor = self.program.add_row(self.wells.ravel(), reserves)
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
            if everywhere or (oil * workloads[path]).sum() < model.targets[year] * (1 - 1e-9):
                oil = self._quantiles.assured_oil(
                    regions, year, workloads[path], _with_margin(self._confidence)
                )
                entries, least = oil.ravel() / model.scale[year], model.targets[year] / model.scale[year]
                self._years[self.program.add_row(self.wells[path].ravel(), entries, least)] = year
        return len(self._years) > before

    def relaxed(self, floor: float, progress: Progress) -> Solution | None:
        self.program.set_bounds(self.wells.ravel(), *self._bounds)
        self.program.set_row_bounds(self._floor, high=-floor / self.model.scale[RESERVES])
        close = (self._confidence + _with_margin(self._confidence)) / 2
        for _ in range(_PASSES):
            solution = None if progress.should_stop else self.program.solve(progress.seconds_allowed)
            if solution is None or not self.add_tangents(solution.values[self.wells], close):
                break
        return solution

    def cheapest(self, floor: float, progress: Progress) -> Incumbent | None:
        for _ in range(_PASSES):
            if (solution := self.relaxed(floor, progress)) is None:
                return None
            steps = self.partition.steps
            workloads = round_by_year(self.model, self.program, self.wells, steps, solution, progress)
            self.program.set_bounds(self.wells.ravel(), *self._bounds)
            loss = math.inf if workloads is None else self.incumbent(workloads).cost / self.model.scale[COST]
            workloads = search_if_lossy(
                self.program, self.wells, workloads, loss, solution.objective, progress
            )
            if workloads is None:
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


def stochastic_front(model: Model, options: MultiyearOptions, progress: Progress) -> MultiyearFront:
    quantiles, confidence, points = (
        OilQuantiles(model, options.confidence),
        options.confidence,
        options.front_points,
    )
    fixed = _ChanceProgram(model, single_cell(model), quantiles, confidence)
    fallback = _every_well(model, fixed, quantiles, confidence, progress)
    programs = [fixed]
    if (start := fixed.relaxed(0.0, progress)) is not None:
        tree = _scenario_tree(model, start.values[fixed.wells], fixed.oil_prices(start), options.branches)
        if len(tree.cells) > 1:
            programs.append(_ChanceProgram(model, tree, quantiles, confidence))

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


def _every_well(
    model: Model, fixed: _ChanceProgram, quantiles: OilQuantiles, confidence: float, progress: Progress
) -> Incumbent:
    """The plan with the most reserves, or the reason why there is none."""
    most = {}
    for year in model.open_years:
        assured = quantiles.assured_oil(fixed.partition.cells[0], year, model.max_wells, confidence)
        if (oil := float((assured * model.max_wells[: year + 1]).sum())) < model.targets[year] * (1 - 1e-9):
            most[year] = oil
    if not most:
        return fixed.incumbent(model.max_wells)
    # More wells can mean less assured oil, if an after-effect's error far exceeds its yield.
    if incumbent := fixed.cheapest(0.0, progress):
        return incumbent
    if progress.should_stop:
        raise StoppedError("The run was stopped before it had any plan.")
    raise out_of_reach(model, most, f"at a confidence of {percent(confidence)}")


def _with_margin(confidence: float) -> float:
    return 1 - _MISSES_USED * (1 - confidence)


def _scenario_tree(model: Model, plan: Floats, oil_prices: Floats, branches: int) -> Partition:
    def equally_likely(node: Node, count: int) -> list[float]:
        spreads = node.weights * model.span[node.step, : model.treatments]
        shares = NormalDist(0.5, float(np.linalg.norm(spreads) / spreads.sum() / 6))
        return [shares.inv_cdf(band / count) for band in range(1, count)]

    fixed = weighted_chain(model, plan, oil_prices)
    return flatten(model, even_tree(fixed, band_counts(fixed.gains(), branches), equally_likely))
