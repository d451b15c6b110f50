"""NSGA-II over a partition's workloads, at the published settings. Shared workloads are held once."""

from collections.abc import Iterator, Sequence

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.pareto import Nsga2Settings, nsga2
from fieldplan.progress import Progress
from fieldplan.treatments.multiyear.adaptive.delivered_oil import branch_budgets
from fieldplan.treatments.multiyear.adaptive.voronoi import split_cells
from fieldplan.treatments.multiyear.bands import band_counts, even_tree, flatten, weighted_chain
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.partition import Incumbent, Partition, worst_losses

POPULATION = 300
GENERATIONS = 100


def evolve(
    model: Model, partition: Partition, plans: Sequence[Incumbent], seed: int, progress: Progress
) -> list[Incumbent]:
    """The safe policies of the last generation, cheapest first. The first holds the fixed ``plans``."""
    steps = partition.steps
    lower, upper = model.min_wells[steps], model.max_wells[steps]
    free = upper > lower
    if not free.any():
        return list(plans)

    def workloads(variables: Floats) -> Floats:
        filled = np.repeat(lower[None], len(variables), axis=0)
        filled[:, free] = variables
        return filled

    def evaluate(variables: Floats) -> tuple[Floats, Floats]:
        wells = workloads(variables)
        losses = worst_losses(model, partition, wells).max(axis=1)
        missed = (losses[:, :COST] + model.least_oil) / (np.abs(model.targets) + model.scale[:COST])
        overruns = model.overruns(wells[:, partition.decisions]).max(axis=1) / (model.capacity + 1e-30)
        goals = np.column_stack([losses[:, COST], 0.0 - losses[:, RESERVES]])
        return goals, np.hstack([missed[:, model.past :], overruns])

    found = nsga2(
        evaluate,
        lower[free],
        upper[free],
        ("min", "max"),
        Nsga2Settings(POPULATION, GENERATIONS, 0.8, 20, 0.1, 100, seed),
        constraints=len(model.open_years) + len(model.limits),
        integer=True,
        start=[plan.workloads[steps][free] for plan in plans],
        progress=progress,
    )
    return [
        Incumbent(partition, wells, cost, reserves)
        for wells, (cost, reserves) in zip(workloads(found.variables), found.goals.tolist(), strict=True)
    ]


def evolve_rounds(
    model: Model, plans: Sequence[Incumbent], options: MultiyearOptions, progress: Progress
) -> Iterator[list[Incumbent]]:
    """Yield each round's policies. One partition serves the whole front, and follows its cheapest policy."""
    partition, workloads = plans[0].partition, plans[0].workloads
    budgets = iter(branch_budgets(options.usual_branches))
    while not progress.should_stop:
        cells, finer = len(partition.cells), None
        if options.partition == "Voronoi":
            finer = split_cells(model, partition, workloads, options.usual_branches, progress)
        else:
            fixed = weighted_chain(model, plans[0].workloads, np.zeros(model.horizon))
            trees = (flatten(model, even_tree(fixed, band_counts(fixed.gains(), most))) for most in budgets)
            finer = next((tree for tree in trees if len(tree.cells) > cells), None)
        if finer is None:
            return
        partition = finer
        stage = progress.part(cells / options.usual_branches, len(partition.cells) / options.usual_branches)
        incumbents = evolve(model, partition, plans, options.seed, stage)
        yield incumbents
        if not incumbents or incumbents[0].partition is not partition:
            return
        workloads = incumbents[0].workloads
