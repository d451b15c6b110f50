"""What a plan costs and delivers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError
from fieldplan.treatments.amounts import amount
from fieldplan.treatments.annual.model import RESOLUTION, AnnualModel
from fieldplan.treatments.annual.problem import AnnualProblem
from fieldplan.treatments.limits import BUDGET, TARGET


@dataclass(frozen=True)
class AnnualPlan:
    """A plan and its totals, in the problem's units of money and oil.

    Attributes:
        workload: {treatment: wells}.
        cost: The expected cost of treating the wells and producing their oil.
        reserves: The expected new reserves.
        expected_oil: The year's expected production, natural production included.
        assured_oil: The same, as reached with the problem's confidence.
        violations: The constraints that it breaks, in words.
        wells: {named well: treatment}, for the candidates that it takes.
        oil: The assured oil of the treatments alone.
        well_cost: Σ well cost × wells, which the budget limits.
        uses: {resource: amount}.
        profit: The oil price times the treatments' expected oil, less ``cost``; None with no price.
    """

    workload: Mapping[str, int]
    cost: float
    reserves: float
    expected_oil: float
    assured_oil: float
    violations: tuple[str, ...] = ()
    wells: Mapping[str, str] = field(default_factory=dict)
    oil: float = 0.0
    well_cost: float = 0.0
    uses: Mapping[str, float] = field(default_factory=dict)
    profit: float | None = None

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps its bounds and decisions, and meets every limit."""
        return not self.violations


def evaluate_plan(
    problem: AnnualProblem,
    workload: Mapping[str, float] | Sequence[float],
    wells: Mapping[str, str] | None = None,
) -> AnnualPlan:
    """Work out any plan, feasible or not.

    Args:
        problem: The treatments and limits.
        workload: Whole numbers of wells, by treatment name or in the order of the treatments.
        wells: {named well: treatment}. For a treatment with candidates, it must name as many as ``workload``.
    """
    if isinstance(workload, Mapping):
        if odd := set(workload).symmetric_difference(problem.names):
            raise InputError(f"A workload names each treatment and nothing else: check {sorted(odd)}.")
        workload = [workload[name] for name in problem.names]
    if len(workload) != len(problem.treatments) or not all(0 <= n < 1e15 and n % 1 == 0 for n in workload):
        raise InputError(f"Expected {len(problem.treatments)} whole numbers of wells, none below 0.")
    model, taken = AnnualModel.of(problem), set((wells or {}).items())
    pairs = [(one.well, one.treatment) for one in problem.candidates]
    for well, treatment in taken.difference(pairs):
        raise InputError(f"{well} is not a candidate for {treatment!r}.")
    counted = [workload[index] for index in model.treatment[: model.first_candidate]]
    (plan,) = evaluate_plans(model, [counted + [pair in taken for pair in pairs]])
    for (name, named), count in zip(plan.workload.items(), workload, strict=True):
        if named != count:
            raise InputError(f"{name} is done only on candidates: {count:g} wells, but {named:,} are named.")
    return plan


def evaluate_plans(model: AnnualModel, wells: ArrayLike) -> tuple[AnnualPlan, ...]:
    """A plan for each row of whole numbers, (plans, jobs)."""
    problem, plans = model.problem, []
    natural, price, names = problem.natural_production, problem.oil_price, problem.names
    for row in np.asarray(wells, dtype=np.int64):
        workload = np.bincount(model.treatment, row, len(names)).astype(np.int64).tolist()
        taken = [problem.candidates[index] for index in np.flatnonzero(row[model.first_candidate :])]
        cost, expected, assured = model.cost * row, model.expected_oil * row, model.assured_oil * row
        plans.append(
            AnnualPlan(
                workload=dict(zip(names, workload, strict=True)),
                cost=_total(cost),
                reserves=_total(model.reserves * row),
                expected_oil=_total(expected, natural),
                assured_oil=_total(assured, natural),
                violations=_violations(model, row, workload),
                wells={one.well: one.treatment for one in taken},
                oil=_total(assured),
                well_cost=_total(model.uses[BUDGET] * row),
                uses={name: _total(model.uses[name] * row) for name in problem.resources},
                profit=None if price is None else _total(price * expected - cost),
            )
        )
    return tuple(plans)


def _violations(model: AnnualModel, wells: Ints, workload: Sequence[int]) -> tuple[str, ...]:
    problem = model.problem
    found = [
        f"{one.name}: {count:,} wells is outside {one.min_wells:,} to {one.max_wells:,}"
        for one, count in zip(problem.treatments, workload, strict=True)
        if not one.min_wells <= count <= one.max_wells
    ]
    found += [
        f"{one.well} {'must never' if taken else 'must'} get {one.treatment}"
        for one, taken in zip(problem.candidates, wells[model.first_candidate :].tolist(), strict=True)
        if one.decision == ("never" if taken else "must")
    ]
    for limit in problem.limits:
        terms = (model.uses[limit.name] * wells).tolist()
        over = math.fsum(terms) - limit.value
        if limit.name == TARGET:
            over = -over - problem.natural_production
        if over > 0 and over > RESOLUTION * (limit.value + sum(map(abs, terms))):
            found.append(
                f"Assured production is {amount(over)} short of the target"
                if limit.name == TARGET
                else f"{limit.name} is exceeded by {amount(over)}"
            )
    return tuple(found)


def _total(terms: Floats, start: float = 0.0) -> float:
    # Fifteen digits, as in Excel, so that binary noise does not show as 2029999.9999999998.
    return float(f"{math.fsum([start, *terms.tolist()]):.15g}")
