"""What the results of every method share: the JSON keys, and the pages of methods that have no front."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fieldplan.wells import Plan, WellsResult
from fieldplan.wells.curves import fit_warnings
from fieldplan_excel.results.model import (
    Block,
    ByPlan,
    Chart,
    Column,
    Facts,
    Page,
    Report,
    Series,
    Table,
    Text,
)
from fieldplan_excel.studies.planning import Measure, checks_table, proof_text
from fieldplan_excel.studies.study import Outcome
from fieldplan_excel.studies.wells.pages import verdict
from fieldplan_excel.studies.wells.pages.details import PlanDetails
from fieldplan_excel.studies.wells.pages.figures import CAPACITY_NAME, measures
from fieldplan_excel.studies.wells.pages.fits import fits_page
from fieldplan_excel.studies.wells.problem import WellsRequest

# All but the orange that marks the plan shown.
_COLOURS = (0, 2, 3, 4, 5, 6, 7, 8)


def result_json(request: WellsRequest, result: WellsResult) -> dict[str, Any]:
    """The keys of every method. Those that only some methods fill are null here."""
    return {
        "plans": [_plan_json(request, plan) for plan in result.plans],
        "selected": result.selected,
        "years": list(request.years),
        "steps_per_year": request.problem.steps_per_year,
        "bound": result.bound,
        **dict.fromkeys(("selected_wells", "expected_npv", "vss", "cases")),
    }


def solver_warnings(result: WellsResult) -> list[str]:
    """Leaves out the fits' warnings, which were given with their cells when the inputs were read."""
    given = set(fit_warnings(result.fits))
    return [warning for warning in result.warnings if warning not in given]


def summary_page(
    title: str, result: WellsResult, decision: str, lead: Sequence[Block], proof: str, rest: Sequence[Block]
) -> Page:
    """A Summary: what to do, the findings, what is proven about them, the picture, and the checks."""
    proven = proof_text(proof, result.status)
    first = Text("decision", "", decision, "decision")
    return Page("Summary", title, [first, *lead, proven, *rest, checks_table(verdict.checks(result))])


def outcome_without_front(
    request: WellsRequest,
    result: WellsResult,
    details: PlanDetails,
    pages: Sequence[Page],
    data: Mapping[str, Any],
    standing: str,
    recommendation: str = "",
) -> Outcome:
    """``pages`` are the Summary and any others of the method's own. The drop-down lists the plans by name.

    With a ``recommendation``, the plans are its scenarios.
    """
    noun = "scenario" if recommendation else "plan"
    figures, names = (
        measures(request.problem, result.plans, request.units),
        [plan.name for plan in result.plans],
    )
    facts = [one.fact for one in figures]
    rows = [[name, *(one.values[plan] for one in figures)] for plan, name in enumerate(names)]
    every = Table(
        "front",
        "",
        [Column(noun.capitalize()), *(one.column for one in figures)],
        rows,
        marked=result.selected,
    )
    blocks: list[Block] = [
        Facts("plan_figures", "", facts),
        _goals_chart(figures[0], figures[1], names, noun),
        details.rates_chart(),
        details.rates_table(),
    ]
    report = Report(
        pages[0].title,
        [
            *pages,
            Page("Plans", f"Any {noun} in detail", blocks),
            Page("All plans", f"The {noun}s side by side", [every]),
            *details.pages(),
            fits_page(request, result.fits),
        ],
        names,
        result.selected,
        solver_warnings(result),
        recommendation=recommendation,
        standing=standing,
    )
    return Outcome(result.status, {**result_json(request, result), **data}, report)


def _goals_chart(npv: Measure, oil: Measure, names: Sequence[str], noun: str) -> Chart:
    """A few plans have a colour and a name each."""
    shown = Series(
        f"{noun.capitalize()} shown",
        ByPlan(npv.array[:, None].tolist()),
        ByPlan(oil.array[:, None].tolist()),
        "recommended",
    )
    series = [Series(f"{noun.capitalize()}s", npv.values, oil.values, "points")]
    if len(names) <= len(_COLOURS):
        points = zip(names, npv.values, oil.values, _COLOURS, strict=False)
        series = [Series(name, [y], [x], "points", colour) for name, y, x, colour in points]
    return Chart(
        "front_chart", f"NPV and oil of each {noun}", "scatter", oil.axis, npv.axis, [*series, shown]
    )


def _plan_json(request: WellsRequest, plan: Plan) -> dict[str, Any]:
    names = request.well_names
    return {
        "name": plan.name,
        "goal": plan.goal.value,
        "objectives": {"npv": plan.npv, "oil": plan.oil},
        **{
            key: dict(zip(names, getattr(plan, key).tolist(), strict=True))
            for key in ("oil_rates", "water_rates", "gas_rates", "step_rates")
        },
        "limits": {
            name: [limit.value for limit in limits] for name, limits in zip(names, plan.limits, strict=True)
        },
        **{f"{CAPACITY_NAME[limit]}_full": use.full.tolist() for limit, use in plan.capacities.items()},
        **{
            f"{CAPACITY_NAME[limit]}_value": use.shadow_price.tolist()
            for limit, use in plan.capacities.items()
        },
        "cash_flow": plan.cash_flow.tolist(),
        "stationarity": plan.stationarity if math.isfinite(plan.stationarity) else None,
    }
