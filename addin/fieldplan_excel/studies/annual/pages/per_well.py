"""The Per well page: the figures that the plans are built from."""

from fieldplan.treatments.amounts import percent
from fieldplan.treatments.annual import Treatment
from fieldplan_excel.results.model import (
    Column,
    Page,
    Table,
)
from fieldplan_excel.studies.annual.problem import AnnualRequest


def per_well_page(request: AnnualRequest) -> Page:
    """With these, any total can be checked by hand."""
    oil, confidence = request.oil_unit, request.problem.confidence
    effects, costs = [], []
    for one in request.problem.treatments:
        assured = one.effect.assured(confidence)
        effects.append(
            [
                one.name,
                _basis(request, one, "effect"),
                one.effect.low,
                one.effect.high,
                one.effect.expected,
                assured,
            ]
        )
        unit_cost = one.expected_cost / assured if assured else None
        costs.append(
            [one.name, _basis(request, one, "reserves"), one.reserves.expected, one.expected_cost, unit_cost]
        )
    tables = [
        Table(
            "effects",
            "Extra oil from one well",
            [
                Column("Treatment"),
                Column("Distribution"),
                *(Column(t, oil) for t in ("Low", "High", "Expected", "Assured")),
            ],
            effects,
            f"Assured is what a well reaches with {percent(confidence)} confidence. Only that counts for the target.",
        ),
        Table(
            "well_costs",
            "Reserves and cost of one well",
            [
                Column("Treatment"),
                Column("Distribution"),
                Column("Expected reserves", oil),
                Column("Expected cost", request.currency),
                Column("Cost of assured oil", f"{request.currency}/{oil}"),
            ],
            costs,
            "Expected cost is the well cost, plus the oil cost of the expected extra oil.",
        ),
    ]
    return Page("Per well", "What one well costs and gives", tables)


def _basis(request: AnnualRequest, treatment: Treatment, quantity: str) -> str:
    if panel := request.panels.get((treatment.name, quantity)):
        return "1 expert" if len(panel) == 1 else f"{len(panel)} experts, pooled"
    distribution = treatment.effect if quantity == "effect" else treatment.reserves
    if distribution.low == distribution.high:
        return "certain" if distribution.high else "none"
    return "linear" if len(distribution.values) == 2 else "zigzag"
