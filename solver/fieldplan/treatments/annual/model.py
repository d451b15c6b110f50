"""The problem as arrays: the linear model that every method works on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.annual.problem import AnnualProblem, Treatment
from fieldplan.treatments.limits import BUDGET, TARGET, Limit

RESOLUTION = 1e-13
"""Totals this close, as a share of their terms, differ only by rounding error."""


@dataclass(frozen=True, eq=False)
class Constraints:
    """The constraints ``entries @ wells <= most``, with ``entries`` (rows, jobs) and ``most`` (rows,)."""

    entries: Floats
    most: Floats

    @classmethod
    def at_least(cls, per_well: Floats, least: float) -> Self:
        return cls(-per_well[None, :], np.array([-least]))

    def __add__(self, other: Self) -> Self:
        return type(self)(np.vstack([self.entries, other.entries]), np.append(self.most, other.most))


@dataclass(frozen=True, eq=False)
class AnnualModel:
    """The ``jobs``, in the order of ``jobs_of``. Every array is (jobs,), and its figures are for one well.

    ``treatment`` is an index into the problem's. ``uses`` has each limit's figures by its name: assured oil for
    the target, and well cost for the budget. ``well_choices`` has the jobs that are open to each named well,
    after a -1 if it may get none.
    """

    problem: AnnualProblem
    jobs: Sequence[Treatment]
    treatment: Ints
    well_choices: Sequence[Sequence[int]]
    min_wells: Ints
    max_wells: Ints
    cost: Floats
    reserves: Floats
    expected_oil: Floats
    uses: dict[str, Floats]

    @classmethod
    def of(cls, problem: AnnualProblem) -> Self:
        wells, jobs = zip(*jobs_of(problem), strict=True)
        choices: dict[str, list[int]] = {}
        for number, (well, job) in enumerate(zip(wells, jobs, strict=True)):
            if well is not None and job.min_wells:
                choices[well] = [number]
            elif well is not None and job.max_wells:
                choices.setdefault(well, [-1]).append(number)
        uses = {
            TARGET: [job.effect.assured(problem.confidence) for job in jobs],
            BUDGET: [job.well_cost for job in jobs],
            **{name: [job.uses.get(name, 0.0) for job in jobs] for name in problem.resources},
        }
        index = {name: number for number, name in enumerate(problem.names)}
        return cls(
            problem,
            jobs,
            treatment=np.array([index[job.name] for job in jobs]),
            well_choices=list(choices.values()),
            min_wells=np.array([job.min_wells for job in jobs], dtype=np.int64),
            max_wells=np.array([job.max_wells for job in jobs], dtype=np.int64),
            cost=np.array([job.expected_cost for job in jobs], dtype=float),
            reserves=np.array([job.reserves.expected for job in jobs], dtype=float),
            expected_oil=np.array([job.effect.expected for job in jobs], dtype=float),
            uses={name: np.array(row, dtype=float) for name, row in uses.items()},
        )

    def at_confidence(self, confidence: float) -> Self:
        assured = np.array([job.effect.assured(confidence) for job in self.jobs], dtype=float)
        problem = replace(self.problem, confidence=confidence)
        return replace(self, problem=problem, uses=self.uses | {TARGET: assured})

    @property
    def assured_oil(self) -> Floats:
        return self.uses[TARGET]

    @property
    def goal(self) -> Floats:
        """What the front sets against cost."""
        return self.assured_oil if self.problem.goal == "oil" else self.reserves

    @property
    def first_candidate(self) -> int:
        """The index of the first candidate's job."""
        return len(self.jobs) - len(self.problem.candidates)

    def rows(self, limits: Sequence[Limit]) -> Constraints:
        """A row for each limit, eased by half the resolution, so that a plan just on it passes here and later."""
        entries, most = [], []
        for limit in limits:
            sign, natural = (-1, self.problem.natural_production) if limit.name == TARGET else (1, 0.0)
            entries.append(sign * self.uses[limit.name])
            most.append(natural + sign * limit.value + limit.value * RESOLUTION / 2)
        return Constraints(np.reshape(entries, (len(limits), len(self.jobs))), np.array(most))

    @cached_property
    def count_rows(self) -> Constraints:
        """The rows that keep each treatment with candidates within its bounds on wells."""
        named = np.unique(self.treatment[self.first_candidate :])
        entries = (self.treatment == named[:, None]).astype(float)
        bounds = [self.problem.treatments[index] for index in named]
        most = [one.max_wells for one in bounds] + [-one.min_wells for one in bounds]
        return Constraints(np.vstack([entries, -entries]), np.array(most, dtype=float))


def jobs_of(problem: AnnualProblem) -> list[tuple[str | None, Treatment]]:
    """(None, treatment) for each treatment that has no candidates; then (well, job) for each candidate.

    A candidate's job is its treatment with its own figures, on 0 or 1 wells as the decisions allow.
    """
    treatments, named = dict(zip(problem.names, problem.treatments, strict=True)), set[str]()
    decided = {one.well for one in problem.candidates if one.decision == "must"}
    jobs: list[tuple[str | None, Treatment]] = []
    for one in problem.candidates:
        treatment, must = treatments[one.treatment], one.decision == "must"
        job = replace(
            treatment,
            min_wells=int(must),
            max_wells=int(must or not (one.well in decided or one.decision)),
            well_cost=treatment.well_cost if one.well_cost is None else one.well_cost,
            effect=one.effect or treatment.effect,
            reserves=one.reserves or treatment.reserves,
            uses={**treatment.uses, **one.uses},
        )
        jobs.append((one.well, job))
        named.add(one.treatment)
    return [*((None, one) for one in problem.treatments if one.name not in named), *jobs]


def well_scaled(figures: Floats, max_wells: Ints) -> bool:
    """Whether in each row of ``figures``, (rows, jobs), the largest total's rounding is far below one small well.

    The dynamic programs take one tolerance for all plans, so they need this. Among many jobs a few may be tiny by
    chance, as when a range is about 0, so the smallest twentieth are passed over.
    """
    for row in np.abs(figures):
        sizes = np.sort(row[(row > 0) & (max_wells > 0)])
        if len(sizes) and RESOLUTION * (row @ max_wells) > 1e-5 * sizes[len(sizes) // 20]:
            return False
    return True


def common_step(figures: Floats) -> float:
    """The largest step, of up to six decimals, of which all the figures are multiples; 0 if there is none."""
    for digits in range(7):
        scaled = np.abs(figures) * 10**digits
        if 0 < scaled.max(initial=0) < 1e12 and np.allclose(scaled, scaled.round(), RESOLUTION / 20, atol=0):
            return float(np.gcd.reduce(scaled.round().astype(np.int64)) / 10**digits)
    return 0.0
