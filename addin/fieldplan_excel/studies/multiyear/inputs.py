"""From the sheets as read to a problem for the solver."""

from collections.abc import Mapping
from dataclasses import dataclass

from fieldplan.treatments.multiyear import (
    Actual,
    AfterEffect,
    MultiyearOptions,
    MultiyearProblem,
    OilCost,
    Treatment,
)
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.studies import planning
from fieldplan_excel.studies.multiyear.checks import check_cells


@dataclass(frozen=True)
class Job:
    """With ``compare``, the ``options`` are those of the adaptive method, whose plans are the result."""

    problem: MultiyearProblem
    options: MultiyearOptions
    compare: bool
    sensitivity: float
    currency: str
    oil_unit: str
    preferences: planning.Preferences
    target_cells: Mapping[int, Place]


def goal_names(method: str) -> tuple[str, str]:
    """What the cost and the reserves are called in the results."""
    return (
        ("Expected cost", "Expected reserves")
        if method == "stochastic"
        else ("Worst-case cost", "Worst-case reserves")
    )


def read(inputs: Inputs) -> Job:
    settings = inputs.settings
    check_cells(inputs)
    cost, reserves = goal_names(settings["Method"])
    synonyms = dict.fromkeys(("Cost", "Total cost", "Expected cost", "Worst-case cost"), cost)
    synonyms |= dict.fromkeys(
        ("Reserves", "New reserves", "Expected reserves", "Worst-case reserves"), reserves
    )
    measures = [cost, reserves, "Lower bound", "Gap", "Saving by adapting", "Branches"]
    preferences = planning.read_preferences(inputs, measures, synonyms)
    inputs.raise_faults()

    problem, options = _problem(inputs), _options(settings)
    if options.branches > (most := options.most_branches(len(problem.years), len(problem.names))):
        settings.fault(
            "Branches",
            f"{options.branches:,} is too many for {len(problem.names)} treatments over {len(problem.years)} years "
            f"at {options.front_points} front points. Expected at most {most}.",
        )
    if options.method == "stochastic" and (options.solver, options.partition) != ("exact", "delivered oil"):
        settings.warn(
            "Method", "Solver and Partition do not apply to the stochastic method, and are not used."
        )
    inputs.raise_faults()
    return Job(
        problem,
        options,
        settings["Method"] == "compare",
        settings["Target sensitivity"] or 0.0,
        inputs.units.money,
        inputs.units.oil,
        preferences,
        {row["Year"]: row.place("Production target") for row in inputs["Years"]},
    )


def _options(settings: Row) -> MultiyearOptions:
    return MultiyearOptions(
        method="adaptive" if settings["Method"] == "compare" else settings["Method"],
        front_points=settings["Front points"],
        branches=settings["Branches"],
        partition=settings["Partition"],
        solver=settings["Solver"],
        stop_gap=settings["Stop gap"],
        confidence=settings["Confidence"],
        seed=settings["Seed"],
    )


def _problem(inputs: Inputs) -> MultiyearProblem:
    return MultiyearProblem(
        {row["Year"]: row["Production target"] for row in inputs["Years"]},
        [_treatment(row) for row in inputs["Treatments"]],
        [
            AfterEffect(row["Treatment"], row["Age"], row["Ratio"], row["Error"])
            for row in inputs["After-effect"]
            if row["Age"]
        ],
        inputs.settings["Discount rate"],
        [
            OilCost(row["Year"], row["Treatment"], row["Observed year"], row["Oil cost"])
            for row in inputs["Oil costs"]
        ],
        [
            Actual(row["Year"], row["Treatment"], row["Wells"], row["Effect"] or 0.0, row["Reserves"])
            for row in inputs["Actuals"]
        ],
    )


def _treatment(row: Row) -> Treatment:
    return Treatment(
        row["Year"],
        row["Treatment"],
        row["Min wells"],
        row["Max wells"],
        row["Oil cost"],
        row["Well cost"],
        (row["Effect low"], row["Effect high"]),
        (row["Reserves low"] or 0.0, row["Reserves high"] or 0.0),
    )
