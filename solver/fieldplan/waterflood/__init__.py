"""Waterflood planning: each injector's rate in each period, when the rock and the oil price are uncertain."""

from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.execution.runner import Execution
from fieldplan.waterflood.limits import RateLimits
from fieldplan.waterflood.maps import FieldMaps
from fieldplan.waterflood.problem import WaterfloodProblem, solve
from fieldplan.waterflood.reservoir import Engine, Reservoir
from fieldplan.waterflood.result import FailedRealization, Plan, RemainingOil, Trace, WaterfloodResult
from fieldplan.waterflood.risk import Ellipse
from fieldplan.waterflood.search.freedom import SpareFreedom
from fieldplan.waterflood.strategy import ClusterBy, Method, Strategy

__all__ = [
    "ClusterBy",
    "Economics",
    "Ellipse",
    "Engine",
    "Execution",
    "FailedRealization",
    "FieldMaps",
    "Method",
    "Plan",
    "RateLimits",
    "RemainingOil",
    "Reservoir",
    "SpareFreedom",
    "Strategy",
    "Trace",
    "WaterfloodProblem",
    "WaterfloodResult",
    "solve",
]
