from dataclasses import replace

import numpy as np
import pytest

from fieldplan import Progress
from fieldplan.uncertainty import generate_prices
from fieldplan.waterflood import WaterfloodProblem
from fieldplan.waterflood.case import FloodCase
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Execution, Runner
from fieldplan.waterflood.search.goals import LONG_TERM, NormalLine, Sample, TailMean, WeightedSum
from fieldplan.waterflood.search.stosag import stosag_gradient
from tests.support.tanks import ECONOMICS, LIMITS, tank_field

RATES = np.random.default_rng(2).uniform(5, 40, 12)


def objective(scenarios, **limits):
    field, economics = tank_field(), replace(ECONOMICS, prices=generate_prices(126, scenarios, 3600))
    problem = WaterfloodProblem(field, economics, replace(LIMITS, injectors={"I2": (0, 80)}, **limits))
    runner = Runner(Execution(workers=1), field, Progress())
    case = FloodCase(problem, runner, Pacer(runner, Progress(), None))
    return case.objective(Sample((0, 2, 5), (3, 1, 2), tuple(range(scenarios))))


@pytest.mark.parametrize("limits", [{}, {"max_water": 25, "max_liquid": 50}])
@pytest.mark.parametrize("scenarios", [1, 2, 4])
@pytest.mark.parametrize(
    "goal",
    [
        WeightedSum(0.3),
        WeightedSum(1, 2e-6),
        WeightedSum(0.7, 2e-6),
        TailMean(0.4, 2e5),
        NormalLine(np.array([7e6, 4e6]), np.array([1e6, 2e6]), 0.2, 0.3, 6),
    ],
)
def test_every_goals_gradient_matches_central_differences(goal, scenarios, limits):
    npvs = objective(scenarios, **limits)

    def value(change):
        return goal.smoothed(npvs.point(RATES + change * npvs.space.span).npv, npvs.sample)[0]

    differences = [(value(step) - value(-step)) / 2e-6 for step in 1e-6 * np.eye(12)]
    assert npvs.gradients(RATES, [goal])[1][0] == pytest.approx(differences, rel=1e-5)


def test_stosag_points_the_way_of_the_true_gradient():
    npvs = objective(1)
    point, (true,) = npvs.gradients(RATES, [LONG_TERM])
    estimate = sum(stosag_gradient(npvs, point, LONG_TERM) for _ in range(20))
    assert estimate @ true / np.linalg.norm(estimate) / np.linalg.norm(true) > 0.85
