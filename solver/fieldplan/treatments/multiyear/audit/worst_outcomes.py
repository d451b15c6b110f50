"""For the audit: each branch's worst outcomes, found afresh by SciPy from the conditions as reported."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.multiyear.audit.replay import Replay
from fieldplan.treatments.multiyear.policy import Condition, Policy


def worst_outcomes(replay: Replay, policy: Policy) -> list[Floats] | None:
    """For each branch, the values that are worst for each year's oil, the cost and the reserves.

    Each array is (years + 2, years, effects then reserves). None means that some branch can never hold.
    """
    low, high = np.concatenate([replay.effect, replay.reserves], axis=2)
    horizon, count = replay.well_cost.shape
    gradient = np.zeros((horizon + 2, horizon, 2 * count))
    gradient[:horizon, :, :count] = -replay.ratio.transpose(1, 0, 2)
    gradient[horizon, :, :count] = (replay.ratio * replay.oil_cost).sum(axis=1)
    gradient[horizon + 1, :, count:] = -1

    blocks: dict[tuple[tuple[Condition, ...], bytes], Floats] = {}
    places, fractions = [], []
    for number, branch in enumerate(policy.branches):
        directions = gradient * np.tile(branch.workload, 2) * (high - low)
        fractions.append((directions > 0).astype(np.float32))
        for step in {rule.step for rule in branch.when}:
            rules = tuple(rule for rule in branch.when if rule.step == step)
            for loss in range(horizon + 2):
                key = (rules, directions[loss, step].tobytes())
                blocks.setdefault(key, directions[loss, step].copy())
                places.append((number, loss, step, key))
    solved = _solve_together([(key[0], direction) for key, direction in blocks.items()], low, high)
    if solved is None:
        return None
    found = dict(zip(blocks, solved, strict=True))
    outcomes = [low + fraction * (high - low) for fraction in fractions]
    for number, loss, step, key in places:
        outcomes[number][loss, step] = low[step] + found[key] * (high - low)[step]
    return outcomes


def _solve_together(
    blocks: list[tuple[tuple[Condition, ...], Floats]], low: Floats, high: Floats
) -> Floats | None:
    """Each block's farthest fractions of the ranges. One program for all is far quicker than one for each."""
    if not blocks:
        return np.empty((0, low.shape[1]))
    from scipy.optimize import linprog
    from scipy.sparse import block_diag

    matrices, limits = [], []
    for rules, _ in blocks:
        rows = []
        for rule in rules:
            weights = np.array([*rule.effect_weights, *rule.reserves_weights])
            row, start = weights * (high - low)[rule.step], weights @ low[rule.step]
            size = np.abs(row).max() or 1.0
            for sign, limit in ((-1, rule.low), (1, rule.high)):
                rows.append(0 * row if limit is None else sign * row / size)
                limits.append(0.0 if limit is None else sign * (limit - start) / size)
        matrices.append(np.array(rows))
    goal = np.concatenate([-1e3 * direction / (np.abs(direction).max() or 1.0) for _, direction in blocks])
    result = linprog(goal, A_ub=block_diag(matrices, format="csr"), b_ub=limits, bounds=(0, 1))
    return result.x.reshape(len(blocks), -1) if result.success else None
