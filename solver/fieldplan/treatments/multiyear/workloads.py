"""The part that every method's linear program shares: workloads within their bounds and each year's limits."""

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.milp import Program
from fieldplan.treatments.multiyear.model import Model


class WorkloadProgram:
    """A ``program`` whose first columns are ``wells``, (decisions, treatments).

    ``steps``, (decisions,), is each decision's year from 0, and ``cost`` its objective, shaped like ``wells``.
    """

    def __init__(self, model: Model, steps: Ints, cost: Floats | None = None) -> None:
        self.model, self.steps, self.program = model, steps, Program()
        self._bounds = model.min_wells[steps].ravel(), model.max_wells[steps].ravel()
        columns = self.program.add_columns(*self._bounds, None if cost is None else cost.ravel())
        self.wells = np.reshape(columns, (len(steps), -1))
        self._limit_rows = [
            [self.program.add_row(wells, uses, high=capacity) for wells in self.wells[steps == step]]
            for step, uses, capacity in zip(model.limit_steps, model.uses, model.capacity, strict=True)
        ]

    def set_capacity(self, capacity: Floats) -> None:
        """Change the limits, (limits,), for every decision."""
        for rows, most in zip(self._limit_rows, capacity, strict=True):
            for row in rows:
                self.program.set_row_bounds(row, high=most)

    def release(self) -> None:
        """Undo what rounding has fixed or held back."""
        self.program.set_bounds(self.wells.ravel(), *self._bounds)
        self.set_capacity(self.model.capacity)


def fixed_plan_program(model: Model, goal: int, most: dict[int, float]) -> WorkloadProgram:
    """Minimise the ``goal`` loss of a fixed plan that meets every target and has at ``most`` so much of others.

    A fixed plan meets each loss at its worst, so no duality is needed. Losses are divided by the model's scale.
    """
    per_well = model.worst / model.scale[:, None, None]
    fixed = WorkloadProgram(model, np.arange(model.horizon), per_well[goal])
    for loss, limit in ({year: -model.targets[year] for year in model.open_years} | most).items():
        fixed.program.add_row(fixed.wells.ravel(), per_well[loss].ravel(), high=limit / model.scale[loss])
    return fixed
