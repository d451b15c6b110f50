"""The front's figures, and the lines drawn beside it."""

from collections.abc import Sequence
from typing import Literal

from fieldplan.treatments.multiyear import MultiyearFront, Policy
from fieldplan_excel.results.model import WHOLE, Mark, Series
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest, goal_names
from fieldplan_excel.studies.planning import Front, Measure

GAP = "0.00%"


def front_table(request: MultiyearRequest, policies: Sequence[Policy]) -> Front:
    cost, reserves = goal_names(request.options.method)
    others = []
    if request.options.method == "static":
        others = [
            Measure("Gap", "to the best fixed plan", [static_gap(p) for p in policies], gap_format(request)),
            Measure("Lower bound", request.currency, [policy.bound for policy in policies]),
        ]
    elif request.options.method == "adaptive":
        savings = [saving(policy, policy.cost) for policy in policies]
        others = [
            Measure("Saving by adapting", "", savings, GAP),
            Measure("Lower bound", request.currency, [policy.bound for policy in policies]),
            Measure("Gap", "to the bound", [gap(policy) for policy in policies], GAP),
        ]
    if request.options.method != "static":
        others.append(Measure("Branches", "", [len(policy.branches) for policy in policies], WHOLE))
    problem, step = request.problem, request.problem.past
    decisions = [
        Measure(
            f"{name}, {request.year_name(step)}",
            "wells",
            [p.branches[0].workload[step, index] for p in policies],
            WHOLE,
        )
        for index, name in enumerate(problem.names)
    ]
    return Front(
        Measure(reserves, request.oil_unit, [policy.reserves for policy in policies], direction="max"),
        Measure(cost, request.currency, [policy.cost for policy in policies], direction="min"),
        others,
        decisions,
    )


def gap_format(request: MultiyearRequest) -> str:
    """Fixed plans come far closer to their bounds than policies do."""
    return "0.000%" if request.options.method == "static" else GAP


def gap(policy: Policy) -> float:
    return _share(policy.cost - (policy.bound or 0), policy.cost)


def saving(policy: Policy, cost: float) -> float:
    """The share by which ``cost`` is proven to be below that of any fixed plan with the policy's reserves."""
    return max(_share((policy.static_bound or 0) - cost, policy.static_bound or 0), 0.0)


def static_gap(policy: Policy) -> float:
    return _share(policy.cost - (policy.static_bound or 0), policy.cost)


def reference_series(request: MultiyearRequest, result: MultiyearFront) -> list[Series]:
    """The static front and the bound, to draw beside the front."""
    policies, series = result.policies, list[Series]()
    if len(policies) == 1:
        return series
    if len(result.rounds) > 1:
        series.append(points_series("Fixed plans", result.rounds[0].points, "line", "grey"))
    if any(policy.bound is not None and gap(policy) > 0 for policy in policies):
        name = "Bound on any policy" if request.options.method == "static" else "Lower bound"
        series.append(points_series(name, [(p.bound or 0.0, p.reserves) for p in policies], "dashed", 2))
    return series


def points_series(
    name: str, points: Sequence[tuple[float, float]], mark: Mark, colour: int | Literal["grey"]
) -> Series:
    """A front from its (cost, reserves) points. A lone point gets a marker, as a line would not show."""
    costs, reserves = zip(*points, strict=True)
    return Series(name, costs, reserves, mark if len(points) > 1 else "points", colour)


def _share(part: float, whole: float) -> float:
    return part / abs(whole) if whole else 0.0
