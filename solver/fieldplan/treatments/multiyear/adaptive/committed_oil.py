"""The ``committed oil`` partition: each year's bands are of the oil that all wells so far will give in a later year.

A band of one year's effects never narrows again, so under ``delivered oil`` the doubts of all years add up. A band
of the running total also settles what the earlier bands left open.

Such cells tie the years together, and one linear program for the whole policy would be far too large. So the tree
is built a year at a time. Each node plans the remaining years for the least oil that its cell allows, keeps the
first year of that plan, and hands the rest to its children as a plan that is known to be safe.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments.multiyear.adaptive.batch import greatest
from fieldplan.treatments.multiyear.adaptive.lookahead import Lookahead
from fieldplan.treatments.multiyear.bands import band_counts
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.partition import Incumbent
from fieldplan.treatments.multiyear.policy import Branch, Condition, Policy

# Passes that move the cuts before the last one. Each takes this much of the step that would even out a node's
# branches, since whole steps overshoot, and stretches or shrinks a band by at most this factor.
_TUNING_PASSES = 3
_CUT_STEP = 0.6
_MOST_STRETCH = 1.6


@dataclass(frozen=True)
class _Cuts:
    """One year's bands at each of its nodes, on Σ ``weights`` × effect, the oil in year ``forecast_step``.

    ``weights`` is (nodes, years, treatments), and ``edges`` (nodes, bands + 1) in tonnes. ``stakes``, (nodes,), is
    what a single band would cost, by paying for its top while counting only on its bottom.
    """

    forecast_step: int
    weights: Floats
    edges: Floats
    stakes: Floats


@dataclass
class _Tree:
    """The nodes of the latest year. Their cells are ``low <= rows @ u <= high``, where ``u`` runs from 0 to 1 over
    each effect's range. ``wells`` is (nodes, years, treatments), and ``rows`` (nodes, cuts so far, effects).
    """

    wells: Floats
    rows: Floats
    low: Floats
    high: Floats
    cuts: dict[int, _Cuts] = field(default_factory=dict)

    def greatest(self, directions: Floats) -> Floats:
        """The most in each node's cell of Σ direction × u, for ``directions`` shaped like ``wells``."""
        flat = directions.reshape(len(directions), -1)
        cut = self.rows.any(axis=(0, 1))
        within = greatest(flat[:, cut], self.rows[:, :, cut], self.low, self.high)
        return within + np.maximum(flat[:, ~cut], 0).sum(axis=1)


