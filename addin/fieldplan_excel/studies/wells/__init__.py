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
    question="How hard should each well flow in each year, when all share one separator?",
    about=(
        "Settings: give the discount rate and the separator's capacity, and pick a method.",
        "Wells and Prices: list the producers with their limits, and each year's prices and costs.",
        "Curves: paste each well's pressure, water cut and GOR against cumulative oil from your simulator.",
        "Scenarios: only for the stochastic method, which chooses the wells to drill.",
        "Back come the trade-off between NPV and total oil, a recommended rate for each well and year, the limit "
        "that binds in each year, what more separator capacity is worth, and the curve fits.",
        "The example is synthetic: none of its wells exists. The model is from Awasthi, Marmier and Grossmann, and "
        "the figures lie inside the ranges that they state.",
    ),
    settings=SETTINGS,
    tables=TABLES,
    example=example,
    read=read,
    solve=_solve,
    order=30,
    units=SYSTEMS["field"],
)
