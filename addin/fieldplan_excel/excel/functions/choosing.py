"""Worksheet functions that weigh criteria and choose among plans."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fieldplan import decision, pareto
from fieldplan.arrays import Floats
from fieldplan_excel.excel.functions.declare import Result, worksheet_function
from fieldplan_excel.excel.functions.given import Given
from fieldplan_excel.inputs.names import fold

# Excel waits while a function calculates, so sizes are limited.
_MOST_CRITERIA = 30
_MOST_PLANS = 5_000
# Far beyond any judgement, and far below the serial number of a date that Excel made of 1/3.
_LARGEST_RATIO = 1_000
_RECIPROCAL_TOLERANCE = 0.05
"""0.33 opposite 3, and 0.14 opposite 7, are the same judgement."""

_MATRIX = (
    "A square range without headers: how many times each row's criterion outweighs each column's. "
    "One cell of each opposite pair is enough."
)
_TABLE = {
    "plans": "A range without headers: a row for each plan, a column for each criterion.",
    "directions": "For each column, max or min. Leave it blank for a column that only labels the plans.",
}


@worksheet_function(judgements=_MATRIX)
def ahp_weights(judgements: Given) -> Result:
    """The criteria's weights from pairwise judgements (AHP), as a column that sums to 1."""
    return [[weight] for weight in _weighting(judgements).weights.values()]


@worksheet_function(judgements=_MATRIX)
def ahp_consistency(judgements: Given) -> Result:
    """The consistency ratio of pairwise judgements. Above 0.1, they contradict each other too much."""
    return [list(_weighting(judgements).consistency.values())]


@worksheet_function(weights="For each column, its weight. They need not sum to 1.", **_TABLE)
def topsis(plans: Given, weights: Given, directions: Given) -> Result:
    """Each plan's closeness to the ideal (TOPSIS; 0 to 1, more is better) and its rank, in two columns."""
    table = _Table.read(plans, directions)
    places = weights.line(plans.shape[1], "column of plans")
    shares = [weights.number(*places[column]) for column in table.columns]
    closeness = decision.topsis(table.values, shares, table.directions).closeness
    rounded = closeness.round(12)
    ranks = len(rounded) + 1 - np.searchsorted(np.sort(rounded), rounded, side="right")
    result: Result = [["", ""] for _ in range(table.rows[-1] + 1)]
    for row, score, rank in zip(table.rows, closeness.tolist(), ranks.tolist(), strict=True):
        result[row] = [score, float(rank)]
    return result


@worksheet_function(**_TABLE)
def nondominated(plans: Given, directions: Given) -> Result:
    """The rows that no other row beats in one criterion without losing in another, in their own order."""
    table = _Table.read(plans, directions)
    best = {tuple(table.values[index]) for index in pareto.nondominated(table.values, table.directions)}
    # Two plans with equal figures do not beat each other, so both stay.
    kept = [row for row, values in zip(table.rows, table.values, strict=True) if tuple(values) in best]
    return [_whole_row(plans, row) for row in kept]


@worksheet_function(norm='Optional. How distance is measured: 1, 2 (the default) or "inf".', **_TABLE)
def compromise(plans: Given, directions: Given, norm: Given | None = None) -> Result:
    """The row nearest to the best of every criterion, each scaled from 0 to 1 over the nondominated rows."""
    table = _Table.read(plans, directions)
    front = np.sort(pareto.nondominated(table.values, table.directions))
    chosen = decision.ideal_compromise(table.values[front], table.directions, _norm(norm))
    return [_whole_row(plans, table.rows[front[chosen.index]])]


@dataclass(frozen=True)
class _Table:
    """``values``, (plans, criteria), holds the filled ``rows`` and the ``columns`` that have a direction."""

    values: Floats
    directions: list[str]
    rows: list[int]
    columns: list[int]

    @classmethod
    def read(cls, plans: Given, directions: Given) -> "_Table":
        by_column = {}
        for column, at in enumerate(directions.line(plans.shape[1], "column of plans")):
            if (typed := directions.cell(*at)) is not None:
                by_column[column] = fold(str(typed))
                if by_column[column] not in ("max", "min"):
                    directions.refuse("expected max, min or a blank", *at)
        rows = plans.filled_rows()
        if len(rows) > _MOST_PLANS:
            plans.refuse(f"the limit is {_MOST_PLANS:,} rows")
        values = np.array([[plans.number(row, column) for column in by_column] for row in rows])
        return cls(values, list(by_column.values()), rows, list(by_column))


def _whole_row(plans: Given, row: int) -> list[float | str | bool]:
    cells = (plans.cell(row, column) for column in range(plans.shape[1]))
    return [cell if isinstance(cell, float | str | bool) else "" for cell in cells]


def _norm(norm: Given | None) -> float:
    if norm is None:
        return 2
    if fold(str(norm.cell(0, 0))) in ("inf", "infinity", "∞"):
        return math.inf
    if norm.single() not in (1, 2):
        norm.refuse('expected 1, 2 or "inf"')
    return norm.single()


def _weighting(matrix: Given) -> decision.Weighting:
    size = matrix.shape[0]
    if matrix.shape[1] != size or size > _MOST_CRITERIA:
        matrix.refuse(f"expected a square range of at most {_MOST_CRITERIA} rows, without headers")
    for at in range(size):
        if matrix.number_or_none(at, at) not in (None, 1):
            matrix.refuse("a criterion against itself is 1", at, at)
    judgements = [
        decision.Judgement(str(first), str(second), _ratio(matrix, first, second))
        for first, second in combinations(range(size), 2)
    ]
    return decision.ahp([decision.Criterion(str(at)) for at in range(size)], judgements)


def _ratio(matrix: Given, row: int, column: int) -> float:
    typed = {at: matrix.number_or_none(*at) for at in ((row, column), (column, row))}
    for at, ratio in typed.items():
        if ratio is not None and not 1 / _LARGEST_RATIO <= ratio <= _LARGEST_RATIO:
            hint = "; if Excel made a date of 1/3, type =1/3" if ratio > _LARGEST_RATIO else ""
            matrix.refuse(f"expected a ratio such as 3 or 1/3{hint}", *at)
    above, below = typed.values()
    if above is None:
        if below is None:
            matrix.refuse("this pair is not judged", row, column)
        return 1 / below
    if below is None:
        return above
    if abs(above * below - 1) > _RECIPROCAL_TOLERANCE:
        matrix.refuse(f"expected 1/{above:g}, to mirror the cell opposite", column, row)
    # Of the two, the smaller is the one that gets rounded.
    return above if above >= below else 1 / below


FUNCTIONS = (ahp_weights, ahp_consistency, topsis, nondominated, compromise)
