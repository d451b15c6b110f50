"""Linear and integer programs on HiGHS: collect columns and rows, minimise, change bounds, minimise again."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.progress import Progress
from fieldplan.treatments import highs
from fieldplan.treatments.highs import Indices, Numbers, checked, floats, int32
from fieldplan.treatments.integer_search import search
from fieldplan.treatments.presolve import IntegerProgram, power_of_two

# The simplex method scales for itself, but its tolerances are absolute. Figures that all lie below or all lie
# above this range are first brought to about 1.
_ORDINARY_SIZES = (2.0**-7, 2.0**14)
# From a point at or near the optimum, plain branching proves a knapsack in about a third of the time.
_PROOF_ONLY = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Solution:
    """The best point found: ``values``, (columns,), and for a linear program its ``duals``, (rows,).

    No feasible point is below ``bound``. ``proven`` says that none is below ``objective``, to nine digits.
    """

    values: Floats
    objective: float
    bound: float
    proven: bool
    duals: Floats


class Program:
    """A linear program to minimise, some of whose columns may be asked to be whole numbers.

    Add all columns before the first solve. Rows, bounds and costs may change between solves, which
    then start from the last basis. Figures may be in any units. After a solve that gave None, ``infeasible``
    says whether there is no point at all, as opposed to none found.
    """

    def __init__(self) -> None:
        self.infeasible = False
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._cost: list[float] = []
        self._row_lower: list[float] = []
        self._row_upper: list[float] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._entries: list[float] = []
        self._highs: Any = None
        self._cost_unit = 1.0
        self._row_units = np.zeros(0)

    def add_columns(self, lower: Numbers, upper: Numbers, cost: Numbers | None = None) -> list[int]:
        """Add one column for each pair of bounds, and return their indices."""
        first = len(self._lower)
        self._lower.extend(lower)
        self._upper.extend(upper)
        self._cost.extend([0.0] * len(lower) if cost is None else cost)
        return list(range(first, len(self._lower)))

    def add_row(
        self, columns: Iterable[int], entries: Iterable[float], low: float = -math.inf, high: float = math.inf
    ) -> int:
        """Add ``low <= sum(entry * column) <= high``, and return its index. No column may come twice."""
        self._columns.extend(columns)
        self._entries.extend(entries)
        self._starts.append(len(self._columns))
        self._row_lower.append(low)
        self._row_upper.append(high)
        return len(self._row_lower) - 1

    def set_bounds(self, columns: Indices, lower: Numbers, upper: Numbers) -> None:
        for column, low, high in zip(columns, lower, upper, strict=True):
            self._lower[column], self._upper[column] = low, high
        if self._highs is not None:
            checked(self._highs.changeColsBounds(len(columns), int32(columns), floats(lower), floats(upper)))

    def set_row_bounds(self, row: int, low: float = -math.inf, high: float = math.inf) -> None:
        self._row_lower[row], self._row_upper[row] = low, high
        if row < len(self._row_units):
            checked(self._highs.changeRowBounds(row, low / self._row_units[row], high / self._row_units[row]))

    def set_costs(self, columns: Indices, costs: Numbers) -> None:
        for column, cost in zip(columns, costs, strict=True):
            self._cost[column] = cost
        if self._highs is not None:
            count = len(self._cost)
            checked(self._highs.changeColsCost(count, int32(range(count)), self._scaled_costs()))

    def solve(self, seconds: float = math.inf) -> Solution | None:
        """The optimum with no column held to whole numbers; None if there is none, or none was found in time.

        It is as exact as HiGHS's tolerances. For a bound to be shown as proven, use ``certified_bound``.
        """
        model = self._loaded()
        # For a linear program HiGHS counts the limit over all of an object's runs.
        highs.set_options(model, time_limit=model.getRunTime() + seconds)
        status = highs.run(model)
        if status not in ("kOptimal", "kInfeasible", "kTimeLimit"):
            checked(model.clearSolver())  # The last basis may be the trouble.
            status = highs.run(model)
        self.infeasible = status == "kInfeasible"
        if status != "kOptimal":
            return None
        found, objective = model.getSolution(), model.getObjectiveValue() * self._cost_unit
        duals = floats(found.row_dual) * self._cost_unit / self._row_units
        return Solution(floats(found.col_value), objective, objective, True, duals)

    def solve_whole(
        self,
        whole: Indices,
        *,
        nodes: int | None = None,
        gap: float = 0.0,
        start: Numbers | None = None,
        start_is_good: bool = False,
        progress: Progress | None = None,
    ) -> Solution | None:
        """The best point with the ``whole`` columns at whole numbers; None if none was found.

        The search ends at a relative ``gap``, after ``nodes`` nodes (which, unlike a time limit, gives
        the same answer on every run), or when ``progress`` says stop. ``start`` holds values of ``whole``.
        If ``start_is_good``, the search goes straight for a proof.
        The point is checked against every row as it was given.
        """
        program, guess = self._integer_program(whole), None
        if start is not None:
            guess = np.zeros(len(self._cost))
            guess[int32(whole)] = start
        options = {"mip_rel_gap": gap} | ({} if nodes is None else {"mip_max_nodes": nodes})
        found = search(
            program, guess, options | (_PROOF_ONLY if start_is_good else {}), progress or Progress()
        )
        self.infeasible = found.values is None and found.proven
        if found.values is None:
            return None
        objective = math.fsum(program.cost * found.values)
        return Solution(found.values, objective, found.bound, found.proven, np.empty(0))

    def certified_bound(self, duals: Floats) -> float:
        """A lower bound that weak duality proves from any ``duals``, (rows,), whatever the solver's tolerances.

        It is finite if every column has finite bounds.
        """
        limit = np.where(duals > 0, self._row_lower, self._row_upper)
        duals = np.where(np.isfinite(limit), duals, 0.0)
        charged = np.repeat(duals, np.diff(self._starts)) * self._entries
        reduced = floats(self._cost) - np.bincount(int32(self._columns), charged, len(self._cost))
        cheapest = np.where(reduced > 0, self._lower, self._upper)
        terms = np.append(
            duals[duals != 0] * limit[duals != 0], reduced[reduced != 0] * cheapest[reduced != 0]
        )
        return float(terms.sum() - 4 * np.finfo(float).eps * np.abs(terms).sum())

    def basis(self) -> tuple[Ints, Ints]:
        """Where each column and each row stood in the last solve: -1 lower bound, 1 upper bound, 0 basic."""
        side, basis = {"kLower": -1, "kUpper": 1}, self._loaded().getBasis()
        return (
            np.array([side.get(status.name, 0) for status in basis.col_status]),
            np.array([side.get(status.name, 0) for status in basis.row_status]),
        )

    def _loaded(self) -> Any:
        """The HiGHS object for linear solves, with any rows added since the last."""
        if self._highs is None:
            self._highs = highs.new_model(self._lower, self._upper, self._scaled_costs())
        first = len(self._row_units)
        if first < len(self._row_lower):
            starts = np.array(self._starts[first:]) - self._starts[first]
            rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
            entries = floats(self._entries[self._starts[first] :])
            units = _units(rows, entries, len(starts) - 1)
            low, high = (floats(side[first:]) / units for side in (self._row_lower, self._row_upper))
            columns = self._columns[self._starts[first] :]
            highs.add_rows(self._highs, low, high, starts[:-1], columns, entries / units[rows])
            self._row_units = np.append(self._row_units, units)
        return self._highs

    def _scaled_costs(self) -> Floats:
        cost = floats(self._cost)
        self._cost_unit = float(_units(np.zeros(len(cost), dtype=np.int64), cost, 1)[0])
        return cost / self._cost_unit

    def _integer_program(self, whole: Indices) -> IntegerProgram:
        """With each finite side of a row as an upper limit of its own."""
        count = len(self._row_lower)
        rows = np.repeat(np.arange(count), np.diff(self._starts))
        rows, columns = np.append(rows, rows + count), np.array(self._columns * 2, dtype=np.int64)
        entries = np.append(floats(self._entries), -floats(self._entries))
        limits = np.append(floats(self._row_upper), -floats(self._row_lower))
        finite = np.isfinite(limits)
        kept = finite[rows] & (entries != 0)
        return IntegerProgram(
            floats(self._cost),
            floats(self._lower),
            floats(self._upper),
            np.isin(np.arange(len(self._cost)), whole),
            (np.cumsum(finite) - 1)[rows[kept]],
            columns[kept],
            entries[kept],
            limits[finite],
        )


def _units(rows: Ints, entries: Floats, count: int) -> Floats:
    """What to divide each of ``count`` rows by, given each entry's row."""
    sizes = np.abs(entries)
    largest, smallest = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(largest, rows, sizes)
    np.minimum.at(smallest, rows[sizes > 0], sizes[sizes > 0])
    low, high = _ORDINARY_SIZES
    return power_of_two(np.where(largest < low, largest, np.where(smallest > high, smallest, 1.0)))
