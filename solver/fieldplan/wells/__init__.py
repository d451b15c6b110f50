"""Well-rate planning: how hard each well should flow in each year, when all share one separator.

The model is that of Awasthi, Marmier and Grossmann. CasADi is loaded by the first solve, not by this import.
"""

from fieldplan.wells.comparison import Case, ComparisonResult, compare_cases, plan_myopic
from fieldplan.wells.curves import WellFit, fit_curves
from fieldplan.wells.front import plan_front
from fieldplan.wells.history import well_from_forecast
from fieldplan.wells.plan import CapacityUse, Limit, Plan, WellsResult
from fieldplan.wells.problem import CurveTable, Goal, Scenario, Well, WellsProblem, YearPrices
from fieldplan.wells.single import plan_rates
from fieldplan.wells.stochastic import Outcome, StochasticResult, select_wells

__all__ = [
    "CapacityUse",
    "Case",
    "ComparisonResult",
    "CurveTable",
    "Goal",
    "Limit",
    "Outcome",
    "Plan",
    "Scenario",
    "StochasticResult",
    "Well",
    "WellFit",
    "WellsProblem",
    "WellsResult",
    "YearPrices",
    "compare_cases",
    "fit_curves",
    "plan_front",
    "plan_myopic",
    "plan_rates",
    "select_wells",
    "well_from_forecast",
]
