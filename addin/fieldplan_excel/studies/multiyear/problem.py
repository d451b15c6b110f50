"""From the sheets as read to a problem for the solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fieldplan import InfeasibleError, Progress
from fieldplan.treatments.limits import BUDGET, TARGET, ConflictError
from fieldplan.treatments.multiyear import (
    Actual,
    AfterEffect,
    MultiyearFront,
    MultiyearOptions,
    MultiyearProblem,
    OilCost,
    Treatment,
    solve,
)
from fieldplan.treatments.multiyear.feasibility import OutOfReachError
from fieldplan.treatments.multiyear.options import Method
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.studies import planning
from fieldplan_excel.studies.limits import read_uses
from fieldplan_excel.studies.multiyear.checks import check_cells


@dataclass(frozen=True)
class MultiyearRequest:
    """With ``compare``, the ``options`` are those of the adaptive method, whose plans are the result."""

    problem: MultiyearProblem
    options: MultiyearOptions
    compare: bool
    sensitivity: float
    currency: str
    oil_unit: str
    preferences: planning.Preferences
    cells: Mapping[tuple[str, int | None], Place]
    """Where each target, budget and resource was typed, by its name and year."""

    def year_name(self, step: int) -> str:
        """``2027``, or ``year 1``, for a position in the horizon."""
        year = self.problem.years[step]
        return str(year) if self.problem.years[0] >= 1000 else f"year {year}"


def goal_names(method: str) -> tuple[str, str]:
    """What the cost and the reserves are called in the results."""
    return (
        ("Expected cost", "Expected reserves")
        if method == "stochastic"
        else ("Worst-case cost", "Worst-case reserves")
    )


def read(inputs: Inputs) -> MultiyearRequest:
    settings = inputs.settings
    (uses,) = read_uses(inputs["Resources"], inputs["Treatments"])
    check_cells(inputs, uses)
    cost, reserves = goal_names(settings["Method"])
    synonyms = dict.fromkeys(("Cost", "Total cost", "Expected cost", "Worst-case cost"), cost)
    synonyms |= dict.fromkeys(
        ("Reserves", "New reserves", "Expected reserves", "Worst-case reserves"), reserves
    )
    measures = [cost, reserves, "Lower bound", "Gap", "Saving by adapting", "Branches"]
    preferences = planning.read_preferences(inputs, measures, synonyms)
    if settings["Method"] in ("adaptive", "compare") and (settings["Solver"], settings["Partition"]) == (
        "NSGA-II",
        "committed oil",
    ):
        settings.fault(
            "Partition", "NSGA-II cannot search this partition. Expected another, or the exact Solver."
        )
    inputs.raise_faults()

    resources = _resource_rows(inputs)
    problem, options = _problem(inputs, uses, resources), _options(settings)
    if options.usual_branches > (most := options.most_branches(len(problem.years), len(problem.names))):
        settings.fault(
            "Branches",
            f"{options.usual_branches:,} is too many for {len(problem.names)} treatments over "
            f"{len(problem.years)} years at {options.front_points} front points. Expected at most {most}.",
        )
    if options.method == "stochastic" and (
        options.solver != "exact" or options.partition in ("Voronoi", "committed oil")
    ):
        settings.warn(
            "Method", "Solver and Partition do not apply to the stochastic method, and are not used."
        )
    inputs.raise_faults()
    cells: dict[tuple[str, int | None], Place] = {
        (name, row["Year"]): row.place(name) for row in inputs["Years"] for name in (TARGET, BUDGET)
    }
    cells |= {
        (name, year): row.place("Limit") for name, rows in resources.items() for year, row in rows.items()
    }
    return MultiyearRequest(
        problem,
        options,
        settings["Method"] == "compare",
        settings["Target sensitivity"] or 0.0,
        inputs.units.money,
        inputs.units.oil,
        preferences,
        cells,
    )


def solve_front(request: MultiyearRequest, method: Method, progress: Progress) -> MultiyearFront:
    """The front by one method. If there is no plan, the error names the cells of the limits at fault."""
    try:
        return solve(request.problem, replace(request.options, method=method), progress)
    except OutOfReachError as error:
        lines = [f"{request.cells[TARGET, year]}: {reason}" for year, reason in error.reasons.items()]
        raise InfeasibleError("\n".join(lines), error.constraint, error.nearest) from None
    except ConflictError as error:
        raise ConflictError(
            error.moves,
            lambda limit: request.cells[limit.name, limit.year],
            oil=request.oil_unit,
            money=request.currency,
        ) from None


def _resource_rows(inputs: Inputs) -> dict[str, dict[int, Row]]:
    """The row that limits each resource in each year. A year's own row overrides the one for every year."""
    rows: dict[str, dict[int, Row]] = {}
    for row in sorted(inputs["Resources"], key=lambda row: row["Year"] is not None):
        years = inputs["Years"].values("Year") if row["Year"] is None else [row["Year"]]
        rows.setdefault(row["Resource"], {}).update(dict.fromkeys(years, row))
    return rows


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


def _problem(
    inputs: Inputs, uses: Sequence[Mapping[str, float]], resources: Mapping[str, Mapping[int, Row]]
) -> MultiyearProblem:
    return MultiyearProblem(
        {row["Year"]: row["Production target"] for row in inputs["Years"]},
        [
            Treatment(
                row["Year"],
                row["Treatment"],
                row["Min wells"],
                row["Max wells"],
                row["Oil cost"],
                row["Well cost"],
                effect=(row["Effect low"], row["Effect high"]),
                reserves=(row["Reserves low"] or 0.0, row["Reserves high"] or 0.0),
                uses=use,
            )
            for row, use in zip(inputs["Treatments"], uses, strict=True)
        ],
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
        {
            row["Year"]: row["Natural production"]
            for row in inputs["Years"]
            if row.given("Natural production")
        },
        {row["Year"]: row["Budget"] for row in inputs["Years"] if row.given("Budget")},
        {name: {year: row["Limit"] for year, row in rows.items()} for name, rows in resources.items()},
    )
