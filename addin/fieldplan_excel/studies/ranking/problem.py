"""From the ranking study's sheets to a ranking, and its audit."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fieldplan import Check
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import fold
from fieldplan_excel.inputs.rows import further_key
from fieldplan_excel.inputs.units import split_label
from fieldplan_excel.studies.planning.criteria import leaf_names, read_criteria
from fieldplan_excel.studies.planning.ranked import Ranked, low_influence_warnings, rank


def read(inputs: Inputs) -> Ranked:
    """Ranking takes no time, so it is done here, where Check can show its warnings too."""
    rows, leaves = inputs["Alternatives"], leaf_names(inputs)
    columns = rows.require_columns(leaves, "criterion") if rows else []
    criteria = read_criteria(inputs)
    if criteria and rows.located and rows.located.units_row:
        # A row of max and min under the header is taken for units, and must not be contradicted unseen.
        for column, text in rows.located.units.items():
            leaf = next(
                (leaf for leaf in leaves if rows.header_of(leaf) == rows.located.headers.get(column)), ""
            )
            if fold(text) in ("max", "min") and criteria.directions.get(leaf, fold(text)) != fold(text):
                place = rows.located.place(rows.located.units_row, column)
                inputs.findings.fault(
                    place, f"Criteria gives {leaf} the other direction. Expected the two to agree."
                )
    inputs.raise_faults()
    assert criteria is not None
    ranked = rank(criteria, rows.values("Plan"), np.array(columns, dtype=float).T)
    places = {leaf: rows[0].place(further_key(leaf)) for leaf in leaves}
    inputs.findings.warnings += [*ranked.warnings, *low_influence_warnings(ranked, places)]
    headers = {leaf: rows.header_of(leaf) or leaf for leaf in leaves}
    return replace(
        ranked,
        units={leaf: split_label(text)[1] for leaf, text in headers.items() if fold(text) != fold(leaf)},
    )


def audit(ranked: Ranked, weights: Mapping[str, float], closeness: Mapping[str, float]) -> list[Check]:
    """Checks the reported weights and scores in plain Python, sharing nothing with ``fieldplan.decision``."""
    total = math.fsum(weights.values())
    to_best: list[list[float]] = [[] for _ in ranked.names]
    to_worst: list[list[float]] = [[] for _ in ranked.names]
    for (leaf, direction), column in zip(
        ranked.criteria.directions.items(), ranked.values.T.tolist(), strict=True
    ):
        best, worst = (max(column), min(column)) if direction == "max" else (min(column), max(column))
        scale = 0.0 if math.isclose(best, worst, rel_tol=1e-13) else weights[leaf] / math.hypot(*column)
        for plan, value in enumerate(column):
            to_best[plan].append(scale * (value - best))
            to_worst[plan].append(scale * (value - worst))
    error = 0.0
    for name, near, far in zip(ranked.names, to_best, to_worst, strict=True):
        both = math.hypot(*near) + math.hypot(*far)
        error = max(error, abs(closeness[name] - (math.hypot(*far) / both if both else 0.5)))
    return [
        Check(
            "Weights sum to 1",
            min(weights.values()) >= 0 and abs(total - 1) < 1e-9,
            f"{len(weights)} weights, summing to {total:.6f}",
        ),
        Check(
            "Scores follow from the figures",
            error < 5e-4,
            f"{len(ranked.names):,} recomputed; the largest difference is {error:.6f}",
        ),
    ]
