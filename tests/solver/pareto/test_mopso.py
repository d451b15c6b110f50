import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from fieldplan.pareto import nondominated
from fieldplan.pareto.mopso import MOPSO


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3"])
def test_it_reaches_the_known_front(name):
    problem = get_problem(name)
    result = minimize(problem, MOPSO(100, 60), ("n_gen", 100), seed=1)
    assert result.algorithm.evaluator.n_eval == 10_000
    assert len(nondominated(result.F, ("min", "min"))) == len(result.F) <= 60
    # On the true front of each problem, every variable but the first is zero. They start at 0.5 on average.
    assert result.X[:, 1:].mean() < 0.02
    assert IGD(problem.pareto_front())(result.F) < 0.05


def test_the_seed_fixes_the_answer_and_bounds_hold():
    problem = get_problem("zdt4", n_var=4)
    first, second = (minimize(problem, MOPSO(10, 8), ("n_gen", 8), seed=3).X for _ in range(2))
    assert np.array_equal(first, second)
    assert ((first >= problem.xl) & (first <= problem.xu)).all()


def test_a_full_archive_drops_the_newcomers_nearest_neighbour_but_never_an_end():
    swarm = MOPSO(4, archive_size=4)
    line = np.array([0.0, 10.0, 4.0, 8.0, 0.5, 7.0])
    swarm._admit(Population.new(F=np.column_stack([line, 10 - line])))
    assert sorted(swarm.leaders.get("F")[:, 0]) == [0.0, 0.5, 7.0, 10.0]
