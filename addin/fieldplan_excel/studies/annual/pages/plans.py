"""The plans that the pages show: the front, and then the engineer's own."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fieldplan.treatments.annual import AnnualPlan
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan_excel.results.model import WHOLE
from fieldplan_excel.studies.annual.problem import AnnualRequest
from fieldplan_excel.studies.planning import Front, Measure


class Plans:
    """``all`` the plans, with their ``wells``, (plans, jobs), and their ``front``.

    ``most_profitable`` is an index, or None with no oil price.
    """

    def __init__(
        self, request: AnnualRequest, front: Sequence[AnnualPlan], own: Mapping[str, AnnualPlan]
    ) -> None:
        self.request, self.problem, self.all = request, request.problem, [*front, *own.values()]
        self.model = model = AnnualModel.of(self.problem)
        counted = [job.name for job in model.jobs[: model.first_candidate]]
        self.wells = np.array(
            [
                [plan.workload[name] for name in counted]
                + [plan.wells.get(one.well) == one.treatment for one in self.problem.candidates]
                for plan in self.all
            ],
            dtype=np.int64,
        )
        profits = [plan.profit for plan in front if plan.profit is not None]
        self.most_profitable = profits.index(max(profits)) if profits else None
        labels = [f"Plan {index + 1}" for index in range(len(front))]
        if self.most_profitable is not None and len(front) > 1:
            labels[self.most_profitable] += " (most profitable)"
        goal = self.problem.goal
        left_out = ("cost", goal, *([] if model.reserves.any() else ["reserves"]))
        self.front = Front(
            x=self.measure(goal, "max"),
            y=self.measure("cost", "min"),
            others=[self.measure(key) for key in request.measures if key not in left_out],
            decisions=[
                Measure(header, "wells", [plan.workload[name] for plan in self.all], WHOLE)
                for name, header in zip(self.problem.names, request.headers, strict=True)
            ],
            own=list(own),
            labels=labels,
        )

    def measure(self, key: str, direction: str = "") -> Measure:
        """One of the request's ``measures``."""
        name, money, oil = self.request.measures[key], self.request.currency, self.request.oil_unit
        if key == "wells":
            return Measure(name, "", self.wells.sum(axis=1).tolist(), WHOLE)
        if key == "unit_cost":
            pairs = zip(self.all, (self.wells @ self.model.expected_oil).tolist(), strict=True)
            return Measure(
                name, f"{money}/{oil}", [plan.cost / o if o > 0 else math.nan for plan, o in pairs]
            )
        if key.startswith("uses "):
            return Measure(name, "", [plan.uses[key.removeprefix("uses ")] for plan in self.all])
        unit = money if key in ("cost", "profit", "well_cost") else oil
        return Measure(name, unit, [getattr(plan, key) for plan in self.all], direction=direction)

    def as_json(self) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "objectives": {"cost": plan.cost, "reserves": plan.reserves, "oil": plan.oil},
                "workload": dict(plan.workload),
                "wells": dict(plan.wells),
                "expected_oil": plan.expected_oil,
                "assured_oil": plan.assured_oil,
                "profit": plan.profit,
                "well_cost": plan.well_cost,
                "uses": dict(plan.uses),
                "own": index >= self.front.size,
            }
            for index, (name, plan) in enumerate(zip(self.front.names, self.all, strict=True))
        ]
