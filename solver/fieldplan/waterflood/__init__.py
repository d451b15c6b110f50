"""Waterflood planning: injection rates and producer controls, when the rock and the oil price are uncertain."""

from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.execution.runner import Execution
from fieldplan.waterflood.limits import ProducerLimits, RateLimits
from fieldplan.waterflood.planner import solve
from fieldplan.waterflood.problem import WaterfloodProblem
from fieldplan.waterflood.reservoir import Reservoir
from fieldplan.waterflood.result import Plan, WaterfloodResult
from fieldplan.waterflood.strategy import Method, Strategy

__all__ = [
    "Economics",
    "Execution",
    "Method",
    "Plan",
    "ProducerLimits",
    "RateLimits",
    "Reservoir",
    "Strategy",
    "WaterfloodProblem",
    "WaterfloodResult",
    "solve",
]
