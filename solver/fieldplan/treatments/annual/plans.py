"""What a workload costs and delivers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError
from fieldplan.treatments.amounts import amount
from fieldplan.treatments.annual.problem import AnnualProblem

RESOLUTION = 1e-13
"""Totals this close, as a share of their largest possible size, differ only by rounding error."""


@dataclass(frozen=True)
class AnnualPlan:
    """A workload {treatment: wells}, with its expected cost and expected new reserves (tonnes).

    ``expected_oil`` and ``assured_oil`` are the year's whole production in tonnes, natural production
    included: the expected value, and what is reached with the problem's confidence. ``violations`` says in
    words which constraints the plan breaks.
    """

    workload: Mapping[str, int]
    cost: float
    reserves: float
    expected_oil: float
    assured_oil: float
    violations: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps its bounds and meets the target."""
        return not self.violations


@dataclass(frozen=True)
class PerWell:
    """The linear model's coefficients and bounds, each shaped (treatments,)."""

    cost: Floats
    reserves: Floats
    expected_oil: Floats
    assured_oil: Floats
    least: Ints
    most: Ints

    @classmethod
    def of(cls, problem: AnnualProblem) -> Self:
        treatments = problem.treatments
        return cls(
            cost=np.array([each.expected_cost for each in treatments], dtype=float),
            reserves=np.array([each.reserves.expected for each in treatments], dtype=float),
            expected_oil=np.array([each.effect.expected for each in treatments], dtype=float),
            assured_oil=np.array([each.effect.assured(problem.confidence) for each in treatments], float),
            least=np.array([each.min_wells for each in treatments], dtype=np.int64),
            most=np.array([each.max_wells for each in treatments], dtype=np.int64),
        )


def oil_needed(problem: AnnualProblem) -> float:
    """The assured oil that the treatments must add, less an allowance for rounding error."""
    return problem.production_target * (1 - RESOLUTION) - problem.natural_production


def evaluate_plan(problem: AnnualProblem, workload: Mapping[str, float] | Sequence[float]) -> AnnualPlan:
    """Work out any plan, feasible or not: wells by treatment name, or in the order of the treatments."""
    return evaluate_plans(problem, [_wells(problem, workload)])[0]


def evaluate_plans(problem: AnnualProblem, workloads: ArrayLike) -> tuple[AnnualPlan, ...]:
    """A plan for each row of whole numbers, (plans, treatments)."""
    rates, names = PerWell.of(problem), problem.names
    plans = []
    for wells in np.asarray(workloads, dtype=np.int64):
        added = math.fsum(rates.assured_oil * wells)
        violations = [
            f"{names[index]}: {wells[index]:,} wells is outside {rates.least[index]:,} to {rates.most[index]:,}"
            for index in np.flatnonzero((wells < rates.least) | (wells > rates.most))
        ]
        if added < oil_needed(problem):
            short = problem.production_target - problem.natural_production - added
            violations.append(f"Assured production is {amount(short)} short of the target")
        plans.append(
            AnnualPlan(
                workload=dict(zip(names, wells.tolist(), strict=True)),
                cost=_total(rates.cost * wells),
                reserves=_total(rates.reserves * wells),
                expected_oil=_total([problem.natural_production, *(rates.expected_oil * wells)]),
                assured_oil=_total([problem.natural_production, added]),
                violations=tuple(violations),
            )
        )
    return tuple(plans)


def _total(terms: ArrayLike) -> float:
    # Fifteen digits, as in Excel, so that binary noise does not show as 2029999.9999999998.
    return float(f"{math.fsum(np.asarray(terms)):.15g}")


def _wells(problem: AnnualProblem, workload: Mapping[str, float] | Sequence[float]) -> list[int]:
    if isinstance(workload, Mapping):
        if odd := set(workload).symmetric_difference(problem.names):
            raise InputError(f"A workload names each treatment and nothing else: check {sorted(odd)}.")
        workload = [workload[name] for name in problem.names]
    if len(workload) != len(problem.treatments) or not all(0 <= n < 1e15 and n % 1 == 0 for n in workload):
        raise InputError(f"Expected {len(problem.treatments)} whole numbers of wells, none below 0.")
    return [int(wells) for wells in workload]
