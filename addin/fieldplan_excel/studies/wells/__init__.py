"""The wells study: each well's rate in each year, trading NPV against total oil."""

from fieldplan_excel.inputs.unit_systems import SYSTEMS
from fieldplan_excel.studies.study import Outcome, Run, Study
from fieldplan_excel.studies.wells.example import example
from fieldplan_excel.studies.wells.pages.comparison import solve_cases, solve_myopic
from fieldplan_excel.studies.wells.pages.front import solve_front, solve_one_goal
from fieldplan_excel.studies.wells.pages.stochastic import solve_stochastic
from fieldplan_excel.studies.wells.problem import WellsRequest, read
from fieldplan_excel.studies.wells.sheets import SETTINGS, TABLES

_METHODS = {
    "front": solve_front,
    "npv": solve_one_goal,
    "oil": solve_one_goal,
    "myopic": solve_myopic,
    "cases": solve_cases,
    "stochastic": solve_stochastic,
}


def _solve(request: WellsRequest, run: Run) -> Outcome:
    return _METHODS[request.method](request, run)


STUDY = Study(
    name="wells",
    title="Well-rate planning",
    question="How hard should each well flow in each year, when all share one plant?",
    about=(
        "Settings: give the discount rate and the plant's capacities, and pick a method.",
        "Wells and Prices: list the producers with their limits and costs, and each year's prices.",
        "Curves: paste each well's pressure, water cut and GOR against cumulative oil from your simulator.",
        "History: or paste production by month or day. A well with history needs only its name in Wells.",
        "Scenarios: only for the stochastic method, which chooses the wells to drill.",
        "Back come a rate for each well and year, when to open and shut it, the trade-off between NPV and total "
        "oil, the limit that binds in each year, and what more capacity would gain.",
        "The example is synthetic: replace its wells, and its uptime, royalty and water capacity in Settings. "
        "The model extends that of Awasthi, Marmier and Grossmann.",
    ),
    settings=SETTINGS,
    tables=TABLES,
    example=example,
    read=read,
    solve=_solve,
    order=30,
    units=SYSTEMS["field"],
)
