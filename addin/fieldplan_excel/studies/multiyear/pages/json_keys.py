"""Policies as the JSON of ``fieldplan run --json``."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.multiyear import (
    Condition,
    MultiyearFront,
    MultiyearProblem,
    Performance,
    Policy,
    ScaledTargets,
)


def front_data(problem: MultiyearProblem, front: MultiyearFront) -> dict[str, Any]:
    rounds = [
        {
            "branches": one.branches,
            "points": [{"cost": cost, "reserves": reserves} for cost, reserves in one.points],
        }
        for one in front.rounds
    ]
    plans = [_plan(problem, policy) for policy in front.policies]
    return {"plans": plans, "years": list(problem.years), "rounds": rounds or None}


def comparison_data(
    problem: MultiyearProblem,
    fronts: Mapping[str, MultiyearFront],
    played: Mapping[str, Mapping[str, Sequence[Performance]]],
) -> dict[str, Any]:
    return {
        method: {
            "status": front.status.value,
            "plans": [
                _plan(problem, policy)
                | {"played": {case: asdict(all_plans[index]) for case, all_plans in played[method].items()}}
                for index, policy in enumerate(front.policies)
            ],
        }
        for method, front in fronts.items()
    }


def sensitivity_data(problem: MultiyearProblem, cases: Sequence[ScaledTargets]) -> list[dict[str, Any]]:
    return [
        {
            "factor": case.factor,
            "status": case.front.status.value if case.front else None,
            "plans": [_plan(problem, policy) for policy in case.front.policies] if case.front else [],
            "mean_workload": None if case.mean_workload is None else _workload(problem, case.mean_workload),
            "message": case.reason or None,
        }
        for case in cases
    ]


def _plan(problem: MultiyearProblem, policy: Policy) -> dict[str, Any]:
    conditions = {
        rule: _condition(problem, rule) for rule in {rule for one in policy.branches for rule in one.when}
    }
    branches = [
        {
            "when": [conditions[rule] for rule in branch.when],
            "workload": _workload(problem, branch.workload),
        }
        for branch in policy.branches
    ]
    return {
        "objectives": {"cost": policy.cost, "reserves": policy.reserves},
        "bound": policy.bound,
        "static_bound": policy.static_bound,
        "branches": branches,
    }


def _workload(problem: MultiyearProblem, wells: Ints | Floats) -> list[dict[str, float]]:
    names = problem.names
    return [dict(zip(names, year, strict=True)) for year in wells.tolist()]


def _condition(problem: MultiyearProblem, rule: Condition) -> dict[str, Any]:
    rows = [
        *(("effect", step, row) for step, row in enumerate(rule.earlier_weights)),
        ("effect", rule.step, rule.effect_weights),
        ("reserves", rule.step, rule.reserves_weights),
    ]
    years, names = problem.years, problem.names
    weights = {
        f"{kind}:{years[step]}:{name}": weight
        for kind, step, row in rows
        for name, weight in zip(names, row, strict=True)
        if weight
    }
    return {"weights": weights, "low": rule.low, "high": rule.high}
