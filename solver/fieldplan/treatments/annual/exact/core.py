"""The core search, for wells that each have a few choices.

At any prices y ≥ 0 on the rows ``A x ≤ b``, a plan costs

    bound + Σ (reduced cost of each well's choice) + y · (b − A x),

where ``bound`` is the Lagrangian bound and no term is negative. So a plan under a ceiling on cost can differ from
the relaxation's only in the *core*: the choices whose reduced costs are under ceiling − bound. A dynamic program
lists those plans. If it drops none for lack of room, its best is proven.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.annual.model import RESOLUTION, AnnualModel

# A treatment without candidates has a choice for each workload. With more than this, HiGHS is quicker.
_MOST_CHOICES = 64
# Wells in one pass. With more, no proof is in reach, and the rest hardly improve the plan.
_MOST_STAGES = 160
# Other prices prune states that the relaxation's do not. This many are drawn from each of these numbers of the
# last choices: few suit the last stages, and more the early ones.
_CORNERS, _CORNER_CHOICES = 48, (6, 10, 16, 32)
_SAMPLE = 24  # States tried at each stage, to see which prices prune.
_FIRST_CORE = 24  # Choices in the first pass: about the fewest that hold a plan.


@dataclass(frozen=True)
class Choices:
    """What each named well, and each treatment without candidates, can do: ``wells`` of one ``job``.

    These and ``group`` are (choices,), sorted by group. ``starts``, (groups,), has each group's first choice.
    """

    group: Ints
    job: Ints
    wells: Ints
    starts: Ints

    @classmethod
    def of(cls, model: AnnualModel) -> Self | None:
        """None if some treatment has too many workloads."""
        if (model.max_wells - model.min_wells).max() >= _MOST_CHOICES:
            return None
        lower, upper = model.min_wells.tolist(), model.max_wells.tolist()
        groups = [
            [(job, wells) for wells in range(lower[job], upper[job] + 1)]
            for job in range(model.first_candidate)
        ]
        groups += [[(max(job, 0), int(job >= 0)) for job in jobs] for jobs in model.well_choices]
        group, job, wells = np.array([(n, *choice) for n, each in enumerate(groups) for choice in each]).T
        return cls(group, job, wells, np.searchsorted(group, np.arange(len(groups))))


@dataclass(frozen=True)
class Pass:
    """The best plan seen under the ceiling, (jobs,), or None. Every plan that costs up to ``cleared`` was seen.

    ``states`` counts the work.
    """

    wells: Ints | None
    cleared: float
    states: int


class Core:
    """Minimises ``cost @ wells`` with ``entries @ wells <= most``; of equal plans, ``tie @ wells``.

    ``cost`` and ``tie`` are (jobs,) and ``entries`` is (rows, jobs). ``most`` and the relaxation's ``prices`` are
    (rows,). No plan costs less than ``bound``, or more than ``highest``.
    """

    def __init__(
        self, choices: Choices, cost: Floats, entries: Floats, most: Floats, prices: Floats, tie: Floats
    ) -> None:
        self._choices, self._tie, self._prices = choices, tie, np.append(1.0, prices)
        totals = np.vstack([cost, entries]).T[choices.job] * choices.wells[:, None]
        self._base = np.lexsort((totals @ self._prices, choices.group))[choices.starts]
        self._changes = totals - totals[self._base[choices.group]]
        self._reduced = self._changes @ self._prices
        self._others = np.setdiff1d(np.argsort(self._reduced, kind="stable"), self._base, assume_unique=True)
        # A state is what is left of the ceiling and of each row, with the later stages at their base choices.
        self._left = np.append(0.0, most) - totals[self._base].sum(axis=0)
        self._rounding = RESOLUTION * np.maximum.reduceat(np.abs(totals), choices.starts).sum(axis=0)
        self.bound = float(-(self._left + self._rounding) @ self._prices)
        self.highest = float(np.maximum.reduceat(totals[:, 0], choices.starts).sum() + self._rounding[0])
        first_gap = self._reduced[self._others[:_FIRST_CORE]].max(initial=0.0)
        self.first_gap = max(min(float(first_gap), float(np.abs(cost).mean()) / 4), 1e4 * self._rounding[0])

    def search(self, ceiling: float, width: int) -> Pass:
        """One pass under ``ceiling``, keeping at most ``width`` states."""
        choices, cleared = self._choices, ceiling
        core = self._others[self._reduced[self._others] <= ceiling - self.bound]
        stages = [core[choices.group[core] == group] for group in self._groups(core)]
        if len(stages) > _MOST_STAGES:
            cleared = min(ceiling, self.bound + self._reduced[stages.pop()[0]])
        # Dear changes go first, as few states can afford them. So do large ones: the bounds allow part wells in the
        # later stages, and so are tight only if those are small.
        coarseness = (self._reduced + (ceiling - self.bound) / 10) * (np.abs(self._changes) @ self._prices)
        stages.sort(key=lambda stage: -coarseness[stage].min())
        weights = self._other_prices(np.concatenate([np.zeros(0, np.int64), *stages[::-1]]))
        gains = [np.maximum(-self._changes[stage] @ weights.T, 0).max(axis=0) for stage in stages]
        # What the later stages can still add to each weighted sum of what is left.
        later = np.cumsum([weights @ self._rounding, *gains[:0:-1]], axis=0)[::-1]
        left = self._left[None, :].copy()
        left[0, 0] += ceiling
        history, states = [], 0
        for stage, allowance in zip(stages, later, strict=False):
            picks = np.append(self._base[choices.group[stage[0]]], stage)
            parent, pick = np.nonzero((left @ self._prices + allowance[0])[:, None] >= self._reduced[picks])
            left, states = left[parent] - self._changes[picks][pick], states + len(parent)
            rows = np.arange(len(weights))
            if len(left) > _SAMPLE:
                sample = left[:: len(left) // _SAMPLE] @ weights.T + allowance
                rows = np.unique(np.append(sample.argmin(axis=1), 0))
            # The ceiling less the best bound on any plan that completes the state.
            margin = (weights[rows] @ left.T + allowance[rows, None]).min(axis=0)
            keep = np.flatnonzero(margin >= 0)
            if len(keep) > width:
                order = np.argpartition(-margin[keep], width)
                cleared = min(cleared, ceiling - margin[keep[order[width]]])
                keep = keep[order[:width]]
            if len(keep) == 0:
                return Pass(None, cleared, states)
            left = left[keep]
            history.append((parent[keep].astype(np.int32), picks[pick[keep]].astype(np.int32)))
        return Pass(self._best(left, history), cleared, states)

    def _groups(self, core: Ints) -> list[int]:
        """The groups with a choice in the core, nearest to breaking even first; one more than a pass takes."""
        return list(dict.fromkeys(self._choices.group[core].tolist()))[: _MOST_STAGES + 1]

    def _best(self, left: Floats, history: list[tuple[Any, Any]]) -> Ints | None:
        """Of the finished states that meet every row, the cheapest, traced back to its wells."""
        choices = self._choices
        allowed = np.append(self._rounding[0], self._rounding[1:] / 100)
        plans = np.flatnonzero((left >= -allowed).all(axis=1))
        if len(plans) == 0:
            return None
        tied = plans[left[plans, 0] >= left[plans, 0].max() - self._rounding[0]]
        tie, ties, states = self._tie[choices.job] * choices.wells, np.zeros(len(tied)), tied
        for parents, picks in reversed(history):
            ties, states = ties + tie[picks[states]], parents[states]
        state, chosen = tied[ties.argmin()], self._base.copy()
        for parents, picks in reversed(history):
            chosen[choices.group[picks[state]]], state = picks[state], parents[state]
        return np.bincount(choices.job[chosen], choices.wells[chosen], len(self._tie)).astype(np.int64)

    def _other_prices(self, last: Ints) -> Floats:
        """Sets of prices, (sets, 1 + rows), each with the cost's 1 first. The first set is the relaxation's.

        Any prices of 0 or more give a valid bound. The best lie at corners, where as many of these are 0 as there
        are rows: the reduced cost of one of the ``last`` choices, or a price.
        """
        count, random = len(self._prices) - 1, np.random.default_rng(0)
        size = np.abs(self._changes).max(axis=0)
        size = np.where(size > 0, size, 1.0)
        # A price so high that the cost hardly counts tests whether that row alone can still be met.
        found = [np.eye(count + 1)[0] + 1e3 * np.eye(count + 1)[1:]]
        for nearest in _CORNER_CHOICES if count else ():
            planes = np.vstack([self._changes[last[:nearest]] / size, np.eye(count + 1)[1:]])
            # A row that has no price now probably has none at a corner nearby.
            idle = np.append(np.zeros(len(planes) - count), self._prices[1:] == 0)
            systems = planes[np.argsort(random.random((_CORNERS, len(planes))) - 0.8 * idle)[:, :count]]
            systems = systems[np.abs(np.linalg.det(systems[:, :, 1:])) > 1e-14]
            corners = np.linalg.solve(systems[:, :, 1:], -systems[:, :, :1])[:, :, 0]
            found.append(np.column_stack([np.ones(len(corners)), np.maximum(corners, 0)]))
        return np.vstack([self._prices, np.vstack(found) * size[0] / size])
