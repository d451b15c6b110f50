"""A lower bound on the worst-case cost of every policy, however it adapts.

A policy that is safe for all outcomes is safe for a finite tree of them, so the best cost on any tree is a
bound. Only the effects need to branch. Low reserves are always worst, and a year's errors and its own
effects come too late to be answered: they count as low for its oil, while errors count as high for cost.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.workloads import WorkloadProgram

# One year's effects, 1 for high and 0 for low, and a path of them through all the years but the last.
Corner = tuple[int, ...]
Path = tuple[Corner, ...]

# The largest trees that solve in a fraction of a second: with every corner, and grown from those that bind.
_FULL_TREE_PATHS = 300
_GROWN_TREE_WORKLOADS = 6000
# On a tree this small, a short search for whole wells raises the bound.
_SEARCH_WORKLOADS = 120
_SEARCH_NODES = 200


@dataclass(frozen=True)
class _ShadowPrices:
    """What holds the bound up: the ``weight`` of each path, and the price of each loss below each node."""

    weight: dict[Path, float]
    prices: dict[Path, Floats]


class _Tree(WorkloadProgram):
    """The linear program of a tree. A node is the start of a path, and has a workload of its own."""

    def __init__(self, model: Model, paths: list[Path]) -> None:
        nodes = dict.fromkeys(path[:step] for path in paths for step in range(model.horizon))
        super().__init__(model, np.array([len(node) for node in nodes]))
        self.paths, self._columns = paths, dict(zip(nodes, self.wells.tolist(), strict=True))
        self._rows: dict[tuple[Path, int], int] = {}
        dearest = float((np.maximum(model.worst[COST], 0) * model.max_wells).sum() / model.scale[COST])
        least = min(model.least_cost / model.scale[COST], 0.0)
        (self._worst,) = self.program.add_columns([least], [dearest + 1], [1.0])
        for path in paths:
            self._add(path)

    def _add(self, path: Path) -> None:
        model = self.model
        per_well = model.worst.copy()
        if path:
            per_well[:RESERVES, :-1] = model.base[:RESERVES, :-1] + model.swing[:RESERVES, :-1] * np.array(
                path
            )
        per_well /= model.scale[:, None, None]
        columns: list[int] = []
        for step in range(model.horizon):
            node = path[:step]
            columns += self._columns[node]
            if (node, step) not in self._rows and step >= model.past:
                entries = [*per_well[step, :step].ravel(), *model.worst[step, step] / model.scale[step]]
                most = -model.targets[step] / model.scale[step]
                self._rows[node, step] = self.program.add_row(columns, entries, high=most)
        cost = [*per_well[COST].ravel(), -1.0]
        self._rows[path, COST] = self.program.add_row([*columns, self._worst], cost, high=0.0)
        self._rows[path, RESERVES] = self.program.add_row(columns, per_well[RESERVES].ravel())

    def solve(self, floor: float, seconds: float) -> tuple[float, Solution | None]:
        for path in self.paths:
            self.program.set_row_bounds(self._rows[path, RESERVES], high=-floor / self.model.scale[RESERVES])
        solution = self.program.solve(seconds)
        if solution is None:
            return self.model.least_cost, None
        return self.program.certified_bound(solution.duals) * self.model.scale[COST], solution

    def duals(self, solution: Solution) -> _ShadowPrices:
        prices = {node: np.zeros(self.model.horizon + 2) for node in self._columns}
        weight: dict[Path, float] = {}
        for (node, loss), row in self._rows.items():
            if (dual := -solution.duals[row]) > 1e-9:
                weight[node] = weight.get(node, 0.0) + dual
                for step in range(len(node) + 1):
                    prices[node[:step]][loss] += dual / self.model.scale[loss]
        return _ShadowPrices(weight, prices)


class LowerBound:
    """Bounds at any reserves. Each tree starts from the last, and no bound is below an earlier one's."""

    def __init__(self, model: Model, progress: Progress, growth_rounds: int = 8) -> None:
        self._model, self._progress, self._rounds = model, progress, growth_rounds
        count, steps = model.treatments, range(model.horizon - 1)
        # An effect that yields nothing later only adds cost, so high is its worst.
        self._matters = [
            (model.span[step, :count] > 0) & model.ratio[step + 1 :, step].any(axis=0) for step in steps
        ]
        self._low = tuple(self._corner(step, np.zeros(count)) for step in steps)
        self._high = tuple(self._corner(step, np.ones(count)) for step in steps)
        self._paths = list(
            dict.fromkeys(self._high[:step] + self._low[step:] for step in range(model.horizon))
        )
        self._best_paths = self._paths
        self._known: dict[float, float] = {}
        self._all_paths: list[Path] | None = None
        if 2 ** sum(int(matters.sum()) for matters in self._matters) <= _FULL_TREE_PATHS:
            corners = [itertools.product(*[(0, 1) if m else (1,) for m in year]) for year in self._matters]
            self._all_paths = list(itertools.product(*corners))

    def at(self, floor: float, ceiling: float, rounds: int | None = None) -> float:
        """A cost that no policy with ``floor`` reserves or more can beat, given one that costs ``ceiling``."""
        if floor not in self._known:
            model = self._model.affordable(ceiling)
            if self._all_paths is not None and not self._progress.should_stop:
                self._known[floor] = self._on_full_tree(_Tree(model, self._all_paths), floor)
            else:
                self._known[floor] = self._on_grown_tree(
                    model, floor, self._rounds if rounds is None else rounds
                )
        return max(bound for other, bound in self._known.items() if other <= floor)

    def tree(self, floor: float, ceiling: float) -> WorkloadProgram:
        """The linear program behind the bound at ``floor``, solved. Its objective is the cost over its scale."""
        self.at(floor, ceiling)
        tree = _Tree(self._model, self._all_paths or self._best_paths)
        tree.solve(floor, math.inf)
        return tree

    def _on_full_tree(self, tree: _Tree, floor: float) -> float:
        bound, solution = tree.solve(floor, math.inf)
        wells = tree.wells.ravel()
        if solution and len(wells) <= _SEARCH_WORKLOADS:
            whole = tree.program.solve_whole(wells, nodes=_SEARCH_NODES, progress=self._progress)
            bound = max(bound, whole.bound * tree.model.scale[COST] if whole else bound)
        return bound

    def _on_grown_tree(self, model: Model, floor: float, rounds: int) -> float:
        """Keep the paths that bind, move each to its most harmful corners, and try their neighbours."""
        if self._progress.should_stop:
            return _Tree(model, list(dict.fromkeys([self._high, self._low]))).solve(floor, math.inf)[0]
        best, paths = -math.inf, self._paths
        for done in range(rounds + 1):
            tree = _Tree(model, paths)
            bound, solution = tree.solve(floor, math.inf if done == 0 else self._progress.seconds_allowed)
            if bound > best:
                self._best_paths = paths
            stalled, best = done > 1 and bound < best + 2e-5 * abs(best), max(best, bound)
            if solution is None:
                break
            duals = tree.duals(solution)
            binding = sorted(duals.weight, key=lambda node: -duals.weight[node])
            moved = [self._worst_path(node, duals, 1.0) for node in binding]
            self._paths = list(dict.fromkeys([*moved, self._low, self._high]))
            if stalled or self._progress.should_stop:
                break
            paths = self._with_neighbours(binding, duals, done)
        return best

    def _with_neighbours(self, binding: list[Path], duals: _ShadowPrices, turn: int) -> list[Path]:
        paths = dict.fromkeys(self._paths)
        nodes = {path[:step] for path in paths for step in range(self._model.horizon)}
        candidates = []
        for node in binding:
            path = self._worst_path(node, duals, 1.0)
            others = [self._low, self._high] + [self._worst_path(node, duals, by) for by in (0.7, 1.4)]
            for step in range(len(path)):
                candidates += [(*path[:step], other[step], *path[step + 1 :]) for other in others]
                candidates.append(path[:step] + self._low[step:])
        order = np.random.default_rng(turn).permutation(len(candidates))
        for index in order:
            if len(nodes) * self._model.treatments > _GROWN_TREE_WORKLOADS:
                break
            paths[candidates[index]] = None
            nodes.update(candidates[index][:step] for step in range(self._model.horizon))
        return list(paths)

    def _worst_path(self, node: Path, duals: _ShadowPrices, oil_factor: float) -> Path:
        """The path whose effects are high just where their cost outweighs the worth of their oil."""
        corners = []
        for step in range(len(node)):
            prices = duals.prices[node[: step + 1]].copy()
            prices[:COST] *= oil_factor
            corners.append(self._corner(step, prices @ self._model.slope[:, step, : self._model.treatments]))
        return (*corners, *self._low[len(node) :])

    def _corner(self, step: int, gradient: Floats) -> Corner:
        return tuple(((gradient > 0) | ~self._matters[step]).astype(int).tolist())
