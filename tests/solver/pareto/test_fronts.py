import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldplan import InputError, Progress, StoppedError
from fieldplan.pareto import Nsga2Settings, even_spread, hypervolume, nondominated, nsga2


@given(st.data(), st.lists(st.sampled_from(["max", "min"]), min_size=1, max_size=3))
def test_nondominated_agrees_with_comparing_every_pair(data, directions):
    rows = data.draw(st.lists(st.tuples(*[st.integers(0, 4)] * len(directions)), max_size=12))
    gains = [np.where(np.array(directions) == "max", row, np.negative(row)) for row in rows]
    beaten = [any((other >= one).all() and (other > one).any() for other in gains) for one in gains]
    expected = [index for index, row in enumerate(rows) if not beaten[index] and rows.index(row) == index]
    assert sorted(nondominated(rows, directions)) == expected


@given(st.sets(st.integers(0, 1000), min_size=1, max_size=30), st.integers(2, 12))
def test_a_spread_has_distinct_rows_and_both_ends(xs, count):
    rows = [(x, -(x**2)) for x in xs]
    picked = [rows[index][0] for index in even_spread(rows, count)]
    assert picked == sorted(set(picked))
    assert (len(picked), picked[0], picked[-1]) == (min(count, len(xs)), min(xs), max(xs))


def test_a_spread_is_even_along_the_front_however_its_points_crowd():
    xs = np.concatenate([np.linspace(0, 0.1, 500), np.linspace(0.11, 1, 90)])
    assert xs[even_spread(np.column_stack([xs, 1e9 * xs]), 5)] == pytest.approx([0, 0.25, 0.5, 0.75, 1])


def test_hypervolume_adds_up_rectangles():
    assert hypervolume([[1, 1], [2, 3], [9, 9]], ["min", "max"], [4, 0]) == 3 * 1 + 2 * 2
    assert hypervolume([], ["min", "max"], [4, 0]) == 0


@pytest.mark.parametrize(
    ("rows", "directions"), [([[1, np.nan]], ["min"] * 2), ([[1]], ["up"]), ([[1, 2]], ["min"])]
)
def test_bad_tables_are_refused(rows, directions):
    with pytest.raises(InputError):
        nondominated(rows, directions)


def two_parabolas(plans):
    return np.column_stack([plans[:, 0] ** 2, (plans[:, 0] - 2) ** 2]), None


def test_nsga2_finds_a_known_real_front():
    found = nsga2(two_parabolas, [-10], [10], ["min", "min"], Nsga2Settings(20, 30))
    assert (found.variables.min(), found.variables.max()) == pytest.approx((0, 2), abs=0.05)
    assert (found.evaluations, found.generations, found.stopped) == (600, 30, False)


def test_nsga2_keeps_whole_numbers_bounds_constraints_and_directions():
    def evaluate(plans):
        return np.column_stack([plans[:, :2].sum(axis=1), plans[:, 0]]), 5 - plans.sum(axis=1)

    options = {"constraints": 1, "integer": True}
    found = nsga2(evaluate, [0, 0, 2], [6, 6, 2], ["min", "max"], Nsga2Settings(12, 20), **options)
    assert found.variables.tolist() == [[first, 0, 2] for first in (3, 4, 5, 6)]
    assert found.goals.tolist() == [[first, first] for first in (3, 4, 5, 6)]


def test_nsga2_returns_no_plan_if_none_is_feasible_unless_started_from_one():
    def evaluate(plans):
        return two_parabolas(plans)[0], np.abs(plans - 7)

    arguments = evaluate, [0], [10], ["min", "min"], Nsga2Settings(8, 2)
    assert len(nsga2(*arguments, constraints=1).variables) == 0
    assert nsga2(*arguments, constraints=1, start=[7]).variables.tolist() == [[7]]


def test_nsga2_stops_with_what_it_has():
    calls = iter([True, True])

    def interrupted(plans):
        if not next(calls, False):
            raise StoppedError("stopped")
        return two_parabolas(plans)

    limits = [-10], [10], ["min", "min"]
    cancelled = nsga2(two_parabolas, *limits, progress=Progress(cancelled=lambda: True))
    for found, generations in ((cancelled, 1), (nsga2(interrupted, *limits), 2)):
        assert (found.stopped, found.generations) == (True, generations)
        assert len(found.variables) > 0