class CommittedOil:
    """Builds policies with at least ``floor`` reserves, starting from a fixed ``plan`` that has them."""

    def __init__(self, model: Model, plan: Incumbent, floor: float, progress: Progress) -> None:
        self._model, self._plan, self._progress = model, plan, progress
        self._lookahead = lookahead = Lookahead(model, floor)
        # A year's doubt passes on to the next, so bands are shared out more evenly than the doubts alone suggest.
        self._gains = [
            math.sqrt(-(plan.workloads * model.swing[watched])[: step + 1].sum() * lookahead.price)
            for step, watched in lookahead.watched.items()
        ]

    @property
    def years_watched(self) -> int:
        """How many years have anything to gain from bands."""
        return sum(gain > 0 for gain in self._gains)

    def policy(self, branches: int) -> Policy | None:
        """A policy of at most so many ``branches``. None on a stop, or if bands can gain nothing."""
        counts, widths, nodes = band_counts(self._gains, branches), {}, 1
        for step, count in zip(self._lookahead.watched, counts, strict=True):
            if count > 1:
                widths[step], nodes = np.full((nodes, count), 1 / count), nodes * count
        for last in [False] * _TUNING_PASSES + [True]:
            if not widths or (tree := self._build(widths, whole=last)) is None:
                return None
            costs = self._worst(tree, COST, self._model.horizon)
            for step, cuts in tree.cuts.items():
                widths[step] = _evened(widths[step], costs, cuts.stakes)
        assert tree is not None
        reserves = -(tree.wells * self._model.worst[RESERVES]).sum(axis=(1, 2))
        return Policy(tuple(self._branches(tree)), float(costs.max()), float(reserves.min()) + 0.0)

    def _build(self, widths: dict[int, Floats], whole: bool) -> _Tree | None:
        """``widths`` gives each year's bands as fractions of their node's range: (nodes, bands)."""
        model, none = self._model, np.zeros((1, 0))
        tree = _Tree(self._plan.workloads[None].copy(), np.zeros((1, 0, model.min_wells.size)), none, none)
        for step in model.open_years:
            if self._progress.should_stop:
                return None
            settled = np.column_stack(
                [self._worst(tree, loss, step) for loss in self._lookahead.losses(step)]
            )
            programs, rest = self._lookahead.programs(step, settled), tree.wells[:, step:]
            wells = programs.values[:, : rest[0].size]
            if whole:
                wells = programs.whole(rest.reshape(len(rest), -1), model.treatments)
            rest[...] = wells.reshape(rest.shape)
            if step in widths:
                self._split(tree, step, widths[step])
        return tree

    def _worst(self, tree: _Tree, loss: int, step: int) -> Floats:
        """The most that each node's wells before ``step`` add to a loss, anywhere in its cell."""
        wells = tree.wells * (np.arange(self._model.horizon) < step)[:, None]
        if loss == RESERVES:
            return (wells * self._model.worst[RESERVES]).sum(axis=(1, 2))
        return (wells * self._model.base[loss]).sum(axis=(1, 2)) + tree.greatest(
            wells * self._model.swing[loss]
        )

    def _split(self, tree: _Tree, step: int, widths: Floats) -> None:
        """Give each node a child for each band of the oil that its wells up to ``step`` have committed."""
        model, watched, count = self._model, self._lookahead.watched[step], widths.shape[1]
        weights = tree.wells * model.ratio[watched]
        weights[:, : model.past] = weights[:, step + 1 :] = 0.0
        swing = weights * model.span[:, : model.treatments]
        start = (weights * model.low[:, : model.treatments]).sum(axis=(1, 2))
        least, most = start - tree.greatest(-swing), start + tree.greatest(swing)
        reach = most - least
        edges = least[:, None] + reach[:, None] * np.cumsum(np.insert(widths, 0, 0.0, axis=1), axis=1)
        # With nothing left to learn, a node's children keep its cell, and only the first is reported.
        known = reach <= 1e-6 * (np.abs(start) + swing.sum(axis=(1, 2)))
        weights[known] = swing[known] = 0.0
        # Cuts are rounded to under a hundredth of the narrowest band, so that a printed policy is the audited one.
        for node in np.flatnonzero(~known):
            digits = -math.floor(math.log10(reach[node] * widths[node].min() / 100))
            edges[node, 1:-1] = [round(edge, digits) for edge in edges[node, 1:-1].tolist()]
        size = np.where(known, np.inf, swing.sum(axis=(1, 2)))[:, None]
        row, fractions = (swing.reshape(len(swing), -1) / size)[:, None], (edges - start[:, None]) / size
        fractions[:, 0], fractions[:, -1] = 0.0, 1.0
        tree.wells = np.repeat(tree.wells, count, axis=0)
        tree.rows = np.repeat(np.concatenate([tree.rows, row], axis=1), count, axis=0)
        tree.low = np.column_stack([np.repeat(tree.low, count, axis=0), fractions[:, :-1].ravel()])
        tree.high = np.column_stack([np.repeat(tree.high, count, axis=0), fractions[:, 1:].ravel()])
        tree.cuts[step] = _Cuts(watched, weights, edges, reach * self._lookahead.price)

    def _branches(self, tree: _Tree) -> list[Branch]:
        """From the last year back, joining neighbouring bands that lead to the same workloads."""
        below = [[Branch((), wells)] for wells in np.rint(tree.wells).astype(np.int64)]
        no_reserves = (0.0,) * self._model.treatments
        for step, cuts in reversed(tree.cuts.items()):
            count, above = cuts.edges.shape[1] - 1, []
            for node, (weights, edges) in enumerate(zip(cuts.weights, cuts.edges.tolist(), strict=True)):
                children = below[node * count : (node + 1) * count]
                kept = [band for band in range(1, count) if not _alike(children[band - 1], children[band])]
                if not kept or not weights.any():
                    above.append(children[0])
                    continue
                *earlier, own = map(tuple, weights[: step + 1].tolist())
                ends = [None, *(edges[band] for band in kept), None]
                above.append([])
                for band, low, high in zip([0, *kept], ends, ends[1:], strict=False):
                    rule = Condition(step, own, no_reserves, low, high, tuple(earlier), cuts.forecast_step)
                    above[-1] += [Branch((rule, *child.when), child.workload) for child in children[band]]
            below = above
        return below[0]


def _evened(widths: Floats, costs: Floats, stakes: Floats) -> Floats:
    """Narrow the bands that lead to their node's dearest branches, given every branch's worst ``costs``."""
    worst = costs.reshape(*widths.shape, -1).max(axis=2)
    shift = (
        _CUT_STEP
        * (worst.mean(axis=1, keepdims=True) - worst)
        / np.where(stakes > 0, stakes, np.inf)[:, None]
    )
    moved = np.clip(widths + shift, widths / _MOST_STRETCH, widths * _MOST_STRETCH)
    return moved / moved.sum(axis=1, keepdims=True)


def _alike(first: list[Branch], second: list[Branch]) -> bool:
    return len(first) == len(second) == 1 and np.array_equal(first[0].workload, second[0].workload)
