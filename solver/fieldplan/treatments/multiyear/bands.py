"""A tree of bands: each year's outcomes are cut by the oil that its wells point to in later years."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.multiyear.model import Model
from fieldplan.treatments.multiyear.partition import Cell, Partition
from fieldplan.treatments.multiyear.policy import Condition
from fieldplan.treatments.multiyear.regions import Region

# Weights have this many significant figures, so that they can be printed as they are used.
_DIGITS = 4
# A treatment that is left out now may be wanted once its effect is watched, so it keeps this much weight.
_BLEND = 0.03


@dataclass(eq=False)
class Node:
    """One year's decision, with a child for each band of Σ ``weights`` × effect. The last year has none.

    ``cuts`` lie between the bands, as shares of that sum's range. ``gain`` is the cost that halving the
    band which leads to this node is thought to save.
    """

    step: int
    workload: Floats
    weights: Floats
    cuts: list[float] = field(default_factory=list)
    children: list["Node"] = field(default_factory=list)
    gain: float = 0.0

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, in the order in which a partition numbers its decisions."""
        yield self
        for child in self.children:
            yield from child.walk()

    def gains(self) -> list[float]:
        """Of a chain: the gain from halving each year's range."""
        return [node.gain for node in self.walk()][1:]

    def branches(self) -> int:
        return sum(child.branches() for child in self.children) or 1

    def copy(self) -> "Node":
        children = [child.copy() for child in self.children]
        return Node(self.step, self.workload, self.weights, list(self.cuts), children, self.gain)

    def halve(self, band: int) -> None:
        edges = [0.0, *self.cuts, 1.0]
        self.cuts.insert(band, (edges[band] + edges[band + 1]) / 2)
        self.children.insert(band, self.children[band].copy())

    def drop(self, band: int) -> None:
        """Give a band's outcomes to the band below it, or the first band's to the one above."""
        del self.children[band], self.cuts[max(band - 1, 0)]


def chain(workloads: Floats) -> Node:
    """The tree of a fixed plan, (years, treatments)."""
    nodes = [Node(step, wells, np.zeros(len(wells))) for step, wells in enumerate(workloads)]
    for node, child in pairwise(nodes):
        node.children.append(child)
    return nodes[0]


def band_weights(model: Model, step: int, reference: Floats, oil_prices: Floats) -> Floats:
    """Tonnes of later oil for each tonne of effect per well, from a ``reference`` workload.

    Later years count by the price of their oil, (years,). Where only the last target binds, as is usual,
    this is the ratio at the last year. Weights are rounded, so that a printed policy is the audited one.
    """
    reference = (1 - _BLEND) * reference + _BLEND * (model.min_wells[step] + model.max_wells[step]) / 2
    ratios = model.ratio[step + 1 :, step] * (model.span[step, : model.treatments] > 0)
    yielding = np.flatnonzero(ratios @ reference > 0)
    if len(yielding) == 0:
        return np.zeros(model.treatments)
    prices = oil_prices[step + 1 :][yielding]
    prices = prices / prices.sum() if prices.sum() > 0 else yielding == yielding[-1]
    weights = reference * (prices @ ratios[yielding])
    return np.round(weights, _DIGITS - 1 - math.floor(math.log10(weights.max())))


def flatten(model: Model, root: Node) -> Partition:
    """The partition with a cell for each last-year node, its decisions numbered as ``walk`` gives them."""
    numbers = {node: number for number, node in enumerate(root.walk())}
    whole = [Region(model, step) for step in range(model.horizon)]
    cells: list[Cell] = []
    decisions: list[list[int]] = []

    def descend(node: Node, regions: Cell, path: list[int]) -> None:
        path = [*path, numbers[node]]
        if not node.children:
            cells.append((*regions, whole[node.step]))
            decisions.append(path)
            return
        own = _regions(model, node) if node.cuts else [whole[node.step]]
        for region, child in zip(own, node.children, strict=True):
            descend(child, (*regions, region), path)

    descend(root, (), [])
    return Partition(tuple(cells), np.array(decisions))


def merge_equal_bands(node: Node) -> None:
    """Join neighbouring bands that lead to the same workloads: a cut that changes nothing is only noise."""
    for child in node.children:
        merge_equal_bands(child)
    for band in range(len(node.children) - 1, 0, -1):
        if _same(node.children[band - 1], node.children[band]):
            node.drop(band)


def _same(first: Node, second: Node) -> bool:
    return (
        np.array_equal(first.workload, second.workload)
        and first.cuts == second.cuts
        and (not first.cuts or np.array_equal(first.weights, second.weights))
        and all(_same(*pair) for pair in zip(first.children, second.children, strict=True))
    )


def _regions(model: Model, node: Node) -> list[Region]:
    count = model.treatments
    start = float(node.weights @ model.low[node.step, :count])
    span = float(node.weights @ model.span[node.step, :count])
    narrowest = span * min(np.diff([0.0, *node.cuts, 1.0]))
    digits = -math.floor(math.log10(narrowest / 100))
    limits = [None, *(round(float(start + cut * span), digits) for cut in node.cuts), None]
    weights, none = tuple(node.weights.tolist()), (0.0,) * count
    return [
        Region(model, node.step, [Condition(node.step, weights, none, low, high)])
        for low, high in pairwise(limits)
    ]


def weighted_chain(model: Model, plan: Floats, oil_prices: Floats) -> Node:
    """The tree of a fixed plan, with each year's gain taken to be the range of the oil that it points to."""
    root = chain(plan)
    for node, child in pairwise(root.walk()):
        node.weights = band_weights(model, node.step, node.workload, oil_prices)
        child.gain = float(node.weights @ model.span[node.step, : model.treatments])
    return root


def band_counts(gains: Sequence[float], branches: int) -> tuple[int, ...]:
    """Bands for each year, their product within ``branches``. Years with the most to gain get the most."""
    counts = [1] * len(gains)
    while options := [
        (gain / (count * (count + 1)) / math.log1p(1 / count), step)
        for step, (gain, count) in enumerate(zip(gains, counts, strict=True))
        if gain > 0 and math.prod(counts) // count * (count + 1) <= branches
    ]:
        counts[max(options)[1]] += 1
    return tuple(counts)


def even_tree(
    fixed: Node, counts: Sequence[int], cuts: Callable[[Node, int], list[float]] | None = None
) -> Node:
    """A copy of a chain in which all the nodes of a year have the same bands: equal ones, or at ``cuts``."""
    root = fixed.copy()
    for node, count in reversed(list(zip(root.walk(), counts, strict=False))):
        if count > 1:
            node.cuts = cuts(node, count) if cuts else [band / count for band in range(1, count)]
            node.children = [node.children[0].copy() for _ in range(count)]
    return root
