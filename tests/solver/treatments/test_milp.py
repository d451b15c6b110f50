import numpy as np
import pytest

from fieldplan.treatments.milp import Program


def covering():
    """Minimise 3a + 4b with 2a + 3b at least 7.5: 10 at b = 2.5, and 11 in whole numbers."""
    program = Program()
    columns = program.add_columns([0, 0], [9, 9], [3, 4])
    return program, columns, program.add_row(columns, [2, 3], low=7.5)


def test_the_relaxed_and_the_whole_optimum():
    program, columns, _ = covering()
    assert program.solve().objective == pytest.approx(10)
    whole = program.solve_whole(columns)
    assert (whole.values.tolist(), whole.proven) == ([1, 2], True)


def test_changes_reach_both_kinds_of_solve():
    program, columns, row = covering()
    program.solve()
    program.add_row(columns[1:], [1], high=1)
    program.set_row_bounds(row, low=8)
    assert program.solve().objective == pytest.approx(11.5)
    assert program.solve_whole(columns).objective == pytest.approx(12)
    program.set_bounds(columns[:1], [0], [1])
    assert program.solve() is None
    assert program.solve_whole(columns) is None


def test_any_duals_certify_a_bound_and_the_best_ones_the_optimum():
    program, _, _ = covering()
    assert program.certified_bound(program.solve().duals) == pytest.approx(10)
    assert all(program.certified_bound(np.array([dual])) < 10 for dual in (-1, 0, 1, 1.4, 5))
