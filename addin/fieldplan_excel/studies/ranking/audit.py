"""Checks a reported ranking in plain Python, sharing nothing with ``fieldplan.decision``."""

import math
from collections.abc import Mapping

from fieldplan import Check
from fieldplan_excel.studies.ranking.inputs import Job


def audit(job: Job, weights: Mapping[str, float], closeness: Mapping[str, float]) -> list[Check]:
    total = math.fsum(weights.values())
    to_best: list[list[float]] = [[] for _ in job.plans]
    to_worst: list[list[float]] = [[] for _ in job.plans]
    for (leaf, direction), column in zip(job.criteria.directions.items(), job.values.T.tolist(), strict=True):
        best, worst = (max(column), min(column)) if direction == "max" else (min(column), max(column))
        scale = 0.0 if math.isclose(best, worst, rel_tol=1e-13) else weights[leaf] / math.hypot(*column)
        for plan, value in enumerate(column):
            to_best[plan].append(scale * (value - best))
            to_worst[plan].append(scale * (value - worst))
    error = 0.0
    for name, near, far in zip(job.plans, to_best, to_worst, strict=True):
        both = math.hypot(*near) + math.hypot(*far)
        error = max(error, abs(closeness[name] - (math.hypot(*far) / both if both else 0.5)))
    return [
        Check(
            "Weights are positive and sum to 1",
            min(weights.values()) > 0 and abs(total - 1) < 1e-9,
            f"{len(weights)} weights, summing to {total:.6f}",
        ),
        Check(
            "Scores follow from the figures",
            error < 5e-4,
            f"{len(job.plans):,} recomputed; the largest difference is {error:.6f}",
        ),
    ]
