"""Cells of outcomes, the decisions that they share, and the worst case of workloads over them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model, by_value
from fieldplan.treatments.multiyear.policy import Branch, Policy
from fieldplan.treatments.multiyear.regions import Region

Cell = tuple[Region, ...]


@dataclass(frozen=True, eq=False)
class Partition:
    """Each cell is a region for every year, and ``decisions``, (cells, years), numbers its workloads.

    Cells that cannot yet be told apart in a year have the same decision in it. They are in rising order
    of their decisions, so taking the first cell that holds never depends on a later year.
    """

    cells: tuple[Cell, ...]
    decisions: Ints

    @cached_property
    def steps(self) -> Ints:
        """The year of each decision."""
        steps = np.zeros(self.decisions.max() + 1, dtype=np.int64)
        steps[self.decisions] = np.arange(self.decisions.shape[1])
        return steps

    @cached_property
    def edges(self) -> dict[tuple[int, Region], list[int]]:
        """The cells in which a decision meets a region of its own year's values."""
        edges: dict[tuple[int, Region], list[int]] = {}
        for index, (cell, decisions) in enumerate(zip(self.cells, self.decisions.tolist(), strict=True)):
            for edge in zip(decisions, cell, strict=True):
                edges.setdefault(edge, []).append(index)
        return edges


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A feasible policy as the optimisers hold it: whole ``workloads``, (decisions, treatments), and its goals."""

    partition: Partition
    workloads: Floats
    cost: float
    reserves: float

    def as_policy(self) -> Policy:
        wells = np.rint(self.workloads).astype(np.int64)
        branches = tuple(
            Branch(tuple(condition for region in cell for condition in region.conditions), wells[decisions])
            for cell, decisions in zip(self.partition.cells, self.partition.decisions, strict=True)
        )
        if (wells[self.partition.decisions] == branches[0].workload).all():
            branches = (Branch((), branches[0].workload),)
        return Policy(branches, self.cost, self.reserves)


def with_bounds(policy: Policy, bound: float, static_bound: float) -> Policy:
    """A bound that differs from the cost only by rounding error becomes the cost itself."""
    size = abs(policy.cost)
    bound, static_bound = (
        policy.cost if -1e-12 * size <= one - policy.cost <= 1e-9 * size else float(one)
        for one in (bound, static_bound)
    )
    return replace(policy, bound=bound, static_bound=static_bound)


def single_cell(model: Model) -> Partition:
    """The partition of a fixed plan."""
    return Partition(
        (tuple(Region(model, step) for step in range(model.horizon)),), np.arange(model.horizon)[None]
    )


def worst_losses(model: Model, partition: Partition, workloads: Floats) -> Floats:
    """Each cell's greatest losses, (plans, cells, losses), for ``workloads``, (plans, decisions, treatments).

    A year's own effects count as low for its oil in every cell, since its workload is set before them.
    """
    losses = np.zeros((len(workloads), len(partition.cells), model.horizon + 2))
    for (decision, region), cells in partition.edges.items():
        step, wells = region.step, workloads[:, decision]
        added = wells @ (model.base if region.conditions else model.worst)[:, step].T
        if region.conditions:
            later = model.slope[step + 1 :, step] * model.span[step]
            directions = by_value(wells)[:, None] * later
            greatest = region.greatest(directions.reshape(-1, later.shape[1]))
            added[:, step + 1 :] += greatest.reshape(len(wells), -1)
        losses[:, cells] += added[:, None]
    return losses


def incumbent_if_feasible(model: Model, partition: Partition, workloads: Floats) -> Incumbent | None:
    """The workloads with their worst cases, or None if they can miss a target or break a limit."""
    losses = worst_losses(model, partition, workloads[None])[0].max(axis=0)
    if not model.meets_targets(losses) or not model.within_limits(workloads[partition.decisions]):
        return None
    return Incumbent(partition, workloads, float(losses[COST]), float(0.0 - losses[RESERVES]))
