"""The ``delivered oil`` partition: spend the branches where they gain most.

Each round tries a few trees: the last one with its costliest bands halved, and fresh even ones that lean
to early or to late years. The best then trades its least useful bands for better ones while that pays.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fieldplan.progress import Progress
from fieldplan.treatments.multiyear.adaptive.tuning import SolvedTree, solve_tree, tune_tree
from fieldplan.treatments.multiyear.adaptive.whole_policy import whole_policy
from fieldplan.treatments.multiyear.bands import (
    Node,
    band_counts,
    chain,
    even_tree,
    flatten,
    merge_equal_bands,
)
from fieldplan.treatments.multiyear.model import COST, Model
from fieldplan.treatments.multiyear.partition import Incumbent, incumbent_if_feasible

# How much more the last year counts than the first, in each fresh tree.
_LATE_WEIGHTS = (1.0, 0.3, 3.0)
# The share of the branches given up in each trade.
_TRADES = (0.2, 0.2, 0.1, 0.35, 0.1, 0.2)
# A round tries as many trees as this many rows of linear program allow, and at least two.
_ROUND_WORK = 40_000


def branch_budgets(branches: int) -> list[int]:
    """The branches allowed in each round. These are the same whatever the limit, so long as they are below it."""
    return [budget for budget in (3, 6, 12, 25, 50, 100, 200, 400, 800) if budget < branches] + [branches]


def refine_bands(
    model: Model, plan: Incumbent, floor: float, branches: int, progress: Progress
) -> Iterator[Incumbent | None]:
    """Starting from a fixed ``plan``, yield each round's policy, or None if the round found none."""
    best = fixed = solve_tree(model, chain(plan.workloads), floor, progress)
    idle = 0
    for budget in branch_budgets(branches):
        if best is None or fixed is None or idle == 2:
            return
        found = _best_tree(model, fixed.root, best, floor, budget, progress)
        idle = idle + 1 if found is best and budget > 6 else 0
        incumbent = None if found is best else whole_policy(found.robust, found.solution, floor, progress)
        best = found
        yield _merged(model, best.root, incumbent) if incumbent else None


def _best_tree(
    model: Model, fixed: Node, best: SolvedTree, floor: float, budget: int, progress: Progress
) -> SolvedTree:
    tries = max(2, _ROUND_WORK // (budget * model.treatments * len(model.open_years) ** 2))

    def better(root: Node) -> SolvedTree:
        solved = tune_tree(model, root, floor, progress)
        return solved if solved and solved.cost < best.cost - 1e-6 * abs(best.cost) else best

    grown = best.root.copy()
    trees = [grown] if _grow(model, grown, budget) else []
    lateness = np.linspace(0, 1, model.horizon - 1)
    shapes = dict.fromkeys(
        band_counts(list(fixed.gains() * weight**lateness), budget) for weight in _LATE_WEIGHTS
    )
    trees += [even_tree(fixed, counts) for counts in shapes if max(counts, default=1) > 1]
    for root in trees[:tries]:
        best = better(root)
    failures = 0
    for share in _TRADES[: max(tries - len(trees), 0)]:
        traded = best.root.copy()
        _prune(traded, round(budget * (1 - share)))
        if failures < 3 and _grow(model, traded, budget):
            best, before = better(traded), best
            failures += best is before
    return best


def _grow(model: Model, root: Node, budget: int) -> bool:
    """Halve bands, the best gain for each added branch first. Return whether any was halved."""
    grown = False
    while (room := budget - root.branches()) > 0:
        options = [
            (child.gain / size, node, band)
            for node in root.walk()
            for band, child in enumerate(node.children)
            if child.gain > 1e-9 * model.scale[COST] and (size := child.branches()) <= room
        ]
        if not options:
            break
        _, node, band = max(options, key=lambda option: option[0])
        # Each half binds half as often, and is itself half as wide.
        node.children[band].gain /= 2
        for below in node.children[band].walk():
            below.gain /= 2
        node.halve(band)
        grown = True
    return grown


def _prune(root: Node, budget: int) -> None:
    """Join neighbouring bands, the least gain for each freed branch first, until within ``budget``."""
    while root.branches() > max(budget, 1):
        options = []
        for node in root.walk():
            for band, pair in enumerate(pairwise(node.children)):
                lesser = min(pair, key=Node.branches)
                options.append((sum(child.gain for child in pair) / lesser.branches(), node, band, lesser))
        _, node, band, lesser = min(options, key=lambda option: option[0])
        gain = 2 * (node.children[band].gain + node.children[band + 1].gain)
        node.children.remove(lesser)
        del node.cuts[band]
        node.children[band].gain = gain / 4


def _merged(model: Model, root: Node, incumbent: Incumbent) -> Incumbent:
    tree = root.copy()
    for node, workload in zip(tree.walk(), incumbent.workloads, strict=True):
        node.workload = workload
    merge_equal_bands(tree)
    workloads = np.array([node.workload for node in tree.walk()])
    merged = incumbent_if_feasible(model, flatten(model, tree), workloads)
    return merged if merged and merged.cost <= incumbent.cost + 1e-12 * abs(incumbent.cost) else incumbent
