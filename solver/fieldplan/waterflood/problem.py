"""A waterflood planning problem, and the call that solves it."""

from dataclasses import dataclass, field

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.execution.runner import Execution
from fieldplan.waterflood.limits import RateLimits
from fieldplan.waterflood.planner import Chooser, plan_field
from fieldplan.waterflood.reservoir import Reservoir
from fieldplan.waterflood.result import Plan, WaterfloodResult
from fieldplan.waterflood.strategy import Strategy

MAX_OUTCOMES = 100_000


@dataclass(frozen=True, eq=False)
class WaterfloodProblem:
    """``rates``, (periods, injectors), is a plan to evaluate or to start from.

    It may have fewer periods than ``limits``, if their number divides that.
    """

    reservoir: Reservoir
    economics: Economics
    limits: RateLimits
    strategy: Strategy = field(default_factory=Strategy)
    rates: Floats | None = None

    def __post_init__(self) -> None:
        outcomes = len(self.reservoir.realizations) * len(self.economics.oil_prices(self.reservoir.days))
        if outcomes > MAX_OUTCOMES:
            raise InputError(
                f"Realizations × price scenarios is {outcomes:,}; the limit is {MAX_OUTCOMES:,}."
            )
        if self.strategy.spare_freedom and not self.reservoir.adjoint:
            raise InputError("Spare freedom needs exact gradients, which only the built-in engine has.")

    def schedule(self, plan: Plan) -> str:
        """The plan as the body of an Eclipse ``SCHEDULE`` section, to take the place of the deck's own."""
        return self.reservoir.schedule(None if plan.own_schedule else plan.rates, plan.water_cut_limit)


def solve(
    problem: WaterfloodProblem,
    progress: Progress | None = None,
    execution: Execution | None = None,
    choose: Chooser | None = None,
) -> WaterfloodResult:
    """Run the problem's method, score its plans on every realization, and audit them.

    ``choose`` may overrule the recommendation: it gets the plans and the method's own choice, and returns an index.
    """
    parts = (problem.reservoir, problem.economics, problem.limits, problem.strategy, problem.rates)
    return plan_field(*parts, progress, execution, choose)
