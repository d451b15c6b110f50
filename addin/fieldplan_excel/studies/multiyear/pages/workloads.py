"""A plan's wells by treatment and year, as tables and a chart."""

from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.multiyear import Policy
from fieldplan.treatments.multiyear.compare import mean_workload
from fieldplan_excel.results.model import WHOLE, Axis, ByPlan, Chart, Column, Grid, Series, Table, Value
from fieldplan_excel.results.summary import largest_and_rest
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest

_SUMMARY_TREATMENTS = 12
_SUMMARY_YEARS = 6
_CHART_TREATMENTS = 8
_RANGES, _RULE = "A range depends on what earlier wells deliver.", "The Policy sheet has the rule."

Groups = list[tuple[str, list[int]]]
"""A label, and the treatments whose wells are added up under it."""


def table(request: MultiyearRequest, policies: Sequence[Policy]) -> Table:
    groups = [(name, [index]) for index, name in enumerate(request.problem.names)]
    steps = range(len(request.problem.years))
    rows = ByPlan[Grid]([_rows(policy, groups, steps) for policy in policies])
    adapts = any(len(policy.branches) > 1 for policy in policies)
    return Table(
        "plan",
        "Wells to treat",
        _columns(request, steps),
        rows,
        _RANGES * adapts,
        total=True,
        see=_RULE * adapts,
    )


def short_table(request: MultiyearRequest, policy: Policy) -> Table:
    """For the Summary: the largest treatments, over the next few years."""
    problem = request.problem
    groups = _largest(problem.names, _wells(policy).mean(axis=0).sum(axis=0), _SUMMARY_TREATMENTS)
    first = max(min(problem.past, len(problem.years) - _SUMMARY_YEARS), 0)
    steps = range(len(problem.years))[first : first + _SUMMARY_YEARS]
    notes = [_RANGES, _RULE] if len(policy.branches) > 1 else []
    if len(groups) < len(problem.names) or len(steps) < len(problem.years):
        notes.append("The Plans sheet has every treatment and year.")
    rows = _rows(policy, groups, steps)
    return Table("plan", "Wells to treat", _columns(request, steps), rows, " ".join(notes), total=True)


def chart(request: MultiyearRequest, policies: Sequence[Policy]) -> Chart:
    problem = request.problem
    means = np.array([mean_workload(problem, [policy], request.options.seed) for policy in policies])
    series = [
        Series(name, ByPlan(list(means[:, :, members].sum(axis=2))), mark="bar")
        for name, members in _largest(problem.names, means.sum(axis=(0, 1)), _CHART_TREATMENTS)
    ]
    title = "Wells treated" + (", on average" if any(len(policy.branches) > 1 for policy in policies) else "")
    years = [str(year) for year in problem.years]
    return Chart("plan_chart", title, "stacked", Axis("Year"), Axis("Wells", "", WHOLE), series, years)


def _largest(names: Sequence[str], sizes: Floats, most: int) -> Groups:
    """At most so many groups: the largest treatments in their own order, and then the rest as one."""
    own, rest = largest_and_rest(sizes, most)
    others = [(f"{len(rest)} other treatments", rest)] if rest else []
    return [(names[index], [index]) for index in own] + others


def _columns(request: MultiyearRequest, steps: range) -> list[Column]:
    past = request.problem.past
    years = (
        Column(request.year_name(step).capitalize(), "done" if step < past else "", WHOLE) for step in steps
    )
    return [Column("Treatment"), *years]


def _rows(policy: Policy, groups: Groups, steps: range) -> list[list[Value]]:
    wells = _wells(policy)[:, steps]
    sums = [(name, wells[:, :, members].sum(axis=2)) for name, members in groups]
    sums.append(("All treatments", wells.sum(axis=2)))
    return [[name, *map(_range, counts.min(axis=0), counts.max(axis=0))] for name, counts in sums]


def _wells(policy: Policy) -> Ints:
    """(branches, years, treatments)."""
    return np.array([branch.workload for branch in policy.branches])


def _range(least: int, most: int) -> Value:
    return int(least) if least == most else f"{least:,} to {most:,}"
