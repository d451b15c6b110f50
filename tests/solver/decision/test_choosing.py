import math

import numpy as np
import pytest
from pymcdm.methods import TOPSIS
from pymcdm.normalizations import vector_normalization

from fieldplan import InputError
from fieldplan.decision import ideal_compromise, topsis, weight_sensitivity


def random_case(seed):
    random = np.random.default_rng(seed)
    plans, criteria = random.integers(2, 12), random.integers(2, 6)
    values = random.uniform(1, 10, (plans, criteria)) * 10.0 ** random.integers(-3, 9, criteria)
    return values, random.dirichlet(np.ones(criteria)), random.choice(["max", "min"], criteria).tolist()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(10))
def test_topsis_agrees_with_pymcdm(seed):
    values, weights, directions = random_case(seed)
    expected = TOPSIS(vector_normalization)(values, weights, np.where(np.array(directions) == "max", 1, -1))
    assert topsis(values, weights, directions).closeness == pytest.approx(expected, abs=1e-12)


def test_constant_columns_are_flagged_and_count_for_nothing():
    values, weights, directions = random_case(1)
    padded = np.column_stack([values, np.zeros(len(values)), np.full(len(values), 7)])
    ranking = topsis(padded, [*weights, 3, 3], [*directions, "max", "min"])
    assert ranking.constant == (len(weights), len(weights) + 1)
    assert ranking.closeness == pytest.approx(topsis(values, weights, directions).closeness)


@pytest.mark.parametrize("values", [[[1, 2]], [[0, 0], [0, 0]], [[0.3, 1], [0.1 + 0.2, 1]]])
def test_plans_that_cannot_be_told_apart_tie(values):
    arguments = values, [1, 1], ["max", "min"]
    assert topsis(*arguments).closeness.tolist() == [0.5] * len(values)
    assert {(one.low, one.high) for one in weight_sensitivity(*arguments)} == {(0, 1)}


@pytest.mark.parametrize("seed", range(20))
def test_the_winner_holds_inside_each_weight_range_and_changes_just_outside(seed):
    values, weights, directions = random_case(seed)

    def winner_at(column, weight):
        moved = weights * (1 - weight) / (1 - weights[column])
        moved[column] = weight
        return topsis(values, moved, directions).winner

    winner = topsis(values, weights, directions).winner
    for column, one in enumerate(weight_sensitivity(values, weights, directions)):
        assert {winner_at(column, weight) for weight in np.linspace(one.low + 1e-6, one.high - 1e-6, 25)} == {
            winner
        }
        assert one.winner_below == (winner_at(column, one.low - 1e-6) if one.low > 0 else None) != winner
        assert one.winner_above == (winner_at(column, one.high + 1e-6) if one.high < 1 else None) != winner


def test_a_tied_winner_has_no_room_on_one_side():
    first, _ = weight_sensitivity([[2, 1], [1, 2]], [1, 1], ["max", "max"])
    assert (first.low, first.winner_below, first.high) == (pytest.approx(0.5), 1, 1)


@pytest.mark.parametrize(("norm", "index"), [(1, 1), (2, 2), (math.inf, 3)])
def test_each_norm_has_its_own_compromise(norm, index):
    shortfalls = np.array([[0, 1], [0.02, 0.55], [0.2, 0.42], [0.38, 0.38], [1, 0]])
    values = [5e8, 3e6] + shortfalls * [1e8, -2e6]
    compromise = ideal_compromise(values, ["min", "max"], norm)
    assert compromise.index == index
    assert compromise.scores == pytest.approx(1 - shortfalls)


def test_a_front_of_one_point_is_its_own_ideal():
    compromise = ideal_compromise([[5, 0]], ["min", "max"])
    assert (compromise.index, compromise.distances.tolist()) == (0, [0])


def test_a_tie_in_the_1_norm_goes_to_the_middle():
    assert ideal_compromise([[0, 0], [1, 1], [2, 2]], ["min", "max"], 1).index == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: topsis([], [1], ["max"]),
        lambda: topsis([[1]], [0], ["max"]),
        lambda: topsis([[1]], [1, 1], ["max"]),
        lambda: topsis([[math.nan]], [1], ["max"]),
        lambda: ideal_compromise([], ["min", "max"]),
        lambda: ideal_compromise([[1, 2]], ["min", "max"], 3),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()
