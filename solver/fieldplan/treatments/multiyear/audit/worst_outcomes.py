"""For the audit: each branch's worst outcomes, found afresh by SciPy from the conditions as reported."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.multiyear.audit.replay import Replay
from fieldplan.treatments.multiyear.policy import Condition, Policy

# Programs are solved together in lots of about this many columns. Larger lots are slower, and take more memory.
_LOT_COLUMNS = 10_000


def worst_outcomes(replay: Replay, policy: Policy) -> list[Floats] | None:
    """For each branch, the values that are worst for each year's oil, the cost and the reserves.

    A year's oil is held to what is known before that year, since its wells are set by then. Each array is
    (years + 2, years, effects then reserves). None means that some branch can never hold.
    """
    low, high = np.concatenate([replay.effect, replay.reserves], axis=2)
    horizon, count = replay.well_cost.shape
    gradient = np.zeros((horizon + 2, horizon, 2 * count))
    gradient[:horizon, :, :count] = -replay.ratio.transpose(1, 0, 2)
    gradient[horizon, :, :count] = (replay.ratio * replay.oil_cost).sum(axis=1)
    gradient[horizon + 1, :, count:] = -1

    numbers: dict[Condition, int] = {}
    paths = [[numbers.setdefault(rule, len(numbers)) for rule in branch.when] for branch in policy.branches]
    rules = list(numbers)
    rows, limits = _as_rows(rules, low, high)
    # Branches that share a history share its programs: the rules that apply, and a direction over what they name.
    programs: dict[tuple[tuple[int, ...], bytes], int] = {}
    blocks: list[tuple[Floats, Floats, Floats]] = []
    places, fractions = [], []
    for number, (branch, path) in enumerate(zip(policy.branches, paths, strict=True)):
        directions = (gradient * np.tile(branch.workload, 2) * (high - low)).reshape(horizon + 2, -1)
        fractions.append((directions > 0).astype(float))
        for loss, direction in enumerate(directions):
            known = [rule for rule in path if rules[rule].step < loss]
            named = np.flatnonzero(rows[known].any(axis=0))
            if known and (loss == horizon or direction[named].any()):
                key = (tuple(known), direction[named].tobytes())
                if programs.setdefault(key, len(programs)) == len(blocks):
                    blocks.append((direction[named], rows[known][:, named], limits[known]))
                places.append((number, loss, named, programs[key]))
    solved: list[Floats] = []
    lot = max(_LOT_COLUMNS // max(int(rows.any(axis=0).sum()), 1), 1)
    for first in range(0, len(blocks), lot):
        if (found := _solve_together(blocks[first : first + lot])) is None:
            return None
        solved += found
    for number, loss, named, program in places:
        fractions[number][loss, named] = solved[program]
    return [low + fraction.reshape(gradient.shape) * (high - low) for fraction in fractions]


def _as_rows(rules: list[Condition], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Each rule over the fractions of all ranges: its row, (rules, values), and its (least, most), (rules, 2)."""
    rows, limits = np.zeros((len(rules), *low.shape)), np.tile([-np.inf, np.inf], (len(rules), 1))
    for row, ends, rule in zip(rows, limits, rules, strict=True):
        row[rule.step] = (*rule.effect_weights, *rule.reserves_weights)
        for step, weights in enumerate(rule.earlier_weights):
            row[step, : len(weights)] = weights
        start = (row * low).sum()
        row *= high - low
        size = np.abs(row).max() or 1.0
        row /= size
        for side, limit in enumerate((rule.low, rule.high)):
            if limit is not None:
                ends[side] = (limit - start) / size
    return rows.reshape(len(rules), low.size), limits


def _solve_together(blocks: list[tuple[Floats, Floats, Floats]]) -> list[Floats] | None:
    """Each block's farthest point along its direction. One program for all is far quicker than one for each."""
    from scipy.optimize import milp
    from scipy.sparse import block_diag

    directions, rows, limits = zip(*blocks, strict=True)
    least, most = np.concatenate(limits).T
    goal = np.concatenate([-1e3 * one / (np.abs(one).max(initial=0.0) or 1.0) for one in directions])
    if len(goal) == 0:
        return list(directions) if ((least <= 0) & (most >= 0)).all() else None
    matrix = block_diag(rows, format="csc")
    result = milp(goal, constraints=(matrix, least, most), bounds=(0, 1), options={"presolve": False})
    return np.split(result.x, np.cumsum([len(one) for one in directions])[:-1]) if result.success else None
