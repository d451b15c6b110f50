"""The front's figures, and the lines drawn beside it."""

from collections.abc import Sequence
from typing import Literal

from fieldplan.treatments.multiyear import MultiyearFront, Policy
from fieldplan_excel.results.model import WHOLE, Mark, Series
from fieldplan_excel.studies.multiyear.inputs import Job, goal_names
from fieldplan_excel.studies.planning import Front, Measure

GAP = "0.00%"


def front_table(job: Job, policies: Sequence[Policy]) -> Front:
    cost, reserves = goal_names(job.options.method)
    others = []
    if job.options.method == "static":
        others = [
            Measure("Gap", "to the best fixed plan", [static_gap(p) for p in policies], "0.000%"),
            Measure("Lower bound", job.currency, [policy.bound for policy in policies]),
        ]
    elif job.options.method == "adaptive":
        savings = [max(_share((p.static_bound or 0) - p.cost, p.static_bound or 0), 0.0) for p in policies]
        others = [
            Measure("Saving by adapting", "", savings, GAP),
            Measure("Lower bound", job.currency, [policy.bound for policy in policies]),
            Measure("Gap", "to the bound", [gap(policy) for policy in policies], GAP),
        ]
    if job.options.method != "static":
        others.append(Measure("Branches", "", [len(policy.branches) for policy in policies], WHOLE))
    problem, step = job.problem, job.problem.past
    decisions = [
        Measure(
            f"{name}, year {problem.years[step]}",
            "wells",
            [p.branches[0].workload[step, index] for p in policies],
            WHOLE,
        )
        for index, name in enumerate(problem.names)
    ]
    return Front(
        Measure(reserves, job.oil_unit, [policy.reserves for policy in policies], direction="max"),
        Measure(cost, job.currency, [policy.cost for policy in policies], direction="min"),
        others,
        decisions,
    )


def gap(policy: Policy) -> float:
    return _share(policy.cost - (policy.bound or 0), policy.cost)


def static_gap(policy: Policy) -> float:
    return _share(policy.cost - (policy.static_bound or 0), policy.cost)


def reference_series(job: Job, result: MultiyearFront) -> list[Series]:
    """The static front and the bound, to draw beside the front."""
    policies, series = result.policies, list[Series]()
    if len(policies) == 1:
        return series
    if len(result.rounds) > 1:
        series.append(points_series("Fixed plans", result.rounds[0].points, "line", "grey"))
    if any(policy.bound is not None and gap(policy) > 0 for policy in policies):
        name = "Bound on any policy" if job.options.method == "static" else "Lower bound"
        series.append(points_series(name, [(p.bound or 0.0, p.reserves) for p in policies], "dashed", 2))
    return series


def points_series(
    name: str, points: Sequence[tuple[float, float]], mark: Mark, colour: int | Literal["grey"]
) -> Series:
    """A front from its (cost, reserves) points. A lone point gets a marker, as a line would not show."""
    costs, reserves = zip(*points, strict=True)
    return Series(name, costs, reserves, mark if len(points) > 1 else "points", colour)


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
