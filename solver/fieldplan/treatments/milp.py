"""A thin wrapper on HiGHS: collect columns and rows, minimise, change bounds, minimise again."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.progress import Progress

Numbers = Sequence[float] | Floats
Indices = Sequence[int] | Ints


@dataclass(frozen=True)
class Solution:
    """The best point found. ``bound`` is a value that no feasible point is below; ``duals`` are by row."""

    values: Floats
    objective: float
    bound: float
    proven: bool
    duals: Floats


class Program:
    """A linear program to minimise, some of whose columns may be asked to be whole numbers.

    Add all columns before the first solve. Rows, bounds and costs may change between solves, which
    then start from the last basis.
    """

    def __init__(self) -> None:
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._cost: list[float] = []
        self._row_lower: list[float] = []
        self._row_upper: list[float] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._entries: list[float] = []
        self._highs: Any = None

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
        self._loaded().changeColsBounds(len(columns), _int32(columns), _floats(lower), _floats(upper))

    def set_row_bounds(self, row: int, low: float = -math.inf, high: float = math.inf) -> None:
        self._row_lower[row], self._row_upper[row] = low, high
        self._loaded().changeRowBounds(row, low, high)

    def set_costs(self, columns: Indices, costs: Numbers) -> None:
        for column, cost in zip(columns, costs, strict=True):
            self._cost[column] = cost
        self._loaded().changeColsCost(len(columns), _int32(columns), _floats(costs))

    def solve(self, seconds: float = math.inf) -> Solution | None:
        """The optimum with no column held to whole numbers; None if there is none, or time ran out."""
        highs = self._loaded()
        # For a linear program HiGHS counts the limit over all of an object's runs.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() != _highspy().HighsModelStatus.kOptimal:
            return None
        found, objective = highs.getSolution(), highs.getObjectiveValue()
        return Solution(_floats(found.col_value), objective, objective, True, _floats(found.row_dual))

    def solve_whole(
        self,
        whole: Indices,
        *,
        nodes: int | None = None,
        gap: float = 0.0,
        start: Numbers | None = None,
        progress: Progress | None = None,
    ) -> Solution | None:
        """The best point with the ``whole`` columns at whole numbers; None if none was found.

        The search ends at a relative ``gap``, after ``nodes`` nodes (which, unlike a time limit, gives
        the same answer on every run), or when ``progress`` says stop. ``start`` holds values of ``whole``.
        """
        highs = self._fresh()
        self._pass_rows(highs)
        highs.changeColsIntegrality(len(whole), _int32(whole), np.ones(len(whole), dtype=np.uint8))
        for name, value in {"mip_rel_gap": gap, "mip_abs_gap": 0.0, **_SEARCH_OPTIONS}.items():
            highs.setOptionValue(name, value)
        if nodes is not None:
            highs.setOptionValue("mip_max_nodes", nodes)
        if start is not None:
            highs.setSolution(len(whole), _int32(whole), _floats(start))
        if progress is not None:
            highs.setOptionValue("time_limit", progress.seconds_allowed)
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(progress.should_stop))
        highs.run()
        info = highs.getInfo()
        if info.primal_solution_status != _highspy().SolutionStatus.kSolutionStatusFeasible:
            return None
        values = _floats(highs.getSolution().col_value)
        values[_int32(whole)] = np.round(values[_int32(whole)])
        finished = highs.getModelStatus() == _highspy().HighsModelStatus.kOptimal
        proven = finished and (gap == 0 or info.mip_gap <= 1e-12)
        return Solution(values, info.objective_function_value, info.mip_dual_bound, proven, np.empty(0))

    def certified_bound(self, duals: Floats) -> float:
        """A lower bound that weak duality proves from any ``duals``, whatever the solver's tolerances.

        It is finite if every column has finite bounds.
        """
        limit = np.where(duals > 0, self._row_lower, self._row_upper)
        duals = np.where(np.isfinite(limit), duals, 0.0)
        charged = np.repeat(duals, np.diff(self._starts)) * self._entries
        reduced = _floats(self._cost) - np.bincount(self._columns, charged, len(self._cost))
        cheapest = np.where(reduced > 0, self._lower, self._upper)
        return float(duals[duals != 0] @ limit[duals != 0] + reduced[reduced != 0] @ cheapest[reduced != 0])

    def basis(self) -> tuple[Ints, Ints]:
        """Where each column and each row stood in the last solve: -1 lower bound, 1 upper bound, 0 basic."""
        side = {_highspy().HighsBasisStatus.kLower: -1, _highspy().HighsBasisStatus.kUpper: 1}
        basis = self._loaded().getBasis()
        return (
            np.array([side.get(status, 0) for status in basis.col_status]),
            np.array([side.get(status, 0) for status in basis.row_status]),
        )

    def _loaded(self) -> Any:
        if self._highs is None:
            self._highs = self._fresh()
        self._pass_rows(self._highs)
        return self._highs

    def _fresh(self) -> Any:
        highs = _highspy().Highs()
        highs.setOptionValue("output_flag", False)
        count = len(self._cost)
        highs.addVars(count, _floats(self._lower), _floats(self._upper))
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), _floats(self._cost))
        return highs

    def _pass_rows(self, highs: Any) -> None:
        first = highs.getNumRow()
        if first == len(self._row_lower):
            return
        offset = self._starts[first]
        highs.addRows(
            len(self._row_lower) - first,
            _floats(self._row_lower[first:]),
            _floats(self._row_upper[first:]),
            len(self._columns) - offset,
            _int32(self._starts[first:-1]) - offset,
            _int32(self._columns[offset:]),
            _floats(self._entries[offset:]),
        )


# The default tolerance of 1e-6 lets a rounded plan miss a target by a visible amount.
_SEARCH_OPTIONS = {"mip_feasibility_tolerance": 1e-8}


def _highspy() -> Any:
    """Loaded on first use, since every command imports the treatment studies."""
    import highspy

    return highspy


def _floats(values: Numbers) -> Floats:
    return np.array(values, dtype=np.float64)


def _int32(values: Indices) -> Any:
    return np.array(values, dtype=np.int32)
