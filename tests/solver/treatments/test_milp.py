import itertools

import numpy as np
import pytest

from fieldplan import SolveError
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


def wide_case(seed):
    """Whole figures from 1 to 1e15, so that Python's integers give the exact answer."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 6))

    def figures(negative):
        powers = random.choice(random.integers(0, 15, 3), count)
        signs = random.choice([1, -1, 0], count, p=[0.9 - negative, negative, 0.1])
        return [
            int(sign * random.uniform(1, 10) * 10**power) for sign, power in zip(signs, powers, strict=True)
        ]

    lower = random.integers(0, 2, count)
    upper = lower + random.integers(0, 5, count)
    rows = []
    for _ in range(random.integers(1, 4)):
        entries = [int(entry) for entry in np.multiply(figures(0.15), random.choice([1, -1]))]
        reached = dot(entries, random.integers(lower, upper + 1))
        rows.append((entries, reached + int(random.choice([0, 0, -1e-7, 1e-3, -0.1]) * abs(reached))))
    return figures(random.choice([0, 0.5])), lower, upper, rows


def dot(entries, point):
    return sum(entry * int(value) for entry, value in zip(entries, point, strict=True))


def check_wide_case(seed):
    """Returns whether the answer was proven."""
    cost, lower, upper, rows = wide_case(seed)
    program, unit = Program(), 2.0 ** (seed % 5 * 20 - 60)
    columns = program.add_columns(lower, upper, np.multiply(cost, unit))
    for entries, limit in rows:
        program.add_row(columns, np.multiply(entries, unit), high=limit * unit)
    points = itertools.product(*map(range, lower, upper + 1))
    costs = [dot(cost, x) for x in points if all(dot(entries, x) <= limit for entries, limit in rows)]
    found = program.solve_whole(columns)
    if found is None:
        assert not costs
        return program.infeasible
    for entries, limit in rows:
        assert dot(entries, found.values) - limit <= 1e-13 * dot(map(abs, entries), found.values)
    if costs:
        claimed = (found.objective if found.proven else found.bound) / unit
        assert claimed <= min(costs) + 1e-9 * abs(min(costs))
    return found.proven


def test_figures_that_span_15_orders_of_magnitude_agree_with_enumeration():
    assert all(check_wide_case(seed) for seed in range(300))


def test_a_prohibitive_cost_does_not_hide_the_others():
    program = Program()
    columns = program.add_columns([0, 0, 0], [9, 9, 900], [3e-13, 4e-13, 1])
    program.add_row(columns, [2, 3, 5], low=7.5)
    whole = program.solve_whole(columns)
    assert (whole.values.tolist(), whole.proven) == ([1, 2, 0], True)


@pytest.mark.parametrize("unit", [1e-14, 1e16, 1e22])
def test_a_linear_program_may_be_in_any_units(unit):
    program = Program()
    columns = program.add_columns([0, 0], [9, 9], [3 * unit, 4 * unit])
    program.add_row(columns, [2 * unit, 3 * unit], low=7.5 * unit)
    solution = program.solve()
    assert solution.values.tolist() == pytest.approx([0, 2.5])
    assert program.certified_bound(solution.duals) / unit == pytest.approx(10)


def test_none_found_is_not_called_infeasible():
    random, program = np.random.default_rng(1), Program()
    columns = program.add_columns([0] * 30, [1] * 30)
    for entries in random.integers(1, 100, (3, 30)):
        half = entries @ (np.arange(30) % 2)
        program.add_row(columns, entries, half, half)
    assert (program.solve_whole(columns, nodes=1), program.infeasible) == (None, False)
    program.add_row(columns, [1] * 30, low=31)
    assert (program.solve_whole(columns, nodes=1), program.infeasible) == (None, True)


def test_a_row_that_highs_refuses_is_an_error():
    program, columns, _ = covering()
    program.add_row([columns[0], columns[0]], [1, 1], high=1)
    with pytest.raises(SolveError):
        program.solve()
