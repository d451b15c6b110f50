"""Worksheet functions of an annual plan. They read their tables as the annual study does."""

from collections.abc import Callable

from openpyxl.utils.cell import coordinate_to_tuple

from fieldplan import InfeasibleError, InputError, Progress, Status, StoppedError
from fieldplan.treatments import annual
from fieldplan_excel import pipeline
from fieldplan_excel.excel.functions.declare import Result, worksheet_function
from fieldplan_excel.excel.functions.given import Given
from fieldplan_excel.inputs.cells import Book, Cell, Sheet
from fieldplan_excel.inputs.faults import BookError

FRONT_SECONDS = 5.0
"""Excel stands still while a function works, so a front that takes longer is left to the Run button."""

_DEFAULT_POINTS = 1_000

_TABLES = {
    "treatments": "The annual study's Treatments table, with its header row.",
    "experts": "Optional. The annual study's Experts table, with its header row.",
}
_WORKLOAD = "The wells for each treatment, in the table's order: a row or a column, or a row for each plan."
_CONFIDENCE = "The belief with which production must be reached, such as 0.9."


@worksheet_function(workload=_WORKLOAD, **_TABLES)
def plan_cost(workload: Given, treatments: Given, experts: Given | None = None) -> Result:
    """A plan's expected cost: treating the wells and producing their oil."""
    return _for_each_plan(workload, _problem(treatments, experts), lambda plan: plan.cost)


@worksheet_function(workload=_WORKLOAD, **_TABLES)
def plan_reserves(workload: Given, treatments: Given, experts: Given | None = None) -> Result:
    """A plan's expected new recoverable reserves."""
    return _for_each_plan(workload, _problem(treatments, experts), lambda plan: plan.reserves)


@worksheet_function(
    workload=_WORKLOAD,
    confidence=_CONFIDENCE,
    natural="Optional. The year's production with no treatment. By default, 0.",
    **_TABLES,
)
def plan_production(
    workload: Given,
    treatments: Given,
    confidence: Given,
    natural: Given | None = None,
    experts: Given | None = None,
) -> Result:
    """A plan's assured production: what it reaches or beats with the given confidence."""
    problem = _problem(treatments, experts, confidence=confidence, natural=natural)
    return _for_each_plan(workload, problem, lambda plan: plan.assured_oil)


@worksheet_function(
    target="The year's production target.",
    natural="The year's production with no treatment.",
    confidence=_CONFIDENCE,
    points="Optional. The most plans to list, evenly spread. By default, 1,000.",
    **_TABLES,
)
def annual_front(
    treatments: Given,
    target: Given,
    natural: Given,
    confidence: Given,
    points: Given | None = None,
    experts: Given | None = None,
) -> Result:
    """The proven front of cost against reserves, cheapest first, under a header row: each plan's cost,
    reserves and wells by treatment.
    """
    problem = _problem(treatments, experts, target, natural, confidence)
    count = points.single() if points else _DEFAULT_POINTS
    if points and (count % 1 or not 2 <= count <= _DEFAULT_POINTS):
        points.refuse(f"expected a whole number from 2 to {_DEFAULT_POINTS:,}")
    try:
        front = annual.solve(problem, Progress(time_limit=FRONT_SECONDS), front_points=int(count))
    except InfeasibleError as error:
        target.refuse(f"out of reach; the nearest that can be met is {int(error.nearest or 0):,}")
    except StoppedError:
        front = None
    if front is None or front.status is not Status.OPTIMAL:
        raise InputError(
            f"this front cannot be proven in {FRONT_SECONDS:g} s; ask for fewer points, or use Run"
        )
    rows: Result = [[plan.cost, plan.reserves, *map(float, plan.workload.values())] for plan in front.plans]
    return [["Cost", "Reserves", *problem.names], *rows]


def _problem(
    treatments: Given,
    experts: Given | None,
    target: Given | None = None,
    natural: Given | None = None,
    confidence: Given | None = None,
) -> annual.AnnualProblem:
    """The arguments, read as the sheets of an annual workbook. A setting that does not matter gets any value."""
    settings = (
        ("Production target", target, 1.0),
        ("Natural production", natural, 0.0),
        ("Confidence", confidence, 0.5),
    )
    cells: dict[tuple[int, int], Cell] = {
        (1, 1): "Setting",
        (1, 2): "Value",
        (2, 1): "Study",
        (2, 2): "annual",
    }
    for row, (name, given, otherwise) in enumerate(settings, start=3):
        cells[row, 1], cells[row, 2] = name, given.single() if given else otherwise
    tables = {name: given for name, given in (("Treatments", treatments), ("Experts", experts)) if given}
    sheets = [Sheet("Settings", cells), *(_as_sheet(name, given) for name, given in tables.items())]
    try:
        return pipeline.prepare(Book("", None, tuple(sheets))).job.problem
    except BookError as error:
        place, message = error.faults[0].place, error.faults[0].message
        if not place.cell:
            raise InputError(message) from None
        row, column = coordinate_to_tuple(place.cell)
        if place.sheet in tables:
            tables[place.sheet].refuse(message, row - 1, column - 1)
        raise InputError(f"{cells[row, 1]}: {message}") from None


def _as_sheet(name: str, given: Given) -> Sheet:
    return Sheet(
        name, {(r + 1, c + 1): cell for r, c in given.places() if (cell := given.rows[r][c]) is not None}
    )


def _for_each_plan(
    workload: Given, problem: annual.AnnualProblem, figure: Callable[[annual.AnnualPlan], float]
) -> Result:
    count, (height, width) = len(problem.treatments), workload.shape
    filled = workload.filled_rows()
    if width == count:
        plans = [[(row, column) for column in range(width)] if row in filled else [] for row in range(height)]
    elif width == 1 and len(filled) == count:
        plans = [[(row, 0) for row in filled]]
    else:
        workload.refuse(f"expected {count} numbers in a row or a column, one for each treatment")
    return [[figure(annual.evaluate_plan(problem, _wells(workload, plan))) if plan else ""] for plan in plans]


def _wells(workload: Given, places: list[tuple[int, int]]) -> list[float]:
    wells = [workload.number(*at) for at in places]
    for at, count in zip(places, wells, strict=True):
        if count < 0 or count % 1:
            workload.refuse("expected a whole number of wells, 0 or more", *at)
    return wells


FUNCTIONS = (plan_cost, plan_reserves, plan_production, annual_front)
