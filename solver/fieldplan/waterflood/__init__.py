"""Waterflood planning: each injector's rate in each period, when the rock and the oil price are uncertain."""

from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.execution.runner import Execution
from fieldplan.waterflood.limits import RateLimits
from fieldplan.waterflood.problem import WaterfloodProblem, solve
from fieldplan.waterflood.reservoir import Reservoir
from fieldplan.waterflood.result import Plan, WaterfloodResult
from fieldplan.waterflood.strategy import Method, Strategy

__all__ = [
    "Economics",
    "Execution",
    "Method",
    "Plan",
    "RateLimits",
    "Reservoir",
    "Strategy",
    "WaterfloodProblem",
    "WaterfloodResult",
    "solve",
]
