"""The ranking study's sheets."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import Name, Number
from fieldplan_excel.studies.planning.criteria import (
    CRITERIA,
    JUDGEMENTS,
    Criteria,
    leaf_names,
    read_criteria,
)

ALTERNATIVES = InputTable(
    "Alternatives",
    "The plans to rank: one row each, with a column for every criterion that has a direction.",
    (Field("Plan", Name(), "The plan's name."),),
    key=("Plan",),
    further=Field("Criterion", Number(), "The plan's figure on this criterion, in any unit."),
    max_rows=5_000,
    further_from="Criteria",
)
TABLES = (CRITERIA, JUDGEMENTS, ALTERNATIVES)


@dataclass(frozen=True)
class Job:
    """``values`` is shaped (plans, leaf criteria)."""

    criteria: Criteria
    plans: list[str]
    values: Floats


def read(inputs: Inputs) -> Job:
    rows, leaves = inputs["Alternatives"], leaf_names(inputs)
    columns = rows.require_columns(leaves, "criterion") if rows else []
    criteria = read_criteria(inputs)
    inputs.raise_faults()
    assert criteria is not None
    return Job(criteria, rows.values("Plan"), np.array(columns, dtype=float).T)
